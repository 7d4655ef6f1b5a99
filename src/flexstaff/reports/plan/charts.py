"""The charts of a plan."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from flexstaff.planning.plan import PlanResult, workings_of
from flexstaff.reports.parts import charts
from flexstaff.reports.parts.charts import BLUE, GREEN, GREY, INK, LIGHT_GREY, ORANGE, PINK, RED, SKY, label, tint
from flexstaff.reports.parts.columns import Table, TableColumn
from flexstaff.reports.parts.wording import money
from flexstaff.reports.plan import columns as plan_columns

MEAN_PLAN = "Plan for the mean forecast"
_MOST_LAYERS = 4  # each way; more cannot be told apart in a stack
_MOST_BARS = 150  # beyond this, gaps between bars shimmer
_BINS = 40
_BANDS = (("05", "95", "Need on 9 days in 10", 0.22), ("25", "75", "Need on 5 days in 10", 0.4))


def steps(values: Iterable[float], **line: Any) -> dict[str, Any]:
    """A line that holds each interval's value from its start to its end."""
    heights = list(values)
    edges = list(range(len(heights) + 1))
    return {"x": edges, "y": heights + heights[-1:], "mode": "lines", "line": {"shape": "hv", **line}}


def staffing_chart(plan: PlanResult) -> go.Figure:
    intervals, figure = plan.intervals, charts.new_figure("Time of day", "Agents", height=400)
    for low, high, name, opacity in _BANDS:
        figure.add_scatter(**steps(intervals[f"required_p{low}"], width=0), showlegend=False, legendgroup=name)
        band = {"fill": "tonexty", "fillcolor": tint(SKY, opacity), "name": name, "legendgroup": name}
        figure.add_scatter(**steps(intervals[f"required_p{high}"], width=0), **band)
    figure.add_scatter(**steps(intervals["staff"], color=INK, width=3), name="This plan", legendrank=1)
    figure.add_scatter(
        **steps(intervals["mean_plan_staff"], color=RED, width=2, dash="4px,3px"), name=MEAN_PLAN, legendrank=2
    )
    middles = np.arange(len(intervals)) + 0.5
    charts.add_tooltips(figure, middles, intervals["staff"], plan_columns.brief_staffing_table(plan))
    charts.clock_axis(figure, workings_of(plan).problem.timeline)
    figure.update_yaxes(rangemode="tozero")
    return figure


def correction_chart(plan: PlanResult) -> go.Figure:
    """Agents added or missing stack upwards, and those released or idle downwards."""
    intervals, table = plan.intervals, plan_columns.correction_table(plan)
    figure = charts.new_figure("Time of day", "Mean agents short (+) or spare (−)")
    middles = np.arange(len(intervals)) + 0.5
    sides = (
        ("up", 1, (BLUE, SKY, PINK, INK), "Uncovered", RED),
        ("down", -1, (GREEN, ORANGE, "#F0E442", GREY), "Idle", LIGHT_GREY),
    )
    for direction, sign, colours, rest, rest_colour in sides:
        layers = [column for column, way in zip(table[1:], plan.layers["direction"], strict=False) if way == direction]
        series = [*zip(_few(layers), colours, strict=False), ((rest, intervals[rest.lower()]), rest_colour)]
        for (name, agents), colour in series:
            if agents.any():
                figure.add_bar(x=middles, y=sign * agents, name=label(name), marker=charts.fill(0, [colour]))
    height = 370 + 12 * len(figure.data)
    charts.add_tooltips(figure, middles, np.zeros(len(middles)), table)
    charts.clock_axis(figure, workings_of(plan).problem.timeline)
    gap = 0 if len(intervals) > _MOST_BARS else max(0.12, 0.7 / len(intervals))
    figure.update_layout(barmode="relative", bargap=gap, showlegend=True, height=height)
    return figure


def _few(layers: Table) -> list[tuple[str, "pd.Series[float]"]]:
    """The layers that are used most, then the others as one."""
    series = [(column.heading, pd.Series(list(column.values))) for column in layers]
    if len(series) <= _MOST_LAYERS:
        return series
    series.sort(key=lambda each: -each[1].sum())
    others = [agents for _, agents in series[_MOST_LAYERS - 1 :]]
    name = f"{series[0][0].partition(':')[0]}: {len(others)} other layers"
    return [*series[: _MOST_LAYERS - 1], (name, pd.concat(others, axis=1).sum(axis=1))]


def cost_spread(plan: PlanResult) -> tuple[go.Figure, Table]:
    """A histogram of the day's cost under both plans. The rarest days at either end are counted in the end bars."""
    workings, evaluation = workings_of(plan), plan.evaluation
    days, both = workings.days, (workings.pricing.day_costs, workings.mean_plan_day_costs)
    low = min(evaluation.expected_cost, *(days.quantile(costs, 0.001) for costs in both))
    high = max(evaluation.expected_cost, *(days.quantile(costs, 0.995) for costs in both))
    width = _round_step((high - low) / _BINS or 1)
    edges = width * np.arange(np.floor(low / width), np.floor(high / width) + 2)
    own, for_mean = (np.histogram(costs.clip(low, high), edges, weights=days.scenarios.weights)[0] for costs in both)
    table = [
        TableColumn("Cost from", edges[:-1], "money"),
        TableColumn("Up to", [*edges[1:-1], None], "money"),
        TableColumn("Days, this plan", own, "percent"),
        TableColumn("Days, plan for the mean", for_mean, "percent"),
    ]
    figure, middles = charts.new_figure("Cost of the day", "Share of days"), edges[:-1] + width / 2
    figure.add_bar(x=middles, y=own, width=0.9 * width, name="This plan", marker=charts.fill(0, [tint(BLUE, 0.55)]))
    figure.add_scatter(**steps(for_mean, color=RED, width=2, dash="4px,3px") | {"x": edges}, name=MEAN_PLAN)
    top = 1.06 * max(own.max(), for_mean.max())
    marks = (("Expected", evaluation.expected_cost, "solid"), ("Bad day", evaluation.bad_day_cost, "dot"))
    for name, cost, dash in marks:
        line = {"color": INK, "width": 2, "dash": dash}
        figure.add_scatter(x=[cost, cost], y=[0, top], mode="lines", line=line, name=f"{name}: {money(cost)}")
    charts.add_tooltips(figure, middles, own, table)
    figure.update_yaxes(tickformat=",~%", range=[0, top])
    return figure, table


def _round_step(least: float) -> float:
    power = 10 ** np.floor(np.log10(least))
    return float(next(power * factor for factor in (1, 2, 2.5, 5, 10) if power * factor >= least))
