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
    each interval, with one more for the end of the day. `places[day, interval, team]` are the agents on the phones.
    """
    asked, ranks, order, seconds, within, definitions, closes, interval = routing
    teams, queues, size = seconds.shape
    # A heap of the calls in progress, from position 1. Spare positions never end.
    room = 2 * (places.max() * teams + 2)
    ends, takers, busy = np.full(room, np.inf), np.zeros(room, np.int64), np.zeros(teams, np.int64)
    head, tail, coming = np.zeros(queues, np.int64), np.zeros(queues, np.int64), np.zeros(queues)

    def settle(day: int, queue: int, team: int, now: float, period: int, count: int) -> int:
        """Offer the queue's first caller an agent of the team. Returns the calls then in progress."""
        row = head[queue]
        head[queue] += 1
        wait, patience, came = now - callers[row, 0], callers[row, 2], period
        while row < firsts[day, queue, came]:
            came -= 1
        hangs_up, is_answered = wait > patience, wait <= patience and team >= 0
        tally[day, queue, came, 0] += hangs_up
        tally[day, queue, came, 1] += not (hangs_up and definitions[queue] == OF_WAITING and patience <= within[queue])
        if is_answered or definitions[queue] < ANSWERED:
            wait = min(wait, patience) if definitions[queue] == QUEUE else wait
            tally[day, queue, came, 2] += wait <= within[queue]
            tally[day, queue, came, 3] += 1
            tally[day, queue, came, 4] += wait
        if not is_answered:
            return count
        length, at = callers[row, 1] * seconds[team, queue, came], count + 1
        tally[day, queue, came, 5] += length
        work[day, team, queue] += length
        busy[team] += 1
        while at > 1 and ends[at >> 1] > now + length:
            ends[at], takers[at], at = ends[at >> 1], takers[at >> 1], at >> 1
        ends[at], takers[at] = now + length, team
        return count + 1

    def end_first(count: int) -> int:
        """Take the call that ends first off the heap. Returns its team."""
        team, last, taker, at = takers[1], ends[count], takers[count], 1
        ends[count] = np.inf
        while min(ends[2 * at], ends[2 * at + 1]) < last:
            child = 2 * at + (ends[2 * at + 1] < ends[2 * at])
            ends[at], takers[at], at = ends[child], takers[child], child
        if count > 1:
            ends[at], takers[at] = last, taker
        busy[team] -= 1
        return int(team)

    def first_waiting(team: int) -> int:
        """The queue from which a free agent of the team takes a call, or −1."""
        best, rank, since = -1, 0, np.inf
        for queue in range(queues):
            own = ranks[team, queue] if head[queue] < tail[queue] else -1
            if own > rank or (own == rank and callers[head[queue], 0] < since):
                best, rank, since = queue, own, callers[head[queue], 0]
        return best

    def arrive(day: int, queue: int, period: int) -> int:
        """Put the next caller in the queue. Returns the team that has an agent for them, or −1."""
        tail[queue] += 1
        coming[queue] = callers[tail[queue], 0] if tail[queue] < firsts[day, queue, period + 1] else np.inf
        place = 0
        while asked[queue, place] >= 0 and busy[asked[queue, place]] >= places[day, period, asked[queue, place]]:
            place += 1
        return int(asked[queue, place])

    count = 0
    for day, period in np.ndindex(len(firsts), size):
        for q in range(queues):
            tail[q] = firsts[day, q, period]
            head[q] = head[q] if period else tail[q]
            coming[q] = callers[tail[q], 0] if tail[q] < firsts[day, q, period + 1] else np.inf
        # Before closed hours, the last agents stay until no call is left for them.
        now, stop = period * interval, np.inf if closes[period] else (period + 1) * interval
        freed, started, first = -1, 0, int(coming.argmin())
        while True:
            team = freed
            queue = first_waiting(team) if team >= 0 and busy[team] < places[day, period, team] else -1
            if queue >= 0:
                pass
            elif started < teams:
                freed, started = order[started], started + 1
            elif ends[1] < min(coming[first], stop):
                now = ends[1]
                freed, count = end_first(count), count - 1
            elif coming[first] < np.inf:
                now, freed = coming[first], -1
                team = arrive(day, first, period)
                queue, first = first if team >= 0 else -1, int(coming.argmin())
            elif closes[period] and (head < tail).any():
                queue, team, now = int((head < tail).argmax()), -1, np.inf
            else:
                break
            if queue >= 0:
                count = settle(day, queue, team, now, period, count)


with contextlib.suppress(RuntimeError):  # there may be no folder in which the cache can be written
    play_days.enable_caching()
