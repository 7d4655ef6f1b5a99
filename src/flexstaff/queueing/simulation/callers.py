"""Drawing the callers of simulated days."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from flexstaff.arrays import Floats, Ints
from flexstaff.instance.service import Service
from flexstaff.queueing.patience import distribution_of, relative_handle_time


@dataclass(frozen=True)
class Callers:
    """The callers of several days, day after day, in the order in which they come. Times are in seconds.

    The arrays end with one extra caller, who hangs up whatever happens and pads days that have run out of calls.
    """

    firsts: Ints  # [day, interval]: the interval's first caller; an extra column is where the day ends
    arrival: Floats  # from the start of the caller's day
    handle_time: Floats
    patience: Floats  # 0 for a caller who balks


def draw_callers(
    randoms: Sequence[np.random.Generator], rates: Floats, interval: float, handle_time: Floats, service: Service
) -> Callers:
    """Poisson arrivals at `rates[day, interval]`. Each day has its own random generator."""
    counts = np.array([random.poisson(day_rates) for random, day_rates in zip(randoms, rates, strict=True)])
    ends = counts.cumsum().reshape(counts.shape)
    firsts = np.column_stack([ends - counts, ends[:, -1]])
    arrival, lengths, patience = np.zeros((3, ends[-1, -1] + 1))
    patience[-1] = -np.inf

    relative_length = relative_handle_time(service.handle_time_cv)
    willing = distribution_of(service.patience) if service.patience else None
    balk = service.patience.balk if service.patience else 0
    positions = np.arange(rates.shape[1], dtype=float)
    for random, day_counts, (first, last) in zip(randoms, counts, firsts[:, [0, -1]].tolist(), strict=True):
        day, count = slice(first, last), last - first
        arrival[day] = (positions.repeat(day_counts) + random.random(count)) * interval
        arrival[day].sort()
        lengths[day] = relative_length.draw(random, count) * handle_time.repeat(day_counts)
        patience[day] = willing.draw(random, count) if willing else np.inf
        if balk:
            patience[day][random.random(count) < balk] = 0
    return Callers(firsts, arrival, lengths, patience)
