"""The price of a layer's hours under a daily cap: what the hours left could still save later in the day."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special

from flexstaff.arrays import Floats, Ints
from flexstaff.model.recursion import ESTIMATES, LOWEST, STEP, NoticeCurves, break_even_level

_SURPRISES = special.ndtri((np.arange(7) + 0.5) / 7)  # equally likely, for a layer that sees the interval's own rate


def hours_values(
    curves: NoticeCurves, worth: Sequence[dict[int, Floats]], staff: Floats, capacity: Floats, k: int
) -> list[Floats]:
    """For each interval, [estimate, n]: what n agent-intervals of layer k are expected to save in the later intervals.

    This is a backward recursion in which each interval's estimate stands for all that is known of the day. The best
    use of n units is the n largest savings, among this interval's and those expected later.
    """
    lead, count = curves.stage.leads[k], int(curves.allowances[k])
    later = np.zeros((len(ESTIMATES), 0), dtype=np.float32)
    values: list[Any] = []
    for t in reversed(range(len(staff))):
        values.append(np.pad(np.cumsum(later, axis=1), ((0, 0), (1, 0))))
        savings = _savings(curves, worth[t], staff[t], capacity[:, t], k)
        unseen = np.sqrt(curves.explained(t, lead) - curves.explained(t, max(lead, 0)))
        moves = np.rint(_SURPRISES * unseen / STEP).astype(int) if unseen else [0]
        nodes = [np.clip(np.arange(len(ESTIMATES)) + move, 0, len(ESTIMATES) - 1) for move in moves]
        best = np.mean([-np.sort(-np.hstack([later, savings[each]]), axis=1)[:, :count] for each in nodes], axis=0)
        if t:
            later = (_transition(curves, t, max(lead, 0)) @ best[:, best.any(axis=0)]).astype(np.float32)
    return values[::-1]


def _savings(curves: NoticeCurves, worth: dict[int, Floats], staff: float, capacity: Floats, k: int) -> Floats:
    """[estimate, agent]: what each further agent from layer k saves in one interval, after the earlier layers."""
    stage, width = curves.stage, worth[k].shape[1]
    column: Ints = np.full(len(ESTIMATES), round(staff) - LOWEST)
    for other in list(stage.leads)[: list(stage.leads).index(k)]:
        layer, most = stage.layers[other], int(min(capacity[other], width))
        level = break_even_level(worth[other], stage, layer.price, layer.direction)
        column = np.clip(level, *np.sort([column, column + layer.direction * most], axis=0))
    layer, agents = stage.layers[k], np.arange(int(min(capacity[k], width)))
    cells = column[:, None] + (agents if layer.direction > 0 else -1 - agents[: int(staff)])
    gains = np.take_along_axis(worth[k], np.clip(cells, 0, width - 1), axis=1) - stage.timeline.hours * layer.price
    return np.maximum(layer.direction * gains, 0)


def _transition(curves: NoticeCurves, t: int, lead: int) -> Floats:
    """[from, to]: from the estimate on which interval t − 1 is ordered to that on which interval t is."""
    gains, seen = curves.learning.gains, max(t - 1 - lead, 0)
    shared = float(gains[t - 1, :seen] @ gains[t, :seen])
    slope = shared / max(curves.explained(t - 1, lead), 1e-12)
    variance = max(curves.explained(t, lead) - slope * shared, STEP**2 / 4)
    return np.asarray(special.softmax(-((ESTIMATES - slope * ESTIMATES[:, None]) ** 2) / (2 * variance), axis=1))
