"""`flexstaff read`."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from flexstaff.cli.console import show_json, tell
from flexstaff.cli.flags import Json
from flexstaff.cli.read_flags import with_read_flags
from flexstaff.errors import warn


@with_read_flags
def read(
    file: Annotated[list[Path], typer.Argument(metavar="FILE...", help="CSV files or workbooks, or a folder of them.")],
    interval: Annotated[
        str | None, typer.Option(metavar="LENGTH", help="Sum to intervals of this length, like 30min.")
    ] = None,
    as_json: Json = False,
    **options: Any,
) -> None:
    """Show a forecast, history or call log as it is understood.

    Prints CSV: the start of each interval, its calls, and its handle time in seconds.
    What was taken and what was left out goes to standard error.
    """
    from flexstaff import output
    from flexstaff.api.read import as_frame, read_table

    table = read_table(file, interval, options)
    warn(table.notes)
    rows = as_frame(table)
    if rows["time"].dtype.kind == "M":
        rows["time"] = rows["time"].to_numpy().astype("datetime64[s]").astype(str)
    if "utc_offset" in rows:
        # Only the times that come twice carry their offset, so the rest keep the usual form.
        rows["time"] += rows.pop("utc_offset").where(rows["time"].duplicated(keep=False), "")
    if as_json:
        records = rows.astype(object).where(rows.notna(), None).to_dict("records")
        show_json({"rows": records, "understood": table.account.to_dict()})
    else:
        sys.stdout.write(output.csv_text(rows))
        tell("\n".join(table.account.sentences()))
