"""`Queue.measures` from tables, for hundreds of thousands of queues at once.

The measures depend on the agents, the load and the handle time, but each of their two costly parts has only two
arguments. The chance of a free agent depends on the agents and the load. The fate of delayed callers depends on the
rates at which calls come and are finished. So two tables serve any number of handle times.
"""

import functools
from collections.abc import Callable

import numpy as np

from flexstaff.arrays import Floats
from flexstaff.queueing.model import Delays, Queue
from flexstaff.queueing.poisson import log_free_weight
from flexstaff.queueing.surface import Range, fitted_surface

_FEWEST_CELLS = 1000  # for fewer, the formulas are quicker than building tables
_LEAST_UTILISATION = 1e-6  # a lower load per agent is read as this one; hardly anybody waits at either
_TINY = 1e-300  # keeps a logarithm finite

# From the capacity and the demand on it, in the same unit, to the values of some functions.
_Functions = Callable[[Floats, Floats], list[Floats]]


def tabulated_measures(
    queue: Queue, places: Floats, load: Floats, handle_time: Floats
) -> Callable[[Floats, Floats, Floats], Floats]:
    """A fast `queue.measures` for these cells, with their places rounded up or down."""
    if len(load) < _FEWEST_CELLS:
        return queue.measures
    staffed = np.maximum(places, 1)
    fewest, most = np.floor(staffed.min()), np.ceil(staffed.max())
    per_place = load / staffed
    # Rounding the places changes the load on each by at most this factor.
    rounding = 1 if np.array_equal(staffed, np.floor(staffed)) else 1 + 1 / fewest
    lowest = max(per_place.min(where=load > 0, initial=1) / rounding, _LEAST_UTILISATION)
    highest = max(per_place.max() * rounding, lowest)

    free = _table(
        lambda agents, erlangs: [log_free_weight(agents, erlangs)],
        capacity=(fewest, most),
        utilisation=(lowest, highest if queue.patience else 1),
        full=1,
        width=most**-0.5,
        most_samples=len(load),
    )
    delays = None
    if queue.patience:
        capacity = staffed / handle_time
        capacities = (capacity.min() / rounding, capacity.max() * rounding)
        delays = _tabulated_delays(queue, capacities, (lowest, highest), len(load))
    return functools.partial(queue.measures, free_weight=lambda *cell: free(*cell)[0], delays=delays)


def _tabulated_delays(
    queue: Queue, capacities: Range, utilisation: Range, most_samples: int
) -> Callable[[Floats, Floats], Delays]:
    def sample(capacity: Floats, rate: Floats) -> list[Floats]:
        exact = queue.delays(rate, capacity)
        uncounted = [np.asarray(exact.uncounted)] if queue.definition == "answered_of_waiting" else []
        return [exact.log_weight, exact.late, np.log(exact.wait + _TINY), np.log(exact.stay + _TINY), *uncounted]

    full, largest = 1 / (1 - queue.balk), np.array(capacities[1:])
    width = min(np.exp(-queue.delays(largest * full, largest).log_weight[0]) * full, 1)
    table = _table(sample, capacities, utilisation, full, width, most_samples)

    def read(rate: Floats, capacity: Floats) -> Delays:
        log_weight, late, log_wait, log_stay, *uncounted = table(capacity, rate)
        stay = np.exp(log_stay)
        return Delays(log_weight, late, np.exp(log_wait), 1 - stay, stay, *uncounted)

    return read


def _table(
    functions: _Functions, capacity: Range, utilisation: Range, full: float, width: float, most_samples: int
) -> _Functions:
    """A table of `functions`, or the functions themselves if a table would take more than `most_samples`.

    A queue changes fastest where its utilisation, demand / capacity, is within a share `width` of `full`.
    The table's second axis is stretched there. Its first is the logarithm of the capacity.
    """
    stretch, least = float(1 / width), _LEAST_UTILISATION / full

    def stretched(ratio: Floats) -> Floats:
        # This is arcsinh, which NumPy takes several times as long over.
        excess = np.log(np.maximum(ratio * (1 / full), least)).astype(np.float32) * stretch
        return np.asarray(np.copysign(np.log(np.abs(excess) + np.sqrt(excess * excess + 1)), excess))

    def sample(x: Floats, y: Floats) -> Floats:
        return np.array(functions(np.exp(x), full * np.exp(x + width * np.sinh(y))))

    x, y = np.log(capacity).tolist(), stretched(np.array(utilisation)).tolist()
    surface = fitted_surface(sample, (x[0], x[1]), (y[0], y[1]), most_samples)
    if surface is None:
        return functions
    return lambda supply, demand: surface(np.log(supply.astype(np.float32)), stretched(demand / supply))
