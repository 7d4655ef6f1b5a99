"""Pricing anyone's plan: its agents are fixed, and only what it leaves open is chosen."""

from collections import defaultdict, deque
from dataclasses import replace

import numpy as np

from flexstaff.arrays import Floats
from flexstaff.errors import InputError, NoPlanError
from flexstaff.planning.cases import Case, budget_for, judge
from flexstaff.planning.plan import PlanResult
from flexstaff.scenarios.timeline import Timeline
from flexstaff.solving.methods import optimise
from flexstaff.solving.solver import Progress
from flexstaff.tables import PlanTable
from flexstaff.units import DAY, format_clock

_GAP = 1e-7  # so that a solved plan is priced at no more than its objective
_SHIFT_SEARCH_SECONDS = 30.0


def price_given_plan(case: Case, table: PlanTable, progress: Progress | None = None) -> PlanResult:
    problem, staff, notes = case.problem, _staff_on(case.day.timeline, table), list(table.notes)
    budget = budget_for(case.resolved.instance, progress)
    if problem.max_agents is not None and (over := staff > problem.max_agents + 1e-6).any():
        notes.append(
            f"{table.name}: is above staff.max_agents at {case.day.timeline.describe(over)}; priced all the same."
        )
    if problem.retained:
        notes.append("A plan file holds no retainers, so the best number of agents is reserved for it.")
    fixed, search = replace(problem, fixed_staff=staff), replace(budget, gap=_GAP)
    try:
        limited = replace(search, time_limit=min(search.time_limit, _SHIFT_SEARCH_SECONDS))
        solution = optimise(fixed, case.day.scenarios, search if problem.shifts is None else limited)
    except NoPlanError:
        if problem.shifts is None:
            raise
        notes.append(
            f"{table.name}: no mix of the shifts was found that puts exactly these agents on the phones. They are "
            "priced at the plain wage, without shift premiums or paid breaks, which flatters the plan."
        )
        fixed = replace(fixed, shifts=None)
        solution = optimise(fixed, case.day.scenarios, search.restarted("pricing"))
    plan = judge(case, solution, budget.restarted("pricing"))
    return replace(plan, notes=(*plan.notes, *notes))


def _staff_on(grid: Timeline, table: PlanTable) -> Floats:
    """The plan's agents in the day's order. A time occurs twice on the day that the clocks go back."""
    waiting: dict[int, deque[float]] = defaultdict(deque)
    for start, agents in zip((table.starts % DAY).tolist(), table.staff.tolist(), strict=True):
        waiting[start].append(agents)
    day = f"The instance's day is {grid.describe(np.ones(len(grid), bool))}, in {len(grid)} intervals"
    staff = []
    for start in grid.starts.tolist():
        if not waiting[start]:
            raise InputError(f"{table.name}: has no row for {format_clock(start)}. {day}: give each a row.")
        staff.append(waiting[start].popleft())
    if extra := [start for start, left in waiting.items() if left]:
        raise InputError(f"{table.name}: the row for {format_clock(extra[0])} fits no interval. {day}: remove the row.")
    return np.array(staff)
