"""Who works when: a chart drawn from a plan's table of shifts, and the roster."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from flexstaff.arrays import Ints
from flexstaff.planning.results.plan import PlanResult, workings_of
from flexstaff.reports.parts import charts
from flexstaff.reports.parts.charts import Drawing
from flexstaff.reports.parts.page import Choice, PageSection, Picker
from flexstaff.reports.plan import columns as plan_columns
from flexstaff.reports.plan import terms
from flexstaff.reports.plan import text as plan_text
from flexstaff.reports.plan.roster import people_columns, roster_weeks
from flexstaff.reports.plan.sections.by_day import DayView, day_section
from flexstaff.reports.plan.terms import Stretch
from flexstaff.wording import amount

MOST_SHIFT_ROWS = 30
_MOST_ROSTER_LINES = 200  # in the page; more would make it large and slow


@dataclass(frozen=True, eq=False)
class ShiftSpan:
    """The positions in the timeline that one row of `plan.shifts` takes up, and those among them that are breaks."""

    at_work: Ints
    on_break: Ints


def shift_spans(plan: PlanResult) -> list[ShiftSpan]:
    workforce, timeline = workings_of(plan).problem.workforce, workings_of(plan).problem.timeline

    def positions(spans: Iterable[tuple[int, float]]) -> Ints:
        instants = (at for start, length in spans for at in range(start, start + int(length), timeline.interval))
        return np.array([timeline.position_at(at) for at in instants], dtype=np.int64)

    duties = list(workforce.duties(workings_of(plan).solution.schedule.on_shift))
    pauses = (zip(duty.breaks, (pause.length for pause in duty.shift.breaks), strict=False) for duty in duties)
    at_work = (positions([(duty.start, duty.shift.length)]) for duty in duties)
    return [ShiftSpan(own, positions(sorted(breaks))) for own, breaks in zip(at_work, pauses, strict=True)]


def shift_sections(plan: PlanResult) -> Iterator[PageSection]:
    if plan.shifts.empty:
        return
    if len(plan.roster) and (terms.has_several_days(plan) or len(plan.people)):
        yield _roster(plan)
    spans, days = shift_spans(plan), terms.whole(plan).timeline.day_numbers
    rows_of_day = defaultdict(list)
    for row, span in enumerate(spans):
        for day in set(days[span.at_work].tolist()):
            rows_of_day[day].append(row)
    text = f"Shifts: {plan_text.shifts(plan)}."
    if max(map(len, rows_of_day.values())) > MOST_SHIFT_ROWS:
        text += " Where there are too many bars to label, each is as thick as the number of agents who work it."
    yield day_section(
        plan, "Who works when", [text], lambda day: _view(plan, spans, rows_of_day[days[day.span.start]], day)
    )
    if len(plan.people):
        yield PageSection("The people", ["What the roster asks of each person."], table=people_columns(plan))


def _view(plan: PlanResult, spans: list[ShiftSpan], rows: list[int], day: Stretch) -> DayView:
    """A bar for each start and choice of breaks. Too many to label are drawn as thick as their agents."""
    # What is left of the night before comes first.
    rows = sorted(rows, key=lambda row: spans[row].at_work[0] if spans[row].at_work[0] < day.span.stop else -1)
    shifts, labelled = plan.shifts.iloc[rows], len(rows) <= MOST_SHIFT_ROWS
    thickness = np.ones(len(rows)) if labelled else shifts["agents"].to_numpy(dtype=float)
    centres, table = np.cumsum(thickness) - thickness / 2, plan_columns.shift_table(shifts)

    def bars(name: str, marker: dict[str, Any], runs: list[tuple[int, int, int]]) -> dict[str, Any]:
        return {
            "type": "bar",
            "orientation": "h",
            "name": name,
            "marker": marker,
            "base": [first for _, first, _ in runs],
            "x": [stop - first for _, first, stop in runs],
            "y": [float(centres[line]) for line, _, _ in runs],
            "width": 0.7 if labelled else [float(thickness[line]) for line, _, _ in runs],
        }

    traces = []
    for position, name in enumerate(plan.shifts["name"].unique()):
        lines = np.flatnonzero(shifts["name"] == name).tolist()
        if runs := [(line, *run) for line in lines for run in _runs(spans[rows[line]].at_work, day.span)]:
            tooltips = charts.tooltips(table, [line for line, _, _ in runs])
            traces.append(bars(charts.label(name), charts.fill(position), runs) | tooltips)
    if breaks := [(line, *run) for line, row in enumerate(rows) for run in _runs(spans[row].on_break, day.span)]:
        traces.append(bars("Break", charts.fill(0, [charts.LIGHT_GREY]), breaks) | {"hoverinfo": "skip"})
    y_title = "Agents × working hours" if labelled else "Agents, in order of starting time"
    y_axis = charts.axis(y_title, range=[max(thickness.sum(), 1), 0], showgrid=False, zeroline=False)
    if labelled:
        texts = [f"{amount(n)} × {start}–{end}" for n, start, end in shifts[["agents", "start", "end"]].to_numpy()]
        y_axis |= {"tickvals": centres.tolist(), "ticktext": texts}
    layout = {
        "xaxis": charts.time_axis(day.timeline, most_ticks=5 if labelled else 7) | {"showgrid": True},
        "yaxis": y_axis,
        "height": max(150 + 20 * len(rows), 240) if labelled else 520,
        "barmode": "overlay",
        "showlegend": True,
        "hoverlabel": {"align": "left"},
    }
    starting = shifts["agents"] @ np.array([day.span.start <= spans[row].at_work[0] < day.span.stop for row in rows])
    return DayView(Drawing(traces, layout), table, f"Shifts that start on this day: {amount(starting)}.")


def _runs(positions: Ints, span: slice) -> list[tuple[int, int]]:
    """The unbroken runs of the positions that lie in a span, each as its first and its stop, counted from the span."""
    inside = {position - span.start for position in positions.tolist() if span.start <= position < span.stop}
    firsts, stops = (at for at in inside if at - 1 not in inside), (at + 1 for at in inside if at + 1 not in inside)
    return list(zip(sorted(firsts), sorted(stops), strict=True))


def _roster(plan: PlanResult) -> PageSection:
    text = "A line for each agent, with the times at which breaks start. The workbook has it ready to print."
    if plan.people.empty and (singles := plan_text.single_shifts(plan)):
        text += f" One person could take several of the lines that have a single shift ({singles:,} in all)."
    weeks = roster_weeks(plan, _MOST_ROSTER_LINES)
    if any(len(table[0].values) == _MOST_ROSTER_LINES for table in weeks.values()):
        text += f" Only a week's first {_MOST_ROSTER_LINES} lines are shown here."
    choices = [Choice(title.removeprefix("Roster "), "", [], table) for title, table in weeks.items()]
    picker = Picker("Week", choices) if choices[1:] else None
    return PageSection("The roster", [text], table=choices[0].table, picker=picker)
