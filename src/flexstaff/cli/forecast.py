"""`flexstaff forecast`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from flexstaff.cli.console import say, show_json, show_table
from flexstaff.cli.flags import Json
from flexstaff.cli.read_flags import with_read_flags
from flexstaff.errors import InputError, warn

if TYPE_CHECKING:
    from flexstaff.reports.forecast.result import ForecastResult

_BAR_WIDTH = 24


@with_read_flags
def forecast(
    history: Annotated[Path, typer.Argument(metavar="HISTORY", help="Past calls, by interval or one row a call.")],
    date: Annotated[str, typer.Option("--date", metavar="DATE", help="The day to forecast, like 2026-03-02.")],
    days: Annotated[int, typer.Option(metavar="N", help="Forecast so many days from the date, up to 35.")] = 1,
    interval: Annotated[
        str | None, typer.Option(metavar="LENGTH", help="Like 30min. Default: that of the history.")
    ] = None,
    lead: Annotated[
        int | None, typer.Option(metavar="DAYS", help="Use only what was known so many days before.")
    ] = None,
    holidays: Annotated[
        list[str] | None,
        typer.Option(
            "--holidays",
            "--holiday",
            metavar="DATES",
            help="Days that are not ordinary, past or future. Repeat it, or put commas between them.",
        ),
    ] = None,
    country: Annotated[
        str | None, typer.Option(metavar="CODE", help="Use this country's public holidays, like US or DE-NW.")
    ] = None,
    events: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table of date and name, and optionally end and factor.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the forecast as CSV, for use as demand.file.")
    ] = None,
    as_json: Json = False,
    **options: Any,
) -> None:
    """Forecast the calls of a day or of weeks, and how uncertain they are, from history."""
    from flexstaff import output
    from flexstaff.api.forecast import forecast_result

    if out is not None:
        _check_target(out, history)
    dates = [part for text in holidays or () for part in text.replace(",", " ").split()]
    result = forecast_result(
        history,
        date=date,
        days=days,
        interval=interval,
        lead=lead,
        holidays=dates,
        country=country,
        events=events,
        **options,
    )
    warn(result.notes)
    if out is not None:
        output.write_files(out.parent, {out.name: output.csv_bytes(result.table())})
    if as_json:
        show_json(result.to_dict())
        return
    _summarise(result)
    say(f"Saved as {out}. Use it as demand.file." if out else "Save every interval with --out FILE.")


def _check_target(out: Path, history: Path) -> None:
    import os

    # os.path answers False for a name that is too long or out of reach, where Path may raise.
    if os.path.isdir(out) or out.suffix.lower() in (".xlsx", ".xlsm", ".xls", ".ods", ".json"):  # noqa: PTH112
        raise InputError(f"--out: the forecast is a CSV file, which {out} is not. Give a name like forecast.csv.")
    if os.path.exists(out) and os.path.exists(history) and out.samefile(history):  # noqa: PTH110
        raise InputError(f"--out: {out} is the history itself. Choose another name.")


def _summarise(result: "ForecastResult") -> None:
    from flexstaff.reports.forecast import text

    say(text.headline(result))
    periods = text.periods(result)
    if len(periods) > 1 and result.calls:
        tallest = max(period.height for period in periods)
        timed = result.days[0].handle_time is not None
        header = ["time" if len(result.days) == 1 else "day", "", "calls", "low", "high", *["handle time"] * timed]
        rows = [
            [
                period.label,
                "#" * round(_BAR_WIDTH * period.height / tallest) if period.calls else "closed",
                text.calls(period.calls),
                *(f"{end:,}" for end in period.day.total_range(period.part)),
                *[f"{period.handle_time:.0f}s" if period.handle_time else ""] * timed,
            ]
            for period in periods
        ]
        say()
        show_table(header, rows, text_columns=2)
    say()
    for sentence in text.details(result):
        say(sentence)
