"""A plan of several days: all of it at a glance, and how far its days move together."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from flexstaff.instance.workforce import WEEK
from flexstaff.planning.pricing import BAD_DAY
from flexstaff.planning.results.plan import PlanResult, workings_of
from flexstaff.reports.parts import charts
from flexstaff.reports.parts.charts import BLUE, LIGHT_GREY
from flexstaff.reports.parts.columns import Kind, TableColumn
from flexstaff.reports.parts.page import PageSection
from flexstaff.reports.plan import columns as plan_columns
from flexstaff.reports.plan import terms
from flexstaff.reports.plan.sections.staffing import staffing_chart
from flexstaff.scenarios.timeline import Timeline
from flexstaff.units import DAY

_MOST_DAYS_IN_A_ROW = 10  # more are drawn one under the other


def glance_section(plan: PlanResult) -> PageSection:
    if in_a_row := len(plan.days) <= _MOST_DAYS_IN_A_ROW:
        text, figure = "The agents scheduled, over those needed.", staffing_chart(plan, terms.whole(plan)).figure()
    else:
        text, figure = "The agents scheduled in each interval: darker is more.", _calendar(plan)
    text += " In the sections that follow, pick a day to see it closely."
    totals = () if in_a_row else plan_columns.day_table(plan, by_week=True)
    title, days = f"The {terms.period(plan)} at a glance", plan_columns.day_table(plan)
    return PageSection(title, [text], figure, days, show_table=in_a_row, totals=totals)


def _calendar(plan: PlanResult) -> go.Figure:
    """A row for each day and a cell for each interval. An hour that the clocks repeat shows its larger staff."""
    timeline = terms.whole(plan).timeline
    since_midnight = timeline.walls - timeline.day_numbers * DAY
    slots = (since_midnight - since_midnight.min()) // timeline.interval
    cells = pd.DataFrame({"day": timeline.day_numbers, "slot": slots, "staff": plan.intervals["staff"]})
    grid = cells.pivot_table("staff", "day", "slot", "max").reindex(
        index=plan.days.index, columns=range(slots.max() + 1)
    )
    clock = Timeline.of(since_midnight.min() + timeline.interval * np.arange(slots.max() + 1), timeline.interval)
    names = [terms.day_name(date) for date in plan.days["date"]]
    figure = charts.new_figure("Time of day", "Day", height=120 + 13 * len(names))
    figure.add_heatmap(
        z=grid.round(1).to_numpy().tolist(),
        x0=0.5,
        y=names,
        zmin=0,
        ygap=1,
        colorscale=[[0, "#F0F7FC"], [0.5, charts.SKY], [1, "#03395C"]],
        colorbar={"thickness": 10, "outlinewidth": 0, "xpad": 4},
        text=[clock.labels] * len(names),
        hovertemplate="%{y} %{text}: %{z} agents<extra></extra>",
        hoverongaps=False,
    )
    charts.clock_axis(figure, clock, most_ticks=5)
    weeks = names[::WEEK]
    figure.update_yaxes(type="category", autorange="reversed", showgrid=False, tickvals=weeks)
    return figure.update_yaxes(ticktext=[name[:4] + name[-5:] for name in weeks])


def together_sections(plan: PlanResult) -> Iterator[PageSection]:
    """The range of the total as planned, beside the ranges if the same days were unrelated or moved as one."""
    workings = workings_of(plan)
    if not workings.period.can_be_sampled or len(spans := workings.problem.timeline.spans) < 2:
        return
    kind: Kind = "money"
    by_day, what = workings.pricing.paid, "Cost"
    if not terms.cost_varies(plan):
        required, kind, what = workings.days.scenarios.required, "number", "Agent-hours needed"
        by_day = workings.problem.timeline.hours * np.add.reduceat(
            required, [at.start for at in spans.values()], axis=1
        )
    correlation = plan.instance.demand.day_correlation or 0
    totals = {
        "Unrelated (0)": np.random.default_rng(0).permuted(by_day, axis=0),
        f"As planned ({correlation:g})": by_day,
        "All together (1)": np.sort(by_day, axis=0),
    }
    low, high = np.quantile([each.sum(axis=1) for each in totals.values()], [1 - BAD_DAY, BAD_DAY], axis=1)
    table = [TableColumn("Days", list(totals)), TableColumn("From", low, kind), TableColumn("To", high, kind)]
    figure = charts.new_figure(f"{what} {terms.per_period(plan)}, 9 times in 10", "Days")
    rows, colours = charts.name_rows(figure, totals), [LIGHT_GREY, BLUE, LIGHT_GREY]
    figure.add_bar(base=low, x=high - low, y=rows, orientation="h", width=0.5, marker_color=colours)
    charts.add_tooltips(figure, (low + high) / 2, rows, table)
    margin = 0.1 * (high.max() - low.min()) or 1
    figure.update_xaxes(range=[low.min() - margin, high.max() + margin]).update_layout(showlegend=False)
    text = (
        f"When one day is busier than forecast, the others tend to be too. The plan takes the correlation between "
        f"days to be {correlation:g}. That leaves the averages alone, but the more days move "
        "together, the less they even each other out, and the wider the range of the total."
    )
    yield PageSection("How far days move together", [text], figure, table)
