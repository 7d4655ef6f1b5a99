"""A backtest that can save and show itself."""

import os
from pathlib import Path

from flexstaff.analysis.backtest import BacktestResult
from flexstaff.output import csv_bytes, json_text, write_files


class Backtest(BacktestResult):
    """What `backtest` returns. docs/python.md lists its tables."""

    def save(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write the files of `backtest --out`, whole or not at all."""
        files = {
            "days.csv": csv_bytes(self.days),
            "intervals.csv": csv_bytes(self.intervals),
            "result.json": json_text(self.to_dict()).encode(),
        }
        return write_files(folder, files)
