"""Where S steps up: the most load that each whole number of agents can take.

For one target that limit is a smooth function of the agents. So between one power of 2 and the next it is
solved for at a few Chebyshev points and interpolated, to the precision of the roots themselves; a span
where the series has not converged is halved. The spans are fixed, so a limit never depends on what was
asked for before.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from flexstaff.arrays import Floats, Ints
from flexstaff.queueing.cache import TABLES
from flexstaff.queueing.loads import MAX_AGENTS, MAX_LOAD, TIE, too_many_agents
from flexstaff.queueing.model import Queue, stable_load
from flexstaff.queueing.roots import last_not_above_zero

_POINTS = chebyshev.chebpts2(18)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_POINTS, len(_POINTS) - 1))
_SHORT_SPAN = 16  # agents; no more than the points, so each is solved for
_CONVERGED = 1e-12
_LOG_LOADS = (np.log(1e-30), np.log(16.0 * MAX_AGENTS))  # the range searched


class _Span(NamedTuple):
    """The agents above `after`, up to and including `last`, for one handle time and one target."""

    handle_time: float
    target: int
    after: int
    last: int

    @property
    def is_short(self) -> bool:
        return self.last - self.after <= _SHORT_SPAN

    def points(self) -> Floats:
        if self.is_short:
            return np.arange(self.after + 1.0, self.last + 1)
        return self.after + (self.last - self.after) * (_POINTS + 1) / 2


def load_limits(queue: Queue, peaks: Mapping[float, float]) -> dict[float, Floats]:
    """For each handle time, the limits of 0, 1, 2, ... agents, as far as its peak load or further."""
    tables = {}
    for handle_time in peaks:
        known = TABLES.get((queue, handle_time))
        tables[handle_time] = np.zeros(1) if known is None else known
    while short := [handle_time for handle_time, peak in peaks.items() if tables[handle_time][-1] < peak]:
        spans = []
        for handle_time in short:
            after = len(tables[handle_time]) - 1
            if after >= MAX_AGENTS:
                raise too_many_agents()
            likely = max(after + 1, min(peaks[handle_time] + 2 * peaks[handle_time] ** 0.5, MAX_LOAD))
            while after < likely:
                last = max(2 * after, _SHORT_SPAN)
                spans += [_Span(handle_time, target, after, last) for target in range(len(queue.targets))]
                after = last
            unknown = np.full(after + 1 - len(tables[handle_time]), np.inf)
            tables[handle_time] = np.concatenate([tables[handle_time], unknown])
        while spans:
            spans = _fill(queue, spans, tables)
        for handle_time in short:
            limits = tables[handle_time]
            if queue.patience is None:
                np.minimum(limits, stable_load(np.arange(len(limits), dtype=float)), out=limits)
            TABLES.put((queue, handle_time), np.maximum.accumulate(limits, out=limits))
    return tables


def _fill(queue: Queue, spans: list[_Span], tables: Mapping[float, Floats]) -> list[_Span]:
    """Lower the tables to each span's limits. Returns the halves of the spans that were too long."""
    points = [span.points() for span in spans]
    counts = [len(each) for each in points]
    handle_time = np.repeat([span.handle_time for span in spans], counts)
    target = np.repeat([span.target for span in spans], counts)
    solved = _solve(queue, np.concatenate(points), handle_time, target) * (1 + TIE)
    halves = []
    for span, limits in zip(spans, np.split(solved, np.cumsum(counts)[:-1]), strict=True):
        if not span.is_short:
            series = (_TO_SERIES * limits).sum(axis=1)
            if np.abs(series[-2:]).max() > _CONVERGED * limits[0]:
                middle = (span.after + span.last) // 2
                halves += [span._replace(last=middle), span._replace(after=middle)]
                continue
            limits = chebyshev.chebval(np.linspace(-1, 1, span.last - span.after + 1)[1:], series)
        part = tables[span.handle_time][span.after + 1 : span.last + 1]
        np.minimum(part, limits, out=part)
    return halves


def _solve(queue: Queue, agents: Floats, handle_time: Floats, target: Ints) -> Floats:
    """The load at which each target is just met."""
    measure = np.array([measure for measure, _ in queue.targets])[target]
    bound = np.array([bound for _, bound in queue.targets])[target]

    def excess(log_load: Floats, index: Ints) -> Floats:
        measures = queue.measures(agents[index], np.exp(log_load), handle_time[index])
        value = np.minimum(measures[measure[index], np.arange(len(index))], 1e100)
        # Close to the logarithm of value / bound near the root, but finite everywhere.
        return np.asarray((value - bound[index]) / (value + bound[index]))

    safety = 1 / np.sqrt(agents)
    return np.exp(last_not_above_zero(excess, np.log(agents) - safety / 2, safety / 2, *_LOG_LOADS))
