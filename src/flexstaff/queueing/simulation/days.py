"""Simulating days in batches of bounded size."""

import numpy as np

from flexstaff.arrays import Bools, Floats
from flexstaff.errors import InputError
from flexstaff.instance.service import Service
from flexstaff.queueing.loads import checked_load, staffed_places
from flexstaff.queueing.simulation.answering import offered_times
from flexstaff.queueing.simulation.callers import draw_callers
from flexstaff.queueing.simulation.tally import CallTally, count_calls

MAX_CALLS_A_DAY = 5_000_000  # a day's calls are in memory together, at about 100 bytes each
_BATCH_SIZE = 2_500_000  # calls and places of the days that are in memory together, at 32 bytes each
_MOST_BATCH_DAYS = 1000
_STREAM = 0xCA115  # sets these random numbers apart from any others that are drawn from the same seed


def simulate_calls(
    rates: Floats,
    agents: Floats,
    interval: float,
    handle_time: float | Floats,
    service: Service,
    seed: int,
    *,
    first_day: int = 0,
    opens: Bools | None = None,
    fractional: bool = False,
    counts: Floats | None = None,
) -> CallTally:
    """Simulate a day for each row of `rates[day, interval]`, the mean calls, with `agents` paid agents.

    Row i is day number `first_day` + i. Its callers depend only on its rates, that number and `seed`, so days can
    be simulated in chunks, and two rosters meet the same callers. Chunks of 250 days or more are fastest.
    `counts[day, interval]` are the calls that come, if they have been drawn already.

    The day starts empty. Calls are taken in order whenever fewer are in progress than there are places, and nobody
    is cut off. The last interval that has agents clears the queue; calls that come after it are never answered.
    The same holds before each interval where `opens` is true, as after closed hours, and the centre starts empty there.

    Paid agents become places as in `performance`. Fractional places are rounded up or down at random, with one draw
    for the day, so that their mean is right.
    """
    rates = np.asarray(rates, dtype=float)
    seconds = np.broadcast_to(np.asarray(handle_time, dtype=float), rates.shape[1])
    checked_load(rates, interval, seconds)
    day_calls = rates.sum(axis=1)
    if (busiest := day_calls.max(initial=0)) > MAX_CALLS_A_DAY:
        raise InputError(
            f"calls: a simulated day would have {busiest:,.0f} of them, above the limit of {MAX_CALLS_A_DAY:,}. "
            "Check the calls, or simulate a shorter stretch of time."
        )
    places = np.broadcast_to(staffed_places(np.asarray(agents, float), service, fractional=fractional), rates.shape)
    openings = sorted({0, *([] if opens is None else np.flatnonzero(opens).tolist())})

    tally = CallTally.zeros(*rates.shape)
    for days in _batches(day_calls + places.max(initial=0)):
        streams = (np.random.SeedSequence(seed, spawn_key=(_STREAM, first_day + day)) for day in days)
        randoms = [np.random.default_rng(stream) for stream in streams]
        whole = np.floor(places[days] + [[random.random()] for random in randoms]).astype(np.int64)
        drawn = (
            [random.poisson(rates[day]) for random, day in zip(randoms, days, strict=True)]
            if counts is None
            else counts[days]
        )
        callers = draw_callers(randoms, np.array(drawn, dtype=np.int64), interval, seconds, service)
        count_calls(tally, days.start, callers, offered_times(callers, whole, interval, openings), service)
        tally.staffed_seconds[days] = whole * interval
        del callers  # before the next batch is drawn
    return tally


def _batches(sizes: Floats) -> list[range]:
    """Runs of days whose `sizes` add up to at most `_BATCH_SIZE`, or single days that are larger."""
    totals = np.append(0, np.maximum(sizes, _BATCH_SIZE / _MOST_BATCH_DAYS).cumsum())
    batches, first = [], 0
    while first < len(sizes):
        after = max(int(np.searchsorted(totals, totals[first] + _BATCH_SIZE, side="right")) - 1, first + 1)
        batches.append(range(first, after))
        first = after
    return batches
