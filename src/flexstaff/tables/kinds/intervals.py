"""Calls by interval: a forecast, a history, actuals, a call log, or past forecasts beside their actuals."""

import math
import re
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
import pandas as pd

from flexstaff.arrays import Ints
from flexstaff.errors import InputError
from flexstaff.tables import names
from flexstaff.tables.account import Account
from flexstaff.tables.kinds.logs import count_calls
from flexstaff.tables.layout.columns import Finder, wanted_queues
from flexstaff.tables.layout.records import AGENTS, COUNTS, Records, read_records
from flexstaff.tables.layout.sources import Source, open_table, source_name
from flexstaff.tables.layout.table import Table, melted
from flexstaff.tables.options import ReadOptions
from flexstaff.tables.reading import Reading
from flexstaff.tables.series.building import read_series
from flexstaff.tables.series.clocks import place, refuse_skipped
from flexstaff.tables.series.gaps import note_holes
from flexstaff.tables.series.handle_times import handle_time_roles, read_handle_times
from flexstaff.tables.series.spacing import Series, coarsened
from flexstaff.tables.values.numbers import read_numbers
from flexstaff.tables.values.spellings import TIME_KINDS
from flexstaff.tables.wording import listed, option
from flexstaff.units import DAY

Prefer = Literal["forecast", "actual"] | None

# What the account calls a role, where its own name would not do.
_MEANINGS = {"seconds": "handle time", "seconds_total": "total handle time"}


@dataclass(frozen=True)
class IntervalTable:
    """One row an interval, in true order. Closed time has no row, and a missing value is NaN."""

    rows: pd.DataFrame  # `time` is the start on the wall clock
    interval: float | None  # seconds; a day for daily totals; None where a single row cannot show it
    dated: bool  # False for times of day only, which then sit on 1970-01-01 and the day after
    notes: tuple[str, ...]
    name: str
    utc_offsets: Ints | None = None  # seconds east of UTC for each row, only where wall-clock times repeat
    account: Account = field(default_factory=Account)


def read_intervals(
    source: Source,
    options: ReadOptions | None = None,
    *,
    interval: float | None = None,
    prefer: Prefer = None,
    with_staff: bool = False,
) -> IntervalTable:
    """Rows of `time`, `calls` and, where the source has them, `handle_time`, `sd`, `cv` and `factor_k`.

    Finer rows are summed to `interval`, except beside a spread (`sd`, `cv`, `factor_k`), which has no sum:
    then the result keeps the source's own interval. So do daily totals, whose interval is a day whatever
    was asked for. `prefer` picks from a table of forecasts and actuals. `with_staff` adds a `staff` column
    where the source has one.
    """
    reading = Reading(source_name(source), options or ReadOptions(), allows_days=True)
    table = open_table(source, reading, lambda table: fit(table, reading, "calls", "forecast", "actual", "handled"))
    return as_table(read_calls(table, whole_seconds(interval), prefer, reading, with_staff), reading)


def read_past_forecasts(
    source: Source, options: ReadOptions | None = None, *, interval: float | None = None
) -> IntervalTable:
    """Rows of `time`, `forecast` and `actual`."""
    reading = Reading(source_name(source), options or ReadOptions())
    table = open_table(source, reading, lambda table: fit(table, reading, "forecast"))
    finder = Finder(table, reading)
    roles = finder.times() | finder.labels()
    for role, meanings in (("forecast", ["forecast"]), ("actual", ["actual", "calls"])):
        found = [finder.given(role)]
        if found[0] is None:
            found = [finder.only(meaning, role) for meaning in meanings]
        position = next((p for p in found if p is not None and p not in roles.values()), None)
        if position is None:
            raise finder.missing(f"no column of {role} calls", role)
        roles[role] = position
    series = read_series(read_records(table, roles, reading), reading)
    return as_table(_at_interval(series, whole_seconds(interval), reading), reading)


