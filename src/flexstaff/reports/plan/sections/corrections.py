"""What happens on the day: the agents who are added or released, and the playbook for ordering them."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from flexstaff.planning.results.plan import PlanResult
from flexstaff.reports.parts import charts
from flexstaff.reports.parts.charts import BLUE, GREEN, GREY, INK, LIGHT_GREY, ORANGE, PINK, RED, SKY, Drawing
from flexstaff.reports.parts.columns import TableColumn
from flexstaff.reports.parts.page import Choice, PageSection, Picker
from flexstaff.reports.plan import columns as plan_columns
from flexstaff.reports.plan import terms
from flexstaff.reports.plan import text as plan_text
from flexstaff.reports.plan.playbook import how_to_use, playbooks
from flexstaff.reports.plan.sections.by_day import DAY_PICKER, DayView, day_section, through_time
from flexstaff.reports.plan.terms import Stretch
from flexstaff.wording import counted

_MOST_LAYERS = 4  # each way; more cannot be told apart in a stack
_MOST_BARS = 150  # beyond this, gaps between bars shimmer
_SIDES = (
    ("up", 1, (BLUE, SKY, PINK, INK), "Uncovered", RED),
    ("down", -1, (GREEN, ORANGE, "#F0E442", GREY), "Idle", LIGHT_GREY),
)


def correction_section(plan: PlanResult) -> PageSection:
    evaluation, layers = plan.evaluation, plan_columns.layer_table(plan) if len(plan.layers) else ()
    title = "Corrections on the day" if layers else "Too few and too many"
    if evaluation.uncovered_hours + evaluation.idle_hours + plan.layers["hours"].sum() == 0:
        text = "The plan always matches the need, so nobody is added, released or idle."
        return PageSection(title, [text], table=layers)
    if layers:
        text = "Above the line are agents added or missing, and below it agents released or idle."
    else:
        text = "Nobody is added or released on the day. Above the line are agents missing, and below it agents idle."
    text += f" {(short := plan_text.shortage(plan))[0].upper()}{short[1:]}."
    if evaluation.idle_hours >= 0.05:
        text += f" Idle time comes to {counted(evaluation.idle_hours, 'agent-hour')} {terms.per_period(plan)}."

    def view(day: Stretch) -> DayView:
        return DayView(correction_chart(plan, day), plan_columns.correction_table(plan, day))

    return day_section(plan, title, [text], view, totals=layers)


def correction_chart(plan: PlanResult, day: Stretch) -> Drawing:
    """Agents added or missing stack upwards, and those released or idle downwards."""
    bars, count, drawn = [], len(day.timeline), list(plan_columns.interval_table(plan, {}, day))
    for direction, sign, colours, rest, rest_colour in _SIDES:
        series = [
            *zip(_few(plan, direction), colours, strict=False),
            ((rest, plan.intervals[rest.lower()]), rest_colour),
        ]
        for (name, agents), colour in series:
            if agents.any():
                heights = np.round(sign * agents.to_numpy()[day.span], 5).tolist()
                style = {"name": charts.label(name), "marker": charts.fill(0, [colour]), "hoverinfo": "skip"}
                bars.append({"type": "bar", "x0": 0.5, "y": heights, **style})
                drawn.append(TableColumn(name, agents.iloc[day.span], "number"))
    y_axis = charts.axis(f"{'Agents' if terms.is_certain(plan) else 'Mean agents'} short (+) or spare (−)")
    layout = {
        "barmode": "relative",
        "bargap": 0 if count > _MOST_BARS else max(0.12, 0.7 / count),
        "height": 370 + charts.legend_height(str(bar["name"]) for bar in bars),
    }
    return through_time(day, bars, drawn, y_axis, **layout)


def _few(plan: PlanResult, direction: str) -> list[tuple[str, "pd.Series[float]"]]:
    """The layers that are used most, then the others as one."""
    series = [(name, plan.intervals[key]) for key, name in plan_columns.correction_columns(plan, direction).items()]
    if len(series) <= _MOST_LAYERS:
        return series
    series.sort(key=lambda each: -each[1].sum())
    others = [agents for _, agents in series[_MOST_LAYERS - 1 :]]
    name = f"{series[0][0].partition(':')[0]}: {len(others)} other layers"
    return [*series[: _MOST_LAYERS - 1], (name, pd.concat(others, axis=1).sum(axis=1))]


def playbook_sections(plan: PlanResult) -> Iterator[PageSection]:
    if not (books := playbooks(plan)):
        return
    title, no_orders = "Playbook for the team leader", [TableColumn("At", [])]
    choices = [Choice(book.day, f"{book.example} {book.closeness}", [], book.table or no_orders) for book in books]
    if terms.has_several_days(plan):
        yield PageSection(title, [how_to_use(plan)], table=choices[0].table, picker=Picker(DAY_PICKER, choices))
    else:
        yield PageSection(title, [how_to_use(plan), choices[0].text], table=choices[0].table)
