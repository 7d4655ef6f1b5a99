"""Made-up call centres whose true rates are known."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd

from flexstaff.forecasting import DayForecast

FIRST_DAY = dt.date(2024, 1, 1)  # a Monday
OFFICE_WEEK = (1.25, 1.05, 1.0, 0.95, 0.9, 0, 0)


@dataclass
class Centre:
    dates: list[dt.date]
    starts: np.ndarray
    interval: int
    expected: np.ndarray
    """Days by intervals: what someone who knows every effect, but none of the noise, would forecast."""
    rates: np.ndarray
    calls: np.ndarray

    @property
    def rows(self):
        midnights = np.array(self.dates, dtype="datetime64[s]")
        times = midnights[:, None] + self.starts.astype("timedelta64[s]")
        return pd.DataFrame({"time": times.ravel(), "calls": self.calls.ravel().astype(float)})


def simulate(
    days=120,
    *,
    calls=200.0,
    week=OFFICE_WEEK,
    hours=(8, 18),
    interval=3600,
    day_sd=0.05,
    carry_over=0.0,
    local_sd=0.03,
    effect=lambda date: 1.0,
    weekend_peak=0.0,
    closed=(),
    seed=0,
):
    """`calls` is the mean of an interval on a day whose weight in `week` is 1."""
    rng = np.random.default_rng(seed)
    dates = [FIRST_DAY + dt.timedelta(number) for number in range(days)]
    dates = [date for date in dates if week[date.weekday()] and date not in closed]
    starts = np.arange(hours[0] * 3600, hours[1] * 3600, interval)

    def profile(date):
        hour = starts / 3600 - weekend_peak * (date.weekday() >= 5)
        shape = 0.15 + np.exp(-(((hour - 10.5) / 2) ** 2)) + 0.7 * np.exp(-(((hour - 15) / 2.5) ** 2))
        return shape / shape.mean()

    expected = np.array([calls * week[date.weekday()] * effect(date) * profile(date) for date in dates])
    busyness = rng.normal(0, day_sd, len(dates))
    for number in range(1, len(dates)):
        busyness[number] = carry_over * busyness[number - 1] + np.sqrt(1 - carry_over**2) * busyness[number]
    correlation = np.exp(-np.abs(np.subtract.outer(starts, starts)) / 7200)
    local = local_sd * rng.normal(size=expected.shape) @ np.linalg.cholesky(correlation).T
    rates = expected * np.exp(busyness[:, None] + local - (day_sd**2 + local_sd**2) / 2)
    return Centre(dates, starts, interval, expected, rates, rng.poisson(rates))


def day(number):
    return FIRST_DAY + dt.timedelta(number)


def flat_forecast(mean, cv, correlation=0.7):
    """A forecast with one factor, as an instance's `calls`, `cv` and `correlation` give."""
    mean = np.array(mean, dtype=float)
    factors = np.full((len(mean), 1), np.sqrt(correlation))
    return DayForecast(None, 8 * 3600 + 1800 * np.arange(len(mean)), 1800, mean, cv * mean, factors, None, ())


def sample_rates(forecast, count, seed=0):
    rng = np.random.default_rng(seed)
    own = np.sqrt(np.maximum(1 - (forecast.factors**2).sum(axis=1), 0))
    normal = rng.normal(size=(count, forecast.factors.shape[1])) @ forecast.factors.T
    normal += own * rng.normal(size=normal.shape)
    sigma = np.sqrt(np.log1p((forecast.sd / forecast.mean) ** 2))
    return forecast.mean * np.exp(sigma * normal - sigma**2 / 2)


def assert_valid(forecast):
    size = len(forecast.starts)
    assert (np.diff(forecast.starts) == forecast.interval).all()
    assert forecast.mean.shape == forecast.sd.shape == (size,)
    assert np.isfinite([forecast.mean, forecast.sd]).all()
    assert (forecast.mean >= 0).all() and (forecast.sd >= 0).all()
    assert (forecast.sd[forecast.mean == 0] == 0).all()
    assert len(forecast.factors) == size
    assert (np.linalg.norm(forecast.factors, axis=1) <= 1).all()


def assert_same(one, other):
    pd.testing.assert_frame_equal(one.table(), other.table(), check_exact=True)
    assert one.notes == other.notes