def fit(table: Table, reading: Reading, *roles: str) -> int:
    """How well a sheet suits: a column of one of the roles counts most, then times of day. 0 without any times."""
    scratch = replace(reading, notes=[], decimal_marks=set())
    finder = Finder(melted(table, roles[0], scratch) if table.across else table, scratch)
    try:
        has_clock = any(finder.time_kind(position) in ("clock", "stamp") for position in finder.times().values())
        given = finder.given("staff" if roles[0] in AGENTS else roles[0])
        return 1 + has_clock + 2 * (given is not None or any(map(finder.named, roles)))
    except InputError:
        return 0


def read_calls(
    table: Table, interval: int | None, prefer: Prefer, reading: Reading, with_staff: bool = False
) -> Series:
    if table.across:
        table = melted(table, reading.options.calls_column or "calls", reading)
    finder = Finder(table, reading)
    roles = finder.times() | finder.labels()
    roles |= _count_roles(finder, roles, prefer)
    single_calls = "calls" not in roles or set(table.samples[roles["calls"]]) <= {"0", "1", ""}
    layout = reading.options.layout
    per_call = layout == "log" or (layout is None and single_calls)
    roles |= handle_time_roles(finder, per_call)
    if per_call and (call_id := finder.first("call_id")) is not None:
        roles["call_id"] = call_id
    if with_staff and "calls" in roles and (finder.given("staff") is not None or finder.named("staff")):
        roles["staff"] = finder.value_column("staff", roles, "staff")
    records = read_records(table, roles, reading)
    if layout is None and per_call:
        per_call = not records.daily and _is_log(records, finder, roles)
    if records.daily and (per_call or ("calls" not in roles and not finder.unexplained_numbers(roles))):
        raise finder.missing("no column of times of day", "time")
    reading.account.layout = "log" if per_call else "daily totals" if records.daily else "intervals"
    reading.account.columns = {
        _MEANINGS.get(role, role.replace("_", " ")): table.headings[position] for role, position in roles.items()
    }
    if per_call:
        if not records.dated:
            _refuse_unread_dates(finder)
        return _read_log(records, interval, reading)
    if "calls" not in roles:
        raise finder.missing("no column of calls", "calls", f"; if each row is a call, give {option('layout', 'log')}")
    return _at_interval(read_series(records, reading), interval, reading)


def _count_roles(finder: Finder, used: dict[str, int], prefer: Prefer) -> dict[str, int]:
    table, reading = finder.table, finder.reading
    calls = finder.given("calls")
    if calls is None and prefer:
        calls = finder.given(prefer)
    if calls is None and "queue" not in used and len(queues := wanted_queues(reading)) == 1:
        # Queues side by side, each in a column.
        calls = next((p for p, text in enumerate(table.headings) if names.key(text) == names.key(queues[0])), None)
    for role in filter(None, (prefer, "calls", "actual", "forecast")):
        if calls is None:
            calls = finder.only(role, "calls")
            if calls is not None and not _may_count(table, calls):
                calls = None
            if role == "actual" and calls is not None and not prefer and finder.named("forecast"):
                raise finder.missing("both forecast and actual calls", "calls")
    handled = finder.given("handled")
    if handled is None:
        handled = finder.first("handled")
    roles = {"calls": calls, "handled": handled}
    # In a log, "Answered" is a yes or a no.
    if calls is None and handled is not None and _holds_counts(table, handled):
        roles["calls"], roles["abandoned"] = handled, finder.first("abandoned")
        taken = " + ".join(f'"{table.headings[p]}"' for p in (handled, roles["abandoned"]) if p is not None)
        reading.note(
            f"no column of calls offered is recognised, so {taken} is used, which may understate demand. "
            f"Name another with {option('calls_column', 'NAME')}."
        )
    elif calls is None and not table.headed and len(numbers := finder.unexplained_numbers(used)) == 1:
        roles["calls"] = numbers[0] if reading.options.layout != "log" else None
    roles |= {"sd": finder.first("sd"), "cv": finder.first("cv")}
    keys = [re.fullmatch(r"factor(\d{1,4})", names.key(text)) for text in table.headings]
    factors = sorted((int(found[1]), position) for position, found in enumerate(keys) if found)
    roles |= {f"factor_{number}": position for number, (_, position) in enumerate(factors, 1)}
    return {role: position for role, position in roles.items() if position is not None}


