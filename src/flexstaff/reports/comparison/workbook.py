"""compare.xlsx."""

from typing import Any

from flexstaff.planning.comparison import ComparisonResult
from flexstaff.reports.comparison import text as comparison_text
from flexstaff.reports.parts.columns import Table, TableColumn, assumption_table
from flexstaff.reports.parts.workbook import GRID, WorkbookWriter
from flexstaff.reports.plan.columns import interval_table, negotiation_table


def comparison_workbook(comparison: ComparisonResult) -> bytes:
    workbook, names = WorkbookWriter(), comparison.contracts["name"]
    verdict, ranking = comparison_text.verdict(comparison), comparison_text.ranking_table(comparison)
    per = comparison_text.per_period(comparison)
    workbook.add_table("Ranking", ranking)
    workbook.add_summary(verdict.title, verdict.rows(), _chart(workbook, ranking, per))
    workbook.add_table("Costs", comparison_text.cost_table(comparison))
    times = interval_table(comparison_text.best_plan(comparison), {})
    staff = [TableColumn(f"Staff: {name}", comparison.plans[name].intervals["staff"], "agents") for name in names]
    workbook.add_table("Plans", [*times, *staff])
    if (limits := comparison_text.limits(comparison)) is not None and len(limits):
        workbook.add_table("Negotiation", negotiation_table(limits, per))
    workbook.add_table("Assumptions", assumption_table(comparison.assumptions))
    return workbook.content()


def _chart(workbook: WorkbookWriter, ranking: Table, per: str) -> Any:
    """The extra cost over the best, or the cost itself where there is one contract."""
    heading = "Behind the best" if len(ranking[0].values) > 1 else "Paid"
    bars = {"fill": {"color": "#0072B2"}, "data_labels": {"value": True}, "gap": 70}
    chart = workbook.new_chart("bar", "Contracts, best first", "Ranking", ranking, {heading: bars})
    chart.set_y_axis({"name": "Contract", "reverse": True})
    chart.set_x_axis({"name": f"{heading}, {per}"} | GRID)
    chart.set_legend({"none": True})
    return chart
