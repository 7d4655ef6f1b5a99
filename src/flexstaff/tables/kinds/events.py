"""Holidays, campaigns and other days that are unlike the rest."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from flexstaff.arrays import Floats
from flexstaff.tables.layout.columns import ColumnFinder
from flexstaff.tables.layout.sources import Source, open_table, source_name
from flexstaff.tables.layout.table import Table, stacked
from flexstaff.tables.layout.times import date_columns
from flexstaff.tables.names import visible
from flexstaff.tables.options import ReadOptions
from flexstaff.tables.reading import Reading
from flexstaff.tables.values.cells import Column, is_blank
from flexstaff.tables.values.numbers import read_numbers
from flexstaff.tables.values.stamps import read_stamps
from flexstaff.wording import quoted_list

# The other options describe the export of calls that the events go with, such as its sheet and its columns.
_SHARED_OPTIONS = {"date_order", "decimal"}


@dataclass(frozen=True)
class EventTable:
    rows: pd.DataFrame  # `date`, `name`, `end` (the last day; `date` where none is given), `factor` (or NaN)
    notes: tuple[str, ...]
    name: str


def read_events(source: Source, options: ReadOptions | None = None) -> EventTable:
    """Read a table of `date`, `name`, and optionally `end` and `factor`, in the order of its dates."""
    shared = ReadOptions(**(options.model_dump(include=_SHARED_OPTIONS) if options else {}))
    reading = Reading(source_name(source), shared)
    table = open_table(source, reading, lambda table: len(_roles(table, reading)), usual_sheet="events")
    roles = _roles(table, reading)
    if lacking := [role for role in ("date", "name") if role not in roles]:
        raise reading.error(
            f'it has no column "{lacking[0]}". Give it the columns "date" and "name", and perhaps "end" and "factor".'
        )
    others = [p for p, kind in enumerate(table.kinds) if kind in ("number", "date") and p not in roles.values()]
    if others:
        reading.note(f'{quoted_list(table.headings[p] for p in others)} is not used. Only "end" and "factor" are.')
    columns = dict(zip(roles, table.load(list(roles.values())), strict=True))
    filled = ~np.all([column.where(is_blank) for column in columns.values()], axis=0)
    columns = {role: column.take(filled) for role, column in columns.items()}
    titles = [visible(cell) for cell in columns["name"].cells]
    if "" in titles:
        raise reading.error(f"{columns['name'].place(titles.index(''))} is empty. Give each event a name.")
    first, last = _first_and_last_days(columns["date"], columns.get("end"), reading)
    factor = _factors(columns["factor"], reading) if "factor" in columns else np.nan
    date, end = (days.astype(np.int64).astype("datetime64[D]").astype("datetime64[ns]") for days in (first, last))
    rows = pd.DataFrame({"date": date, "name": titles, "end": end, "factor": factor})
    return EventTable(rows.sort_values("date", kind="stable", ignore_index=True), tuple(reading.notes), reading.name)


def _roles(table: Table, reading: Reading) -> dict[str, int]:
    finder = ColumnFinder(table, reading)
    end = finder.first("last_day")
    texts = [position for position, kind in enumerate(table.kinds) if kind == "text"]
    roles = {
        "date": next((p for p in (*date_columns(finder), *finder.named("date")) if p != end), None),
        "name": next(iter(finder.named("event") or texts[:1] * (len(texts) == 1)), None),
        "end": end,
        "factor": finder.first("factor"),
    }
    return {role: position for role, position in roles.items() if position is not None}


def _first_and_last_days(date: Column, end: Column | None, reading: Reading) -> tuple[Floats, Floats]:
    """Both columns are read as one, so that a date in either shows the order of day and month."""
    both = stacked([date] if end is None else [date, end], "date")
    days = read_stamps(both, reading).day.reshape(len(date.cells), -1)
    unread = np.isnan(days)
    unread[:, 1:] &= ~both.where(is_blank).reshape(days.shape)[:, 1:]
    if unread.any():
        raise reading.error(f"{both.quote(unread.argmax())} is not a date. Write it like 2026-03-16.")
    first, last = days[:, 0], np.where(np.isnan(days[:, -1]), days[:, 0], days[:, -1])
    if end is not None and (early := last < first).any():
        raise reading.error(f"{end.quote(early.argmax())} is before the event's first day. Correct one of them.")
    return first, last


def _factors(column: Column, reading: Reading) -> Floats:
    if (signed := column.where(lambda cell: cell.strip()[:1] in ("+", "-") and not is_blank(cell))).any():
        raise reading.error(
            f"{column.quote(signed.argmax())} is a change, not a factor. Write 1.2 for a fifth more calls, "
            "or 0.8 for a fifth fewer."
        )
    return read_numbers(column, reading, percent=True)
