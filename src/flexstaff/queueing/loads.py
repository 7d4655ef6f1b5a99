"""The two inputs of a queue, with their limits and checks.

The load, in Erlangs, is the number of agents that the calls would keep busy. A place is room for one call in
progress: an agent on the phones has one place, or `concurrency` places for chats. The formulas know only places,
and call them agents.
"""

import numpy as np

from flexstaff.arrays import Floats
from flexstaff.errors import InputError
from flexstaff.instance.service import Service

MAX_LOAD = 500_000
MAX_AGENTS = 2**20  # places on the phones
TIE = 1e-12  # loads that differ by less than this share differ only by rounding


def checked_load(calls: Floats, interval: float, handle_time: Floats) -> Floats:
    """The load of `calls`. Raises an InputError if it is not a number within the limit."""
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


def paid_agents(places: Floats, service: Service, *, fractional: bool) -> Floats:
    """The agents to pay for so that there are `places`, and at least `min_agents` on the phones."""

    def rounded_up(agents: Floats) -> Floats:
        # 21 / 0.7 is a hair above 30 in floating point, and must stay 30.
        return agents if fractional else np.ceil(agents * (1 - TIE))

    on_phones = np.maximum(rounded_up(places / service.places_per_agent), service.min_agents)
    return rounded_up(on_phones / (1 - service.shrinkage))


def staffed_places(paid: Floats, service: Service, *, fractional: bool) -> Floats:
    """The places that paid agents staff, which is the inverse of `paid_agents`.

    Unless `fractional`, a whole number of paid agents is rounded down to whole agents on the phones, and
    those to whole places.
    """
    most = MAX_AGENTS / (1 - service.shrinkage)
    if paid.size and not (paid.min() >= 0 and paid.max() <= most):
        raise InputError(f"agents: some are negative, missing or too many. Give from 0 to {MAX_AGENTS:,}.")
    places = paid
    for factor in (1 - service.shrinkage, service.places_per_agent):
        if factor != 1:
            exact = places * factor
            whole = np.floor(exact * (1 + TIE))
            places = np.maximum(exact, whole) if fractional else np.where(paid == np.floor(paid), whole, exact)
    return places
