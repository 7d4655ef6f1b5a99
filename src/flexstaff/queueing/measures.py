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
) -> Performance:
    """How `agents` paid agents serve `calls` in `interval` seconds. The arrays broadcast together.

    The agents on the phones are `agents` × (1 - shrinkage), and each has `concurrency` places for calls. Where
    `agents` is a whole number, both products are rounded down, unless `fractional`. Between whole numbers of
    places each measure is interpolated linearly. Without calls the level is 1 and the other measures are 0.
    """
    cells = _Cells.of(calls, interval, handle_time, agents, service, fractional=fractional)
    return cells.performance(Queue.of(service).measures, service)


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

    Shares are right to about 0.001, and waits to about 0.5%. `agents` are paid agents. Those on the phones are
    `agents` × (1 - shrinkage), and the places are that × `concurrency`. Where `agents` is a whole number, both
    products are rounded down, unless `fractional`: 10 paid agents at 25% shrinkage are 7 on the phones, or 7.5
    if `fractional`. So the agents from `required_agents`, with the same `fractional`, meet their targets.
    """
    cells = _Cells.of(calls, interval, handle_time, agents, service, fractional=fractional)
    measures = tabulated_measures(Queue.of(service), cells.places, cells.load, cells.handle_time)
    return cells.performance(measures, service)


def counted_share(measure: Callable[[Service], Performance], service: Service) -> Floats | float:
    """The share of calls that the level is taken over, which weighs an interval in the level of a day."""
    if service.definition != "answered_of_waiting" or service.patience is None or service.within is None:
        return 1.0
    answered, queue = (measure(service.model_copy(update={"definition": each})) for each in ("answered", "queue"))
    return answered.service_level + 1 - queue.service_level  # answered in time, or still waiting by then


@dataclass(frozen=True)
class _Cells:
    """Checked queues, as flat arrays of equal length."""

    places: Floats
    load: Floats
    handle_time: Floats
    shape: tuple[int, ...]

    @classmethod
    def of(
        cls,
        calls: Floats,
        interval: float,
        handle_time: float | Floats,
        agents: float | Floats,
        service: Service,
        *,
        fractional: bool,
    ) -> "_Cells":
        seconds = np.asarray(handle_time, float)
        load = checked_load(np.asarray(calls, float), interval, seconds)
        places = staffed_places(np.asarray(agents, float), service, fractional=fractional)
        places, load, seconds = np.broadcast_arrays(places, load, seconds)
        return cls(places.ravel(), load.ravel(), seconds.ravel(), load.shape)

    def performance(self, measures: _Measures, service: Service) -> Performance:
        results = np.empty((4, len(self.load)))
        for start in range(0, len(self.load), _BATCH):
            part = slice(start, start + _BATCH)
            results[:, part] = _interpolated(measures, self.places[part], self.load[part], self.handle_time[part])
        results[LATE] = np.nan if service.within is None else 1 - results[LATE]
        level, wait, abandon, occupancy = (row.reshape(self.shape) for row in results)
        return Performance(level, wait, abandon, occupancy)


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
