"""Diving: round a few counts, solve the relaxation again so that the others make up for it, and repeat.

This loses far less than rounding all at once, and takes far less time than branching.
"""

import math

import numpy as np

from flexstaff.arrays import Bools, Floats, Ints
from flexstaff.model.workforce import WHOLE, Rank
from flexstaff.solving.formulation import Formulation
from flexstaff.solving.solver import Outcome

_WORK, _FEWEST_STEPS = 0.8, 12  # of one dive
_TELLING = 0.25  # a count so far from whole goes first: a nearer one settles little, and a further one is a toss-up
_CHANCE = 0.05  # how much of that is left to chance, so that no two dives are alike
_FURTHEST_MOVE = 3  # of a start, among those that the shift may have


def dive(form: Formulation, bounds: Floats, below: float, random: np.random.Generator) -> Outcome:
    """Whole values within `bounds`, as `solve_within` takes them; or none, if it meets none `below` that cost.

    The counts are rounded rank by rank. The less work is left, the more are rounded at once.
    """
    run = form.solve_within(bounds, below)
    if form.pool:  # named people come before any count
        run = form.pool.settle(run, form.seconds(), below, random)
    started, step = form.solver.work, 0
    while run.values is not None and (is_open := _is_fractional(counts := run.values[form.whole].clip(*bounds))).any():
        in_rank = form.ranks == form.ranks[is_open].min()
        if form.ranks[is_open].min() == Rank.RUNNING_TOTALS:
            # Held between their neighbouring whole numbers, they cannot slide round what has been rounded.
            bounds = np.where(in_rank, [np.floor(counts + WHOLE), np.ceil(counts - WHOLE)], bounds)
        doubt = np.abs(np.abs(counts % 1 - form.up_from) - _TELLING) + _CHANCE * random.random(len(counts))
        spent = form.solver.work - started
        steps_left = max((_WORK - spent) * step / spent if step else math.inf, _FEWEST_STEPS)
        order, step = np.flatnonzero(is_open & in_rank), step + 1
        chosen = order[np.argsort(doubt[order])][: 1 + int(is_open.sum() / steps_left)]
        # If these cannot all be rounded, then fewer of them, or the first the other way.
        sizes = [len(chosen) >> halvings for halvings in range(len(chosen).bit_length())]
        for some, is_nearest in [*((chosen[:size], True) for size in sizes), (chosen[:1], False)]:
            tried = _narrowed(bounds, some, counts, up=(counts[some] % 1 > form.up_from[some]) == is_nearest)
            if (run := form.solve_within(tried, below)).values is not None:
                break
        bounds = tried
    return run


def split(form: Formulation, bounds: Floats, values: Floats, among: Bools) -> list[Floats]:
    """The bounds on either side of the most doubtful count `among` these, the nearer first; none if all are whole."""
    counts = values[form.whole].clip(*bounds)
    if not (is_open := among & _is_fractional(counts)).any():
        return []
    at = np.argmax(is_open * (np.abs(counts - counts.round()) + (form.ranks == Rank.RESERVED)), keepdims=True)
    return [_narrowed(bounds, at, counts, up=(counts[at] % 1 > 0.5) == is_nearer) for is_nearer in (True, False)]


def _is_fractional(counts: Floats) -> Bools:
    return np.asarray(np.abs(counts - counts.round()) > WHOLE)


def _narrowed(bounds: Floats, chosen: Ints, counts: Floats, *, up: Bools) -> Floats:
    """The bounds with each chosen count held to the whole numbers above it if it goes `up`, and else to those below."""
    bounds = bounds.copy()
    bounds[0, chosen[up]], bounds[1, chosen[~up]] = np.ceil(counts[chosen[up]]), np.floor(counts[chosen[~up]])
    return bounds


def nearby(form: Formulation, counts: Floats, random: np.random.Generator) -> Floats:
    """Bounds within which the people of these whole counts may each start a little earlier or later."""
    bounds, own = form.own_bounds.copy(), np.flatnonzero(np.isin(form.ranks, [Rank.RUNNING_TOTALS, Rank.TOTALS]))
    for shift in np.split(own, np.flatnonzero(form.ranks[own] == Rank.TOTALS)[:-1] + 1):
        places = random.integers(1, _FURTHEST_MOVE + 1)
        padded = np.concatenate([np.zeros(places), counts[shift], counts[shift[-1:]].repeat(places)])
        bounds[:, shift] = padded[: len(shift)], padded[-len(shift) :]
    return bounds
