"""Diving: round a few counts, solve the relaxation again so that the others make up for it, and repeat.

This loses far less than rounding all at once, and takes far less time than branching.
"""

import math
from typing import Any

import numpy as np

from flexstaff.arrays import Floats, Ints
from flexstaff.model.first_stage import read_schedule
from flexstaff.model.problem import Problem, Schedule
from flexstaff.model.shifts import ShiftCounts
from flexstaff.solving.budget import Budget
from flexstaff.solving.rounding import WHOLE, rounded
from flexstaff.solving.solver import Highs
from flexstaff.solving.threads import run_in_threads

DIVE_ABOVE = 0.1  # of the gap that is asked for: a dive is cheap enough to improve even a plan that would do
_WORK = 2_000_000  # solves × the model's coefficients, for one dive
_SIMPLEX_WORK = 60_000_000  # as `Highs.work` counts it; where solves are hard, this is spent first
_FEWEST_STEPS = 12
_STEPS_A_COUNT = 2  # rounding one count makes others fractional, so about this many steps settle one


def dive(
    model: Any, solver: Highs, problem: Problem, budget: Budget, *, careful: bool = False, patience: int = 1
) -> Schedule | None:
    """People are rounded first, then their working days, then their breaks; each count to its nearest whole number.

    A `careful` dive takes the most doubtful count first and tries it both ways. Only small models get one.
    `patience` multiplies the work allowed, so that fewer counts are rounded at once.
    """
    if problem.fractional or problem.shifts is None:
        return None
    variables, steps = list(model.on_shift.values()), patience * max(_WORK // solver.size, _FEWEST_STEPS)
    search, depths = _Dive(solver, solver.columns_of(variables), budget), _depths(problem.shifts)
    if careful and steps < _STEPS_A_COUNT * len(search.fractional()):
        return None
    work = int(math.sqrt(patience) * _SIMPLEX_WORK)  # more patience gains little where solves are hard
    run_in_threads(lambda each: each.descend(depths, steps, work, careful=careful), [search], cancel=solver.cancel)
    solver.update_variables(variables)
    if not len(search.values):
        return None
    solver.load(search.values.tolist())
    return rounded(problem, read_schedule(model, problem))


def _depths(shifts: ShiftCounts) -> Ints:
    """How many splits lie between each column and the people that it counts."""
    depths = np.zeros(len(shifts), dtype=np.int64)
    for split in shifts.splits:
        depths[split.parts] = depths[split.whole[0]] + 1
    return depths


class _Dive:
    """The bounds so far, and the relaxation's solution within them. Columns are counted as in `on_shift`."""

    def __init__(self, solver: Highs, columns: Ints, budget: Budget) -> None:
        self._solver, self._columns, self._budget = solver, columns, budget
        self._bounds = np.array([np.zeros(len(columns)), np.full(len(columns), np.inf)])
        self._cost, self.values = self._solve(self._bounds)

    @property
    def counts(self) -> Floats:
        return self.values[self._columns] if len(self.values) else self.values

    def fractional(self) -> Ints:
        return np.flatnonzero(np.abs(self.counts - np.round(self.counts)) > WHOLE)

    def descend(self, depths: Ints, steps: int, work: int, *, careful: bool) -> None:
        """With fewer `steps` than counts to round, or too little `work` left, several are rounded at once."""
        limit = self._solver.work + work
        for step in range(steps):
            spare = limit - self._solver.work
            affordable = spare * step // (work - spare) if 2 * spare < work else steps
            steps_left = min(steps - step, max(affordable, _FEWEST_STEPS))
            if not len(open_counts := self.fractional()) or not self._budget.remaining:
                return
            first = open_counts[depths[open_counts] == depths[open_counts].min()]
            surest_first = first[np.argsort(-np.abs(self.counts[first] % 1 - 0.5), kind="stable")]
            at_once = math.ceil(_STEPS_A_COUNT * len(open_counts) / steps_left)
            both_ways = careful and spare > 0
            if not (self._round_either_way(surest_first[-1:]) if both_ways else self._round(surest_first[:at_once])):
                return

    def _round(self, chosen: Ints) -> bool:
        """Round these counts; failing that fewer of them, or the first the other way. False if nothing fits."""
        while len(chosen) > 1:
            if self._take_best([self._bounded(chosen, nearest=True)]):
                return True
            chosen = chosen[: len(chosen) // 2]
        return any(self._take_best([self._bounded(chosen, nearest=way)]) for way in (True, False))

    def _round_either_way(self, chosen: Ints) -> bool:
        return self._take_best([self._bounded(chosen, nearest=way) for way in (True, False)])

    def _bounded(self, chosen: Ints, *, nearest: bool) -> Floats:
        bounds, counts = self._bounds.copy(), self.counts[chosen]
        up = (counts % 1 > 0.5) == nearest
        bounds[0, chosen[up]], bounds[1, chosen[~up]] = np.ceil(counts[up]), np.floor(counts[~up])
        return bounds

    def _take_best(self, choices: list[Floats]) -> bool:
        best = math.inf, self.values, self._bounds
        for bounds in choices:
            if (found := (*self._solve(bounds), bounds))[0] < best[0]:
                best = found
            if best[0] <= self._cost + WHOLE:
                break
        if math.isfinite(best[0]):
            self._cost, self.values, self._bounds = best
        return math.isfinite(best[0])

    def _solve(self, bounds: Floats) -> tuple[float, Floats]:
        return self._solver.relax_within(self._columns, bounds[0], bounds[1], self._budget.remaining)