def _may_count(table: Table, position: int) -> bool:
    """In a log, "Received" or "Offered" can be a time, or a yes or a no."""
    flags = {"yes", "no", "true", "false", "y", "n", ""}
    is_flag = table.kinds[position] == "text" and set(map(str.lower, table.samples[position])) <= flags
    return not is_flag and table.kinds[position] not in TIME_KINDS


def _holds_counts(table: Table, position: int) -> bool:
    return table.kinds[position] == "number" and not set(table.samples[position]) <= {"0", "1", ""}


def _is_log(records: Records, finder: Finder, roles: dict[str, int]) -> bool:
    """Calls come at any time; the rows of an interval table come like clockwork."""
    times = records.written[records.queues == records.queues[0]][:100_000]
    gaps = np.diff(np.unique(times))
    step = int(np.gcd.reduce(gaps))
    in_minutes = step > 0 and step % 60 == 0 and (len(gaps) >= 10 or not (times % 60).any())
    regular = in_minutes and (gaps == step).mean() >= 0.5
    unique = len(gaps) + 1 == len(times)
    rounded = not (times % 300).any()
    if "calls" in roles:
        return not (rounded or (in_minutes and step > 60) or (unique and (regular or not step)))
    if "call_id" in roles and not unique:
        return True
    unexplained = finder.unexplained_numbers(roles)
    if rounded or (regular and step > 60):
        durations = [column for role, column in records.columns.items() if role.startswith("seconds")]
        of_one_call = any(names.heading(column.heading).rank("duration") is not None for column in durations)
        return not unexplained and (of_one_call or "call_id" in roles or not (regular and unique))
    return not (regular and unique and unexplained)


def _refuse_unread_dates(finder: Finder) -> None:
    """Without their dates, the calls of many days would add up to one."""
    table = finder.table
    for position in finder.named("date"):
        if table.kinds[position] != "blank" and table.kinds[position] != "clock":
            example = listed([next(cell for cell in table.samples[position] if cell)])
            raise finder.reading.error(
                f'{example} in column "{table.headings[position]}" is not a date. '
                "Write it with its year, like 2026-03-16."
            )


def _read_log(records: Records, interval: int | None, reading: Reading) -> Series:
    reading.account.rows = len(records.written)
    placed = place(records, reading, per_call=True)
    refuse_skipped(placed.skipped, records, reading)
    if records.marks_ends:
        heading = records.columns["time"].heading
        reading.note(f'calls are counted by "{heading}", for want of the time at which they came.')
    weights = read_numbers(records.columns["calls"], reading) if "calls" in records.columns else None
    seconds = read_handle_times(records.columns, None, reading)
    if seconds is None and "end" in records.columns:
        seconds, end = records.lengths, records.columns["end"].heading
        reading.note(f'the handle time is the time until "{end}", which may include waiting.')
    return count_calls(records, placed, weights, seconds, interval, reading)


def _at_interval(series: Series, interval: int | None, reading: Reading) -> Series:
    note_holes(series, reading)
    if series.step is None or series.step in (interval, DAY) or interval is None:
        return replace(series, step=series.step or interval)
    has_spread = any(role not in (*COUNTS, "handle_time") for role in series.values)
    if has_spread and interval % series.step == 0:
        return series
    return coarsened(series, interval, reading)


def whole_seconds(interval: float | None) -> int | None:
    if interval is not None and not (math.isfinite(interval) and 1 <= interval <= DAY and interval % 1 == 0):
        raise InputError(f'The interval is {interval:g} seconds. Give whole seconds up to a day, like "30min".')
    return None if interval is None else int(interval)


def as_table(series: Series, reading: Reading) -> IntervalTable:
    walls = series.walls
    rows = pd.DataFrame({"time": walls.astype("datetime64[s]").astype("datetime64[ns]"), **series.values})
    offsets = walls - series.instants if rows["time"].duplicated().any() else None
    interval = None if series.step is None else float(series.step)
    return IntervalTable(rows, interval, series.dated, tuple(reading.notes), reading.name, offsets, reading.account)
