"""Counts without a solver: whole ones near fractional ones, and fractional ones near the agents wanted."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from flexstaff.arrays import Floats
from flexstaff.model.shifts.counts import ShiftCounts
from flexstaff.model.workforce import WHOLE

_FITTING_STEPS = 200
_SCALES = (1.0, 0.9, 0.7, 0.4, 0.0, 1.5, 3.0)  # tried in turn, until a schedule keeps the limits on its staff


def rounded_counts(shifts: ShiftCounts, counts: Floats) -> Iterator[Floats]:
    """The people on each shift rounded to the nearest, and then down, if the shifts' minimums allow."""
    for round_group in (_round_running_total, lambda counts: np.floor(counts + WHOLE)):
        whole = np.zeros(len(shifts))
        for _, members in shifts.groups:
            whole[members] = round_group(counts[members])
        if all(whole[members].sum() >= shift.min_agents for shift, members in shifts.groups):
            yield split_as(shifts, whole, counts)


def guessed_counts(shifts: ShiftCounts, wanted: Floats) -> Iterator[Floats]:
    spread = _even_spread(shifts)
    on_phones, people = spread @ shifts.on_phones, np.ones(len(shifts))
    needed = on_phones @ wanted
    for _ in range(_FITTING_STEPS):  # least squares, by steps that keep every count positive
        people *= needed / np.maximum(on_phones @ (people @ on_phones), np.finfo(float).eps)
    return (_within_limits(shifts, scale * people) @ spread for scale in _SCALES)


def _round_running_total(counts: Floats) -> Floats:
    """This keeps a whole total, and errors from piling up over the day."""
    return np.diff(np.floor(np.cumsum(counts) + 0.5 + WHOLE), prepend=0)


def split_as(shifts: ShiftCounts, whole: Floats, counts: Floats) -> Floats:
    """Fill in the days and breaks of these `whole` numbers of people, in about the shares that `counts` have."""
    for split in shifts.splits:
        if agents := split.times * sum(whole[column] for column in split.whole):
            shares = counts[split.parts] + WHOLE**2
            whole[split.parts] = _round_running_total(agents * shares / shares.sum())
    return whole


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
