"""The report on a comparison of contracts, and its charts."""

from collections.abc import Iterator

import plotly.graph_objects as go

from flexstaff.planning.comparison import ComparisonResult
from flexstaff.reports.comparison import text as comparison_text
from flexstaff.reports.parts import charts
from flexstaff.reports.parts.charts import BLUE, GREEN, GREY, INK, LIGHT_GREY, ORANGE, PINK, RED, SKY
from flexstaff.reports.parts.columns import Table, assumption_table
from flexstaff.reports.parts.page import Page, PageSection
from flexstaff.reports.plan import checks, terms
from flexstaff.reports.plan.highlights import highlights
from flexstaff.reports.plan.sections.costs import negotiation_section
from flexstaff.wording import stated_share

_PART_COLOURS = {
    "Scheduled pay": LIGHT_GREY,
    "Fee": ORANGE,
    "Retainers": PINK,
    "Added on the day": BLUE,
    "Released on the day": GREEN,
    "Shortfall penalty": RED,
}
_RANKING = ("name", "paid", "penalty", "extra_cost", "hindsight_cost", "service_level", "days_met", "paid_hours", "fte")
_SERVICE = ("name", "paid", "service_level", "days_met", "asa_seconds", "abandon_rate", "uncovered_hours")
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "cross", "triangle-down", "star")


def comparison_page(comparison: ComparisonResult) -> Page:
    best = comparison_text.best_plan(comparison)
    each = "Each contract gets its own best plan, and all are priced on the same days."
    return comparison_text.verdict(comparison).page(
        kind="Comparison of contracts",
        highlights=highlights(best, with_saving=False),
        sections=list(_sections(comparison)),
        method=[each, *checks.method(best, comparison.plans.values())],
        assumptions=assumption_table(comparison.assumptions),
    )


def _sections(comparison: ComparisonResult) -> Iterator[PageSection]:
    several, best = len(comparison.contracts) > 1, comparison_text.best_plan(comparison)
    per = comparison_text.per_period(comparison)
    if several:
        yield _ranking(comparison)
    if several and comparison_text.applies(comparison, "service_level"):
        service, target = comparison_text.ranking_table(comparison, *_SERVICE), best.instance.service.level
        text = f"Further left is cheaper, and higher answers more {terms.calls(best)} in time."
        figure = _against_cost(comparison, "service_level", service).update_yaxes(tickformat=".1~%")
        if target is not None:
            figure.add_hline(target, line={"color": RED, "dash": "4px,3px", "width": 1.5})
            text += f" The dashed line is the target of {stated_share(target)}."
        yield PageSection("Cost against service", [text], figure, service)
    yield PageSection(
        "Where the money goes",
        [f"What each contract costs {per}, and any penalty. Pay saved by releasing agents counts below zero."],
        _parts_chart(comparison),
        comparison_text.cost_table(comparison),
    )
    if several and not terms.is_certain(best):
        risk = comparison_text.ranking_table(comparison, "name", "paid", "bad_day_paid", "uncovered_hours")
        text = "Further left is cheaper on average, and lower is cheaper on a bad day, which comes once in 20."
        yield PageSection("Cost against risk", [text], _against_cost(comparison, "bad_day_paid", risk), risk)
    if several:
        fees = comparison_text.ranking_table(comparison, "name", "fee", "break_even_fee")
        text = f"The break-even fee is {comparison_text.break_even(comparison)}."
        yield PageSection("What each is worth", [text], _fee_chart(comparison, fees), fees)
    if (limits := comparison_text.limits(comparison)) is not None:
        yield negotiation_section(limits, per)


def _ranking(comparison: ComparisonResult) -> PageSection:
    counted = ", with the penalty counted" * comparison_text.applies(comparison, "penalty")
    text = f"The money {comparison_text.per_period(comparison)} by which each contract is behind the best{counted}."
    if not terms.is_certain(comparison_text.best_plan(comparison)):
        text += " The whiskers show the sampling error."
    if ties := comparison_text.ties(comparison):
        text += f" These are {ties}."
    notice = [f"With no notice given, {at_once}."] if (at_once := comparison_text.at_once(comparison)) else []
    if comparison_text.applies(comparison, "hindsight_cost"):
        notice.append("The figure with hindsight is that of the same plan, with any penalty, if nothing needed notice.")
    table = comparison_text.ranking_table(comparison, *_RANKING)
    paragraphs = [text, *([" ".join(notice)] if notice else [])]
    return PageSection("The ranking", paragraphs, ranking_chart(comparison), table, show_table=True)


