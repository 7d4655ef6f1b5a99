"""Sudden changes of level: for good, such as a new client, or each year, such as a December peak."""

import numpy as np

from flexstaff.arrays import Bools, Floats, Ints
from flexstaff.forecasting.calendar.effects import YEAR, shared

# A step is believed at this many standard deviations, once it has lasted this many days.
_CLEAR = 4.5
SHORTEST_STEP = 4
_MOST_STEPS = 8
# Steps the same way, a year apart to within this many days, are one season's; their sizes differ by this sd.
_SAME_TIME_OF_YEAR = 8
_YEAR_TO_YEAR_SD = 0.07


def find_steps(days: Ints, precision: Floats, values: Floats, allowed: Bools) -> dict[int, float]:
    """The day and size of each step that the other effects cannot explain, in order. It starts on an `allowed` day."""
    if len(values) < 4 * SHORTEST_STEP:
        return {}
    found: list[int] = []
    while len(found) < _MOST_STEPS:
        # Running sums from the last day test a step at every day at once.
        backward = precision[::-1, ::-1]
        information = np.cumsum(2 * np.tril(backward).sum(axis=1) - np.diag(backward))
        score = np.abs(np.cumsum(backward @ values[::-1])) / np.sqrt(np.maximum(information, 1e-9))
        score = (score[::-1] * allowed)[SHORTEST_STEP : 1 - SHORTEST_STEP]
        if score.max() < _CLEAR:
            break
        found.append(int(score.argmax()) + SHORTEST_STEP)
        change = precision[:, found[-1] :].sum(axis=1)
        precision = precision - np.outer(change, change) / (1 + change[found[-1] :].sum())
    weights = precision @ values
    return {int(days[first]): float(weights[first:].sum()) for first in sorted(found)}


def _twins(day: int, later: int, steps: dict[int, float]) -> bool:
    return abs(later - day - YEAR) <= _SAME_TIME_OF_YEAR and steps[day] * steps[later] > 0


def has_yearly_twin(day: int, steps: dict[int, float]) -> bool:
    """Whether the same step came a year earlier."""
    return any(_twins(earlier, day, steps) for earlier in steps)


def step_covariance(days: Ints, steps: dict[int, float]) -> Floats:
    """Lets each step take any size. One seen two years running is expected again."""
    covariance = np.zeros((len(days), len(days)))
    left = dict(steps)
    for day in steps:
        if left.pop(day, None) is None:
            continue
        season = [day]
        for other in list(left):
            if _twins(season[-1], other, steps):
                season.append(other)
                del left[other]
        if len(season) > 1:
            season += [round(season[-1] + YEAR * years) for years in (1, 2, 3)]
        since = days >= np.array(season)[:, None]
        covariance += shared(since.sum(axis=0, dtype=float)) + _YEAR_TO_YEAR_SD**2 * shared(*since)
    return covariance
