"""`flexstaff forecast`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from flexstaff.cli.console import say, show_json, show_table
from flexstaff.cli.flags import Json
from flexstaff.cli.read_flags import with_read_flags
from flexstaff.errors import InputError, warn
from flexstaff.units import HOUR, format_clock, format_duration
from flexstaff.version import __version__

if TYPE_CHECKING:
    from flexstaff.forecasting import DayForecast

_MOST_ROWS = 14
_BAR_WIDTH = 24


@with_read_flags
def forecast(
    history: Annotated[Path, typer.Argument(metavar="HISTORY", help="Past calls, by interval or one row a call.")],
    date: Annotated[str, typer.Option("--date", metavar="DATE", help="The day to forecast, like 2026-03-02.")],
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
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the forecast as CSV, for use as demand.file.")
    ] = None,
    as_json: Json = False,
    **options: Any,
) -> None:
    """Forecast a day's calls, and how uncertain they are, from history."""
    from flexstaff import output
    from flexstaff.api.forecast import forecast_day

    if out is not None:
        _check_target(out, history)
    dates = [part for text in holidays or () for part in text.replace(",", " ").split()]
    day = forecast_day(history, date=date, interval=interval, lead=lead, holidays=dates, **options)
    warn(day.notes)
    if out is not None:
        output.write_files(out.parent, {out.name: output.csv_bytes(day.table())})
    if as_json:
        show_json(_document(day))
        return
    _summarise(day)
    say(f"Saved as {out}. Use it as demand.file." if out else "Save every interval with --out FILE.")


def _check_target(out: Path, history: Path) -> None:
    import os

    # os.path answers False for a name that is too long or out of reach, where Path may raise.
    if os.path.isdir(out) or out.suffix.lower() in (".xlsx", ".xlsm", ".xls", ".ods", ".json"):  # noqa: PTH112
        raise InputError(f"--out: the forecast is a CSV file, which {out} is not. Give a name like forecast.csv.")
    if os.path.exists(out) and os.path.exists(history) and out.samefile(history):  # noqa: PTH110
        raise InputError(f"--out: {out} is the history itself. Choose another name.")


def _document(day: "DayForecast") -> dict[str, Any]:
    table = day.table()
    intervals = table.drop(columns=["time", *table.filter(like="factor_")]).to_dict("records")
    low, high = day.total_range()
    return {
        "format": 1,
        "version": __version__,
        "date": str(day.date),
        "interval_seconds": day.interval,
        "total": {"calls": round(float(day.mean.sum()), 4), "low": low, "high": high},
        "intervals": [
            {"start": format_clock(start), **row, "factors": factors}
            for start, row, factors in zip(day.starts.tolist(), intervals, day.factors.tolist(), strict=True)
        ],
        "notes": list(day.notes),
    }


def _calls(mean: float) -> str:
    return f"{mean:,.0f}" if mean >= 10 or mean == 0 else f"{mean:.1f}"


def _period(day: "DayForecast", part: slice) -> str:
    starts = day.starts[part]
    return f"{format_clock(starts[0])}-{format_clock(starts[-1] + day.interval).replace('00:00', '24:00')}"


def _summarise(day: "DayForecast") -> None:
    import numpy as np

    count = len(day.starts)
    # Rows of a round length, and few enough for one screen.
    sizes = range(-(-count // _MOST_ROWS), count + 1)
    size = next((n for n in sizes[: sizes[0] + 2] if n == 1 or n * day.interval % (HOUR / 2) == 0), sizes[0])
    parts = [slice(first, first + size) for first in range(0, count, size)]
    tallest = max(day.mean[part].mean() for part in parts) or 1

    low, high = day.total_range()
    say(f"{day.date:%A %Y-%m-%d}: {_calls(day.mean.sum())} calls, 90% range {low:,} to {high:,}.")
    say()
    rows = []
    for part in parts:
        mean = day.mean[part]
        bar = "#" * round(_BAR_WIDTH * mean.mean() / tallest)
        row = [_period(day, part), bar, _calls(mean.sum()), *(f"{end:,}" for end in day.total_range(part))]
        if day.handle_time is not None:
            row.append(f"{np.average(day.handle_time[part], weights=mean):.0f}s" if mean.any() else "")
        rows.append(row)
    show_table(["time", "", "calls", "low", "high", "handle time"][: len(rows[0])], rows, text_columns=2)
    say()
    peak = int(day.mean.argmax())
    if size > 1:
        low, high = day.total_range(slice(peak, peak + 1))
        say(
            f"The busiest {format_duration(day.interval)} starts at {format_clock(day.starts[peak])}: "
            f"{_calls(day.mean[peak])} calls, 90% range {low:,} to {high:,}."
        )
