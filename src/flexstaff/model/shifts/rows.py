"""The rows that shifts give the first stage. models/formulation.md gives the equations."""

from typing import Any

import numpy as np
import pyomo.core as pyo
from scipy import sparse

from flexstaff.model.expressions import add_rows, linear
from flexstaff.model.shifts.counts import ShiftCounts


def coverage(model: Any, name: str, on_phones: Any, staff: Any) -> None:
    """The `staff` in an interval are those whose shift has them `on_phones[interval, column]` then.

    Each row is stated less the one before it: a shift then has two entries, however long it is.
    """
    nothing, variables = np.zeros(len(staff)), [*model.on_shift.values(), *staff.values()]
    identity = sparse.eye_array(len(nothing))
    steps = identity - sparse.eye_array(len(nothing), k=-1)
    matrix = (steps @ sparse.hstack([on_phones, -identity])).tocsr()
    matrix.eliminate_zeros()
    add_rows(model, name, matrix, variables, nothing, nothing)


def shift_limits(model: Any, shifts: ShiftCounts) -> None:
    """A shift has from its `min_agents` to its `max_agents`: on each day, or in all if it is a tour."""
    model.shift_limits = pyo.ConstraintList()
    for shift, members in shifts.groups:
        if shift.min_agents or shift.max_agents is not None:
            agents = linear(np.ones(len(members)), (model.on_shift[p] for p in members.tolist()))
            model.shift_limits.add((shift.min_agents, agents, shift.max_agents))


def shift_splits(model: Any, shifts: ShiftCounts) -> None:
    """A tour's people work its days in each week, none of them twice on a day, and all who start take every break."""
    for name in ("tour_weeks", "tour_days", "once_a_day", "break_times"):
        model.add_component(name, pyo.ConstraintList())
    counts = list(model.on_shift.values())
    for split in shifts.splits:
        whole, parts = [counts[column] for column in split.whole], [counts[column] for column in split.parts]
        weights = [1] * len(parts) + [-split.times] * len(whole)
        model.component(split.name).add((linear(weights, parts + whole), 0))
        for part in parts if split.times > 1 else ():
            model.once_a_day.add((None, linear([1] + [-1] * len(whole), [part, *whole]), 0))


def running_headcount(model: Any, shifts: ShiftCounts, only_totals: bool) -> None:
    """The people on each shift who start at or before each of its times, or its last. The search rounds these sums."""
    sizes = [len(members) for _, members in shifts.groups]
    places = [(group, start) for group, size in enumerate(sizes) for start in range((size - 1) * only_totals, size)]
    model.headcount, model.running_headcount = pyo.Var(places, bounds=(0, None)), pyo.Constraint(places)
    for group, start in places:
        before = [model.headcount[group, start - 1]] if (group, start - 1) in model.headcount else []
        parts = [model.on_shift[p] for p in shifts.groups[group][1][start * len(before) : start + 1].tolist()] + before
        total = linear([-1] + [1] * len(parts), [model.headcount[group, start], *parts])
        model.running_headcount[group, start] = (total, 0)
