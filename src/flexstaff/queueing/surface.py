"""Smooth functions of two variables, sampled at few points and then read at many."""

from collections.abc import Callable

import numpy as np

from flexstaff.arrays import Floats

# Errors are measured as a share of 1 + |value|.
_CUBIC_ERROR = 3e-3  # of a cubic through every other sample; through all of them it is about 16 times less
_LINEAR_ERROR = 1e-4  # of straight lines between the points of the finished table
_FIRST_SAMPLES = (7, 25)  # along each axis; odd, and with at least four left when every other is dropped
_MOST_POINTS = 2**20  # in the finished table
_LEAST_SPAN = 1e-2  # a narrower range is widened, so that single precision can tell its points apart

Range = tuple[float, float]
# From flat arrays of x and y to an array [function, point].
Sampler = Callable[[Floats, Floats], Floats]


class Surface:
    """A table on an even grid, read by bilinear interpolation in single precision, which is twice as fast."""

    def __init__(self, values: Floats, x: Range, y: Range) -> None:
        """`values[function, i, j]` covers the ranges `x` and `y`, ends included."""
        self._ranges, self._counts = (x, y), values.shape[1:]
        # A spare row and column let a point on the far edge be read like any other.
        padded = np.pad(values.astype(np.float32), ((0, 0), (0, 1), (0, 1)), mode="edge")
        self._tables = padded.reshape(len(values), -1)

    def __call__(self, x: Floats, y: Floats) -> list[Floats]:
        """Each function at the points. A point outside the ranges gets the value at the nearest edge."""
        (row, down), (column, across) = self._locate(x, 0), self._locate(y, 1)
        width = self._counts[1] + 1
        corner = (row * width + column).astype(np.intp)
        results = []
        for table in self._tables:
            near, near_next, far, far_next = (
                table[offset:].take(corner, mode="clip") for offset in (0, 1, width, width + 1)
            )
            near += across * (near_next - near)
            far += across * (far_next - far)
            results.append(near + down * (far - near))
        return results

    def _locate(self, values: Floats, axis: int) -> tuple[Floats, Floats]:
        """The grid line before each value, and how far the value lies towards the next."""
        (low, high), last = self._ranges[axis], self._counts[axis] - 1
        position = ((values - low) * (last / (high - low))).clip(0, last)
        line = np.floor(position)
        return line, position - line


def fitted_surface(sample: Sampler, x: Range, y: Range, most_samples: int) -> Surface | None:
    """A table of the functions over the ranges, or None if that takes more than `most_samples` samples.

    The samples are doubled along an axis until cubics describe them. The cubics then fill in a finer table.
    """
    x, y = ((low, max(high, low + _LEAST_SPAN)) for low, high in (x, y))
    axes = [np.linspace(*ends, count) for ends, count in zip((x, y), _FIRST_SAMPLES, strict=True)]

    def sampled(xs: Floats, ys: Floats) -> Floats:
        return sample(np.repeat(xs, len(ys)), np.tile(ys, len(xs))).reshape(-1, len(xs), len(ys))

    values = sampled(*axes)
    while rough := [axis for axis in (1, 0) if not _cubic_error(values, axis + 1) <= _CUBIC_ERROR]:
        if 2 * values[0].size > most_samples:
            return None
        axis = rough[0]
        middles, between = (axes[axis][:-1] + axes[axis][1:]) / 2, np.arange(1, len(axes[axis]))
        new = sampled(axes[0], middles) if axis else sampled(middles, axes[1])
        values = np.insert(values, between, new, axis=axis + 1)
        axes[axis] = np.insert(axes[axis], between, middles)

    factors = np.array([np.sqrt(_linear_error(values, axis) / _LINEAR_ERROR) for axis in (1, 2)]).clip(1)
    factors /= max(np.sqrt(factors.prod() * values[0].size / _MOST_POINTS), 1)
    for axis, factor in zip((1, 2), np.ceil(factors), strict=True):
        values = _refined(values, axis, int(factor))
    return Surface(values, x, y)


def _refined(values: Floats, axis: int, factor: int) -> Floats:
    """`values` with `factor` times as many steps along `axis`, each from a cubic through the four nearest."""
    count = values.shape[axis]
    position = np.arange((count - 1) * factor + 1) / factor
    first = np.clip(position.astype(int) - 1, 0, count - 4)
    t = position - first
    weights = (
        (t - 1) * (t - 2) * (t - 3) / -6,
        t * (t - 2) * (t - 3) / 2,
        t * (t - 1) * (t - 3) / -2,
        t * (t - 1) * (t - 2) / 6,
    )
    along = np.moveaxis(values, axis, -1)
    refined: Floats = np.sum([along[..., first + node] * weight for node, weight in enumerate(weights)], axis=0)
    return np.moveaxis(refined, -1, axis)


def _cubic_error(values: Floats, axis: int) -> float:
    every_other = values.take(np.arange(0, values.shape[axis], 2), axis)
    return float((np.abs(_refined(every_other, axis, 2) - values) / (1 + np.abs(values))).max())


def _linear_error(values: Floats, axis: int) -> float:
    inner = values.take(np.arange(1, values.shape[axis] - 1), axis)
    return float((np.abs(np.diff(values, 2, axis)) / 8 / (1 + np.abs(inner))).max())
