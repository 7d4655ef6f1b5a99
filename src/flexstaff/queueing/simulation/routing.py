"""Several queues and teams, event by event. Numba compiles this, so import it only when it is used.

A queue's waiting callers are a run of its arrivals, so two positions describe it. One who has hung up keeps their
place until an agent would have taken them, which gives the wait that they would have had.
"""

import contextlib
from typing import NamedTuple

import numba
import numpy as np

from flexstaff.arrays import Bools, Floats, Ints

COUNTED = ("abandoned", "counted", "in_time", "waits", "wait_seconds", "busy_seconds")  # the fields of a `CallTally`
QUEUE, ANSWERED, OF_WAITING = 1, 2, 3  # places in `Definition`


class Routing(NamedTuple):
    """Who takes which call, and how each queue's service is counted."""

    asked: Ints  # [queue, place]: the teams that an arriving call asks in turn, and then −1
    ranks: Ints  # [team, queue]: a freed agent takes the highest; −1 for a queue that the team does not know
    order: Ints  # of the teams, when agents of several start together
    seconds: Floats  # [team, queue, interval]: the mean handle time
    within: Floats  # [queue]
    definitions: Ints  # [queue]: of the level and the wait
    closes: Bools  # [interval]: whether closed hours follow it
    interval: float


@numba.njit(nogil=True)  # type: ignore[untyped-decorator]
def play_days(routing: Routing, callers: Floats, firsts: Ints, places: Ints, tally: Floats, work: Floats) -> None:
    """Add to `tally[day, queue, interval, COUNTED]`, and to the seconds of `work[day, team, queue]`.

    `callers` has rows of arrival, relative handle time and patience. `firsts[day, queue, interval]` is the first row of
    each interval, with one more for the end of the day. `places[day, team, interval]` are the agents on the phones.
    """
    asked, ranks, order, seconds, within, definitions, closes, interval = routing
    teams, queues, size = seconds.shape
    width, knows = places.max(), ((ranks >= 0) * (1 << np.arange(queues))).sum(axis=1)  # a bit for each queue
    # When each team's agents are free. Those at work are a heap, from `tops` up to `width`; beyond it nobody is free.
    free, tops = np.full((teams, 2 * width + 2), np.inf), np.zeros(teams, np.int64)
    head, tail, coming = np.zeros(queues, np.int64), np.zeros(queues, np.int64), np.zeros(queues)

    def start(day: int, period: int) -> None:
        for team in range(teams):
            if closes[period - 1]:
                free[team, :width] = 0
            # Fewer than n calls are in progress once the n-th latest has ended, so only the n latest ends count.
            free[team, :width].sort()
            tops[team] = width - places[day, team, period]
            for at in range(tops[team], width):
                free[team, at] = max(free[team, at], period * interval)
        for q in range(queues):
            tail[q] = firsts[day, q, period]
            head[q] = head[q] if period else tail[q]
            coming[q] = callers[tail[q], 0] if tail[q] < firsts[day, q, period + 1] else np.inf

    def settle(day: int, queue: int, team: int, now: float, came: int) -> None:
        """Offer the queue's first caller an agent of the team, or with −1 nobody."""
        row, head[queue] = head[queue], head[queue] + 1
        wait, patience, kind = now - callers[row, 0], callers[row, 2], definitions[queue]
        while row < firsts[day, queue, came]:
            came -= 1
        hangs_up, is_answered = wait > patience, wait <= patience and team >= 0
        tally[day, queue, came, 0] += hangs_up
        tally[day, queue, came, 1] += not (hangs_up and kind == OF_WAITING and patience <= within[queue])
        if is_answered or kind < ANSWERED:
            wait = min(wait, patience) if kind == QUEUE else wait
            tally[day, queue, came, 2] += wait <= within[queue]
            tally[day, queue, came, 3] += 1
            tally[day, queue, came, 4] += wait
        if is_answered:
            length, at, root = callers[row, 1] * seconds[team, queue, came], tops[team], tops[team]
            tally[day, queue, came, 5] += length
            work[day, team, queue] += length
            while min(free[team, 2 * at - root + 1], free[team, 2 * at - root + 2]) < now + length:
                child = 2 * at - root + 1 + (free[team, 2 * at - root + 2] < free[team, 2 * at - root + 1])
                free[team, at], at = free[team, child], child
            free[team, at] = now + length

    def first_waiting(team: int) -> int:
        """The queue from which a free agent of the team takes a call."""
        best, rank, since = -1, 0, np.inf
        for queue in range(queues):
            own = ranks[team, queue] if head[queue] < tail[queue] else -1
            if own > rank or (own == rank and callers[head[queue], 0] < since):
                best, rank, since = queue, own, callers[head[queue], 0]
        return best

    waiting = 0  # a bit for each queue in which calls wait
    for day, period in np.ndindex(len(firsts), size):
        start(day, period)
        # Before closed hours, the last agents stay until no call is left for them.
        stop = np.inf if closes[period] else (period + 1) * interval
        while True:
            queue, team = int(coming.argmin()), -1
            now = min(coming[queue], stop)
            for place in range(teams if waiting else 0):
                if knows[order[place]] & waiting and free[order[place], tops[order[place]]] < now:
                    team, now = order[place], free[order[place], tops[order[place]]]
            if team >= 0:
                queue = first_waiting(team)
            elif coming[queue] < np.inf:  # a call comes
                tail[queue], place, now = tail[queue] + 1, 0, coming[queue]
                coming[queue] = callers[tail[queue], 0] if tail[queue] < firsts[day, queue, period + 1] else np.inf
                while asked[queue, place] >= 0 and free[asked[queue, place], tops[asked[queue, place]]] > now:
                    place += 1
                team = asked[queue, place]
            elif closes[period] and waiting:
                queue = int((head < tail).argmax())
            else:
                break
            if team >= 0 or now == np.inf:
                settle(day, queue, team, now, period)
            waiting = waiting & ~(1 << queue) | int(head[queue] < tail[queue]) << queue


with contextlib.suppress(RuntimeError):  # there may be no folder in which the cache can be written
    play_days.enable_caching()
