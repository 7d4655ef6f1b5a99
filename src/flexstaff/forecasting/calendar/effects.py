"""What makes two days alike: nearness in time, the weekday, the day of the month, and holidays."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from flexstaff.arrays import Bools, Floats, Ints
from flexstaff.forecasting.calendar.named_days import NamedDays
from flexstaff.forecasting.history import as_dates, weekday_of

YEAR = 365.25
# A named day that loses more than this share of its calls is a day off.
DAY_OFF = 0.4
# Calls put off by a holiday come on so many working days after it, each with this part of the day before's.
_CATCH_UP_DAYS, _CATCH_UP_FADE = 3, 0.4
# Growth keeps its rate for about so many days.
_TREND_DAYS = 180
# The rush at the start of a month keeps this part of itself from one working day to the next.
_MONTH_START_FADE = 0.7
_LONG_AGO = -(10**6)


def same(labels: Ints) -> Floats:
    return np.asarray(np.equal.outer(labels, labels), dtype=float)


def shared(*features: Floats | Bools) -> Floats:
    """The covariance from one unknown coefficient for each feature."""
    columns = np.array(features, dtype=float)
    return np.asarray(columns.T.copy() @ columns)  # the copy avoids a slower routine for Aᵀ A


@dataclass(frozen=True)
class _Breaks:
    """Holidays in order: the day, the share of its calls that it loses, and a number for its name."""

    days: Ints
    lost: Floats
    names: Ints

    def where(self, keep: Bools) -> "_Breaks":
        return _Breaks(self.days[keep], self.lost[keep], self.names[keep])

    def latest(self, days: Ints) -> "_Breaks":
        """The last holiday up to each of these days. Where there is none, it is one that loses nothing."""
        place = np.searchsorted(self.days, days, side="right")
        return _Breaks(np.r_[_LONG_AGO, self.days][place], np.r_[0, self.lost][place], np.r_[-1, self.names][place])

    def lost_on(self, days: Ints) -> Floats:
        latest = self.latest(days)
        return np.where(latest.days == days, latest.lost, 0)


@dataclass(frozen=True)
class Calendar:
    """Each property is a covariance between `days`, or a feature of each."""

    days: Ints
    week: Bools
    """The weekdays, from Monday, that are full working days."""
    named: NamedDays
    """Holidays and events. Only these are known in advance."""
    missed: Ints
    """Working days on which the history shows the centre closed."""
    lost: Floats
    """For each entry of `named`, the share of its usual calls that the day loses."""

    def of(self, days: Ints) -> "Calendar":
        return replace(self, days=days)

    def is_full_weekday(self, days: Ints) -> Bools:
        return self.week[weekday_of(days)]

    @cached_property
    def _apart(self) -> Ints:
        return np.abs(np.subtract.outer(self.days, self.days))

    @cached_property
    def _lags(self) -> Floats:
        return np.arange(self._apart.max() + 1.0)

    def fading(self, days: float) -> Floats:
        """A disturbance that falls to 37% in so many days."""
        return np.exp(-self._lags / days)[self._apart]

    def yearly(self, days: float) -> Floats:
        """A pattern that comes back each year, and changes over so many days."""
        distance = np.sin(np.pi * self._lags / YEAR) * YEAR / np.pi
        return np.asarray(np.exp(-((distance / days) ** 2) / 2)[self._apart])

    @cached_property
    def trend(self) -> Floats:
        """Growth whose rate lasts about half a year, so that it is not carried on for ever."""
        scaled = self._lags / _TREND_DAYS
        return ((1 + scaled) * np.exp(-scaled))[self._apart]

    @cached_property
    def weekday(self) -> Floats:
        return same(weekday_of(self.days))

    @cached_property
    def _month(self) -> tuple[Ints, Ints]:
        """The first day of each day's month, and of the next."""
        dates = as_dates(self.days)
        first = self.days - dates.day.to_numpy() + 1
        return first, first + np.array([date.days_in_month for date in dates])

    def monthly(self, days: float) -> Floats:
        """A pattern that comes back each month, and changes over so many days."""
        first, following = self._month
        angles, which = np.unique(2 * np.pi * (self.days - first) / (following - first), return_inverse=True)
        alike = np.exp((np.cos(np.subtract.outer(angles, angles)) - 1) * (30.4 / (2 * np.pi * days)) ** 2)
        return np.asarray(alike[:, which][which])

    @cached_property
    def days_off(self) -> Ints:
        return np.union1d(self.named.days[self.lost > DAY_OFF], self.missed)

    def working_days(self, start: Ints, stop: Ints) -> Ints:
        """How many lie from each `start` up to, but not on, each `stop`."""
        span = np.arange(self.days[0] - 40, self.days[-1] + 40)
        before = np.cumsum(np.r_[0, self.is_full_weekday(span) & ~np.isin(span, self.days_off)])
        return np.asarray(before[stop - span[0]] - before[start - span[0]])

    @cached_property
    def _place_in_month(self) -> tuple[Ints, Ints]:
        """The working days of the month before each day, and after it."""
        first, following = self._month
        return self.working_days(first, self.days), self.working_days(self.days + 1, following)

    @cached_property
    def turn_of_month(self) -> Floats:
        """Pay and bills: the last working day of a month, and a rush that fades over the first few."""
        since, until = self._place_in_month
        return shared(_MONTH_START_FADE**since + 0.5 * (until == 0), 0.5 * (since == 0), 0.5 * (until == 0))

    @cached_property
    def _falls_due(self) -> Bools:
        """Dates of the month by days. A date on which the centre is closed waits for the next working day."""
        due = np.zeros((31, len(self.days)), dtype=bool)
        waiting = np.ones(len(self.days), dtype=bool)
        for back in range(4):
            day = self.days - back
            if back:
                waiting &= self.working_days(day, day + 1) == 0
            due[as_dates(day).day.to_numpy() - 1, np.arange(len(day))] |= waiting
        return due

    @cached_property
    def day_of_month(self) -> Floats:
        return shared(*self._falls_due)

    @cached_property
    def occasions(self) -> Bools:
        """A row for each occasion that comes back, with the days on which it falls."""
        since, until = self._place_in_month
        on_date = np.arange(1, 32)[:, None] == self.days - self._month[0] + 1
        return np.vstack([on_date, self._falls_due, since == 0, since == 1, until == 0, until == 1])

    @cached_property
    def named_on_days(self) -> Bools:
        """Entries of `named` by days: whether the entry falls on the day."""
        return np.asarray(self.named.days[:, None] == self.days)

    @cached_property
    def on_holiday(self) -> Bools:
        """Whether each day is a holiday, or part of a short event."""
        return np.isin(self.days, self.named.days[self.named.is_brief])

    @cached_property
    def on_holiday_or_eve(self) -> Bools:
        return self.on_holiday | np.isin(self.days + 1, np.r_[self.named.days[self.named.is_brief], self.missed])

    @cached_property
    def _breaks(self) -> "_Breaks":
        named = self.named
        unnamed = np.setdiff1d(self.missed, named.days)
        days, lost = np.r_[named.days, unnamed], np.r_[self.lost, np.ones(len(unnamed))]
        names = np.r_[np.unique(named.names, return_inverse=True)[1], -2 - np.arange(len(unnamed))]
        order = np.lexsort((lost, days))
        return _Breaks(days[order], lost[order], names[order]).where(lost[order] > 0)

    @cached_property
    def _weekday_breaks(self) -> "_Breaks":
        """Only a holiday that takes a working day puts calls off."""
        return self._breaks.where(self.is_full_weekday(self._breaks.days))

    @cached_property
    def _working(self) -> Bools:
        return self.is_full_weekday(self.days) & ~np.isin(self.days, self.days_off) & ~self.on_holiday

    @cached_property
    def last_holiday(self) -> Ints:
        """A number for the name of the last holiday before each day."""
        return self._weekday_breaks.latest(self.days - 1).names

    @cached_property
    def next_holiday(self) -> Ints:
        """A number for the name of the holiday on the next day, where there is one."""
        return self._breaks.latest(self.days + 1).names

    @cached_property
    def after_break(self) -> Bools:
        """The first working day after a weekend or a holiday, so that the one can learn from the other."""
        first = self.working_days(self.days - 1, self.days) == 0
        return np.asarray(first & self.is_full_weekday(self.days) & (self.bridge == 0))

    @cached_property
    def after_holiday(self) -> Floats:
        """Calls put off by a holiday: the share that it lost on the first working day after it, and then less."""
        holiday = self._weekday_breaks.latest(self.days - 1)
        between = self.working_days(np.maximum(holiday.days + 1, self.days - 30), self.days)
        return np.where((between < _CATCH_UP_DAYS) & self._working, holiday.lost * _CATCH_UP_FADE**between, 0)

    @cached_property
    def before_holiday(self) -> Floats:
        """On the eve of a holiday, the share of its calls that the holiday loses."""
        return self._breaks.lost_on(self.days + 1) * self._working

    @cached_property
    def bridge(self) -> Floats:
        """On a lone working day between a holiday and the weekend, the share that the holiday loses."""
        after, before = (
            self._weekday_breaks.lost_on(self.days - side) * ~self.is_full_weekday(self.days + side) for side in (1, -1)
        )
        return np.asarray(np.maximum(after, before / 2) * self._working)

    @cached_property
    def long_weekend(self) -> Floats:
        """On a quiet weekday within two days of a holiday, the share that the holiday loses."""
        nearby = np.max([self._weekday_breaks.lost_on(self.days + offset) for offset in (-2, -1, 1, 2)], axis=0)
        return np.asarray(nearby * (~self.is_full_weekday(self.days) & ~self.on_holiday))
