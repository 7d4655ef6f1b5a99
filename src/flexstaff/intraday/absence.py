"""The scheduled agents who did not come."""

import re

import numpy as np

from flexstaff.arrays import Floats
from flexstaff.instance.fields import parse_amount
from flexstaff.instance.validation import about
from flexstaff.intraday.advice import Today
from flexstaff.intraday.commitments import on_intervals
from flexstaff.tables import Source, read_commitments


def absent_agents(given: float | Source, today: Today) -> tuple[Floats, list[str]]:
    """The agents absent in each interval, and notes. A number holds from now on, and a table at its own times."""
    timeline = today.stage.timeline
    if isinstance(given, float | int | np.number) or (isinstance(given, str) and re.fullmatch(r"[-+\d.,\s]*", given)):
        with about("`absent`"):
            absent, notes = parse_amount(given) * (np.arange(len(timeline)) >= today.now), []
    else:
        table = read_commitments(given)
        absent, notes = on_intervals(table, timeline)[0], list(table.notes)
        if not (table.lengths > 0).any() and (len(table.walls) == 1 or np.diff(table.walls).max() > timeline.interval):
            notes.append(f"{table.name}: each time stands for one interval. For longer, write it like 11:00-15:00.")
    if (too_many := (absent > today.staff) & (today.staff > 0)).any():
        notes.append(f"`absent`: is more than are scheduled at {timeline.describe(too_many)}, so nobody is left then.")
    return np.minimum(absent, today.staff), notes
