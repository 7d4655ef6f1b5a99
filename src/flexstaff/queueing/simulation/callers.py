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
    randoms: Sequence[np.random.Generator], counts: Ints, interval: float, handle_time: Floats, service: Service
) -> Callers:
    """`counts[day, interval]` callers, at random times. Each day has its own random generator."""
    ends = counts.cumsum().reshape(counts.shape)
    firsts = np.column_stack([ends - counts, ends[:, -1]])
    arrival, lengths, patience = np.zeros((3, ends[-1, -1] + 1))
    patience[-1] = -np.inf

    for random, day_counts, (first, last) in zip(randoms, counts, firsts[:, [0, -1]].tolist(), strict=True):
        day, count = slice(first, last), last - first
        arrival[day] = _arrival_times(random, day_counts, interval)
        relative, patience[day] = draw_habits(random, count, service)
        lengths[day] = relative * handle_time.repeat(day_counts)
    return Callers(firsts, arrival, lengths, patience)


def draw_habits(random: np.random.Generator, count: int, service: Service) -> tuple[Floats, Floats]:
    """The relative handle time and the patience of so many callers."""
    lengths = relative_handle_time(service.handle_time_cv).draw(random, count)
    patience = distribution_of(service.patience).draw(random, count) if service.patience else np.full(count, np.inf)
    if service.patience and service.patience.balk:
        patience[random.random(count) < service.patience.balk] = 0
    return lengths, patience


def _arrival_times(random: np.random.Generator, counts: Ints, interval: float) -> Floats:
    """So many uniform times in each interval, in order.

    Sorting is slow. But n + 1 exponential gaps, stretched to fill the interval, part it at n such times.
    """
    after = counts.cumsum()
    sums = np.zeros(after[-1] + 1)
    times = np.cumsum(random.standard_exponential(after[-1]), out=sums[1:])
    opening, latest = sums[after - counts], sums[after]
    stretch = interval / (latest - opening + random.standard_exponential(len(counts)))
    times -= opening.repeat(counts)
    times *= stretch.repeat(counts)
    times += (np.arange(len(counts)) * interval).repeat(counts)
    return times
