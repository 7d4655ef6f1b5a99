"""The limit of each whole number of agents: the most load at which they still meet the targets.

For one target that limit is a smooth function of the agents. So between one power of 2 and the next it is
solved for at a few Chebyshev points and interpolated, to the precision of the roots themselves; a span
where the series has not converged is halved. The spans are fixed, so a limit never depends on what was
asked for before.
"""

from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from flexstaff.arrays import Floats, Ints
from flexstaff.queueing.cache import TABLES
from flexstaff.queueing.loads import MAX_AGENTS, TIE, too_many_agents
from flexstaff.queueing.model import Queue, stable_load
from flexstaff.queueing.roots import last_not_above_zero

_POINTS = chebyshev.chebpts2(18)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_POINTS, len(_POINTS) - 1))
SHORT_SPAN = 16  # agents; no more than the points, so each is solved for
_OCTAVES = list(pairwise([0, *(SHORT_SPAN << power for power in range((MAX_AGENTS // SHORT_SPAN).bit_length()))]))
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
        return self.last - self.after <= SHORT_SPAN

    def points(self) -> Floats:
        if self.is_short:
            return np.arange(self.after + 1.0, self.last + 1)
        return self.after + (self.last - self.after) * (_POINTS + 1) / 2


def load_limits(queue: Queue, ranges: Mapping[float, tuple[float, float]]) -> dict[float, Floats]:
    """For each handle time, the limits of 0, 1, 2, ... agents, far enough to cover its range of loads.

    Limits well below the range are left at 0. The `SHORT_SPAN` limits just below it are always there.
    """
    cached = {handle_time: TABLES.get((queue, handle_time)) for handle_time in ranges}
    tables = {handle_time: np.zeros(1) if table is None else table for handle_time, table in cached.items()}
    while True:
        wanted = {handle_time: _missing(tables[handle_time], *ranges[handle_time]) for handle_time in ranges}
        growing = {handle_time: octaves for handle_time, octaves in wanted.items() if octaves}
        if not growing:
            return tables
        spans = []
        for handle_time, octaves in growing.items():
            known = tables[handle_time]
            tables[handle_time] = np.pad(known, (0, max(octaves[-1][1] + 1 - len(known), 0)))
            for after, last in octaves:
                tables[handle_time][after + 1 : last + 1] = (
                    np.inf if queue.patience else stable_load(np.arange(after + 1.0, last + 1))
                )
                spans += [_Span(handle_time, target, after, last) for target in range(len(queue.targets))]
        while spans:
            spans = _fill(queue, spans, tables)
        for handle_time in growing:
            tables[handle_time] = np.maximum.accumulate(tables[handle_time])
            TABLES.put((queue, handle_time), tables[handle_time])


def _missing(limits: Floats, low: float, high: float) -> list[tuple[int, int]]:
    """The octaves to try next, to widen a table to the loads from `low` to `high`."""
    last = len(limits) - 1
    after = int(np.searchsorted(limits, 0, side="right")) - 1
    if last >= MAX_AGENTS and limits[-1] < high:
        raise too_many_agents()
    # The agents are usually near the load. Where they are not, the table grows by an octave at a time.
    fewest, most = 0.9 * low - SHORT_SPAN, high + 2 * high**0.5
    if not last:
        return [octave for octave in _OCTAVES if octave[1] > fewest and octave[0] < most]
    octaves = []
    if after and limits[after + SHORT_SPAN] >= low:
        octaves += [octave for octave in _OCTAVES if min(fewest, after) <= octave[1] <= after]
    if limits[-1] < high:
        octaves += [octave for octave in _OCTAVES if last <= octave[0] <= max(most, last)]
    return octaves


def _fill(queue: Queue, spans: list[_Span], tables: Mapping[float, Floats]) -> list[_Span]:
    """Write each span's limits into its table, where they are tighter than those of other targets.

    Returns the halves of the spans that were too long to interpolate, to be tried again.
    """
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
            positions = np.linspace(-1, 1, span.last - span.after + 1)[1:]
            limits = np.asarray(chebyshev.chebval(positions, series), dtype=float)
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
