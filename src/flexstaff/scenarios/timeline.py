"""Time: the intervals of one day or of many, and where clock times and durations fall on them."""

import datetime as dt
import itertools
from collections import defaultdict, deque
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from flexstaff.arrays import Bools, Floats, Ints
from flexstaff.errors import InputError
from flexstaff.instance.demand import Demand
from flexstaff.limits import MAX_INTERVALS, MAX_INTERVALS_IN_ALL
from flexstaff.units import DAY, HOUR, day_of_date, format_clock, format_duration

_MOST_RANGES = 6  # that a message lists


@dataclass(frozen=True, eq=False)
class Timeline:
    """A run of intervals. Within a day they follow each other, so a jump there is a change of the clocks.

    Closed hours are the gaps between days. A day keeps the date on which it opens, even if it runs past midnight.
    """

    walls: Ints  # each interval's start on the wall clock, in seconds after the midnight that starts `date`
    interval: int
    sizes: tuple[int, ...]  # the intervals in each day; 0 where the centre is closed
    cyclic: bool = False
    date: dt.date | None = None

    @classmethod
    def of(
        cls,
        clocks: Ints,
        interval: int,
        cyclic: bool = False,
        date: dt.date | None = None,
        sizes: Sequence[int] | None = None,
    ) -> "Timeline":
        """Build a timeline from each interval's time of day. Without `sizes` they are all of one day."""
        sizes = (len(clocks),) if sizes is None else tuple(sizes)
        days = []
        for number, times in enumerate(np.split(np.asarray(clocks, dtype=np.int64) % DAY, np.cumsum(sizes)[:-1])):
            steps = interval + (np.diff(times) - interval + DAY // 2) % DAY - DAY // 2
            days.append(number * DAY + np.cumsum(np.concatenate([times[:1], steps])))
        return cls(np.concatenate(days), interval, sizes, cyclic, date)

    def __len__(self) -> int:
        return len(self.walls)

    @property
    def hours(self) -> float:
        """The length of one interval."""
        return self.interval / HOUR

    @cached_property
    def starts(self) -> Ints:
        """Each interval's time of day, in seconds."""
        return self.walls % DAY

    @cached_property
    def labels(self) -> list[str]:
        return [format_clock(start) for start in self.starts.tolist()]

    @cached_property
    def distinct_labels(self) -> list[str]:
        """The labels, with a "b" on the second pass of an hour that the clocks repeat."""
        is_repeat = self.walls <= np.maximum.accumulate(np.append(-1, self.walls[:-1]))
        return [label + "b" * bool(repeats) for label, repeats in zip(self.labels, is_repeat, strict=True)]

    @cached_property
    def dates(self) -> list[str | None]:
        """The calendar date on which each interval starts, like "2026-03-02"."""
        dates = [self.date_of(number) for number in (self.walls // DAY).tolist()]
        return [None if date is None else date.isoformat() for date in dates]

    def date_of(self, day: int) -> dt.date | None:
        """The date of a day, counted from 0."""
        return None if self.date is None else self.date + dt.timedelta(days=day)

    @cached_property
    def spans(self) -> dict[int, slice]:
        """The positions of each open day's intervals, by the day's number."""
        edges = itertools.pairwise([0, *itertools.accumulate(self.sizes)])
        return {number: slice(first, stop) for number, (first, stop) in enumerate(edges) if stop > first}

    @cached_property
    def day_numbers(self) -> Ints:
        """The day that each interval belongs to."""
        return np.repeat(np.arange(len(self.sizes)), self.sizes)

    @cached_property
    def instants(self) -> Ints:
        """Each interval's start, in seconds that have really passed since the first midnight."""
        is_same_day = np.diff(self.day_numbers) == 0
        return np.cumsum(np.append(self.walls[0], np.where(is_same_day, self.interval, np.diff(self.walls))))

    def position_at(self, instant: int) -> int:
        """The interval that holds this instant. Past the end of a cyclic timeline comes its beginning."""
        first, length = self.instants[0], self.instants[-1] + self.interval - self.instants[0]
        return int(self.instants.searchsorted(first + (instant - first) % length, side="right")) - 1

    def wall_at(self, instant: int) -> int:
        """What the wall clock shows at an instant, counted like `walls`."""
        position = self.position_at(instant if self.cyclic else np.clip(instant, *self.instants[[0, -1]]))
        since = instant - self.instants[position]
        return int(self.walls[position] + (since % self.interval if self.cyclic else since))

    def day(self, number: int) -> "Timeline":
        """One open day, as a timeline of its own."""
        walls, alone = self.walls[self.spans[number]] - number * DAY, len(self.sizes) == 1
        return Timeline(walls, self.interval, (len(walls),), self.cyclic and alone, self.date_of(number))

    @cached_property
    def runs_on(self) -> Bools:
        """Whether another interval starts when each one ends. On a cyclic timeline the first follows the last."""
        following = np.append(self.walls[1:], self.walls[0] + len(self.sizes) * DAY)
        joined = (following == self.walls + self.interval) | (np.diff(self.day_numbers, append=-1) == 0)
        joined[-1] = self.cyclic and (joined[-1] or len(self.sizes) == 1)
        return np.asarray(joined)

    def runs(self, length: int) -> Ints:
        """Each unbroken run of `length` intervals, as a row of positions."""
        if length > len(self):
            return np.empty((0, length), dtype=np.int64)
        runs = (np.arange(len(self))[:, None] + np.arange(length)) % len(self)
        return np.asarray(runs[self.runs_on[runs[:, :-1]].all(axis=1)])

    def count(self, duration: float, key: str) -> int:
        """The whole number of intervals in `duration`."""
        if duration % self.interval:
            below = duration // self.interval * self.interval
            nearest = " or ".join(format_duration(each) for each in (below, below + self.interval) if each)
            raise InputError(
                f"{key}: {format_duration(duration)} is not a whole number of {format_duration(self.interval)} "
                f"intervals. Make it {nearest}, or plan in shorter intervals."
            )
        return int(duration // self.interval)

    def inside(self, window: tuple[int, int]) -> Bools:
        """Which intervals lie wholly inside a daily window, which may run past midnight."""
        opens, closes = window
        length = (closes - opens) % DAY
        return (self.starts - opens) % DAY + self.interval <= length if length else np.ones(len(self), bool)

    def locate(self, walls: Ints, dated: bool = False) -> Ints:
        """The interval that starts at each moment of a table (in seconds since 1970), or −1 where none does.

        Unless both sides have dates, only the time of day counts. A time that the clocks repeat is matched in turn.
        """
        by_date = dated and self.date is not None
        own = self.walls + self.origin if by_date else self.starts
        waiting: dict[int, deque[int]] = defaultdict(deque)
        for position, moment in enumerate(own.tolist()):
            waiting[moment].append(position)
        moments = (walls if by_date else walls % DAY).tolist()
        return np.array([waiting[each].popleft() if waiting[each] else -1 for each in moments], dtype=np.int64)

    @property
    def origin(self) -> int:
        """The midnight that starts the first day, in seconds since 1970; 0 without a date."""
        return 0 if self.date is None else day_of_date(self.date) * DAY

    def finished_at(self, clock: int) -> int:
        """How many intervals of a single day have finished at this time of day."""
        under_way = (clock - self.starts) % DAY < self.interval
        if under_way.any() and (clock < DAY or self.starts[0]):
            return int(under_way.argmax())
        until_opening, since_closing = (self.starts[0] - clock) % DAY, (clock - self.starts[-1] - self.interval) % DAY
        is_overnight = self.walls[-1] >= DAY
        return 0 if (until_opening < since_closing if is_overnight else clock < self.starts[0]) else len(self)

    def name(self, position: int) -> str:
        """An interval's start for a message, with its date where there are several days."""
        date = self.dates[position] if len(self.sizes) > 1 else None
        return self.labels[position] if date is None else f"{date} {self.labels[position]}"

    def end_label(self, position: int) -> str:
        """The time of day at which an interval ends."""
        return format_clock(self.starts[position] + self.interval)

    def describe(self, chosen: Bools | None = None) -> str:
        """The chosen intervals, by default all, as clock ranges like "07:00-08:00, 20:30-21:00"."""
        ranges = []
        for span in self.spans.values():
            marks = np.ones(span.stop - span.start) if chosen is None else chosen[span]
            edges = span.start + np.flatnonzero(np.diff(np.concatenate([[0], marks, [0]]))).reshape(-1, 2)
            ranges += [f"{self.name(first)}-{self.end_label(stop - 1)}" for first, stop in edges.tolist()]
        more = f" and {len(ranges) - _MOST_RANGES} more" if len(ranges) > _MOST_RANGES else ""
        return ", ".join(ranges[:_MOST_RANGES]) + more


def timeline_of(demand: Demand, size: int) -> Timeline:
    """The checked timeline of a demand that is written out in `size` intervals."""
    assert demand.interval is not None
    if demand.interval % 1:
        raise InputError("demand.interval: must be a whole number of seconds. Round it.")
    interval, sizes = int(demand.interval), demand.intervals_each_day or (size,)
    if sum(sizes) != size or len(sizes) != (demand.days or 1):
        raise InputError(
            f"demand.intervals_each_day: must share the {size} intervals out over {demand.days or 1} days. Correct it."
        )
    for count, limit in ((max(sizes), MAX_INTERVALS), (size, MAX_INTERVALS_IN_ALL)):
        if count > limit:
            raise InputError(f"demand: {count:,} intervals are above the limit of {limit:,}. Use longer ones.")
    length, clock_change = max(sizes) * interval, HOUR if demand.times else 0
    described = f"{max(sizes)} intervals of {format_duration(interval)} make {format_duration(length)}"
    if length > DAY + clock_change:
        raise InputError(f"demand: {described}, more than a day. To plan several days, add date and days.")
    if demand.cyclic and len(sizes) == 1 and length < DAY - clock_change:
        raise InputError(f"demand.cyclic: needs a 24-hour day, but {described}. Complete the day, or remove cyclic.")
    if demand.times is None:
        clocks = np.concatenate([(demand.start or 0) + interval * np.arange(count) for count in sizes])
    else:
        clocks = for_each_interval(demand.times, size, "demand.times").astype(np.int64)
    timeline = Timeline.of(clocks, interval, demand.cyclic, demand.date, sizes)
    _check_order(timeline)
    return timeline


def _check_order(timeline: Timeline) -> None:
    """Refuse times that do not follow each other, and days that overlap."""
    interval = timeline.interval
    for span in timeline.spans.values():
        jumps = np.abs(np.diff(timeline.walls[span]) - interval)
        if np.count_nonzero(jumps) > 1 or not np.isin(jumps, (0, HOUR)).all():
            raise InputError("demand.times: must be one interval apart, but for a clock change. Correct them.")
    for before, after in itertools.pairwise(timeline.spans.values()):
        if timeline.walls[before.stop - 1] + interval > timeline.walls[after.start]:
            raise InputError(
                f"demand: a day opens at {timeline.name(after.start)}, before the day before it has closed. "
                "Correct the times."
            )


def for_each_interval(value: float | tuple[float, ...], size: int, key: str) -> Floats:
    """One value for each of `size` intervals, from a single value or a list of that length."""
    if isinstance(value, Sequence) and len(value) != size:
        raise InputError(f"{key}: has {len(value)} values for {size} intervals. Give one for each interval.")
    return np.full(size, value, dtype=float)


def coarser_by(own: float | None, wanted: float | None, name: str) -> tuple[float, int]:
    """The interval to plan in, and how many of a file's own intervals make one."""
    interval = wanted or own
    if interval is None:
        raise InputError(f'{name}: one time does not show the interval. Add demand.interval = "30min", say.')
    if own is not None and interval % own:
        raise InputError(
            f"{name}: its {format_duration(own)} intervals do not add up to demand.interval "
            f"({format_duration(interval)}). Make that a multiple of {format_duration(own)}, or leave it out."
        )
    return interval, int(interval // (own or interval))


def whole_intervals(starts: Ints, merged: int, name: str) -> tuple[int, tuple[str, ...]]:
    """How many of a file's intervals go into whole groups of `merged`, and a note on any that are left over."""
    whole = len(starts) // merged * merged
    if not whole:
        raise InputError(f"{name}: its times do not fill one interval. Make demand.interval shorter.")
    left_over = starts[whole : whole + 1]
    return whole, tuple(
        f"{name}: the interval from {format_clock(at)} is only partly covered, so it is dropped." for at in left_over
    )
