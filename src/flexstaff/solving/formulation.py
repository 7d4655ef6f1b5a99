"""What a search works on: the first stage in HiGHS, with the second stage stated in full or bounded by cuts."""

import math
import tempfile
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from flexstaff.arrays import Bools, Floats
from flexstaff.errors import InputError
from flexstaff.model.expressions import add_rows
from flexstaff.model.first_stage import require_whole_numbers
from flexstaff.model.people.workforce import People
from flexstaff.model.problem import Problem, Schedule
from flexstaff.solving.lines import LinePool
from flexstaff.solving.solver import Highs, Outcome, bounds_of


@dataclass(frozen=True, eq=False)
class SolvedModel:
    """The Pyomo model, and the cuts that went to HiGHS directly: each is matrix · variables ≥ least."""

    model: Any
    variables: list[Any]
    cuts: dict[str, list[tuple[sparse.csr_array, Floats]]]

    def file(self, target: Path) -> bytes:
        """The model in the format of `target`, which ends in ".lp" or ".mps". Nothing is written to `target`."""
        import pyomo.repn.plugins

        if any(each is None for each in self.variables):
            raise InputError(f"{target}: named people's lines are generated, so no whole model exists. Leave it out.")
        pyomo.repn.plugins.load()
        while self.cuts:
            name, batches = self.cuts.popitem()
            for matrix, _ in batches:
                matrix.resize(matrix.shape[0], len(self.variables))
            matrix, least = sparse.vstack([each for each, _ in batches]), np.hstack([each for _, each in batches])
            add_rows(self.model, name, matrix.tocsr(), self.variables, least, np.full(len(least), np.inf))
        try:
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder) / f"model{target.suffix.lower()}"
                self.model.write(str(path), io_options={"symbolic_solver_labels": True})
                return path.read_bytes()
        except OSError as error:
            raise InputError(
                f"{target}: cannot write the model ({error.strerror or error}). Free some space in the folder for "
                "temporary files."
            ) from error


class Formulation(ABC):
    """The model's optimum is never above the problem's, and the model learns from each schedule that it is shown."""

    method: str
    least_cost = 0.0  # a bound that needs no solver
    is_exact = True  # whether pricing a schedule can show nothing that `tighten` does not

    def __init__(self, problem: Problem, model: Any) -> None:
        self.problem, self.solver = problem, Highs(model)
        self.solved = SolvedModel(model, self.solver.variables, {})
        parts = (model.scheduled, model.on_shift, model.reserved, model.allowed)
        self.scheduled, self.on_shift, self.reserved, self.allowed = (self.solver.columns_of(x.values()) for x in parts)
        whole = require_whole_numbers(model, problem)
        self.whole = self.solver.columns_of(each.variable for each in whole)
        self.ranks, self.up_from = np.array([each[1:] for each in whole]).reshape(-1, 2).T
        self.own_bounds = bounds_of([each.variable for each in whole])
        self.rows = 0  # the cuts so far
        self.seconds: Callable[[], float] = lambda: math.inf  # that a run may take
        people = problem.workforce
        self.pool = LinePool(problem, people, self.solver, self.on_shift) if isinstance(people, People) else None

    def solve_within(self, bounds: Floats, below: float, is_open: Bools | None = None) -> Outcome:
        """Solve the relaxation with the columns `whole` from `bounds[0]` to `bounds[1]`, if it costs `below` that."""
        self.solver.set_bounds(self.whole, *bounds)
        seconds = self.seconds()
        return self.pool.relax(seconds, below, is_open) if self.pool else self.solver.relax(seconds, below)

    def schedule(self, values: Floats, *, is_whole: bool = False) -> Schedule:
        """The schedule in these values of the columns."""
        values, reserved = np.maximum(values, 0), self.problem.nobody_reserved
        if is_whole:
            values[self.whole] = values[self.whole].round()
        reserved[:, self.problem.retained] = values[self.reserved].reshape(len(reserved), -1)
        counts = values[self.on_shift]
        return Schedule(values[self.scheduled], self.pool.on_shift(counts, values) if self.pool else counts, reserved)

    def tighten(self, schedule: Schedule, offsets: tuple[float | Floats, ...] = ()) -> float:
        """Add what is already known of the cost at this schedule, and at staffs these `offsets` from it.

        Returns the model's cost at the schedule afterwards; minus infinity where there is never anything to add.
        """
        return -np.inf

    @abstractmethod
    def price(self, schedule: Schedule) -> float:
        """The schedule's true objective. Afterwards the model is exact there."""

    @abstractmethod
    def quantile(self, level: float) -> Floats:
        """Of the agents required in each interval."""
