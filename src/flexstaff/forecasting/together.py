"""How far the errors of several days' totals move together when they are forecast at once."""

import numpy as np

from flexstaff.arrays import Floats
from flexstaff.forecasting.spread import recency
from flexstaff.forecasting.volume import VolumeFit

# Past errors are cut back to this many standard deviations, so that one wild day does not decide.
_WILD = 3.0
# The correlation that the model itself implies counts as this many separate runs of past errors.
_MODEL_RUNS = 8


def day_correlation(volume: VolumeFit, lead: int) -> float:
    """The mean correlation between the log rates of the days to forecast, the first of them `lead` open days ahead.

    Every past day serves as the start of such a run. Poisson noise is left out.
    """
    size = len(volume.poisson)
    covariance = volume.replay.future_covariance
    if (run := len(covariance)) < 2:
        return 0.0
    implied = _mean_off_diagonal(covariance / np.sqrt(np.outer(np.diag(covariance), np.diag(covariance))))
    # The first forecasts come from too little history to be like today's.
    known = np.arange(2 * run, size - lead - run + 2)
    if not len(known):
        return float(np.clip(implied, 0, 1))
    rows = known[:, None] + lead - 1 + np.arange(run)
    errors, variance = volume.replay.errors(rows, known[:, None])
    errors = np.clip(errors / np.sqrt(variance), -_WILD, _WILD)
    weight = np.sqrt(recency(len(known)))
    moments = (errors.T * weight) @ errors / weight.sum()
    rate_share = np.average((errors**2 - volume.poisson[rows] / variance).mean(axis=1), weights=weight)
    if rate_share <= 0:
        return float(np.clip(implied, 0, 1))
    seen = np.clip(_mean_off_diagonal(moments) / rate_share, 0, 1)
    runs = weight.sum() / (run + lead / 2) * (rate_share / np.diag(moments).mean()) ** 2
    return float(np.clip((runs * seen + _MODEL_RUNS * implied) / (runs + _MODEL_RUNS), 0, 1))


def _mean_off_diagonal(matrix: Floats) -> float:
    return float((matrix.sum() - np.trace(matrix)) / (matrix.size - len(matrix)))
