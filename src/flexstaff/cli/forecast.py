"""`flexstaff forecast`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from flexstaff.cli.console import say, show_json, show_line, show_table
from flexstaff.cli.flags import Json
from flexstaff.cli.read_flags import with_read_flags
from flexstaff.errors import InputError, warn

if TYPE_CHECKING:
    from flexstaff.reports.forecast.result import ForecastResult

_BAR_WIDTH = 24
_PAGES = (".html", ".htm")


@with_read_flags
def forecast(
    history: Annotated[list[Path], typer.Argument(metavar="HISTORY...", help="Past calls: files or a folder.")],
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
        str | None, typer.Option(metavar="CODE", help="Use this country's public holidays, like US or GB-ENG.")
    ] = None,
    events: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table of date and name, and optionally end and factor.")
    ] = None,
    out: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Save a .csv for use as demand.file, or an .html page. Repeat it for both."),
    ] = None,
    as_json: Json = False,
    **options: Any,
) -> None:
    """Forecast the calls of a day or of weeks, and how uncertain they are, from history."""
    from flexstaff import output
    from flexstaff.api.forecast import forecast_result
    from flexstaff.tables import files_in

    for path in out or ():
        for file in files_in(history):
            _check_target(path, {"the history": file, "the table of events": events})
        output.check_folder(path.parent)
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
    for path, content in [(path, _content(result, path)) for path in out or ()]:
        output.write_files(path.parent, {path.name: content})
    if as_json:
        show_json(result.to_dict())
        return
    _summarise(result)
    for path in out or ():
        show_line(f"Saved as {path}. {'Open it in a browser' if _is_page(path) else 'Use it as demand.file'}.")
    if not out:
        say("Save every interval with --out FILE.csv, or a page with --out FILE.html.")


def _is_page(path: Path) -> bool:
    return path.suffix.lower() in _PAGES


def _content(result: "ForecastResult", path: Path) -> bytes:
    from flexstaff.output import csv_bytes

    if not _is_page(path):
        return csv_bytes(result.table())
    from flexstaff.reports.forecast.page import forecast_page
    from flexstaff.reports.parts.page import page_html

    return page_html(forecast_page(result))


def _check_target(out: Path, inputs: dict[str, Path | None]) -> None:
    import os

    # os.path answers False for a name that is too long or out of reach, where Path may raise.
    if os.path.isdir(out) or out.suffix.lower() in (".xlsx", ".xlsm", ".xls", ".ods", ".json"):  # noqa: PTH112
        raise InputError(
            f"--out: the forecast is a CSV file or a page, which {out} is not. "
            "Give a name like forecast.csv or forecast.html."
        )
    for what, path in inputs.items():
        if path and os.path.exists(out) and os.path.exists(path) and out.samefile(path):  # noqa: PTH110
            raise InputError(f"--out: {out} is {what} itself. Choose another name.")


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
