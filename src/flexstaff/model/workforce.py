"""Who can work what. A workforce gives the first stage its columns and rows, and turns a solution into a roster."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from flexstaff.arrays import Bools, Floats
from flexstaff.instance.workforce import Shift
from flexstaff.model.expressions import linear
from flexstaff.scenarios.timeline import Timeline

WHOLE = 1e-6  # a count this near a whole number is one


class Rank(IntEnum):
    """The order in which a search makes counts whole: those that shape the plan most come first."""

    RESERVED = 0
    TOTALS = 1  # of the people on a shift
    ALLOWED = 2
    RUNNING_TOTALS = 3  # of those who have started it by each time; each shift's come in order, just before its total
    COUNTS = 4  # a workforce may rank its other columns from here on
    SCHEDULED = 99


class Whole(NamedTuple):
    """A variable that counts agents."""

    variable: Any
    rank: int
    up_from: float = 0.5  # the fraction from which it is rounded up


class Staffing(NamedTuple):
    staff: Floats  # the agents on the phones in each interval
    on_shift: Floats  # in each of the workforce's columns


@dataclass(frozen=True)
class Duty:
    """One shift on one day. Its times are `Timeline.instants`, so their differences hold when the clocks change."""

    shift: Shift
    start: int
    end: int
    breaks: tuple[int, ...]  # their starts, in the order of the shift's list


class Workforce(ABC):
    """A schedule is a count in each of its `size` columns."""

    size = 0
    notes: tuple[str, ...] = ()
    shifts: tuple[Shift, ...] = ()
    broken: Sequence[tuple[str, str, str]] = ()  # the name, rule and date of each rule that a given roster breaks
    effort = 1.0  # times the usual work of a search
    is_slow = False  # whether a plan to compare with is better made from one at hand than searched for afresh
    is_all_there_is = False  # whether a goal that is out of its reach gets the best plan and a note, not an error

    def __init__(self, timeline: Timeline, wage: float) -> None:
        self.timeline, self.wage = timeline, wage
        self.reach: Bools = np.ones(len(timeline), dtype=bool)  # the intervals in which someone can be on the phones

    @abstractmethod
    def add_rows(self, model: Any) -> Any:
        """Tie the model's `on_shift` to its `scheduled`, and return the pay."""

    @abstractmethod
    def paid(self, staffing: Staffing) -> tuple[Floats, Floats]:
        """The paid hours and the pay on each day, closed ones too."""

    @abstractmethod
    def rounded(self, staffing: Staffing) -> Iterator[Staffing]:
        """Whole staffings near a fractional one, the nearest first. They keep the workforce's own limits."""

    @abstractmethod
    def guessed(self, wanted: Floats) -> Iterator[Staffing]:
        """Fractional staffings with about the `wanted` agents, the nearest first, found without a solver."""

    def wishes(self, on_shift: Floats) -> float:
        """The cost of the wishes that are broken, which is no money."""
        return 0.0

    def evened(self, on_shift: Floats) -> Floats:
        """A whole schedule of the same staff and cost, whose burdens are shared more evenly."""
        return on_shift

    def whole_variables(self, model: Any) -> list[Whole]:
        return []

    def whole_values(self, on_shift: Floats) -> Floats:
        """The values of `whole_variables`."""
        return np.empty(0)

    def duties(self, on_shift: Floats) -> dict[Duty, float]:
        """The agents on each duty that is worked, shift by shift and then in order of time."""
        return {}

    def roster(self, on_shift: Floats) -> list[list[Duty]]:
        """The duties of each person, from whole counts."""
        return []

    def counts_of(self, duties: Mapping[Duty, float]) -> Floats | None:
        """The counts that these duties settle, with NaN for the rest. None if some duty cannot be worked."""
        return None if duties else np.empty(0)

    def obstacles(self, short: Bools) -> Sequence[str]:
        """Sentences on what keeps more agents from being scheduled in the `short` intervals."""
        return ()


class AnyHours(Workforce):
    """Without shifts, any number of agents can be had for any interval, at the wage."""

    def add_rows(self, model: Any) -> Any:
        return linear(np.full(len(self.timeline), self.wage * self.timeline.hours), model.scheduled.values())

    def paid(self, staffing: Staffing) -> tuple[Floats, Floats]:
        timeline = self.timeline
        hours = np.bincount(timeline.day_numbers, timeline.hours * staffing.staff, len(timeline.sizes)).astype(float)
        return hours, self.wage * hours

    def rounded(self, staffing: Staffing) -> Iterator[Staffing]:
        yield Staffing(staffing.staff.round(), staffing.on_shift)

    def guessed(self, wanted: Floats) -> Iterator[Staffing]:
        yield Staffing(wanted, np.empty(0))
