"""Calls by interval: a forecast, a history, actuals, a call log, or past forecasts beside their actuals."""

import math
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from flexstaff.arrays import Ints
from flexstaff.errors import InputError
from flexstaff.tables import names
from flexstaff.tables.account import Account
from flexstaff.tables.kinds.counts import count_roles, note_uncertain_meanings, only_count
from flexstaff.tables.kinds.log_checks import label_roles
from flexstaff.tables.kinds.logs import read_log
from flexstaff.tables.layout.columns import ColumnFinder
from flexstaff.tables.layout.legs import leg_roles
from flexstaff.tables.layout.records import AGENTS, COUNTS, Records, read_records
from flexstaff.tables.layout.sources import Source, open_tables, source_name
from flexstaff.tables.layout.table import Table
from flexstaff.tables.layout.times import time_kind, time_roles
from flexstaff.tables.layout.titles import columns_of
from flexstaff.tables.layout.weekdays import made_long
from flexstaff.tables.options import ReadOptions
from flexstaff.tables.reading import Reading
from flexstaff.tables.series.building import read_series
from flexstaff.tables.series.gaps import note_holes
from flexstaff.tables.series.handle_times import divisor_roles, handle_time_roles, note_unused_durations
from flexstaff.tables.series.outcomes import outcome_roles
from flexstaff.tables.series.spacing import Series, coarsened
from flexstaff.units import DAY, day_number
from flexstaff.wording import quoted_list

_ALIKE = 0.02  # sums this close, as a share, are taken for equal shares that were rounded

Prefer = Literal["forecast", "actual"] | None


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
    weekly: bool = False  # the table has weekdays in place of dates, and its rows sit in the week from `A_MONDAY`


def read_intervals(
    source: Source,
    options: ReadOptions | None = None,
    *,
    interval: float | None = None,
    prefer: Prefer = None,
    with_staff: bool = False,
    weekdays: bool = False,
    within: float | None = None,
) -> IntervalTable:
    """Rows of `time`, `calls` and, where the source has them, `handle_time`, `sd`, `cv` and `factor_k`.

    Finer rows are summed to `interval`, except beside a spread (`sd`, `cv`, `factor_k`), which has no sum:
    then the result keeps the source's own interval. So do daily totals, whose interval is a day whatever
    was asked for. `prefer` picks from a table of forecasts and actuals. `with_staff` adds a `staff` column
    where the source has one. `weekdays` allows a table that has those in place of dates. With `within`, the threshold
    of the service level, the rows also have what the source shows of `staff`, `in_time`, `hung_up` and `waited`.
    """
    reading = Reading(source_name(source), options or ReadOptions(), allows_days=True, allows_weekdays=weekdays)
    reading.within = within
    return as_table(
        read_calls(_open_calls(source, reading), whole_seconds(interval), prefer, reading, with_staff), reading
    )


def _open_calls(source: Source, reading: Reading) -> list[Table]:
    roles = ("calls", "forecast", "actual", "handled", "answered")
    return open_tables(source, reading, lambda table: fit(table, reading, *roles))


def read_past_forecasts(
    source: Source, options: ReadOptions | None = None, *, interval: float | None = None
) -> IntervalTable:
    """Rows of `time`, `forecast` and `actual`."""
    reading = Reading(source_name(source), options or ReadOptions())
    tables = open_tables(source, reading, lambda table: fit(table, reading, "forecast"))
    finder, roles = columns_of(tables, "calls", reading)
    for role, meanings in (("forecast", ["forecast"]), ("actual", ["actual", "calls"])):
        found = [finder.given(role)]
        if found[0] is None:
            found = [finder.only(meaning, role) for meaning in meanings]
        position = next((p for p in found if p is not None and p not in roles.values()), None)
        if position is None:
            raise finder.missing(f"no column of {role} calls", role)
        roles[role] = position
    series = read_series(read_records(finder.table, roles, reading), reading)
    return as_table(_at_interval(series, whole_seconds(interval), reading), reading)


