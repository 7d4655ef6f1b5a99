"""Handing linear models to HiGHS, and telling its ways of stopping apart.

Pyomo's own interface redirects the process's standard streams during each solve, which is not safe beside other
threads. So the rows are passed to highspy here, through Pyomo's public standard form.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import highspy
import numpy as np
import pyomo.core as pyo
from pyomo.repn import generate_standard_repn
from scipy import sparse

from flexstaff.arrays import Bools, Floats, Ints
from flexstaff.solving.threads import run_in_threads

Stop = Literal["optimal", "time_limit", "work_limit", "too_dear", "infeasible"]

_STOPS: dict[Any, Stop] = {
    highspy.HighsModelStatus.kOptimal: "optimal",
    highspy.HighsModelStatus.kTimeLimit: "time_limit",
    highspy.HighsModelStatus.kSolutionLimit: "work_limit",
    highspy.HighsModelStatus.kObjectiveBound: "too_dear",
    highspy.HighsModelStatus.kInfeasible: "infeasible",
    highspy.HighsModelStatus.kUnboundedOrInfeasible: "infeasible",  # every cost here is bounded below
}
# These heuristics solve whole models of their own, which no count of nodes would bound.
_UNCOUNTED = ("mip_heuristic_run_rins", "mip_heuristic_run_rens", "mip_heuristic_run_root_reduced_cost")
_LARGE_ROWS = 4000
_MANY_NEW_ROWS = 1000  # after so many, the interior point method beats a warm simplex on a large model
_DUAL, _PRIMAL, _DEVEX = 1, 4, 1  # HiGHS's codes. The primal simplex method goes on best after new columns
_ROUNDING_GAP = 1e-6  # HiGHS's own default
# Work is counted and never timed, so that a seed gives the same plan on any machine. A unit is about a laptop's second.
_STEP_WORK, _COEFFICIENT_WORK = 5e-6, 4e-9  # of one step of the simplex method, and more for each coefficient
_SETUP_STEPS, _NODE_STEPS = 25, 300  # starting a solve, and a node of branching, take as long as so many steps
_RUN_WORK = 5e-4  # of going from Python to HiGHS and back
_ROOT_WORK = 2e-7  # times the square of the coefficients
_STACKED_ROWS = 600  # of small programmes that are solved as one, since starting HiGHS takes longer than solving each


class _Checked:
    """A silent HiGHS on one thread. It refuses a row or an option without raising, so every answer is looked at."""

    def __init__(self, **options: Any) -> None:
        self.unchecked = highspy.Highs()
        self.set(output_flag=False, threads=1, **options)

    def __getattr__(self, name: str) -> Any:
        def call(*arguments: Any) -> Any:
            answer = getattr(self.unchecked, name)(*arguments)
            if isinstance(answer, highspy.HighsStatus) and answer == highspy.HighsStatus.kError:
                raise RuntimeError(f"HiGHS refused {name}({', '.join(x for x in arguments if isinstance(x, str))})")
            return answer

        return call

    def set(self, **options: Any) -> None:
        for option, value in options.items():
            self.setOptionValue(option, value)

    def solve(self) -> Stop:
        """A warm start can fail where a cold one does not, and the simplex method where another does not."""
        for method in (None, "choose", "ipm"):
            if method:
                self.clearSolver()
                self.set(solver=method)
            run_in_threads(highspy.Highs.run, [self.unchecked], cancel=self.unchecked.cancelSolve)
            if (status := self.getModelStatus()) in _STOPS:
                return _STOPS[status]
            if status == highspy.HighsModelStatus.kInterrupt:
                break
        raise RuntimeError(f"HiGHS stopped with status {self.modelStatusToString(status)}")


@dataclass(frozen=True, eq=False)
class Outcome:
    """How one run of the solver ended."""

    stop: Stop
    bound: float  # endless if there is no solution, and minus that if the run proved nothing
    values: Floats | None  # of every column


class Highs:
    """Keeps a model, and so its last basis, in HiGHS. Its columns are `variables`."""

    def __init__(self, model: Any) -> None:
        self._highs = _Checked()
        self._highs.unchecked.HandleUserInterrupt = True
        self.variables: list[Any] = []
        self._columns: dict[int, int] = {}
        self._new_rows, self._has_new_columns, self.work = 0, False, 0.0
        self.add_variables(model.component_data_objects(pyo.Var))
        self._add_constraints(list(model.component_data_objects(pyo.Constraint, active=True)))
        (objective,) = model.component_data_objects(pyo.Objective, active=True)
        columns, costs, constant = self._terms(objective.expr)
        self._highs.changeColsCost(len(columns), np.array(columns, dtype=np.int32), np.array(costs, dtype=float))
        self._highs.changeObjectiveOffset(constant)

    def add_variables(self, variables: Iterable[Any]) -> Ints:
        """Their columns. They cost nothing."""
        new = list(variables)
        self._columns |= {id(each): column for column, each in enumerate(new, start=len(self.variables))}
        self.variables += new
        self._highs.addVars(len(new), *bounds_of(new))
        return self.columns_of(new)

    def _terms(self, expression: Any) -> tuple[list[int], Sequence[float], float]:
        form = generate_standard_repn(expression, quadratic=False)
        return [self._columns[id(variable)] for variable in form.linear_vars], form.linear_coefs, form.constant

    def _add_constraints(self, constraints: Sequence[Any]) -> None:
        lower, upper, starts = [], [], [0]
        columns: list[int] = []
        weights: list[float] = []
        for constraint in constraints:
            least, body, most = constraint.to_bounded_expression(evaluate_bounds=True)
            own_columns, own_weights, constant = self._terms(body)
            lower.append(-math.inf if least is None else least - constant)
            upper.append(math.inf if most is None else most - constant)
            columns += own_columns
            weights += own_weights
            starts.append(len(columns))
        matrix = sparse.csr_array((weights, columns, starts), shape=(len(lower), len(self.variables)), dtype=float)
        self.add_rows(matrix, np.array(lower), np.array(upper))

    def add_rows(self, matrix: sparse.csr_array, lower: Floats, upper: Floats) -> Ints:
        """Returns their numbers."""
        self._highs.addRows(len(lower), lower, upper, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
        self._new_rows += len(lower)
        return np.arange(-len(lower), 0) + int(self._highs.getNumRow())

    def add_columns(self, costs: Floats, rows: Ints, matrix: sparse.csc_array) -> Ints:
        """Add columns from 0 up that Pyomo does not know, with `matrix` in these `rows`. Returns their numbers."""
        entries = matrix.nnz, matrix.indptr[:-1], rows[matrix.indices], matrix.data
        self._highs.addCols(len(costs), costs, np.zeros(len(costs)), np.full(len(costs), np.inf), *entries)
        self.variables += [None] * len(costs)
        self._has_new_columns = True
        self._highs.set(simplex_dual_edge_weight_strategy=_DEVEX)  # exact weights would be worked out again each time
        return np.arange(len(self.variables) - len(costs), len(self.variables), dtype=np.int32)

    def duals(self, rows: Ints) -> Floats:
        return np.array(self._highs.getSolution().row_dual)[rows]

    @property
    def _step_work(self) -> float:
        return float(_STEP_WORK + _COEFFICIENT_WORK * self._highs.getNumNz())

    @property
    def root_work(self) -> float:
        """About the work of the first node of branching, in which HiGHS makes its own cuts."""
        return float(_ROOT_WORK * self._highs.getNumNz() ** 2)

    @property
    def is_large(self) -> bool:
        """Whether even the relaxation takes seconds."""
        return bool(self._highs.getNumRow() > _LARGE_ROWS)

    def cancel(self) -> None:
        self._highs.cancelSolve()

    def columns_of(self, variables: Iterable[Any]) -> Ints:
        return np.array([self._columns[id(variable)] for variable in variables], dtype=np.int32)

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        self._highs.changeColsBounds(len(columns), columns, lower, upper)

    def relax(self, seconds: float, below: float = math.inf) -> Outcome:
        """Solve the model with every variable divisible. It has no values unless they cost `below` that."""
        highs, is_afresh = self._highs, self.is_large and self._new_rows > _MANY_NEW_ROWS
        # For a linear programme HiGHS counts its time limit from the model's first run.
        highs.set(time_limit=max(seconds, 1e-3) + highs.getRunTime(), solver="ipm" if is_afresh else "choose")
        highs.set(objective_bound=below, simplex_strategy=_PRIMAL if self._has_new_columns else _DUAL)
        stop, self._new_rows, self._has_new_columns = highs.solve(), 0, False
        self.work += _RUN_WORK + self._step_work * (_SETUP_STEPS + max(highs.getInfo().simplex_iteration_count, 0))
        if stop != "optimal":
            return Outcome(stop, {"infeasible": math.inf, "too_dear": below}.get(stop, -math.inf), None)
        cost = highs.getObjectiveValue()
        return Outcome(stop, cost, np.array(highs.getSolution().col_value) if cost < below else None)

    def branch(
        self,
        whole: Ints,
        seconds: float,
        gap: float = 0.0,
        tolerance: float = 0.0,
        work: float = math.inf,
        start: Floats | None = None,
        most_nodes: int = highspy.kHighsIInf,
    ) -> Outcome:
        """Solve the model with these columns `whole`, from their values in `start`.

        It ends at a relative `gap`, within `tolerance` of the bound, or after about so much `work`.
        """
        if not len(whole):
            return self.relax(seconds)
        highs, step = self._highs, self._step_work
        nodes = min(max((work - self.root_work) / (_NODE_STEPS * step), 1), most_nodes)
        highs.set(time_limit=max(seconds, 1e-3), solver="choose", mip_max_nodes=int(nodes), mip_rel_gap=gap)
        highs.set(mip_abs_gap=max(tolerance, _ROUNDING_GAP), **dict.fromkeys(_UNCOUNTED, math.isinf(work)))
        highs.set(objective_bound=math.inf)
        highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), dtype=np.uint8))
        if start is not None:
            highs.setSolution(len(whole), whole, start)
        stop, info = highs.solve(), highs.getInfo()
        bound, has_values = info.mip_dual_bound, info.primal_solution_status == highspy.kSolutionStatusFeasible
        values = np.array(highs.getSolution().col_value) if has_values else None
        self.work += self.root_work + step * _NODE_STEPS * max(info.mip_node_count, 1)
        highs.changeColsIntegrality(len(whole), whole, np.zeros(len(whole), dtype=np.uint8))
        return Outcome(stop, math.inf if stop == "infeasible" else bound, values)


def bounds_of(variables: Sequence[Any]) -> Floats:
    """The lower bounds of Pyomo's variables, and their upper bounds."""
    bounds = np.array([each.bounds for each in variables], dtype=float).reshape(-1, 2)  # None becomes NaN
    return np.where(np.isnan(bounds), [-np.inf, np.inf], bounds).T.copy()


