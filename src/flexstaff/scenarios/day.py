"""One day's demand: its calls, their uncertainty, and the agents that they need."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from flexstaff.arrays import Floats, Ints
from flexstaff.instance.service import Service
from flexstaff.queueing import CallTally, expected_tally, required_agents
from flexstaff.scenarios.rates import GivenDays, RateDistribution
from flexstaff.scenarios.timeline import Timeline

_CUT_SHARE = 0.02  # of days on which a normal rate may be cut at 0 without a note
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Day:
    """Without a `handle_time`, the rates are not calls but the agents required, as another tool gave them."""

    timeline: Timeline
    rates: RateDistribution | GivenDays
    service: Service
    handle_time: Floats | None
    fractional: bool
    lag: Floats | float = 1.0  # each interval's load, as a multiple of what its own calls bring

    @property
    def has_calls(self) -> bool:
        return self.handle_time is not None

    def required(self, calls: Floats) -> Floats:
        """S(λ), for calls whose last axis is the day's intervals."""
        if self.handle_time is None:
            return calls if self.fractional else np.ceil(calls - _ROUNDING) + 0.0
        load = calls if isinstance(self.lag, float) else calls * self.lag
        return required_agents(load, self.timeline.interval, self.handle_time, self.service, fractional=self.fractional)

    @cached_property
    def required_at_mean(self) -> Floats:
        return self.required(self.rates.mean)

    def draw(self, count: int, seed: Sequence[int], *, balanced: bool = False) -> Iterator[Floats]:
        """`count` days of rates, a few thousand at a time."""
        assert isinstance(self.rates, RateDistribution)
        return self.rates.sample(count, seed, balanced=balanced)

    @property
    def notes(self) -> Iterator[str]:
        if isinstance(self.rates, GivenDays):
            return
        mean, sd = self.rates.mean, self.rates.sd
        if (idle := (mean == 0) & (sd > 0)).any():
            yield f"No calls are expected at {self.timeline.describe(idle)}, so the sd there is not used."
        if self.rates.family == "normal" and (cut := (mean > 0) & (mean < -special.ndtri(_CUT_SHARE) * sd)).any():
            yield (
                f"At {self.timeline.describe(cut)} the normal distribution is cut at 0 on over {_CUT_SHARE:.0%} of "
                'days, which raises its mean. distribution = "lognormal" or "gamma" keeps the mean.'
            )


class StaffedDay(NamedTuple):
    """A day's `calls` and the agents `present`, both as [scenario, interval]. Calls that are NaN are left out.

    `counts` are the calls that really come, where they are known because orders have followed them.
    """

    day: Day
    calls: Floats
    present: Floats
    counts: Floats | None = None

    def rows(self, chosen: Ints) -> "StaffedDay":
        counts = None if self.counts is None else self.counts[chosen]
        return StaffedDay(self.day, self.calls[chosen], self.present[chosen], counts)

    def tally(self) -> CallTally:
        """What the formulas expect to become of the calls."""
        day, calls = self.day, self.calls
        assert day.handle_time is not None
        agents = np.maximum(self.present.round(6), 0)  # a solver's 6.9999999 agents are 7
        if (lost := np.isnan(calls)).any():
            calls, agents = np.where(lost, 0, calls), np.where(lost, 0, agents)
        interval, service = day.timeline.interval, day.service
        return expected_tally(calls, agents, interval, day.handle_time, service, lag=day.lag, fractional=day.fractional)

    def finite_tally(self) -> CallTally:
        """The same without endless waits: a queue that outruns the agents has only one interval in which to grow."""
        tally, longest = self.tally(), max(self.day.timeline.interval / 4, 4 * (self.day.service.max_asa or 0))
        return replace(tally, wait_seconds=np.minimum(tally.wait_seconds, longest * tally.waits))