def fit(table: Table, reading: Reading, *roles: str) -> int:
    """How well a sheet suits: a column of one of the roles counts most, then times of day. 0 without any times."""
    scratch = replace(reading, notes=[], decimal_marks=set())
    finder = ColumnFinder(made_long(table, roles[0], scratch), scratch)
    try:
        has_clock = any(time_kind(finder, position) in ("clock", "stamp") for position in time_roles(finder).values())
        given = finder.given("staff" if roles[0] in AGENTS else roles[0])
        return 1 + has_clock + 2 * (given is not None or any(map(finder.named, roles)))
    except InputError:
        return 0


def read_calls(
    tables: list[Table], interval: int | None, prefer: Prefer, reading: Reading, with_staff: bool = False
) -> Series:
    finder, roles = columns_of(tables, reading.options.calls_column or "calls", reading)
    table = finder.table
    is_system_log = table.system is not None and table.system.is_log
    layout = "log" if is_system_log else reading.options.layout
    if not is_system_log:
        roles |= count_roles(finder, roles, prefer)
    single_calls = "calls" not in roles or set(table.samples[roles["calls"]]) <= {"0", "1", ""}
    per_call = layout == "log" or (layout is None and single_calls and not reading.weekly)
    if per_call:
        log_roles = roles | _other_roles(finder, roles, True, with_staff)
        log_roles |= leg_roles(finder, log_roles)
        records = _records(finder, log_roles | label_roles(finder, log_roles), True)
        if layout == "log" or (not records.daily and _is_log(records, finder, log_roles)):
            _check_reading(records, finder, log_roles, True)
            return read_log(records, finder, log_roles, interval)
        _check_times_suffice(records, finder, log_roles, False)
        reading.account.left_out.clear()
    roles |= _other_roles(finder, roles, False, with_staff)
    if "calls" not in roles:
        roles["calls"] = only_count(finder, roles)
    records = _records(finder, roles, False)
    _check_reading(records, finder, roles, False)
    return _at_interval(read_series(records, reading), interval, reading)


def _records(finder: ColumnFinder, roles: dict[str, int], per_call: bool) -> Records:
    reading, table = finder.reading, finder.table
    reading.broken.allowed = per_call
    reading.account.system = table.system.name if table.system else None
    reading.account.columns = _taken(table, roles)
    return read_records(table, roles, reading)


def _check_reading(records: Records, finder: ColumnFinder, roles: dict[str, int], per_call: bool) -> None:
    _check_times_suffice(records, finder, roles, per_call)
    finder.reading.account.layout = "log" if per_call else "daily totals" if records.daily else "intervals"
    note_uncertain_meanings(finder, roles)
    note_unused_durations(finder, roles)


def _other_roles(finder: ColumnFinder, roles: dict[str, int], per_call: bool, with_staff: bool) -> dict[str, int]:
    """The columns beside the times and the counts: handle times, and the staff if they are wanted."""
    counts = "forecast" if roles.get("calls") in finder.named("forecast") else "actual"
    found = handle_time_roles(finder, per_call, counts)
    found |= divisor_roles(finder, roles | found)
    if with_staff and "calls" in roles and (finder.given("staff") is not None or finder.named("staff")):
        found["staff"] = finder.value_column("staff", roles | found, "staff")
    return found if finder.reading.within is None else found | outcome_roles(finder, per_call)


def _check_times_suffice(records: Records, finder: ColumnFinder, roles: dict[str, int], per_call: bool) -> None:
    """Refuse a log without times of day, and times of day whose dates could not be read."""
    if records.daily and (per_call or ("calls" not in roles and not finder.unexplained_numbers(roles))):
        raise finder.missing("no column of times of day", "time")
    if not records.dated:
        _refuse_unread_dates(finder, per_call)


