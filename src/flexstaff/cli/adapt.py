"""`flexstaff adapt`."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import flexstaff
from flexstaff.cli.console import say, show_json, show_table
from flexstaff.cli.flags import InstanceFile, Json, OutFolder, Overrides
from flexstaff.cli.read_flags import with_read_flags
from flexstaff.reports.parts.wording import amount, counted, listed, money, shorten

if TYPE_CHECKING:
    from flexstaff.intraday.adapting import Adaptation

_MOST_ROWS = 10


@with_read_flags("actual_column")
def adapt(
    instance: InstanceFile,
    plan: Annotated[Path, typer.Argument(metavar="PLAN_DIR", help="The folder that `solve --out` wrote.")],
    actuals: Annotated[Path, typer.Option(metavar="FILE", help="Today's calls so far, by interval or as a log.")],
    now: Annotated[
        str | None, typer.Option(metavar="TIME", help="The time now. Default: the end of the last count.")
    ] = None,
    committed: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Agents already taken or promised: time, and a column for each layer."),
    ] = None,
    revise: Annotated[
        bool, typer.Option("--revise", help="Of --committed, keep only what has passed and blocks under way.")
    ] = False,
    quantile: Annotated[
        str | None,
        typer.Option(metavar="SHARE", help="Staff so that the agents suffice with this chance, whatever it costs."),
    ] = None,
    date: Annotated[
        str | None,
        typer.Option(
            "--date", metavar="DATE", help="Today, for a plan of several days. Default: the last in --actuals."
        ),
    ] = None,
    overrides: Overrides = None,
    out: OutFolder = None,
    as_json: Json = False,
    **options: Any,
) -> None:
    """On the day: update the forecast, and say whom to call in or release."""
    from flexstaff.output import check_folder

    check_folder(out)
    result = flexstaff.adapt(
        instance,
        plan,
        actuals,
        now=now,
        committed=committed,
        revise=revise,
        quantile=quantile,
        date=date,
        overrides=overrides,
        **options,
    )
    saved = [] if out is None else result.save(out)
    if as_json:
        show_json(result.to_dict())
        return
    _summarise(result)
    if out is None:
        say("Save every interval, and what a later call continues from, with --out DIR.")
    else:
        say(f"Saved in {out}. Later today, continue with --committed {saved[1]}.")


def _against(calls: float, forecast: float) -> str:
    if not forecast or abs(change := calls / forecast - 1) < 0.005:
        return "as forecast" if forecast or not calls else "where none were forecast"
    return f"{abs(change):.0%} {'above' if change > 0 else 'below'} the forecast"


def _action(row: dict[str, Any], signs: dict[str, str]) -> str:
    steps = [f"{signs[name]}{agents} {shorten(name, 20)}" for name, agents in row["layers"].items() if agents]
    if row["uncovered"]:
        steps.append(f"{amount(row['uncovered'])} UNCOVERED")
    return ", ".join(steps) or (f"{amount(row['idle'])} idle" if row["idle"] else "")


def _summarise(result: "Adaptation") -> None:
    document, table = result.to_dict(), result.intervals
    so_far, to_come = result.calls_so_far, table["calls"].sum()
    say(f"Up to {result.now}: {so_far:,.0f} calls, {_against(so_far, result.forecast_so_far)}.")
    say(f"Still to come: {to_come:,.0f} calls, {_against(to_come, table['calls_before'].sum())}.")
    say()
    signs, rows = {layer["name"]: "+" if layer["direction"] == "up" else "-" for layer in document["layers"]}, []
    for row in document["intervals"][:_MOST_ROWS]:
        spread = f"{amount(row['required_p05'])}-{amount(row['required_p95'])}"
        rows.append([row["start"], _action(row, signs), amount(row["staff"]), amount(row["required"]), spread])
    show_table(["time", "add or release", "staff", "required", "90% range"], rows, text_columns=2)
    if len(table) > _MOST_ROWS:
        say(f"... and {counted(len(table) - _MOST_ROWS, 'more interval')}, the last at {table['start'].iloc[-1]}.")
    say()
    used = [
        f"{counted(layer['hours'], 'hour')} of {shorten(layer['name'], 20)}"
        + ("" if math.isnan(layer["hours_left"]) else f" ({amount(layer['hours_left'])} left)")
        for layer in result.layers.to_dict("records")
        if layer["hours"]
    ]
    short = table["start"][table["uncovered"] > 0].tolist()
    say(
        (f"In all: {listed(used, 6)}." if used else "No layer is used.")
        + (f" Agents stay missing in {counted(len(short), 'interval')}, from {short[0]}." if short else "")
        + (f" That {'costs' if result.cost > 0 else 'saves'} {money(abs(result.cost))}." if result.cost else "")
    )
    if result.quantile == 0.5:
        say("Required is the median: as likely too many as too few. See --quantile.")
    else:
        say(f"Required is enough with a chance of {result.quantile:.0%} in each interval.")
