"""Where the table stands in a grid: below the titles, under one or two rows of headings, long or wide."""

import functools
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from flexstaff.tables import names
from flexstaff.tables.cells import Column, as_cells, is_blank
from flexstaff.tables.grids import Grid
from flexstaff.tables.reading import Reading, listed, option
from flexstaff.tables.spellings import TIME_KINDS, Kind, kind_of
from flexstaff.tables.stamps import SERIALS

_VALUE_KINDS = ("number", *TIME_KINDS)


@dataclass(frozen=True)
class Table:
    headings: list[str]
    samples: list[list[str]]  # the first cells of each column
    load: Callable[[Sequence[int]], list[Column]]
    across: tuple[int, ...] = ()  # the columns headed by a date or a time
    headed: bool = True

    @functools.cached_property
    def kinds(self) -> list[Kind]:
        """What each column mostly holds. Text counts for less, since totals and footers are text."""
        kinds: list[Kind] = []
        for sample in self.samples:
            counts = Counter(kind for cell in sample if (kind := kind_of(cell)) != "blank")
            weights = {kind: count * (0.3 if kind == "text" else 1) for kind, count in counts.items()}
            kinds.append(max(weights, key=weights.__getitem__, default="blank"))
        return kinds


def find_table(grid: Grid, reading: Reading) -> Table:
    filled = [index for index, row in enumerate(grid.head) if any(cell.strip() for cell in row)]
    rows = [[cell.strip() for cell in grid.head[index]] for index in filled]
    kinds = [[kind_of(cell) for cell in row] for row in rows]
    has_values = [any(kind in _VALUE_KINDS for kind in row) for row in kinds]
    if not any(has_values):
        raise reading.error(
            "no rows with times or numbers were found. Check that the export holds data; "
            f"if its separator is unusual, give {option('separator', 'CHARACTER')}."
        )
    given = {names.key(text) for field, text in reading.options if field.endswith("_column") and text}
    best: tuple[int, int] = (0, 1)
    top, across = -1, tuple[int, ...]()
    for index, row in enumerate(rows[:-1]):
        timed = _times_across(row, kinds[index], kinds[index + 1 : index + 4])
        if timed or (not has_values[index] and any(has_values[index + 1 : index + 4])):
            known = sum(names.heading(cell).known or names.key(cell) in given for cell in row if cell)
            score = (known + 2 * bool(timed), sum(map(bool, row)))
            # Unknown words count as headings only above the data.
            if score > best and (score[0] or sum(has_values[:index]) < sum(has_values[index:])):
                best, top, across = score, index, timed
    if top < 0:
        only_values = (i for i, row in enumerate(kinds) if has_values[i] and "text" not in row)
        first = (
            next(only_values, has_values.index(True)) if "text" not in kinds[-1] else has_values.index(True)
        )
        headings, start = [""] * len(rows[0]), filled[first]
    else:
        headings, last = (rows[top], top) if across else _headings(rows, has_values, top)
        start = filled[last] + 1
    body = grid.head[start:]
    width = max(position + 1 for position, text in enumerate(headings) if text) if top >= 0 else 0
    labels = [text or f"column {position + 1}" for position, text in enumerate(headings)]
    guarded = grid.delimited and top >= 0

    def load(positions: Sequence[int]) -> list[Column]:
        fetched = [cells[start:] for cells in grid.fetch([*positions, width] if guarded else positions)]
        numbers = np.arange(len(fetched[0])) + start + grid.first_row
        if guarded:
            _refuse_spill(Column(labels[width], fetched.pop(), numbers), reading)
        return [Column(labels[p], cells, numbers) for p, cells in zip(positions, fetched, strict=True)]

    samples = [[row[position].strip() for row in body] for position in range(len(headings))]
    return Table(labels, samples, load, across, top >= 0)


