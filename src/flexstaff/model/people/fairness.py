"""Sharing the burdens of a roster evenly, by swaps between two people that change neither the staff nor the cost."""

import numpy as np

from flexstaff.arrays import Floats, Ints
from flexstaff.model.people.crew import Crew
from flexstaff.model.workforce import WHOLE
from flexstaff.units import HOUR

_LATE_FROM, _NIGHT_UNTIL = 18 * HOUR, 5 * HOUR
_ROUNDS, _SWAPS, _MOST_DAYS = 80, (30, 300), 9  # a round pairs everyone off, and tries more swaps in a smaller team
_STEADINESS = 0.1  # what an hour's spread of start times counts for, beside the square of a burden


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
    """Pairs of people swap some days that lie close together, wherever that is fairer and keeps every rule."""
    lines, random, days = lines.copy(), np.random.default_rng(0), np.arange(crew.options.days)
    swaps = int(np.clip(np.prod(_SWAPS) / len(lines), *_SWAPS))
    for _ in range(_ROUNDS * (len(lines) > 1)):
        pairs = random.permutation(len(lines))[: len(lines) // 2 * 2].reshape(2, -1)
        first, length, density = random.integers([len(days), _MOST_DAYS, 3], size=(swaps, 1, 3)).transpose(2, 0, 1)
        is_between = (first < days) & (days < first + length) & (2 * random.random((swaps, len(days))) < density)
        is_swapped = (days == first) | (days == first + length) | is_between
        tried = np.where(is_swapped, lines[pairs[::-1], None], lines[pairs, None])  # [side, pair, swap, day]
        person, flat = pairs.repeat(swaps), tried.reshape(-1, len(days))
        change = _scores(crew, person, flat) - _scores(crew, crew.everyone, lines)[:, person]
        change = change.reshape(3, *tried.shape[:3]).sum(axis=1)
        gain = -change[0] * (np.abs(change[1:]) < WHOLE).all(axis=0)
        at = np.flatnonzero(np.array([gain, gain]) > WHOLE)
        gain.flat[at[np.any([rule.excess(person[at], flat[at]) for rule in crew.rules[1:]], (0, 2))] % gain.size] = 0
        (better,) = np.nonzero(gain.max(axis=1) > WHOLE)
        lines[pairs[:, better]] = tried[:, better, gain.argmax(axis=1)[better]]
    return lines
