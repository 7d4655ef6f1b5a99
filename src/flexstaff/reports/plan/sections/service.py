"""The service through the day, and what a promise of service costs."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from flexstaff.planning.results.plan import PlanResult
from flexstaff.planning.teams.judging import TeamService
from flexstaff.reports.parts import charts
from flexstaff.reports.parts.charts import BLUE, INK, RED
from flexstaff.reports.parts.page import PageSection
from flexstaff.reports.plan import columns as plan_columns
from flexstaff.reports.plan import service as service_text
from flexstaff.reports.plan import terms
from flexstaff.reports.plan.sections.by_day import DayView, day_section, through_time
from flexstaff.reports.plan.terms import Stretch
from flexstaff.reports.simulation.text import queue_levels, queue_table
from flexstaff.wording import chance, money, percent

_USUAL_PROMISES = (0.8, 0.95)  # whose costs a manager is most likely to set side by side


def service_sections(plan: PlanResult) -> Iterator[PageSection]:
    if plan.service is None or not plan.days["calls"].any():
        return
    if isinstance(plan.service, TeamService):
        yield from _queue_sections(plan, plan.service)
    elif key := next((key for key in ("service_level", "asa_seconds") if plan.intervals[key].notna().any()), None):
        yield _through_the_day(plan, key)
    if len(frontier := plan_columns.frontier(plan)) > 1:
        yield _cost_of_promises(plan, frontier)


def _queue_sections(plan: PlanResult, service: TeamService) -> Iterator[PageSection]:
    def view(day: Stretch) -> DayView:
        levels = queue_levels(service, day.span)
        traces = [charts.steps(list(x.values), width=2.5) | {"name": charts.label(x.heading)} for x in levels]
        table = [*plan_columns.interval_table(plan, {}, day), *levels]
        return DayView(through_time(day, traces, table, charts.axis("Service level", tickformat=".0%")), table)

    yield day_section(plan, "Each queue through the day", [], view, totals=queue_table(service))
    shown: plan_columns.Shown = {"team": ("Team", "text"), "queue": ("Queue", "text"), "share": ("Time", "percent")}
    yield PageSection("How each team's time divides", table=plan_columns.shown_columns(service.team_time, shown))


def _through_the_day(plan: PlanResult, key: str) -> PageSection:
    """The service level, or the average wait where no time to answer in is given."""
    wanted, is_level = plan.instance.service, key == "service_level"
    target, has_range = wanted.level if is_level else wanted.max_asa, is_level and not terms.is_certain(plan)
    if is_level:
        title = f"{terms.calls(plan).capitalize()} answered {service_text.answer_time(plan)}"
        y_axis = charts.axis(title, range=[0, 1.02], tickformat=".0%")
    else:
        y_axis = charts.axis("Average wait, seconds", rangemode="tozero")
    dates = dict(zip(plan.days["date"], plan.days["service_level"], strict=True))

    def view(day: Stretch) -> DayView:
        intervals, table = plan.intervals.iloc[day.span], plan_columns.service_table(plan, day)
        low, high = intervals["service_level_p05"], intervals["service_level_p95"]
        traces = charts.band(low, high, "On 9 days in 10", 0.25) if has_range else []
        name = "This plan" if terms.is_certain(plan) else "On average"
        traces.append(charts.steps(intervals[key], color=INK, width=3) | {"name": name, "legendrank": 1})
        if target is not None:
            traces.append(
                charts.steps([target] * len(intervals), color=RED, width=2, dash="4px,3px") | {"name": "Target"}
            )
        level = dates.get(str(day.timeline.date))
        text = "" if pd.isna(level) else f"The level over this day is {percent(level)}."
        return DayView(through_time(day, traces, table, y_axis, height=340), table, text)

    text = "The service in each interval" + (", after agents are added or released." if len(plan.layers) else ".")
    if is_level and (levels := plan.intervals[key]).max() - levels.min() > 0.01:
        weakest = terms.whole(plan).timeline.name(int(levels.argmin()))
        text += f" It is weakest at {weakest}, with {percent(levels.min())}."
    if details := service_text.details(plan):
        text += f" Over whole days, {details}."
    return day_section(plan, "Service through the day", [text], view)


def _cost_of_promises(plan: PlanResult, frontier: pd.DataFrame) -> PageSection:
    met, costs, per = frontier["days_met"], frontier["expected_cost"], terms.per_period(plan)
    table = plan_columns.promise_table(plan)
    figure, own = charts.new_figure("Days that meet the target", f"Expected cost {per}"), frontier[frontier["own"]]
    figure.add_scatter(x=met, y=costs, mode="lines+markers", line={"color": BLUE, "width": 2.5}, name="Plans tried")
    marker = {"color": INK, "size": 13}
    figure.add_scatter(x=own["days_met"], y=own["expected_cost"], mode="markers", marker=marker, name="This plan")
    charts.add_tooltips(figure, met, costs, table)
    figure.update_xaxes(tickformat=".0%", showgrid=True)
    low, high = np.clip(_USUAL_PROMISES, met.min(), met.max())
    if high - low < 0.01:
        low, high = met.min(), met.max()
    cheap, dear = np.interp([low, high], met, costs)
    share = f" ({percent(dear / cheap - 1)})" if cheap > 0 else ""
    text = (
        f"Meeting the target on {chance(high)} of days costs about {money(dear - cheap)}{share} more {per} than on "
        f"{chance(low)}. Each point is a plan that was tried."
    )
    return PageSection("What a firmer promise costs", [text], figure, table)
