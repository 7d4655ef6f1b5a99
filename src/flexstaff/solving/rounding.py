"""A whole-number schedule near a fractional one, for the solver to start from and to fall back on."""

from collections.abc import Callable

import numpy as np

from flexstaff.arrays import Floats
from flexstaff.model.problem import Problem, Schedule
from flexstaff.model.shifts import ShiftCounts

WHOLE = 1e-6  # a count this near a whole number is one


def rounded(problem: Problem, schedule: Schedule) -> Schedule | None:
    """None where rounding breaks a limit."""
    if problem.fractional:
        return schedule
    cap = np.inf if problem.max_agents is None else np.floor(problem.max_agents)
    reserved, shifts = np.round(schedule.reserved), problem.shifts
    if shifts is None:
        staff = np.minimum(np.round(schedule.staff), cap) if problem.fixed_staff is None else problem.fixed_staff
        return Schedule(staff, schedule.on_shift, reserved)
    for round_group in (_round_running_total, lambda counts: np.floor(counts + WHOLE)):
        on_shift = _whole_counts(shifts, schedule.on_shift, round_group)
        staff = shifts.staff(on_shift)
        within_cap = staff.max() <= cap if problem.fixed_staff is None else np.array_equal(staff, problem.fixed_staff)
        if within_cap and all(on_shift[members].sum() >= shift.min_agents for shift, members in shifts.groups):
            return Schedule(staff, on_shift, reserved)
    return None


def _round_running_total(counts: Floats) -> Floats:
    """This keeps a whole total, and errors from piling up over the day."""
    return np.diff(np.floor(np.cumsum(counts) + 0.5 + WHOLE), prepend=0)


def _whole_counts(shifts: ShiftCounts, counts: Floats, round_group: Callable[[Floats], Floats]) -> Floats:
    """Round the people on each shift, then split them over days and breaks in about the same shares as before."""
    whole = np.zeros(len(shifts))
    for _, members in shifts.groups:
        whole[members] = round_group(counts[members])
    for split in shifts.splits:
        if agents := split.times * sum(whole[column] for column in split.whole):
            shares = counts[split.parts] + WHOLE**2
            whole[split.parts] = _round_running_total(agents * shares / shares.sum())
    return whole
