"""`flexstaff.erlang`: the agents that some calls need, or how given agents perform."""

import dataclasses
import datetime as dt
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Unpack

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from flexstaff.api.erlang_table import table_inputs, table_totals
from flexstaff.arrays import Floats
from flexstaff.errors import InputError, warn
from flexstaff.instance.fields import above_zero, is_list, parse_amount
from flexstaff.instance.service import Definition, Service
from flexstaff.instance.validation import about, about_key, validated
from flexstaff.limits import MAX_AMOUNT
from flexstaff.queueing import performance, required_agents, searched_agents, target_notes
from flexstaff.tables import ReadKeywords, Source, read_intervals, read_options
from flexstaff.units import format_duration, parse_duration

Duration = str | dt.timedelta
_LONGEST_STEADY_INTERVAL = 2 * 3600  # seconds; few centres' calls stay level for longer


def erlang(
    calls: ArrayLike | None = None,
    *,
    table: Source | None = None,
    interval: Duration | None = None,
    handle_time: "Duration | Sequence[Duration] | pd.Series[Any] | None" = None,
    agents: ArrayLike | None = None,
    fractional: bool = False,
    patience: Duration | Mapping[str, Any] | None = None,
    level: float | str | None = None,
    within: Duration | None = None,
    definition: Definition = "virtual",
    max_asa: Duration | None = None,
    max_abandon: float | str | None = None,
    max_occupancy: float | str | None = None,
    min_agents: int = 0,
    shrinkage: float | str = 0,
    concurrency: float | None = None,
    **options: Unpack[ReadKeywords],
) -> pd.DataFrame:
    """The least agents that meet every target or, given `agents`, how that many perform.

    `calls` is the mean number of calls in an `interval`. It, `handle_time` and `agents` are each one
    value or a list with one for each row. Durations are text like "4min", or timedeltas. The keywords from
    `patience` on are the keys of an instance's `[service]`. Agents are paid agents, before `shrinkage`.
    `fractional` interpolates between whole agents and rounds nothing.

    The result has the columns `calls`, `agents`, `service_level` (NaN without `within`), `asa_seconds`
    (infinite where the queue grows for ever), `abandon_rate` and `occupancy`. A Series keeps its index.

    In place of `calls`, `table` is a file or a pandas table, which is read as by `flexstaff.read` with the same
    options. Each row uses its own handle time and agents where the table has them. The result then also has
    `time` and `handle_time`, and `required_agents` if there are both agents and a target. Its `attrs["totals"]`
    and `attrs["days"]` hold the totals of the whole table and of each date.
    """
    keys = {
        "handle_time": handle_time,
        "patience": patience,
        "level": level,
        "within": within,
        "definition": definition,
        "max_asa": max_asa,
        "max_abandon": max_abandon,
        "max_occupancy": max_occupancy,
        "min_agents": min_agents,
        "shrinkage": shrinkage,
        "concurrency": concurrency,
    }
    service = validated(Service, keys, "")
    with about_key("interval"):
        seconds = None if interval is None else above_zero(parse_duration(interval))
    if table is not None:
        if calls is not None:
            raise InputError("Give `calls` or `table`, not both.")
        result, notes = _answer_table(table, options, seconds, agents, service, fractional=fractional)
        warn(notes)
        return result

    read_options(options)  # names a misspelt keyword
    if options:
        raise InputError(f"`{next(iter(options))}` says how to read a table. Give `table`, or leave it out.")
    if calls is None:
        raise InputError("Give `calls`, the mean calls in one interval, or `table`, a file with calls by interval.")
    if seconds is None:
        raise InputError('interval: is missing. Give the time in which the calls come, like "30min".')
    if service.handle_time is None:
        raise InputError('handle_time: is missing. Give the mean length of a call, like "4min".')
    columns = {"calls": _amounts("calls", calls), "handle_time": np.atleast_1d(service.handle_time)}
    if agents is not None:
        columns["agents"] = _amounts("agents", agents)
    rows = _row_count(columns)
    index = _shared_index(rows, calls=calls, handle_time=handle_time, agents=agents)
    answers = _answers(
        {name: np.broadcast_to(each, rows) for name, each in columns.items()}, seconds, service, fractional=fractional
    )
    warn(_interval_notes(seconds) + (target_notes(service) if agents is None else []))
    return pd.DataFrame(answers, index=index)


