"""Who works when: the shifts of a plan, and its roster of numbered lines."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from flexstaff.instance.workforce import FULL_WEEK, WEEK, Staff
from flexstaff.model.people.fairness import burdens
from flexstaff.model.people.workforce import Named
from flexstaff.model.problem import Problem, Schedule
from flexstaff.model.workforce import Duty, Workforce
from flexstaff.planning.results.tables import agent_counts
from flexstaff.scenarios.timeline import Timeline
from flexstaff.units import HOUR, day_number, format_clock


def shift_table(problem: Problem, schedule: Schedule) -> pd.DataFrame:
    """One row for each start and choice of breaks that is worked."""
    duties = problem.workforce.duties(schedule.on_shift)
    rows = [{"name": duty.shift.name, **_written(duty, problem.timeline), "agents": n} for duty, n in duties.items()]
    table = pd.DataFrame(rows, columns=["name", "start", "end", "breaks", "agents", "date"])
    return table.assign(agents=agent_counts(problem, table["agents"].to_numpy(dtype=float)))


def duties_in(rows: Iterable[Mapping[str, Any]], workforce: Workforce) -> dict[Duty, float] | None:
    """The rows of a `shift_table` as duties again; None where they no longer fit the shifts or the days."""
    timeline, shifts, duties = workforce.timeline, {shift.name: shift for shift in workforce.shifts}, {}
    positions = {start: position for position, start in enumerate(zip(timeline.dates, timeline.labels, strict=True))}
    try:
        for row in rows:
            shift, first = shifts[row["name"]], positions[row.get("date", timeline.dates[0]), row["start"]]
            start, labels = int(timeline.instants[first]), np.roll(timeline.distinct_labels, -first).tolist()
            breaks = tuple(start + labels.index(label) * timeline.interval for label in row["breaks"])
            duties[Duty(shift, start, start + int(shift.length), breaks)] = float(row["agents"])
    except (KeyError, ValueError, TypeError, AttributeError):
        return None
    return duties


def roster_table(problem: Problem, schedule: Schedule) -> pd.DataFrame:
    """One row for each day that each numbered agent works. Without shifts, or with fractional agents, it is empty."""
    lines = () if problem.fractional else problem.workforce.roster(schedule.on_shift)
    rows = [
        {"agent": agent, "shift": duty.shift.name, **_written(duty, problem.timeline)}
        for agent, line in enumerate(lines, start=1)
        for duty in line
    ]
    table = pd.DataFrame(rows, columns=["agent", "shift", "date", "start", "end", "breaks"])
    if isinstance(problem.workforce, Named):
        table.insert(1, "name", [problem.workforce.crew.names[agent - 1] for agent in table["agent"]])
    return table


def people_table(problem: Problem, schedule: Schedule) -> pd.DataFrame:
    """One row for each named person; none without them."""
    if not isinstance(named := problem.workforce, Named):
        return pd.DataFrame(columns=["name"])
    crew, lines = named.crew, named.lines(schedule.on_shift)
    hours, counts = crew.options.paid_seconds[lines].sum(axis=1) / HOUR, burdens(crew, crew.everyone, lines)
    kept = crew.wishes - counts.pop("wishes_broken").astype(int)
    paid = hours + crew.idle_seconds(crew.everyone, lines).sum(axis=1) / HOUR
    table = pd.DataFrame({"name": crew.names, "days": crew.options.works[lines].sum(axis=1), "hours": hours})
    return table.assign(paid_hours=paid, **counts, wishes=crew.wishes, wishes_kept=kept)


def full_time_equivalents(problem: Problem, schedule: Schedule, staff: Staff) -> float | None:
    """The paid hours of a week, in full-time weeks; None for a plan of less than seven days."""
    weeks = len(problem.timeline.sizes) / WEEK
    return float(problem.paid_hours(schedule).sum() / weeks / (staff.hours_a_week or FULL_WEEK)) if weeks >= 1 else None


def _written(duty: Duty, timeline: Timeline) -> dict[str, Any]:
    """A duty's date and times, as the clock shows them."""
    start, end = timeline.wall_at(duty.start), timeline.wall_at(duty.end - 1) + 1
    date, labels = timeline.date_of(day_number(start)), timeline.distinct_labels
    breaks = [format_clock(timeline.wall_at(t)) + "b" * ("b" in labels[timeline.position_at(t)]) for t in duty.breaks]
    return {"date": date and str(date), "start": format_clock(start), "end": format_clock(end), "breaks": breaks}
