"""A profile: any table of calls, or one made by hand, with shares in place of calls and weekdays in place of dates."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from flexstaff.errors import InputError
from flexstaff.tables import names
from flexstaff.tables.kinds.call_counts import named
from flexstaff.tables.kinds.intervals import IntervalTable, fit, read_intervals
from flexstaff.tables.layout.sources import Source, open_table, source_name
from flexstaff.tables.layout.table import Table
from flexstaff.tables.options import ReadOptions
from flexstaff.tables.reading import Reading
from flexstaff.units import WEEKDAY_NAMES

_A_MONDAY = np.datetime64("2001-01-01")  # weekdays without dates are given the dates of this week
_STAND_IN = re.compile(r"2001-01-0([1-7])")
_PLACE = re.compile(r' in row \d+, column "\w+"')  # a cell's place among the rearranged rows, which is not the file's
_SHORTEST_WEEKDAY = 2  # letters
_ALIKE = 0.02  # sums this close, as a share, are taken for equal shares that were rounded


def read_profile_table(source: Source, options: ReadOptions, interval: float | None = None) -> IntervalTable:
    """Rows of `time` and `calls`, as from `read_intervals`. The calls may be in any unit."""
    try:
        return read_intervals(source, options, interval=interval, prefer="actual")
    except InputError:
        reading = Reading(source_name(source), options)
        if (rows := _made_by_hand(source, reading)) is None:
            raise
    plain = ReadOptions(layout="intervals", decimal=options.decimal, missing=options.missing)
    try:
        table = named(read_intervals(rows, plain, interval=interval), reading.name)
    except InputError as error:
        message = _PLACE.sub("", str(error).removeprefix(f"{source_name(rows)}: "))
        raise reading.error(_STAND_IN.sub(lambda date: WEEKDAY_NAMES[int(date[1]) - 1], message)) from None
    sums = table.rows.groupby(table.rows["time"].dt.date)["calls"].sum().loc[lambda sums: sums > 0]
    if table.dated and len(sums) > 1 and np.ptp(sums.to_numpy()) <= _ALIKE * sums.max():
        reading.note("every weekday adds up to the same, so a total of several days is shared equally between them.")
    # Notes that name a date are about gaps in a history, and here those are closed hours.
    return replace(table, notes=(*reading.notes, *(note for note in table.notes if not _STAND_IN.search(note))))


def _made_by_hand(source: Source, reading: Reading) -> pd.DataFrame | None:
    """The text of `time`, `calls` and perhaps `date`. None unless the table has shares or weekdays by time of day."""
    table = open_table(source, reading, lambda table: fit(table, reading, "calls"))
    if table.kinds.count("clock") != 1 or {"date", "stamp"} & set(table.kinds):
        return None
    cells = _data_cells(table)
    times = cells.pop(table.kinds.index("clock"))

    def rows_of(calls: "pd.Series[str]") -> pd.DataFrame:
        return pd.DataFrame({"time": times, "calls": calls.str.removesuffix("%").str.strip()})

    if days := {date: position for position in cells if (date := _date_of(table.headings[position]))}:
        return pd.concat(_open_hours(rows_of(cells[position])).assign(date=date) for date, position in days.items())
    weekdays = [position for position, column in cells.items() if len(column) and column.map(_date_of).notna().all()]
    others = [position for position in cells if position not in weekdays[:1]]
    others = [position for position in others if cells[position].str.match(r"[.,]?\d").any()]  # not remarks
    if len(others) != 1 or not (weekdays or _holds_shares(table.headings[others[0]], cells[others[0]])):
        return None
    rows = rows_of(cells[others[0]])
    return rows.assign(date=cells[weekdays[0]].map(_date_of)) if weekdays else rows


def _data_cells(table: Table) -> dict[int, "pd.Series[str]"]:
    """The cells of each column that is in use, in the rows that have a time."""
    filled = [position for position, kind in enumerate(table.kinds) if kind != "blank" or table.has_heading(position)]
    cells = {
        position: pd.Series([cell.strip() for cell in column.cells], dtype=object)
        for position, column in zip(filled, table.load(filled), strict=True)
    }
    times = cells[table.kinds.index("clock")]
    is_data = (times != "") & ~times.map(names.is_total)
    return {position: column[is_data] for position, column in cells.items()}


def _holds_shares(heading: str, cells: "pd.Series[str]") -> bool:
    return names.hints_at("share", heading) or bool(cells.str.endswith("%").any())


def _date_of(word: str) -> str | None:
    """The date that stands for a weekday, such as "Mon"; None for any other word."""
    word = word.strip(" .%()").capitalize()
    fitting = [number for number, name in enumerate(WEEKDAY_NAMES) if name.startswith(word)]
    return str(_A_MONDAY + fitting[0]) if fitting and len(word) >= _SHORTEST_WEEKDAY else None


def _open_hours(day: pd.DataFrame) -> pd.DataFrame:
    """A weekday's rows without the blanks at either end. A weekday that is all blank keeps one row of 0."""
    filled = np.flatnonzero(day["calls"] != "")
    return day.iloc[filled[0] : filled[-1] + 1] if len(filled) else day.iloc[:1].assign(calls="0")
