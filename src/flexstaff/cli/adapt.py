"""`flexstaff adapt`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import flexstaff
from flexstaff.cli.console import say, show_json, show_lines
from flexstaff.cli.flags import InstanceFile, Json, OutFolder, Overrides
from flexstaff.cli.read_flags import with_read_flags
from flexstaff.wording import counted

_MOST_ROWS = 10


@with_read_flags("actual_column")
def adapt(
    instance: InstanceFile,
    plan: Annotated[Path, typer.Argument(metavar="PLAN_DIR", help="The folder that `solve --out` wrote.")],
    actuals: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Today's calls so far, by interval or as a log. May be repeated."),
    ] = None,
    now: Annotated[
        str | None, typer.Option(metavar="TIME", help="The time now. Default: the end of the last count.")
    ] = None,
    committed: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Agents already taken or promised: time, and a column for each layer."),
    ] = None,
    revise: Annotated[
        bool, typer.Option("--revise", help="Of --committed, keep only what can no longer be changed.")
    ] = False,
    absent: Annotated[
        str | None, typer.Option(metavar="WHO", help="Who did not come: a number, a table by time, or names.")
    ] = None,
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
    from flexstaff.reports.advice import text as advice_text
    from flexstaff.reports.parts.columns import lines_of

    check_folder(out)
    result = flexstaff.adapt(
        instance,
        plan,
        actuals or None,
        now=now,
        committed=committed,
        revise=revise,
        absent=absent,
        quantile=quantile,
        date=date,
        overrides=overrides,
        **options,
    )
    if out is not None:
        result.save(out)
    if as_json:
        show_json(result.to_dict())
        return
    table = lines_of(advice_text.interval_table(result, _MOST_ROWS))
    if (more := len(result.intervals) - _MOST_ROWS) > 0:
        table.append(f"... and {counted(more, 'more interval')}, the last at {result.intervals['start'].iloc[-1]}.")
    show_lines(advice_text.verdict(result).lines(table))
    if out is None:
        say("Add --out DIR to save this advice, so that your next run can continue from it.")
    else:
        say(f"Saved in {out}. Later today, continue with --committed {out}")
