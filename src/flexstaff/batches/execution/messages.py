"""What passes between a batch and its workers. Plain data only: a worker may be on another system."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field

FAILED = "failed"
PENDING = "pending"
FIGURES = (
    "objective",
    "gap",
    "expected_cost",
    "ci95_low",
    "ci95_high",
    "mean_plan_cost",
    "perfect_information_cost",
    "staff_hours",
    "paid_hours",
    "fte",
    "days",
    "service_level",
    "abandon_rate",
    "asa_seconds",
    "occupancy",
    "days_met",
    "bad_day_level",
    "paid",
)


@dataclass(frozen=True)
class Checked:
    """A run that is ready to solve."""

    task: bytes  # the instance with its data read into it
    fingerprint: str  # of all that the result depends on
    contract: str
    date: dt.date | None
    calls_mark: int  # equal for equal calls
    solver_seconds: float
    notes: tuple[str, ...]


@dataclass(frozen=True)
class SolvedRun:
    status: str
    figures: Mapping[str, float]
    files: Mapping[str, bytes] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Failure:
    reason: str
    blames_study: bool = False  # the instance is sound, but not with the keys or the contract asked of it