def _taken(table: Table, roles: dict[str, int]) -> dict[str, str]:
    """The headings that the result rests on, by what the account calls their roles."""
    divides = any(role.endswith("_total") or role.startswith("calls_with") for role in roles)
    taken = {}
    for role, position in roles.items():
        meaning = {"half": "AM or PM", "end": "end time", "parent 0": "parent id"}.get(role, role.replace("_", " "))
        if role.startswith("seconds"):
            part = role.removeprefix("seconds").removesuffix("_total").lstrip("_") or "handle"
            meaning = f"{'total ' * role.endswith('_total')}{part} time"
        if not role.startswith(("answered", "where", "outcome", "line", "media")) and (role != "handled" or divides):
            taken[meaning] = table.headings[position]
    return taken


class _Rhythm(NamedTuple):
    """How the times of one queue's rows follow each other."""

    step: int  # seconds that divide every gap
    in_minutes: bool
    regular: bool  # most gaps are one step, of whole minutes
    unique: bool
    rounded: bool  # to five minutes


def _rhythm(records: Records) -> _Rhythm:
    times = records.written[records.queues == records.queues[0]][:100_000]
    gaps = np.diff(np.sort(times))
    gaps = gaps[gaps > 0]
    step = int(np.gcd.reduce(gaps))
    in_minutes = step > 0 and step % 60 == 0 and (len(gaps) >= 10 or not (times % 60).any())
    regular = in_minutes and (gaps == step).mean() >= 0.5
    return _Rhythm(step, in_minutes, bool(regular), len(gaps) + 1 == len(times), not (times % 300).any())


def _is_log(records: Records, finder: ColumnFinder, roles: dict[str, int]) -> bool:
    """Calls come at any time; the rows of an interval table come like clockwork."""
    step, in_minutes, regular, unique, rounded = _rhythm(records)
    if "calls" in roles:
        return not (rounded or (in_minutes and step > 60) or (unique and (regular or not step)))
    has_ids = not roles.keys().isdisjoint(("call_id", "row_id", "parent 0", "first_leg", "leg_number"))
    if has_ids and not unique:
        return True
    unexplained = finder.unexplained_numbers(roles)
    if rounded or (regular and step > 60):
        return not unexplained and (_has_duration_of_one_call(records) or has_ids or not (regular and unique))
    return not (regular and unique and unexplained)


def _has_duration_of_one_call(records: Records) -> bool:
    durations = [column for role, column in records.columns.items() if role.startswith("seconds")]
    return any(names.heading(column.heading).rank("duration") is not None for column in durations)


def _refuse_unread_dates(finder: ColumnFinder, per_call: bool) -> None:
    """Without their dates, the calls of many days would add up to one."""
    table = finder.table
    for position in finder.named("date"):
        cells = [cell for cell in table.samples[position] if cell and not names.is_total(cell)]
        differ = len(set(cells) - {table.headings[position]}) > 1
        times = table.samples[time_roles(finder).get("time", 0)]
        if table.kinds[position] not in ("blank", "clock", "date") and (
            per_call or (differ and len(set(times)) < len(times))
        ):
            example = quoted_list([next(cell for cell in table.samples[position] if cell)])
            problem = f'{example} in column "{table.headings[position]}" is not a date'
            if per_call or finder.reading.options.repeats is None:
                raise finder.reading.error(f"{problem}. Write it with its year, like 2026-03-16.")
            finder.reading.note(f"{problem}, so the rows of all days are taken as those of one.")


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
    return IntervalTable(
        rows, interval, series.dated, tuple(reading.notes), reading.name, offsets, reading.account, reading.weekly
    )


def read_profile_table(source: Source, options: ReadOptions, interval: float | None = None) -> IntervalTable:
    """As `read_intervals`, but shares may stand in place of calls, and weekdays in place of dates."""
    reading = Reading(source_name(source), options, allows_days=True, allows_weekdays=True, allows_shares=True)
    series = read_calls(_open_calls(source, reading), whole_seconds(interval), "actual", reading)
    if reading.weekly:
        sums = np.bincount(day_number(series.walls) % 7, np.nan_to_num(series.values["calls"]))
        if len(sums := sums[sums > 0]) > 1 and np.ptp(sums) <= _ALIKE * sums.max():
            reading.note(
                "every weekday adds up to the same, so a total of several days is shared equally between them."
            )
    return as_table(series, reading)
