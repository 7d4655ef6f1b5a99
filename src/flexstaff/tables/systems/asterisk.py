"""Asterisk and FreePBX: call detail records (Master.csv, or the table `cdr`), and queue_log."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from flexstaff.arrays import Bools
from flexstaff.tables.reading import Reading
from flexstaff.tables.systems.system import Columns, System, with_direction, without_talk
from flexstaff.tables.values.cells import Column, as_cells

_FROM_INSIDE = re.compile(r"(?:from-)?(?:internal|outbound|outgoing)", re.I)  # the start of a dialling context
# The events that end an agent's part in a call, and which of their parameters is the seconds of talk.
_TALK_PARAMETER = {"COMPLETEAGENT": 2, "COMPLETECALLER": 2, "TRANSFER": 4, "BLINDTRANSFER": 4, "ATTENDEDTRANSFER": 4}


def _prepare_records(columns: Columns, own: Columns, reading: Reading) -> Columns:
    """Asterisk writes a record for each phone that rings, and two for an agent reached through a Local channel."""
    channel, called = own.get("channel"), own.get("dstchannel")
    if "call_id" not in columns and channel is not None:
        # A channel's name ends in a serial number, except on analogue lines.
        numbered = channel.where(lambda cell: re.search(r"-[0-9a-f]{8}$", cell) is not None)
        columns = columns | {"call_id": replace(channel, cells=np.where(numbered, channel.cells, ""))}
    spoke = np.ones(len(columns["time"].cells), dtype=bool)
    if "disposition" in own:
        spoke &= ~own["disposition"].where(lambda cell: cell.upper() in ("NO ANSWER", "BUSY", "FAILED", "CONGESTION"))
    if called is not None and (called.cells != "").any():
        spoke &= called.cells != ""  # a menu or voicemail answers too, but connects to nobody
        if "call_id" in columns and (outer := _is_local(called)).any():
            # The leg into a Local channel includes the wait in the queue. The leg out of it is the agent's own.
            call = pd.factorize(columns["call_id"].cells)[0]
            spoke &= ~(outer & (np.bincount(call, spoke & ~outer) > 0)[call])
    columns = without_talk(columns, ~spoke)
    if "dcontext" in own:
        internal = own["dcontext"].where(lambda cell: _FROM_INSIDE.match(cell) is not None)
        columns = with_direction(
            columns, own["dcontext"], internal if channel is None else internal | _is_local(channel)
        )
    return columns


def _is_local(channel: Column) -> Bools:
    return np.asarray(channel.cells.astype("U6") == "Local/")


def _prepare_events(columns: Columns, own: Columns, reading: Reading) -> Columns:
    """A call is an ENTERQUEUE. The events that give its talk time become its legs, at the time when it entered."""
    event, time = own["event"], columns["time"]
    enters = event.where(lambda cell: cell.strip() == "ENTERQUEUE")
    if not enters.any():
        raise reading.error("no call enters a queue in it: there is no ENTERQUEUE. Export a period with calls.")
    parameter = pd.Series(event.cells, dtype=object).map(_TALK_PARAMETER).to_numpy()
    ends = ~np.isnan(parameter)
    talk = np.full(len(enters), "", dtype=object)
    for number in set(_TALK_PARAMETER.values()):
        rows = parameter == number
        if f"data{number}" in own:
            talk[rows] = own[f"data{number}"].cells[rows]
        elif "data" in own:  # older databases keep the parameters in one column
            talk[rows] = as_cells([(cell + "|" * number).split("|")[number - 1] for cell in own["data"].cells[rows]])
    rows = np.flatnonzero(enters | ends)
    events = pd.DataFrame({"id": own["callid"].cells[rows], "queue": own["queuename"].cells[rows]}, dtype=object)
    entry = pd.Series(np.where(enters[rows], rows, np.nan)).groupby([events["id"], events["queue"]]).transform("first")
    rows, entries = rows[entry.notna()], entry.dropna().to_numpy().astype(np.int64)
    reading.leave_out("events that neither begin nor end a call", len(enters) - len(rows))
    if not any(role.startswith("seconds") for role in columns):
        columns = columns | {"seconds": Column("call time", talk, time.rows)}
        reading.account.columns["handle time"] = "call time"
    return {role: column.take(rows) for role, column in columns.items()} | {"time": time.take(entries)}


CALL_RECORDS = System(
    "Asterisk's call detail records",
    marks=("billsec disposition", "dstchannel", "linkedid", "dcontext", "calldate system disposition"),
    order="accountcode src dst dcontext clid channel dstchannel lastapp lastdata start answer end duration billsec "
    "disposition amaflags uniqueid userfield peeraccount linkedid sequence",
    cells={"billsec": r"[\d.]+", "disposition": "ANSWERED|NO ANSWER|BUSY|FAILED|CONGESTION"},
    roles={"call_id": "linkedid uniqueid system", "talk": "billsec duration", "channel": "", "end": ""},
    needs="channel dstchannel dcontext disposition",
    prepare=_prepare_records,
)
QUEUE_LOG = System(
    "Asterisk's queue_log",
    marks=("callid queuename event",),
    order="time callid queuename agent event data1 data2 data3 data4 data5",
    cells={"time": r"\d{10}(?:\.\d+)?|\d{4}-.*", "callid": r"\S*\d\.\d+|[A-Z]+|\d+", "event": "[A-Z_]{5,}"},
    roles={"date": ""},
    needs="callid queuename event data data2 data4",
    prepare=_prepare_events,
)
