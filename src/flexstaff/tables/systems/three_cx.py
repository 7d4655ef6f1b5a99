"""3CX: the call log report, and the call data records of its CDR service."""

import re
from dataclasses import replace

from flexstaff.tables.reading import Reading
from flexstaff.tables.systems.system import Columns, System, from_extension, with_direction, without_talk
from flexstaff.tables.values.cells import row_above

_NO_AGENT = re.compile(r"^(?:ivr|q|queue|vmail|voice ?mail)\b|\b(?:ivr|queue|voice ?mail)(?: \(\d+\))?$", re.I)


def _prepare_report(columns: Columns, own: Columns, reading: Reading) -> Columns:
    """A row without a time continues the call above. The time spent in a menu or a queue is shown as talk."""
    time, status = columns["time"], own["status"]
    continues = time.where(lambda cell: not cell.strip()) & (status.cells != "")
    first = row_above(continues)
    ids = columns.get("call_id", replace(time, cells=(first + 1).astype(str).astype(object)))
    silent = status.where(lambda cell: cell.strip().casefold() in ("waiting", "unanswered", "missed"))
    if called := own.get("destination"):
        silent |= called.where(lambda cell: _NO_AGENT.search(cell.strip()) is not None)
    if caller := own.get("caller_id"):
        columns = with_direction(columns, caller, from_extension(caller))
    inherited = {"call_id": ids} | {role: columns[role] for role in ("time", "date", "direction") if role in columns}
    return without_talk(columns, silent) | {role: column.take(first) for role, column in inherited.items()}


def _prepare_records(columns: Columns, own: Columns, reading: Reading) -> Columns:
    if "from-no" not in own:
        return columns
    return with_direction(columns, own["from-no"], own["from-no"].where(lambda cell: cell.startswith("Ext.")))


CALL_REPORT = System(
    "3CX's call log",
    marks=("status ringing/destination talking",),
    roles={"talk": "talking", "end": "", "dialled": "destination to"},
    needs="status destination/to caller_id/from",
    prepare=_prepare_report,
)
CALL_DATA = System(
    "3CX's call data records",
    marks=("historyid time-start",),
    order="historyid callid duration time-start time-answered time-end reason-terminated from-no to-no from-dn to-dn "
    "dial-no reason-changed final-number final-dn bill-code bill-rate bill-cost bill-name chain",
    cells={"historyid": r"Call \d+", "time-start": r"\d.* \d\d:\d\d:\d\d"},
    roles={"time": "time-start", "call_id": "historyid", "talk": "duration"},
    needs="from-no",
    prepare=_prepare_records,
)
