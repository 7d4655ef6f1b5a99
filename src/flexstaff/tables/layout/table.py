"""Where the table stands in a grid: below the titles, under one or two rows of headings, long or wide."""

import functools
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from flexstaff.errors import Code
from flexstaff.tables import names
from flexstaff.tables.files.grids import HEAD_ROWS, Grid
from flexstaff.tables.options import each_of
from flexstaff.tables.reading import Reading
from flexstaff.tables.systems.system import System
from flexstaff.tables.values.cells import ROWS_A_FILE, Column, as_cells, is_blank
from flexstaff.tables.values.spellings import TIME_KINDS, Kind, kind_of
from flexstaff.tables.values.stamps import SERIALS
from flexstaff.tables.wording import option
from flexstaff.wording import quoted_list

_VALUE_KINDS = ("number", *TIME_KINDS)


@dataclass(frozen=True)
class Table:
    headings: list[str]
    samples: list[list[str]]  # the first cells of each column
    load: Callable[[Sequence[int]], list[Column]]
    across: tuple[int, ...] = ()  # the columns headed by a date or a time
    headed: bool = True
    titles: tuple[list[str], ...] = ()  # the rows above the headings
    system: System | None = None  # whose layout this is

    def has_heading(self, position: int) -> bool:
        return self.headings[position] != f"column {position + 1}"

    @functools.cached_property
    def kinds(self) -> list[Kind]:
        """What each column mostly holds. Text counts for less, since totals and footers are text."""
        kinds: list[Kind] = []
        for sample in self.samples:
            counts = Counter(kind for cell in sample if (kind := kind_of(cell)) != "blank")
            weights = {kind: count * (0.3 if kind == "text" else 1) for kind, count in counts.items()}
            kinds.append(max(weights, key=weights.__getitem__, default="blank"))
        return kinds


@dataclass(frozen=True)
class _Line:
    """A row near the top that is not empty."""

    index: int
    cells: list[str]
    kinds: list[Kind]

    @functools.cached_property
    def has_values(self) -> bool:
        return any(kind in _VALUE_KINDS for kind in self.kinds)

    @property
    def known(self) -> set[str]:
        return {names.heading(cell).key for cell in self.cells if cell and names.heading(cell).known}


def find_table(grid: Grid, reading: Reading) -> Table:
    stripped = enumerate([cell.strip() for cell in row] for row in grid.head)
    lines = [_Line(index, row, [kind_of(cell) for cell in row]) for index, row in stripped if any(row)]
    _check_has_table(lines, grid, reading)
    top, across = _heading_line(lines, reading)
    if top < 0:
        headings, start = [""] * len(lines[0].cells), _first_of_data(lines)
    else:
        headings, last = _headings(lines, top, wide=bool(across))
        start = lines[last].index + 1
        if sum(map(_is_timed_count, lines[:top])) > 1:
            reading.note(f"the table starts in row {start + grid.first_row}; the rows above it are left out.")
    body = grid.head[start:]
    width = max(position + 1 for position, text in enumerate(headings) if text) if top >= 0 else 0
    labels = [text or f"column {position + 1}" for position, text in enumerate(headings)]
    guarded = grid.delimited and top >= 0

    def load(positions: Sequence[int]) -> list[Column]:
        fetched = [cells[start:] for cells in grid.fetch([*positions, width] if guarded else positions)]
        numbers = np.arange(len(fetched[0])) + start + grid.first_row + reading.file_number * ROWS_A_FILE
        if guarded:
            _refuse_spill(Column(labels[width], fetched.pop(), numbers, files=reading.files), reading)
        return [
            Column(labels[p] if p < len(labels) else "", cells, numbers, files=reading.files)
            for p, cells in zip(positions, fetched, strict=True)
        ]

    samples = [[row[position].strip() for row in body] for position in range(len(headings))]
    titles = tuple(line.cells for line in lines if line.index < (lines[top].index if top >= 0 else start))
    return Table(labels, samples, load, across, top >= 0, titles)


def _is_timed_count(line: _Line) -> bool:
    return "number" in line.kinds and bool({"clock", "stamp"} & {*line.kinds})


def _check_has_table(lines: list[_Line], grid: Grid, reading: Reading) -> None:
    if not any(not line.has_values and len(line.known) > 1 for line in lines if line.index < HEAD_ROWS - 1):
        for number, row in enumerate(grid.further(), 1):
            if number >= HEAD_ROWS and _heads_times([str(cell) for cell in row if cell]):
                raise reading.error(
                    f"its headings are in row {number:,}, and the table must start within the first {HEAD_ROWS} rows. "
                    "Delete the rows above the headings."
                )
    if not any(line.has_values for line in lines):
        raise reading.error(
            f"no rows with times or numbers were found among the first {HEAD_ROWS}. Check that it holds data; "
            f"if its separator is unusual, give {option('separator', 'CHARACTER')}.",
            Code.NO_TABLE,
        )


def _heads_times(cells: list[str]) -> bool:
    if len(cells) < 2 or any(re.search(r"\d[-/.:]\d", cell) for cell in cells):
        return False
    known = [heading for heading in map(names.heading, cells) if heading.known]
    return len(known) > 1 and any(heading.rank(role) is not None for heading in known for role in ("time", "date"))


