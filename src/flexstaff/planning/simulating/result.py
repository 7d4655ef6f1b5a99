"""A simulated plan beside the formulas, and where the two differ."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from flexstaff.planning.delivered import DeliveredService
from flexstaff.planning.documents import records
from flexstaff.planning.evaluating import as_corrected
from flexstaff.planning.given_plan import GivenPlan
from flexstaff.planning.roster_service import ServiceResult, described
from flexstaff.planning.simulating.playing import play, samples_for
from flexstaff.planning.simulating.totals import SimulatedService
from flexstaff.solving.budget import Progress

MATERIAL_DIFFERENCE = 0.03  # in an interval's service level; smaller ones change no decision


@dataclass(frozen=True, eq=False, repr=False)
class SimulationResult(ServiceResult):
    """`intervals` also holds `formulas_service_level`, and whether that `differs` by enough to matter."""

    service: SimulatedService
    formulas: DeliveredService | None  # for the same days and the same agents; teams have none
    contract: str | None  # whose layers corrected the plan; None if there are none
    days: int
    calls: int
    seed: int

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {
            "formulas": self.formulas and self.formulas.figures | {"intervals": records(self.formulas.intervals)},
            **{name: getattr(self, name) for name in ("contract", "days", "calls", "seed")},
        }


def simulate_plan(given: GivenPlan, days: int, progress: Progress | None = None) -> SimulationResult:
    period, samples = given.case.period, samples_for(given.case.period, days)
    problem, schedule, notes = as_corrected(given, progress)
    played, expected = play(period, problem, schedule, samples, progress)
    service, formulas = played.service_with_errors(), expected.service()
    common = described(given, service, notes)
    beside = {"formulas_service_level": formulas.intervals["service_level"], "differs": _differs(service, formulas)}
    common["intervals"] = common["intervals"].assign(**beside)
    return SimulationResult(
        **common,
        formulas=formulas,
        contract=given.case.contract.name if problem.layers else None,
        days=samples * len(period.days),
        calls=round(played.calls),
        seed=period.instance.scenarios.seed,
    )


def _differs(service: SimulatedService, formulas: DeliveredService) -> "pd.Series[bool]":
    """The intervals whose level is far from that of the formulas, and further than sampling explains."""
    own, other = service.intervals, formulas.intervals["service_level"]
    is_real = (other < own["service_level_low"]) | (other > own["service_level_high"])
    return is_real & ((own["service_level"] - other).abs() >= MATERIAL_DIFFERENCE)
