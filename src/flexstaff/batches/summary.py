"""The summary table, with one row a run. It holds no timings, so it is the same wherever the runs are made."""

import sys

import numpy as np
import pandas as pd

from flexstaff.batches.execution.messages import FAILED, FIGURES, PENDING, Checked, Failure, SolvedRun
from flexstaff.batches.study.runs import Design
from flexstaff.batches.study.schema import shown

_HAVE_A_COLUMN = ("name", "contract", "demand.date")


class Summary:
    """Collects the runs' outcomes in any order. A figure that a run lacks, as an older one may, is left blank."""

    def __init__(self, design: Design) -> None:
        runs = design.runs
        self._design = design
        self._dates = [run.date for run in runs]
        self._contracts = [run.contract for run in runs]
        self._figures = np.full((len(runs), len(FIGURES)), np.nan)
        self.statuses = [PENDING] * len(runs)
        self.errors: dict[int, str] = {}

    def describe(self, position: int, checked: Checked) -> None:
        self._dates[position] = self._dates[position] or checked.date
        self._contracts[position] = sys.intern(checked.contract)

    def record(self, position: int, outcome: SolvedRun | Failure) -> None:
        if isinstance(outcome, SolvedRun):
            self.statuses[position] = sys.intern(outcome.status)
            self._figures[position] = [outcome.figures.get(figure, np.nan) for figure in FIGURES]
        else:
            self.statuses[position] = FAILED
            self.errors[position] = sys.intern(one_line(outcome.reason))

    def table(self) -> pd.DataFrame:
        design, runs = self._design, self._design.runs
        swept = {key: [shown(run.point[at]) for run in runs] for at, key in enumerate(design.grid)}
        fixed = {
            key: [shown(value)] * len(runs)
            for key, value in design.settings.items()
            if key not in (*swept, *_HAVE_A_COLUMN) and not isinstance(value, pd.DataFrame | pd.Series)
        }
        return pd.DataFrame(
            {
                "name": [run.name for run in runs],
                "instance": [run.source.label for run in runs],
                "date": [date and date.isoformat() for date in self._dates],
                "contract": self._contracts,
                **swept,
                **fixed,
                "status": self.statuses,
                **dict(zip(FIGURES, self._figures.T, strict=True)),
                "error": [self.errors.get(position) for position in range(len(runs))],
            }
        )


def one_line(text: str) -> str:
    return " ".join(line.strip() for line in text.splitlines()).encode(errors="replace").decode()
