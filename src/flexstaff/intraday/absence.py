"""The scheduled agents who did not come."""

import numpy as np

from flexstaff.arrays import Floats
from flexstaff.instance.fields import parse_amount
from flexstaff.instance.validation import about
from flexstaff.intraday.advice import Today
from flexstaff.intraday.commitments import on_intervals
from flexstaff.tables import Source, read_absences


def absent_agents(given: float | Source, today: Today) -> tuple[Floats, list[str]]:
    """The agents absent in each interval, and notes. A number holds from now on, and a table at its own times."""
    timeline = today.stage.timeline
    try:
        float(given)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        table = read_absences(given)  # type: ignore[arg-type]
        absent, notes = on_intervals(table, timeline)[0], list(table.notes)
        if not (table.lengths > 0).any() and (len(table.walls) == 1 or np.diff(table.walls).max() > timeline.interval):
            notes.append(f"{table.name}: each time stands for one interval. For longer, write it like 11:00-15:00.")
    else:
        with about("`absent`"):
            absent, notes = parse_amount(given) * (np.arange(len(timeline)) >= today.now), []
    if (too_many := (absent > today.staff) & (today.staff > 0)).any():
        notes.append(f"`absent`: is more than are scheduled at {timeline.describe(too_many)}, so all of those are.")
    return np.minimum(absent, today.staff), notes
