"""The forecaster's WAPE beside that of other methods, one day and two weeks ahead.

python -m benchmarks.forecasting [--data FOLDER] [--centres N] [--cache FOLDER]
"""

import argparse
import hashlib
import inspect
from pathlib import Path

import holidays
import numpy as np
import pandas as pd

from benchmarks.forecasting import rivals
from benchmarks.forecasting.centres import Centre, banks, made_up
from flexstaff.arrays import Floats
from flexstaff.forecasting import Forecaster

LEADS = (1, 14)


def own_forecasts(centre: Centre, lead: int) -> Floats:
    """The mean, and the low and high ends of the 90% range, each as dates by times of day."""
    forecaster = Forecaster(centre.rows, centre.interval, centre.name, country=centre.country)
    starts = pd.TimedeltaIndex(centre.calls.columns).total_seconds()
    days = [forecaster.forecast(date, lead) for date in centre.dates]
    tables = [day.table().set_index(day.starts).reindex(starts, fill_value=0) for day in days]
    return np.array([[table[column] for table in tables] for column in ("calls", "low", "high")], dtype=float)


def rival_forecasts(centre: Centre, lead: int, cache: Path | None) -> Floats:
    """Rivals by dates by times of day. They are slow, so they may be kept until their code or the data changes."""
    calls = centre.calls
    key = hashlib.sha256(f"{inspect.getsource(rivals)}{calls.to_csv()}{centre.dates}{lead}".encode()).hexdigest()
    if cache and (cache / f"{key}.npy").exists():
        return np.asarray(np.load(cache / f"{key}.npy"))
    years = range(calls.index[0].year, calls.index[-1].year + 2)
    named = pd.DatetimeIndex(list(holidays.country_holidays(centre.country, years=years)))
    dates = pd.DatetimeIndex(centre.dates)
    forecasts = np.array(
        [
            [rival(calls[calls.index <= date - pd.Timedelta(days=lead)], date, lead, named) for date in dates]
            for rival in rivals.RIVALS.values()
        ]
    )
    if cache:
        cache.mkdir(parents=True, exist_ok=True)
        np.save(cache / f"{key}.npy", forecasts)
    return forecasts


def row(centre: Centre, lead: int, cache: Path | None) -> str:
    actual = centre.calls.loc[pd.DatetimeIndex(centre.dates)].to_numpy()
    mean, low, high = own_forecasts(centre, lead)
    forecasts = (mean, *rival_forecasts(centre, lead, cache))
    own, *others = (np.nansum(np.abs(forecast - actual)) / np.nansum(actual) for forecast in forecasts)
    held = ((low <= actual) & (actual <= high))[~np.isnan(actual)].mean()
    shares = (f"{share:.1%}" for share in (own, *others, held))
    cells = (centre.name, str(len(actual)), str(lead), *shares, "yes" if own < min(others) else "NO")
    return f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--data", type=Path, help="a folder with bank_calls.csv and small_bank_1999.csv")
    parser.add_argument("--centres", type=int, default=8, help="how many made-up centres; default: 8")
    parser.add_argument("--cache", type=Path, help="a folder in which to keep the other methods' forecasts")
    arguments = parser.parse_args()
    headings = ("history", "days", "lead", "flexstaff", *rivals.RIVALS, "in the 90% range", "ahead")
    print(f"| {' | '.join(headings)} |\n{'|---' * len(headings)}|")
    for centre in (*(banks(arguments.data) if arguments.data else ()), *map(made_up, range(arguments.centres))):
        for lead in LEADS:
            print(row(centre, lead, arguments.cache), flush=True)


if __name__ == "__main__":
    main()
