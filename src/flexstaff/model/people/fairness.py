"""Sharing the burdens of a roster evenly, by swaps between two people that change neither the staff nor the cost."""

import numpy as np

from flexstaff.arrays import Floats, Ints
from flexstaff.model.people.crew import Crew
from flexstaff.units import HOUR

_LATE_FROM, _NIGHT_UNTIL = 18 * HOUR, 5 * HOUR
_ROUNDS, _SWAPS = 80, 40  # in each round, everyone tries so many swaps with one other person
_STEADINESS = 0.1  # what an hour's spread of start times counts for, beside the square of a burden
_NOTHING = 1e-6


def burdens(crew: Crew, person: Ints, lines: Ints) -> dict[str, Floats]:
    options = crew.options
    is_late = (options.closes > _LATE_FROM) | (options.clock < _NIGHT_UNTIL)
    weekend = np.eye(options.days + 1)[np.cumsum(options.weekday == 0)] * options.is_weekend[:, None]
    return {
        "weekends": np.count_nonzero(options.works[lines] @ weekend, axis=1),
        "late_shifts": (is_late & options.works)[lines].sum(axis=1),
        "wishes_broken": crew.wishes_broken[person[:, None], lines].sum(axis=1),
    }


def _scores(crew: Crew, person: Ints, lines: Ints) -> Floats:
    """[unfairness, cost or the part of it that is wishes, line]"""
    spread = np.ma.array(crew.options.clock[lines] / HOUR, mask=~crew.options.works[lines]).std(axis=1).filled(0)
    unfairness = np.square([*burdens(crew, person, lines).values()]).sum(axis=0) + _STEADINESS * spread
    return np.array([unfairness, crew.costs(person, lines), crew.wish_cost[person[:, None], lines].sum(1)])


def evened(crew: Crew, lines: Ints) -> Ints:
    """Pairs of people swap a run of days, or two single days, wherever that is fairer and keeps every rule."""
    lines, random, days = lines.copy(), np.random.default_rng(0), np.arange(crew.options.days)
    is_run = np.arange(_SWAPS)[:, None] % 3 > 0
    for _ in range(_ROUNDS * (len(lines) > 1)):
        pairs = random.permutation(len(lines))[: len(lines) // 2 * 2].reshape(2, -1)
        first, last = np.sort(random.choice(days, (2, _SWAPS, 1)), axis=0)
        is_swapped = (days == first) | (days == last) | ((first < days) & (days < last) & is_run)
        tried = np.where(is_swapped, lines[pairs[::-1], None], lines[pairs, None])  # [side, pair, swap, day]
        person, flat = pairs.repeat(_SWAPS), tried.reshape(-1, len(days))
        change = _scores(crew, person, flat) - _scores(crew, crew.everyone, lines)[:, person]
        change = change.reshape(3, *tried.shape[:3]).sum(axis=1)
        gain = -change[0] * (np.abs(change[1:]) < _NOTHING).all(axis=0)
        at = np.flatnonzero(np.array([gain, gain]) > _NOTHING)
        gain.flat[at[np.any([rule.excess(person[at], flat[at]) for rule in crew.rules[1:]], (0, 2))] % gain.size] = 0
        (better,) = np.nonzero(gain.max(axis=1) > _NOTHING)
        lines[pairs[:, better]] = tried[:, better, gain.argmax(axis=1)[better]]
    return lines
