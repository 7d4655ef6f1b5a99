"""`flexstaff score`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import flexstaff
from flexstaff.cli.console import progress_line, show_json, show_lines
from flexstaff.cli.flags import CONTRACT, OVERRIDES, Json, flag, passing_on
from flexstaff.cli.read_flags import with_read_flags


@with_read_flags("forecast_column", "actual_column")
@passing_on(
    premium=flag("X", "What an agent-hour too few costs, on top of the wage.", float),
    cost=flag("Y", "What an agent-hour too many costs.", float),
    instance=flag("FILE", "Also price each forecast under this instance's contract.", Path),
    contract=CONTRACT,
    overrides=OVERRIDES,
    interval=flag("LENGTH", "Sum the calls to this. Default: the shortest that fits."),
    columns=flag("NAME", "A column that is a forecast. Repeat it.", list[str], "--column"),
)
def score(
    forecasts: Annotated[list[Path], typer.Argument(metavar="FORECAST...", help="Tables of time and calls.")],
    actuals: Annotated[
        list[Path], typer.Option(metavar="FILE", help="The calls that came: a file or a folder. May be repeated.")
    ],
    as_json: Json = False,
    **options: Any,
) -> None:
    """Rank point forecasts by what their errors cost."""
    with progress_line() as progress:
        scores = flexstaff.score(forecasts, actuals, progress=progress, **options)
    if as_json:
        show_json(scores.to_dict())
    else:
        from flexstaff.reports.parts.columns import lines_of
        from flexstaff.reports.scores import text as score_text

        is_weighted = "premium" in options or "instance" in options
        show_lines(score_text.verdict(scores, is_weighted=is_weighted).lines(lines_of(score_text.score_table(scores))))
