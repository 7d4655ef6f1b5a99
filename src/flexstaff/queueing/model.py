"""The steady state of one queue, and whether it meets its targets."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from flexstaff.arrays import Bools, Floats
from flexstaff.instance.service import OF_ANSWERED, Service
from flexstaff.queueing.loads import TIE
from flexstaff.queueing.offered_wait import offered_wait
from flexstaff.queueing.patience import Distribution, distribution_of
from flexstaff.queueing.poisson import log_free_weight

# The rows of `Queue.measures`. Each grows with the load and falls with the agents.
LATE, WAIT, ABANDON, OCCUPANCY = range(4)
_LEAST_LOAD = 1e-200  # below it, rates underflow
_MOST_LOG_ODDS = 680.0  # leaves room to multiply by the agents without overflow
_BATCH = 1024  # queues integrated at once, so that their points stay in the processor's cache


class Delays(NamedTuple):
    """What becomes of impatient callers who find every agent busy."""

    log_weight: Floats  # log of P(all agents are busy) / P(exactly one is free)
    late: Floats  # the share who are not in time
    wait: Floats  # their mean wait; where only answered calls have a wait, one who hangs up adds 0
    leave: Floats  # the share who hang up
    stay: Floats  # the share who are answered, kept apart from `leave` as either can be tiny
    uncounted: Floats | float = 0.0  # the share whom the level leaves out, as they hang up early


@dataclass(frozen=True)
class Queue:
    """The parts of a `Service` that the queueing formulas need, apart from the handle time. It is a cache key."""

    patience: Distribution | None
    balk: float
    within: float
    definition: str
    targets: tuple[tuple[int, float], ...]  # a measure, and the most it may be

    @classmethod
    def of(cls, service: Service) -> Self:
        most = {
            LATE: None if service.level is None else 1 - service.level,
            WAIT: service.max_asa,
            ABANDON: service.max_abandon,
            OCCUPANCY: service.max_occupancy,
        }
        return cls(
            patience=distribution_of(service.patience) if service.patience else None,
            balk=service.patience.balk if service.patience else 0.0,
            within=service.within or 0.0,
            definition=service.definition,
            targets=tuple((measure, bound) for measure, bound in most.items() if bound is not None),
        )

    def measures(
        self,
        agents: Floats,
        load: Floats,
        handle_time: Floats,
        free_weight: Callable[[Floats, Floats], Floats] = log_free_weight,
        delays: Callable[[Floats, Floats], Delays] | None = None,
    ) -> Floats:
        """The four measures for flat arrays of equal length, with every load above 0.

        The formulas are smooth in `agents` and hold between whole numbers too. Without patience,
        occupancy is load / agents even above 1, so that it can be interpolated. The last two arguments
        replace the two costly parts, `log_free_weight` and `Queue.delays`, with tables.
        """
        staffed, load = np.maximum(agents, 1), np.maximum(load, _LEAST_LOAD)
        if self.patience is None:
            result = self._erlang_c(staffed, load, handle_time, free_weight(staffed, np.minimum(load, staffed)))
        else:
            delayed = (delays or self.delays)(load / handle_time, staffed / handle_time)
            result = self._impatient(delayed, load / staffed, free_weight(staffed, load))
        if not agents.all():
            result[:, agents == 0] = self.unstaffed()[:, None]
        return result

    def delays(self, rate: Floats, capacity: Floats) -> Delays:
        """The fate of delayed callers, from the calls that come and the calls that busy agents finish in a second."""
        assert self.patience is not None
        result = np.empty((len(Delays._fields), len(rate)))
        for start in range(0, len(rate), _BATCH):
            part = slice(start, start + _BATCH)
            result[:, part] = self._integrated(self.patience, rate[part], capacity[part])
        return Delays(*result)

    def unstaffed(self) -> Floats:
        """The measures when calls come and nobody answers."""
        if self.patience is None:
            return np.array([1, np.inf, 0, np.inf])
        if self.definition != "queue":
            counts_nobody = self.definition == "answered_of_waiting" and not self._outlasting(self.patience)
            return np.array([not counts_nobody, np.inf, 1, 1])
        return np.array([self._outlasting(self.patience), (1 - self.balk) * self.patience.mean, 1, 1])

    def meets(self, agents: Floats, load: Floats, handle_time: Floats) -> Bools:
        """Whether every target holds. A target met exactly holds; none does if the queue grows for ever."""
        measures = self.measures(agents, load / (1 + TIE), handle_time)
        met: Bools = np.all([measures[measure] <= bound for measure, bound in self.targets], axis=0)
        return met if self.patience else met & (load <= stable_load(agents))

    def interpolated(self, agents: Floats, load: Floats, handle_time: Floats) -> Floats:
        """The fractional agents needed, given the least whole `agents` that meet the targets.

        Each measure is taken as linear from one agent fewer to `agents`. The most demanding target decides.
        """
        fewer = self.measures(agents - 1, load, handle_time)
        enough = self.measures(agents, load, handle_time)
        spare = np.ones_like(load)
        for measure, bound in self.targets:
            binds = fewer[measure] > bound
            reached = np.minimum(enough[measure, binds], bound)
            spare[binds] = np.minimum(spare[binds], (bound - reached) / (fewer[measure, binds] - reached))
        # Targets that an empty centre meets leave nothing to interpolate. Calls still get one agent.
        return np.where((agents == 1) & (spare == 1), 1, agents - spare)

    def _outlasting(self, patience: Distribution) -> float:
        """The share of delayed callers who are willing to wait longer than `within`."""
        return (1 - self.balk) * float(patience.at(np.array([self.within]))[0][0])

    def _erlang_c(self, agents: Floats, load: Floats, handle_time: Floats, log_free: Floats) -> Floats:
        stable = load <= stable_load(agents)
        spare = np.where(stable, agents - load, 1)
        delayed = load / (load + spare * _odds(log_free))
        late = np.where(stable, delayed * np.exp(-spare * self.within / handle_time), 1)
        wait = np.where(stable, delayed * handle_time / spare, np.inf)
        return np.stack([late, wait, np.zeros_like(load), load / agents])

    def _integrated(self, patience: Distribution, rate: Floats, capacity: Floats) -> Delays:
        joins = 1 - self.balk
        offered = offered_wait(patience, joins * rate, capacity, self.within)
        mass = offered.integral(1.0)
        stays = joins * offered.waiting
        too_long, uncounted = offered.time > self.within, np.zeros_like(mass)
        if self.definition == "answered":
            late, wait = np.where(too_long, 1, 1 - stays), offered.time * stays
        elif self.definition == "answered_of_waiting":
            late, wait = np.where(too_long, self._outlasting(patience), 0.0), offered.time * stays
            uncounted = offered.integral(1 - np.where(too_long, late, stays)) / mass
        elif self.definition == "queue":
            late, wait = np.where(too_long, self._outlasting(patience), 0.0), joins * offered.waited
        else:
            late, wait = too_long.astype(float), offered.time
        means = (offered.integral(values) / mass for values in (late, wait, 1 - stays, stays))
        return Delays._make([np.log(rate) + np.log(mass) + offered.log_peak, *means, uncounted])

    def _impatient(self, delays: Delays, load_per_agent: Floats, log_free: Floats) -> Floats:
        odds_of_no_delay = _odds(log_free - delays.log_weight)
        delayed = 1 / (1 + odds_of_no_delay)
        answered = delayed * (odds_of_no_delay + delays.stay)
        wait = delayed * delays.wait / answered if self.definition in OF_ANSWERED else delayed * delays.wait
        late = delayed * delays.late
        if self.definition == "answered_of_waiting":
            late = late / np.maximum(1 - delayed * delays.uncounted, TIE)
        measures: Floats = np.stack([late, wait, delayed * delays.leave, answered * load_per_agent])
        # Rounding must not carry a measure past its value for an empty centre.
        return measures.clip(0, self.unstaffed()[:, None], out=measures)


def _odds(log_odds: Floats) -> Floats:
    """Odds from their logarithm, capped so that they stay finite."""
    return np.exp(np.clip(log_odds, -_MOST_LOG_ODDS, _MOST_LOG_ODDS), dtype=float)


def stable_load(agents: Floats) -> Floats:
    """The largest load at which an Erlang C queue does not grow for ever: just under the number of agents."""
    return agents * (1 - TIE)
