"""`demand.profile`: the shape that spreads a total over the days, and a day's total over its intervals."""

import datetime as dt
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from flexstaff.arrays import Floats, Ints
from flexstaff.errors import InputError
from flexstaff.forecasting import DayForecast
from flexstaff.instance.demand import PROFILE_ADVICE, Demand
from flexstaff.scenarios.sources.days import (
    Days,
    date_at,
    dates_from,
    point_forecast,
    rows_by_day,
    with_clock_change,
)
from flexstaff.scenarios.timeline import coarser_by
from flexstaff.tables import IntervalTable, seconds_of
from flexstaff.tables.kinds.intervals import read_profile_table
from flexstaff.tables.options import ReadOptions
from flexstaff.units import DAY, WEEKDAY_NAMES, day_number, format_clock, time_of_day

# How far an interval strays from its share of the day, as a standard deviation, where the profile cannot show it.
_USUAL_STRAYING = 0.08
_FEWEST_DAYS_FOR_STRAYING = 5  # beyond the first of each weekday
# The options that describe the centre, and not the layout of one file.
_SHARED_OPTIONS = {"timezone", "date_order", "decimal", "year", "missing"}


@dataclass(frozen=True, eq=False)
class _Shape:
    """The mean of some days of the profile."""

    starts: Ints
    calls: Floats
    handle_time: Floats | None


@dataclass(frozen=True, eq=False)
class Profile:
    """The mean calls by time of day: for each weekday from Monday (0), and under None for any day."""

    name: str
    interval: float
    shapes: dict[int | None, _Shape]
    straying: float  # the standard deviation of an interval's rate, as a share, once the day's total is known
    zone: str | None
    notes: tuple[str, ...]

    def day(self, date: dt.date | None) -> DayForecast:
        """The profile's own calls for a date."""
        weekday = None if date is None or len(self.shapes) == 1 else date.weekday()
        if weekday not in self.shapes:
            name = WEEKDAY_NAMES[weekday or 0]
            raise InputError(
                f"{self.name}: the profile has no {name}, and {date} is one. Add a {name}, with a row of 0 calls if "
                "you are closed then, or give one shape for every day."
            )
        shape = self.shapes[weekday]
        day = point_forecast(date, shape.starts, self.interval, shape.calls)
        notes = self.notes
        if date is None and len(self.shapes) > 2:
            notes += (f"{self.name}: demand.date is not given, so the profile is the mean of all its days.",)
        return with_clock_change(replace(day, handle_time=shape.handle_time, notes=notes), self.zone)

    def spread_total(self, total: float, first: dt.date | None, count: int) -> Days:
        """The calls of all the days, shared out. A weekday without calls in the profile is closed."""
        days = [self.day(date) for date in ([None] if first is None else dates_from(first, count))]
        if not (whole := sum(day.mean.sum() for day in days)):
            raise InputError(f"{self.name}: the profile has no calls on the days planned. Change it, or demand.date.")
        return [replace(day, mean=day.mean * total / whole) if day.mean.any() else None for day in days]

    def spread_day(self, total: DayForecast) -> DayForecast:
        """The forecast of a day's total, by interval. All intervals share its error, and each strays a little."""
        day, calls = self.day(total.date), float(total.mean[0])
        if calls and not day.mean.any():
            raise InputError(
                f"{self.name}: the profile has no calls on a day like {total.date}, which has {calls:,.0f}. "
                "Give it calls on that weekday."
            )
        mean, notes = day.mean * calls / (day.mean.sum() or 1), (*total.notes, *day.notes)
        has_time = total.handle_time is not None and total.handle_time[0] > 0
        handle_time = np.full(len(mean), total.handle_time) if has_time else day.handle_time
        day = replace(day, mean=mean, handle_time=handle_time, notes=notes)
        if np.isnan(total.sd[0]):
            return day
        shared = np.log1p((total.sd[0] / calls) ** 2) if calls else 0.0
        variance = shared + np.log1p(self.straying**2) * (shared > 0)
        loading = np.sqrt(shared / variance) if variance else 1.0
        return replace(day, sd=mean * np.sqrt(np.expm1(variance)), factors=np.full((len(mean), 1), loading))


def profile_for(table: IntervalTable, demand: Demand) -> Profile | None:
    """The profile that spreads a table of daily totals. None where the table is by interval already."""
    if table.interval != DAY or (demand.interval == DAY and demand.profile is None):
        return None
    if demand.profile is None:
        raise InputError(f"{table.name}: holds a total for each day, and agents depend on the hour. {PROFILE_ADVICE}")
    return read_profile(demand)


def unused_profile(table: IntervalTable, demand: Demand) -> tuple[str, ...]:
    """A note where a profile is given, but the table needs none."""
    is_unused = demand.profile is not None and table.interval != DAY
    return (f"{table.name}: has calls by interval, so demand.profile is not used.",) if is_unused else ()


