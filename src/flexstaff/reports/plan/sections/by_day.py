"""Sections that show one day of a plan at a time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from flexstaff.planning.results.plan import PlanResult
from flexstaff.reports.parts import charts
from flexstaff.reports.parts.charts import Drawing
from flexstaff.reports.parts.columns import Table
from flexstaff.reports.parts.page import Choice, PageSection, Picker
from flexstaff.reports.plan import terms
from flexstaff.reports.plan.terms import Stretch

DAY_PICKER = "Day"


@dataclass(frozen=True, eq=False)
class DayView:
    """A day's chart and its numbers. `text` stands beside the picker."""

    drawing: Drawing
    table: Table
    text: str = ""


def day_section(
    plan: PlanResult, title: str, paragraphs: Sequence[str], view: Callable[[Stretch], DayView], totals: Table = ()
) -> PageSection:
    """A section that opens on the first day. Where there are several, the reader can pick another."""
    views = {day.name: view(day) for day in terms.open_days(plan)}
    choices = [
        Choice(name, each.text, each.drawing.traces, each.table, each.drawing.layout) for name, each in views.items()
    ]
    first, picker = next(iter(views.values())), Picker(DAY_PICKER, choices) if terms.has_several_days(plan) else None
    return PageSection(title, paragraphs, first.drawing.figure(), first.table, picker=picker, totals=totals)


def through_time(
    stretch: Stretch, traces: list[dict[str, Any]], table: Table, y_axis: dict[str, Any], **layout: Any
) -> Drawing:
    """A chart over a stretch's intervals, on which the pointer shows the table's row for the nearest."""
    count = len(stretch.timeline)
    tooltips = charts.tooltip_trace((np.arange(count) + 0.5).tolist(), [0] * count, table)
    axes = {"xaxis": charts.time_axis(stretch.timeline), "yaxis": y_axis}
    return Drawing([*traces, tooltips], axes | charts.NEAREST | {"showlegend": True, "hovermode": "x"} | layout)
