"""The joint distribution of one day's arrival rates."""

import datetime as dt
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from flexstaff.arrays import Floats, Ints
from flexstaff.forecasting.counts import count_range, log_variance
from flexstaff.units import format_clock

MAX_FACTORS = 6
# A factor that explains less than this share of the variance is dropped.
_WEAKEST_FACTOR = 0.002


@dataclass(frozen=True, eq=False)
class DayForecast:
    """Lognormal rates Λ, one an interval, joined by a Gaussian copula."""

    date: dt.date | None
    starts: Ints
    """Seconds after midnight: a regular grid from opening to closing, which may be on the next date."""
    interval: float
    """Seconds."""
    mean: Floats
    """Calls an interval; 0 where the centre is closed."""
    sd: Floats
    """Of the rate, so without Poisson noise."""
    factors: Floats
    """F, intervals by factors, no row longer than 1. The copula's correlation is F Fᵀ off the diagonal."""
    handle_time: Floats | None = None
    """Seconds."""
    notes: tuple[str, ...] = ()

    def count_range(self, level: float = 0.9) -> tuple[Floats, Floats]:
        """Whole numbers that hold each interval's count, ends included, with probability at least `level`."""
        return count_range(self.mean, self.sd, level)

    def total_sd(self, part: slice = slice(None)) -> float:
        """The standard deviation of the sum of these intervals' rates."""
        mean, factors = self.mean[part], self.factors[part]
        sigma = np.sqrt(log_variance(mean, self.sd[part]))
        correlation = factors @ factors.T
        np.fill_diagonal(correlation, 1)
        return float(np.sqrt(max(mean @ np.expm1(np.outer(sigma, sigma) * correlation) @ mean, 0)))

    def total_range(self, part: slice = slice(None), level: float = 0.9) -> tuple[int, int]:
        """As `count_range`, for the sum of these intervals. The sum of their rates is taken as lognormal."""
        return _range_of(self.mean[part].sum(), self.total_sd(part), level)

    def table(self) -> pd.DataFrame:
        """One row an interval: what `forecast` returns and `demand.file` reads."""
        low, high = self.count_range()
        table = pd.DataFrame(
            {"calls": self.mean, "sd": self.sd, "low": low.astype(np.int64), "high": high.astype(np.int64)}
        )
        if self.date is None:
            table.insert(0, "time", [format_clock(start) for start in self.starts.tolist()])
        else:
            table.insert(0, "time", np.datetime64(self.date, "s") + self.starts.astype("timedelta64[s]"))
        if self.handle_time is not None:
            table["handle_time"] = self.handle_time
        for number, loadings in enumerate(self.factors.T, start=1):
            table[f"factor_{number}"] = loadings
        return table


def _range_of(mean: float, sd: float, level: float) -> tuple[int, int]:
    low, high = count_range(np.array([mean]), np.array([sd]), level)
    return int(low[0]), int(high[0])


def range_of_days(days: Sequence[DayForecast], correlation: float) -> tuple[int, int]:
    """The 90% range of the calls on all these days, when any two days' total rates have this correlation."""
    sds = np.array([day.total_sd() for day in days])
    variance = correlation * sds.sum() ** 2 + (1 - correlation) * (sds**2).sum()
    return _range_of(sum(day.mean.sum() for day in days), np.sqrt(variance), 0.9)


def table_of_days(days: Sequence[DayForecast]) -> pd.DataFrame:
    """The days' tables, one below the other. A day with fewer factors than another has 0 for the rest."""
    return pd.concat([day.table() for day in days], ignore_index=True).fillna(0.0)


def from_covariance(
    date: dt.date | None,
    starts: Ints,
    interval: float,
    mean: Floats,
    covariance: Floats,
    handle_time: Floats | None,
    notes: Iterable[str],
) -> DayForecast:
    """The forecast whose log rates have this covariance, as nearly as a few factors allow.

    Numbers are rounded so that a CSV file holds them exactly.
    """
    mean = mean.round(4)
    busy = mean > 0
    variance = np.diag(covariance)
    loadings = _principal_factors(covariance[np.ix_(busy, busy)], mean[busy])
    factors = np.zeros((len(mean), loadings.shape[1]))
    factors[busy] = np.trunc(loadings * 1e4) / 1e4 + 0.0  # toward 0, so no row grows; adding 0.0 clears -0.0
    sd = (mean * np.sqrt(np.expm1(variance))).round(4)
    handle_time = None if handle_time is None else handle_time.round(2)
    return DayForecast(date, starts, interval, mean, sd, factors, handle_time, tuple(notes))


def _principal_factors(covariance: Floats, mean: Floats) -> Floats:
    """Loadings that match the correlation off the diagonal, most closely between busy intervals."""
    if len(mean) < 2:
        return np.ones((len(mean), 1))
    sigma = np.sqrt(np.maximum(np.diag(covariance), 1e-18))
    weight = (mean / mean.max()) ** 0.25
    reduced = covariance * np.outer(weight / sigma, weight / sigma)
    count = min(MAX_FACTORS, len(mean) // 2)
    basis = np.linalg.eigh(reduced)[1][:, -min(len(mean), 4 * count) :]
    for _ in range(12):
        values, vectors = np.linalg.eigh(basis.T @ reduced @ basis)
        loadings = (basis @ vectors * np.sqrt(np.maximum(values, 0)))[:, : -count - 1 : -1] / weight[:, None]
        loadings /= np.maximum(np.linalg.norm(loadings, axis=1, keepdims=True), 1)
        # What the factors leave of the diagonal is each interval's own noise, which they need not explain.
        np.fill_diagonal(reduced, (loadings**2).sum(axis=1) * weight**2)
        basis = np.linalg.qr(reduced @ basis)[0]
    loadings *= np.where(loadings.sum(axis=0) < 0, -1, 1)
    strength = (loadings**2).mean(axis=0)
    return np.asarray(loadings[:, (strength > _WEAKEST_FACTOR) | (np.arange(count) == 0)])
