"""How long a search may go on, and what it found."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal

from flexstaff.model.problem import Problem, Schedule

FIRST_RUN_SECONDS = 5.0  # allowed whatever the time limit, so that there is a plan to return

Progress = Callable[[str], None]
Status = Literal["optimal", "bounded", "time_limit"]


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
