"""A rough schedule that needs no solver, for when time runs out before the first relaxation is solved."""

import numpy as np
from scipy import sparse

from flexstaff.arrays import Floats
from flexstaff.model.problem import Problem, Schedule
from flexstaff.model.shifts import ShiftCounts
from flexstaff.solving.rounding import rounded

_FITTING_STEPS = 200
_SHRINKING = (1.0, 0.9, 0.7, 0.4, 0.0)  # tried in turn, until the rounded schedule keeps to `staff.max_agents`


def guess(problem: Problem, wanted: Floats) -> Schedule | None:
    """A schedule with about the `wanted` agents in each interval, or None if this finds none within the limits."""
    shifts, nobody = problem.shifts, problem.nobody_reserved
    if shifts is None:
        return rounded(problem, Schedule(wanted, np.empty(0), nobody))
    spread = _even_spread(shifts)
    on_phones, people = spread @ shifts.on_phones, np.ones(len(shifts))
    needed = on_phones @ np.minimum(wanted, np.inf if problem.max_agents is None else problem.max_agents)
    for _ in range(_FITTING_STEPS):  # least squares, by steps that keep every count positive
        people *= needed / np.maximum(on_phones @ (people @ on_phones), np.finfo(float).eps)
    for scale in _SHRINKING:
        on_shift = _within_limits(shifts, scale * people) @ spread
        staff = shifts.staff(on_shift)
        found = rounded(problem, Schedule(staff, on_shift, nobody))
        if found is not None and (problem.max_agents is None or found.staff.max() <= problem.max_agents):
            return found
    return None


def _even_spread(shifts: ShiftCounts) -> sparse.csr_array:
    """[column of people, column]: where one person is counted, if all choices of days and breaks are used alike."""
    source, share = np.arange(len(shifts)), np.ones(len(shifts))
    for split in shifts.splits:
        source[split.parts] = source[split.whole[0]]
        share[split.parts] = split.times * share[split.whole].sum() / len(split.parts)
    return sparse.csr_array((share, (source, np.arange(len(shifts)))), shape=(len(shifts), len(shifts)))


def _within_limits(shifts: ShiftCounts, people: Floats) -> Floats:
    people = people.copy()
    for shift, members in shifts.groups:
        total = people[members].sum()
        shares = people[members] / total if total else 1 / len(members)
        people[members] = shares * np.clip(total, shift.min_agents, shift.max_agents)
    return people
