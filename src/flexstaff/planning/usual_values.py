"""The usual spread and target, for an instance that only asks for a roster's service and gives none."""

from dataclasses import replace
from typing import Any

from flexstaff.errors import Code, InputError
from flexstaff.instance.loading import InstanceSource, load_instance
from flexstaff.instance.overrides import Overrides, parse_overrides
from flexstaff.scenarios.resolving import Resolved, resolve
from flexstaff.units import format_duration

_AS_CERTAIN = (
    "The forecast has no spread, so it is taken as certain, which flatters the service. Add demand.cv = 0.15, say, "
    "if it is typically 15% off."
)


def resolved_with_usual_values(source: InstanceSource, overrides: Overrides | None) -> Resolved:
    """An instance without a contract only asks for a roster's service, so it may lack a spread and a target."""
    changes, refusal = parse_overrides(overrides), None
    notes: list[str] = []
    while True:
        try:
            instance = load_instance(source, overrides=changes)
            if refusal is not None and instance.has_contract:
                break
            resolved = resolve(instance)
            return replace(resolved, notes=(*resolved.notes, *notes))
        except InputError as error:
            refusal = refusal or error
            if error.find(Code.NO_SPREAD) and _AS_CERTAIN not in notes:
                changes["demand.cv"] = 0
                notes.append(_AS_CERTAIN)
            elif error.find(Code.NO_TARGET) and "service.level" not in changes:
                changes |= _usual_target(source, changes)
                notes.append(
                    f"No target is given, so it is taken to be 80% of calls within {changes['service.within']}. "
                    "Set service.level and service.within to change that."
                )
            else:
                raise
    raise refusal


def _usual_target(source: InstanceSource, changes: dict[str, Any]) -> dict[str, Any]:
    """80% in 20 seconds, or in the instance's own `within`."""
    within = load_instance(source, overrides=changes | {"service.max_occupancy": 1}).service.within
    return {"service.level": 0.8, "service.within": "20s" if within is None else format_duration(within)}
