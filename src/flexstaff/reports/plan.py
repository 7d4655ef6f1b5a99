"""A plan that can save and show itself."""

import os
from pathlib import Path

from flexstaff.analysis.plan import PlanResult
from flexstaff.errors import InputError
from flexstaff.optimisation.solver import model_file
from flexstaff.output import csv_bytes, json_text, write_files


def model_suffix(path: str | os.PathLike[str]) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in (".lp", ".mps"):
        raise InputError(f"{path}: a model is written as LP or MPS. End its name in .lp or .mps.")
    return suffix


class Plan(PlanResult):
    """What `solve` and `evaluate` return. docs/python.md lists its tables."""

    def save(self, folder: str | os.PathLike[str], *, report: bool = True) -> list[Path]:
        """Write the files of `solve --out`, whole or not at all. `report=False` leaves out the page and workbook."""
        return write_files(folder, plan_files(self, report=report))

    def write_model(self, path: str | os.PathLike[str]) -> Path:
        """Write the model that was solved, as LP or MPS by the file's ending."""
        content = model_file(self._workings.solution.model, model_suffix(path))
        return write_files(Path(path).parent, {Path(path).name: content})[0]


def plan_files(plan: PlanResult, *, report: bool) -> dict[str, bytes]:
    shifts = plan.shifts.assign(breaks=[" ".join(breaks) for breaks in plan.shifts["breaks"]])
    return {
        "plan.csv": csv_bytes(plan.intervals.rename(columns={"start": "time"})),
        "shifts.csv": csv_bytes(shifts),
        "result.json": json_text(plan.to_dict()).encode(),
    }
