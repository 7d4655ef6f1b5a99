"""What a piece says about its system."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from flexstaff.arrays import Bools
from flexstaff.tables import names
from flexstaff.tables.reading import Reading
from flexstaff.tables.values.cells import Column

Columns = dict[str, Column]


@dataclass(frozen=True)
class System:
    """A layout. Each list of headings is one string, with spaces between them."""

    name: str
    marks: tuple[str, ...] = ()  # a table that has all the headings of one of these lists has this layout
    order: str = ""  # the columns of a file without headings
    cells: Mapping[str, str] = field(default_factory=dict)  # patterns that most cells of such a file's columns fit
    roles: Mapping[str, str] = field(default_factory=dict)  # its own headings for a meaning, best first
    is_log: bool = True
    caveats: Mapping[str, str] = field(default_factory=dict)  # a warning for each column, where it is not all zero
    needs: str = ""  # the columns that `prepare` is given, by heading, beside those that the reader chose by role
    prepare: Callable[[Columns, Columns, Reading], Columns] | None = None


def positions(headings: list[str], wanted: str) -> dict[str, int]:
    """The position of each wanted heading that the table has, in the order wanted."""
    keys = [names.key(text) for text in headings]
    return {name: keys.index(names.key(name)) for name in wanted.split() if names.key(name) in keys}


def without_talk(columns: Columns, silent: Bools) -> Columns:
    """The columns, with no talk time on the rows where no agent spoke."""
    if "seconds_talk" not in columns:
        return columns
    talk = columns["seconds_talk"]
    return columns | {"seconds_talk": replace(talk, cells=np.where(silent, "0", talk.cells))}


def with_direction(columns: Columns, source: Column, internal: Bools) -> Columns:
    """The columns, with a direction worked out from `source`, unless the table has its own."""
    labels = np.array(["inbound", "internal"], dtype=object)
    return {"direction": replace(source, cells=labels[internal.astype(int)])} | columns
