"""The tables of people, leave and duties: a row for each record, under headings that are the names of its keys."""

import datetime as dt
import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from flexstaff.errors import suggest
from flexstaff.tables import names
from flexstaff.tables.kinds.rosters import clock_texts
from flexstaff.tables.layout.sources import Source, open_sheets, source_name
from flexstaff.tables.layout.table import stacked
from flexstaff.tables.options import ReadOptions
from flexstaff.tables.reading import Reading
from flexstaff.tables.values.cells import Cells, Column, as_cells, is_blank
from flexstaff.tables.values.days import read_dates
from flexstaff.tables.values.numbers import scan_numbers
from flexstaff.units import HOUR, WEEKDAY_NAMES, date_of_day, parse_duration
from flexstaff.wording import quoted_list

Records = dict[str, dict[str, str]]  # each row's filled cells by their key, under its place, like "row 2"

_ROLES = {"name": "person", "shift": "shift", "shifts": "shift", "from": "time", "to": "last_day", "date": "date"}
_SPELLINGS = {name.lower(): name[:3].lower() for name in WEEKDAY_NAMES} | {"startdate": "from", "firstday": "from"}
_OF_A_ROSTER = ("agent", "breaks")  # our own roster.csv has these beside a duty's keys
_REMARKS = re.compile(r"notes?|comments?|remarks?|reason")


def read_people_table(
    source: Source, sheet: str, keys: Collection[str], near: dt.date | None
) -> tuple[Records, list[str]]:
    """The rows, and notes. Of a workbook it is the `sheet` of that name, or the only one."""
    reading = Reading(source_name(source), ReadOptions())
    columns = _columns(source, sheet, keys, reading)
    cells = {key: _plain(key, column, reading) for key, column in columns.items()}
    if dated := [key for key in ("from", "to", "date") if key in columns]:
        # They are read together, since a date in either column shows the order of day and month.
        both = stacked([columns[key] for key in dated], "date")
        dates, is_filled = as_cells([""] * len(both.cells)), ~both.where(is_blank)
        days = read_dates(both.take(is_filled), near, reading) if is_filled.any() else ()
        dates[is_filled] = ["" if np.isnan(day) else date_of_day(day).isoformat() for day in days]
        cells |= dict(zip(dated, dates.reshape(-1, len(dated)).T, strict=True))
    rows = ({key: own[at] for key, own in cells.items() if own[at]} for at in range(len(cells["name"])))
    is_footer = columns["name"].where(lambda name: names.is_only_total(name) or name == "```")
    return {columns["name"].row(at): row for at, row in enumerate(rows) if row and not is_footer[at]}, reading.notes


def _columns(source: Source, sheet: str, keys: Collection[str], reading: Reading) -> dict[str, Column]:
    book = open_sheets(source, reading)
    if len(sheets := book.to_try(reading, sheet)) != 1:
        raise reading.error(f'it has the sheets {quoted_list(sheets)}. Call the one that is meant "{sheet}".')
    grid = book.grid(sheets[0])
    found = [[_key_of(cell, keys) for cell in row] for row in grid.head]
    if not (named := [number for number, row in enumerate(found) if "name" in row]):
        raise reading.error('it has no column headed "name". Add one, with the names of the people.')
    top = max(named, key=lambda number: len(set(found[number]) - {None}))
    columns: dict[str, Column] = {}
    for key, cells in zip(found[top], grid.fetch(range(len(found[top]))), strict=True):
        heading, *body = map(names.visible, cells[top:])
        column = Column(heading, as_cells(body), np.arange(len(body)) + top + 1 + grid.first_row)
        if key in columns:
            raise reading.error(f'"{columns[key].heading}" and "{heading}" both give the {key}. Keep one.')
        if key is not None:
            columns[key] = column
        elif any(body) and names.key(heading) not in _OF_A_ROSTER and not _REMARKS.fullmatch(heading.lower()):
            advice = f'{suggest(heading, keys)} Or head it "notes", to pass it over.'
            raise reading.error(f'the column "{heading}" is not known. {advice}')
    return columns


def _key_of(heading: str, keys: Collection[str]) -> str | None:
    spelt = re.sub(r"^(max|min)imum", r"\1", names.key(heading))
    own = (key for key in keys if names.key(key) == _SPELLINGS.get(spelt, spelt))
    alike = (key for key in keys if spelt != "agent" and _ROLES.get(key) in names.heading(heading).roles)
    return next(own, None) or next(alike, None)


def _plain(key: str, column: Column, reading: Reading) -> Cells:
    """The cells as an instance file would spell them. What cannot be read is left for the key's own check."""
    if key == "name":  # less the apostrophe that keeps a name as text in our own files
        return column.mapped(lambda cell: re.sub(r"^'(?=[=+@-])", "", cell))
    column = replace(column, cells=column.mapped(lambda cell: "" if is_blank(cell) and "#" not in cell else cell))
    if key in ("start", "end"):
        return clock_texts(column, reading)
    is_span = key in ("min_rest", "start_range")
    if is_span or key in ("wage", "cost") or key.endswith("hours"):
        numbers, _ = scan_numbers(column, reading)
        for at, (cell, number) in enumerate(zip(column.cells, numbers.tolist(), strict=True)):
            if length := re.fullmatch(r"(\d+)(?::([0-5]\d)(?::00)?|([.,]\d+)? ?h(?:ours|rs)?(?: ?(\d+) ?min)?)", cell):
                whole, minutes, decimals, more = length.groups("")
                number = parse_duration(f"{whole}{decimals.replace(',', '.')}h{minutes or more or 0}min") / HOUR
            column.cells[at] = cell if np.isnan(number) else f"{number}{'h' * is_span}"
    return column.cells
