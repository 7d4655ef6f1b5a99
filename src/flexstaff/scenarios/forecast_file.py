"""`demand.file`: one day's forecast from a table, at the interval that the plan is made in."""

import datetime as dt

import numpy as np
import pandas as pd

from flexstaff.arrays import Floats
from flexstaff.errors import InputError
from flexstaff.forecasting import DayForecast
from flexstaff.instance.demand import DEFAULT_CORRELATION, Demand
from flexstaff.scenarios.timeline import coarser_by, whole_intervals
from flexstaff.tables import IntervalTable, read_intervals
from flexstaff.units import DAY, HOUR, format_clock, time_of_day


def read_forecast_file(demand: Demand) -> IntervalTable:
    assert demand.file is not None
    return read_intervals(demand.file, demand.read_options, interval=demand.interval, prefer="forecast")


def forecasts_in(table: IntervalTable, demand: Demand) -> list[DayForecast | None]:
    """The forecast of each day that is planned; None for a day without rows, on which the centre is closed."""
    if (demand.days or 1) == 1:
        return [_forecast_of(*_rows_of_the_day(table, demand.date), table, demand)]
    assert demand.date is not None
    dates, of_rows = [demand.date + dt.timedelta(days=n) for n in range(demand.days or 1)], table.rows["time"].dt.date
    return [
        _forecast_of(table.rows[of_rows == date], date, table, demand) if (of_rows == date).any() else None
        for date in dates
    ]


def _forecast_of(rows: pd.DataFrame, date: dt.date | None, table: IntervalTable, demand: Demand) -> DayForecast:
    """What the file does not hold is left open: `sd` is NaN, `factors` has no column, a handle time is NaN."""
    interval, merged = coarser_by(table.interval, demand.interval, table.name)
    starts = (rows["time"] - rows["time"].dt.normalize()).dt.total_seconds().to_numpy(dtype=np.int64)
    mean = rows["calls"].to_numpy(dtype=float)
    _check_complete(table.name, starts, mean, interval / merged, demand.timezone is not None)
    sd = _column(rows, "sd")
    sd = np.where(np.isnan(sd), mean * _column(rows, "cv"), sd)
    if np.isfinite(sd).any():
        sd[mean == 0] = 0
        if np.isnan(sd).any() and demand.cv is None and demand.sd is None:
            missing = format_clock(starts[np.isnan(sd)][0])
            raise InputError(f"{table.name}: the row for {missing} has no sd or cv. Fill it in, or set demand.cv.")
    notes = list(table.notes)
    handle_time = _column(rows, "handle_time") if "handle_time" in rows else None
    if handle_time is not None and demand.use_handle_times and (gaps := ~(handle_time > 0) & (mean > 0)).any():
        notes.append(
            f"{table.name}: {gaps.sum()} rows with calls, from {format_clock(starts[gaps][0])}, have no handle time. "
            "They take service.handle_time, or else the mean of the others."
        )
    factors = np.nan_to_num(rows.filter(regex=r"^factor_\d+$").to_numpy(dtype=float))
    forecast = DayForecast(
        date=date,
        starts=starts,
        interval=interval,
        mean=mean,
        sd=sd,
        factors=factors,
        handle_time=handle_time,
        notes=tuple(notes),
    )
    return forecast if merged == 1 else _merge(forecast, merged, demand, table.name)


def _column(rows: pd.DataFrame, name: str) -> Floats:
    return rows[name].to_numpy(dtype=float, copy=True) if name in rows else np.full(len(rows), np.nan)


def _rows_of_the_day(table: IntervalTable, date: dt.date | None) -> tuple[pd.DataFrame, dt.date | None]:
    rows, dates = table.rows, table.rows["time"].dt.date
    if not table.dated:
        return rows, date
    span = f"{dates.iloc[0]} to {dates.iloc[-1]}"
    steps = rows["time"].diff().dt.total_seconds().dropna()
    one_stretch = steps.sum() < DAY and (steps == table.interval).all()
    if dates.nunique() == 1 or one_stretch:
        if date is None or date == dates.iloc[0]:
            return rows, dates.iloc[0]
    elif date is None:
        raise InputError(f"{table.name}: holds several days ({span}). Choose one with demand.date = {dates.iloc[0]}.")
    if not (dates == date).any():
        raise InputError(f"{table.name}: has no rows for {date}; it runs from {span}. Change demand.date.")
    return rows[dates == date], date


def _check_complete(name: str, starts: np.ndarray, mean: Floats, interval: float, has_zone: bool) -> None:
    jumps = time_of_day(np.diff(starts) - interval)
    holes = starts[:-1][~np.isin(jumps, (0, HOUR, DAY - HOUR) if has_zone else (0,))] + interval
    missing = [*starts[np.isnan(mean)], *holes]
    if missing:
        raise InputError(
            f"{name}: has no calls for {format_clock(missing[0])}. Fill them in; write 0 if you are closed then."
        )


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
