"""What a piece says about its system."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from flexstaff.arrays import Bools
from flexstaff.tables import names
from flexstaff.tables.files.grids import HEAD_ROWS
from flexstaff.tables.reading import Reading
from flexstaff.tables.values.cells import Column

Columns = dict[str, Column]

_EXTENSION = re.compile(r"ext\.? ?\d.*|.*\(\d{2,4}\)|\d{2,4}", re.I)
_OUTSIDE_NUMBER = re.compile(r"\d{6}")


@dataclass(frozen=True)
class System:
    """A layout. Each list of headings is one string, with spaces between them, and "/" before another spelling."""

    name: str
    marks: tuple[str, ...] = ()  # a table that has all the headings of one of these lists has this layout
    order: str = ""  # the columns of a file without headings
    cells: Mapping[str, str] = field(default_factory=dict)  # patterns that most cells of such a file's columns fit
    roles: Mapping[str, str] = field(default_factory=dict)  # its own headings for a meaning, best first
    is_log: bool = True
    caveats: Mapping[str, str] = field(default_factory=dict)  # a warning for each column, where it is not all zero
    needs: str = ""  # the columns that `prepare` is given, by heading, beside those that the reader chose by role
    clipped: str = ""  # those of them whose first eight bytes are enough where calls have ids, which saves time
    prepare: Callable[[Columns, Columns, Reading], Columns] | None = None


def positions(headings: list[str], wanted: str) -> dict[str, int]:
    """The position of each wanted heading that the table has, by its first spelling, in the order wanted."""
    keys = [names.key(text) for text in headings]
    found: dict[str, int] = {}
    for spellings in (name.split("/") for name in wanted.split()):
        for spelling in filter(keys.__contains__, map(names.key, spellings)):
            found.setdefault(spellings[0], keys.index(spelling))
    return found


def without_talk(columns: Columns, silent: Bools) -> Columns:
    """The columns, with no talk time on the rows where no agent spoke."""
    if "seconds_talk" not in columns:
        return columns
    talk = columns["seconds_talk"]
    return columns | {"seconds_talk": replace(talk, cells=np.where(silent, "0", talk.cells))}


def from_extension(caller: Column) -> Bools:
    """Which callers are the centre's own phones. Short numbers show that only where others are long."""
    first = caller.cells[:HEAD_ROWS]
    if not any(_OUTSIDE_NUMBER.search(cell) for cell in first):
        return np.zeros(len(caller.cells), dtype=bool)
    return caller.where(lambda cell: _EXTENSION.fullmatch(cell.strip()) is not None)


def with_direction(columns: Columns, source: Column, internal: Bools) -> Columns:
    """The columns, with a direction worked out from `source`, unless the table has its own."""
    labels = np.array(["inbound", "internal"], dtype=object)
    return {"direction": replace(source, cells=labels[internal.astype(int)])} | columns
