"""How a given number of agents performs."""

from dataclasses import dataclass

import numpy as np

from flexstaff.arrays import Floats
from flexstaff.errors import InputError
from flexstaff.instance.service import Service
from flexstaff.queueing.loads import MAX_AGENTS, agents_on_phones, checked_load
from flexstaff.queueing.model import OCCUPANCY, Queue


@dataclass(frozen=True)
class Performance:
    """Long-run averages. The level and the wait follow the service's `definition`."""

    service_level: Floats  # NaN if the service has no `within`
    asa_seconds: Floats  # infinite where the queue grows for ever, or nobody answers
    abandon_rate: Floats
    occupancy: Floats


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

    Shrinkage leaves a whole number of whole agents on the phones, rounded down, unless `fractional`.
    Between whole numbers each measure is interpolated linearly.
    """
    calls, handle_times, paid = np.broadcast_arrays(*(np.asarray(x, float) for x in (calls, handle_time, agents)))
    loads = checked_load(calls, interval, handle_times)
    if not np.all((paid >= 0) & (paid * (1 - service.shrinkage) <= MAX_AGENTS)):
        raise InputError(f"agents: some are negative, missing or too many. Give from 0 to {MAX_AGENTS:,}.")
    busy = loads > 0
    load, seconds = loads[busy], handle_times[busy]
    on_phones = agents_on_phones(paid[busy], service.shrinkage, fractional=fractional)

    queue = Queue.of(service)
    whole = np.floor(on_phones)
    measures = queue.measures(whole, load, seconds)
    between = on_phones > whole
    if between.any():
        share = (on_phones - whole)[between]
        above = queue.measures(whole[between] + 1, load[between], seconds[between])
        measures[:, between] = (1 - share) * measures[:, between] + share * above
    measures[OCCUPANCY] = np.minimum(measures[OCCUPANCY], 1)

    late, wait, abandon, occupancy = results = [np.zeros(calls.shape) for _ in measures]
    for result, measure in zip(results, measures, strict=True):
        result[busy] = measure
    level = np.full(calls.shape, np.nan) if service.within is None else np.asarray(1 - late)
    return Performance(level, wait, abandon, occupancy)
