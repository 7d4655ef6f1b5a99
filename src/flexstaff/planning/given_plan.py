"""Pricing anyone's plan: its agents are fixed, and only what it leaves open is chosen."""

from dataclasses import replace

import numpy as np

from flexstaff.arrays import Floats
from flexstaff.errors import InputError, NoPlanError
from flexstaff.planning.cases import Case, budget_for
from flexstaff.planning.judging import judge
from flexstaff.planning.optimising import best_plan
from flexstaff.planning.plan import PlanResult
from flexstaff.scenarios.timeline import Timeline
from flexstaff.solving.budget import Progress
from flexstaff.tables import PlanTable, moment
from flexstaff.units import DAY

_GAP = 1e-7  # so that a solved plan is priced at no more than its objective
_SHIFT_SEARCH_SECONDS = 30.0


def price_given_plan(case: Case, table: PlanTable, progress: Progress | None = None) -> PlanResult:
    problem, staff, notes = case.problem, staff_on(case.period.timeline, table), list(table.notes)
    budget = budget_for(case.resolved.instance, progress)
    if problem.max_agents is not None and (over := staff > problem.max_agents + 1e-6).any():
        notes.append(
            f"{table.name}: is above staff.max_agents at {case.period.timeline.describe(over)}; priced all the same."
        )
    if problem.retained:
        notes.append("A plan file holds no retainers, so the best number of agents is reserved for it.")
    fixed, search = replace(problem, fixed_staff=staff), replace(budget, gap=_GAP)
    try:
        limited = replace(search, time_limit=min(search.time_limit, _SHIFT_SEARCH_SECONDS))
        solution = best_plan(case.period, fixed, search if problem.shifts is None else limited)
    except NoPlanError:
        if problem.shifts is None:
            raise
        notes.append(
            f"{table.name}: no mix of the shifts was found that puts exactly these agents on the phones. They are "
            "priced at the plain wage, without shift premiums or paid breaks, which flatters the plan."
        )
        fixed = replace(fixed, shifts=None)
        solution = best_plan(case.period, fixed, search.restarted("pricing"))
    plan = judge(case, solution, budget.restarted("pricing"))
    return replace(plan, notes=(*plan.notes, *notes))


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
