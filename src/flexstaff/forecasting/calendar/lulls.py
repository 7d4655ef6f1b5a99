"""Quiet spells that pass: around the year's end, and around a run of holidays."""

import datetime as dt
from dataclasses import dataclass, replace

import numpy as np

from flexstaff.arrays import Bools, Floats, Ints
from flexstaff.forecasting.calendar.effects import Calendar
from flexstaff.forecasting.history import as_dates
from flexstaff.units import date_of_day, day_of_date

YEAR_END = "the year's end"
# A lull is worth a mention when it lowers the log volume by this much.
CLEAR_DROP = 0.15
# In days from 1 January: the quietest stretch is 24 December to 1 January, within 22 December to 2 January.
_YEAR_END_MIDDLE, _YEAR_END_DAYS = range(-8, 1), range(-10, 2)
# Holidays at most so many days apart are a run.
_RUN_GAP = 7
# A lull may start so many days early. It may go on so many days late before it is taken for a step, and
# so many if it is then seen to end.
_EARLIEST, _PATIENCE, _LATEST = 12, 7, 21
# The usual level is that of so many days before the earliest start.
_REFERENCE_DAYS = 28
# A day is low when its log volume is under the usual by this much, or by the sd of ordinary days if that is more.
_LOW = 0.08
# So many ordinary days show that the calls are back.
_DAYS_BACK = 3
# The chance that a drop which has not been seen to end is a lasting step after all.
_CHANCE_OF_STEP = 0.1
# In telling where a lull starts and ends, no day counts as more than so many times as low.
_DEEPEST = 4


@dataclass(frozen=True)
class Lull:
    """Days on which calls may be low for a while. How low, if at all, is learned."""

    name: str
    days: range
    middle: range
    drop: float = 0.0
    """The median change in the log volume on those of its days that are known."""
    over: bool = False
    """Whether enough ordinary days have followed to tell if it has passed."""

    def holds(self, days: Ints) -> Bools:
        return (self.days.start <= days) & (days < self.days.stop)

    @property
    def step_variance(self) -> float:
        """What the risk that the drop lasts adds to the variance of the log volume on later days."""
        return _CHANCE_OF_STEP * min(self.drop**2, 1)


def unfinished_lull(lulls: list[Lull], day: int) -> Lull | None:
    """A clear drop that is expected to be over by `day`, but has not been seen to end, this year or before."""
    clear = [lull for lull in lulls if lull.drop < -CLEAR_DROP]
    passed = {lull.name for lull in clear if lull.over}
    return next((lull for lull in clear if lull.name not in passed and lull.days.stop <= day), None)


def find_lulls(calendar: Calendar, level: Floats, noise: float) -> list[Lull]:
    """The lulls that touch the calendar, each stretched over the low days beside it.

    `level` is each past day's log volume without its weekday's effect, and `noise` the sd of an ordinary day's.
    """
    past = calendar.days[: len(level)]
    ordinary = calendar.is_full_weekday(past) & ~calendar.named_on_days[:, : len(level)].any(axis=0)
    lulls: list[Lull] = []
    for lull in _usual_lulls(calendar):
        earlier = next((each for each in reversed(lulls) if each.name == lull.name), None)
        lulls.append(_stretched(lull, earlier, past[ordinary], level[ordinary], max(_LOW, noise)))
    return [lull for lull in lulls if lull.holds(calendar.days).any()]


def in_year_end(days: Ints) -> Bools:
    return np.asarray(as_dates(days - _YEAR_END_DAYS.start).day_of_year <= len(_YEAR_END_DAYS))


def _usual_lulls(calendar: Calendar) -> list[Lull]:
    first, last = (date_of_day(day).year for day in calendar.days[[0, -1]])
    days_off = calendar.days_off[calendar.is_full_weekday(calendar.days_off)]
    runs = [run for run in np.split(days_off, np.flatnonzero(np.diff(days_off) > _RUN_GAP) + 1) if len(run) > 1]
    lulls = []
    for year in range(first, min(last + 1, dt.MAXYEAR) + 1):
        new_year = day_of_date(dt.date(year, 1, 1))
        days, middle = (
            range(new_year + part.start, new_year + part.stop) for part in (_YEAR_END_DAYS, _YEAR_END_MIDDLE)
        )
        joined = [run for run in runs if run[0] < days.stop and run[-1] >= days.start]
        runs = [run for run in runs if run[0] >= days.stop or run[-1] < days.start]
        stop = max([days.stop, *(int(run[-1]) + 1 for run in joined)])
        # A lone working day before the weekend is still part of it.
        stop += calendar.is_full_weekday(np.array([stop, stop + 1])).tolist() == [True, False]
        lulls.append(Lull(YEAR_END, range(days.start, stop), middle))
    for run in runs:
        days = range(run[0], run[-1] + 1)
        name = calendar.named.on(run[0]) or f"the holidays from {date_of_day(run[0])}"
        lulls.append(Lull(name, days, days))
    return lulls


def _stretched(lull: Lull, earlier: Lull | None, days: Ints, level: Floats, low: float) -> Lull:
    """`days` and `level` are those of the ordinary working days known."""
    start, stop = lull.days.start, lull.days.stop
    reference = level[(days < start - _EARLIEST) & (days >= start - _EARLIEST - _REFERENCE_DAYS)]
    if len(reference) < _DAYS_BACK:
        reference = level[~lull.holds(days) & (np.abs(days - stop) < _LATEST + _REFERENCE_DAYS)]
    # A history that starts after the lull cannot show that low days belong to it.
    if len(reference) and days[0] < stop:
        change = level - np.median(reference)
        before = np.flatnonzero((days < start) & (days >= start - _EARLIEST))[::-1]
        after = np.flatnonzero((days >= stop) & (days < stop + _LATEST))
        if count := _low_run(change[before], low):
            start = int(days[before[count - 1]])
        if count := _low_run(change[after], low):
            end = int(days[after[count - 1]]) + 1
            if end <= stop + _PATIENCE or len(after) - count >= _DAYS_BACK:
                stop = end
        inside = change[(days >= start) & (days < stop)]
        lull = replace(lull, drop=float(np.median(inside)) if len(inside) else 0.0)
    over = np.count_nonzero(days >= stop) >= _DAYS_BACK
    if earlier and earlier.drop < -low and not over:
        # Until this one has shown its length, it is expected to be as long as the last.
        shift = lull.middle.start - earlier.middle.start
        start, stop = min(start, earlier.days.start + shift), max(stop, earlier.days.stop + shift)
    return replace(lull, days=range(start, stop), over=bool(over))


def _low_run(change: Floats, low: float) -> int:
    """How many of the first days are clearly low, taken together."""
    evidence = np.cumsum(np.r_[0, -np.maximum(change, -_DEEPEST * low) - low])
    return int(evidence.argmax()) if evidence.max() > low else 0
