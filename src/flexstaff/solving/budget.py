"""How long a search may go on, and what it found."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Literal

from flexstaff.instance.schema import Solver
from flexstaff.model.problem import Problem, Schedule
from flexstaff.solving.formulation import SolvedModel

FIRST_RUN_SECONDS = 5.0  # allowed whatever the time limit, so that there is a plan to return
USUAL_TOLERANCE = 0.25  # agent-hours a day, where the instance gives no gap
_LEAST_WORK, _MOST_WORK = 0.25, 2.5  # as `Highs.work` counts it
_EXACT = 1e-9  # a relative gap that is rounding error
_SOLVER_ERROR = 1e-5  # of the cost: the most by which HiGHS's tolerances can lift a bound above it

Progress = Callable[[str], None]
Status = Literal["optimal", "bounded", "time_limit"]


@dataclass(frozen=True)
class Budget:
    """When a search stops: at a relative gap, or at a time.

    With a `tolerance` it also stops after a little work, once less than the wage of so many hours a day is left to
    gain; and after much more work, whatever is left.
    """

    gap: float
    time_limit: float
    progress: Progress | None = None
    started: float = field(default_factory=time.monotonic)
    tolerance: float = 0.0
    effort: float = 1.0  # times the usual amounts of work

    @classmethod
    def of(cls, solver: Solver, progress: Progress | None = None) -> "Budget":
        """What an instance's [solver] allows. A gap that it gives is kept to the letter."""
        tolerance = 0.0 if "gap" in solver.model_fields_set else USUAL_TOLERANCE
        return cls(solver.gap, solver.time_limit, progress, tolerance=tolerance)

    def verdict(self, problem: Problem, cost: float, bound: float, work: float = math.inf) -> Status | None:
        """How a search ends with a plan of this cost after so much work; None if it is to go on."""
        if relative_gap(cost, bound) <= max(self.gap, _EXACT):
            return "optimal"
        more_work, tolerance = self.next_stretch(problem, work)
        return "optimal" if cost - bound < tolerance else "bounded" if more_work <= 0 and cost < math.inf else None

    @property
    def most_work(self) -> float:
        return self.effort * _MOST_WORK

    def next_stretch(self, problem: Problem, work: float) -> tuple[float, float]:
        """The work until the rule for stopping next changes, and the money that may be left to gain until then."""
        if not self.tolerance:
            return math.inf, 0.0
        if work < self.effort * _LEAST_WORK:
            return self.effort * _LEAST_WORK - work, 0.0
        return self.most_work - work, self.tolerance * problem.wage * len(problem.stages)

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.started

    @property
    def remaining(self) -> float:
        return max(self.time_limit - self.elapsed, 0.0)

    def report(self, message: str) -> None:
        if self.progress is not None:
            self.progress(message)

    def share(self, share: float) -> "Budget":
        """Only so much of the time that is left."""
        return replace(self, time_limit=self.time_limit - (1 - share) * self.remaining)

    def part(self, share: float) -> "Budget":
        """Only so much of the gap, the tolerance and the work."""
        return replace(self, gap=share * self.gap, tolerance=share * self.tolerance, effort=share * self.effort)

    def restarted(self, label: str) -> "Budget":
        """The same allowance again, for another solve."""
        return replace(self, progress=labelled(self.progress, label), started=time.monotonic())


def labelled(progress: Progress | None, label: str) -> Progress | None:
    return None if progress is None else lambda message: progress(f"{label}: {message}")


@dataclass(frozen=True, eq=False)
class Solution:
    problem: Problem
    schedule: Schedule
    objective: float
    bound: float
    status: Status
    method: str
    rounds: int
    seconds: float
    model: SolvedModel

    @property
    def gap(self) -> float:
        return relative_gap(self.objective, self.bound)


def relative_gap(objective: float, bound: float) -> float:
    if math.isinf(objective):
        return math.inf
    gap = (objective - bound) / max(abs(objective), 1e-9)
    return gap if gap > 1e-11 else 0.0


def checked_bound(bound: float, cost: float) -> float:
    """A bound, less any rounding error that lifts it above a plan's cost. More than that is left for all to see."""
    return cost if 0 < bound - cost <= _SOLVER_ERROR * abs(cost) else bound
