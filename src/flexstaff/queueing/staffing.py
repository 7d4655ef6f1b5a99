"""S(λ): the least agents that meet every target."""

from collections.abc import Callable, Mapping

import numpy as np

from flexstaff.arrays import Floats
from flexstaff.errors import InputError
from flexstaff.instance.service import Service
from flexstaff.queueing.curve import curves
from flexstaff.queueing.loads import MAX_AGENTS, checked_load, paid_agents, too_many_agents
from flexstaff.queueing.lookup import Finder, Lines
from flexstaff.queueing.model import LATE, WAIT, Queue
from flexstaff.queueing.steps import load_limits

_BATCH = 2**14  # loads read at once, so that the work stays in the processor's cache
_Reader = Callable[[Floats], Floats]


def required_agents(
    calls: Floats, interval: float, handle_time: float | Floats, service: Service, *, fractional: bool = False
) -> Floats:
    """The paid agents needed for each mean number of calls in an interval of `interval` seconds.

    `calls` has any shape. `handle_time` is in seconds: one number, or one for each entry of the last axis.
    The answers are read from a table for each handle time, which is kept for later calls. Whole agents are
    exact; `fractional` ones are right to about 0.0001 of an agent on the phones.

    The places needed are divided by `concurrency` and raised to `min_agents`. Shrinkage is applied last.
    """
    queue = _queue_with_targets(service)
    calls, handle_times = np.asarray(calls, dtype=float), np.asarray(handle_time, dtype=float)
    if handle_times.size != 1 and handle_times.shape != calls.shape[-1:]:
        raise InputError(
            f"handle_time: has {handle_times.size} values for {calls.shape[-1] if calls.ndim else 1} "
            "intervals. Give one, or one for each interval."
        )
    if not calls.size:
        return np.zeros(calls.shape)
    handle_times = handle_times.ravel()
    if np.all(handle_times == handle_times[0]):
        handle_times = handle_times[:1]
    columns = calls.reshape(-1, len(handle_times))

    extremes = checked_load(np.stack([columns.min(axis=0), columns.max(axis=0)]), interval, handle_times)
    ranges: dict[float, tuple[float, float]] = {}
    for seconds, low, high in zip(handle_times.tolist(), *extremes.tolist(), strict=True):
        lowest, highest = ranges.get(seconds, (low, high))
        ranges[seconds] = min(low, lowest), max(high, highest, 1e-300)
    readers = (_fractional_readers if fractional else _whole_readers)(queue, service, ranges, len(columns))

    agents = np.empty(columns.shape)
    batch = _BATCH if len(handle_times) == 1 else _BATCH // 4
    for start in range(0, len(columns), batch):
        rows = slice(start, start + batch)
        for column, seconds in enumerate(handle_times.tolist()):
            agents[rows, column] = readers[seconds](columns[rows, column] * (seconds / interval))
    return agents.reshape(calls.shape)


def searched_agents(
    calls: Floats, interval: float, handle_time: float | Floats, service: Service, *, fractional: bool = False
) -> Floats:
    """The same answers as `required_agents`, found by a bisection for each entry.

    No table is built, which suits entries that each have their own handle time. Fractional agents are exact.
    """
    queue = _queue_with_targets(service)
    calls, handle_times = np.broadcast_arrays(np.asarray(calls, float), np.asarray(handle_time, float))
    loads = checked_load(calls, interval, handle_times)
    load, seconds = loads[loads > 0], handle_times[loads > 0]

    too_few, enough = np.zeros_like(load), np.ceil(load + np.sqrt(load))
    active = np.arange(len(load))
    while len(active := active[~queue.meets(enough[active], load[active], seconds[active])]):
        if enough[active].max() >= MAX_AGENTS:
            raise too_many_agents()
        too_few[active], enough[active] = enough[active], np.minimum(2 * enough[active], MAX_AGENTS)
    while len(active := np.flatnonzero(enough - too_few > 1)):
        middle = (too_few[active] + enough[active]) // 2
        met = queue.meets(middle, load[active], seconds[active])
        enough[active[met]], too_few[active[~met]] = middle[met], middle[~met]

    places = np.zeros(calls.shape)
    places[loads > 0] = queue.interpolated(enough, load, seconds) if fractional else enough
    return paid_agents(places, service, fractional=fractional)


def target_notes(service: Service) -> list[str]:
    """A warning for each target that holds however few agents there are."""
    queue = Queue.of(service)
    idle = [measure for measure, bound in queue.targets if queue.unstaffed()[measure] <= bound]
    return [
        f"{key} is met with no agents at all, as callers hang up before then. "
        'Use the "virtual" or "answered" definition, or add max_abandon.'
        for measure, key in ((LATE, "level"), (WAIT, "max_asa"))
        if measure in idle
    ]


def _queue_with_targets(service: Service) -> Queue:
    if not service.has_target:
        raise InputError("service: has no target. Give level and within, max_asa, max_abandon or max_occupancy.")
    return Queue.of(service)


def _whole_readers(
    queue: Queue, service: Service, ranges: Mapping[float, tuple[float, float]], count: int
) -> dict[float, _Reader]:
    def reader(find: Finder) -> _Reader:
        return lambda loads: paid.take(find(loads))

    limits = load_limits(queue, ranges)
    paid = paid_agents(np.arange(max(map(len, limits.values())), dtype=float), service, fractional=False)
    return {seconds: reader(Finder(limits[seconds], peak, count)) for seconds, (_, peak) in ranges.items()}


def _fractional_readers(
    queue: Queue, service: Service, ranges: Mapping[float, tuple[float, float]], count: int
) -> dict[float, _Reader]:
    def reader(points: Floats, peak: float) -> _Reader:
        places = Lines(points[0], points[1], peak, count)
        return lambda loads: paid_agents(places(loads), service, fractional=True)

    limits = load_limits(queue, ranges)
    return {seconds: reader(points, ranges[seconds][1]) for seconds, points in curves(queue, limits, ranges).items()}
