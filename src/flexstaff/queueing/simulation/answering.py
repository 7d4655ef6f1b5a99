"""Giving callers their places, first come, first served.

A caller's wait depends only on earlier callers. So one pass in order of arrival is enough, with no list of events:
each caller is offered the place that is free soonest, and takes it unless they have hung up by then.
Where nobody hangs up, a whole run of callers takes that step at once. Otherwise many days take it side by side in
NumPy, and a few days one by one, with a heap. All give the same times.
"""

from dataclasses import dataclass
from heapq import heapify, heapreplace
from itertools import pairwise

import numpy as np

from flexstaff.arrays import Floats, Ints
from flexstaff.queueing.simulation.callers import Callers

_STEPS = 48  # callers of each day taken side by side, before finished days are dropped
# Measured costs, in steps of the heap: of a step side by side, of each place of each day in it, and of a run.
_FIXED_COST, _PLACE_COST, _RUN_COST = 30, 1 / 1000, 600


def offered_times(callers: Callers, places: Ints, interval: float, openings: list[int]) -> Floats:
    """For each caller, when the place offered to them is free. That may be before they come, or never (infinite).

    A call is taken when fewer than `places[day, interval]` are in progress. Each of the `openings` is an
    interval in which the centre starts empty, and the first is 0.
    """
    offered = np.full(len(callers.arrival), np.inf)
    all_wait = callers.patience[:-1].min(initial=np.inf) == np.inf
    for opens, closes in pairwise([*openings, places.shape[1]]):
        last_staffed = np.where(places[:, opens:closes] > 0, np.arange(opens, closes), -1).max(axis=1)
        busy_until = np.zeros((len(places), places[:, opens:closes].max()))
        next_caller = callers.firsts[:, opens].copy()
        for now in range(opens, closes):
            staffed = places[:, now]
            if not (width := staffed.max()):
                continue
            # Fewer than n calls are in progress once the n-th latest has ended. So with n places only the n latest
            # ends count. The others are kept, as those calls go on and more places may open before they end.
            busy_until.sort(axis=1)
            latest, counted = busy_until[:, -width:], np.arange(width, 0, -1) <= staffed[:, None]
            free_at = np.where(counted, np.maximum(latest, now * interval), np.inf)
            stop = np.where(staffed > 0, callers.firsts[:, now + 1], next_caller)
            end = np.where(now == last_staffed, np.inf, (now + 1) * interval)
            _Interval(callers, free_at, next_caller, stop, end, offered).answer(all_wait)
            np.copyto(latest, free_at, where=counted)
    return offered


@dataclass(frozen=True)
class _Interval:
    """One interval of every day. Answering its calls changes the arrays in place."""

    callers: Callers
    free_at: Floats  # [day, place]; infinite for the first ones, where the day has fewer
    next_caller: Ints  # the first of each day who has not been offered a place
    stop: Ints  # the first of each day who is not to be offered one in this interval
    end: Floats  # a caller whose place is not free before this time is left to the next interval
    offered: Floats

    def answer(self, all_wait: bool) -> None:
        while len(days := np.flatnonzero(self.next_caller < self.stop)):
            if all_wait and len(days) * self.free_at.shape[1] > _RUN_COST:
                self._in_a_run(days)
            elif _FIXED_COST + len(days) * self.free_at.shape[1] * _PLACE_COST < len(days):
                self._side_by_side(days)
            else:
                for day in days.tolist():
                    self._one_by_one(day)

    def _next(self, days: Ints, most: int) -> Ints:
        """The next callers, as [turn, day]; and -1, the extra caller, where a day has no more."""
        first, stop = self.next_caller[days], self.stop[days]
        caller = first + np.arange(min(most, (stop - first).max()))[:, None]
        return np.where(caller < stop, caller, -1)

    def _record(self, days: Ints, caller: Ints, offered: Floats, free_at: Floats) -> None:
        self.free_at[days], self.offered[caller], is_in_time = free_at, offered, offered < self.end[days]
        self.next_caller[days] += ((caller >= 0) & is_in_time).sum(axis=0)
        self.stop[days] = np.where(is_in_time[-1], self.stop[days], self.next_caller[days])

    def _in_a_run(self, days: Ints) -> None:
        """The n-th caller gets the n-th time at which a place is free, and the run's own calls give some of those.

        Leaving those out gives times that are too late. Putting in the ends that follow mends them, in a few rounds.
        """
        free_at, caller = np.sort(self.free_at[days]), self._next(days, self.free_at.shape[1]).T.copy()
        arrivals, lengths, count = self.callers.arrival[caller], self.callers.handle_time[caller], caller.shape[1]
        arrivals[caller < 0], offered, before = np.inf, free_at[:, :count], None
        while before is None or (offered != before).any():
            ends = np.maximum(offered, arrivals) + lengths
            before, offered = offered, np.sort(np.hstack([free_at[:, :count], ends]))[:, :count]
        is_served = (caller >= 0) & (offered < self.end[days, None])
        kept = is_served.sum(axis=1, keepdims=True) + np.arange(free_at.shape[1])
        free_at = np.sort(np.hstack([free_at, np.where(is_served, ends, np.inf)]))
        self._record(days, caller.T, offered.T, np.take_along_axis(free_at, kept, axis=1)[:, ::-1])

    def _side_by_side(self, days: Ints) -> None:
        caller, end = self._next(days, _STEPS), self.end[days]
        arrivals, lengths = self.callers.arrival[caller], self.callers.handle_time[caller]
        deadlines = np.minimum(arrivals + self.callers.patience[caller], np.nextafter(end, 0))

        free_at = self.free_at[days]
        flat, row_starts = free_at.ravel(), np.arange(len(days)) * free_at.shape[1]
        offered = np.empty(caller.shape)
        for arrival, length, deadline, soonest in zip(arrivals, lengths, deadlines, offered, strict=True):
            place = free_at.argmin(axis=1)
            place += row_starts
            flat.take(place, out=soonest, mode="clip")
            flat[place] = np.where(soonest <= deadline, np.maximum(soonest, arrival) + length, soonest)
        self._record(days, caller, offered, free_at)

    def _one_by_one(self, day: int) -> None:
        first, end = self.next_caller[day], float(self.end[day])
        waiting = slice(first, self.stop[day])
        columns = (self.callers.arrival, self.callers.handle_time, self.callers.patience)
        staffed = self.free_at[day] < np.inf
        free_at: list[float] = self.free_at[day, staffed].tolist()
        heapify(free_at)
        offered = []
        for arrival, length, patience in zip(*(column[waiting].data for column in columns), strict=True):
            soonest = free_at[0]
            if soonest >= end:
                break
            if soonest <= arrival:
                heapreplace(free_at, arrival + length)
            elif soonest <= arrival + patience:
                heapreplace(free_at, soonest + length)
            offered.append(soonest)
        self.free_at[day, staffed] = free_at
        self.offered[first : first + len(offered)] = offered
        self.next_caller[day] = self.stop[day] = first + len(offered)
