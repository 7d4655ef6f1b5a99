"""Call history as a matrix: one row a day, one column a time of day."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from flexstaff.arrays import Bools, Floats, Ints
from flexstaff.errors import InputError
from flexstaff.units import DAY, date_of_day, day_number, format_clock, format_duration, time_of_day


def weekday_of(days: Ints) -> Ints:
    """Monday is 0. Days are numbered as by `units.day_of_date`."""
    return (days + date_of_day(0).weekday()) % 7


def as_dates(days: Ints) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(days.astype("datetime64[D]").astype("datetime64[s]"))


def split_times(times: "pd.Series[pd.Timestamp]") -> tuple[Ints, Ints]:
    """Each time's day number and seconds after midnight."""
    seconds = times.to_numpy().astype("datetime64[s]").astype(np.int64)
    return day_number(seconds), time_of_day(seconds)


@dataclass(frozen=True)
class History:
    days: Ints
    starts: Ints
    """Seconds after the midnight that starts the date, over 24 hours. For nights they run on into the next date."""
    listed: Bools
    """Whether the interval has a row, which says that the centre was open."""
    calls: Floats
    """NaN where closed or missing."""
    handle_time: Floats

    @property
    def weekdays(self) -> Ints:
        return weekday_of(self.days)

    def select(self, keep: Bools) -> "History":
        return History(self.days[keep], self.starts, self.listed[keep], self.calls[keep], self.handle_time[keep])


def build_history(rows: pd.DataFrame, interval: float, name: str) -> History:
    """A time that repeats, as when the clocks go back, gets the mean of its rows."""
    if not 60 <= interval <= DAY or interval != round(interval):
        raise InputError(
            f"{name}: cannot forecast intervals of {interval:g} seconds. "
            'Choose an interval from "1min" to "24h", like "30min".'
        )
    step = round(interval)
    day, second = split_times(rows["time"])
    first = second[np.argmin(day * DAY + second)]
    if (off_grid := (second - first) % step != 0).any():
        raise InputError(
            f"{name}: {rows['time'][off_grid].iloc[0]} is not a whole number of {format_duration(step)} "
            f"intervals from {format_clock(first)}. Choose an interval that fits every day's times."
        )
    starts = np.arange(first % step, DAY, step)
    days, row = np.unique(day, return_inverse=True)
    cell = row * len(starts) + second // step

    def total(values: Floats | Bools) -> Floats:
        sums = np.bincount(cell, np.nan_to_num(values), len(days) * len(starts))
        return sums.reshape(len(days), -1).astype(float)

    calls, handle_time = rows.reindex(columns=["calls", "handle_time"]).to_numpy(dtype=float).T
    timed = np.where(handle_time > 0, calls, 0)
    return History(
        days,
        starts,
        listed=total(np.ones(len(cell))) > 0,
        calls=ratio(total(calls), total(~np.isnan(calls)), np.nan),
        handle_time=ratio(total(timed * handle_time), total(timed), np.nan),
    )


def ratio(top: Floats, bottom: Floats | float, otherwise: float = 0.0) -> Floats:
    """`top / bottom`, and `otherwise` where `bottom` is not above 0."""
    out = np.full(np.broadcast_shapes(np.shape(top), np.shape(bottom)), otherwise, dtype=float)
    np.divide(top, bottom, out=out, where=bottom > 0)
    return out
