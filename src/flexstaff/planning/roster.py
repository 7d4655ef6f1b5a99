"""Who works when: the shifts of a plan."""

import numpy as np
import pandas as pd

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
