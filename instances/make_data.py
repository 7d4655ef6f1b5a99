"""Writes the made-up tables in this folder. No real centre stands behind any of them."""

from pathlib import Path

import numpy as np
import pandas as pd

from flexstaff.instance.service import Service
from flexstaff.queueing import simulate_calls

FOLDER = Path(__file__).parent


def profile(hour: np.ndarray) -> np.ndarray:
    """A morning peak, a smaller one after lunch, and a quiet night."""
    peaks = ((1.0, 10.4, 2.0), (0.72, 15.0, 2.4), (0.2, 19.3, 1.8))
    return np.asarray(0.05 + sum(size * np.exp(-0.5 * ((hour - at) / width) ** 2) for size, at, width in peaks))


def forecast(opens: float, closes: float, minutes: int, peak_calls: float) -> pd.DataFrame:
    hours = np.arange(opens, closes, minutes / 60)
    shape = profile(hours + minutes / 120)
    times = [f"{int(hour):02}:{round(hour % 1 * 60):02}" for hour in hours]
    return pd.DataFrame({"time": times, "calls": np.round(peak_calls * shape / shape.max()).astype(int)})


def history() -> pd.DataFrame:
    """Monday to Saturday: a weekday pattern, a level that wanders, good and bad days, and Poisson noise."""
    random, day = np.random.default_rng(2026), forecast(8, 20, 30, 420)
    weekday, level, days = (1.22, 1.04, 0.97, 0.95, 0.98, 0.55), 0.0, []
    for date in pd.date_range("2025-10-06", "2026-02-28"):
        if date.weekday() == 6 or (date.month, date.day) in ((12, 25), (1, 1)):
            continue
        level = 0.85 * level + random.normal(0, 0.05)
        drift = np.cumsum(random.normal(0, 0.015, len(day)))
        rates = day["calls"] * weekday[date.weekday()] * np.exp(level + random.normal(0, 0.04) + drift - drift.mean())
        days.append(pd.DataFrame({"time": f"{date:%Y-%m-%d} " + day["time"], "calls": random.poisson(rates)}))
    return pd.concat(days)


def export() -> pd.DataFrame:
    """Six weeks of two queues, open on weekdays and Saturdays, with headings as a phone system writes them."""
    random, day = np.random.default_rng(7), forecast(8, 18, 30, 100)
    weekday, level, days = (1.2, 1.05, 1.0, 0.95, 0.95, 0.6), 0.0, []
    for date in pd.bdate_range("2026-01-19", "2026-02-28", freq="C", weekmask="1111110"):
        level = 0.7 * level + random.normal(0, 0.1)
        for queue, size, seconds in (("Support", 1.0, 240), ("Sales", 0.3, 360)):
            calls = random.poisson(day["calls"] * size * weekday[date.weekday()] * np.exp(level))
            columns = {
                "Date": f"{date:%d/%m/%Y}",
                "Interval": day["time"],
                "Queue": queue,
                "Calls offered": calls,
                "AHT (s)": random.gamma(calls, seconds / calls).round().astype(int),
            }
            days.append(pd.DataFrame(columns))
    return pd.concat(days)


def record(dates: pd.DatetimeIndex, day: pd.DataFrame) -> pd.DataFrame:
    """An interval report, simulated call by call. Patience is 3 minutes, and 12% of the agents' time is lost."""
    random, load = np.random.default_rng(3), day["calls"].to_numpy() * 240 / 1800
    rates = day["calls"].to_numpy() * random.lognormal(0, 0.08, (len(dates), 1))
    working = np.ceil((load + 0.3 * np.sqrt(load)) * random.normal(1, 0.04, rates.shape))
    service = Service.model_validate({"patience": "3min", "within": "20s", "definition": "answered"})
    tally = simulate_calls(rates, working, 1800, 240, service, seed=3)
    columns = {
        "Interval start": np.array([f"{date:%Y-%m-%d} {time}" for date in dates for time in day["time"]]),
        "Calls offered": tally.calls.astype(int),
        "Calls abandoned": tally.abandoned.astype(int),
        "Answered within 20s": tally.in_time.astype(int),
        "AHT (s)": np.rint(tally.busy_seconds / np.maximum(tally.waits, 1)).astype(int),
        "Agents staffed": (working / 0.88).round(1),
    }
    return pd.DataFrame({heading: values.ravel() for heading, values in columns.items()})


if __name__ == "__main__":
    tables = {
        "support-day.csv": forecast(8, 20, 30, 420),
        "large-day.csv": forecast(7, 21, 15, 850),
        "round-the-clock.csv": forecast(0, 24, 15, 3600),
        "history.csv": history(),
        "export.csv": export(),
        "record.csv": record(pd.bdate_range("2026-02-02", "2026-02-27"), forecast(8, 18, 30, 300)),
    }
    for name, table in tables.items():
        table.to_csv(FOLDER / name, index=False, lineterminator="\n")
