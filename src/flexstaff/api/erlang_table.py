"""The table behind `flexstaff.erlang(table=...)`: its rows as inputs, and the totals of the answers."""

import functools
import math
from typing import Any

import numpy as np
import pandas as pd

from flexstaff.api.read import as_frame
from flexstaff.arrays import Floats
from flexstaff.errors import InputError
from flexstaff.instance.service import OF_ANSWERED, Service
from flexstaff.queueing.loads import staffed_places
from flexstaff.queueing.measures import counted_share, performance
from flexstaff.tables import IntervalTable
from flexstaff.units import format_duration
from flexstaff.wording import counted


def table_inputs(
    table: IntervalTable, handle_time: float | None, agents: float | None
) -> tuple[pd.DataFrame, list[str]]:
    """Rows of `time`, `calls`, `handle_time` and perhaps `agents`, without blanks, and notes on how they were filled.

    The table's own values come first. `handle_time` and `agents` stand in where it has none.
    """
    rows = as_frame(table).rename(columns={"staff": "agents"})
    rows = rows.filter(["time", "utc_offset", "calls", "handle_time", "agents"])
    notes = []
    if (blank := rows["calls"].isna()).any():
        notes.append(f"the calls are blank in {_which(rows, blank)}. Such rows are left out.")
        rows = rows[~blank].reset_index(drop=True)
    if rows.empty:
        raise InputError("has no row with calls. Check the column of calls.")

    for name, stand_in in (("handle_time", handle_time), ("agents", agents)):
        if stand_in is not None:
            if name in rows and rows[name].notna().any():
                notes.append(f"the table has its own {name.replace('_', ' ')}, so `{name}` only fills its blanks.")
            rows[name] = rows[name].fillna(stand_in) if name in rows else stand_in
    if "agents" in rows and (blank := rows["agents"].isna()).any():
        if (unknown := blank & (rows["calls"] > 0)).any():
            raise InputError(f"the agents are blank in {_which(rows, unknown)}. Fill them in, or give `agents`.")
        rows["agents"] = rows["agents"].fillna(0)

    if "handle_time" not in rows or not (known := rows["handle_time"] > 0).any():
        raise InputError('has no handle times. Give the mean length of a call, like `handle_time="4min"`.')
    weights = rows["calls"][known]
    usual = handle_time or float(np.average(rows["handle_time"][known], weights=weights if weights.any() else None))
    if (unknown := ~known & (rows["calls"] > 0)).any():
        notes.append(
            f"the handle time is blank or 0 in {_which(rows, unknown)}, so {format_duration(round(usual))} is used."
        )
    rows["handle_time"] = rows["handle_time"].where(known, usual)
    return rows, notes


def _which(rows: pd.DataFrame, chosen: "pd.Series[bool]") -> str:
    first = rows["time"][chosen].iloc[0]
    return f"{counted(chosen.sum(), 'row')}, first at {first if isinstance(first, str) else f'{first:%Y-%m-%d %H:%M}'}"


def table_totals(rows: pd.DataFrame, interval: float, service: Service, *, fractional: bool) -> dict[str, Any]:
    """`totals` over all the answered rows, and `days` with the same for each date. Unknown or endless is NaN or inf."""
    columns = {str(name): rows[name].to_numpy(float) for name in rows.select_dtypes("number")}
    columns["places"] = staffed_places(columns["agents"], service, fractional=fractional)
    queues = (columns["calls"], interval, columns["handle_time"], columns["agents"])
    measure = functools.partial(performance, *queues, fractional=fractional)
    columns["counted"] = columns["calls"] * counted_share(measure, service)
    days: list[dict[str, Any]] = []
    if rows["time"].dtype.kind == "M":
        for date, positions in rows.groupby(rows["time"].dt.strftime("%Y-%m-%d")).indices.items():
            day = {name: values[positions] for name, values in columns.items()}
            days.append({"date": date} | _totals(day, interval, service))
    totals = _totals(columns, interval, service)
    return {"interval_seconds": interval, "totals": totals, "days": days or [{"date": None} | totals]}


def _totals(rows: dict[str, Floats], interval: float, service: Service) -> dict[str, float]:
    calls, hours = rows["calls"], interval / 3600

    def mean(name: str, weights: Floats) -> float:
        counts = weights > 0  # so that an endless wait for nobody adds nothing
        return float(np.average(rows[name][counts], weights=weights[counts]) if counts.any() else rows[name].max())

    waiting = calls * (1 - rows["abandon_rate"]) if service.definition in OF_ANSWERED else calls
    totals = {
        "calls": math.fsum(calls),
        "agent_hours": math.fsum(rows["agents"]) * hours,
        "peak_agents": float(rows["agents"].max()),
        "service_level": mean("service_level", rows["counted"]),
        "asa_seconds": mean("asa_seconds", waiting),
        "abandon_rate": mean("abandon_rate", calls),
        "occupancy": mean("occupancy", rows["places"]),
    }
    if "required_agents" in rows:
        totals["required_agent_hours"] = math.fsum(rows["required_agents"]) * hours
    return totals
