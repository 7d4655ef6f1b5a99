"""The service that callers can expect for the rest of the day, and what that means for the day's target."""

from typing import Any

import numpy as np

from flexstaff.arrays import Floats
from flexstaff.intraday.calls_so_far import CallsSoFar
from flexstaff.planning.delivered import finite, overall_figures
from flexstaff.queueing import CallTally, simulate_calls
from flexstaff.scenarios.day import Day, StaffedDay
from flexstaff.scenarios.period import Stream
from flexstaff.scenarios.rates import GivenDays

_DAYS = (64, 128, 256, 512, 1024)
_MOST_CALLS = 2_500_000  # to simulate for one staffing. Where the fewest days hold more, the formulas are used.


def service_ahead(day: Day, seen: CallsSoFar, staffings: list[Floats], seed: int) -> tuple[dict[str, Any], Floats]:
    """The figures for the agents present with the advice and without it, and each later interval's level with it."""
    advised, unadvised = (_played(day, seen.counts, np.maximum(each.round(6), 0), seed) for each in staffings)
    own, other = (_figures(tally, seen.now, day.service.level) for tally in (advised, unadvised))
    return own | {"without_advice": other}, advised.summed(axis=0).performance().service_level[seen.now :]


def _played(day: Day, counts: Floats, present: Floats, seed: int) -> CallTally:
    """Ways in which the day may go on. Each is played from the opening, so that a queue carries over."""
    assert day.handle_time is not None
    rates, affordable = day.rates, [days for days in _DAYS if days * day.rates.mean.sum() <= _MOST_CALLS]
    days = max(affordable or _DAYS)
    if isinstance(rates, GivenDays):
        order = np.argsort(rates.calls.sum(axis=1))  # even steps from quiet to busy
        drawn = rates.calls[order[rates.weights[order].cumsum()[:-1].searchsorted((np.arange(days) + 0.5) / days)]]
    else:
        drawn = np.vstack(list(day.draw(days, (seed, int(Stream.SIMULATING)), balanced=True)))
    calls = np.where(np.isnan(counts), drawn, counts)
    if not affordable:
        return StaffedDay(day, calls, present).tally()
    came = np.where(np.isnan(counts), np.random.default_rng(seed).poisson(calls), calls.round())
    queue = (day.timeline.interval, day.handle_time, day.service)
    return simulate_calls(calls, present, *queue, seed, fractional=day.fractional, counts=came)


def _figures(tally: CallTally, now: int, target: float | None) -> dict[str, Any]:
    past, rest = tally.part(slice(now)).summed(), tally.part(slice(now, None)).summed()
    wanted = (target or np.nan) * (past.counted + rest.counted) - past.in_time
    return overall_figures(rest) | {
        "target": target,
        "level_so_far": finite(past.performance().service_level) if past.calls else None,
        "level_needed": finite(np.maximum(wanted / rest.counted, 0)) if rest.counted else None,
        "day_level": finite(tally.summed().performance().service_level),
        "target_chance": target and float(np.mean(tally.summed(axis=1).performance().service_level >= target)),
    }
