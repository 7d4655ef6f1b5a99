"""`flexstaff score`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import flexstaff
from flexstaff.cli.console import progress_line, show_json, show_lines
from flexstaff.cli.flags import ContractName, Json, Overrides
from flexstaff.cli.read_flags import with_read_flags


@with_read_flags("forecast_column", "actual_column")
def score(
    forecasts: Annotated[list[Path], typer.Argument(metavar="FORECAST...", help="Tables of time and calls.")],
    actuals: Annotated[
        list[Path], typer.Option(metavar="FILE", help="The calls that came: a file or a folder. May be repeated.")
    ],
    premium: Annotated[
        float | None, typer.Option(metavar="X", help="What an agent-hour too few costs, on top of the wage.")
    ] = None,
    cost: Annotated[float | None, typer.Option(metavar="Y", help="What an agent-hour too many costs.")] = None,
    instance: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also price each forecast under this instance's contract.")
    ] = None,
    contract: ContractName = None,
    overrides: Overrides = None,
    interval: Annotated[
        str | None, typer.Option(metavar="LENGTH", help="Sum the calls to this. Default: the shortest that fits.")
    ] = None,
    columns: Annotated[
        list[str] | None, typer.Option("--column", metavar="NAME", help="A column that is a forecast. Repeat it.")
    ] = None,
    as_json: Json = False,
    **options: Any,
) -> None:
    """Rank point forecasts by what their errors cost."""
    with progress_line() as progress:
        scores = flexstaff.score(
            forecasts,
            actuals,
            premium=premium,
            cost=cost,
            instance=instance,
            contract=contract,
            overrides=overrides,
            interval=interval,
            columns=columns or (),
            progress=progress,
            **options,
        )
    if as_json:
        show_json(scores.to_dict())
    else:
        from flexstaff.reports.parts.columns import lines_of
        from flexstaff.reports.scores import text as score_text

        is_weighted = premium is not None or instance is not None
        show_lines(score_text.verdict(scores, is_weighted=is_weighted).lines(lines_of(score_text.score_table(scores))))
