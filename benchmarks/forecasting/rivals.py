"""Other ways to forecast a day. Each takes the days known, as days by times of day, and is told the holidays."""

import numpy as np
import pandas as pd

from flexstaff.arrays import Floats

_MSTL_WEEKS = 8


def four_week_average(known: pd.DataFrame, date: pd.Timestamp, lead: int, holidays: pd.DatetimeIndex) -> Floats:
    days = pd.DatetimeIndex(known.index)
    return np.asarray(known[(days.day_of_week == date.day_of_week) & ~days.isin(holidays)].tail(4).mean())


def mstl(known: pd.DataFrame, date: pd.Timestamp, lead: int, holidays: pd.DatetimeIndex) -> Floats:
    """Daily and weekly seasons and an ETS trend, over the working weekdays. A holiday takes the week before."""
    from statsforecast.models import MSTL

    weekdays = pd.DatetimeIndex(known.index).day_of_week.unique()
    days = pd.date_range(known.index[0], date)
    days = days[days.day_of_week.isin(weekdays)]
    past = known[~known.index.isin(holidays)].reindex(days[days <= known.index[-1]])
    past = past.groupby(pd.DatetimeIndex(past.index).day_of_week).ffill().tail(_MSTL_WEEKS * len(weekdays)).fillna(0)
    width = known.shape[1]
    ahead = int((days > known.index[-1]).sum()) * width
    seasons = [season for season in (width, width * len(weekdays)) if season > 1]
    forecast = MSTL(seasons).forecast(past.to_numpy().ravel(), ahead)["mean"]
    return np.asarray(np.maximum(forecast[-width:], 0))


def lightgbm(known: pd.DataFrame, date: pd.Timestamp, lead: int, holidays: pd.DatetimeIndex) -> Floats:
    """Poisson trees on the calendar, the holidays, and the calls of recent days and weeks as known at this lead."""
    from lightgbm import Dataset, train

    days = pd.date_range(known.index[0], date)
    calls = known.reindex(days)
    ordinary = known[~known.index.isin(holidays)].reindex(days)
    weeks = [ordinary.shift(7 * (-(-lead // 7) + back)) for back in range(4)]
    usual = pd.concat(weeks).groupby(level=0).mean()
    totals = ordinary.sum(axis=1, min_count=1)
    surprise = (totals / usual.sum(axis=1, min_count=1)).ffill().shift(lead)
    by_day = [
        days.day_of_week,
        days.day,
        days.days_in_month - days.day,
        days.day_of_year,
        *(days.isin(holidays + pd.Timedelta(days=offset)) for offset in (-1, 0, 1, 2, 3)),
        surprise,
        surprise.rolling(7, min_periods=1).mean(),
        *(totals.rolling(span, min_periods=1).mean().shift(lead) for span in (7, 28)),
    ]
    by_interval = [np.arange(calls.shape[1]), usual, *weeks[:2], ordinary.ffill().shift(lead)]
    columns = [*(np.asarray(each, dtype=float)[:, None] for each in by_day), *map(np.asarray, by_interval)]
    features = np.stack(np.broadcast_arrays(*columns), axis=-1)
    counted = calls.notna().to_numpy()
    settings = {"objective": "poisson", "learning_rate": 0.08, "feature_fraction": 0.8, "num_threads": 1, "verbose": -1}
    model = train(settings, Dataset(features[counted], calls.to_numpy()[counted]), num_boost_round=200)
    return np.asarray(model.predict(features[-1], num_threads=1))


RIVALS = {"four-week average": four_week_average, "MSTL": mstl, "LightGBM": lightgbm}
