"""plan.xlsx. Its first sheet can be edited and given to `evaluate`."""

from typing import Any

from flexstaff.planning.results.plan import PlanResult
from flexstaff.planning.teams.judging import TeamService
from flexstaff.reports.parts.columns import Table, TableColumn, assumption_table
from flexstaff.reports.parts.workbook import GRID, WorkbookWriter
from flexstaff.reports.plan import columns as plan_columns
from flexstaff.reports.plan import terms
from flexstaff.reports.plan import text as plan_text
from flexstaff.reports.plan.playbook import how_to_use, playbooks
from flexstaff.reports.plan.roster import people_columns, roster_weeks
from flexstaff.reports.simulation.text import queue_levels

_HOW_TO_EDIT = (
    "Change {}, save, and run: flexstaff evaluate INSTANCE plan.xlsx. "
    "The chart follows your changes; the other figures do not."
)
_ROOM_FOR_A_NAME = 18  # letters
_LINES = {
    "Need": {"color": "#56B4E9", "width": 1.5},
    "Staff": {"color": "#1F2933", "width": 2.5},
    "Plan for the mean": {"color": "#D55E00", "width": 1.5, "dash_type": "dash"},
    "Need, 5th percentile": {"color": "#56B4E9", "width": 1.25},
    "Need, 95th percentile": {"color": "#0072B2", "width": 1.25},
}


def plan_workbook(plan: PlanResult) -> bytes:
    workbook, staffing, several = WorkbookWriter(), plan_columns.staffing_table(plan), terms.has_several_days(plan)
    workbook.add_table("Plan", staffing, editable=[column.heading for column in staffing].index("Staff"))
    editable = "the Roster sheet" if len(plan.people) else "the Staff column of the Plan sheet"
    editable = "the teams' columns of the Plan sheet" if plan.instance.queue else editable
    lines = [*plan_text.verdict(plan).rows(), ("To edit", _HOW_TO_EDIT.format(editable))]
    workbook.add_summary(plan_text.heading(plan), lines, _chart(workbook, plan, staffing))
    if several:
        workbook.add_table("Days", plan_columns.day_table(plan))
    weeks = roster_weeks(plan)
    for number, (title, (agent, *rest)) in enumerate(weeks.items(), start=1):
        names = [] if len(plan.people) else [TableColumn("Name", [None] * len(agent.values))]
        name, poster = f"Roster {number}" if len(weeks) > 1 else "Roster", f"{title}: {plan_text.title(plan)}"
        workbook.add_table(name, [agent, *names, *rest], poster=poster).set_column(1, 1, _ROOM_FOR_A_NAME)
    if len(plan.people):
        workbook.add_table("People", people_columns(plan))
    for book in (book for book in playbooks(plan) if book.table):
        name = f"Playbook {book.day}" if several else "Playbook"
        sheet = workbook.add_table(name, book.table, poster=f"{name}: {plan_text.title(plan)}")
        workbook.add_caption(sheet, book.table, f"{how_to_use(plan)} {book.example} {book.closeness}")
    if len(plan.shifts):
        workbook.add_table("Shifts", plan_columns.shift_table(plan.shifts, dated=several))
    if plan.service is not None:
        workbook.add_table("Service", plan_columns.service_table(plan))
    if isinstance(plan.service, TeamService):
        workbook.add_table("Queues", [*plan_columns.interval_table(plan, {}), *queue_levels(plan.service)])
    if promises := plan_columns.promise_table(plan):
        workbook.add_table("Promises", promises)
    if len(plan.layers):
        workbook.add_table("Layers", plan_columns.layer_table(plan))
    workbook.add_table("Corrections", plan_columns.correction_table(plan))
    workbook.add_table("Costs", plan_columns.cost_table(plan))
    if plan.negotiation is not None and len(plan.negotiation):
        workbook.add_table("Negotiation", plan_columns.negotiation_table(plan.negotiation, terms.per_period(plan)))
    workbook.add_table("Assumptions", assumption_table(plan.assumptions))
    return workbook.content()


def _chart(workbook: WorkbookWriter, plan: PlanResult, staffing: Table) -> Any:
    dot = {"type": "circle" if len(plan.intervals) == 1 else "none", "border": {"none": True}}
    series = {name: {"line": line, "marker": dot | {"fill": {"color": line["color"]}}} for name, line in _LINES.items()}
    chart = workbook.new_chart("line", f"Agents through the {terms.period(plan)}", "Plan", staffing, series)
    # On a date axis Excel would put the whole day on one point.
    labels: dict[str, Any] = {"name": "Time of day", "num_format": "hh:mm"}
    if terms.has_several_days(plan):
        step = max(terms.whole(plan).timeline.sizes)
        labels = {"name": "Day", "num_format": "ddd mm-dd", "interval_unit": step, "interval_tick": step}
    chart.set_x_axis(labels | {"text_axis": True})
    chart.set_y_axis({"name": "Agents", "min": 0} | GRID)
    chart.set_legend({"position": "bottom"})
    return chart
