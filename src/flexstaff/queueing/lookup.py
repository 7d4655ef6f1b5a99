"""Searches and piecewise linear functions that are quick to evaluate at millions of loads."""

import numpy as np

from flexstaff.arrays import Floats, Ints

_BUCKETS_A_KNOT = 64
_MOST_BUCKETS = 2**18


class Finder:
    """`np.searchsorted(knots, loads)`, exactly, but without a search for most loads.

    The loads from 0 to `peak` are cut into equal buckets. Knots and loads are put in buckets by the same
    non-decreasing arithmetic, so all loads in a bucket that holds no knot have the same answer.
    """

    def __init__(self, knots: Floats, peak: float, count: int) -> None:
        """`count` is the number of loads to come, which decides how many buckets are worth building."""
        self._knots = knots
        self._answers: Ints | None = None
        reached = knots[: np.searchsorted(knots, peak, side="right")]
        buckets = min(_BUCKETS_A_KNOT * len(reached), count // 2, _MOST_BUCKETS)
        if buckets > max(2 * len(reached), 256) and peak > 1e-100:
            self._scale = buckets / peak
            knots_in = np.bincount((reached * self._scale).astype(np.intp), minlength=buckets + 1)
            self._answers = np.where(knots_in > 0, -1, np.cumsum(knots_in))

    def __call__(self, loads: Floats) -> Ints:
        if self._answers is None:
            return np.searchsorted(self._knots, loads)
        found = self._answers.take((loads * self._scale).astype(np.intp))
        unsure = np.flatnonzero(found < 0)
        found[unsure] = np.searchsorted(self._knots, loads[unsure])
        return found


class Lines:
    """Straight lines through non-decreasing points, and 0 at no load."""

    def __init__(self, knots: Floats, values: Floats, peak: float, count: int) -> None:
        self._find = Finder(knots, peak, count)
        self._ends, self._before = values.copy(), np.append(values[0], values[:-1])
        if knots[0] == 0:
            self._ends[0] = self._before[0] = 0
        self._starts = np.append(knots[0], knots[:-1])
        widths = knots - self._starts
        self._slopes = np.divide(self._ends - self._before, widths, out=np.zeros_like(knots), where=widths > 0)

    def __call__(self, loads: Floats) -> Floats:
        line = self._find(loads)
        values = self._before.take(line) + self._slopes.take(line) * (loads - self._starts.take(line))
        return np.minimum(values, self._ends.take(line))  # rounding must not overshoot the next line's start
