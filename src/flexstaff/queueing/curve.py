"""A table of the fractional agents needed at each load, with points close enough to join by straight lines."""

from collections.abc import Mapping

import numpy as np

from flexstaff.arrays import Floats
from flexstaff.queueing.cache import TABLES
from flexstaff.queueing.loads import MAX_LOAD
from flexstaff.queueing.model import Queue
from flexstaff.queueing.steps import SHORT_SPAN

_PIECE = SHORT_SPAN  # agents whose points are found, and kept, together
_BEND = 1e-4  # agents; a line this far from the curve at its middle is split, and its halves looked at again
_MOST_SPLITS = 40


def curves(
    queue: Queue, limits: Mapping[float, Floats], ranges: Mapping[float, tuple[float, float]]
) -> dict[float, Floats]:
    """For each handle time, an array of two rows: loads that cover its range, and the fractional agents they need."""
    wanted = {}
    for handle_time, loads in ranges.items():
        first, last = (np.maximum(np.searchsorted(limits[handle_time], loads), 1) - 1) // _PIECE
        wanted[handle_time] = [(handle_time, piece) for piece in range(first, last + 1)]
    known = {key: TABLES.get((queue, *key)) for keys in wanted.values() for key in keys}
    pieces = {key: points for key, points in known.items() if points is not None}
    if missing := [key for key in known if key not in pieces]:
        for key, points in zip(missing, _trace(queue, limits, missing), strict=True):
            pieces[key] = points
            TABLES.put((queue, *key), points)
    return {handle_time: np.hstack([pieces[key] for key in keys]) for handle_time, keys in wanted.items()}


def _trace(queue: Queue, limits: Mapping[float, Floats], pieces: list[tuple[float, int]]) -> list[Floats]:
    """The points of each piece of the curve, found by halving its steps until straight lines fit."""
    # A line is a column: its piece, handle time and whole agents, then load and agents at its two ends.
    lines = np.hstack([_steps(number, *piece, limits[piece[0]]) for number, piece in enumerate(pieces)])
    _, handle_time, whole, low, at_low, high, at_high = lines
    # At every other end of a step the curve is at a whole number.
    for load, agents, is_open in ((low, at_low, whole == 1), (high, at_high, high >= MAX_LOAD)):
        inside = np.maximum(load[is_open], 1e-12 * high[is_open])
        agents[is_open] = queue.interpolated(whole[is_open], inside, handle_time[is_open])

    _, starts = np.unique(lines[0], return_index=True)
    points = [lines[[0, 3, 4]][:, starts], lines[[0, 5, 6]]]
    error = np.full(lines.shape[1], 2 * _BEND)
    for _ in range(_MOST_SPLITS):
        piece, handle_time, whole, low, at_low, high, at_high = lines
        # With long patience or none, the curve has a corner where either neighbour can no longer keep up.
        fewer, enough = (whole - 1) / (1 - queue.balk), whole / (1 - queue.balk)
        corner = np.where(low < fewer, fewer, enough)
        cornered = (low < corner) & (corner < high)
        middle = np.where(cornered, corner, (low + high) / 2)
        at_middle = np.clip(queue.interpolated(whole, middle, handle_time), at_low, at_high)
        points.append(np.stack([piece, middle, at_middle]))
        # An S-shaped stretch can pass through the middle of its line by chance. So a half inherits
        # the quarter of its parent's error that a smooth curve would leave it.
        error = np.maximum(error, np.abs(at_middle - (at_low + at_high) / 2))
        bent = (error > _BEND) | cornered
        if not bent.any():
            break
        left, right = lines[:, bent], lines[:, bent]
        left[5:7] = right[3:5] = middle[bent], at_middle[bent]
        lines, error = np.hstack([left, right]), np.tile(error[bent] / 4, 2)

    found = np.hstack(points)
    found = found[:, np.lexsort(found[::-1])]
    return [part.copy() for part in np.split(found[1:], np.flatnonzero(np.diff(found[0])) + 1, axis=1)]


def _steps(number: int, handle_time: float, piece: int, limits: Floats) -> Floats:
    """The first lines of a piece: one for each whole number of agents, across the loads that need that many."""
    whole = np.arange(piece * _PIECE, (piece + 1) * _PIECE) + 1
    whole = whole[limits[whole - 1] < MAX_LOAD]
    low, high = limits[whole - 1], np.minimum(limits[whole], MAX_LOAD)
    return np.array(np.broadcast_arrays(number, handle_time, whole, low, whole - 1, high, whole), dtype=float)
