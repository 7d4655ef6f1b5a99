"""The service that callers can expect for the rest of the day, and what that means for the day's target."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from flexstaff.arrays import Floats
from flexstaff.planning.delivered import finite, overall_figures, tally_of
from flexstaff.queueing import CallTally, simulate_calls
from flexstaff.scenarios.day import Day
from flexstaff.scenarios.period import Stream
from flexstaff.scenarios.rates import GivenDays

_DAYS = (64, 128, 256, 512, 1024)
_MOST_CALLS = 2_500_000  # to simulate at a time. Where the fewest days hold more, the formulas are used.


@dataclass(frozen=True, eq=False)
class Prospects:
    """Ways in which today may go on, played call by call from its opening, so that a queue carries over."""

    day: Day  # with the updated rates
    counts: Floats  # NaN where not seen
    now: int
    seed: int

    @cached_property
    def _calls(self) -> Floats:
        """[day, interval]: the counts where there are any, and else rates."""
        rates = self.day.rates
        days = max((days for days in _DAYS if days * rates.mean.sum() <= _MOST_CALLS), default=_DAYS[-1])
        if isinstance(rates, GivenDays):
            by_volume = np.argsort(rates.calls.sum(axis=1), kind="stable")
            even_steps = rates.weights[by_volume].cumsum()[:-1].searchsorted((np.arange(days) + 0.5) / days)
            drawn = rates.calls[by_volume[even_steps]]
        else:
            drawn = np.vstack(list(self.day.draw(days, (self.seed, int(Stream.SIMULATING)), balanced=True)))
        return np.where(np.isnan(self.counts), drawn, self.counts)

    def tally(self, present: Floats) -> CallTally:
        """What becomes of the calls with these agents. Every staffing meets the same callers."""
        day, calls, present = self.day, self._calls, np.maximum(present.round(6), 0)
        assert day.handle_time is not None
        if day.rates.mean.sum() * _DAYS[0] > _MOST_CALLS:
            return tally_of(day, calls, present)
        counts = np.where(np.isnan(self.counts), np.random.default_rng(self.seed).poisson(calls), calls.round())
        queue = (day.timeline.interval, day.handle_time, day.service)
        return simulate_calls(calls, present, *queue, self.seed, fractional=day.fractional, counts=counts)

    def figures(self, tally: CallTally) -> dict[str, Any]:
        """The service from now on, and the level of the whole day beside its target."""
        past, rest = tally.part(slice(self.now)).summed(), tally.part(slice(self.now, None)).summed()
        target, levels = self.day.service.level, tally.summed(axis=1).performance().service_level
        wanted = (target or np.nan) * (past.counted + rest.counted) - past.in_time
        return overall_figures(rest) | {
            "target": target,
            "level_so_far": finite(past.performance().service_level) if past.calls else None,
            "level_needed": finite(np.maximum(wanted / rest.counted, 0)) if rest.counted else None,
            "day_level": finite(tally.summed().performance().service_level),
            "target_chance": target and float(np.mean(levels >= target)),
        }

    def compared(self, advised: Floats, unadvised: Floats) -> tuple[dict[str, Any], Floats]:
        """The figures for the agents that are `advised`, with the others' inside; and each later interval's level."""
        tally = self.tally(advised)
        other = tally if np.array_equal(advised, unadvised) else self.tally(unadvised)
        levels = tally.summed(axis=0).performance().service_level[self.now :]
        return self.figures(tally) | {"without_advice": self.figures(other)}, levels
