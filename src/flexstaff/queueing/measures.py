"""How a given number of agents performs."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from flexstaff.arrays import Floats
from flexstaff.instance.service import Service
from flexstaff.queueing.loads import checked_load, staffed_places
from flexstaff.queueing.model import LATE, OCCUPANCY, Queue
from flexstaff.queueing.tabulated import tabulated_measures

_BATCH = 2**13  # cells worked out at once, so that they stay in the processor's cache
_Measures = Callable[[Floats, Floats, Floats], Floats]


@dataclass(frozen=True)
class Performance:
    """Long-run averages. The level and the wait follow the service's `definition`."""

    service_level: Floats  # NaN if the service has no `within`
    asa_seconds: Floats  # infinite where the queue grows for ever, or nobody answers
    abandon_rate: Floats
    occupancy: Floats  # the share of places in use


def performance(
    calls: Floats,
    interval: float,
    handle_time: float | Floats,
    agents: float | Floats,
    service: Service,
    *,
    fractional: bool = False,
    tabulated: bool = False,
) -> Performance:
    """How `agents` paid agents serve `calls` in `interval` seconds. The arrays broadcast together.

    The agents on the phones are `agents` × (1 - shrinkage), and each has `concurrency` places for calls. Where
    `agents` is a whole number, both products are rounded down, unless `fractional`. Between whole numbers of
    places each measure is interpolated linearly. Without calls the level is 1 and the other measures are 0.
    """
    places = staffed_places(np.asarray(agents, float), service, fractional=fractional)
    seconds, queue = np.asarray(handle_time, float), Queue.of(service)
    shaped = np.broadcast_arrays(places, checked_load(np.asarray(calls, float), interval, seconds), seconds)
    cells = [each.ravel() for each in shaped]
    measures = tabulated_measures(queue, *cells) if tabulated else queue.measures
    results = np.empty((4, shaped[0].size))
    for start in range(0, shaped[0].size, _BATCH):
        part = slice(start, start + _BATCH)
        results[:, part] = _interpolated(measures, *(each[part] for each in cells))
    results[LATE] = np.nan if service.within is None else 1 - results[LATE]
    return Performance(*(row.reshape(shaped[0].shape) for row in results))


def delivered(
    calls: Floats,
    agents: Floats,
    interval: float,
    handle_time: float | Floats,
    service: Service,
    *,
    fractional: bool = False,
) -> Performance:
    """`performance` for very many cells, such as `calls[day, interval]`, read from tables.

    Shares are right to about 0.001, and waits to about 0.5%. 10 paid agents at 25% shrinkage are 7 on the phones, or
    7.5 if `fractional`. So the agents from `required_agents`, with the same `fractional`, meet their targets.
    """
    return performance(calls, interval, handle_time, agents, service, fractional=fractional, tabulated=True)


def counted_share(measure: Callable[[Service], Performance], service: Service) -> Floats | float:
    """The share of calls that the level is taken over, which weighs an interval in the level of a day."""
    if service.definition != "answered_of_waiting" or service.patience is None or service.within is None:
        return 1.0
    answered, queue = (measure(service.model_copy(update={"definition": each})) for each in ("answered", "queue"))
    return answered.service_level + 1 - queue.service_level  # answered in time, or still waiting by then


def _interpolated(measures: _Measures, places: Floats, load: Floats, handle_time: Floats) -> Floats:
    """The rows of `Queue.measures`, linear between whole numbers of places, and 0 where there is no load."""
    if not load.all():
        busy, result = load > 0, np.zeros((4, len(load)))
        if busy.any():
            result[:, busy] = _interpolated(measures, places[busy], load[busy], handle_time[busy])
        return result
    whole = np.floor(places)
    result = measures(whole, load, handle_time)
    if len(between := np.flatnonzero(places > whole)):
        share = (places - whole)[between]
        above = measures(whole[between] + 1, load[between], handle_time[between])
        result[:, between] = (1 - share) * result[:, between] + share * above
    result[OCCUPANCY] = np.minimum(result[OCCUPANCY], 1)
    return result
