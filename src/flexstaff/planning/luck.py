"""The luck of when calls come and how long they last, which the queueing formulas average away.

Some hundreds of days are played call by call. Their departures from the formulas are then carried over to any day with
a like level by the formulas. Much of a departure comes from the day's total work, whose distribution is known, so only
the rest of it has a sampling error.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import optimize, special

from flexstaff.arrays import Floats
from flexstaff.queueing import CallTally, simulate_calls
from flexstaff.scenarios.day import StaffedDay

# Levels are compared as angles, arcsin √level, by which luck moves a level near 0 or 1 about as far as any other.
_ANGLES = np.linspace(0, np.pi / 2, 161)
_LEVELS = np.sin(_ANGLES) ** 2
_NEAR = 0.08  # an angle from the target within which luck decides a day
_DAYS = 700  # to play, if every day were that near
_CHEAP_CALLS, _CHEAP_DAYS = 250_000, 150  # the fewer of these is played in any case
_MOST_CALLS = 1_400_000
_FEWEST_DAYS, _PILOT_DAYS = 12, 24
_SLOW_DAY = 35_000  # calls; in a day of so many, each takes twice as long to play
_LARGEST_DAY = 500_000  # calls; a larger day is played as a smaller one, which flatters it
_GROUP, _MOST_GROUPS = 40, 8  # days of a like level, whose departures are fitted together
_NARROWEST, _LEAST_SPREAD = 0.03, 0.001  # angles: of a group, and of what the day's work does
_MUCH_THE_SAME = 0.015  # of the agents
_FIRST_DAY = 10**9  # so that these are not the days of `simulate`


@dataclass(frozen=True, eq=False)
class Luck:
    """Days that were played. The tallies have one entry for each."""

    expected: CallTally  # by the formulas
    found: CallTally
    extra_work: Floats  # [day, 2]: from longer calls, and from more calls; in standard deviations
    agents: Floats  # of the plan: the mean of those present and their spread, each summed over the intervals

    def mean_departure(self, departures: Floats) -> float:
        """The mean of one value for each day, less what is due to these days having more work than usual."""
        return float(np.linalg.lstsq(np.column_stack([1 + 0 * departures, self.extra_work]), departures)[0][0])

    def chance(self, levels: Floats, target: float) -> Floats:
        """That a day reaches the target, for each of these levels by the formulas."""
        return np.asarray(np.interp(levels, _LEVELS, self._chances(_angle(target))))

    def chance_slope(self, levels: Floats, target: float) -> Floats:
        """How fast that chance rises with the level."""
        return np.asarray(np.interp(levels, _LEVELS, np.gradient(self._chances(_angle(target)), _LEVELS)))

    def quantile(self, levels: Floats, weights: Floats, share: float) -> float:
        """The level that this share of days falls below, of days with these levels by the formulas."""

        def excess(angle: float) -> float:
            return float(1 - weights @ np.interp(levels, _LEVELS, self._chances(angle)) - share)

        return math.sin(np.clip(optimize.brentq(excess, -np.pi, 2 * np.pi, xtol=1e-4), 0, np.pi / 2)) ** 2

    def _chances(self, angle: Floats | float) -> Floats:
        middles, spreads, weights = self._outcomes
        return np.asarray(optimize.isotonic_regression((weights * special.ndtr((middles - angle) / spreads)).sum(1)).x)

    @cached_property
    def _outcomes(self) -> tuple[Floats, Floats, Floats]:
        """For each of `_ANGLES` by the formulas, the real angle is a mixture of normals: one for each day played."""
        expected, found = (_angle(each.performance().service_level) for each in (self.expected, self.found))
        shape = (len(_ANGLES), len(expected))
        middles, spreads, weights = np.empty(shape), np.empty(len(expected)), np.empty(shape)
        for days in np.array_split(np.argsort(expected), np.clip(len(expected) // _GROUP, 1, _MOST_GROUPS)):
            own, centre, width = expected[days], expected[days].mean(), max(expected[days].std(), _NARROWEST)
            terms = np.column_stack([1 + 0 * own, (own - centre).round(9), self.extra_work[days]])
            fit = np.linalg.lstsq(terms, found[days] - own)[0]
            rest = (found[days] - own - terms @ fit) * math.sqrt(len(days) / max(len(days) - len(fit), 1))
            usual = fit[0] + fit[1] * (_ANGLES.clip(own.min(), own.max()) - centre)
            middles[:, days], spreads[days] = (
                (_ANGLES + usual)[:, None] + rest,
                max(math.hypot(*fit[2:]), _LEAST_SPREAD),
            )
            distance = (_ANGLES.clip(expected.min(), expected.max()) - centre) / width
            weights[:, days] = (np.exp(-(distance**2) / 2) / width + 1e-300)[:, None]
        return middles, spreads, weights / weights.sum(axis=1, keepdims=True)


def luck_of(
    days: Sequence[StaffedDay], weights: Floats, seed: int, care: float = 1.0, known: Luck | None = None
) -> Luck:
    """Play some of these scenarios: the more, the more days are so near the target that luck decides them.

    `care` multiplies the work. Luck that is `known` for the same days serves again, if the plan is much the same.
    """
    present = np.nan_to_num(np.hstack([each.present for each in days]))
    agents = np.array([present.mean(axis=0).sum(), present.std(axis=0).sum()])
    if known is not None and np.abs(agents - known.agents).max() <= _MUCH_THE_SAME * agents[0]:
        return known
    calls, near = np.array([weights @ np.nansum(each.calls, axis=1) for each in days]), 0.0
    shrunk = np.maximum(calls / _LARGEST_DAY, 1)
    if (target := days[0].day.service.level) is not None:
        levels = CallTally.joined([each.tally().summed(axis=1) for each in _evenly(days, weights, _PILOT_DAYS)])
        near = np.exp(-(((_angle(levels.performance().service_level) - _angle(target)) / _NEAR) ** 2) / 2).mean()
    each_day = max(np.mean(calls / shrunk), 1)
    most = _MOST_CALLS / each_day / (1 + each_day / _SLOW_DAY)
    count = min(max(_DAYS * near, min(_CHEAP_CALLS / each_day, _CHEAP_DAYS * care)), most)
    played, chosen = [], _evenly(days, weights, max(care * min(count, _DAYS), _FEWEST_DAYS))
    for number, (staffed, times) in enumerate(zip(chosen, shrunk, strict=True)):
        *tallies, work = _played(_smaller(staffed, times), seed, _FIRST_DAY + number * _DAYS**2)
        played.append((*(each.plus(each, times - 1) for each in tallies), work))
    expected, found, extra_work = zip(*played, strict=True)
    return Luck(CallTally.joined(expected), CallTally.joined(found), np.concatenate(extra_work), agents)


def _evenly(days: Sequence[StaffedDay], weights: Floats, total: float) -> Iterator[StaffedDay]:
    """Equally many scenarios of each day, about `total` in all, in even steps from quiet to busy."""
    count = math.ceil(total / len(days))
    for number, staffed in enumerate(days):
        by_volume = np.argsort(np.nansum(staffed.calls, axis=1), kind="stable")
        ranks = (np.arange(count) + (number + 0.5) / len(days)) / count
        yield staffed.rows(by_volume[weights[by_volume].cumsum()[:-1].searchsorted(ranks)])


def _played(staffed: StaffedDay, seed: int, first_day: int) -> tuple[CallTally, CallTally, Floats]:
    day, calls, seconds = staffed.day, np.nan_to_num(staffed.calls), staffed.day.handle_time
    assert seconds is not None
    counts = None if staffed.counts is None else np.nan_to_num(staffed.counts).round()
    found = simulate_calls(
        calls,
        np.maximum(np.nan_to_num(staffed.present).round(6), 0),
        day.timeline.interval,
        seconds,
        day.service,
        seed,
        first_day=first_day,
        opens=~np.roll(day.timeline.runs_on, 1),
        fractional=day.fractional,
        counts=counts,
    )
    is_staffed, answered, cv = found.staffed_seconds > 0, found.calls - found.abandoned, day.service.handle_time_cv
    extra = is_staffed * np.array([found.busy_seconds - answered * seconds, (found.calls - calls) * seconds])
    variance = is_staffed * np.array([answered * (1 if cv is None else cv**2), calls]) @ seconds**2
    work = (extra.sum(axis=2) / np.sqrt(np.maximum(variance, 1))).T
    longest = found.waits * len(day.timeline) * day.timeline.interval
    found = replace(found, wait_seconds=np.minimum(found.wait_seconds, longest))
    return staffed.finite_tally().summed(axis=1), found.summed(axis=1), work


def _smaller(staffed: StaffedDay, times: float) -> StaffedDay:
    """A centre with so many times fewer calls and much the same luck: by the square-root law, its levels are alike."""
    if times == 1:
        return staffed
    day, service, root = staffed.day, staffed.day.service, math.sqrt(times)
    assert day.handle_time is not None
    busy = staffed.calls * day.handle_time / day.timeline.interval / service.places_per_agent / (1 - service.shrinkage)
    present = np.maximum(busy / times + (staffed.present - busy) / root, staffed.present / times / 2)
    counts = staffed.counts
    if counts is not None:
        counts = np.maximum(staffed.calls / times + (counts - staffed.calls) / root, 0)
    service = service.model_copy(update={"within": service.within and service.within * root})
    return StaffedDay(replace(day, service=service), staffed.calls / times, present.round(), counts)


def _angle(levels: Floats | float) -> Floats:
    return np.asarray(np.arcsin(np.sqrt(np.clip(levels, 0, 1))))
