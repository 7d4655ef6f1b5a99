"""Who works when: the shifts of a plan, and its roster of numbered lines."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from flexstaff.arrays import Floats
from flexstaff.instance.workforce import FULL_WEEK, WEEK, Staff
from flexstaff.model.problem import Problem, Schedule
from flexstaff.model.shifts import Duty, ShiftCounts
from flexstaff.planning.results.tables import agent_counts
from flexstaff.planning.rostering.days_off import tour_lines
from flexstaff.scenarios.timeline import Timeline

_NOBODY = 1e-7  # agents


def shift_table(problem: Problem, schedule: Schedule) -> pd.DataFrame:
    """One row for each start and choice of breaks that is worked."""
    timeline = problem.timeline
    rows = [
        (duty.shift.name, *_times(timeline, duty), breaks, agents, timeline.dates[duty.start])
        for duty in _worked(problem.shifts, schedule)
        for breaks, agents in _break_times(timeline, duty, schedule.on_shift)
    ]
    table = pd.DataFrame(rows, columns=["name", "start", "end", "breaks", "agents", "date"])
    return table.assign(agents=agent_counts(problem, table["agents"].to_numpy(dtype=float)))


def roster_table(problem: Problem, schedule: Schedule) -> pd.DataFrame:
    """One row for each day that each numbered agent works. Without shifts, or with fractional agents, it is empty."""
    timeline, shifts, rows = problem.timeline, None if problem.fractional else problem.shifts, []
    breaks_left = {
        duty: iter([at for at, agents in _break_times(timeline, duty, schedule.on_shift) for _ in range(round(agents))])
        for duty in _worked(shifts, schedule)
    }
    for agent, line in enumerate(_lines(shifts, schedule, timeline) if shifts else (), start=1):
        for duty in line:
            times = *_times(timeline, duty), list(next(breaks_left[duty]))
            rows.append((agent, duty.shift.name, timeline.dates[duty.start], *times))
    return pd.DataFrame(rows, columns=["agent", "shift", "date", "start", "end", "breaks"])


def full_time_equivalents(problem: Problem, schedule: Schedule, staff: Staff) -> float | None:
    """The paid hours of a week, in full-time weeks; None for a plan of less than seven days."""
    weeks = len(problem.timeline.sizes) / WEEK
    return float(problem.paid_hours(schedule).sum() / weeks / (staff.hours_a_week or FULL_WEEK)) if weeks >= 1 else None


def _worked(shifts: ShiftCounts | None, schedule: Schedule) -> list[Duty]:
    """The duties that have any agents, shift by shift and then in order of time."""
    if shifts is None:
        return []
    duties = (duty for duty in shifts.duties if schedule.on_shift[duty.column] > _NOBODY)
    return sorted(duties, key=lambda duty: (shifts.shifts.index(duty.shift), duty.start))


def _lines(shifts: ShiftCounts, schedule: Schedule, timeline: Timeline) -> list[list[Duty]]:
    """The duties of each agent, shift by shift. On a shift that is no tour, each duty is an agent of its own."""
    lines = [line for tour in shifts.tours for line in tour_lines(tour, schedule.on_shift, timeline)]
    single = (duty for duty in _worked(shifts, schedule) if not duty.shift.days)
    lines += [[duty] for duty in single for _ in range(round(schedule.on_shift[duty.column]))]
    return sorted(lines, key=lambda line: shifts.shifts.index(line[0].shift))


def _times(timeline: Timeline, duty: Duty) -> tuple[str, str]:
    last = (duty.start + int(duty.shift.length // timeline.interval) - 1) % len(timeline)
    return timeline.labels[duty.start], timeline.end_label(last)


def _break_times(timeline: Timeline, duty: Duty, on_shift: Floats) -> Iterator[tuple[list[str], float]]:
    """Each mix of break times that a duty's agents take, and how many take it.

    The agents stand in one queue for every break, so whoever is early for one is early for the next.
    """
    total = on_shift[duty.column]
    queues = [(list(choices.values()), np.cumsum(on_shift[list(choices)])) for choices in duty.breaks]
    served = 0.0
    for until in sorted({total, *(min(end, total) for _, ends in queues for end in ends)}):
        if until - served > _NOBODY:
            offsets: dict[int, int] = {}
            for placings, ends in queues:
                offsets |= placings[ends[:-1].searchsorted((served + until) / 2)]
            positions = [(duty.start + offsets[number]) % len(timeline) for number in sorted(offsets)]
            yield [timeline.labels[at] for at in positions], float(until - served)
            served = until