def _first_of_data(lines: list[_Line]) -> int:
    """The row at which a table without headings starts. Where the data holds no words, a line that does is a title."""
    data = [line for line in lines if line.has_values]
    wordless = [line for line in data if "text" not in line.kinds and "text" not in data[-1].kinds]
    return (wordless or data)[0].index


def _heading_line(lines: list[_Line], reading: Reading) -> tuple[int, tuple[int, ...]]:
    """The line above data that has the most known headings, or -1, and where it has dates or times."""
    given = {
        names.key(text) for field, value in reading.options if field.endswith("_column") for text in each_of(value)
    }
    best: tuple[int, int] = (0, 1)
    top, across = -1, tuple[int, ...]()
    for index, line in enumerate(lines[:-1]):
        below = lines[index + 1 : index + 9]
        timed = _times_across(line, below)
        # Numbers can head columns too, as in "time, 1, 2, 3".
        numbered = below[0].kinds[0] == "clock" and names.heading(line.cells[0]).rank("time") is not None
        if timed or ((numbered or not line.has_values) and any(other.has_values for other in below[:3])):
            known = len(line.known | (given & set(map(names.key, line.cells))))
            score = (known + 2 * bool(timed), sum(map(bool, line.cells)))
            # Unknown words count as headings only above the data.
            if score > best and (score[0] or 2 * sum(other.has_values for other in lines[:index]) < len(lines)):
                best, top, across = score, index, timed
    return top, across


def _times_across(line: _Line, below: list[_Line]) -> tuple[int, ...]:
    """The positions of the dates or times, if the line heads a wide table with numbers under them."""
    if not any("number" in other.kinds for other in below[:3]):
        return ()
    timed = _times_in(line)
    if not timed or any(kind == "number" and p not in timed for p, kind in enumerate(line.kinds)):
        return ()
    under = {other.kinds[position] for other in below[:3] for position in timed}
    if "number" not in under or under.intersection(TIME_KINDS):
        return ()
    # A line like "Date:, 2026-03-16" has the real headings below it.
    if len(timed) < 3 and any(not other.has_values and len(other.known) >= len(timed) for other in below):
        return ()
    return tuple(sorted(timed))


def _times_in(line: _Line) -> set[int]:
    labelled = not line.cells[0] or names.heading(line.cells[0]).known
    return {
        position
        for position, (cell, kind) in enumerate(zip(line.cells, line.kinds, strict=True))
        if kind in TIME_KINDS or (labelled and kind == "number" and _is_serial(cell))
    }


def _is_serial(cell: str) -> bool:
    return re.fullmatch(r"[0-9]{5}", cell) is not None and SERIALS[0] <= int(cell) <= SERIALS[1]


def _headings(lines: list[_Line], top: int, wide: bool) -> tuple[list[str], int]:
    """The headings, joined with a line of groups above or of units below, and the last line they take."""
    headings, below = lines[top].cells, lines[top + 1]
    if wide:
        has_units = not below.has_values and (is_blank(below.cells[0]) or names.unit_in(below.cells[0]))
        return headings, top + bool(has_units)
    above = lines[top - 1]
    if top > 0 and not above.has_values and any(above.cells[1:]) and not above.cells[0].endswith(":"):
        headings = _joined(above.cells, headings, upper_leads=False)
    if not below.has_values and any(below.cells[1:]):
        return _joined(headings, below.cells, upper_leads=True), top + 1
    return headings, top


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
    size, beyond = len(beyond.cells), beyond.take(beyond.cells != "")
    spilt = beyond.where(lambda cell: kind_of(cell) in _VALUE_KINDS)
    if spilt.any():
        error = reading.error(
            f"{beyond.row(spilt.argmax())} has more cells than there are headings. Put quotation marks "
            f'round any value that holds a "{reading.separator}", or give every column a heading.'
        )
        reading.broken.add(beyond.rows[spilt], size, error)


def stacked(columns: Sequence[Column], heading: str) -> Column:
    """Columns as one, row after row."""
    under = np.tile(as_cells([column.heading for column in columns]), len(columns[0].cells))
    cells = np.column_stack([column.cells for column in columns]).ravel()
    return Column(heading, cells, np.repeat(columns[0].rows, len(columns)), under, columns[0].files)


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
            reading.note(f"columns not headed by a date or a time are left out: {quoted_list(strays)}.")
        columns = table.load([*labels, *table.across])
        values = stacked(columns[len(labels) :], heading)
        assert values.under is not None
        long = [column.take(np.repeat(np.arange(len(column.cells)), count)) for column in columns[: len(labels)]]
        long += [replace(values, heading=side, cells=values.under), values]
        return [long[position] for position in positions]

    sample = [cell for p in table.across[:20] for cell in table.samples[p] if not is_blank(cell)]
    headings = [*(table.headings[p] for p in labels), side, heading]
    return Table(headings, [*(table.samples[p] for p in labels), times * 2, sample], load)  # each row repeats them
