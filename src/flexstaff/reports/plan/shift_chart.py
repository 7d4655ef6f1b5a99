"""The chart of who works when, drawn from a plan's table of shifts."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np
import plotly.graph_objects as go

from flexstaff.arrays import Bools
from flexstaff.planning.plan import PlanResult, workings_of
from flexstaff.reports.parts import charts
from flexstaff.reports.parts.wording import amount
from flexstaff.reports.plan import columns as plan_columns

MOST_SHIFT_ROWS = 30


def shift_spans(plan: PlanResult) -> tuple[Bools, Bools]:
    """For each row of `plan.shifts`, the intervals in which its agents are on the phones, and those on a break."""
    timeline, rules = workings_of(plan).problem.timeline, {shift.name: shift for shift in plan.instance.shift}
    positions = defaultdict(list)
    for position, moment in enumerate(zip(timeline.dates, timeline.labels, strict=True)):
        positions[moment].append(position)
    at_work, on_break = np.zeros((2, len(plan.shifts), len(timeline)), dtype=bool)
    for row, shift in enumerate(plan.shifts.to_dict("records")):
        rule, date = rules[shift["name"]], shift["date"] if timeline.date else None
        offsets = np.arange(int(rule.length // timeline.interval))
        # A time comes twice when the clocks go back. The end then tells which is meant.
        runs = ((first + offsets) % len(timeline) for first in positions[date, shift["start"]])
        run = min(runs, key=lambda run: timeline.end_label(run[-1]) != shift["end"])
        at_work[row, run] = True
        times = [timeline.labels[position] for position in run]
        for pause, time in zip(rule.breaks, shift["breaks"], strict=True):
            on_break[row, run[times.index(time) :][: int(pause.length // timeline.interval)]] = True
    return at_work & ~on_break, on_break


def shift_chart(plan: PlanResult) -> go.Figure:
    """A row for each start and choice of breaks. Too many rows to label are drawn as thick as their agents."""
    shifts, (on_phones, on_break) = plan.shifts, shift_spans(plan)
    timeline = workings_of(plan).problem.timeline
    order = np.argsort([timeline.labels.index(start) for start in shifts["start"]], kind="stable")
    labelled = len(shifts) <= MOST_SHIFT_ROWS
    thickness = np.ones(len(shifts)) if labelled else shifts["agents"].to_numpy(dtype=float)
    centres = np.empty(len(shifts))
    centres[order] = np.cumsum(thickness[order]) - thickness[order] / 2
    tooltips = charts.hover_texts(plan_columns.shift_table(plan))

    def bars(rows: Iterable[int], busy: Bools) -> dict[str, Any]:
        runs = [(row, first, stop) for row in rows for first, stop in _runs(busy[row])]
        return {
            "orientation": "h",
            "base": [first for _, first, _ in runs],
            "x": [stop - first for _, first, stop in runs],
            "y": [centres[row] for row, _, _ in runs],
            "width": [thickness[row] * (0.7 if labelled else 1) for row, _, _ in runs],
            "hovertext": [tooltips[row] for row, _, _ in runs],
            "hoverinfo": "text",
        }

    y_title = "Agents × working hours" if labelled else "Agents, in order of starting time"
    figure = charts.new_figure("Time of day", y_title, height=max(150 + 20 * len(shifts), 240) if labelled else 520)
    for position, (name, rows) in enumerate(shifts.groupby("name", sort=False).indices.items()):
        figure.add_bar(**bars(rows, on_phones), name=charts.label(str(name)), marker=charts.fill(position))
    if on_break.any():
        figure.add_bar(**bars(range(len(shifts)), on_break), name="Break", marker=charts.fill(0, [charts.LIGHT_GREY]))
    charts.clock_axis(figure, timeline, most_ticks=5 if labelled else 7)
    figure.update_xaxes(showgrid=True)
    figure.update_yaxes(range=[thickness.sum(), 0], showgrid=False, zeroline=False)
    if labelled:
        rows_text = shifts[["agents", "start", "end"]].to_numpy()
        figure.update_yaxes(tickvals=centres, ticktext=[f"{amount(n)} × {start}–{end}" for n, start, end in rows_text])
    figure.update_layout(barmode="overlay", showlegend=True)
    return figure


def _runs(chosen: Bools) -> list[list[int]]:
    edges = np.flatnonzero(np.diff(np.concatenate([[0], chosen, [0]])))
    return [[int(first), int(stop)] for first, stop in edges.reshape(-1, 2)]
