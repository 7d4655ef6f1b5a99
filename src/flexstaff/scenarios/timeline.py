"""The day's intervals, and where clock times and durations fall on them."""

from dataclasses import dataclass

import numpy as np

from flexstaff.arrays import Bools, Floats, Ints
from flexstaff.errors import InputError
from flexstaff.instance.demand import Demand
from flexstaff.limits import MAX_INTERVALS
from flexstaff.units import DAY, HOUR, format_clock, format_duration


@dataclass(frozen=True, eq=False)
class Timeline:
    """Consecutive intervals. `starts` are clock times, so they wrap at midnight and jump with daylight saving."""

    starts: Ints
    interval: int
    cyclic: bool = False

    def __len__(self) -> int:
        return len(self.starts)

    @property
    def hours(self) -> float:
        """The length of one interval."""
        return self.interval / HOUR

    @property
    def labels(self) -> list[str]:
        return [format_clock(start) for start in self.starts]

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
        """Which intervals lie wholly inside a window, which may run past midnight."""
        opens, closes = window
        length = (closes - opens) % DAY
        return (self.starts - opens) % DAY + self.interval <= length if length else np.ones(len(self), bool)

    def runs(self, length: int) -> Ints:
        """Each unbroken run of `length` intervals, as a row of positions."""
        count = 0 if length > len(self) else len(self) if self.cyclic else len(self) - length + 1
        return (np.arange(count)[:, None] + np.arange(length)) % len(self)

    def describe(self, chosen: Bools) -> str:
        """The chosen intervals as clock ranges, like "07:00-08:00, 20:30-21:00"."""
        edges = np.flatnonzero(np.diff(np.concatenate([[0], chosen, [0]]))).reshape(-1, 2)
        return ", ".join(
            f"{format_clock(self.starts[first])}-{format_clock(self.starts[stop - 1] + self.interval)}"
            for first, stop in edges
        )


def grid_of(demand: Demand, size: int) -> Timeline:
    assert demand.interval is not None
    if demand.interval % 1:
        raise InputError("demand.interval: must be a whole number of seconds. Round it.")
    if size > MAX_INTERVALS:
        raise InputError(f"demand: {size:,} intervals are above the limit of {MAX_INTERVALS:,}. Use longer ones.")
    length, clock_change = size * demand.interval, HOUR if demand.times else 0
    described = f"{size} intervals of {format_duration(demand.interval)} make {format_duration(length)}"
    if length > DAY + clock_change:
        raise InputError(f"demand: {described}, more than a day. Plan each day on its own, with `batch`.")
    if demand.cyclic and length < DAY - clock_change:
        raise InputError(f"demand.cyclic: needs a 24-hour day, but {described}. Complete the day, or remove cyclic.")
    interval = int(demand.interval)
    starts = (demand.start or 0) + interval * np.arange(size)
    if demand.times is not None:
        starts = for_each_interval(demand.times, size, "demand.times").astype(np.int64)
        jumps = np.flatnonzero((np.diff(starts) - interval) % DAY)
        if len(jumps) > 1 or not np.isin((np.diff(starts)[jumps] - interval) % DAY, (HOUR, DAY - HOUR)).all():
            raise InputError("demand.times: must be one interval apart, but for a clock change. Correct them.")
    return Timeline(starts % DAY, interval, demand.cyclic)


def for_each_interval(value: float | tuple[float, ...], size: int, key: str) -> Floats:
    if isinstance(value, tuple) and len(value) != size:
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
