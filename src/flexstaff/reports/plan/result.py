"""A plan that can save and show itself."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from flexstaff.errors import InputError
from flexstaff.output import csv_bytes, json_text, write_files
from flexstaff.planning.results.plan import PlanResult, workings_of
from flexstaff.reports.parts.page import page_html
from flexstaff.reports.plan import columns as plan_columns
from flexstaff.reports.plan import terms
from flexstaff.reports.plan import text as plan_text

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


def model_suffix(path: str | os.PathLike[str]) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in (".lp", ".mps"):
        raise InputError(f"{path}: a model is written as LP or MPS. End its name in .lp or .mps.")
    return suffix


class Plan(PlanResult):
    """What `solve` and `evaluate` return. docs/python.md lists its tables."""

    def save(self, folder: str | os.PathLike[str], *, report: bool = True) -> list[Path]:
        """Write the result's files, whole or not at all. `report=False` leaves out the page and workbook."""
        return write_files(folder, plan_files(self, report=report))

    def write_model(self, path: str | os.PathLike[str]) -> Path:
        """Write the model that was solved, as LP or MPS by the file's ending."""
        content = workings_of(self).solution.model.file(Path(path).with_suffix(model_suffix(path)))
        return write_files(Path(path).parent, {Path(path).name: content})[0]

    def plot(self) -> "Figure":
        """The plan over the range of agents needed in each interval, as a Plotly figure."""
        from flexstaff.reports.plan.sections.staffing import staffing_chart

        return staffing_chart(self, terms.whole(self)).figure()

    def __repr__(self) -> str:
        return str(plan_text.verdict(self))

    def _repr_html_(self) -> str:
        several = terms.has_several_days(self)
        table = plan_columns.day_table(self) if several else plan_columns.staffing_table(self, brief=True)
        return plan_text.verdict(self).html(table)


def _csv(plan: PlanResult, table: pd.DataFrame) -> bytes:
    """The table with its dates first, or without them where the plan has one day."""
    if "breaks" in table:
        table = table.assign(breaks=[" ".join(breaks) for breaks in table["breaks"]])
    undated = table.drop(columns="date")
    return csv_bytes(table[["date", *undated.columns]] if terms.has_several_days(plan) else undated)


def plan_files(plan: PlanResult, *, report: bool) -> dict[str, bytes]:
    files = {
        "plan.csv": _csv(plan, plan.intervals.rename(columns={"start": "time"})),
        "shifts.csv": _csv(plan, plan.shifts),
        **({"roster.csv": _csv(plan, plan.roster)} if len(plan.roster) else {}),
        "result.json": json_text(plan.to_dict()).encode(),
    }
    if not report:
        return files
    # Plotly and XlsxWriter take longer to import than a small day takes to solve.
    from flexstaff.reports.plan.calendars import calendar_files
    from flexstaff.reports.plan.page import plan_page
    from flexstaff.reports.plan.workbook import plan_workbook

    reports = {"report.html": page_html(plan_page(plan)), "plan.xlsx": plan_workbook(plan)}
    return reports | files | dict(calendar_files(plan))
