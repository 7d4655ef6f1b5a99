"""A source's cells as text, before anything is known of their meaning."""

import datetime as dt
import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from flexstaff.tables.names import heading
from flexstaff.tables.reading import Reading
from flexstaff.tables.values.cells import Cells, as_cells
from flexstaff.units import HOUR, format_clock

HEAD_ROWS = 200
SEARCHED_ROWS = 5000
# A time of 24 hours or more, as LibreOffice saves it in ods and in the XML of Excel 2003.
_LONG_STARTS = ("PT", "1899-12-31T")
_LONG_TIME = re.compile(r"(?:PT|1899-12-31T)(\d{2,})[H:](\d\d)[M:](\d\d(?:\.\d*[1-9])?)(?:\.?0*)S?")


@dataclass(frozen=True)
class Grid:
    """The first rows, to find the table by, and a way to fetch whole columns, top row included."""

    head: list[list[str]]
    fetch: Callable[[Sequence[int]], list[Cells]]
    first_row: int = 1  # the number of the top row in messages
    delimited: bool = False  # whether a stray separator can shift cells to the right
    further: Callable[[], Iterable[Sequence[Any]]] = list  # the first `SEARCHED_ROWS`, for headings that lie too low


def cell_text(value: Any) -> str:
    """A typed cell, spelt so that it has one meaning only."""
    if isinstance(value, str):
        long = value.startswith(_LONG_STARTS) and _LONG_TIME.fullmatch(value)
        return ":".join(long.groups()) if long else value
    if isinstance(value, float | np.floating):
        if math.isnan(value):
            return ""
        text = str(value).removesuffix(".0")
        return text + "0" if text[-4:-3] == "." and "e" not in text else text  # 1.2340 is no thousand
    if value is None or value is pd.NaT or value is pd.NA:
        return ""
    if isinstance(value, dt.datetime | dt.date | dt.time):
        return value.isoformat()
    if isinstance(value, dt.timedelta) and value >= dt.timedelta(0):
        hours, rest = divmod(round(value.total_seconds(), 6), HOUR)
        return f"{hours:02.0f}:{rest // 60:02.0f}:{rest % 60:09.6f}".removesuffix(".000000")
    if isinstance(value, pd.Period):
        return value.start_time.isoformat()
    if isinstance(value, pd.Interval):
        return cell_text(value.left)
    if isinstance(value, tuple):
        return " ".join(cell_text(part) for part in value).strip()
    return str(value)


def offset_text(seconds: float) -> str:
    """An offset from UTC, like "+01:00"."""
    return ("-" if seconds < 0 else "+") + format_clock(abs(seconds) // 60 * 60)


def sheet_grid(rows: Sequence[Sequence[Any]]) -> Grid:
    def fetch(positions: Sequence[int]) -> list[Cells]:
        return [as_cells([cell_text(row[p]) if p < len(row) else "" for row in rows]) for p in positions]

    width = max(map(len, rows), default=0)
    head = [[*map(cell_text, row), *[""] * (width - len(row))] for row in rows[:HEAD_ROWS]]
    return Grid(head, fetch, further=lambda: rows[:SEARCHED_ROWS])


def frame_grid(source: "pd.DataFrame | pd.Series[Any]", reading: Reading) -> Grid:
    """A pandas table, with its index as columns unless that only numbers the rows."""
    if isinstance(source, pd.Series):
        usual = "time" if source.dtype.kind == "M" else "calls"
        source = source.to_frame(source.name if heading(str(source.name)).known else usual)
    index = source.index
    levels = [index.get_level_values(level) for level in range(index.nlevels)]
    levels = [level for level in levels if level.name is not None or level.dtype.kind not in "iu"]
    columns = [pd.Series(level) for level in levels] + [source.iloc[:, i] for i in range(source.shape[1])]
    headings = [cell_text(level.name) for level in levels] + [cell_text(label) for label in source.columns]
    if isinstance(source.columns, pd.RangeIndex) or source.columns.equals(pd.RangeIndex(source.shape[1])):
        headings = [""] * len(headings)
    if source.empty and not levels:
        raise reading.error("it has no rows.")

    def fetch(positions: Sequence[int]) -> list[Cells]:
        empty = as_cells([""] * (len(source) + 1))
        return [
            np.concatenate([as_cells([headings[p]]), _texts(columns[p])]) if p < len(columns) else empty
            for p in positions
        ]

    start = zip(*(_texts(column.iloc[:HEAD_ROWS]) for column in columns), strict=True)
    return Grid([headings, *map(list, start)], fetch, first_row=0)


def _texts(column: "pd.Series[Any]") -> Cells:
    if column.dtype.kind == "M" and isinstance(column.dtype, np.dtype | pd.DatetimeTZDtype):
        wall = column.dt.tz_localize(None)
        texts: Cells = np.datetime_as_string(wall.to_numpy(), unit="ms").astype(object)
        if column.dt.tz is not None:
            codes, offsets = pd.factorize((wall - column.dt.tz_convert(None)).dt.total_seconds())
            texts = texts + as_cells([*map(offset_text, offsets), ""])[codes]
        return texts
    if column.dtype == object:  # its cells need not be hashable
        return as_cells([cell_text(value) for value in column])
    codes, distinct = pd.factorize(column)
    return as_cells([*map(cell_text, distinct), ""])[codes]
