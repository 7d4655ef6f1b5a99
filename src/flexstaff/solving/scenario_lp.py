"""The second stage as a linear programme, for scenarios in which blocks or a cap on hours matter.

These go to HiGHS directly: there are thousands, they differ only in their right-hand side, and each takes less
time to solve than Pyomo would take to hand it over.
"""

from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from flexstaff.arrays import Floats, Ints
from flexstaff.model.problem import Problem
from flexstaff.solving.threads import HIGHS_OPTIONS, run_in_threads

_RUN = 48  # scenarios solved in a row by one HiGHS. Fixed, so that answers do not depend on the number of threads.
# Set-up is most of the work on programmes this small, so none is spent on presolve, scaling or edge weights.
_OPTIONS = {
    **HIGHS_OPTIONS,
    "presolve": "off",
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": 0,
}


@dataclass(frozen=True, eq=False)
class Solved:
    cost: Floats  # [scenario]
    per_required: Floats  # [scenario, interval]: the cost of one more agent required
    per_capacity: Floats  # [scenario, layer, interval]: the change in cost for room for one more, at most 0
    use: Floats  # [scenario, layer, interval]; has no layers unless it was asked for


class ScenarioLP:
    """Columns: each layer's use, idle, uncovered, then blocks. Rows: the balance, then blocks and hours."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._matrix, self._row_lower, self._row_upper = _constraints(problem)
        size = len(problem.timeline)
        prices = [
            *(layer.direction * layer.price for layer in problem.layers),
            0.0,
            problem.shortfall_penalty or 0.0,
        ]
        # In wages, so that the solver's tolerances suit any currency.
        self._cost = np.zeros(self._matrix.shape[1])
        self._cost[: len(prices) * size] = np.repeat(prices, size) / problem.wage
        self._upper = np.full(self._matrix.shape[1], np.inf)
        if problem.shortfall_penalty is None:
            self._upper[(len(prices) - 1) * size : len(prices) * size] = 0
        self._bases: dict[int, Any] = {}

    def solve(self, scenarios: Ints, shortages: Floats, capacity: Floats, *, with_use: bool) -> Solved:
        """`shortages` are required less scheduled agents. Each scenario starts from its own last basis."""
        count, size = shortages.shape
        self._upper[: capacity.size] = capacity.ravel()
        costs, duals = np.empty(count), np.empty((count, self._matrix.shape[0]))
        use = np.empty((count, capacity.size if with_use else 0))
        balance_rows = np.arange(size, dtype=np.int32)

        def solve_run(positions: Ints) -> None:
            highs = self._new_highs()
            for at, scenario in zip(positions.tolist(), scenarios[positions].tolist(), strict=True):
                highs.changeRowsBounds(size, balance_rows, shortages[at], shortages[at])
                if scenario in self._bases:
                    highs.setBasis(self._bases[scenario])
                _run(highs)
                solution = highs.getSolution()
                costs[at], duals[at], self._bases[scenario] = (
                    highs.getObjectiveValue(),
                    solution.row_dual,
                    highs.getBasis(),
                )
                if with_use:
                    use[at] = solution.col_value[: capacity.size]

        # A scenario met for the first time starts from the one before it, so like ones go together.
        by_shortage = np.argsort(shortages.sum(axis=1), kind="stable")
        runs = [by_shortage[first : first + _RUN] for first in range(0, count, _RUN)]
        run_in_threads(solve_run, runs)
        money = self._problem.wage * self._problem.timeline.hours
        reduced_costs = self._cost[: capacity.size] - duals @ self._matrix[:, : capacity.size]
        return Solved(
            cost=money * costs,
            per_required=money * duals[:, :size],
            per_capacity=money * np.minimum(reduced_costs, 0).reshape(count, -1, size),
            use=np.maximum(use, 0).reshape(count, use.shape[1] // size, size),
        )

    def _new_highs(self) -> Any:
        highs, matrix, none = highspy.Highs(), self._matrix, np.empty(0, dtype=np.int32)
        for option, value in _OPTIONS.items():
            highs.setOptionValue(option, value)
        highs.addRows(matrix.shape[0], self._row_lower, self._row_upper, 0, none, none, np.empty(0))
        lower, starts = np.zeros(matrix.shape[1]), matrix.indptr[:-1]
        highs.addCols(len(lower), self._cost, lower, self._upper, matrix.nnz, starts, matrix.indices, matrix.data)
        return highs


def _run(highs: Any) -> None:
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        highs.clearSolver()  # a warm start can fail where a cold one does not
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            raise RuntimeError(f"HiGHS left a second stage as {highs.modelStatusToString(highs.getModelStatus())}")


def _constraints(problem: Problem) -> tuple[Any, Floats, Floats]:
    """The matrix and its rows' bounds. Those of the balance are set for each scenario."""
    size, layers = len(problem.timeline), problem.layers
    identity = sparse.eye_array(size)
    blocked = [k for k, layer in enumerate(layers) if layer.blocks is not None]
    rows: list[dict[int, Any]] = [
        dict(enumerate([*(each.direction * identity for each in layers), -identity, identity]))
    ]
    bounds = [(0.0, 0.0)] * size
    # Each row less the one before it: a block then has two entries, however long it is.
    difference = identity - sparse.eye_array(size, k=-1)
    for k, layer in enumerate(layers):
        if layer.blocks is not None:
            placements = sparse.coo_array(difference @ layer.blocks.T.astype(float))
            rows.append({k: difference, len(layers) + 2 + blocked.index(k): -placements})
            bounds += [(0.0, 0.0)] * size
        if layer.max_hours is not None:
            rows.append({k: sparse.coo_array(np.ones((1, size)))})
            bounds.append((-np.inf, layer.max_hours / problem.timeline.hours))
    columns = range(len(layers) + 2 + len(blocked))
    lower, upper = np.array(bounds).T.copy()
    return (
        sparse.block_array([[row.get(column) for column in columns] for row in rows], format="csc"),
        lower,
        upper,
    )
