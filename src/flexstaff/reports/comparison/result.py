"""A comparison of contracts that can save and show itself."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from flexstaff.output import csv_bytes, json_text, write_files
from flexstaff.planning.comparison import ComparisonResult
from flexstaff.reports.comparison import text as comparison_text
from flexstaff.reports.parts.page import page_html

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


class Comparison(ComparisonResult):
    """What `compare` returns. docs/python.md lists its tables."""

    def save(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write the result's files, whole or not at all."""
        from flexstaff.reports.comparison.page import comparison_page
        from flexstaff.reports.comparison.workbook import comparison_workbook

        files = {
            "report.html": page_html(comparison_page(self)),
            "compare.xlsx": comparison_workbook(self),
            "compare.csv": csv_bytes(self.contracts),
            "result.json": json_text(self.to_dict()).encode(),
        }
        return write_files(folder, files)

    def plot(self) -> "Figure":
        """Each contract's extra cost over the best, with its 95% interval, as a Plotly figure."""
        from flexstaff.reports.comparison.page import ranking_chart

        return ranking_chart(self)

    def __repr__(self) -> str:
        return str(comparison_text.verdict(self))

    def _repr_html_(self) -> str:
        return comparison_text.verdict(self).html(comparison_text.ranking_table(self))
