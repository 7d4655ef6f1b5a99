"""`flexstaff batch`."""

import contextlib
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import flexstaff
from flexstaff.cli.console import progress_line, say, show_json, show_line, tell
from flexstaff.cli.flags import Json, OutFolder, Overrides
from flexstaff.version import FORMAT, __version__

if TYPE_CHECKING:
    import pandas as pd

_MOST_ROWS = 20


def batch(
    files: Annotated[
        list[Path], typer.Argument(metavar="STUDY | INSTANCE...", help="One study file, or any number of instances.")
    ],
    out: OutFolder = None,
    overrides: Overrides = None,
    jobs: Annotated[int | None, typer.Option(metavar="N", help="Runs at a time. Default: one for each core.")] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Solve on this Dask scheduler, like tcp://HOST:8786.")
    ] = None,
    time_limit: Annotated[
        str | None,
        typer.Option(
            metavar="DURATION",
            help="Kill a run that takes longer, and record it as failed. Default: twice solver.time_limit plus 5min.",
        ),
    ] = None,
    reports: Annotated[bool, typer.Option("--reports", help="Also write each run's report and workbook.")] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Check and list the runs. Write nothing.")] = False,
    as_json: Json = False,
) -> None:
    """Solve many instances, dates, contracts and what-ifs. Run it again to resume."""
    try:
        with _progress_between_warnings() as progress:
            summary = flexstaff.batch(
                files,
                out,
                overrides=overrides,
                jobs=jobs,
                scheduler=scheduler,
                time_limit=time_limit,
                reports=reports,
                dry_run=dry_run,
                progress=progress,
            )
    except KeyboardInterrupt:
        tell("Stopped." if dry_run else "Stopped. Finished runs are kept: the same command goes on from here.")
        raise
    reused, failed = summary.attrs["reused"], int((summary["status"] == "failed").sum())
    if as_json:
        columns, rows = list(summary.columns), summary.itertuples(index=False, name=None)
        runs = [dict(zip(columns, map(_for_json, row), strict=True)) for row in rows]
        show_json({"format": FORMAT, "version": __version__, "reused": reused, "failed": failed, "runs": runs})
    else:
        _show_summary(summary, reused, failed, None if dry_run else out)
    if failed:
        raise typer.Exit(1)


def _for_json(cell: Any) -> Any:
    return None if cell != cell or cell in (float("inf"), float("-inf")) else cell


@contextlib.contextmanager
def _progress_between_warnings() -> Iterator[Callable[[str], None]]:
    """The bar is wiped before a warning, which would otherwise start at the end of its line."""
    show_warning = warnings.showwarning
    with contextlib.ExitStack() as line:
        report = line.enter_context(progress_line())

        def wipe_and_show(*arguments: Any, **keywords: Any) -> None:
            nonlocal report
            line.close()
            show_warning(*arguments, **keywords)
            report = line.enter_context(progress_line())

        warnings.showwarning = wipe_and_show
        try:
            yield lambda message: report(message)
        finally:
            warnings.showwarning = show_warning


def _show_summary(summary: "pd.DataFrame", reused: int, failed: int, out: Path | None) -> None:
    """With no `out`, it is a dry run: every run is listed, one a line."""
    count = len(summary)
    if out is None:
        for name, status in zip(summary["name"], summary["status"], strict=True):
            show_line(f"{status:<10}  {name}")
    else:
        # Names come last, since they can be longer than a column.
        show_line(f"{'status':<10}  {'expected cost':>14}  run")
        for status, cost, name in summary[["status", "expected_cost", "name"]].head(_MOST_ROWS).to_numpy():
            show_line(f"{status:<10}  {'' if cost != cost else f'{cost:,.2f}':>14}  {name}")
        if count > _MOST_ROWS:
            say(f"... and {count - _MOST_ROWS:,} more.")
    parts = {
        "solved" if out else "to solve": count - reused - failed,
        "already done": reused,
        "failed" if out else "cannot run": failed,
    }
    say()
    tally = ", ".join(f"{number:,} {what}" for what, number in parts.items() if number)
    say(f"{count:,} run{'s' if count > 1 else ''}: {tally}.")
    if out:
        show_line(f"Summary: {out / 'summary.csv'}")
        show_line(f"Report:  {out / 'report.html'}")
