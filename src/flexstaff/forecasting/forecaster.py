"""Forecasts for any date from one centre's history."""

import datetime as dt
import functools
from collections.abc import Iterable
from contextlib import AbstractContextManager
from dataclasses import replace
from numbers import Integral

import numpy as np
import pandas as pd
from threadpoolctl import ThreadpoolController

from flexstaff.arrays import Floats, Ints
from flexstaff.errors import InputError, day_note
from flexstaff.forecasting.calendar.named_days import given_holidays, named_days
from flexstaff.forecasting.calendar.regions import find_local_holidays
from flexstaff.forecasting.distribution import DayForecast, from_covariance
from flexstaff.forecasting.fitting.handling import forecast_handle_time
from flexstaff.forecasting.fitting.model import Rates, days_known, fit_days, forecast_rates
from flexstaff.forecasting.fitting.review import past_days, quiet_days
from flexstaff.forecasting.fitting.together import day_correlation
from flexstaff.forecasting.fitting.volume import VolumeFit
from flexstaff.forecasting.history import build_history, ratio
from flexstaff.forecasting.outlook import (
    Outlook,
    Target,
    calendar_for,
    older_and_recent,
    outlook_for,
    require_working_day,
)
from flexstaff.forecasting.past.nights import by_own_day
from flexstaff.forecasting.past.opening import was_open
from flexstaff.units import date_of_day, day_of_date, parse_date

MOST_DAYS = 35
# Over a long history the sizes of effects barely move, so they are learned again only every so many days.
_LONG_HISTORY = 200
_RELEARN_EVERY = 40


@functools.cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def _one_thread() -> AbstractContextManager[object]:
    """The matrices are small: more threads only slow them down, and would change the last digits."""
    limit: AbstractContextManager[object] = _thread_pools().limit(limits=1, user_api="blas")
    return limit


