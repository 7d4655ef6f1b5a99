"""`flexstaff adapt`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import flexstaff
from flexstaff.cli.console import deliver, say
from flexstaff.cli.flags import OVERRIDES, InstanceFile, Json, OutFolder, flag, passing_on, switch
from flexstaff.cli.read_flags import with_read_flags
from flexstaff.wording import counted

_MOST_ROWS = 10
PlanFolder = Annotated[Path, typer.Argument(metavar="PLAN_DIR", help="The folder that `solve --out` wrote.")]


@with_read_flags("actual_column")
@passing_on(
    actuals=flag("FILE", "Today's calls so far, by interval or as a log. May be repeated.", list[Path]),
    now=flag("TIME", "The time now. Default: the end of the last count."),
    committed=flag("FILE", "Agents already taken or promised: time, and a column for each layer.", Path),
    revise=switch("--revise", "Of --committed, keep only what can no longer be changed."),
    absent=flag("WHO", "Who did not come: a number, a table by time, or names."),
    quantile=flag("SHARE", "Staff so that the agents suffice with this chance, whatever it costs."),
    date=flag("DATE", "Today, for a plan of several days. Default: the last in --actuals.", spelled="--date"),
    overrides=OVERRIDES,
)
def adapt(
    instance: InstanceFile, plan: PlanFolder, out: OutFolder = None, as_json: Json = False, **options: Any
) -> None:
    """On the day: update the forecast, and say whom to call in or release."""
    deliver(flexstaff.adapt(instance, plan, **options), out, as_json, _summary)
    if not as_json:
        advice = "Add --out DIR to save this advice, so that your next run can continue from it."
        say(advice if out is None else f"Saved in {out}. Later today, continue with --committed {out}")


def _summary(result: "flexstaff.Adaptation", _: list[str]) -> list[str]:
    from flexstaff.reports.advice import text
    from flexstaff.reports.parts.columns import lines_of

    table = lines_of(text.interval_table(result, _MOST_ROWS))
    if (more := len(result.intervals) - _MOST_ROWS) > 0:
        table.append(f"... and {counted(more, 'more interval')}, the last at {result.intervals['start'].iloc[-1]}.")
    return text.verdict(result).lines(table)
