"""A whole-number schedule near a fractional one, for the solver to start from and to fall back on."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pyomo.common.collections import ComponentSet

from flexstaff.arrays import Floats
from flexstaff.model.first_stage import read_schedule
from flexstaff.model.problem import Problem, Schedule
from flexstaff.model.shifts import ShiftCounts
from flexstaff.solving.budget import Budget
from flexstaff.solving.solver import Highs

DIVE_ABOVE = 0.1  # of the gap that is asked for: a dive is cheap enough to improve even a plan that would do
_MOST_DIVE_STEPS = 300
_WHOLE = 1e-6


def rounded(problem: Problem, schedule: Schedule) -> Schedule | None:
    """None where rounding breaks a limit."""
    if problem.fractional:
        return schedule
    cap = np.inf if problem.max_agents is None else np.floor(problem.max_agents)
    reserved, shifts = np.round(schedule.reserved), problem.shifts
    if shifts is None:
        staff = np.minimum(np.round(schedule.staff), cap) if problem.fixed_staff is None else problem.fixed_staff
        return Schedule(staff, schedule.on_shift, reserved)
    for round_group in (_round_running_total, lambda counts: np.floor(counts + _WHOLE)):
        on_shift = _whole_counts(shifts, schedule.on_shift, round_group)
        staff = shifts.staff(on_shift)
        within_cap = staff.max() <= cap if problem.fixed_staff is None else np.array_equal(staff, problem.fixed_staff)
        if within_cap and all(on_shift[members].sum() >= shift.min_agents for shift, members in shifts.groups):
            return Schedule(staff, on_shift, reserved)
    return None


def _round_running_total(counts: Floats) -> Floats:
    """This keeps a whole total, and errors from piling up over the day."""
    return np.diff(np.floor(np.cumsum(counts) + 0.5 + _WHOLE), prepend=0)


def _whole_counts(shifts: ShiftCounts, counts: Floats, round_group: Callable[[Floats], Floats]) -> Floats:
    """Round the people on each shift, then split them over days and breaks in about the same shares as before."""
    whole = np.zeros(len(shifts))
    for _, members in shifts.groups:
        whole[members] = round_group(counts[members])
    for split in shifts.splits:
        if agents := split.times * sum(whole[column] for column in split.whole):
            shares = counts[split.parts] + _WHOLE**2
            whole[split.parts] = _round_running_total(agents * shares / shares.sum())
    return whole


def dive(model: Any, solver: Highs, problem: Problem, budget: Budget) -> Schedule | None:
    """Round up the shift that is nearest to it, solve the relaxation again, and repeat.

    The other shifts make up for each step, so this loses far less than rounding them all at once, and takes far
    less time than branching.
    """
    if problem.fractional or problem.shifts is None:
        return None
    variables, schedule = list(model.on_shift.values()), None
    raised: list[Any] = []
    while len(raised) < _MOST_DIVE_STEPS and budget.remaining and solver.run(budget.remaining).has_solution:
        schedule = read_schedule(model, problem)
        fractions = schedule.on_shift - np.floor(schedule.on_shift + _WHOLE)
        if fractions.max() < _WHOLE:
            break
        raised.append(variables[fractions.argmax()])
        raised[-1].setlb(float(np.ceil(schedule.on_shift[fractions.argmax()])))
        solver.update_variables(raised[-1:])
    for variable in raised:
        variable.setlb(0)
    solver.update_variables(ComponentSet(raised))
    return None if schedule is None else rounded(problem, schedule)
