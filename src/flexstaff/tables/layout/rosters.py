"""Where a roster stands in a sheet, and which of its columns hold the hours."""

import itertools
import re

import numpy as np

from flexstaff.tables import names
from flexstaff.tables.files.grids import Grid
from flexstaff.tables.layout.columns import ColumnFinder
from flexstaff.tables.layout.table import Table
from flexstaff.tables.reading import Reading
from flexstaff.tables.values.cells import Column, as_cells
from flexstaff.tables.values.days import is_day
from flexstaff.tables.values.hours import has_hours
from flexstaff.tables.values.spellings import kind_of


def find_rosters(grid: Grid, reading: Reading) -> list[Table]:
    """The sheet's roster, if it has one. On a wall there is one for each week, below its own row of days."""
    if not any(map(any, grid.head)):
        return []
    rows = [list(map(_tidy, row)) for row in zip(*grid.fetch(range(len(grid.head[0]))), strict=True)]
    top = max(range(len(grid.head)), key=lambda number: _as_headings(rows[number]))
    parts = list(filter(None, rows[top]))
    if top and len(set(parts)) < len(parts) and _days_in(rows[top - 1]) and not _days_in(parts):
        top -= 1  # each day stands over its own start and end
    headings = _rows_of_days(rows, top) if _days_in(rows[top]) else {top: rows[top]}
    edges = itertools.pairwise([*sorted(headings), len(rows)])
    tables = [_table(headings[start], rows[start + 1 : stop], start + 1 + grid.first_row) for start, stop in edges]
    return [table for table in tables if hours_columns(table) or start_and_end(ColumnFinder(table, reading))]


def _tidy(cell: str) -> str:
    return "\n".join(map(names.visible, cell.strip().splitlines()))


def _as_headings(row: list[str]) -> int:
    """How well the row would do as the headings."""
    if any(map(has_hours, row)) or sum(map(bool, row)) < 2:
        return 0
    return 1 + sum(is_day(cell) or bool(names.heading(cell).roles) for cell in row if cell)


def _days_in(row: list[str]) -> list[str]:
    return list(filter(is_day, row))


def _rows_of_days(rows: list[list[str]], top: int) -> dict[int, list[str]]:
    """The headings of each week on a wall, by their row. Of weekdays and dates above each other, the dates count."""
    first = rows[top].index(_days_in(rows[top])[0])
    headings = {top: rows[top]}
    for number, row in enumerate(rows):
        days = _days_in(row[first:])
        if days and 2 * len(set(days)) >= sum(map(bool, row[first:])) and not any(map(has_hours, row)):
            above = headings.pop(number - 1, [])
            if len(_days_in(above)) == len(days) and not re.search(r"\d", days[0]):
                row = above
            headings[number] = rows[top][:first] + row[first:]
    return headings


def _table(headings: list[str], rows: list[list[str]], first_row: int) -> Table:
    kept = [number for number, row in enumerate(rows) if row != headings and _is_data(list(filter(None, row)))]
    headings = [heading or f"column {position + 1}" for position, heading in enumerate(headings)]
    cells = [[rows[number][position] for number in kept] for position in range(len(headings))]
    numbers = np.array(kept, dtype=np.int64) + first_row
    return Table(headings, cells, lambda wanted: [Column(headings[p], as_cells(cells[p]), numbers) for p in wanted])


def _is_data(cells: list[str]) -> bool:
    """Whether a row's filled cells are other than a total, a footer, or more headings."""
    if any(map(has_hours, cells)) or sum(kind_of(cell) in ("clock", "stamp") for cell in cells) > 1:
        return not names.is_only_total(cells[0])
    are_headings = all(names.heading(cell).roles and not names.hints_at("off", cell) for cell in cells[1:])
    return not (are_headings or names.hints_at("roster_total", cells[0]))


def hours_columns(table: Table) -> list[int]:
    """The columns that hold ranges of time, in one cell or in two under one day."""
    return [
        position
        for position, (heading, cells) in enumerate(zip(table.headings, table.samples, strict=True))
        if (any(map(has_hours, cells)) or (is_day(heading) and runs_on(table, position)))
        and not (names.hints_at("not_hours", heading) or names.hints_at("break", heading))
    ]


def runs_on(table: Table, position: int) -> bool:
    """Whether the next column holds something, and stands under this one's heading."""
    after = position + 1
    return after < len(table.headings) and not table.has_heading(after) and table.kinds[after] != "blank"


def start_and_end(finder: ColumnFinder) -> list[int]:
    """The two columns, or none."""
    starts = [finder.given("time"), *finder.named("shift_start"), *finder.named("time")]
    ends = [*finder.named("shift_end"), *finder.named("end")]
    kinds = finder.table.kinds
    filled = [[p for p in side if p is not None and kinds[p] not in ("blank", "date")] for side in (starts, ends)]
    return [side[0] for side in filled] if all(filled) else []
