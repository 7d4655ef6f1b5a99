"""`simulate`: a plan's service, call by call."""

from collections.abc import Callable
from numbers import Real
from typing import Unpack

from flexstaff.errors import InputError, warn
from flexstaff.instance.loading import InstanceSource
from flexstaff.instance.overrides import Overrides, parse_overrides
from flexstaff.instance.schema import source_of
from flexstaff.instance.validation import about
from flexstaff.planning.given_plan import read_given_plan
from flexstaff.planning.saved_plan import PlanSource
from flexstaff.planning.simulating.result import simulate_plan
from flexstaff.planning.teams.planning import service_of_teams
from flexstaff.reports.simulation.result import Simulation
from flexstaff.tables import ReadKeywords, Source, read_options


def simulate(
    instance: InstanceSource,
    plan: Source | PlanSource,
    *,
    days: int = 1000,
    seed: int | None = None,
    contract: str | None = None,
    overrides: Overrides | None = None,
    progress: Callable[[str], None] | None = None,
    **options: Unpack[ReadKeywords],
) -> Simulation:
    """Play `plan` call by call on so many `days`, and set its service beside that of the formulas.

    `plan` is what `solve` returned, the folder that it was saved in, a table of `time, staff` or a roster; `options`
    say how to read those. The contract's layers correct it on each day. `seed` is by default `scenarios.seed`.
    """
    days = _whole_number(days, "days", least=1)
    seeded = {} if seed is None else {"scenarios.seed": _whole_number(seed, "seed", least=0)}
    given = read_given_plan(instance, plan, contract, parse_overrides(overrides) | seeded, read_options(options))
    with about(source_of(given.case.resolved.given)):
        result = (service_of_teams if given.case.period.queues else simulate_plan)(given, days, progress)
    warn(result.notes)
    return Simulation(**vars(result))


def _whole_number(value: object, option: str, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Real) or value % 1 or value < least:
        raise InputError(f"`{option}`: is {value!r}. Give a whole number of {least} or more.")
    return int(float(value))