def read_profile(demand: Demand) -> Profile:
    table = _read_table(demand)
    if table.interval == DAY:
        raise InputError(f"{table.name}: a profile needs calls by time of day, and this has one row a day. Add times.")
    if not (table.rows["calls"] > 0).any():
        raise InputError(f"{table.name}: the profile is all zero, so it has no shape. Give it calls.")
    interval, merged = coarser_by(table.interval, demand.interval, table.name)
    by_weekday: dict[int | None, list[pd.DataFrame]] = defaultdict(list)
    for date, day in _days_of(table).items():
        by_weekday[None if date is None else date.weekday()].append(day)
    groups = by_weekday | {None: [day for days in by_weekday.values() for day in days]}
    shapes = {weekday: _mean_shape(days, int(interval), merged, table.name) for weekday, days in groups.items()}
    return Profile(table.name, interval, shapes, _straying(list(by_weekday.values())), demand.timezone, table.notes)


def _read_table(demand: Demand) -> IntervalTable:
    """Beside a file of totals, the options for sheets and columns may be meant for that file alone."""
    assert demand.profile is not None
    options = demand.read_options
    try:
        return read_profile_table(demand.profile, options, demand.interval)
    except InputError as error:
        shared = ReadOptions(**options.model_dump(include=_SHARED_OPTIONS))
        if demand.total is not None or shared.model_dump() == options.model_dump():
            raise
        try:
            table = read_profile_table(demand.profile, shared, demand.interval)
        except InputError:
            raise error from None
    note = f"{table.name}: the options for reading the totals do not fit the profile, so it is read without them."
    return replace(table, notes=(*table.notes, note))


def _days_of(table: IntervalTable) -> dict[dt.date | None, pd.DataFrame]:
    """The table's days. They run past midnight only if their mean then still fits in 24 hours."""
    if not table.dated:
        return {None: _one_day(table, np.arange(len(table.rows)))}
    days: dict[dt.date | None, pd.DataFrame] = {date: _one_day(table, at) for date, at in rows_by_day(table).items()}
    if np.ptp(np.concatenate([day.index for day in days.values()])) < DAY:
        return days
    numbers = day_number(seconds_of(table))
    return {date_at(number * DAY): _one_day(table, np.flatnonzero(numbers == number)) for number in np.unique(numbers)}


def _one_day(table: IntervalTable, rows: Ints) -> pd.DataFrame:
    """A day's `calls` and `handle_time` by the seconds since its midnight, with NaN for a row that is left out."""
    seconds = seconds_of(table)[rows]
    since_midnight = seconds - seconds[0] + time_of_day(seconds[0])
    day = table.rows.iloc[rows].reindex(columns=["calls", "handle_time"]).groupby(since_midnight).mean()
    return day.reindex(range(day.index[0], day.index[-1] + 1, int(table.interval or DAY)))


def _side_by_side(days: list[pd.DataFrame], column: str) -> pd.DataFrame:
    """One column of the days that have calls, as times by days. It is 0 outside a day's own hours."""
    busy = [day for day in days if day["calls"].sum() > 0] or days
    times = np.unique(np.concatenate([day.index for day in busy]))
    return pd.DataFrame({number: day[column].reindex(times, fill_value=0) for number, day in enumerate(busy)})


def _mean_shape(days: list[pd.DataFrame], interval: int, merged: int, name: str) -> _Shape:
    calls, seconds = _side_by_side(days, "calls"), _side_by_side(days, "handle_time")
    step = interval // merged
    mean = calls.mean(axis=1).reindex(range(calls.index[0], calls.index[-1] + 1, step), fill_value=0)
    if mean.isna().any() and mean.sum():
        raise InputError(
            f"{name}: the profile has no calls for {format_clock(mean.index[mean.isna()][0])}. Fill them in, or set "
            'demand.missing = "zero".'
        )
    timed = calls.where(seconds > 0)
    columns = {"calls": mean, "timed": timed.sum(axis=1), "work": (timed * seconds).sum(axis=1)}
    sums = pd.DataFrame(columns).loc[mean.index].groupby(np.arange(len(mean)) // merged).sum()
    handle_time = (sums["work"] / sums["timed"]).to_numpy().round(2) if sums["timed"].any() else None
    starts = time_of_day(calls.index[0] + interval * np.arange(len(sums)))
    return _Shape(starts, sums["calls"].to_numpy(dtype=float), handle_time)


def _straying(weekdays: list[list[pd.DataFrame]]) -> float:
    """How far intervals stray from their share of the day beyond Poisson noise, over days of the same weekday."""
    excess = size = spare_days = 0.0
    for days in weekdays:
        calls = _side_by_side(days, "calls").dropna().to_numpy(dtype=float)
        if (count := calls.shape[1]) > 1 and calls.any():
            due = np.outer(calls.sum(axis=1), calls.sum(axis=0)) / calls.sum()
            excess += ((calls - due) ** 2 * count / (count - 1) - due).sum()
            size += (due**2).sum()
            spare_days += count - 1
    return float(np.sqrt(max(excess, 0) / size)) if spare_days >= _FEWEST_DAYS_FOR_STRAYING else _USUAL_STRAYING