def cover(
    matrix: sparse.csr_array, signs: Floats, costs: Floats, room: Floats, least: Floats, needed: Bools
) -> tuple[Floats, Floats]:
    """Solve many programmes that share a matrix: the cheapest 0 ≤ x ≤ room with matrix · (signs x) ≥ least.

    The first axis of each array is the programme, and only the rows `needed` count. Returns x and the rows' duals.
    """
    # Set-up is most of the work on programmes this small, so none is spent on presolve, scaling or edge weights.
    highs = _Checked(presolve="off", simplex_scale_strategy=0, simplex_dual_edge_weight_strategy=0)
    values, duals, width = np.zeros(costs.size), np.zeros(least.size), matrix.shape[1]
    posed = np.flatnonzero(needed.any(axis=1))
    stacks = np.cumsum(needed[posed].sum(axis=1)) // _STACKED_ROWS
    for stack in (posed[stacks == number] for number in np.unique(stacks)):
        which, rows = np.nonzero(needed[stack])
        stacked = matrix[rows]
        cells = np.repeat(stack[which] * width, np.diff(stacked.indptr)) + stacked.indices
        is_kept = room.ravel()[cells] > 0
        starts = np.append(0, np.cumsum(is_kept))[stacked.indptr[:-1]]
        used, columns = np.unique(cells := cells[is_kept], return_inverse=True)
        weights, rows = stacked.data[is_kept] * signs.ravel()[cells], stack[which] * len(least.T) + rows
        highs.clearModel()
        highs.addCols(len(used), costs.ravel()[used], np.zeros(len(used)), room.ravel()[used], 0, [], [], [])
        highs.addRows(len(rows), least.ravel()[rows], np.full(len(rows), np.inf), len(cells), starts, columns, weights)
        if (stop := highs.solve()) != "optimal":
            raise RuntimeError(f"HiGHS left a second stage as {stop}")
        solution = highs.getSolution()
        values[used], duals[rows] = solution.col_value, solution.row_dual
    return np.maximum(values, 0).reshape(costs.shape), np.maximum(duals, 0).reshape(least.shape)
