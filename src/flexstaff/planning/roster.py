"""Who works when: the shifts of a plan, and its roster of numbered lines."""

import numpy as np
import pandas as pd

from flexstaff.instance.workforce import FULL_WEEK, Staff
from flexstaff.model.problem import Problem, Schedule
from flexstaff.planning.plan_tables import agent_counts


def shift_table(problem: Problem, schedule: Schedule) -> pd.DataFrame:
    """One row for each start and choice of breaks that is worked."""
    timeline, agents, rows = problem.timeline, agent_counts(problem, schedule.on_shift), []
    for index in np.flatnonzero(schedule.on_shift > 1e-9):
        assert problem.shifts is not None
        pattern = problem.shifts.patterns[index]
        last = (pattern.start + int(pattern.shift.length // timeline.interval) - 1) % len(timeline)
        times = timeline.labels[pattern.start], timeline.end_label(last), [timeline.labels[at] for at in pattern.breaks]
        rows.append((pattern.shift.name, *times, agents[index], timeline.dates[pattern.start]))
    return pd.DataFrame(rows, columns=["name", "start", "end", "breaks", "agents", "date"])


def roster_table(problem: Problem, schedule: Schedule) -> pd.DataFrame:
    """One row for each day that each numbered agent works. Without shifts, or with fractional agents, it is empty."""
    shifts = shift_table(problem, schedule)
    rows = shifts.loc[shifts.index.repeat(0 if problem.fractional else shifts["agents"].astype(int))]
    numbered = rows.assign(agent=np.arange(1, len(rows) + 1)).rename(columns={"name": "shift"})
    return numbered[["agent", "shift", "date", "start", "end", "breaks"]].reset_index(drop=True)


def full_time_equivalents(problem: Problem, schedule: Schedule, staff: Staff) -> float | None:
    """The paid hours of a week, in full-time weeks; None for a plan of less than seven days."""
    weeks = len(problem.timeline.sizes) / 7
    return float(problem.paid_hours(schedule).sum() / weeks / (staff.hours_a_week or FULL_WEEK)) if weeks >= 1 else None