class Forecaster:
    """Forecasts that use only the days known at the time.

    `rows` has `time` (the start, in wall-clock time), `calls` (NaN where missing; closed time has no row)
    and optionally `handle_time` in seconds. `interval` is in seconds, and `name` is what messages call the
    history. `holidays` are dates, past or future, that are not ordinary days, and `country`, like "US" or
    "DE-NW", adds its public holidays. `events` has `date` and `name`, and optionally `end` and `factor`.
    """

    def __init__(
        self,
        rows: pd.DataFrame,
        interval: float,
        name: str,
        holidays: Iterable[dt.date | str] = (),
        country: str | None = None,
        events: pd.DataFrame | None = None,
    ) -> None:
        self.interval = interval
        self.name = name
        self._all = by_own_day(build_history(rows, interval, name), interval)
        is_open = was_open(self._all)
        self._open = self._all.select(is_open)
        # A day whose counts are all missing was no holiday.
        self._not_closed = self._all.days[is_open | np.isnan(self._all.calls).all(axis=1)]
        first, last = (date_of_day(day).year for day in self._all.days[[0, -1]])
        # A forecast reaches two years and a few weeks ahead at most.
        self._country, self._events = country, events
        self._holidays = given_holidays(holidays, country, range(first - 1, last + 4))
        self._named = named_days(self._holidays, events)
        self._sizes: dict[tuple[int, bytes], Floats] = {}

    @property
    def days(self) -> list[dt.date]:
        """The dates on which the centre was open, in order."""
        return [date_of_day(day) for day in self._open.days.tolist()]

    def forecast(self, date: dt.date | str, lead: int | None = None) -> DayForecast:
        """The distribution of the rates on `date`, from the days up to `lead` days before it.

        With a `lead`, a working day up to then that has no calls counts as a holiday. Without one, the
        history is taken to end on its last day before `date`.
        """
        outlook = self._outlook(date, 1, lead)
        require_working_day(outlook.targets[0].date, outlook.week, self.name)
        return self._forecasts(outlook)[0]

    def forecast_days(self, first: dt.date | str, days: int, lead: int | None = None) -> list[DayForecast]:
        """The forecasts of consecutive dates, all from what is known `lead` days before the first.

        On a day on which the centre is closed, every mean is 0.
        """
        return self._forecasts(self._outlook(first, days, lead))

    def day_correlation(self, first: dt.date | str, lead: int | None = None) -> float:
        """The correlation, from 0 to 1, between the errors of the days' total rates in the week from `first`."""
        outlook = self._outlook(first, 7, lead)
        size = len(outlook.past.days)
        if len(outlook.calendar.days) == size:
            return 0.0
        with _one_thread():
            return day_correlation(self._volume(outlook), size - int(days_known(outlook, size)[size - 1]))

    def past_days(self, date: dt.date | str, lead: int | None = None) -> pd.DataFrame:
        """The days behind the forecast of `date`: `date`, `calls`, and in `odd` why a day was not taken as ordinary."""
        outlook = self._outlook(date, 1, lead)
        with _one_thread():
            return past_days(outlook.past, self._volume(outlook))

    def moving_average(self, date: dt.date | str, lead: int | None = None) -> Floats:
        """Usual practice, on the forecast's grid: the mean of the last four same weekdays that were open."""
        outlook = self._outlook(date, 1, lead)
        past, (target,) = outlook.past, outlook.targets
        holidays = outlook.calendar.named.days[outlook.calendar.named.is_holiday]
        calls = past.calls[(past.weekdays == target.date.weekday()) & ~np.isin(past.days, holidays)]
        counted = ~np.isnan(calls)
        # Where a count is missing, an earlier week stands in.
        recent = counted & (np.cumsum(counted[::-1], axis=0)[::-1] <= 4)
        mean = ratio(np.where(recent, calls, 0).sum(axis=0), recent.sum(axis=0))
        return np.asarray((mean * (target.hours & (not target.closed)))[target.grid])

    def actuals(self, date: dt.date | str, starts: Ints | None = None) -> Floats:
        """The calls on `date`: 0 where the centre was closed, NaN where the count is missing.

        Pass a forecast's `starts` to get them on its grid. The default is the day's own, first row to last.
        """
        date = parse_date(date)
        day = self._all.select(self._all.days == day_of_date(date))
        if not len(day.days):
            raise InputError(f"{self.name}: there are no rows for {date}. Choose a day that the history has.")
        if starts is None:
            first, last = np.flatnonzero(day.listed[0])[[0, -1]]
            starts = day.starts[first : last + 1]
        calls = pd.Series(np.where(day.listed[0], day.calls[0], 0), index=day.starts)
        return np.array(calls.reindex(starts), dtype=np.float64)

    def _outlook(self, first: dt.date | str, days: int, lead: int | None) -> Outlook:
        if isinstance(days, bool) or not isinstance(days, Integral) or not 1 <= days <= MOST_DAYS:
            raise InputError(f"`days` is {days!r}. Give a whole number from 1 to {MOST_DAYS}.")
        start = day_of_date(parse_date(first))
        dates = [date_of_day(day) for day in range(start, min(start + days, day_of_date(dt.date.max) + 1))]
        outlook = outlook_for(self._open, self._not_closed, self._named, dates, lead, self.name)
        if self._country is None:
            return outlook
        years = range(date_of_day(np.r_[outlook.older.days, outlook.past.days][0]).year, dates[-1].year + 2)
        local = find_local_holidays(self._country, years, *quiet_days(outlook))
        if local.days:
            named = named_days(self._holidays | local.days, self._events)
            outlook = outlook_for(self._open, self._not_closed, named, dates, lead, self.name)
        targets = [
            replace(each, notes=each.notes | local.notes(day)) for day, each in enumerate(outlook.targets, start)
        ]
        return replace(outlook, targets=tuple(targets))

    def _volume(self, outlook: Outlook) -> VolumeFit:
        return fit_days(outlook.past, outlook.older, outlook.calendar, self._learned_sizes(outlook))[1]

    def _forecasts(self, outlook: Outlook) -> list[DayForecast]:
        with _one_thread():
            rates = forecast_rates(outlook, self._learned_sizes(outlook))
            return [self._day(outlook, target, None if target.closed else next(rates)) for target in outlook.targets]

    def _day(self, outlook: Outlook, target: Target, rates: Rates | None) -> DayForecast:
        starts = outlook.past.starts[target.grid].copy()
        rates = rates or Rates(np.zeros(len(starts)), np.zeros((len(starts), len(starts))), {})
        handle_time = forecast_handle_time(outlook.past, target.date.weekday())
        handle_time = None if handle_time is None else handle_time[target.grid]
        notes = [day_note(kind, f"{self.name}: {note}") for kind, note in (target.notes | rates.notes).items()]
        return from_covariance(target.date, starts, self.interval, rates.mean, rates.covariance, handle_time, notes)

    def _learned_sizes(self, outlook: Outlook) -> Floats | None:
        count = int(np.searchsorted(self._open.days, outlook.past.days[-1], side="right"))
        if count < _LONG_HISTORY:
            return None
        count -= count % _RELEARN_EVERY
        named = outlook.calendar.named
        if (key := (count, named.days[named.days <= self._open.days[count - 1] + 7].tobytes())) not in self._sizes:
            older, past = older_and_recent(self._open.select(np.arange(len(self._open.days)) < count))
            calendar, _ = calendar_for(past, self._not_closed, named, int(past.days[-1]))
            self._sizes[key] = fit_days(past, older, calendar)[1].sizes
        return self._sizes[key]
