"""Tables for people. One list of columns serves the page, the workbook and the terminal."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import pandas as pd

from flexstaff import wording
from flexstaff.reports.parts import terminal

Kind = Literal["text", "lines", "time", "date", "agents", "number", "money", "cents", "percent", "chance"]


@dataclass(frozen=True, eq=False)
class TableColumn:
    """`values` are raw: "09:00" for a time, 0.25 for a percent or a chance, None or NaN for an empty cell.

    The kind "lines" is text that breaks only at its own line ends.
    """

    heading: str
    values: Collection[Any]
    kind: Kind = "text"

    @property
    def is_number(self) -> bool:
        return self.kind not in ("text", "lines", "time", "date")

    @property
    def decimals(self) -> int:
        """How many decimals every cell of the column shows."""
        numbers = [value for value in self.values if not pd.isna(value)]
        if self.kind == "cents":
            return 2
        if self.kind == "money":
            return wording.money_decimals(numbers)
        return 0 if self.kind == "agents" and all(abs(value - round(value)) < 1e-6 for value in numbers) else 1

    @cached_property
    def cells(self) -> list[str]:
        decimals = self.decimals if self.is_number else 0
        return ["" if pd.isna(value) else self._text(value, decimals) for value in self.values]

    def _text(self, value: Any, decimals: int) -> str:
        if self.kind == "percent":
            return wording.percent(value)
        if self.kind == "chance":
            return wording.chance(value)
        if self.kind == "date":
            return f"{pd.Timestamp(value):%a %Y-%m-%d}"
        return wording.fixed(value, decimals) if self.is_number else str(value)


Table = Sequence[TableColumn]


def rows_of(table: Table) -> list[tuple[str, ...]]:
    return list(zip(*(column.cells for column in table), strict=True))


def lines_of(table: Table) -> list[str]:
    """The table for a terminal."""
    texts = [position for position, column in enumerate(table) if not column.is_number]
    return terminal.table_lines([column.heading for column in table], rows_of(table), texts)


def assumption_table(assumptions: pd.DataFrame) -> Table:
    """A result's `assumptions`, under headings for people."""
    return [
        TableColumn("Setting", assumptions["key"]),
        TableColumn("Value", assumptions["value"]),
        TableColumn("Source", assumptions["source"]),
    ]
