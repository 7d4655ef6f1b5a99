"""compare.xlsx."""

from typing import Any

from flexstaff.planning.comparison import ComparisonResult
from flexstaff.reports.comparison import text as comparison_text
from flexstaff.reports.parts.columns import TableColumn, assumption_table
from flexstaff.reports.parts.wording import without_folders
from flexstaff.reports.parts.workbook import WorkbookWriter
from flexstaff.reports.plan.columns import negotiation_table


def comparison_workbook(comparison: ComparisonResult) -> bytes:
    workbook, names = WorkbookWriter(), comparison.contracts["name"]
    workbook.add_table("Ranking", comparison_text.ranking_table(comparison))
    lines = [
        ("Answer", " ".join(comparison_text.opening(comparison))),
        ("Ties", comparison_text.ties(comparison, most=10)),
        ("Break-even fee", comparison_text.break_even(comparison)),
        *comparison_text.checks(comparison),
        *(("Keep in mind", without_folders(note)) for note in comparison.notes),
    ]
    said = [(label, text) for label, text in lines if text]
    workbook.add_summary(comparison_text.title(comparison), said, _chart(workbook, len(names)))
    workbook.add_table("Costs", comparison_text.cost_table(comparison))
    times = TableColumn("Time", comparison.plans[comparison.best].intervals["start"], "time")
    staff = [TableColumn(f"Staff: {name}", comparison.plans[name].intervals["staff"], "agents") for name in names]
    workbook.add_table("Plans", [times, *staff])
    if (limits := comparison_text.limits(comparison)) is not None and len(limits):
        workbook.add_table("Negotiation", negotiation_table(limits))
    workbook.add_table("Assumptions", assumption_table(comparison.assumptions))
    return workbook.content()


def _chart(workbook: WorkbookWriter, rows: int) -> Any:
    """The extra cost over the best, or the cost itself where there is one contract."""
    chart, (column, what) = workbook.book.add_chart({"type": "bar"}), (2, "Extra") if rows > 1 else (1, "Expected")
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
    chart.set_x_axis({"name": f"{what} cost a day", "major_gridlines": {"visible": True, "line": {"color": "#E1E5EA"}}})
    chart.set_legend({"none": True})
    return chart
