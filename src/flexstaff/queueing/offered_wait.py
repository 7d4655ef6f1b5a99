"""The offered wait V of the M/M/s+G queue, as weighted points to take means over.

V is 0 with weight ε, and above 0 has the density λ exp(λ H(x) - s μ x), where H(x) = E min(patience, x)
(Ding and Koole, appendix). The exponent is concave: the density has one peak, which can be very narrow
and far from 0. Gauss-Legendre panels are therefore cut where it has fallen by set factors.
"""

from dataclasses import dataclass

import numpy as np

from flexstaff.arrays import Floats, Ints
from flexstaff.errors import InputError
from flexstaff.queueing.patience import Distribution

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_FALLS = (42.0, 18.0, 5.0)  # of the exponent from its peak; nothing beyond the first counts
_MOST_EXPONENT = 1e15  # beyond it, rounding hides the shape of the density
_SIDES = np.array([[-1.0], [1.0]])


@dataclass(frozen=True)
class OfferedWait:
    """One row of points for each panel. Several panels make a queue."""

    queue: Ints  # to which each panel belongs
    time: Floats
    weight: Floats  # relative to the peak of the queue's density
    waiting: Floats  # P(patience > time)
    waited: Floats  # E min(patience, time)
    log_peak: Floats  # the exponent at the peak, for each queue

    def integral(self, values: Floats | float) -> Floats:
        by_panel = (self.weight * values).sum(axis=1)
        return np.asarray(np.bincount(self.queue, by_panel, len(self.log_peak)), dtype=float)


def offered_wait(patience: Distribution, joining: Floats, capacity: Floats, within: float) -> OfferedWait:
    """`joining` is the rate of callers who will queue, `capacity` is s μ. No panel straddles `within`."""
    peak = np.zeros_like(joining)
    overloaded = joining > capacity
    peak[overloaded] = patience.outlasted_by(capacity[overloaded] / joining[overloaded])
    log_peak = joining * patience.at(peak)[1] - capacity * peak
    if log_peak.max() > _MOST_EXPONENT:
        raise InputError(
            "patience: is too long beside the handle time to work out. Check the units of both, or leave patience out."
        )

    contours = _contours(patience, joining, capacity, peak, log_peak)
    first, last = contours[0]
    fixed = np.clip(np.append(patience.bends, within)[:, None], first, last)
    cuts = np.sort(np.vstack([*contours, peak, fixed]).T, axis=1)
    queue, panel = np.nonzero(cuts[:, 1:] > cuts[:, :-1])
    start = cuts[queue, panel, None]
    half_width = (cuts[queue, panel + 1, None] - start) / 2

    time = start + half_width * (_NODES + 1)
    waiting, waited = patience.at(time)
    exponent = joining[queue, None] * waited - capacity[queue, None] * time - log_peak[queue, None]
    weight = np.exp(np.minimum(exponent, 1)) * half_width * _WEIGHTS
    return OfferedWait(queue, time, weight, waiting, waited, log_peak)


def _contours(
    patience: Distribution, joining: Floats, capacity: Floats, peak: Floats, log_peak: Floats
) -> list[Floats]:
    """For each fall, the times before and after the peak at which the exponent has fallen that far."""

    def fall_at(distance: Floats) -> tuple[Floats, Floats]:
        time = np.maximum(peak + _SIDES * distance, 0)
        waiting, waited = patience.at(time)
        return log_peak - joining * waited + capacity * time, _SIDES * (capacity - joining * waiting)

    # The exponent falls no faster than these rates. Bisect the power of 2 by which it is slower.
    distance = _FALLS[0] / np.stack([np.maximum(joining, capacity), capacity]) * 2.0**32
    for power in (16, 8, 4, 2, 1, 0.5):
        nearer = distance / 2.0**power
        distance = np.where(fall_at(nearer)[0] >= _FALLS[0], nearer, distance)
    distance[0] = np.minimum(distance[0], peak)

    contours = []
    for wanted in _FALLS:
        for _ in range(2):  # from outside, Newton's method never steps over the contour of a convex fall
            fall, slope = fall_at(distance)
            beyond = (fall > wanted) & (slope > 0)
            distance = distance - np.divide(fall - wanted, slope, out=np.zeros_like(fall), where=beyond)
        contours.append(np.maximum(peak + _SIDES * distance, 0))
    return contours
