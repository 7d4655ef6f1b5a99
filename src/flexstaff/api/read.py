"""`flexstaff.read`: a table as it is understood."""

import datetime as dt
from collections.abc import Mapping
from typing import Unpack

import pandas as pd

from flexstaff.errors import InputError, warn
from flexstaff.instance.validation import option
from flexstaff.tables import IntervalTable, ReadKeywords, Source, offset_text, read_intervals, read_options
from flexstaff.units import DAY, WEEKDAY_NAMES, format_clock, parse_duration


def read(
    source: Source, *, interval: str | dt.timedelta | None = None, **options: Unpack[ReadKeywords]
) -> pd.DataFrame:
    """Read a forecast, a history or a call log as every other function does.

    `source` is a CSV file, a workbook, a list or a folder of those, or a pandas table. With `interval`,
    like "30min", finer rows are summed. The options settle what the table leaves open; an error names
    the one it needs.

    The result has one row an interval: `time` (its start on the wall clock, or text like "07:00" or
    "Mon 07:00" where the source has no dates), `calls` (NaN where missing) and, where the source has them,
    `handle_time` in seconds, `sd`, `cv` and `factor_k`. Where clocks going back make times repeat,
    `utc_offset` tells them apart. What was assumed or dropped is raised as a `FlexstaffWarning`.
    `attrs["understood"]` says which column was taken for what, and which rows were left out.
    """
    table = read_table(source, interval, options)
    warn(table.notes)
    return as_frame(table)


def read_table(source: Source, interval: str | dt.timedelta | None, options: Mapping[str, object]) -> IntervalTable:
    seconds = option("interval", interval, parse_duration)
    table = read_intervals(source, read_options(options), interval=seconds, weekdays=True)
    if table.interval == DAY and seconds not in (None, DAY):
        raise InputError(f"{table.name}: it has one row a day, which cannot be split. Leave out `interval`.")
    return table


def as_frame(table: IntervalTable) -> pd.DataFrame:
    rows = table.rows
    if not table.dated:
        rows = rows.assign(time=[format_clock(time.timestamp()) for time in rows["time"]])
    if table.weekly:
        rows = rows.assign(
            time=[f"{WEEKDAY_NAMES[t.weekday()][:3]} {format_clock(t.timestamp())}" for t in rows["time"]]
        )
    if table.utc_offsets is not None:
        rows = rows.assign(utc_offset=[offset_text(offset) for offset in table.utc_offsets.tolist()])
    rows.attrs["understood"] = table.account.to_dict()
    return rows
