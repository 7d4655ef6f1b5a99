"""Roots of many increasing functions at once.

SciPy has this too, but importing `scipy.optimize` takes ten times as long as building a table.
Each root is found on its own, so it is the same whatever else is in the array.
"""

from collections.abc import Callable

import numpy as np

from flexstaff.arrays import Floats, Ints

# The values at some points of the functions with the given indices.
Functions = Callable[[Floats, Ints], Floats]
_TOLERANCE = 1e-13
_MOST_STEPS = 200


def last_not_above_zero(functions: Functions, guess: Floats, step: Floats, low: float, high: float) -> Floats:
    """Where each function rises through 0; `low` or `high` where it does not do so between them."""
    near, near_value = guess.copy(), functions(guess, np.arange(len(guess)))
    far, far_value = near.copy(), near_value.copy()
    step = np.where(near_value > 0, -step, step)
    active = np.arange(len(guess))
    while len(active):
        near[active], near_value[active] = far[active], far_value[active]
        far[active] = np.clip(far[active] + step[active], low, high)
        far_value[active] = functions(far[active], active)
        step *= 3
        same_side = (far_value[active] > 0) == (near_value[active] > 0)
        active = active[same_side & (far[active] > low) & (far[active] < high)]

    crossing = np.flatnonzero((far_value > 0) != (near_value > 0))
    ends = (near[crossing], near_value[crossing], far[crossing], far_value[crossing])
    far[crossing] = _narrow(functions, crossing, *ends)
    return far


def _narrow(functions: Functions, index: Ints, a: Floats, fa: Floats, b: Floats, fb: Floats) -> Floats:
    """Chandrupatla's method: inverse quadratic interpolation where that is safe, else bisection.

    `a` is the newest point, `b` the other end of the bracket and `c` the point last dropped.
    """
    roots, active = a.copy(), np.arange(len(a))
    share = np.clip(fa / (fa - fb), 0.1, 0.9)
    for _ in range(_MOST_STEPS):
        if not len(active):
            break
        x = a + share * (b - a)
        fx = functions(x, index[active])
        same_side = (fx > 0) == (fa > 0)
        c, fc = np.where(same_side, a, b), np.where(same_side, fa, fb)
        b, fb = np.where(same_side, b, a), np.where(same_side, fb, fa)
        a, fa = x, fx
        roots[active] = a + fa / (fa - fb) * (b - a)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            along, up = (a - b) / (c - b), (fa - fb) / (fc - fb)
            safe = (up**2 < along) & ((1 - up) ** 2 < 1 - along)
            share = fa / (fb - fa) * fc / (fb - fc) + (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
            least = _TOLERANCE / np.abs(b - a)
        wide = (least < 0.5) & ~(safe & (np.abs(share) < least))
        share = np.clip(np.where(safe, share, 0.5), least, 1 - least)
        active = active[wide]
        a, fa, b, fb, share = (each[wide] for each in (a, fa, b, fb, share))
    return roots
