"""`flexstaff calibrate`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import flexstaff
from flexstaff.cli.console import deliver
from flexstaff.cli.flags import Json, OutFolder, flag, passing_on
from flexstaff.cli.read_flags import with_read_flags


@with_read_flags("staff_column")
@passing_on(
    definition=flag("NAME", "Of the table's level. Default: answered."),
    interval=flag("LENGTH", "Add the rows up to this length."),
)
def calibrate(
    table: Annotated[list[Path], typer.Argument(metavar="TABLE", help="An interval report or a call log.")],
    within: Annotated[str, typer.Option(metavar="LENGTH", help="The service level's threshold, like 20s.")],
    out: OutFolder = None,
    as_json: Json = False,
    **options: Any,
) -> None:
    """Hold the model to your own record, and find patience and shrinkage."""
    deliver(flexstaff.calibrate(table, within=within, **options), out, as_json, _summary)


def _summary(result: Any, saved: list[str]) -> list[str]:
    from flexstaff.reports.calibration import text
    from flexstaff.reports.parts.columns import lines_of

    body = [*(keys := text.instance_lines(result)), *[""] * bool(keys), *lines_of(text.table(result.fits))]
    return text.verdict(result).lines(body) + saved
