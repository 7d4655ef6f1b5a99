"""The mean handle time of each interval."""

import numpy as np

from flexstaff.arrays import Floats
from flexstaff.forecasting.history import History
from flexstaff.units import HOUR

_HALF_LIFE_DAYS = 28
# A mean over fewer calls than this leans mostly on the broader mean.
_ENOUGH_CALLS = 200


def forecast_handle_time(history: History, weekday: int) -> Floats | None:
    """Recent means, weighted by calls: of the centre, then of the time of day, then of the weekday."""
    timed = ~np.isnan(history.handle_time)
    if not timed.any():
        return None
    age = np.maximum(history.days[timed.any(axis=1)][-1] - history.days, 0)
    calls = np.where(timed, history.calls, 0) * 0.5 ** (age / _HALF_LIFE_DAYS)[:, None]
    work = calls * np.nan_to_num(history.handle_time)
    near = np.exp(-np.abs(np.subtract.outer(history.starts, history.starts)) / HOUR)

    def refine(broader: Floats, work: Floats, calls: Floats, pool: Floats) -> Floats:
        due = pool @ (calls * broader)
        prior = _ENOUGH_CALLS * broader
        return np.asarray(broader * (pool @ work + prior) / (due + prior))

    estimate = np.full(len(near), work.sum() / calls.sum())
    for pool in (near, np.eye(len(near))):
        estimate = refine(estimate, work.sum(axis=0), calls.sum(axis=0), pool)
    same = history.weekdays == weekday
    return refine(estimate, work[same].sum(axis=0), calls[same].sum(axis=0), np.sqrt(near))
