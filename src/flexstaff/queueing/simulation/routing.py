"""Several queues and teams, event by event. Numba compiles this when it is first used.

A queue's waiting callers are a run of its arrivals, so two positions describe it. One who has hung up keeps their
place until an agent would have taken them, which gives the wait that they would have had. Each team is a knockout tree
of entries: when an agent is free, and then that agent's leaf. Unlike a heap, it has no branches to mispredict.
"""

import contextlib
import functools
from typing import Any, NamedTuple

import numpy as np

from flexstaff.arrays import Bools, Floats, Ints

COUNTED = ("abandoned", "counted", "in_time", "waits", "wait_seconds", "busy_seconds")  # the fields of a `CallTally`
QUEUE, ANSWERED, OF_WAITING = 1, 2, 3  # places in `Definition`
TICKS, QUEUE_BITS, _LEAF_BITS = 1 << 14, 6, 22  # times are whole ticks, of which a second has so many
_LEAF, _NEVER = (1 << _LEAF_BITS) - 1, 1 << 40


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


def play_days(routing: Routing, callers: tuple[Any, ...], places: Ints, tally: Floats, work: Floats) -> None:
    """Correct a `tally[day, queue, interval, COUNTED]` in which no call waits; add seconds to `work[day, team, queue]`.

    `places[day, team, interval]` are the agents on the phones. `callers` holds the arrivals of all days in order, as a
    time and then a queue in `QUEUE_BITS`; relative handle times and patiences, queue by queue; and each queue's first.
    """
    asked, ranks, order, seconds, within, definitions, closes, interval = routing
    (events, lengths, patiences, firsts), (teams, queues, size) = callers, seconds.shape
    knows, step = ((ranks >= 0) * (1 << np.arange(queues))).sum(axis=1), int(interval * TICKS)  # a bit for each queue
    width = 1 << int(np.log2(places.max() + 0.5) + 1)
    free, away, working = np.empty((teams, 2 * width), np.int64), np.empty((teams, width), np.int64), order * 0
    head, tail, since = firsts.copy(), firsts.copy(), np.empty(len(lengths), np.int64)

    def occupy(team: int, entry: int, until: int) -> None:
        """Let the agent of this entry be free from `until`. Unsigned positions spare a check for negative ones."""
        node, entry = np.uint64(entry & _LEAF), until << _LEAF_BITS | entry & _LEAF
        while node:
            free[np.uint64(team), node] = entry
            entry, node = min(entry, free[np.uint64(team), node ^ np.uint64(1)]), node >> np.uint64(1)

    def start(day: int, period: int) -> None:
        for team in range(teams):
            if closes[period - 1]:
                free[team], working[team] = _NEVER << _LEAF_BITS, 0
                for leaf in range(width):  # `away` stacks the entries of those who are not at work
                    away[team, leaf] = width + leaf
            # Fewer than n calls are in progress once the n-th latest has ended, so the first to be free leave.
            for n in range(working[team] - 1, places[day, team, period] - 1, -1):
                away[team, n] = free[team, 1]
                occupy(team, away[team, n], _NEVER)
            for n in range(working[team], places[day, team, period]):
                occupy(team, away[team, n], max(away[team, n] >> _LEAF_BITS, period * step))
            working[team] = places[day, team, period]

    def answer(day: int, queue: int, team: int, row: int, now: int, came: int) -> None:
        length = lengths[np.uint64(row)] * seconds[np.uint64(team), np.uint64(queue), np.uint64(came)]
        tally[np.uint64(day), np.uint64(queue), np.uint64(came), 5] += length
        work[np.uint64(day), np.uint64(team), np.uint64(queue)] += length
        occupy(team, free[np.uint64(team), 1], now + int(length * TICKS))

    def settle(day: int, queue: int, team: int, now: int, came: int) -> bool:
        """Offer the queue's first caller an agent of the team, or with −1 nobody. Returns whether they take it."""
        row, head[queue] = head[queue], head[queue] + 1
        wait, patience, kind = (now - since[row]) / TICKS if team >= 0 else np.inf, patiences[row], definitions[queue]
        hangs_up, is_answered = wait > patience, wait <= patience and team >= 0
        is_timed, wait = is_answered or kind < ANSWERED, min(wait, patience) if kind == QUEUE else wait
        tally[day, queue, came, 0] += hangs_up
        tally[day, queue, came, 1] -= hangs_up and kind == OF_WAITING and patience <= within[queue]
        tally[day, queue, came, 2] -= not (is_timed and wait <= within[queue])
        tally[day, queue, came, 3] -= not is_timed
        tally[day, queue, came, 4] += wait if is_timed else 0
        return is_answered

    def first_waiting(team: int) -> int:
        """The queue from which a free agent of the team takes a call."""
        best, rank, first = -1, 0, _NEVER
        for queue in range(queues):
            own = ranks[team, queue] if head[queue] < tail[queue] else -1
            if own > rank or (own == rank and since[head[queue]] < first):
                best, rank, first = queue, own, since[head[queue]]
        return best

    waiting, at = 0, 0  # a bit for each queue in which calls wait; and the next arrival
    for day, period in np.ndindex(len(places), size):
        start(day, period)
        while True:
            comes, stop = (events[np.uint64(at)] >> QUEUE_BITS) - day * size * step, (period + 1) * step
            # Before closed hours, the last agents stay until no call is left for them.
            limit = comes + 1 if comes < stop else _NEVER if closes[period] else stop
            while waiting:
                team, now = -1, limit
                for own in order:
                    if knows[own] & waiting and free[own, 1] >> _LEAF_BITS < now:
                        team, now = own, free[own, 1] >> _LEAF_BITS
                if team < 0 and limit < _NEVER:
                    break
                queue = first_waiting(team) if team >= 0 else int((head < tail).argmax())
                came = period if since[head[queue]] >= period * step else since[head[queue]] // step
                if settle(day, queue, team, now, came):
                    answer(day, queue, team, head[queue] - 1, now, came)
                waiting &= ~(int(head[queue] == tail[queue]) << queue)
            if comes >= stop:
                break
            queue, at, place = events[np.uint64(at)] & (1 << QUEUE_BITS) - 1, at + 1, 0
            row, tail[queue] = tail[queue], tail[queue] + 1
            team = asked[queue, 0]
            while team >= 0 and free[np.uint64(team), 1] >> _LEAF_BITS > comes:
                team, place = asked[queue, place + 1], place + 1
            if team >= 0:
                head[queue] += 1
                answer(day, queue, team, row, comes, period)
            else:
                since[np.uint64(row)], waiting = comes, waiting | 1 << queue


@functools.cache
def compiled() -> Any:
    import numba

    player = numba.njit(play_days, nogil=True, error_model="numpy")
    with contextlib.suppress(RuntimeError):  # there may be no folder in which the cache can be written
        player.enable_caching()
    return player
