"""`flexstaff batch`."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import flexstaff
from flexstaff.cli.console import progress_line, show_json, show_lines, tell
from flexstaff.cli.flags import OVERRIDES, Json, OutFolder, flag, passing_on, switch
from flexstaff.output import json_ready
from flexstaff.reports.parts.terminal import table_lines
from flexstaff.version import FORMAT, __version__
from flexstaff.wording import counted, fixed, percent

if TYPE_CHECKING:
    import pandas as pd

_MOST_ROWS = 20
_SHOWN = ["status", "paid", "expected_cost", "service_level", "name"]


@passing_on(
    overrides=OVERRIDES,
    jobs=flag("N", "Runs at a time. Default: one for each core.", int),
    scheduler=flag("ADDRESS", "Solve on this Dask scheduler, like tcp://HOST:8786."),
    time_limit=flag("DURATION", "A run that takes longer fails. Default: twice solver.time_limit plus 5min."),
    reports=switch("--reports", "Also write each run's report and workbook."),
)
def batch(
    files: Annotated[
        list[Path], typer.Argument(metavar="STUDY | INSTANCE...", help="One study file, or any number of instances.")
    ],
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Check and list the runs. Write nothing.")] = False,
    out: OutFolder = None,
    as_json: Json = False,
    **options: Any,
) -> None:
    """Solve many instances, dates, contracts and what-ifs. Run it again to resume."""
    try:
        with progress_line() as progress:
            summary = flexstaff.batch(files, out, dry_run=dry_run, progress=progress, **options)
    except KeyboardInterrupt:
        tell("Stopped." if dry_run else "Stopped. Finished runs are kept: the same command goes on from here.")
        raise
    reused, failed = summary.attrs["reused"], int((summary["status"] == "failed").sum())
    if as_json:
        runs = list(map(json_ready, summary.to_dict("records")))
        show_json({"format": FORMAT, "version": __version__, "reused": reused, "failed": failed, "runs": runs})
    else:
        _show_summary(summary, reused, failed, None if dry_run else out)
    if failed:
        raise typer.Exit(1)


def _show_summary(summary: "pd.DataFrame", reused: int, failed: int, out: Path | None) -> None:
    """Print the tally and the first runs. With no `out` it is a dry run, and every run is listed."""
    count = len(summary)
    parts = {
        "solved" if out else "to solve": count - reused - failed,
        "already done": reused,
        "failed" if out else "cannot run": failed,
    }
    tally = ", ".join(f"{number:,} {what}" for what, number in parts.items() if number)
    tally = f"{counted(count, 'run')}: {tally}."
    if out is None:
        show_lines([*(f"{status:<10}  {name}" for status, name in summary[["status", "name"]].to_numpy()), "", tally])
        return

    def cell(text: str, value: float) -> str:
        return "" if math.isnan(value) else text

    rows = [
        (status, *(cell(fixed(cost, 2), cost) for cost in costs), cell(percent(level), level), name)
        for status, *costs, level, name in summary[_SHOWN].head(_MOST_ROWS).to_numpy()
    ]
    # A run's name is its folder's, so it comes last and is never wrapped.
    headings = ("Status", "Paid", "With the penalty", "Service level", "Run")
    table = table_lines(headings, rows, text_columns=(0, 4), width=math.inf)
    more = [f"... and {count - _MOST_ROWS:,} more."] if count > _MOST_ROWS else []
    show_lines([tally, "", *table, *more, "", f"Summary: {out / 'summary.csv'}", f"Report:  {out / 'report.html'}"])
