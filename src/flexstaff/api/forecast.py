"""`flexstaff.forecast`: the calls of a day or of several, with their uncertainty, from history."""

import datetime as dt
from collections.abc import Iterable
from typing import Unpack

import pandas as pd

from flexstaff.errors import InputError, warn
from flexstaff.forecasting import Forecaster
from flexstaff.instance.validation import about, option
from flexstaff.reports.forecast.result import ForecastResult
from flexstaff.scenarios.sources.days import with_clock_change
from flexstaff.tables import ReadKeywords, Source, read_events, read_intervals, read_options
from flexstaff.units import parse_date, parse_duration


def forecast(
    history: Source,
    *,
    date: dt.date | str,
    days: int = 1,
    interval: str | dt.timedelta | None = None,
    lead: int | None = None,
    holidays: Iterable[dt.date | str] = (),
    country: str | None = None,
    events: Source | None = None,
    **options: Unpack[ReadKeywords],
) -> pd.DataFrame:
    """Forecast the calls on `date`, or on so many `days` from `date`, from the days before it.

    `history` is a CSV file, a workbook or a pandas table, of calls by interval or with one row a call.
    With `interval`, like "30min", finer rows are summed. With `lead`, only days up to that many days
    before `date` are used. `holidays` are dates, past or future, that are not ordinary days, and `country`,
    like "US" or "DE-NW", adds its public holidays. `events` is a table of `date` and `name`, and optionally
    `end` and `factor`. The other options are those of `flexstaff.read`.

    The result has one row an interval: `time`, `calls` (the mean), `sd` (of the rate, without Poisson
    noise), `low` and `high` (the 90% range of the count), `handle_time` in seconds where the history has
    it, and `factor_1` and so on, which carry the correlation between intervals. Saved as CSV, it is a
    `demand.file`. What was assumed is raised as a `FlexstaffWarning`.
    """
    result = forecast_result(
        history,
        date=date,
        days=days,
        interval=interval,
        lead=lead,
        holidays=holidays,
        country=country,
        events=events,
        **options,
    )
    warn(result.notes)
    return result.table()


def forecast_result(
    history: Source,
    *,
    date: dt.date | str,
    days: int,
    interval: str | dt.timedelta | None,
    lead: int | None,
    holidays: Iterable[dt.date | str],
    country: str | None,
    events: Source | None,
    **options: Unpack[ReadKeywords],
) -> ForecastResult:
    """As `forecast`, but the distributions themselves, with every note on them and none raised."""
    with about("`date`"):
        date = parse_date(date)
    seconds = option("interval", interval, parse_duration)
    table = read_intervals(history, read_options(options), interval=seconds, prefer="actual")
    if not table.dated:
        raise InputError(f"{table.name}: the times have no dates. Give history with a date on every row.")
    if table.interval is None:
        raise InputError(f"{table.name}: one row is too little history. Give at least a week.")
    listed = None if events is None else read_events(events, read_options(options))
    forecaster = Forecaster(table.rows, table.interval, table.name, holidays, country, listed.rows if listed else None)
    # Asking for one day on which the centre is normally closed is a mistake, which `forecast` explains.
    forecasts = [forecaster.forecast(date, lead)] if days == 1 else forecaster.forecast_days(date, days, lead)
    forecasts = [with_clock_change(day, options.get("timezone")) for day in forecasts]
    notes = (*table.notes, *(listed.notes if listed else ()), *(note for day in forecasts for note in day.notes))
    return ForecastResult(forecaster, date, lead, forecasts, tuple(dict.fromkeys(notes)))
