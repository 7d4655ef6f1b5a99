"""The histories that are forecast: two real banks, three real series of daily totals, and seeded made-up centres."""

import datetime as dt
from dataclasses import dataclass
from pathlib import Path

import holidays
import numpy as np
import pandas as pd

from flexstaff.arrays import Floats
from flexstaff.tables import read_intervals
from flexstaff.units import DAY, HOUR

_FIRST, _LAST = "2024-10-01", "2026-02-28"
_TESTED_FROM = "2025-10-01"
_DAILY_TOTALS = {
    "Vancouver 311": ("vancouver_311_daily.csv", "CA-BC"),
    "New York 911": ("new_york_911_daily.csv", "US"),
    "Chile": ("chile_daily.csv", "CL"),
}


@dataclass(frozen=True, eq=False)
class Centre:
    name: str
    rows: pd.DataFrame
    interval: int
    country: str
    dates: list[dt.date]
    """The first day of each forecast."""
    days_each: int = 1
    leads: tuple[int, ...] = (1, 14)
    """Of that first day."""

    @property
    def calls(self) -> pd.DataFrame:
        """Days by times of day."""
        day = self.rows["time"].dt.normalize()
        return self.rows.assign(day=day, clock=self.rows["time"] - day).pivot_table("calls", "day", "clock")


def _dates(rows: pd.DataFrame, first: str, every: int) -> list[dt.date]:
    opened = set(rows["time"].dt.date)
    return [day.date() for day in pd.date_range(first, max(opened), freq=f"{every}D") if day.date() in opened]


def banks(folder: Path) -> list[Centre]:
    large, small = (
        read_intervals(folder / name, interval=HOUR / 2).rows for name in ("bank_calls.csv", "small_bank_1999.csv")
    )
    return [
        Centre("large bank", large, HOUR // 2, "US", _dates(large, "2003-07-25", 1)),
        Centre("small bank", small, HOUR // 2, "IL", _dates(small, "1999-03-01", 3)),
    ]


def daily_totals(folder: Path) -> list[Centre]:
    """The last year of each, as 26 forecasts of 14 days."""
    centres = []
    for name, (file, country) in _DAILY_TOTALS.items():
        rows = read_intervals(folder / file).rows
        firsts = pd.date_range(end=rows["time"].max() - pd.Timedelta(days=13), periods=26, freq="14D")
        centres.append(Centre(name, rows, DAY, country, list(firsts.date), days_each=14, leads=(1,)))
    return centres


def _wander(rng: np.random.Generator, count: int, sd: float, days: float) -> Floats:
    """Noise that lasts about so many days."""
    values, kept = rng.normal(0, sd, count), np.exp(-1 / days)
    for day in range(1, count):
        values[day] = kept * values[day - 1] + np.sqrt(1 - kept**2) * values[day]
    return values


def made_up(seed: int) -> Centre:
    """Hourly calls with a trend, holidays, perhaps a step and perhaps a lull. The test starts after 9 to 12 months."""
    rng = np.random.default_rng(seed)
    country = ("US", "GB", "DE", "NL")[seed % 4]
    days = pd.date_range(_FIRST, _LAST)
    count, weekday = len(days), days.day_of_week.to_numpy()
    weekend = rng.choice([0, 0.15, 0.5])
    week = np.r_[rng.normal([1.2, 1.05, 1, 0.97, 0.88], 0.03), weekend, 0.7 * weekend]
    level = rng.normal(0, 0.2) * np.arange(count) / 365 + _wander(rng, count, rng.uniform(0.02, 0.07), 40)
    level += _wander(rng, count, rng.uniform(0.02, 0.06), 3) + rng.normal(0, rng.uniform(0.02, 0.05), count)
    level += rng.uniform(0, 0.12) * (days.day <= 3) + rng.uniform(0, 0.08) * np.sin(np.arange(count) / 58 + seed)
    if rng.random() < 0.5:
        level[rng.integers(200, count - 30) :] += rng.choice([-0.3, 0.3])
    if rng.random() < 0.75:
        first, last, depth = rng.integers(-16, -7), rng.integers(1, 7), rng.uniform(0.2, 0.8)
        for year in (2025, 2026):
            since = (days - pd.Timestamp(year, 1, 1)).days.to_numpy()
            level -= depth * rng.uniform(0.8, 1.2) * np.interp(since, [first - 3, first, last, last + 2], [0, 1, 1, 0])

    volume = week[weekday] * np.exp(level)
    off = weekday >= 5
    calendar = holidays.country_holidays(country, years=range(2024, 2027))
    usual, rush, eve = rng.uniform(0.1, 0.5), rng.uniform(0, 0.3), rng.uniform(0.7, 1)
    kept = {name: usual * rng.lognormal(0, 0.4) if rng.random() < 0.8 else 1 for name in sorted(set(calendar.values()))}
    for position in (np.flatnonzero(weekday[1:-4] < 5) + 1).tolist():
        if (share := min(kept.get(calendar.get(days[position], ""), 1), 1)) < 1:
            volume[position] *= share
            off[position] = True
            volume[position - 1] *= eve
            following = position + (3 if weekday[position] == 4 else 1)
            volume[following] *= 0.75 if weekday[position] == 3 else 1 + rush

    hours = np.arange(7, 21)
    hour = hours - 1.5 * off[:, None] + 0.4 * (weekday == 4)[:, None]
    shape = 0.15 + np.exp(-(((hour - 10) / 2) ** 2)) + 0.7 * np.exp(-(((hour - 14.5) / 2.5) ** 2))
    shape *= np.exp([_wander(rng, len(hours), 0.06, 2) for _ in days])
    rates = rng.choice([600, 2000, 6000]) * volume[:, None] * shape / shape.sum(axis=1, keepdims=True)
    kept_days = (volume > 0) & (np.arange(count) >= rng.choice([0, 105]))
    times = days.to_numpy()[kept_days, None] + hours.astype("timedelta64[h]")
    rows = pd.DataFrame({"time": times.ravel(), "calls": rng.poisson(rates[kept_days]).ravel().astype(float)})
    return Centre(f"made-up {seed}", rows, HOUR, country, _dates(rows, _TESTED_FROM, 4))
