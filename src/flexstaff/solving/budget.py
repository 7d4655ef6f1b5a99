"""How long a search may go on, and what it found."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from flexstaff.instance.schema import Solver
from flexstaff.model.problem import Problem, Schedule

FIRST_RUN_SECONDS = 5.0  # allowed whatever the time limit, so that there is a plan to return
_USUAL_LEEWAY = 0.25  # agent-hours a day, where the instance gives no gap

Progress = Callable[[str], None]
Status = Literal["optimal", "bounded", "time_limit"]


@dataclass(frozen=True)
class Budget:
    """When to stop: at a relative gap, or at a time.

    With a `leeway`, also after a fixed amount of work, once less than the wage of so many hours a day is left to gain.
    """

    gap: float
    time_limit: float
    progress: Progress | None = None
    started: float = field(default_factory=time.monotonic)
    leeway: float = 0.0
    effort: float = 1.0  # times the usual fixed amount of branching

    @classmethod
    def of(cls, solver: Solver, progress: Progress | None = None) -> "Budget":
        """What an instance's [solver] allows. A gap that it gives is kept to the letter."""
        leeway = 0.0 if "gap" in solver.model_fields_set else _USUAL_LEEWAY
        return cls(solver.gap, solver.time_limit, progress, leeway=leeway)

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
