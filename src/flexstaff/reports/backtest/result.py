"""A backtest that can save and show itself."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from flexstaff.output import csv_bytes, json_text, write_files
from flexstaff.reports.backtest import text as backtest_text
from flexstaff.reports.parts.page import page_html
from flexstaff.scoring.backtest import BacktestResult

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


class Backtest(BacktestResult):
    """What `backtest` returns. docs/python.md lists its tables."""

    def save(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write the result's files, whole or not at all."""
        from flexstaff.reports.backtest.page import backtest_page

        files = {
            "report.html": page_html(backtest_page(self)),
            "days.csv": csv_bytes(self.days),
            "intervals.csv": csv_bytes(self.intervals),
            "result.json": json_text(self.to_dict()).encode(),
        }
        return write_files(folder, files)

    def plot(self) -> "Figure":
        """The saving over usual practice as it builds up, as a Plotly figure."""
        from flexstaff.reports.backtest.page import saving_chart

        return saving_chart(self)

    def __repr__(self) -> str:
        return str(backtest_text.verdict(self))

    def _repr_html_(self) -> str:
        return backtest_text.verdict(self).html(backtest_text.policy_table(self))
