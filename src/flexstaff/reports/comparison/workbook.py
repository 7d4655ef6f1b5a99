"""compare.xlsx."""

from typing import Any

from flexstaff.planning.comparison import ComparisonResult
from flexstaff.reports.comparison import text as comparison_text
from flexstaff.reports.parts.columns import TableColumn, assumption_table
from flexstaff.reports.parts.workbook import WorkbookWriter
from flexstaff.reports.plan.columns import interval_table, negotiation_table


def comparison_workbook(comparison: ComparisonResult) -> bytes:
    workbook, names = WorkbookWriter(), comparison.contracts["name"]
    verdict, ranking = comparison_text.verdict(comparison), comparison_text.ranking_table(comparison)
    per = comparison_text.per_period(comparison)
    workbook.add_table("Ranking", ranking)
    chart = _chart(workbook, [column.heading for column in ranking], len(names), per)
    workbook.add_summary(verdict.title, verdict.rows(), chart)
    workbook.add_table("Costs", comparison_text.cost_table(comparison))
    times = interval_table(comparison_text.best_plan(comparison), {})
    staff = [TableColumn(f"Staff: {name}", comparison.plans[name].intervals["staff"], "agents") for name in names]
    workbook.add_table("Plans", [*times, *staff])
    if (limits := comparison_text.limits(comparison)) is not None and len(limits):
        workbook.add_table("Negotiation", negotiation_table(limits, per))
    workbook.add_table("Assumptions", assumption_table(comparison.assumptions))
    return workbook.content()


def _chart(workbook: WorkbookWriter, headings: list[str], rows: int, per: str) -> Any:
    """The extra cost over the best, or the cost itself where there is one contract."""
    heading = "Behind the best" if rows > 1 else "Paid"
    chart, column = workbook.book.add_chart({"type": "bar"}), headings.index(heading)
    chart.add_series(
        {
            "name": ["Ranking", 0, column],
            "categories": ["Ranking", 1, 0, rows, 0],
            "values": ["Ranking", 1, column, rows, column],
            "fill": {"color": "#0072B2"},
            "data_labels": {"value": True},
            "gap": 70,
        }
    )
    chart.set_title({"name": "Contracts, best first", "name_font": {"size": 12}})
    chart.set_y_axis({"name": "Contract", "reverse": True})
    chart.set_x_axis({"name": f"{heading}, {per}", "major_gridlines": {"visible": True, "line": {"color": "#E1E5EA"}}})
    chart.set_legend({"none": True})
    return chart
