"""HiGHS behind Pyomo's persistent interface, with each way of stopping told apart."""

import functools
import math
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from pyomo.contrib.solver.common.results import TerminationCondition
from pyomo.contrib.solver.solvers.highs import Highs

from flexstaff.model.problem import Problem, Schedule
from flexstaff.solving.threads import HIGHS_OPTIONS, run_in_threads

FIRST_RUN_SECONDS = 5.0  # allowed whatever the time limit, so that there is a plan to return

Progress = Callable[[str], None]
Stop = Literal["optimal", "time_limit", "infeasible"]

_STOPS: dict[Any, Stop] = {
    TerminationCondition.convergenceCriteriaSatisfied: "optimal",
    TerminationCondition.maxTimeLimit: "time_limit",
    TerminationCondition.provenInfeasible: "infeasible",
    # Every cost here is bounded below.
    TerminationCondition.infeasibleOrUnbounded: "infeasible",
}


@dataclass(frozen=True)
class Budget:
    """When to stop: at a relative gap, or at a time."""

    gap: float
    time_limit: float
    progress: Progress | None = None
    started: float = field(default_factory=time.monotonic)

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.started

    @property
    def remaining(self) -> float:
        return max(self.time_limit - self.elapsed, 0.0)

    def report(self, message: str) -> None:
        if self.progress is not None:
            self.progress(message)

    def restarted(self, label: str) -> "Budget":
        """The same allowance again, for another solve."""
        return Budget(self.gap, self.time_limit, labelled(self.progress, label))


def labelled(progress: Progress | None, label: str) -> Progress | None:
    return None if progress is None else lambda message: progress(f"{label}: {message}")


@dataclass(frozen=True, eq=False)
class Solution:
    problem: Problem
    schedule: Schedule
    objective: float
    bound: float
    status: Literal["optimal", "time_limit"]
    method: str
    rounds: int
    seconds: float
    model: Any

    @property
    def gap(self) -> float:
        return relative_gap(self.objective, self.bound)


@dataclass
class Best:
    """The cheapest schedule offered so far."""

    schedule: Schedule | None = None
    cost: float = math.inf

    def offer(self, schedule: Schedule, cost: float) -> None:
        if cost < self.cost:
            self.schedule, self.cost = schedule, cost


def relative_gap(objective: float, bound: float) -> float:
    if math.isinf(objective):
        return math.inf
    gap = (objective - bound) / max(abs(objective), 1e-9)
    return gap if gap > 1e-11 else 0.0


@dataclass(frozen=True)
class Run:
    """How one call of the solver ended. Its solution, if it has one, is in the model's variables."""

    stop: Stop
    has_solution: bool
    bound: float


class Solver:
    """Keeps the model, and so its last basis, in HiGHS. It must be told of each change."""

    def __init__(self, model: Any) -> None:
        self._model = model
        self._highs = Highs()
        self._highs.config.load_solutions = False
        self._highs.config.raise_exception_on_nonoptimal_result = False
        for check in self._highs.config.auto_updates:
            self._highs.config.auto_updates[check] = False
        self._highs.set_instance(model)
        _make_interruptible(self._highs._solver_model)
        self._run_time = 0.0
        self._is_integer = False

    def add_constraints(self, constraints: Sequence[Any]) -> None:
        self._highs.add_constraints(list(constraints))

    def remove_constraints(self, constraints: Sequence[Any]) -> None:
        self._highs.remove_constraints(list(constraints))

    def update_variables(self, variables: Iterable[Any]) -> None:
        """Their bounds or domains have changed."""
        if changed := list(variables):
            self._highs.update_variables(changed)
            self._is_integer |= any(variable.is_integer() for variable in changed)

    def run(self, seconds: float, gap: float = 0.0, *, warm_start: bool = False) -> Run:
        # For a linear programme HiGHS counts its time limit from the model's first run.
        time_limit = max(seconds, 1e-3) + (0 if self._is_integer else self._run_time)
        results = self._highs.solve(self._model, time_limit=time_limit, rel_gap=gap, warmstart_discrete_vars=warm_start)
        self._run_time = results.timing_info.highs_time
        if results.termination_condition not in _STOPS:
            raise RuntimeError(f"HiGHS stopped with status {results.termination_condition.name}")
        stop = _STOPS[results.termination_condition]
        has_solution = results.incumbent_objective is not None and (self._is_integer or stop == "optimal")
        if has_solution:
            results.solution_loader.load_vars()
        bound = results.objective_bound if self._is_integer else results.incumbent_objective
        return Run(stop, has_solution, -math.inf if bound is None or not (self._is_integer or has_solution) else bound)


def _make_interruptible(highs: Any) -> None:
    """Pyomo would run HiGHS on the main thread, where Ctrl-C is heard late and reported as a solver error."""
    for option, value in HIGHS_OPTIONS.items():
        highs.setOptionValue(option, value)
    highs.run = functools.partial(run_in_threads, type(highs).run, [highs], cancel=highs.cancelSolve)


def model_file(model: Any, suffix: str) -> bytes:
    """The model as an ".lp" or ".mps" file."""
    import pyomo.repn.plugins

    pyomo.repn.plugins.load()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / f"model{suffix}"
        model.write(str(path), io_options={"symbolic_solver_labels": True})
        return path.read_bytes()
