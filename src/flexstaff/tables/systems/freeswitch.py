"""FreeSWITCH and FusionPBX: the records of mod_cdr_csv, in its default order or with headings."""

from dataclasses import replace

import numpy as np
import pandas as pd

from flexstaff.tables.reading import Reading
from flexstaff.tables.systems.system import Columns, System, from_extension, with_direction, without_talk


def _prepare(columns: Columns, own: Columns, reading: Reading) -> Columns:
    """Where both legs are logged, one names the other. Phones that rang in vain have legs that nothing names."""
    other = own.get("bleg_uuid")
    if other is not None and "call_id" in columns:
        ids = columns["call_id"]
        paired = (other.cells != "") & pd.Series(other.cells, dtype=object).isin(ids.cells).to_numpy()
        named = pd.Series(ids.cells, dtype=object).isin(other.cells[paired]).to_numpy()
        # Legs that name each other take the lesser id; otherwise the id of the leg that is named.
        shared = np.where(paired & ~(named & (ids.cells < other.cells)), other.cells, ids.cells)
        columns = columns | {"call_id": replace(ids, cells=shared)}
        if paired.any() and "seconds_talk" in columns:
            # The caller's leg includes any wait after the system answered, so the shorter is the agent's.
            talk = pd.to_numeric(pd.Series(columns["seconds_talk"].cells), errors="coerce")
            columns = without_talk(columns, (talk.groupby(shared).rank(method="first") > 1).to_numpy())
    if caller := own.get("caller_id_number"):
        columns = with_direction(columns, caller, from_extension(caller))
    if "hangup_cause" in own:
        rang = own["hangup_cause"].cells == "LOSE_RACE"
        reading.leave_out("phones that rang while another took the call", rang.sum())
        columns = {role: column.take(~rang) for role, column in columns.items()}
    return columns


CALL_RECORDS = System(
    "FreeSWITCH's call detail records",
    marks=("start_stamp billsec/hangup_cause",),
    order="caller_id_name caller_id_number destination_number context start_stamp answer_stamp end_stamp duration "
    "billsec hangup_cause uuid bleg_uuid accountcode read_codec write_codec",
    cells={"start_stamp": r"\d.* \d\d?:\d\d.*", "billsec": r"\d+", "hangup_cause": "[A-Z_]{4,}"},
    roles={"time": "start_stamp", "call_id": "uuid xml_cdr_uuid", "talk": "billsec", "dialled": "destination_number"},
    needs="bleg_uuid/bridge_uuid hangup_cause caller_id_number",
    prepare=_prepare,
)
