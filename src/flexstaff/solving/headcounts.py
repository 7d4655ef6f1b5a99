"""Branching on the people who work each tour, before anything else.

One person on a tour is a week of shifts, so most of what rounding costs is lost here. HiGHS would branch on one start
at a time, which hardly moves the bound, since the next start takes up the fraction. A running total has no such escape.
"""

import heapq
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from flexstaff.arrays import Floats
from flexstaff.solving.budget import Budget
from flexstaff.solving.rounding import WHOLE
from flexstaff.solving.solver import Highs

_WORK = 200_000_000  # as `Highs.work` counts it, with the dives between plunges


@dataclass(frozen=True, order=True)
class _Branch:
    """Limits on the running totals, and the relaxation's solution within them."""

    cost: float
    lower: Floats = field(compare=False)
    upper: Floats = field(compare=False)
    people: Floats = field(compare=False)


class HeadcountTree:
    """A search over the model's `headcount` variables. It leaves limits on them in the solver until it is closed."""

    def __init__(self, model: Any, solver: Highs, budget: Budget) -> None:
        self._solver, self._budget = solver, budget
        self._limit = solver.work + budget.effort * _WORK
        self._variables = list(model.headcount.values())
        self._columns = solver.columns_of(self._variables)
        self._is_total = np.array([(tour, start + 1) not in model.headcount for tour, start in model.headcount])
        self._ended = math.inf  # the least cost of the branches that are followed no further
        self._open = self._solved(-math.inf, np.zeros(len(self._columns)), np.full(len(self._columns), np.inf))

    def may_find(self, below: float) -> bool:
        """Whether work is left, and an open branch that costs less than `below`."""
        return self._solver.work < self._limit and any(branch.cost < below for branch in self._open[:1])

    @property
    def bound(self) -> float:
        """No plan with whole people costs less."""
        return min([self._ended, *(branch.cost for branch in self._open[:1])])

    def plunge(self, below: float) -> bool:
        """Follow the cheapest open branch down, for as long as it costs less than `below`.

        True if that ends at whole people. The solver is then held to them.
        """
        branch = heapq.heappop(self._open)
        while branch.cost < below and self._solver.work < self._limit:
            doubt = np.abs(branch.people - np.round(branch.people))
            if doubt.max() <= WHOLE:
                self._ended = min(self._ended, branch.cost)
                self._solver.set_bounds(self._columns, np.round(branch.people), np.round(branch.people))
                return True
            if not (halves := self._split(branch, int(np.argmax(doubt + (self._is_total & (doubt > WHOLE)))))):
                return False
            branch, *others = sorted(halves)
            for other in others:
                heapq.heappush(self._open, other)
        heapq.heappush(self._open, branch)
        return False

    def close(self) -> None:
        self._solver.update_variables(self._variables)

    def _split(self, branch: _Branch, at: int) -> list[_Branch]:
        more, fewer = branch.lower.copy(), branch.upper.copy()
        more[at], fewer[at] = math.ceil(branch.people[at]), math.floor(branch.people[at])
        return self._solved(branch.cost, more, branch.upper) + self._solved(branch.cost, branch.lower, fewer)

    def _solved(self, at_least: float, lower: Floats, upper: Floats) -> list[_Branch]:
        """The branch within these limits, if it has a solution. One that is left unsolved may cost `at_least`."""
        cost, values = self._solver.relax_within(self._columns, lower, upper, self._budget.remaining)
        if len(values):
            return [_Branch(cost, lower, upper, values[self._columns])]
        if not self._solver.is_infeasible:
            self._ended = min(self._ended, at_least)
        return []
