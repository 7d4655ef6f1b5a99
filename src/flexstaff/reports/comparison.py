"""A comparison of contracts that can save and show itself."""

import os
from pathlib import Path

from flexstaff.analysis.comparison import ComparisonResult
from flexstaff.output import csv_bytes, json_text, write_files


class Comparison(ComparisonResult):
    """What `compare` returns. docs/python.md lists its tables."""

    def save(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write the files of `compare --out`, whole or not at all."""
        files = {"compare.csv": csv_bytes(self.contracts), "result.json": json_text(self.to_dict()).encode()}
        return write_files(folder, files)
