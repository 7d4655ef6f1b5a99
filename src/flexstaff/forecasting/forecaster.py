"""Forecasts for any date from one centre's history."""

import datetime as dt
import functools
from collections.abc import Iterable

import numpy as np
import pandas as pd
from threadpoolctl import ThreadpoolController

from flexstaff.arrays import Floats, Ints
from flexstaff.errors import InputError
from flexstaff.forecasting.distribution import DayForecast, from_covariance
from flexstaff.forecasting.handling import forecast_handle_time
from flexstaff.forecasting.history import build_history, ratio
from flexstaff.forecasting.model import effect_sizes, forecast_rates
from flexstaff.forecasting.opening import was_open
from flexstaff.forecasting.outlook import Outlook, outlook_for
from flexstaff.units import parse_date

# Over a long history the sizes of effects barely move, so they are learned again only every so many days.
_LONG_HISTORY = 200
_RELEARN_EVERY = 40


@functools.cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


class Forecaster:
    """Forecasts that use only the days known at the time.

    `rows` has `time` (the start, in wall-clock time), `calls` (NaN where missing; closed time has no row)
    and optionally `handle_time` in seconds. `interval` is in seconds, and `name` is what messages call the
    history. `holidays` are dates, past or future, that are not ordinary days.
    """

    def __init__(
        self, rows: pd.DataFrame, interval: float, name: str, *, holidays: Iterable[dt.date | str] = ()
    ) -> None:
        self.interval = interval
        self.name = name
        self._all = build_history(rows, interval, name)
        is_open = was_open(self._all)
        self._open = self._all.select(is_open)
        # A day whose counts are all missing was no holiday.
        self._not_closed = self._all.days[is_open | np.isnan(self._all.calls).all(axis=1)]
        listed = [holidays] if isinstance(holidays, str | dt.date) else holidays
        try:
            self._holidays = np.unique(np.array([parse_date(day).toordinal() for day in listed], np.int64))
        except InputError as error:
            raise InputError(f"Holidays: {error}") from None
        self._sizes: dict[int, Floats] = {}

    @property
    def days(self) -> list[dt.date]:
        """The dates on which the centre was open, in order."""
        return [dt.date.fromordinal(day) for day in self._open.days.tolist()]

    def forecast(self, date: dt.date | str, lead: int | None = None) -> DayForecast:
        """The distribution of the rates on `date`, from the days up to `lead` days before it.

        With a `lead`, a working day up to then that has no calls counts as a holiday. Without one, the
        history is taken to end on its last day before `date`.
        """
        outlook = self._outlook(date, lead)
        # The matrices are small: more threads only slow them down, and would change the last digits.
        with _thread_pools().limit(limits=1, user_api="blas"):
            mean, covariance, notes = forecast_rates(outlook, self._learned_sizes(outlook))
            handle_time = forecast_handle_time(outlook.past, outlook.date.weekday())
            return from_covariance(
                outlook.date,
                outlook.starts,
                self.interval,
                mean,
                covariance,
                None if handle_time is None else handle_time[outlook.grid],
                [*outlook.notes, *(f"{self.name}: {note}" for note in notes)],
            )

    def moving_average(self, date: dt.date | str, lead: int | None = None) -> Floats:
        """Usual practice, on the forecast's grid: the mean of the last four same weekdays that were open."""
        outlook = self._outlook(date, lead)
        past = outlook.past
        calls = past.calls[(past.weekdays == outlook.date.weekday()) & ~np.isin(past.days, self._holidays)]
        counted = ~np.isnan(calls)
        # Where a count is missing, an earlier week stands in.
        recent = counted & (np.cumsum(counted[::-1], axis=0)[::-1] <= 4)
        mean = ratio(np.where(recent, calls, 0).sum(axis=0), recent.sum(axis=0))
        return np.asarray((mean * outlook.hours)[outlook.grid])

    def actuals(self, date: dt.date | str, starts: Ints | None = None) -> Floats:
        """The calls on `date`: 0 where the centre was closed, NaN where the count is missing.

        Pass a forecast's `starts` to get them on its grid. The default is the day's own, first row to last.
        """
        date = parse_date(date)
        day = self._all.select(self._all.days == date.toordinal())
        if not len(day.days):
            raise InputError(f"{self.name}: there are no rows for {date}. Choose a day that the history has.")
        if starts is None:
            first, last = np.flatnonzero(day.listed[0])[[0, -1]]
            starts = day.starts[first : last + 1]
        calls = pd.Series(np.where(day.listed[0], day.calls[0], 0), index=day.starts)
        return np.array(calls.reindex(starts), dtype=np.float64)

    def _outlook(self, date: dt.date | str, lead: int | None) -> Outlook:
        return outlook_for(self._open, self._not_closed, self._holidays, parse_date(date), lead, self.name)

    def _learned_sizes(self, outlook: Outlook) -> Floats | None:
        count = int(np.searchsorted(self._open.days, outlook.past.days[-1], side="right"))
        if count < _LONG_HISTORY:
            return None
        count -= count % _RELEARN_EVERY
        if count not in self._sizes:
            past = self._open.select(np.arange(len(self._open.days)) < count)
            self._sizes[count] = effect_sizes(past, self._not_closed, self._holidays)
        return self._sizes[count]
