"""The scheduled agents who did not come."""

import os
import re
from dataclasses import replace

import numpy as np

from flexstaff.arrays import Floats
from flexstaff.instance.fields import as_list, parse_amount
from flexstaff.instance.validation import about
from flexstaff.intraday.advice import Today
from flexstaff.intraday.commitments import on_intervals
from flexstaff.planning.saved_plan import SavedPlan
from flexstaff.scenarios.duties import placed
from flexstaff.scenarios.people import known_name
from flexstaff.scenarios.period import Period
from flexstaff.tables import Source, read_commitments


def absent_agents(given: float | Source, today: Today, saved: SavedPlan) -> tuple[Floats, list[str]]:
    """The agents absent in each interval, and notes. A number or names hold from now on, and a table at its times."""
    timeline, is_ahead = today.stage.timeline, np.arange(len(today.staff)) >= today.now
    if isinstance(given, float | int | np.number) or (isinstance(given, str) and re.fullmatch(r"[-+\d.,\s]*", given)):
        with about("`absent`"):
            absent, notes = parse_amount(given) * is_ahead, list[str]()
    elif isinstance(given, str | list | tuple) and not os.path.lexists(str(given)) and (roster := saved.named_duties()):
        known, plan = [person.name for person in saved.instance.staff.people], saved.instance
        typed = given.split(";" if ";" in given else ",") if isinstance(given, str) and given not in known else given
        with about("`absent`"):
            names = [known_name(str(name), known, "person") for name in as_list(typed)]
        own = replace(roster, duties=tuple(duty for duty in roster.duties if duty.name in names))
        absent, notes = placed(own, Period(plan).timeline, plan.shift).staff[today.stage.span] * is_ahead, []
    else:
        table = read_commitments(given)
        absent, notes = on_intervals(table, timeline)[0], list(table.notes)
        if not (table.lengths > 0).any() and (len(table.walls) == 1 or np.diff(table.walls).max() > timeline.interval):
            notes.append(f"{table.name}: each time stands for one interval. For longer, write it like 11:00-15:00.")
    if (too_many := (absent > today.staff) & (today.staff > 0)).any():
        notes.append(f"`absent`: is more than are scheduled at {timeline.describe(too_many)}, so nobody is left then.")
    return np.minimum(absent, today.staff), notes