def _cells(comparison: ComparisonResult, key: str) -> list[str]:
    [column] = comparison_text.ranking_table(comparison, key)
    return column.cells


def ranking_chart(comparison: ComparisonResult) -> go.Figure:
    ranking, table = comparison.contracts, comparison_text.ranking_table(comparison)
    figure = charts.new_figure(f"Behind the best {comparison_text.per_period(comparison)}", "Contract")
    rows, extra = charts.name_rows(figure, ranking["name"]), ranking["extra_cost"]
    whiskers = {"array": ranking["extra_cost_high"] - extra, "arrayminus": extra - ranking["extra_cost_low"]}
    figure.add_bar(
        x=extra, y=rows, orientation="h", width=0.55, marker_color=SKY, error_x={**whiskers, "color": INK, "width": 5}
    )
    texts = [f"+{cell}" for cell in _cells(comparison, "extra_cost")]
    texts = [f"{text}, a tie" if tied else text for text, tied in zip(texts, ranking["tied_with_best"], strict=True)]
    figure.add_scatter(
        x=ranking["extra_cost_high"],
        y=rows,
        mode="text",
        text=[f"\N{NO-BREAK SPACE} {text}" for text in ["<b>best</b>", *texts[1:]]],
        textposition="middle right",
        cliponaxis=False,
    )
    charts.add_tooltips(figure, extra, rows, table)
    figure.update_xaxes(range=[min(ranking["extra_cost_low"].min(), 0), 1.05 * ranking["extra_cost_high"].max() or 1])
    figure.update_layout(showlegend=False, margin_r=70)
    return figure


def _parts_chart(comparison: ComparisonResult) -> go.Figure:
    figure = charts.new_figure(f"Money {comparison_text.per_period(comparison)}", "Contract")
    rows = charts.name_rows(figure, comparison.contracts["name"])
    for part, costs in comparison_text.cost_parts(comparison).items():
        marker = {"color": _PART_COLOURS.get(str(part), GREY), "line": {"color": "white", "width": 1}}
        tooltip = f"{part}: %{{x:,.2f}}<extra></extra>"
        figure.add_bar(x=costs, y=rows, orientation="h", width=0.55, name=part, marker=marker, hovertemplate=tooltip)
    figure.update_layout(barmode="relative", showlegend=True, height=figure.layout.height + 70)
    return figure


def _against_cost(comparison: ComparisonResult, key: str, table: Table) -> go.Figure:
    """A column of the ranking against the cost. Names go in the legend, since close points would overprint."""
    ranking, [column] = comparison.contracts, comparison_text.ranking_table(comparison, key)
    x_title = f"Paid {comparison_text.per_period(comparison)}"
    figure = charts.new_figure(
        x_title, column.heading, height=360 + charts.legend_height(map(charts.label, ranking["name"]))
    )
    for rank, (name, cost, value) in enumerate(ranking[["name", "paid", key]].to_numpy()):
        marker = {
            "symbol": _SYMBOLS[rank % len(_SYMBOLS)],
            "color": charts.COLOURS[rank % len(charts.COLOURS)],
            "size": 15,
            "line": {"color": "white", "width": 1},
        }
        figure.add_scatter(x=[cost], y=[value], mode="markers", marker=marker, name=charts.label(name))
    charts.add_tooltips(figure, ranking["paid"], ranking[key], table)
    figure.update_xaxes(showgrid=True)
    return figure


def _fee_chart(comparison: ComparisonResult, table: Table) -> go.Figure:
    ranking, figure = comparison.contracts, charts.new_figure("Fee a day", "Contract")
    rows, asked, worth = charts.name_rows(figure, ranking["name"]), ranking["fee"], ranking["break_even_fee"]
    between = {"color": LIGHT_GREY}
    figure.add_bar(base=worth, x=asked - worth, y=rows, orientation="h", width=0.06, marker=between, showlegend=False)
    figure.add_scatter(
        x=worth,
        y=rows,
        mode="markers+text",
        name="Break-even fee",
        marker={"color": BLUE, "size": 12},
        text=_cells(comparison, "break_even_fee"),
        textposition="top center",
        cliponaxis=False,
    )
    asked_marker = {"symbol": "diamond-open", "color": RED, "size": 14, "line": {"width": 2}}
    figure.add_scatter(x=asked, y=rows, mode="markers", name="Fee asked", marker=asked_marker, cliponaxis=False)
    charts.add_tooltips(figure, worth, rows, table)
    low, high = min(worth.min(), 0), asked.max()
    margin = 0.1 * (high - low) or 1
    figure.update_xaxes(range=[low - margin, high + margin])
    figure.update_layout(height=figure.layout.height + 30)
    return figure
