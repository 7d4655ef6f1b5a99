"""Diving: round a few counts, solve the relaxation again so that the others make up for it, and repeat.

This loses far less than rounding all at once, and takes far less time than branching.
"""

import math

import numpy as np
from numpy.random import Generator

from flexstaff.arrays import Bools, Floats, Ints
from flexstaff.model.first_stage import whole_values
from flexstaff.model.problem import Schedule
from flexstaff.model.workforce import WHOLE, Rank
from flexstaff.solving.formulation import Formulation
from flexstaff.solving.solver import Outcome

Part = tuple[Floats, Bools | None]  # of all schedules: the bounds on the counts, and any limit on people's options

_WORK, _FEWEST_STEPS = 0.8, 12  # of one dive
_TELLING = 0.25  # a count so far from whole goes first: a nearer one settles little, and a further one is a toss-up
_CHANCE = 0.05  # how much of that is left to chance, so that no two dives are alike
_FURTHEST_MOVE = 3  # of a start, among those that the shift may have


def dive(form: Formulation, bounds: Floats, is_open: Bools | None, below: float, random: Generator) -> Outcome:
    """Whole values within `bounds`, as `solve_within` takes them; or none, if it meets none `below` that cost.

    The counts are rounded rank by rank. The less work is left, the more are rounded at once.
    """
    run, started, step = form.solve_within(bounds, below, is_open), form.solver.work, 0
    if form.pool:  # named people come before any count
        run, is_open, started = form.pool.settle(run, form.seconds, below, random), form.pool.is_open, form.solver.work
    while run.values is not None and (is_left := _is_fractional(counts := run.values[form.whole].clip(*bounds))).any():
        in_rank = form.ranks == form.ranks[is_left].min()
        if form.ranks[is_left].min() == Rank.RUNNING_TOTALS:
            # Held between their neighbouring whole numbers, they cannot slide round what has been rounded.
            bounds = np.where(in_rank, [np.floor(counts + WHOLE), np.ceil(counts - WHOLE)], bounds)
        doubt = np.abs(np.abs(counts % 1 - form.up_from) - _TELLING) + _CHANCE * random.random(len(counts))
        spent = form.solver.work - started
        steps_left = max((_WORK - spent) * step / spent if step else math.inf, _FEWEST_STEPS)
        order, step = np.flatnonzero(is_left & in_rank), step + 1
        chosen = order[np.argsort(doubt[order])][: 1 + int(is_left.sum() / steps_left)]
        # If these cannot all be rounded, then fewer of them, or the first the other way.
        sizes = [len(chosen) >> halvings for halvings in range(len(chosen).bit_length())]
        for some, is_nearest in [*((chosen[:size], True) for size in sizes), (chosen[:1], False)]:
            tried = _narrowed(bounds, some, counts, up=(counts[some] % 1 > form.up_from[some]) == is_nearest)
            if (run := form.solve_within(tried, below, is_open)).values is not None:
                break
        bounds = tried
    return run


def split(form: Formulation, bounds: Floats, is_open: Bools | None, values: Floats, among: Bools | None) -> list[Part]:
    """Either side of the most doubtful count `among` these, the nearer first; none if all are whole.

    Without `among` it is any count, or else an option of a named person.
    """
    counts = values[form.whole].clip(*bounds)
    if not (is_left := _is_fractional(counts) & (True if among is None else among)).any():
        return [(bounds, each) for each in form.pool.split(values, is_open)] if form.pool and among is None else []
    at = np.argmax(is_left * (np.abs(counts - counts.round()) + (form.ranks == Rank.RESERVED)), keepdims=True)
    return [(_narrowed(bounds, at, counts, up=(counts[at] % 1 > 0.5) == near), is_open) for near in (True, False)]


def _is_fractional(counts: Floats) -> Bools:
    return np.asarray(np.abs(counts - counts.round()) > WHOLE)


def _narrowed(bounds: Floats, chosen: Ints, counts: Floats, *, up: Bools) -> Floats:
    """The bounds with each chosen count held to the whole numbers above it if it goes `up`, and else to those below."""
    bounds = bounds.copy()
    bounds[0, chosen[up]], bounds[1, chosen[~up]] = np.ceil(counts[chosen[up]]), np.floor(counts[chosen[~up]])
    return bounds


def nearby(form: Formulation, best: Schedule, random: Generator) -> Part:
    """Where the people of a whole schedule may each start a little earlier or later; or some named ones are free."""
    if form.pool:
        return form.own_bounds, form.pool.nearby(best.on_shift, random)
    counts = whole_values(form.problem, best)
    bounds, own = form.own_bounds.copy(), np.flatnonzero(np.isin(form.ranks, [Rank.RUNNING_TOTALS, Rank.TOTALS]))
    for shift in np.split(own, np.flatnonzero(form.ranks[own] == Rank.TOTALS)[:-1] + 1):
        places = random.integers(1, _FURTHEST_MOVE + 1)
        padded = np.concatenate([np.zeros(places), counts[shift], counts[shift[-1:]].repeat(places)])
        bounds[:, shift] = padded[: len(shift)], padded[-len(shift) :]
    return bounds, None
