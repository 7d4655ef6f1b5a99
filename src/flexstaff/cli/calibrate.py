"""`flexstaff calibrate`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import flexstaff
from flexstaff.cli.console import show_json, show_lines, written_lines
from flexstaff.cli.flags import Json, OutFolder
from flexstaff.cli.read_flags import with_read_flags


@with_read_flags("staff_column")
def calibrate(
    table: Annotated[list[Path], typer.Argument(metavar="TABLE", help="An interval report or a call log.")],
    within: Annotated[str, typer.Option(metavar="LENGTH", help="The service level's threshold, like 20s.")],
    definition: Annotated[
        str | None, typer.Option(metavar="NAME", help="Of the table's level. Default: answered.")
    ] = None,
    interval: Annotated[str | None, typer.Option(metavar="LENGTH", help="Add the rows up to this length.")] = None,
    out: OutFolder = None,
    as_json: Json = False,
    **options: Any,
) -> None:
    """Hold the model to your own record, and find patience and shrinkage."""
    from flexstaff.output import check_folder
    from flexstaff.reports.calibration import text
    from flexstaff.reports.parts.columns import lines_of

    check_folder(out)
    result = flexstaff.calibrate(table, within=within, definition=definition, interval=interval, **options)
    written = [] if out is None else result.save(out)
    if as_json:
        show_json(result.to_dict())
    else:
        body = [*(keys := text.instance_lines(result)), *[""] * bool(keys), *lines_of(text.table(result.fits))]
        show_lines([*text.verdict(result).lines(body), *written_lines(written)])