def _times_across(row: list[str], kinds: list[Kind], below: list[list[Kind]]) -> tuple[int, ...]:
    """The positions of the dates or times, if the row heads a wide table with numbers under them."""
    lead = next(cell for cell in row if cell)
    labelled = not row[0] or names.heading(lead).known
    timed = tuple(
        position
        for position, (cell, kind) in enumerate(zip(row, kinds, strict=True))
        if kind in TIME_KINDS or (labelled and kind == "number" and _is_serial(cell))
    )
    if not timed or any(kind == "number" and p not in timed for p, kind in enumerate(kinds)):
        return ()
    under = [line[position] for line in below for position in timed]
    if any(kind in TIME_KINDS for kind in under) or "number" not in under:
        return ()
    if (
        len(timed) < 3
        and not any(kind in _VALUE_KINDS for kind in below[0])
        and "text" in under[: len(timed)]
    ):
        return ()  # a line like "Date:, 2026-03-16" above the headings
    return timed


def _is_serial(cell: str) -> bool:
    return re.fullmatch(r"[0-9]{5}", cell) is not None and SERIALS[0] <= int(cell) <= SERIALS[1]


def _headings(rows: list[list[str]], has_values: list[bool], top: int) -> tuple[list[str], int]:
    """The headings, joined with a row of groups above or of units below, and the last row they take."""
    headings, last = rows[top], top
    if top > 0 and not has_values[top - 1] and sum(map(bool, rows[top - 1][1:])):
        headings = _joined(rows[top - 1], headings, upper_leads=False)
    below = rows[top + 1]
    if not has_values[top + 1] and any(below[1:]):
        headings, last = _joined(headings, below, upper_leads=True), top + 1
    return headings, last


def _joined(upper: list[str], lower: list[str], upper_leads: bool) -> list[str]:
    joined, group = [], ""
    for above, below in zip(upper, lower, strict=True):
        group = above or group  # a merged cell holds its text on the left only
        own, other = (above, below) if upper_leads else (below, above)
        if names.unit_in(below) and above:
            joined.append(f"{above} ({below.strip('()[]')})")
            continue
        both = [f"{group} {below}", f"{below} {group}"] if group and below else []
        known = [text for text in both if names.heading(text).known]
        repeated = both and not upper_leads and lower.count(below) > 1
        joined.append(known[0] if known else both[0] if repeated else own or other)
    return joined


def _refuse_spill(beyond: Column, reading: Reading) -> None:
    beyond = beyond.take(beyond.cells != "")
    spilt = beyond.where(lambda cell: kind_of(cell) in _VALUE_KINDS)
    if spilt.any():
        raise reading.error(
            f"row {beyond.rows[spilt.argmax()]} has more cells than there are headings. Put quotation marks "
            f'round any value that holds a "{reading.separator}", or give every column a heading.'
        )


def stacked(columns: Sequence[Column], heading: str) -> Column:
    """Columns as one, row after row."""
    under = np.tile(as_cells([column.heading for column in columns]), len(columns[0].cells))
    cells = np.column_stack([column.cells for column in columns]).ravel()
    return Column(heading, cells, np.repeat(columns[0].rows, len(columns)), under)


def melted(table: Table, heading: str, reading: Reading) -> Table:
    """A wide table as a long one: its labels, the dates or times that were headings, and the values."""
    count = len(table.across)
    others = [p for p in range(len(table.headings)) if p not in table.across and table.kinds[p] != "blank"]
    labels = [p for p in others if p < table.across[0] or table.kinds[p] != "number"]
    strays = [table.headings[p] for p in others if p not in labels and not names.is_total(table.headings[p])]
    times = [table.headings[position] for position in table.across]
    side = "time" if kind_of(times[0]) in ("clock", "stamp") else "date"
    if side == "time" and any(table.kinds[p] == "clock" for p in labels):
        side = "date"  # a spreadsheet's dates carry a midnight

    def load(positions: Sequence[int]) -> list[Column]:
        if strays:
            reading.note(f"columns not headed by a date or a time are left out: {listed(strays)}.")
        columns = table.load([*labels, *table.across])
        values = stacked(columns[len(labels) :], heading)
        assert values.under is not None
        long = [
            column.take(np.repeat(np.arange(len(column.cells)), count)) for column in columns[: len(labels)]
        ]
        long += [Column(side, values.under, values.rows, values.under), values]
        return [long[position] for position in positions]

    sample = [cell for p in table.across[:20] for cell in table.samples[p] if not is_blank(cell)]
    headings = [*(table.headings[p] for p in labels), side, heading]
    return Table(headings, [*(table.samples[p] for p in labels), times, sample], load)
