"""The patience and shrinkage at which the formulas give a centre's real days."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import optimize

from flexstaff.arrays import Floats
from flexstaff.instance.service import Patience, Service
from flexstaff.queueing import delivered

OUTCOMES = ["in_time", "hung_up"]
_FOLDS = 4  # which shares no factor with a week of 5 or 7 days
_WEIGHTS = np.array([1.0, 2.0])  # of the level and of the hang-ups, which vary less by chance
# The search is over the logarithm of the patience, and the share of the agents' time that is left.
_LEAST, _MOST = np.array([[np.log(5), 0.2], [np.log(36_000), 1.0]])
_SEARCH: dict[str, Any] = {"diff_step": 0.005, "ftol": 1e-3, "xtol": 1e-3, "x_scale": "jac", "method": "dogbox"}


class Values(NamedTuple):
    patience: float | None = None
    shrinkage: float = 0.0


def measured(rows: pd.DataFrame) -> Values:
    """The seconds that all callers waited for each one who hung up, which is the mean of an exponential patience."""
    waited, hung_up = rows["waited"].sum(), rows["hung_up"].sum()
    return Values(float(waited / hung_up) if waited and hung_up else None)


@dataclass(frozen=True, eq=False)
class Formulas:
    """For rows of `date`, `calls`, `handle_time`, `staff` and OUTCOMES."""

    interval: float
    service: Service

    def outcomes(self, rows: pd.DataFrame, values: Values) -> Floats:
        """[row, outcome]: the calls that are in time, and those that hang up."""
        calls, agents, seconds = (rows[name].to_numpy() for name in ("calls", "staff", "handle_time"))
        patience = values.patience and Patience.model_construct(mean=values.patience)
        service = self.service.model_copy(update={"patience": patience, "shrinkage": values.shrinkage})
        each = delivered(calls, agents, self.interval, seconds, service, fractional=True)
        return np.column_stack([each.service_level, each.abandon_rate]) * calls[:, None]

    def fitted(self, rows: pd.DataFrame, start: Values) -> Values:
        """By least squares on the shares, weighted by calls. Without a level, the patience is the measured one."""
        calls, real = rows[["calls"]].to_numpy(), rows[OUTCOMES].to_numpy()
        fits_both = start.patience is not None and rows["in_time"].notna().any()
        fixed, free = start.patience and measured(rows).patience, slice(0 if fits_both else 1, 2)

        def values(point: Floats) -> Values:
            return Values(float(np.exp(point[0])) if fits_both else fixed, float(1 - point[-1]))

        def misses(point: Floats) -> Floats:
            miss = np.nan_to_num(self.outcomes(rows, values(point)) - real)
            # The intervals show the patience best. The totals, which count double, keep the fit free of bias.
            return np.ravel(_WEIGHTS * np.vstack([miss / calls**0.5, 2 * miss.sum(axis=0) / calls.sum() ** 0.5]))

        first = np.array([np.log(start.patience or 60), 1 - start.shrinkage]).clip(_LEAST, _MOST)
        return values(optimize.least_squares(misses, first[free], bounds=(_LEAST[free], _MOST[free]), **_SEARCH).x)

    def held_out(self, rows: pd.DataFrame, find: Callable[[pd.DataFrame], Values]) -> Floats:
        """The `outcomes` of each row, by values that were found without its day."""
        fold, result = pd.factorize(rows["date"])[0] % _FOLDS, np.empty((len(rows), 2))
        for number in range(_FOLDS):
            result[fold == number] = self.outcomes(rows[fold == number], find(rows[fold != number]))
        return result
