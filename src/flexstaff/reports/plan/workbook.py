"""plan.xlsx. Its first sheet can be edited and given to `evaluate`."""

from typing import Any

from flexstaff.planning.plan import PlanResult
from flexstaff.reports.parts.columns import assumption_table
from flexstaff.reports.parts.workbook import WorkbookWriter
from flexstaff.reports.plan import columns as plan_columns
from flexstaff.reports.plan import text as plan_text

_HOW_TO_EDIT = (
    "Change the Staff column of the Plan sheet, save, and run: flexstaff evaluate INSTANCE plan.xlsx. "
    "The chart follows your changes; the other figures do not."
)
_LINES = {
    "Staff": {"color": "#1F2933", "width": 2.5},
    "Plan for the mean": {"color": "#D55E00", "width": 1.5, "dash_type": "dash"},
    "Need, 5th percentile": {"color": "#56B4E9", "width": 1.25},
    "Need, 95th percentile": {"color": "#0072B2", "width": 1.25},
}


def plan_workbook(plan: PlanResult) -> bytes:
    workbook, staffing = WorkbookWriter(), plan_columns.staffing_table(plan)
    workbook.add_table("Plan", staffing, editable=1)
    lines = [*plan_text.verdict(plan).rows(), ("To edit", _HOW_TO_EDIT)]
    chart = _chart(workbook, [column.heading for column in staffing], len(plan.intervals))
    workbook.add_summary(plan_text.heading(plan), lines, chart)
    if len(plan.shifts):
        workbook.add_table("Shifts", plan_columns.shift_table(plan))
    if len(plan.layers):
        workbook.add_table("Layers", plan_columns.layer_table(plan))
    workbook.add_table("Corrections", plan_columns.correction_table(plan))
    workbook.add_table("Costs", plan_columns.cost_table(plan))
    if plan.negotiation is not None and len(plan.negotiation):
        workbook.add_table("Negotiation", plan_columns.negotiation_table(plan.negotiation))
    workbook.add_table("Assumptions", assumption_table(plan.assumptions))
    return workbook.content()


def _chart(workbook: WorkbookWriter, headings: list[str], rows: int) -> Any:
    chart = workbook.book.add_chart({"type": "line"})
    for heading, line in _LINES.items():
        column = headings.index(heading)
        dot = {"type": "circle", "fill": {"color": line["color"]}, "border": {"none": True}}
        chart.add_series(
            {
                "name": ["Plan", 0, column],
                "categories": ["Plan", 1, 0, rows, 0],
                "values": ["Plan", 1, column, rows, column],
                "line": line,
                "marker": dot if rows == 1 else {"type": "none"},
            }
        )
    chart.set_title({"name": "Agents through the day", "name_font": {"size": 12}})
    # On a date axis Excel would put the whole day on one point.
    chart.set_x_axis({"name": "Time of day", "text_axis": True, "num_format": "hh:mm"})
    chart.set_y_axis({"name": "Agents", "min": 0, "major_gridlines": {"visible": True, "line": {"color": "#E1E5EA"}}})
    chart.set_legend({"position": "bottom"})
    return chart
