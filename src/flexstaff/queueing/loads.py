"""Offered load, in Erlangs: the agents that the calls would keep busy. Its limits and its checks."""

import numpy as np

from flexstaff.arrays import Floats
from flexstaff.errors import InputError

MAX_LOAD = 500_000
MAX_AGENTS = 2**20  # on the phones
TIE = 1e-12  # loads that differ by less than this share differ only by rounding


def checked_load(calls: Floats, interval: float, handle_time: Floats) -> Floats:
    """The load of `calls`, once it is known to be a number within the limit."""
    if not 0 < interval < np.inf:
        raise InputError(f"interval: {interval:g} seconds is not a length of time. Give more than 0.")
    if not np.all(np.isfinite(handle_time) & (handle_time > 0)):
        raise InputError("handle_time: is missing or 0 in some interval. Give more than 0 for each.")
    if not np.all(calls >= 0):
        raise InputError("calls: some are negative or missing. Give 0 or more for each interval.")
    with np.errstate(over="ignore"):
        load = calls * (handle_time / interval)
    if np.any(load > MAX_LOAD):
        raise InputError(
            f"calls: they would keep {load.max():,.7g} agents busy, above the limit of {MAX_LOAD:,}. "
            "Check the calls, and the units of the interval and the handle time."
        )
    return load


def too_many_agents() -> InputError:
    return InputError(f"service: more than {MAX_AGENTS:,} agents, the limit, would be needed. Relax the targets.")


def paid_agents(on_phones: Floats, shrinkage: float, *, fractional: bool) -> Floats:
    """The agents to pay for. 21 / 0.7 is a hair above 30 in floating point, and must stay 30."""
    paid = on_phones / (1 - shrinkage)
    return paid if fractional else np.ceil(paid * (1 - TIE))


def agents_on_phones(paid: Floats, shrinkage: float, *, fractional: bool) -> Floats:
    """The inverse of `paid_agents`: of whole agents, only whole ones are left."""
    left = paid * (1 - shrinkage)
    whole = np.floor(left * (1 + TIE))
    return np.maximum(left, whole) if fractional else np.where(paid == np.floor(paid), whole, left)
