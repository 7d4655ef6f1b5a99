"""Names for the NumPy array types in signatures, and working on a large array in parts."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

_CHUNK_CELLS = 16_000  # worked on at a time, to stay in the processor's cache


def chunks(count: int, size: int, cells: int = _CHUNK_CELLS) -> Iterator[slice]:
    """Slices of `count` scenarios of `size` intervals."""
    step = max(1, cells // size)
    return (slice(first, first + step) for first in range(0, count, step))
