"""Signs that the rows of a log are not all calls, or not each one call, whichever system wrote it."""

import numpy as np
import pandas as pd

from flexstaff.arrays import Floats, Ints
from flexstaff.tables import names
from flexstaff.tables.layout.columns import ColumnFinder
from flexstaff.tables.layout.records import Records
from flexstaff.tables.reading import Reading
from flexstaff.tables.wording import option
from flexstaff.units import HOUR
from flexstaff.wording import counted, quoted_list

_MOST_LINES = 50
_FEWEST_CALLS = 5  # in a part of the log that is compared with the rest
_ENOUGH_CALLS = 20_000  # to judge the arrivals by
_WINDOWS = (0, 2, 5, 10, 15, 20, 30, 45)  # seconds
_NEIGHBOURS = 21  # the calls whose spacing shows the rate at one of them


def label_roles(finder: ColumnFinder, used: dict[str, int]) -> dict[str, int]:
    """`line`, and each `outcome k` that may show that a caller never reached a queue."""
    table, few = finder.table, finder.few_valued()
    if table.system:
        return {}
    roles = {}
    if lines := [p for p in finder.named("line") if p not in used.values() and table.kinds[p] in ("text", "number")]:
        roles["line"] = min(lines, key=lambda position: position not in few)
    for position, heading in enumerate(table.headings):
        by_heading = any(
            names.hints_at(hint, heading) for hint in ("outcome", "queued", "never_queued", "left_in_menu")
        )
        by_cells = any(names.hints_at("left_in_menu", label) for label in few.get(position, ()))
        if (by_heading or by_cells) and position != used.get("queue"):
            roles[f"outcome {position}"] = position
    return roles


def refuse_agent_states(finder: ColumnFinder, roles: dict[str, int]) -> None:
    """A row for each change of an agent's state looks like a log of calls, but only some of its rows have a caller."""
    table = finder.table
    if any(role in roles and all(table.samples[roles[role]]) for role in ("call_id", "direction")):
        return
    filtered = {position for role, position in roles.items() if role.startswith("where")}
    for position, kind in enumerate(table.kinds):
        cells = table.samples[position] if kind == "text" else []
        idle, busy = ([cell for cell in cells if names.hints_at(hint, cell)] for hint in ("idle_state", "busy_state"))
        is_states = len(set(idle)) > 1 and len(idle) > len(cells) / 4 and len(idle) + len(busy) > len(cells) / 2
        if is_states and position not in (*filtered, roles.get("queue")):
            heading = table.headings[position]
            raise finder.reading.error(
                f'this is a log of agents\' states, not of calls: column "{heading}" holds '
                f"{quoted_list(dict.fromkeys(filter(None, cells)))}. Export the calls, or a report of the queue by "
                f"interval. To count one state as the calls, give {option('where', heading + '=STATE')}."
            )


def note_lines(records: Records, reading: Reading) -> None:
    line = records.columns.get("line")
    if line is None or "queue" in records.columns:
        return
    labels = [label for label in pd.unique(line.cells) if label.strip()]
    if 1 < len(labels) <= min(_MOST_LINES, len(line.cells) / 2):
        reading.note(
            f'the {len(labels)} lines in column "{line.heading}" are added up: {quoted_list(labels)}. '
            f"Choose one with {option('queue', 'NAME')}, or confirm this with {option('queue', 'all')}."
        )


def note_bunching(times: Ints, reading: Reading) -> None:
    """Warn where calls follow each other within seconds far more often than callers who ring by chance would."""
    if len(times) > _ENOUGH_CALLS:
        times = times[times <= np.quantile(times[:: len(times) // 1000], _ENOUGH_CALLS / len(times))]
    gaps = np.diff(np.sort(times))
    grain = int(np.gcd.reduce(gaps))  # the times may be rounded
    if len(gaps) < _NEIGHBOURS / 2 or not 0 < grain <= 60:
        return
    spacing = pd.Series(np.minimum(gaps, HOUR)).rolling(_NEIGHBOURS, min_periods=1, center=True).mean().to_numpy()
    for window in _WINDOWS:
        due = -np.expm1(-(window // grain + 0.5) * grain / np.maximum(spacing, 1e-9)).sum()
        if (seen := (gaps <= window).sum()) > 1.25 * due + 4 * np.sqrt(due) + max(2, len(gaps) / 25):
            within = f"within {counted(max(window, grain), 'second')} of another"
            reading.note(
                f"{seen / (len(gaps) + 1):.0%} of the calls come {within}, where chance would give "
                f"{due / (len(gaps) + 1):.0%}. One call may have several rows, and each is counted. If a column tells "
                f"a call's first row from the others, give {option('where', 'COLUMN=VALUE')}."
            )
            return


def note_unlike_parts(records: Records, seconds: Floats, finder: ColumnFinder, roles: dict[str, int]) -> None:
    """Warn where, among the first rows, a column that is not used sets apart calls of quite another length."""
    rows = records.columns["time"].rows
    count = np.searchsorted(rows, records.sample_rows[-1], side="right")
    at, seconds = np.searchsorted(records.sample_rows, rows[:count]), np.nan_to_num(seconds[:count])
    for position in sorted(finder.few_valued().keys() - set(roles.values())):
        heading, cells = finder.table.headings[position], np.array(finder.table.samples[position], dtype=object)[at]
        is_measure = finder.table.kinds[position] not in ("text", "number") or names.hints_at("duration", heading)
        if is_measure or position in finder.named("line")[:1]:
            continue
        for label in sorted(set(cells), key=lambda label: ((cells == label).sum(), label)):
            is_unanswered = names.hints_at("unanswered", label) or names.hints_at("unanswered", heading)
            if difference := _difference(seconds[cells == label], seconds[cells != label], is_unanswered):
                finder.reading.note(
                    f'the rows with "{label}" in column "{heading}" are unlike the others: {difference}. They are '
                    f"counted. If they are not calls for your agents, give {option('where', f'{heading}!={label}')}."
                )
                break


def _difference(part: Floats, rest: Floats, is_unanswered: bool) -> str:
    timed, others = part[part > 0], rest[rest > 0]
    if len(others) < _FEWEST_CALLS:
        return ""
    if len(timed) < _FEWEST_CALLS:
        never_timed = (
            not len(timed) and (1 - len(others) / len(rest)) ** len(part) < 1e-4 and len(part) >= _FEWEST_CALLS
        )
        return "they have no duration" if never_timed and not is_unanswered else ""
    error = np.sqrt(np.log(others).var() / len(others) + max(np.log(timed).var(), np.log(others).var()) / len(timed))
    is_unlike = abs(np.log(timed).mean() - np.log(others).mean()) > max(np.log(1.8), 4.5 * error)
    return f"they last about {timed.mean():,.0f} seconds against {others.mean():,.0f}" if is_unlike else ""
