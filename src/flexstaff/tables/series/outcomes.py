"""What became of an interval's calls, as sums: those `hung_up`, those `in_time`, and the seconds that all `waited`."""

import re

import numpy as np
import pandas as pd

from flexstaff.arrays import Floats, Ints
from flexstaff.tables import names
from flexstaff.tables.layout.columns import ColumnFinder
from flexstaff.tables.layout.records import Records
from flexstaff.tables.reading import Reading
from flexstaff.tables.series.clocks import place
from flexstaff.tables.series.spacing import Series
from flexstaff.tables.values.cells import Column, is_blank, row_names
from flexstaff.tables.values.durations import read_durations
from flexstaff.tables.values.numbers import read_numbers
from flexstaff.units import HOUR
from flexstaff.wording import counted

# Each is found by the hint of its name. Of those in one group, the first that the table has is enough.
_OF_CALLS = ("agent", "wait")
_OF_INTERVALS = ("staff staffed_time", "in_time service_level", "hung_up hung_up_share", "answer_wait", "hang_up_wait")
_MOST_FAULTY = 0.1  # of the rows with calls
_IDLE_MINUTES = 15


def outcome_roles(finder: ColumnFinder, per_call: bool) -> dict[str, int]:
    """The columns of the agents, the hang-ups, the level and the waits."""
    table, reading, roles = finder.table, finder.reading, dict[str, int]()
    kinds = ("number", "clock", "text") if per_call else ("number", "clock")
    texts = [text + " %" * ("%" in "".join(cells)) for text, cells in zip(table.headings, table.samples, strict=True)]
    usable = {position: text for position, text in enumerate(texts) if table.kinds[position] in kinds}
    for group in map(str.split, _OF_CALLS if per_call else _OF_INTERVALS):
        found = [(role, position) for role in group for position, text in usable.items() if names.hints_at(role, text)]
        fitting = [each for each in found if group[0] != "in_time" or _is_within(texts[each[1]], reading.within)]
        if found and not fitting:
            raise reading.error(f'"{table.headings[found[0][1]]}" is for another time than `within`. Give that time.')
        roles |= dict(fitting[:1])
    if (given := finder.given("staff")) is not None or roles.keys().isdisjoint(("staff", "staffed_time", "agent")):
        position = finder.first("staff") if given is None else given
        roles |= {} if position is None else {"agent" if per_call else "staff": position}
    return roles


def _is_within(heading: str, within: float | None) -> bool:
    """Whether a heading like "Answered in 20s" names this time, or none."""
    times = {int(size) * (60 if unit else 1) for size, unit in re.findall(r"(\d+)(?!\d|\s*%)\s*(min)?", heading)}
    return within in times or not times


