"""Reading anyone's plan, and placing it on the timeline of an instance."""

from dataclasses import dataclass
from typing import cast

import numpy as np

from flexstaff.arrays import Floats
from flexstaff.errors import InputError
from flexstaff.instance.loading import InstanceSource
from flexstaff.instance.overrides import Overrides
from flexstaff.instance.schema import find_contract, source_of
from flexstaff.instance.validation import about
from flexstaff.planning.cases import Case, prepare
from flexstaff.planning.results.saved_plan import PlanSource, fit_plan, is_saved_plan, load_plan
from flexstaff.planning.usual_values import resolved_with_usual_values
from flexstaff.scenarios.timeline import Timeline
from flexstaff.tables import PlanTable, ReadOptions, Source, moment, read_plan
from flexstaff.units import DAY


@dataclass(frozen=True, eq=False)
class GivenPlan:
    """A roster, or a saved plan, on the timeline of an instance."""

    name: str
    case: Case
    staff: Floats
    reserved: Floats | None  # None for a roster, which leaves its retainers and its implied penalty open
    notes: tuple[str, ...]


def read_given_plan(
    source: InstanceSource,
    plan: Source | PlanSource,
    contract: str | None,
    overrides: Overrides | None,
    options: ReadOptions,
) -> GivenPlan:
    """`plan` is a table of staff, or a saved plan. Under another `contract` than its own, that is a roster too."""
    resolved = resolved_with_usual_values(source, overrides)
    if not is_saved_plan(plan):
        if resolved.instance.demand.times is not None and options.timezone is None:
            # The zone tells an hour that the clocks repeat from a row that is there twice.
            options = options.model_copy(update={"timezone": resolved.given.demand.timezone})
        table = read_plan(cast(Source, plan), options)
        with about(source_of(resolved.given)):
            case = prepare(resolved, contract, is_given=True)
            return GivenPlan(table.name, case, staff_on(case.period.timeline, table), None, table.notes)
    saved = load_plan(cast(PlanSource, plan))
    case, schedule, notes = fit_plan(resolved.given, saved, resolved)
    with about(source_of(resolved.given)):
        if contract is None or find_contract(resolved.instance, contract).name == case.contract.name:
            return GivenPlan(saved.name, case, schedule.staff, schedule.reserved, tuple(notes))
        case = prepare(case.resolved, contract, is_given=True)
    return GivenPlan(saved.name, case, schedule.staff, None, tuple(notes))


def staff_on(timeline: Timeline, table: PlanTable) -> Floats:
    """The plan's agents in each interval. A plan for a single day may bear any date, or none."""
    by_date = len(timeline.sizes) > 1
    if by_date and not table.dated:
        raise InputError(
            f"{table.name}: its times have no dates, and the instance has several days. Add a date column."
        )
    positions, staff = timeline.locate(table.walls, dated=by_date), np.full(len(timeline), np.nan)
    staff[positions[positions >= 0]] = table.staff[positions >= 0]
    planned = f"The instance covers {timeline.describe()}, in {len(timeline)} intervals"
    if np.isnan(staff).any():
        missing = timeline.name(int(np.isnan(staff).argmax()))
        raise InputError(f"{table.name}: has no row for {missing}. {planned}: give each a row.")
    if (positions < 0).any():
        extra = moment(table.walls[positions < 0][0], table.dated and bool(np.ptp(table.walls) >= DAY))
        raise InputError(f"{table.name}: the row for {extra} fits no interval. {planned}: remove the row.")
    return staff
