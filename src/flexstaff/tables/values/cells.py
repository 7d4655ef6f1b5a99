"""Columns of text, and the trick that parses millions of cells without a loop over them.

The shape of a cell is its text with every digit written as 0. A column has few shapes, so a
regular expression runs once for each, and NumPy picks the digits out of all cells of that shape.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from flexstaff.arrays import Bools, Floats, Ints
from flexstaff.tables.wording import shortened
from flexstaff.wording import listed

Cells = NDArray[np.object_]
_Value = TypeVar("_Value", bound=np.generic)

ROWS_A_FILE = 10**9
_BLOCK = 50_000
_LONGEST = 96
_ZERO = ord("0")
_HASH_WEIGHTS = np.random.default_rng(0).integers(0, 2**64, _LONGEST, dtype=np.uint64)
_TO_SHAPE = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | dict.fromkeys(
    [*range(_ZERO, _ZERO + 10), *range(0xFF10, 0xFF1A)], _ZERO
)
_BLANK = re.compile(
    r"""[\s='"]*(?:[-–—−.?]*|n\.?/?a\.?|na[nt]|null|none|<na>|\\n|#[a-z/0]+[!?]?|-+:-+(?::-+)?)[\s"]*""", re.I
)


@dataclass(frozen=True)
class Column:
    """Cells, each of which knows where the user finds it."""

    heading: str
    cells: Cells
    rows: Ints
    # In a table that was wide, the heading that each cell stood under.
    under: Cells | None = None
    files: tuple[str, ...] = ()  # where there are several, each one's rows count from a multiple of `ROWS_A_FILE`

    def take(self, which: Bools | Ints) -> "Column":
        under = None if self.under is None else self.under[which]
        return Column(self.heading, self.cells[which], self.rows[which], under, self.files)

    def row(self, index: int | np.integer) -> str:
        return row_name(self.rows[index], self.files)

    def place(self, index: int | np.integer) -> str:
        heading = self.heading if self.under is None else self.under[index]
        if self.under is not None and heading == self.cells[index]:
            return "the headings"
        return f'{self.row(index)}, column "{shortened(heading)}"'

    def quote(self, index: int | np.integer) -> str:
        return f'"{shortened(self.cells[index])}" in {self.place(index)}'

    def is_heading(self, cell: str) -> bool:
        """Whether the cell repeats the heading, as each page of a printed report does."""
        return cell.strip() == self.heading

    def each(self, read: Callable[[str], object], kind: type[_Value]) -> NDArray[_Value]:
        """What `read` gives for each cell. It is run once for each distinct one."""
        codes, distinct = pd.factorize(self.cells)
        return np.array([read(cell) for cell in distinct], dtype=kind)[codes]

    def where(self, test: Callable[[str], bool]) -> Bools:
        return self.each(test, np.bool_)

    def mapped(self, change: Callable[[str], str]) -> Cells:
        return self.each(change, np.object_)


@dataclass(frozen=True)
class Shape:
    """Cells that differ only in their digits."""

    text: str
    index: Ints
    letters: NDArray[np.uint32]

    def integer(self, span: tuple[int, int]) -> Ints:
        """The digits in that span of each cell. An empty span gives 0."""
        value = np.zeros(len(self.index), dtype=np.int64)
        for position in range(*span):
            value = value * 10 + (self.letters[:, position] - _ZERO)
        return value

    def number(self, span: tuple[int, int], mark: int = -1, ignore: str = "") -> Floats:
        """The number in that span, with its decimal mark at position `mark`."""
        kept = [p for p in range(*span) if p == mark or not (self.text[p] in ignore or self.text[p].isspace())]
        letters = np.ascontiguousarray(self.letters[:, kept], dtype=np.uint8)
        if mark in kept:
            letters[:, kept.index(mark)] = ord(".")
        with np.errstate(over="ignore"):
            return letters.view(f"S{len(kept)}").ravel().astype(np.float64)


def row_name(row: int | np.integer, files: tuple[str, ...]) -> str:
    """Like "row 12", or "row 12 of may.csv"."""
    return f"row {row % ROWS_A_FILE} of {files[row // ROWS_A_FILE]}" if files else f"row {row}"


def row_names(rows: Ints, files: tuple[str, ...], most: int = 5) -> str:
    """Like "row 12 and 15", with only the first few of many."""
    return "row " + listed((row_name(row, files).removeprefix("row ") for row in rows), most)


def shapes(cells: Cells) -> Iterator[Shape]:
    """Group the cells by shape, a block at a time so that the work stays in the processor's cache."""
    for start in range(0, len(cells), _BLOCK):
        block = cells[start : start + _BLOCK]
        width = max(1, *map(len, block))
        if width > _LONGEST:
            block, width = as_cells([shortened(cell) for cell in block]), _LONGEST
        letters = block.astype(f"U{width}").view(np.uint32).reshape(len(block), width)
        if letters.max() > 0xFF00:
            letters[(letters > 0xFF00) & (letters < 0xFF5F)] -= 0xFEE0  # full-width forms
        masked = np.where(letters - np.uint32(_ZERO) < 10, np.uint32(_ZERO), letters)
        codes, _ = pd.factorize(masked @ _HASH_WEIGHTS[:width])
        order = np.argsort(codes.astype(np.uint16), kind="stable")
        for members in np.split(order, np.cumsum(np.bincount(codes))[:-1]):
            yield Shape(shape_of(block[members[0]]), members + start, letters[members])


def shape_of(cell: str) -> str:
    return cell.translate(_TO_SHAPE)


def is_blank(cell: str) -> bool:
    """Whether the cell says "no value": empty, a dash, n/a, or a spreadsheet's error."""
    return len(cell) < 200 and _BLANK.fullmatch(cell) is not None


def as_cells(texts: Sequence[str]) -> Cells:
    return np.array(texts, dtype=object)


def fill_down(values: Floats) -> Floats:
    """Each NaN replaced by the last value above it, as under a merged cell."""
    return values[row_above(np.isnan(values))]


def row_above(is_empty: Bools) -> Ints:
    """Each row's own position, or for an empty one that of the last row above it that is not."""
    return np.maximum.accumulate(np.where(is_empty, 0, np.arange(len(is_empty))))
