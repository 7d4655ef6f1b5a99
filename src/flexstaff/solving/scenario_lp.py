"""Solving a day's second stage as a linear programme, for scenarios in which limits that link intervals matter.

These go to HiGHS directly: there are thousands, they differ only in their right-hand side, and each takes less
time to solve than Pyomo would take to build it.
"""

from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np

from flexstaff.arrays import Floats, Ints
from flexstaff.model.second_stage import Programme, SecondStage
from flexstaff.solving.threads import new_highs, run_in_threads

_RUN = 48  # scenarios solved in a row by one HiGHS. Fixed, so that answers do not depend on the number of threads.
_MARGIN = 1.5  # rows this near to binding are kept too, since each change of the rows loses the bases
# Set-up is most of the work on programmes this small, so none is spent on presolve, scaling or edge weights.
_OPTIONS = {"presolve": "off", "simplex_scale_strategy": 0, "simplex_dual_edge_weight_strategy": 0}


@dataclass(frozen=True, eq=False)
class LinkedCosts:
    cost: Floats  # [scenario]
    per_staff: Floats  # [scenario, interval], with the capacity held
    per_capacity: Floats  # [scenario, layer, interval]: the change in cost for room for one more, at most 0
    use: Floats  # [scenario, layer, interval]; has no layers unless it was asked for


class ScenarioLP:
    def __init__(self, stage: SecondStage) -> None:
        self._stage, self._programme = stage, Programme(stage)
        self._rows = np.zeros(self._programme.matrix.shape[0], dtype=bool)  # those that HiGHS is given
        self._matrix = self._programme.matrix[self._rows].tocsc()
        self._bases: dict[int, Any] = {}

    def solve(self, scenarios: Ints, required: Floats, staff: Floats, capacity: Floats, with_use: bool) -> LinkedCosts:
        """Each scenario starts from its own last basis."""
        programme, (count, size), shortages = self._programme, required.shape, required - staff
        upper = np.concatenate([capacity.ravel(), programme.upper[capacity.size :]])
        row_bounds = self._choose_rows(upper, *programme.row_bounds(0.0, staff))
        costs, duals = np.empty(count), np.zeros((count, len(self._rows)))
        use = np.empty((count, capacity.size if with_use else 0))
        balance_rows = np.arange(size, dtype=np.int32)

        def solve_run(positions: Ints) -> None:
            highs = self._new_highs(upper, *row_bounds)
            for at, scenario in zip(positions.tolist(), scenarios[positions].tolist(), strict=True):
                highs.changeRowsBounds(size, balance_rows, shortages[at], shortages[at])
                if scenario in self._bases:
                    highs.setBasis(self._bases[scenario])
                _run(highs)
                solution, self._bases[scenario] = highs.getSolution(), highs.getBasis()
                costs[at], duals[at, self._rows] = highs.getObjectiveValue(), solution.row_dual
                if with_use:
                    use[at] = solution.col_value[: capacity.size]

        # A scenario met for the first time starts from the one before it, so like ones go together.
        by_shortage = np.argsort(shortages.sum(axis=1), kind="stable")
        run_in_threads(solve_run, [by_shortage[first : first + _RUN] for first in range(0, count, _RUN)])
        money = self._stage.wage * self._stage.timeline.hours
        reduced_costs = programme.cost[: capacity.size] - duals @ programme.matrix[:, : capacity.size]
        moving = [(name, rows.per_staff) for name, rows in programme.families.items() if rows.per_staff]
        return LinkedCosts(
            cost=money * costs,
            per_staff=money * np.sum([slope * duals[:, programme.rows[name]] for name, slope in moving], axis=0),
            per_capacity=money * np.minimum(reduced_costs, 0).reshape(count, -1, size),
            use=np.maximum(use, 0).reshape(count, use.shape[1] // size, size),
        )

    def _choose_rows(self, upper: Floats, row_lower: Floats, row_upper: Floats) -> tuple[Floats, Floats]:
        """Leave out the rows that the variables' bounds have always kept from binding, and bound the others."""
        matrix = self._programme.matrix
        highest = matrix.maximum(0) @ upper
        if (~self._rows & (np.isfinite(row_lower) | ~(highest <= row_upper))).any():
            self._rows |= np.isfinite(row_lower) | ~(_MARGIN * highest <= row_upper)
            self._matrix, self._bases = matrix[self._rows].tocsc(), {}
        return row_lower[self._rows], row_upper[self._rows]

    def _new_highs(self, upper: Floats, row_lower: Floats, row_upper: Floats) -> Any:
        highs, matrix, none = new_highs(**_OPTIONS), self._matrix, np.empty(0, dtype=np.int32)
        highs.addRows(matrix.shape[0], row_lower, row_upper, 0, none, none, np.empty(0))
        cost, lower, starts = self._programme.cost, np.zeros(matrix.shape[1]), matrix.indptr[:-1]
        highs.addCols(len(lower), cost, lower, upper, matrix.nnz, starts, matrix.indices, matrix.data)
        return highs


def _run(highs: Any) -> None:
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        highs.clearSolver()  # a warm start can fail where a cold one does not
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            raise RuntimeError(f"HiGHS left a second stage as {highs.modelStatusToString(highs.getModelStatus())}")
