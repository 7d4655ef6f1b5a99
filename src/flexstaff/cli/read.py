"""`flexstaff read`."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from flexstaff.cli.console import show_json
from flexstaff.cli.flags import Json
from flexstaff.cli.read_flags import with_read_flags


@with_read_flags
def read(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A CSV file or a workbook.")],
    interval: Annotated[
        str | None, typer.Option(metavar="LENGTH", help="Sum to intervals of this length, like 30min.")
    ] = None,
    as_json: Json = False,
    **options: Any,
) -> None:
    """Show a forecast, history or call log as it is understood.

    Prints CSV: the start of each interval, its calls, and its handle time in seconds.
    """
    from flexstaff import output
    from flexstaff.api.read import read as read_table

    rows = read_table(file, interval=interval, **options)
    if rows["time"].dtype.kind == "M":
        rows["time"] = rows["time"].to_numpy().astype("datetime64[s]").astype(str)
    if "utc_offset" in rows:
        # Only the times that come twice carry their offset, so the rest keep the usual form.
        rows["time"] += rows.pop("utc_offset").where(rows["time"].duplicated(keep=False), "")
    if as_json:
        show_json({"rows": rows.astype(object).where(rows.notna(), None).to_dict("records")})
    else:
        sys.stdout.write(output.csv_text(rows))