def outcomes_of(columns: dict[str, Column], values: dict[str, Floats], reading: Reading) -> dict[str, Floats]:
    """The sums that the columns give, beside the counts in `values`. Rows that cannot be true get no staff."""
    calls, sums = values["calls"], dict(values)
    if "staffed_time" in columns and "staff" not in columns:
        sums["staff"] = read_durations(columns["staffed_time"], reading, is_total=True)[0]
    for role, name in (("service_level", "in_time"), ("hung_up_share", "hung_up")):
        if role in columns:
            shares = read_numbers(columns[role], reading, percent=True)
            sums[name] = calls * shares / (100 if (shares > 1.5).any() else 1)
    unknown = np.full(len(calls), np.nan)
    answered = read_numbers(columns["answered"], reading) if "answered" in columns else unknown
    if "hung_up" not in sums and "answered" in columns:
        reading.note("no column of abandoned calls is recognised, so all that were not answered count as those.")
    hung_up, in_time, staff = (sums.get(name, unknown) for name in ("hung_up", "in_time", "staff"))
    # Some systems count a call where it ends. Then as many calls are missing in some rows as are over in others.
    over = np.nan_to_num(answered + hung_up - calls)
    is_carried = abs(over.sum()) < 0.2 * abs(over).sum() and (answered > calls).mean() > _MOST_FAULTY
    hung_up = sums["hung_up"] = np.where(np.isnan(hung_up), np.maximum(calls - answered, 0), hung_up)
    answered = np.where(np.isnan(answered), calls - hung_up, answered)
    faulty = np.fmax.reduce([answered, in_time, hung_up]) > calls * (1 + 1e-9) + is_carried * (staff + 3)
    faulty |= (staff == 0) & (np.fmax(answered, in_time) > 0)
    if faulty.any():
        rows = f"{counted(faulty.sum(), 'row')} with more calls answered or abandoned than offered, or answered by no"
        rows += f" agents: {row_names(columns['time'].rows[faulty], columns['time'].files, most=20)}"
        if faulty.sum() > _MOST_FAULTY * (calls > 0).sum():
            raise reading.error(f"it has {rows}. Export the calls and the agents of one queue, without outbound calls.")
        reading.note(f"left out {rows}.")
    if "answer_wait" in columns:
        roles = ("answer_wait", "hang_up_wait" if "hang_up_wait" in columns else "answer_wait")
        waits = (np.nan_to_num(read_durations(columns[role], reading)[0]) for role in roles)
        sums["waited"] = answered * next(waits) + hung_up * next(waits)
    return sums | {"staff": np.where(faulty, np.nan, staff)}


def log_outcomes(series: Series, legs: Records, seconds: Floats | None, reading: Reading) -> dict[str, Floats]:
    """`hung_up`, `in_time`, `waited` and `staff` for each interval. A call is answered if a named agent spoke."""
    columns, step, placed = legs.columns, series.step or HOUR, place(legs, reading, per_call=True)
    if seconds is None or not columns.keys() >= {"agent", "wait"}:
        raise reading.error('a log needs columns headed like "Wait time", "Talk time" and "Agent". Export those too.')
    spoke = (seconds > 0) & ~columns["agent"].where(is_blank)
    for outcome in (column for role, column in columns.items() if role.startswith("outcome")):
        spoke &= ~outcome.where(lambda cell: names.hints_at("gave_up", cell))
    start = placed.clock.wall(placed.instants) if HOUR % step else placed.instants  # as the series has them
    rows = pd.DataFrame({"start": start, "wait": read_durations(columns["wait"], reading)[0], "spoke": spoke})
    by_call = rows.groupby(rows.index if legs.call_numbers is None else legs.call_numbers)
    calls = by_call.agg({"start": "min", "wait": "first", "spoke": "any"})
    in_time, waited = calls["spoke"] & ~(calls["wait"] > reading.within), calls["wait"].fillna(0)
    each = pd.DataFrame({"hung_up": ~calls["spoke"], "in_time": in_time, "waited": waited}, dtype=float)
    means = each.groupby(calls["start"] - (calls["start"] - series.instants[0]) % step).mean().reindex(series.instants)
    work = pd.DataFrame({"agent": columns["agent"].cells, "start": start + rows["wait"].fillna(0), "seconds": seconds})
    reading.note(f"the agents are estimated: each counts during calls, and in gaps of under {_IDLE_MINUTES} minutes.")
    sums = {str(name): means[name].to_numpy() * series.values["calls"] for name in means}
    return sums | {"staff": _agents_at_work(work[spoke].sort_values("start"), series.instants, step)}


def _agents_at_work(work: pd.DataFrame, slots: Ints, step: int) -> Floats:
    following, end = work.groupby("agent")["start"].shift(-1), work["start"] + work["seconds"]
    times = np.concatenate([[slots[0]], work["start"], following.where(following - end < 60 * _IDLE_MINUTES, end)])
    order, changes = np.argsort(times, kind="stable"), np.repeat([0, 1, -1], [1, len(work), len(work)])
    worked = np.append(0, np.cumsum(np.cumsum(changes[order])[:-1] * np.diff(times[order])))  # agent-seconds so far
    return np.asarray(np.diff(np.interp([slots, slots + step], times[order], worked), axis=0)[0] / step)
