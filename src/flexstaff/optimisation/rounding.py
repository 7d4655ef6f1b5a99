"""A whole-number schedule near a fractional one, for the solver to start from and to fall back on."""

import numpy as np

from flexstaff.optimisation.problem import Problem, Schedule


def rounded(problem: Problem, schedule: Schedule) -> Schedule | None:
    """None where rounding breaks a limit."""
    if problem.fractional:
        return schedule
    cap = np.inf if problem.max_agents is None else np.floor(problem.max_agents)
    reserved, shifts = np.round(schedule.reserved), problem.shifts
    if shifts is None:
        staff = np.minimum(np.round(schedule.staff), cap) if problem.fixed_staff is None else problem.fixed_staff
        return Schedule(staff, schedule.on_shift, reserved)
    nearest = np.zeros(len(shifts))
    for index in range(len(shifts.shifts)):
        # Rounding the running total keeps a shift's own limits, and its errors from piling up over the day.
        members = shifts.shift_index == index
        nearest[members] = np.diff(np.round(np.cumsum(schedule.on_shift[members])), prepend=0)
    for on_shift in (nearest, np.floor(schedule.on_shift + 1e-6)):
        staff = on_shift @ shifts.on_phones
        totals = np.bincount(shifts.shift_index, on_shift, len(shifts.shifts))
        within_cap = staff.max() <= cap if problem.fixed_staff is None else np.array_equal(staff, problem.fixed_staff)
        if within_cap and all(total >= shift.min_agents for total, shift in zip(totals, shifts.shifts, strict=True)):
            return Schedule(staff, on_shift, reserved)
    return None
