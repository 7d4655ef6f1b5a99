"""Reading forecasts and actual calls, and summing them to intervals that they can be matched on."""

import math
from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd

from flexstaff.errors import InputError
from flexstaff.tables.kinds.intervals import IntervalTable, read_intervals
from flexstaff.tables.layout.columns import Finder
from flexstaff.tables.layout.sources import Source, open_table, source_name
from flexstaff.tables.names import is_total
from flexstaff.tables.options import ReadOptions
from flexstaff.tables.reading import Reading
from flexstaff.tables.values.cells import is_blank
from flexstaff.tables.values.numbers import read_numbers
from flexstaff.tables.values.stamps import read_stamps
from flexstaff.units import DAY

Role = Literal["forecast", "actual"]


def read_counts(source: Source, options: ReadOptions, role: Role, interval: int = 0, phase: int = 0) -> IntervalTable:
    """Rows that add up to intervals starting `phase` seconds after midnight, where they can; else the file's own."""
    if 0 < interval < DAY:
        try:
            return read_intervals(source, options, interval=math.gcd(interval, phase), prefer=role)
        except InputError:
            pass  # its intervals may be longer; any other fault shows again below
    try:
        return read_intervals(source, options, prefer=role)
    except InputError:
        if (days := _read_daily_totals(source, options, role)) is None:
            raise
        return days


def _read_daily_totals(source: Source, options: ReadOptions, role: Role) -> IntervalTable | None:
    """None unless the table has one row a date and no times of day."""
    reading = Reading(source_name(source), options)
    table = open_table(source, reading, lambda table: "date" in table.kinds)
    finder = Finder(table, reading)
    dated = [position for position, kind in enumerate(table.kinds) if kind in ("date", "stamp")]
    dated = dated or finder.named("date")  # a spreadsheet's day numbers
    named = (finder.given("calls"), finder.given(role), finder.first(role), finder.first("calls"))
    calls = next((position for position in named if position is not None), None)
    if len(dated) != 1 or "clock" in table.kinds or calls is None:
        return None
    dates, counts = table.load([dated[0], calls])
    kept = ~dates.where(is_total) & ~(counts.where(is_blank) & ~dates.where(lambda cell: any(map(str.isdigit, cell))))
    stamps = read_stamps(dates.take(kept), reading)
    if np.isnan(stamps.day).any() or np.nan_to_num(stamps.clock).any() or pd.Index(stamps.day).has_duplicates:
        return None
    time = (stamps.day * DAY).astype(np.int64).astype("datetime64[s]")
    rows = pd.DataFrame({"time": time, "calls": read_numbers(counts.take(kept), reading)}).sort_values("time")
    return IntervalTable(rows, DAY, True, tuple(reading.notes), reading.name)


def named(table: IntervalTable, name: str) -> IntervalTable:
    """Where several pandas tables are read, "the table" would not say which."""
    notes = tuple(name + note.removeprefix(table.name) for note in table.notes)
    return replace(table, name=name, notes=notes)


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
