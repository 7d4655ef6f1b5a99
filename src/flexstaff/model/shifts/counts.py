"""The counts of agents that describe a schedule of shifts. Each is a column: one entry of `Schedule.on_shift`.

No column stands for a whole way of working. People are counted by start time, then split over their working days,
and each day's starters are split over the times of each break. Any whole counts that add up can be made into a roster.
"""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from flexstaff.arrays import Bools, Floats, Ints
from flexstaff.instance.workforce import Shift

Placing = dict[int, int]  # some of a shift's breaks, by their place in its list: intervals from the shift's start


@dataclass(frozen=True, eq=False)
class Split:
    """Each agent counted in the columns `whole` is counted in `times` different ones of the columns `parts`."""

    name: Literal["tour_weeks", "tour_days", "break_times"]
    whole: list[int]
    parts: list[int]
    times: int = 1


@dataclass(frozen=True, eq=False)
class Start:
    """The agents who start a shift in one interval of the timeline."""

    shift: Shift
    position: int
    column: int
    breaks: tuple[dict[int, Placing], ...]  # for each set of breaks that is placed on its own: its choices, by column


@dataclass(frozen=True, eq=False)
class TourWeek:
    starts: dict[int, Start]  # by the day's number
    working_days: dict[int, tuple[int, ...]]  # the choices by column; empty where any days will do


@dataclass(frozen=True, eq=False)
class Tour:
    """The people who work a tour from one time of day."""

    shift: Shift
    column: int
    weeks: tuple[TourWeek, ...]


@dataclass(frozen=True, eq=False)
class ShiftCounts:
    starts: tuple[Start, ...]
    tours: tuple[Tour, ...]
    groups: tuple[tuple[Shift, Ints], ...]  # the columns that a shift's `min_agents` and `max_agents` count
    splits: tuple[Split, ...]  # in an order in which every `whole` is in a group, or among earlier `parts`
    on_phones: Any  # sparse, [column, interval]: 1 while a duty lasts, and −1 during a break
    day: Ints  # on which each column is paid
    paid_hours: Floats  # of one agent in each column; only starts have any
    pay: Floats
    reach: Bools  # the intervals in which someone can be on the phones
    notes: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.pay)

    def staff(self, on_shift: Floats) -> Floats:
        """The agents on the phones in each interval."""
        return np.asarray(on_shift @ self.on_phones)
