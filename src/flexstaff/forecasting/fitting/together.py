"""How far the errors of several days' totals move together when they are forecast at once."""

import numpy as np

from flexstaff.arrays import Floats
from flexstaff.forecasting.fitting.volume import VolumeFit
from flexstaff.forecasting.spread import recency

# Past errors are cut back to this many standard deviations, so that one wild day does not decide.
_WILD = 3.0
# The correlation that the model itself implies counts as this many separate runs of past errors.
_MODEL_RUNS = 8


def day_correlation(volume: VolumeFit, lead: int) -> float:
    """The mean correlation between the log rates of the days to forecast, the first of them `lead` open days ahead."""
    future = volume.replay.factor[volume.replay.size :, volume.replay.size :]
    covariance = future @ future.T
    if len(covariance) < 2:
        return 0.0
    variance = np.diag(covariance)
    implied = _mean_off_diagonal(covariance / np.sqrt(np.outer(variance, variance)))
    seen, runs = _past_correlation(volume, lead, len(covariance))
    usual = np.clip((runs * seen + _MODEL_RUNS * implied) / (runs + _MODEL_RUNS), 0, 1)
    # If a lull or a surge proves to be a step, it does so for every day.
    common = volume.level_variance(int(volume.calendar.days[-1]))
    return float((usual * np.median(variance) + common) / (np.median(variance) + common))


def _past_correlation(volume: VolumeFit, lead: int, run: int) -> tuple[float, float]:
    """The correlation in past runs of so many days, without Poisson noise, and how many runs that is worth."""
    # Every past day starts a run, but the first forecasts come from too little history to be like today's.
    known = np.arange(2 * run, len(volume.poisson) - lead - run + 2)
    if not len(known):
        return 0, 0
    rows = known[:, None] + lead - 1 + np.arange(run)
    errors, variance = volume.replay.errors(rows, known[:, None])
    errors = np.clip(errors / np.sqrt(variance), -_WILD, _WILD)
    weight = np.sqrt(recency(len(known)))
    moments = (errors.T * weight) @ errors / weight.sum()
    of_rate = np.average((errors**2 - volume.poisson[rows] / variance).mean(axis=1), weights=weight)
    if of_rate <= 0:
        return 0, 0
    runs = weight.sum() / (run + lead / 2) * (of_rate / np.diag(moments).mean()) ** 2
    return float(np.clip(_mean_off_diagonal(moments) / of_rate, 0, 1)), float(runs)


def _mean_off_diagonal(matrix: Floats) -> float:
    return float((matrix.sum() - np.trace(matrix)) / (matrix.size - len(matrix)))
