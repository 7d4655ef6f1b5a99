"""Asterisk and FreePBX: call detail records (Master.csv, or the table `cdr`), and queue_log."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from flexstaff.arrays import Bools, Ints
from flexstaff.tables.files.grids import HEAD_ROWS
from flexstaff.tables.reading import Reading
from flexstaff.tables.systems.system import Columns, System, from_extension, with_direction, without_talk
from flexstaff.tables.values.cells import Cells, Column, as_cells
from flexstaff.wording import counted

_FROM_INSIDE = re.compile(r"(?:from-)?(?:internal|outbound|outgoing)", re.I)  # the start of a dialling context
# The events that end an agent's part in a call, and which of their parameters is the seconds of talk.
_TALK_PARAMETER = {"COMPLETEAGENT": 2, "COMPLETECALLER": 2, "TRANSFER": 4, "BLINDTRANSFER": 4, "ATTENDEDTRANSFER": 4}
_EVENT_COLUMNS = "callid/uniqueid queuename/queue/qname event/verb"  # as various databases head them
_MANY_IDS = 40  # one id in ten ends in a zero, so among this many some almost surely would
_CALLER_PARAMETER = 2  # of an ENTERQUEUE


def _prepare_records(columns: Columns, own: Columns, reading: Reading) -> Columns:
    """Asterisk writes a record for each phone that rings, and two for an agent reached through a Local channel."""
    channel, called = own.get("channel"), own.get("dstchannel")
    if "call_id" not in columns and channel is not None:
        # A channel's name ends in a serial number, except on analogue lines.
        numbered = channel.where(lambda cell: re.search(r"-[0-9a-f]{8}$", cell) is not None)
        columns = columns | {"call_id": replace(channel, cells=np.where(numbered, channel.cells, ""))}
    internal = np.zeros(len(columns["time"].cells), dtype=bool) if channel is None else _is_local(channel)
    if "dcontext" in own:
        internal |= own["dcontext"].where(lambda cell: _FROM_INSIDE.match(cell) is not None)
    if "src" in own:
        internal |= from_extension(own["src"])
        if "call_id" in columns:
            columns = columns | {"call_id": _told_apart(columns["call_id"], own["src"].cells, ~internal, reading)}
    if source := own.get("dcontext", own.get("src")):
        columns = with_direction(columns, source, internal)
    spoke = np.ones(len(internal), dtype=bool)
    if "disposition" in own:
        spoke &= ~own["disposition"].where(lambda cell: cell.upper() in ("NO ANSWER", "BUSY", "FAILED", "CONGESTION"))
    if called is not None and (called.cells != "").any():
        spoke &= called.cells != ""  # a menu or voicemail answers too, but connects to nobody
        if "call_id" in columns and (outer := _is_local(called)).any():
            # The leg into a Local channel includes the wait in the queue. The leg out of it is the agent's own.
            call = pd.factorize(columns["call_id"].cells)[0]
            spoke &= ~(outer & (np.bincount(call, spoke & ~outer) > 0)[call])
    return without_talk(columns, ~spoke)


def _told_apart(ids: Column, callers: Cells, begins: Bools, reading: Reading) -> Column:
    """Ids that part the calls of different callers again. `begins` marks the rows that name the caller.

    An id is the second in which the call came, a point, and a serial number. Stored as a number, it loses the zeros at
    its end, or all of the serial number, and then two calls can have the same.
    """
    if not _stored_as_numbers(ids, reading):
        return ids
    call, caller = pd.factorize(ids.cells)[0], pd.factorize(callers)[0]
    named = pd.Series(np.where(begins & (callers != "") & (ids.cells != ""), caller, np.nan))
    owner = named.groupby([call, caller]).transform("first").groupby(call).ffill()
    other = (owner.notna() & (owner != owner.groupby(call).transform("first"))).to_numpy()
    if not other.any():
        return ids
    cells = ids.cells.copy()
    cells[other] += as_cells([f" {number}" for number in owner[other]])
    reading.note(
        f'the ids in "{ids.heading}" seem to have lost digits in a spreadsheet: '
        f"{counted(len(set(cells[other])), 'call')} with the id of another, told apart by the caller's number."
    )
    return replace(ids, cells=cells)


def _stored_as_numbers(ids: Column, reading: Reading) -> bool:
    """In a text file, that shows in an id without a serial number, or in many of which none ends in a zero."""
    found = (re.fullmatch(r"\d{8,}(?:[.,](\d+))?", cell) for cell in set(ids.cells[:HEAD_ROWS]))
    serials = [match[1] or "" for match in found if match]
    if reading.separator is None:
        return bool(serials)
    return not any(serial.endswith("0") for serial in serials) and ("" in serials or len(serials) >= _MANY_IDS)


def _is_local(channel: Column) -> Bools:
    return channel.where(lambda cell: cell.startswith("Local/"))


def _prepare_events(columns: Columns, own: Columns, reading: Reading) -> Columns:
    """A call is an ENTERQUEUE. The events that give its talk time become its legs, at the time when it entered."""
    event, time = own["event"], columns["time"]
    enters = event.where(lambda cell: cell.strip() == "ENTERQUEUE")
    if not enters.any():
        raise reading.error("no call enters a queue in it: there is no ENTERQUEUE. Export a period with calls.")
    number = pd.Series(event.cells, dtype=object).map(_TALK_PARAMETER).fillna(0).to_numpy().astype(int)
    ends = number > 0
    number += _parameter(own, 1 * (number == 4)) == "LINK"  # such a transfer names two channels, not one place
    talk = _parameter(own, number)
    if reading.within is not None:  # the wait comes before the talk, or third in an ABANDON
        ends |= (gave_up := event.cells == "ABANDON")
        columns = columns | {"wait": Column("wait", _parameter(own, (number - 1).clip(0) + 3 * gave_up), time.rows)}
    ids = _told_apart(own["callid"], _parameter(own, _CALLER_PARAMETER * enters), enters, reading)
    columns = columns | {"call_id": ids}
    rows = np.flatnonzero(enters | ends)
    events = pd.DataFrame({"id": ids.cells[rows], "queue": own["queuename"].cells[rows]}, dtype=object)
    entry = pd.Series(np.where(enters[rows], rows, np.nan)).groupby([events["id"], events["queue"]]).transform("first")
    rows, entries = rows[entry.notna()], entry.dropna().to_numpy().astype(np.int64)
    reading.leave_out("events that neither begin nor end a call", len(enters) - len(rows))
    if not any(role.startswith("seconds") for role in columns):
        columns = columns | {"seconds": Column("call time", talk, time.rows)}
        reading.account.columns["handle time"] = "call time"
    return {role: column.take(rows) for role, column in columns.items()} | {"time": time.take(entries)}


def _parameter(own: Columns, numbers: Ints) -> Cells:
    """For each event, its parameter of that number, counting from 1. Number 0 gives an empty cell."""
    cells = np.full(len(numbers), "", dtype=object)
    for number in np.unique(numbers[numbers > 0]).tolist():
        rows = numbers == number
        if f"data{number}" in own:
            cells[rows] = own[f"data{number}"].cells[rows]
        elif "data" in own:  # older databases keep the parameters in one column
            cells[rows] = as_cells([(cell + "|" * number).split("|")[number - 1] for cell in own["data"].cells[rows]])
    return cells


CALL_RECORDS = System(
    "Asterisk's call detail records",
    marks=("billsec disposition", "dstchannel", "linkedid", "dcontext", "calldate system disposition"),
    order="accountcode src dst dcontext clid channel dstchannel lastapp lastdata start answer end duration billsec "
    "disposition amaflags uniqueid userfield peeraccount linkedid sequence",
    cells={"billsec": r"[\d.]+", "disposition": "ANSWERED|NO ANSWER|BUSY|FAILED|CONGESTION"},
    roles={
        "call_id": "linkedid uniqueid system",
        "talk": "billsec duration",
        "channel": "",
        "end": "",
        "dialled": "dst",
    },
    needs="src channel dstchannel dcontext disposition",
    clipped="channel dstchannel",
    prepare=_prepare_records,
)
QUEUE_LOG = System(
    "Asterisk's queue_log",
    marks=("callid queuename event", f"{_EVENT_COLUMNS} data/data1/info1/arg1"),
    order="time callid queuename agent event data1 data2 data3 data4 data5",
    cells={"time": r"\d{10}(?:\.\d+)?|\d{4}-.*", "callid": r"\S*\d\.\d+|[A-Z]+|\d+", "event": "[A-Z_]{5,}"},
    roles={"date": ""},
    needs=f"{_EVENT_COLUMNS} data " + " ".join(f"data{k}/info{k}/arg{k}" for k in range(1, 6)),
    prepare=_prepare_events,
)
