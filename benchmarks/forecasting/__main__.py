"""The forecaster's WAPE beside that of other methods, up to two weeks ahead.

python -m benchmarks.forecasting [--data FOLDER] [--centres N] [--cache FOLDER]
"""

import argparse
import datetime as dt
import hashlib
import inspect
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.forecasting import rivals
from benchmarks.forecasting.centres import Centre, banks, daily_totals, made_up
from flexstaff.arrays import Floats
from flexstaff.forecasting import Forecaster
from flexstaff.forecasting.calendar.named_days import public_holidays
from flexstaff.forecasting.history import as_dates


def tested_days(centre: Centre, lead: int) -> list[tuple[pd.Timestamp, int]]:
    """Each day that is forecast, with its own lead."""
    return [
        (pd.Timestamp(first + dt.timedelta(days=later)), lead + later)
        for first in centre.dates
        for later in range(centre.days_each)
    ]


def own_forecasts(centre: Centre, lead: int) -> Floats:
    """The mean, and the low and high ends of the 90% range, each as dates by times of day."""
    forecaster = Forecaster(centre.rows, centre.interval, centre.name, country=centre.country)
    starts = pd.TimedeltaIndex(centre.calls.columns).total_seconds()
    days = [day for first in centre.dates for day in forecaster.forecast_days(first, centre.days_each, lead)]
    tables = [day.table().set_index(day.starts).reindex(starts, fill_value=0) for day in days]
    return np.array([[table[column] for table in tables] for column in ("calls", "low", "high")], dtype=float)


def rival_forecasts(centre: Centre, lead: int, cache: Path | None) -> Floats:
    """Rivals by dates by times of day. They are slow, so they may be kept until their code or the data changes."""
    calls, tested = centre.calls, tested_days(centre, lead)
    key = hashlib.sha256(f"{inspect.getsource(rivals)}{calls.to_csv()}{tested}".encode()).hexdigest()
    if cache and (cache / f"{key}.npy").exists():
        return np.asarray(np.load(cache / f"{key}.npy"))
    years = range(calls.index[0].year, calls.index[-1].year + 2)
    named = as_dates(np.array(list(public_holidays(centre.country, years))))
    forecasts = np.array(
        [
            [rival(calls[calls.index <= date - pd.Timedelta(days=ahead)], date, ahead, named) for date, ahead in tested]
            for rival in rivals.RIVALS.values()
        ]
    )
    if cache:
        cache.mkdir(parents=True, exist_ok=True)
        np.save(cache / f"{key}.npy", forecasts)
    return forecasts


def row(centre: Centre, lead: int, cache: Path | None) -> str:
    actual = centre.calls.reindex([date for date, _ in tested_days(centre, lead)]).to_numpy()
    mean, low, high = own_forecasts(centre, lead)
    forecasts = (mean, *rival_forecasts(centre, lead, cache))
    own, *others = (np.nansum(np.abs(forecast - actual)) / np.nansum(actual) for forecast in forecasts)
    in_range = ((low <= actual) & (actual <= high))[~np.isnan(actual)].mean()
    leads = str(lead) if centre.days_each == 1 else f"{lead} to {lead + centre.days_each - 1}"
    cells = (centre.name, str(len(actual)), leads, *(f"{each:.2%}" for each in (own, *others)), f"{in_range:.1%}")
    return f"| {' | '.join(cells)} | {'yes' if own < min(others) else 'NO'} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--data", type=Path, help="a folder with the five real histories")
    parser.add_argument("--centres", type=int, default=8, help="how many made-up centres; default: 8")
    parser.add_argument("--cache", type=Path, help="a folder in which to keep the other methods' forecasts")
    arguments = parser.parse_args()
    headings = ("history", "days", "lead", "flexstaff", *rivals.RIVALS, "in the 90% range", "ahead")
    print(f"| {' | '.join(headings)} |\n{'|---' * len(headings)}|")
    real = [*daily_totals(arguments.data), *banks(arguments.data)] if arguments.data else []
    for centre in (*real, *map(made_up, range(arguments.centres))):
        for lead in centre.leads:
            print(row(centre, lead, arguments.cache), flush=True)


if __name__ == "__main__":
    main()
