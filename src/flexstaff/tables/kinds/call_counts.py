"""Reading forecasts and actual calls, and summing them to intervals that they can be matched on."""

import datetime as dt
import math
from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd

from flexstaff.errors import InputError
from flexstaff.tables.kinds.intervals import IntervalTable, read_intervals
from flexstaff.tables.layout.sources import Source
from flexstaff.tables.options import ReadOptions
from flexstaff.tables.reading import A_MONDAY
from flexstaff.units import DAY, day_of_date

Role = Literal["forecast", "actual"]


def read_counts(source: Source, options: ReadOptions, role: Role, interval: int = 0, phase: int = 0) -> IntervalTable:
    """Rows that add up to intervals starting `phase` seconds after midnight, where they can; else the file's own."""
    if 0 < interval < DAY:
        try:
            return read_intervals(source, options, interval=math.gcd(interval, phase), prefer=role)
        except InputError:
            pass  # its intervals may be longer; any other fault shows again below
    return read_intervals(source, options, prefer=role)


def named(table: IntervalTable, name: str) -> IntervalTable:
    """Where several pandas tables are read, "the table" would not say which."""
    notes = tuple(name + note.removeprefix(table.name) for note in table.notes)
    return replace(table, name=name, notes=notes)


def on_dates(table: IntervalTable, first: dt.date, count: int) -> IntervalTable:
    """A table of weekdays with real dates: its week again and again, from before `first` to beyond `count` days."""
    monday = day_of_date(first) - first.weekday() - A_MONDAY
    weeks = (pd.Timedelta(days=monday + days) for days in range(-7, count + 14, 7))
    rows = pd.concat([table.rows.assign(time=table.rows["time"] + shift) for shift in weeks], ignore_index=True)
    return replace(table, rows=rows, weekly=False)


def seconds_of(table: IntervalTable) -> np.ndarray:
    """Each row's start on the wall clock, in seconds since 1970."""
    return np.asarray(table.rows["time"].to_numpy().astype("datetime64[s]").astype(np.int64))


def time_index(seconds: np.ndarray) -> pd.MultiIndex:
    """`repeat` is 1 for the second of a time that comes twice, as when the clocks go back."""
    repeat = pd.Series(seconds).groupby(seconds).cumcount().to_numpy()
    return pd.MultiIndex.from_arrays([seconds, repeat], names=["second", "repeat"])


def summed(table: IntervalTable, interval: int, phase: int) -> "pd.Series[float]":
    """The calls by `time_index`, in intervals that the table's own divide. One that they do not fill is NaN."""
    seconds, own = seconds_of(table), int(table.interval or interval)
    calls = pd.Series(table.rows["calls"].to_numpy(dtype=float), index=time_index(seconds))
    if own == interval:
        return calls
    starts = seconds - (seconds - phase) % interval
    repeat = calls.index.get_level_values("repeat").to_numpy() * (interval < DAY)
    groups = calls.groupby([starts, repeat], sort=False)
    # Closed time has no rows, so a day is whole without them.
    is_whole = groups.count() == (groups.size() if interval == DAY else interval // own)
    return groups.sum().where(is_whole).rename_axis(["second", "repeat"])
