"""Handing a linear Pyomo model to HiGHS, and telling its ways of stopping apart.

Pyomo's own interface redirects the process's standard streams during each solve, which is not safe beside other
threads. So the rows are passed to highspy here, through Pyomo's public standard form.
"""

import math
import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import highspy
import numpy as np
import pyomo.core as pyo
from pyomo.repn import generate_standard_repn

from flexstaff.arrays import Floats, Ints
from flexstaff.errors import InputError
from flexstaff.solving.threads import new_highs, run_in_threads

Stop = Literal["optimal", "time_limit", "node_limit", "infeasible"]

_STOPS: dict[Any, Stop] = {
    highspy.HighsModelStatus.kOptimal: "optimal",
    highspy.HighsModelStatus.kTimeLimit: "time_limit",
    highspy.HighsModelStatus.kSolutionLimit: "node_limit",
    highspy.HighsModelStatus.kInfeasible: "infeasible",
    # Every cost here is bounded below.
    highspy.HighsModelStatus.kUnboundedOrInfeasible: "infeasible",
}
_STUCK = (highspy.HighsModelStatus.kUnknown, highspy.HighsModelStatus.kSolveError, highspy.HighsModelStatus.kNotset)
# These heuristics solve whole models of their own, which no count of nodes would bound.
_UNCOUNTED = ("mip_heuristic_run_rins", "mip_heuristic_run_rens", "mip_heuristic_run_root_reduced_cost")
_LARGE_ROWS = 4000
_MANY_NEW_ROWS = 1000  # after so many, the interior point method beats a warm simplex on a large model
_SETUP_STEPS = 10  # starting a solve takes about as long as so many steps of the simplex method
_ROUNDING_GAP = 1e-6  # HiGHS's own default


@dataclass(frozen=True)
class Outcome:
    """How one call of the solver ended. Its solution, if it has one, is in the model's variables."""

    stop: Stop
    has_solution: bool
    bound: float
    nodes: int = 0


