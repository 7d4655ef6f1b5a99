"""`flexstaff score`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import flexstaff
from flexstaff.cli.console import progress_line, say, show_json, show_table
from flexstaff.cli.flags import ContractName, Json, Overrides
from flexstaff.cli.read_flags import with_read_flags
from flexstaff.reports.parts.wording import counted, fixed, money, money_decimals, quoted, shorten
from flexstaff.units import format_duration

if TYPE_CHECKING:
    from flexstaff.scoring.scores import Scores


@with_read_flags("forecast_column", "actual_column")
def score(
    forecasts: Annotated[list[Path], typer.Argument(metavar="FORECAST...", help="Tables of time and calls.")],
    actuals: Annotated[Path, typer.Option(metavar="FILE", help="The calls that came, by interval or as a log.")],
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
        _summarise(scores, is_weighted=premium is not None or instance is not None)


def _summarise(scores: "Scores", is_weighted: bool) -> None:
    length = f" of {format_duration(scores.interval_seconds)}" if scores.interval_seconds else ""
    say(f"{counted(scores.intervals, 'interval')}{length}, {counted(scores.calls, 'call')}. Best first:")
    say()
    perfect, table = scores.perfect_information_cost, scores.forecasts
    costs = [] if perfect is None else ["cost", "linear_cost"]
    decimals = money_decimals(table[costs].to_numpy().ravel())
    rows = [
        [
            shorten(row["name"], 18 if costs else 36),
            *(f"{row[key]:.1%}" for key in ("wwape", "wape", "mape")),
            fixed(row["rmse"], 1),
            f"{row['bias']:+z.1%}",
            *(fixed(row[key], decimals) for key in costs),
        ]
        for row in table.to_dict("records")
    ]
    show_table(["forecast", "wWAPE", "WAPE", "MAPE", "RMSE", "bias", "cost", "linear"][: len(rows[0])], rows)
    say()
    if is_weighted:
        say(f"In the wWAPE a call too many weighs {scores.weight:.2f}, and one too few {1 - scores.weight:.2f}.")
    else:
        say("Add --premium and --cost, or --instance, to weigh errors by what they cost.")
    say("A positive bias means that the forecast is too high.")
    say(f"Poisson noise alone makes a WAPE of {scores.poisson_floor:.1%}: no forecast can expect less.")
    if perfect is not None:
        say(f"Perfect information costs {money(perfect)}. The linear cost is Theorem 2's.")
        if table["cost"].min() < table["cost"].iloc[0] * (1 - 1e-9):
            say(f"By exact cost {quoted(table.sort_values('cost')['name'].iloc[0])} is best, not the first by wWAPE.")
