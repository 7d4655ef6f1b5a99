"""Made-up records of centres whose patience and shrinkage are known."""

import numpy as np
import pandas as pd

from flexstaff.instance.service import Service
from flexstaff.queueing import simulate_calls

HANDLE_TIME = 240


def record(agents, patience, shrinkage, days=28, seed=0, intervals=24, definition="answered"):
    """An interval report of a centre with about so many agents, simulated call by call."""
    random = np.random.default_rng(seed)
    shape = 1 + 0.3 * np.sin(np.linspace(-1, 4, intervals))
    working = np.maximum(np.rint(agents * shape * random.normal(1, 0.04, (days, intervals))), 1)
    load = (agents * shape - 0.5 * np.sqrt(agents * shape)) * random.lognormal(0, 0.07, (days, 1))
    service = Service(patience=patience and f"{patience}s", within="20s", definition=definition)
    tally = simulate_calls(load * 1800 / HANDLE_TIME, working, 1800, HANDLE_TIME, service, seed)
    starts = pd.date_range("2026-01-05", periods=days).to_numpy()[:, None] + np.timedelta64(30, "m") * (
        np.arange(intervals) + min(16, 48 - intervals)
    )
    answered = np.maximum(tally.waits, 1)
    columns = {
        "Interval start": starts,
        "Calls offered": tally.calls,
        "Calls answered": tally.waits,
        "Calls abandoned": tally.abandoned,
        "Answered within 20s": tally.in_time,
        "Service level": tally.performance().service_level.round(4),
        "Avg speed of answer": (tally.wait_seconds / answered).round(1),
        "Avg handle time": (tally.busy_seconds / answered).round(1),
        "Agents staffed": (working / (1 - shrinkage)).round(2),
    }
    return pd.DataFrame({heading: values.ravel() for heading, values in columns.items()})
