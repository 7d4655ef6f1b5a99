"""`flexstaff.erlang`: the agents that some calls need, or how given agents perform."""

import dataclasses
import datetime as dt
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from flexstaff.arrays import Floats
from flexstaff.errors import InputError, warn
from flexstaff.instance.fields import above_zero, parse_amount
from flexstaff.instance.service import Service
from flexstaff.instance.validation import about, validated
from flexstaff.queueing import performance, required_agents, searched_agents, target_notes
from flexstaff.units import parse_duration

Duration = str | dt.timedelta


def erlang(
    calls: ArrayLike,
    *,
    interval: Duration,
    handle_time: "Duration | Sequence[Duration] | pd.Series[Any]",
    agents: ArrayLike | None = None,
    fractional: bool = False,
    patience: Duration | Mapping[str, Any] | None = None,
    level: float | str | None = None,
    within: Duration | None = None,
    definition: Literal["virtual", "queue", "answered"] = "virtual",
    max_asa: Duration | None = None,
    max_abandon: float | str | None = None,
    max_occupancy: float | str | None = None,
    min_agents: int = 0,
    shrinkage: float | str = 0,
) -> pd.DataFrame:
    """The least agents that meet every target or, given `agents`, how that many perform.

    `calls` is the mean number of calls in an `interval`. It, `handle_time` and `agents` are each one
    value or a list with one for each row. Durations are text like "4min", or timedeltas. The keywords from
    `patience` on are the keys of an instance's `[service]`. Agents are paid agents, before `shrinkage`.
    `fractional` interpolates between whole agents and rounds nothing.

    The result has the columns `calls`, `agents`, `service_level` (NaN without `within`), `asa_seconds`
    (infinite where the queue grows for ever), `abandon_rate` and `occupancy`. A Series keeps its index.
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
    }
    service = validated(Service, keys, "")
    with about("interval"):
        seconds = above_zero(parse_duration(interval))
    if service.handle_time is None:
        raise InputError('handle_time: is missing. Give the mean length of a call, like "4min".')
    if agents is None and not service.has_target:
        raise InputError(
            'Give a target, like level=0.8 and within="20s" (or max_asa, max_abandon, max_occupancy), '
            "or give agents to see how they perform."
        )
    columns = {"calls": _amounts("calls", calls), "handle_time": np.atleast_1d(service.handle_time)}
    if agents is not None:
        columns["agents"] = _amounts("agents", agents)
    rows = _row_count(columns)
    index = _shared_index(rows, calls=calls, handle_time=handle_time, agents=agents)
    volume, handle_times = np.broadcast_to(columns["calls"], rows), columns["handle_time"]

    if agents is None:
        # A table pays only when many rows share it.
        find: Callable[..., Floats] = searched_agents if fractional or len(handle_times) > 1 else required_agents
        staff = find(volume, seconds, handle_times, service, fractional=fractional)
        warn(target_notes(service))
    else:
        staff = np.broadcast_to(columns["agents"], rows)
    result = performance(volume, seconds, handle_times, staff, service, fractional=fractional)
    is_whole = not fractional and np.all(staff == np.floor(staff))
    return pd.DataFrame(
        {"calls": volume, "agents": staff.astype(np.int64) if is_whole else staff} | dataclasses.asdict(result),
        index=index,
    )


def _amounts(name: str, given: Any) -> Floats:
    """One number or a list of them, none negative."""
    with about(name):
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
