"""Forecasts and actual calls, side by side on the intervals that they all have."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from flexstaff.arrays import Floats, Ints
from flexstaff.errors import InputError
from flexstaff.tables import IntervalTable, moment, seconds_of, summed, time_index
from flexstaff.units import DAY, format_duration, time_of_day
from flexstaff.wording import counted


@dataclass(frozen=True, eq=False)
class Matched:
    seconds: Ints  # each interval's start on the wall clock
    dated: bool
    interval: int  # 0 where no table shows it
    actual: Floats
    forecasts: Floats  # [forecast, interval]
    notes: tuple[str, ...]


def common_grid(tables: Sequence[IntervalTable], wanted: int = 0) -> tuple[int, int]:
    """The shortest interval that every table adds up to (0: unknown), and how long after midnight one starts."""
    known = [table for table in tables if table.interval]
    if not known:
        return wanted, int(seconds_of(tables[0])[0] % wanted) if wanted else 0
    for table in known:
        if wanted % int(table.interval or 1):
            raise InputError(
                f"{table.name}: its {format_duration(table.interval or 0)} intervals do not add up to "
                f'`interval="{format_duration(wanted)}"`. Give a multiple of them, or leave it out.'
            )
    coarsest = max(known, key=lambda table: table.interval or 0)
    interval = wanted or math.lcm(*(int(table.interval or 1) for table in known))
    return interval, 0 if interval == DAY else int(seconds_of(coarsest)[0] % int(coarsest.interval or 1))


def match(forecasts: Sequence[IntervalTable], actuals: IntervalTable, wanted: int = 0) -> Matched:
    """Sum the tables to one interval, `wanted` if given, and keep the intervals that they all have."""
    tables = [*forecasts, actuals]
    interval, phase = common_grid(tables, wanted)
    notes = [note for table in tables for note in table.notes]
    notes += [
        f"{table.name}: its {format_duration(table.interval)} intervals are added up to {format_duration(interval)}."
        for table in tables
        if table.interval and table.interval != interval
    ]
    actual = summed(actuals, interval, phase)
    seconds = actual.index.get_level_values("second").to_numpy()
    rows, kept = [], actual.notna().to_numpy().copy()
    for table in forecasts:
        row, spare = _beside(table, summed(table, interval, phase), actuals, seconds, notes)
        lacking = actual.notna().to_numpy() & np.isnan(row)
        if np.isnan(row + actual.to_numpy()).all():
            raise InputError(
                f"{table.name} ({_span(table)}) and {actuals.name} ({_span(actuals)}) have no interval in common. "
                "Give calls for the same days and times."
            )
        if lacking.any():
            notes.append(
                f"{table.name}: has no forecast for {counted(lacking.sum(), 'interval')} of {actuals.name}, the "
                f"first at {moment(seconds[lacking][0], actuals.dated)}. No forecast is scored there."
            )
        if len(spare):
            notes.append(
                f"{table.name}: left out {counted(len(spare), 'interval')} without actual calls, the first at "
                f"{moment(spare[0], table.dated)}."
            )
        rows.append(row)
        kept &= ~lacking
    if not kept.any():
        spans = "; ".join(f"{table.name}: {_span(table)}" for table in forecasts)
        raise InputError(f"The forecasts have no interval in common ({spans}). Score them one at a time.")
    calls = np.array([actual.to_numpy(), *rows], dtype=np.float64)[:, kept]
    return Matched(seconds[kept], actuals.dated, interval, calls[0], calls[1:], tuple(notes))


def _beside(
    table: IntervalTable, calls: "pd.Series[float]", actuals: IntervalTable, seconds: Ints, notes: list[str]
) -> tuple[Floats, Ints]:
    """The forecast at each of `seconds`, NaN where it has none; and the times that only the forecast has."""
    own = calls.index.get_level_values("second").to_numpy()
    if table.dated and actuals.dated:
        position = calls.index.get_indexer(time_index(seconds))
    else:
        if np.ptp(own) >= DAY:
            raise InputError(
                f"{actuals.name}: its times have no dates, and {table.name} has several days ({_span(table)}). "
                "Add the date to the actual calls."
            )
        if np.ptp(seconds) >= DAY:
            notes.append(f"{table.name}: its times have no dates, so it is the forecast for every day.")
        position = time_index(time_of_day(own)).get_indexer(
            pd.MultiIndex.from_arrays([time_of_day(seconds), 0 * seconds])
        )
    unused = ~np.isin(np.arange(len(own)), position) & calls.notna().to_numpy()
    return np.where(position >= 0, calls.to_numpy()[position], np.nan), own[unused]


def _span(table: IntervalTable) -> str:
    seconds = seconds_of(table)
    return f"{moment(seconds[0], table.dated)} to {moment(seconds[-1], table.dated)}"
