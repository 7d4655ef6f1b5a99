"""`demand.file` and a table in `demand.required`: each day's rows, at the interval that the plan is made in."""

import datetime as dt
from dataclasses import replace

import numpy as np
import pandas as pd

from flexstaff.arrays import Floats, Ints
from flexstaff.errors import InputError
from flexstaff.forecasting import DayForecast
from flexstaff.instance.demand import DATE_MISSING, DEFAULT_CORRELATION, Demand
from flexstaff.scenarios.sources.days import (
    Days,
    clocks_may_change,
    dates_from,
    named_dates,
    repeated,
    rows_by_day,
    with_clock_change,
)
from flexstaff.scenarios.timeline import coarser_by, whole_intervals
from flexstaff.tables import IntervalTable, on_dates, read_intervals, read_required, seconds_of
from flexstaff.units import DAY, HOUR, WEEKDAY_NAMES, format_clock, time_of_day

_WEEKEND = {5, 6}


def read_forecast_file(demand: Demand) -> IntervalTable:
    """The table of calls, or of agents required. Either is in the column `calls`."""
    if demand.file is not None:
        return read_intervals(
            demand.file, demand.read_options, interval=demand.interval, prefer="forecast", weekdays=True
        )
    assert demand.required is not None and not isinstance(demand.required, tuple)
    table = read_required(demand.required, demand.read_options, demand.interval, weekdays=True)
    return replace(table, rows=table.rows.rename(columns={"required": "calls"}))


def forecasts_in(table: IntervalTable, demand: Demand) -> Days:
    """The forecast of each day that is planned. Of several days, those without rows or without calls are closed."""
    count = demand.days or 1
    if not table.dated:
        day = _forecast_of(np.arange(len(table.rows)), demand.date, table, demand)
        if count == 1:
            return [day]
        if demand.date is None:
            raise InputError(f"demand: {DATE_MISSING}")
        return repeated(day, dates_from(demand.date, count), demand.timezone, f"{table.name}: its times have no dates")
    if table.weekly:
        return _by_weekday(table, demand)
    by_day = rows_by_day(table)
    if count == 1:
        return [_forecast_of(*_rows_of_one_day(table, by_day, demand.date), table, demand)]
    dates = dates_from(demand.date or min(by_day), count)
    _check_covered(table.name, list(by_day), dates)
    days = [_forecast_of(by_day[date], date, table, demand) if date in by_day else None for date in dates]
    return [day if day is not None and day.mean.any() else None for day in days]


def _by_weekday(table: IntervalTable, demand: Demand) -> Days:
    if demand.date is None:
        raise InputError(f"{table.name}: has weekdays in place of dates. Add demand.date = 2026-03-02, say.")
    if (demand.days or 1) == 1 and demand.date not in rows_by_day(on_dates(table, demand.date, 1)):
        raise InputError(f"{table.name}: has no {WEEKDAY_NAMES[demand.date.weekday()]}. Change demand.date.")
    days = forecasts_in(on_dates(table, demand.date, demand.days or 1), demand)
    return [day and with_clock_change(day, demand.timezone) for day in days]


def _rows_of_one_day(table: IntervalTable, by_day: dict[dt.date, Ints], date: dt.date | None) -> tuple[Ints, dt.date]:
    first, span = min(by_day), f"{min(by_day)} to {max(by_day)}"
    if date is None and len(by_day) > 1:
        raise InputError(
            f"{table.name}: holds several days ({span}). Choose one with demand.date = {first}, or plan several "
            "together with demand.days."
        )
    date = date or first
    rows = by_day.get(date, np.flatnonzero(table.rows["time"].dt.date == date))
    if not len(rows):
        raise InputError(f"{table.name}: has no rows for {date}; it runs from {span}. Change demand.date.")
    return rows, date


def _check_covered(name: str, known: list[dt.date], planned: list[dt.date]) -> None:
    """Refuse days beyond the ends of the file, unless they fall on a weekday on which it shows the centre closed."""
    first, last = known[0], known[-1]
    passed = {date.weekday() for date in dates_from(first, min((last - first).days, 7))}
    closed = (passed | _WEEKEND) - {date.weekday() for date in known}
    if beyond := [date for date in planned if not first <= date <= last and date.weekday() not in closed]:
        raise InputError(
            f"{name}: runs from {first} to {last}, so it has nothing for {named_dates(beyond)}. Change demand.date "
            "or demand.days, or add those days; one row of 0 marks a day as closed."
        )