class Highs:
    """Keeps a model, and so its last basis, in HiGHS. It must be told of each change, and takes no new variables."""

    def __init__(self, model: Any) -> None:
        self._highs = new_highs()
        self._highs.HandleUserInterrupt = True
        self._variables = list(model.component_data_objects(pyo.Var))
        self._columns = {id(variable): column for column, variable in enumerate(self._variables)}
        self._constraints: list[Any] = []
        self._is_integer, self._new_rows = False, 0
        self.work = 0  # simplex steps so far × the coefficients at the time
        count = len(self._variables)
        self._highs.addVars(count, np.zeros(count), np.zeros(count))
        self.update_variables(self._variables)
        self.add_constraints(list(model.component_data_objects(pyo.Constraint, active=True)))
        (objective,) = model.component_data_objects(pyo.Objective, active=True)
        columns, costs, constant = self._terms(objective.expr)
        self._highs.changeColsCost(len(columns), np.array(columns, dtype=np.int32), np.array(costs, dtype=float))
        self._highs.changeObjectiveOffset(constant)

    def _terms(self, expression: Any) -> tuple[list[int], Sequence[float], float]:
        form = generate_standard_repn(expression, quadratic=False)
        return [self._columns[id(variable)] for variable in form.linear_vars], form.linear_coefs, form.constant

    def add_constraints(self, constraints: Sequence[Any]) -> None:
        lower, upper, starts = [], [], []
        columns: list[int] = []
        weights: list[float] = []
        for constraint in constraints:
            least, body, most = constraint.to_bounded_expression(evaluate_bounds=True)
            own_columns, own_weights, constant = self._terms(body)
            lower.append(-math.inf if least is None else least - constant)
            upper.append(math.inf if most is None else most - constant)
            starts.append(len(columns))
            columns += own_columns
            weights += own_weights
        if constraints:
            positions = np.array(starts, dtype=np.int32), np.array(columns, dtype=np.int32)
            self._highs.addRows(
                len(lower), np.array(lower), np.array(upper), len(columns), *positions, np.array(weights)
            )
            self._constraints += constraints
            self._new_rows += len(constraints)

    def remove_constraints(self, constraints: Iterable[Any]) -> None:
        gone = set(map(id, constraints))
        rows = np.array([row for row, each in enumerate(self._constraints) if id(each) in gone], dtype=np.int32)
        self._highs.deleteRows(len(rows), rows)
        self._constraints = [each for each in self._constraints if id(each) not in gone]

    def update_variables(self, variables: Iterable[Any]) -> None:
        """Take in their bounds and domains."""
        if not (changed := list(variables)):
            return
        columns = self.columns_of(changed)
        bounds = np.array([variable.bounds for variable in changed], dtype=float)  # None becomes NaN
        lower, upper = np.where(np.isnan(bounds), [-np.inf, np.inf], bounds).T.copy()
        self._highs.changeColsBounds(len(columns), columns, lower, upper)
        if any(whole := [variable.is_integer() for variable in changed]):
            self._highs.changeColsIntegrality(len(columns), columns, np.array(whole, dtype=np.uint8))
            self._is_integer = True

    @property
    def size(self) -> int:
        """The coefficients in the rows, with which the work of a solve grows."""
        return int(self._highs.getNumNz())

    @property
    def is_large(self) -> bool:
        """Whether even the relaxation takes seconds."""
        return len(self._constraints) > _LARGE_ROWS

    @property
    def is_infeasible(self) -> bool:
        """Whether the last solve proved that there is no solution."""
        return _STOPS.get(self._highs.getModelStatus()) == "infeasible"

    def cancel(self) -> None:
        self._highs.cancelSolve()

    def columns_of(self, variables: Iterable[Any]) -> Ints:
        return np.array([self._columns[id(variable)] for variable in variables], dtype=np.int32)

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        """These hold until `update_variables` brings back the model's own."""
        self._highs.changeColsBounds(len(columns), columns, lower, upper)

    def relax_within(self, columns: Ints, lower: Floats, upper: Floats, seconds: float) -> tuple[float, Floats]:
        """Solve the relaxation with new bounds on these columns: its cost, and every column's value.

        The cost is endless if there is no solution in time. Pyomo's variables are left alone, which is much quicker.
        """
        self.set_bounds(columns, lower, upper)
        if _STOPS.get(self._run(seconds)) != "optimal":
            return math.inf, np.empty(0)
        return self._highs.getObjectiveValue(), np.array(self._highs.getSolution().col_value)

    def load(self, values: Iterable[float]) -> None:
        """Put every column's value in its variable."""
        for variable, value in zip(self._variables, values, strict=True):
            variable.set_value(value, skip_validation=True)

    def _run(self, seconds: float) -> Any:
        """HiGHS's status afterwards."""
        highs = self._highs
        # For a linear programme HiGHS counts its time limit from the model's first run.
        highs.setOptionValue("time_limit", max(seconds, 1e-3) + (0 if self._is_integer else highs.getRunTime()))
        is_afresh = self.is_large and self._new_rows > _MANY_NEW_ROWS and not self._is_integer
        highs.setOptionValue("solver", "ipm" if is_afresh else "choose")
        self._new_rows = 0
        run_in_threads(type(highs).run, [highs], cancel=self.cancel)
        if highs.getModelStatus() in _STUCK:
            highs.setOptionValue("solver", "choose")
            highs.clearSolver()  # a warm start can fail where a cold one does not
            run_in_threads(type(highs).run, [highs], cancel=self.cancel)
        self.work += (_SETUP_STEPS + max(highs.getInfo().simplex_iteration_count, 0)) * self.size
        return highs.getModelStatus()

    def run(
        self,
        seconds: float,
        gap: float = 0.0,
        *,
        warm_start: bool = False,
        leeway: float = 0,
        nodes: int | None = None,
    ) -> Outcome:
        """Branching ends at a relative `gap`, within `leeway` of the bound, or after so many `nodes`.

        `warm_start` offers the values that the whole-number variables hold as a first solution.
        """
        highs = self._highs
        highs.setOptionValue("mip_rel_gap", gap)
        highs.setOptionValue("mip_abs_gap", max(leeway, _ROUNDING_GAP))
        highs.setOptionValue("mip_max_nodes", highspy.kHighsIInf if nodes is None else nodes)
        for heuristic in _UNCOUNTED:
            highs.setOptionValue(heuristic, nodes is None or leeway > 0)
        if warm_start:
            known = {at: each.value for at, each in enumerate(self._variables) if each.is_integer()}
            highs.setSolution(len(known), np.array(list(known), dtype=np.int32), np.array(list(known.values()), float))
        if (status := self._run(seconds)) not in _STOPS:
            highs.clearSolver()  # where many plans cost the same, a warm start can go astray and a cold one does not
            status = self._run(seconds)
        if status not in _STOPS:
            raise RuntimeError(f"HiGHS stopped with status {highs.modelStatusToString(status)}")
        stop, info = _STOPS[status], highs.getInfo()
        is_feasible = info.primal_solution_status == highspy.kSolutionStatusFeasible
        has_solution = stop == "optimal" or (self._is_integer and is_feasible)
        if has_solution:
            self.load(highs.getSolution().col_value)
        if self._is_integer:
            return Outcome(stop, has_solution, info.mip_dual_bound, info.mip_node_count)
        return Outcome(stop, has_solution, info.objective_function_value if has_solution else -math.inf)


def model_file(model: Any, target: Path) -> bytes:
    """The model in the format of `target`, which ends in ".lp" or ".mps". Nothing is written to `target`."""
    import pyomo.repn.plugins

    pyomo.repn.plugins.load()
    try:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / f"model{target.suffix.lower()}"
            model.write(str(path), io_options={"symbolic_solver_labels": True})
            return path.read_bytes()
    except OSError as error:
        raise InputError(
            f"{target}: cannot write the model ({error.strerror or error}). Free some space in the folder for "
            "temporary files."
        ) from error
