"""The steady state of one queue, and whether it meets its targets."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from flexstaff.arrays import Bools, Floats
from flexstaff.instance.service import Service
from flexstaff.queueing.loads import TIE
from flexstaff.queueing.offered_wait import offered_wait
from flexstaff.queueing.patience import Distribution, distribution_of
from flexstaff.queueing.poisson import log_free_weight

# The rows of `Queue.measures`. Each grows with the load and falls with the agents.
LATE, WAIT, ABANDON, OCCUPANCY = range(4)
_LEAST_LOAD = 1e-200  # below it, rates underflow
_BATCH = 1024  # queues integrated at once, so that their points stay in the processor's cache


@dataclass(frozen=True)
class Queue:
    """What of a `Service` decides the agents on the phones, apart from the handle time."""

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

    def measures(self, agents: Floats, load: Floats, handle_time: Floats) -> Floats:
        """The four measures for flat arrays of equal length, with every load above 0.

        The formulas are smooth in `agents` and hold between whole numbers too. Without patience,
        occupancy is load / agents even above 1, so that it can be interpolated.
        """
        staffed, load = np.maximum(agents, 1), np.maximum(load, _LEAST_LOAD)
        if self.patience is None:
            result = self._erlang_c(staffed, load, handle_time)
        else:
            result = np.empty((4, len(load)))
            for start in range(0, len(load), _BATCH):
                part = slice(start, start + _BATCH)
                result[:, part] = self._impatient(self.patience, staffed[part], load[part], handle_time[part])
        if not agents.all():
            result[:, agents == 0] = self.unstaffed()[:, None]
        return result

    def unstaffed(self) -> Floats:
        """The measures when calls come and nobody answers."""
        if self.patience is None:
            return np.array([1, np.inf, 0, np.inf])
        if self.definition != "queue":
            return np.array([1, np.inf, 1, 1])
        return np.array([self._outlasting(self.patience), (1 - self.balk) * self.patience.mean, 1, 1])

    def meets(self, agents: Floats, load: Floats, handle_time: Floats) -> Bools:
        """Whether every target holds. A tie counts, but a queue that grows for ever does not."""
        measures = self.measures(agents, load / (1 + TIE), handle_time)
        met: Bools = np.all([measures[measure] <= bound for measure, bound in self.targets], axis=0)
        return met if self.patience else met & (load <= stable_load(agents))

    def interpolated(self, agents: Floats, load: Floats, handle_time: Floats) -> Floats:
        """Fractional agents, given the least whole `agents` that meet the targets.

        Each measure is taken as linear from one agent fewer to `agents`. The last target reached decides.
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
        return (1 - self.balk) * float(patience.at(np.array([self.within]))[0][0])

    def _erlang_c(self, agents: Floats, load: Floats, handle_time: Floats) -> Floats:
        stable = load <= stable_load(agents)
        spare = np.where(stable, agents - load, 1)
        delayed = special.expit(np.log(load / spare) - log_free_weight(agents, np.minimum(load, agents)))
        late = np.where(stable, delayed * np.exp(-spare * self.within / handle_time), 1)
        wait = np.where(stable, delayed * handle_time / spare, np.inf)
        return np.stack([late, wait, np.zeros_like(load), load / agents])

    def _impatient(self, patience: Distribution, agents: Floats, load: Floats, handle_time: Floats) -> Floats:
        rate, joins = load / handle_time, 1 - self.balk
        offered = offered_wait(patience, joins * rate, agents / handle_time, self.within)
        mass = offered.integral(1.0)
        odds_of_delay = np.log(rate) + np.log(mass) + offered.log_peak - log_free_weight(agents, load)
        scale = special.expit(odds_of_delay) / mass  # turns an integral into a mean over all callers

        stays = joins * offered.waiting
        too_long = offered.time > self.within
        abandon = scale * offered.integral(1 - stays)
        answered = special.expit(-odds_of_delay) + scale * offered.integral(stays)
        if self.definition == "answered":
            late = scale * offered.integral(np.where(too_long, 1, 1 - stays))
            wait = scale * offered.integral(offered.time * stays) / answered
        elif self.definition == "queue":
            late = scale * offered.integral(np.where(too_long, self._outlasting(patience), 0.0))
            wait = scale * offered.integral(joins * offered.waited)
        else:
            late = scale * offered.integral(too_long.astype(float))
            wait = scale * offered.integral(offered.time)
        # Rounding must not carry a measure past its value for an empty centre.
        measures: Floats = np.stack([late, wait, abandon, answered * load / agents])
        return measures.clip(0, self.unstaffed()[:, None])


def stable_load(agents: Floats) -> Floats:
    """The most that callers who never hang up can offer: anything short of a load equal to the agents."""
    return agents * (1 - TIE)