def _answer_table(
    source: Source,
    options: ReadKeywords,
    interval: float | None,
    agents: ArrayLike | None,
    service: Service,
    *,
    fractional: bool,
) -> tuple[pd.DataFrame, list[str]]:
    """The result for a table, and the warnings to raise."""
    if isinstance(service.handle_time, tuple) or is_list(agents):
        raise InputError("With `table`, `handle_time` and `agents` are one value each. Put lists in the table.")
    staff = None if agents is None else float(_amounts("agents", agents)[0])
    table = read_intervals(source, read_options(options), interval=interval, with_staff=True)
    with about(table.name):
        if table.interval is None:
            raise InputError('has one row, which does not show the interval. Give it, like `interval="30min"`.')
        rows, notes = table_inputs(table, service.handle_time, staff)
        columns = {name: rows[name].to_numpy(float) for name in ("calls", "handle_time", "agents") if name in rows}
        answers = _answers(columns, table.interval, service, fractional=fractional)
        if "agents" in columns and service.has_target:
            answers["required_agents"] = _required(columns, table.interval, service, fractional=fractional)
    result = rows.assign(**answers)
    for name, totals in table_totals(result, table.interval, service, fractional=fractional).items():
        result.attrs[name] = totals
    notes = [f"{table.name}: {note}" for note in notes]
    return result, [*table.notes, *notes, *_interval_notes(table.interval), *target_notes(service)]


def _answers(columns: Mapping[str, Floats], interval: float, service: Service, *, fractional: bool) -> dict[str, Any]:
    """The result's columns, from equally long `calls`, `handle_time` and perhaps `agents`."""
    if "agents" in columns:
        staff = _whole_if_possible(columns["agents"], fractional=fractional)
    elif service.has_target:
        staff = _required(columns, interval, service, fractional=fractional)
    else:
        raise InputError(
            'Give a target, like `level="80%"` `within="20s"` (or `max_asa`, `max_abandon`, `max_occupancy`), '
            "or give `agents` to see how that many perform."
        )
    result = performance(columns["calls"], interval, columns["handle_time"], staff, service, fractional=fractional)
    return {"calls": columns["calls"], "agents": staff} | dataclasses.asdict(result)


def _required(columns: Mapping[str, Floats], interval: float, service: Service, *, fractional: bool) -> Any:
    # A look-up table pays only when many rows share a handle time.
    is_shared = len(np.unique(columns["handle_time"])) == 1
    find: Callable[..., Floats] = required_agents if is_shared and not fractional else searched_agents
    agents = find(columns["calls"], interval, columns["handle_time"], service, fractional=fractional)
    return _whole_if_possible(agents, fractional=fractional)


def _whole_if_possible(agents: Floats, *, fractional: bool) -> Any:
    is_whole = not fractional and np.all((agents == np.floor(agents)) & (agents <= MAX_AMOUNT))
    return agents.astype(np.int64) if is_whole else agents


def _interval_notes(interval: float) -> list[str]:
    if interval <= _LONGEST_STEADY_INTERVAL:
        return []
    return [
        f"The calls are taken to come evenly over {format_duration(interval)}, which averages their peaks away. "
        "The busy hours need more agents than this, and get worse service. Give the calls by the hour or half hour, "
        "or spread a total over the day with demand.total and demand.profile in an instance file."
    ]


def _amounts(name: str, given: Any) -> Floats:
    """One number or a list of them, none negative."""
    with about_key(name):
        try:
            values = np.atleast_1d(given)
        except ValueError:
            values = np.empty((0, 0))
        if values.ndim > 1:
            raise InputError("is a table. Give one number, or one list or column of numbers.")
        if values.dtype.kind in "iuf" and np.all(values >= 0):
            return np.array(values, dtype=float)
        if values.dtype.kind in "mM":
            raise InputError("holds times. Give numbers.")
        amounts = np.empty(len(values))
        for row, value in enumerate(values.tolist()):
            with about(f"row {row + 1}" if len(values) > 1 else ""):
                if value is None or value is pd.NA or (isinstance(value, float) and np.isnan(value)):
                    raise InputError("is missing. Give a number, or drop the row.")
                amounts[row] = parse_amount(value)
        return amounts


def _row_count(columns: Mapping[str, Floats]) -> int:
    lengths = {name: len(values) for name, values in columns.items() if len(values) != 1}
    if len(set(lengths.values())) > 1:
        sizes = ", ".join(f"{name} has {length}" for name, length in lengths.items())
        raise InputError(f"The lists differ in length: {sizes}. Give one value, or one for each row.")
    return next(iter(lengths.values()), 1)


def _shared_index(rows: int, **given: object) -> "pd.Index[Any] | None":
    """The index of the Series among the arguments. Rows are matched by position, so theirs must agree."""
    indexes = {name: each.index for name, each in given.items() if isinstance(each, pd.Series) and len(each) == rows}
    first = next(iter(indexes.values()), None)
    if any(not index.equals(first) for index in indexes.values()):
        raise InputError(f"{' and '.join(indexes)} have different indexes. Align them, or pass lists.")
    return first