def _forecast_of(positions: Ints, date: dt.date | None, table: IntervalTable, demand: Demand) -> DayForecast:
    """One day's rows. What the file does not hold is left open: `sd` and handle times are NaN, `factors` is empty."""
    rows, starts = table.rows.iloc[positions], time_of_day(seconds_of(table)[positions])
    interval, merged = coarser_by(table.interval, None if table.interval == DAY else demand.interval, table.name)
    mean = rows["calls"].to_numpy(dtype=float)
    on_day = f" on {date}" if table.dated and len(rows) < len(table.rows) else ""
    if len(missing := _missing_times(starts, mean, interval / merged, clocks_may_change(date, demand.timezone))):
        what, at = "calls" if demand.required is None else "agents", format_clock(missing[0])
        raise InputError(
            f"{table.name}: has no {what} for {date if interval == DAY else at + on_day}. Fill them in; write 0 if "
            "you are closed then."
        )
    sd = _spreads(rows, starts, on_day, table, demand)
    notes = list(table.notes)
    handle_time = _column(rows, "handle_time") if "handle_time" in rows else None
    if handle_time is not None and demand.use_handle_times and (gaps := ~(handle_time > 0) & (mean > 0)).any():
        notes.append(
            f"{table.name}: {gaps.sum()} rows with calls, from {format_clock(starts[gaps][0])}{on_day}, have no handle "
            "time. They take service.handle_time, or else the mean of the others."
        )
    factors = np.nan_to_num(rows.filter(regex=r"^factor_\d+$").to_numpy(dtype=float))
    forecast = DayForecast(date, starts, interval, mean, sd, factors, handle_time, tuple(notes))
    is_closed = (demand.days or 1) > 1 and not mean.any()
    return forecast if merged == 1 or is_closed else _merge(forecast, merged, demand, table.name)


def _spreads(rows: pd.DataFrame, starts: Ints, on_day: str, table: IntervalTable, demand: Demand) -> Floats:
    """The standard deviation of each of a day's rows. Where the file gives some, it or the instance must give all."""
    mean, sd = _column(rows, "calls"), _column(rows, "sd")
    sd = np.where(np.isnan(sd), mean * _column(rows, "cv"), sd)
    planned = rows if (demand.days or 1) == 1 else table.rows
    if planned.filter(["sd", "cv"]).notna().to_numpy().any():
        sd[mean == 0] = 0
        if np.isnan(sd).any() and demand.cv is None and demand.sd is None:
            at = format_clock(starts[np.isnan(sd)][0])
            raise InputError(f"{table.name}: the row for {at}{on_day} has no sd or cv. Fill it in, or set demand.cv.")
    return sd


def _column(rows: pd.DataFrame, name: str) -> Floats:
    return rows[name].to_numpy(dtype=float, copy=True) if name in rows else np.full(len(rows), np.nan)


def _missing_times(starts: Ints, mean: Floats, interval: float, may_jump: bool) -> Floats:
    """The times within a day's hours that have a blank or no row. With `may_jump`, the clocks may change."""
    jumps = time_of_day(np.diff(starts) - interval)
    holes = starts[:-1][~np.isin(jumps, (0, HOUR, DAY - HOUR) if may_jump else (0,))] + interval
    return np.concatenate([starts[np.isnan(mean)], holes])


def _merge(fine: DayForecast, merged: int, demand: Demand, name: str) -> DayForecast:
    """Sum each `merged` intervals. Their spreads add as their correlation says, to first order."""
    whole, dropped = whole_intervals(fine.starts, merged, name)

    def summed(values: Floats) -> Floats:
        return np.asarray(values[:whole].reshape(-1, merged, *values.shape[1:]).sum(axis=1))

    correlation = DEFAULT_CORRELATION if demand.correlation is None else demand.correlation
    factors = fine.factors if fine.factors.size else np.full((len(fine.mean), 1), np.sqrt(correlation))
    shared = summed(fine.sd[:, None] * factors)
    own_variance = summed(fine.sd**2 * np.maximum(1 - np.square(factors).sum(axis=1), 0))
    sd = np.sqrt(np.square(shared).sum(axis=1) + own_variance)
    handle_time = None
    if fine.handle_time is not None:
        timed = np.where(fine.handle_time > 0, fine.mean, 0)
        handle_time = summed(timed * np.nan_to_num(fine.handle_time)) / np.maximum(summed(timed), 1e-300)
    return DayForecast(
        date=fine.date,
        starts=fine.starts[:whole:merged],
        interval=fine.interval,
        mean=summed(fine.mean),
        sd=sd,
        factors=np.nan_to_num(shared / np.maximum(sd, 1e-300)[:, None])[:, : fine.factors.shape[1]],
        handle_time=handle_time,
        notes=fine.notes + dropped,
    )
