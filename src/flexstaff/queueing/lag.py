"""The load as it lags behind the arrivals, which is known as the modified offered load.

A long call keeps its agent busy in later intervals too. The lagged load at a moment is the mean number of calls
that would be in progress then if nobody had to wait.
"""

import math

import numpy as np

from flexstaff.arrays import Bools, Floats, Ints
from flexstaff.instance.service import Service
from flexstaff.queueing.loads import checked_load
from flexstaff.queueing.patience import Distribution, relative_handle_time

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_MOMENTS, _SHARES = (_NODES + 1) / 2, _WEIGHTS / 2  # where in an interval the load is taken, and what each counts for
_RARE = 1e-7  # calls are followed until only this share of them is still in progress
_MOST_LAGS = 2000  # and for no more intervals than this
_BLOCK = 64  # intervals worked out at once, so that a long timeline needs no square matrix
_LONG = 0.5  # of an interval: a load that lags by this much belongs more to the next interval than to its own


def calls_are_long(interval: float, handle_time: float | Floats, service: Service) -> bool:
    """Whether the load lags half an interval or more behind the calls, so that `lagged_load` deserves a hint.

    The mean lag is the handle time × (1 + cv²) / 2, which for exponential handle times is the handle time.
    """
    cv = 1 if service.handle_time_cv is None else service.handle_time_cv
    return bool(np.mean(handle_time) * (1 + cv**2) / 2 >= _LONG * interval)


def lagged_calls(
    calls: Floats,
    interval: float,
    handle_time: float | Floats,
    service: Service,
    *,
    cyclic: bool = False,
    opens: Bools | None = None,
    mean_only: bool = False,
) -> Floats:
    """For `calls[..., interval]`, the calls that would give each interval's lagged load in a steady state.

    Give the result to `required_agents` in place of the calls. `handle_time` is one number or one for each
    interval, and its distribution follows `service.handle_time_cv`. The centre starts empty in the first interval,
    unless the timeline is `cyclic`, and in each interval where `opens` is true, as after closed hours.

    With `mean_only`, the result stands for the interval's mean load. That is too little to staff for where the load
    moves fast, as while the centre fills. So by default a margin is added that grows with the load's swing in the
    interval, up to its peak. An interval in which no calls come then gets 0, as it has no target to meet.
    """
    calls = np.asarray(calls, dtype=float)
    count = calls.shape[-1]
    seconds = np.broadcast_to(np.asarray(handle_time, dtype=float), count)
    loads = checked_load(calls, interval, seconds).reshape(-1, count)
    length = relative_handle_time(service.handle_time_cv)
    reach = min(math.ceil(length.outlasted_by(np.array([_RARE]))[0] * seconds.max() / interval) + 1, _MOST_LAGS)
    open_for = _intervals_since_opening(count, opens, cyclic=cyclic)

    lagged = np.empty(loads.shape)
    for first in range(0, count, _BLOCK):
        block = np.arange(first, min(first + _BLOCK, count))
        sources, weights = _carried_shares(block, open_for, reach, interval / seconds, length)
        earlier = loads[:, sources]
        mean = earlier @ np.tensordot(_SHARES, weights, 1)
        lagged[:, block] = mean if mean_only else (mean + _margin(earlier, weights, mean)) * (loads[:, block] > 0)
    lagged *= interval / seconds
    return lagged.reshape(calls.shape)


def _intervals_since_opening(count: int, opens: Bools | None, *, cyclic: bool) -> Floats:
    """For each interval, how many came before it since the centre was last empty. Infinite if it never is."""
    empty = np.zeros(count, bool) if opens is None else np.array(opens, bool)
    empty[0] |= not cyclic
    position = np.arange(-count, count, dtype=float)
    opened = np.maximum.accumulate(np.where(np.tile(empty, 2), position, -np.inf))
    return np.asarray(position - opened)[count:]


def _carried_shares(
    block: Ints, open_for: Floats, reach: int, span: Floats, length: Distribution
) -> tuple[Ints, Floats]:
    """The intervals whose calls reach `block`, and the share of their load present at [moment, source, interval].

    `span` is the length of each interval in its own mean handle times.
    """
    target, lag = np.nonzero(np.arange(reach + 1) <= open_for[block, None])
    source = (block[target] - lag) % len(span)
    since_start = lag + _MOMENTS[:, None]
    # Calls that come evenly for a time t build up a share E min(length, t) of their steady load.
    built, gone = (length.at(np.maximum(time, 0) * span[source])[1] for time in (since_start, since_start - 1))
    shares = np.where(lag == reach, 1, built) - gone  # the last lag stands for all later ones too
    sources, row = np.unique(source, return_inverse=True)
    weights = np.zeros((len(_MOMENTS), len(sources), len(block)))
    for at_moment, share in zip(weights, np.maximum(shares, 0), strict=True):
        np.add.at(at_moment, (row, target), share)
    return sources, weights


def _margin(loads: Floats, weights: Floats, mean: Floats) -> Floats:
    """The load to add to an interval's mean for its movement within the interval.

    Chance alone moves the calls in progress by √load. A swing well below that hardly matters, and one well above it
    must be staffed for in full.
    """
    variance, rise = np.zeros(mean.shape), np.zeros(mean.shape)
    for share, at_moment in zip(_SHARES, weights, strict=True):
        excess = loads @ at_moment - mean
        variance += share * excess * excess
        np.maximum(rise, excess, out=rise)
    swing = np.sqrt(3 * variance)  # for a load that moves in a straight line, its peak less its mean
    counted = np.divide(swing, swing + np.sqrt(mean), out=np.zeros(mean.shape), where=swing > 0)
    return np.asarray(np.minimum(counted * swing, rise))
