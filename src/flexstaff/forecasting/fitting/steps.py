"""Sudden changes of level: for good, such as a new client, or each year, such as a December peak."""

import numpy as np

from flexstaff.arrays import Bools, Floats, Ints
from flexstaff.forecasting.calendar.effects import YEAR, shared

# A step is believed at this many standard deviations, once it has lasted this many days.
_CLEAR = 4.5
SHORTEST_STEP = 4
# A busy or quiet week looks like a young step, so one that has lasted n days must be clearer by this over n.
_YOUTH = 3
# A step is news for this many days.
RECENT_DAYS = 28
_MOST_STEPS = 8
# Steps the same way, a year apart to within this many days, are one season's; their sizes differ by this sd.
_SAME_TIME_OF_YEAR = 8
_YEAR_TO_YEAR_SD = 0.07


def find_steps(days: Ints, precision: Floats, values: Floats, allowed: Bools) -> tuple[dict[int, float], float]:
    """The day and size of each step that the other effects cannot explain, in order. It starts on an `allowed` day.

    The second result is the size of one that is too young to be believed, or 0.
    """
    if len(values) < 4 * SHORTEST_STEP:
        return {}, 0.0
    found: list[int] = []
    age, too_young = np.arange(1, len(values) + 1), 0.0
    possible = allowed[::-1] & (age >= SHORTEST_STEP) & (age <= len(values) - SHORTEST_STEP)
    while len(found) < _MOST_STEPS:
        # Running sums from the last day test a step at every day at once.
        backward = precision[::-1, ::-1]
        information = np.maximum(np.cumsum(2 * np.tril(backward).sum(axis=1) - np.diag(backward)), 1e-9)
        size = np.cumsum(backward @ values[::-1]) / information
        score = np.abs(size) * np.sqrt(information) * possible
        believed = score * (score >= _CLEAR * (1 + _YOUTH / age))
        if not believed.any():
            too_young = float(size[score.argmax()]) * (score.max() >= _CLEAR and age[score.argmax()] <= RECENT_DAYS)
            break
        found.append(len(values) - 1 - int(believed.argmax()))
        change = precision[:, found[-1] :].sum(axis=1)
        precision = precision - np.outer(change, change) / (1 + change[found[-1] :].sum())
    weights = precision @ values
    return {int(days[first]): float(weights[first:].sum()) for first in sorted(found)}, too_young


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
