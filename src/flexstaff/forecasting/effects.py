"""What makes two days alike: nearness in time, the weekday, the day of the month, and holidays."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from flexstaff.arrays import Bools, Floats, Ints
from flexstaff.forecasting.history import as_dates, weekday_of
from flexstaff.forecasting.named_days import NamedDays

YEAR = 365.25


def same(labels: Ints) -> Floats:
    return np.asarray(np.equal.outer(labels, labels), dtype=float)


def shared(*features: Floats | Bools) -> Floats:
    """The covariance from one unknown coefficient for each feature."""
    columns = np.array(features, dtype=float)
    return np.asarray(columns.T.copy() @ columns)  # the copy avoids a slower routine for Aᵀ A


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

    def of(self, days: Ints) -> "Calendar":
        return replace(self, days=days)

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
        scaled = self._lags / 180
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
    def _holidays(self) -> Ints:
        return np.union1d(self.named.days, self.missed)

    def working_days(self, start: Ints, stop: Ints) -> Ints:
        """How many lie from each `start` up to, but not on, each `stop`."""
        span = np.arange(self.days[0] - 40, self.days[-1] + 40)
        before = np.cumsum(np.r_[0, self.week[weekday_of(span)] & ~np.isin(span, self._holidays)])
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
        return shared(0.7**since + 0.5 * (until == 0), 0.5 * (since == 0), 0.5 * (until == 0))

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
        return np.vstack(
            [
                on_date,
                self._falls_due,
                since == 0,
                since == 1,
                until == 0,
                until == 1,
                self.after_holiday == 1,
            ]
        )

    @cached_property
    def on_holiday(self) -> Bools:
        return np.isin(self.days, self.named.days)

    @cached_property
    def after_break(self) -> Bools:
        """Lets the day after a holiday borrow from the day after a weekend."""
        return np.asarray((self.working_days(self.days - 1, self.days) == 0) & ~self.on_holiday)

    @cached_property
    def after_holiday(self) -> Floats:
        """Calls put off by a holiday: 1 on the first working day after it, and less on the next two."""
        holidays = np.r_[-1000, self._holidays[self.week[weekday_of(self._holidays)]]]
        latest = holidays[np.searchsorted(holidays, self.days) - 1]
        between = self.working_days(np.maximum(latest, self.days - 30), self.days)
        return np.where((between < 3) & ~self.on_holiday, 0.4**between, 0)

    @cached_property
    def before_holiday(self) -> Bools:
        return np.isin(self.days + 1, self.named.days) & ~self.on_holiday
