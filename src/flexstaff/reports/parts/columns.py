"""Tables for people. One list of columns serves the page, the workbook and the terminal."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd

from flexstaff.reports.parts import wording

Kind = Literal["text", "range", "time", "date", "agents", "number", "money", "cents", "percent", "chance"]


@dataclass(frozen=True, eq=False)
class TableColumn:
    """`values` are raw: "09:00" for a time, 0.25 for a percent or a chance, None or NaN for an empty cell.

    A range is ready-made text, like "3 to 5", that is never broken or cut.
    """

    heading: str
    values: Collection[Any]
    kind: Kind = "text"

    @property
    def is_number(self) -> bool:
        return self.kind not in ("text", "range", "time", "date")

    @property
    def decimals(self) -> int:
        """The same down the column, so that its digits line up."""
        numbers = [value for value in self.values if not pd.isna(value)]
        if self.kind == "cents":
            return 2
        if self.kind == "money":
            return wording.money_decimals(numbers)
        return 0 if self.kind == "agents" and all(abs(value - round(value)) < 1e-6 for value in numbers) else 1

    @property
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
Column = TableColumn  # the former name, until nothing imports it


def rows_of(table: Table) -> list[tuple[str, ...]]:
    return list(zip(*(column.cells for column in table), strict=True))


def assumption_table(assumptions: pd.DataFrame) -> Table:
    """From a result's `assumptions`: key, value, source."""
    return [
        TableColumn("Setting", assumptions["key"]),
        TableColumn("Value", assumptions["value"]),
        TableColumn("Source", assumptions["source"]),
    ]
