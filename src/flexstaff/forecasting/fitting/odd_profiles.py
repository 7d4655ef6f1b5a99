"""The intraday profile of a holiday or of its eve, which may be that of a weekend or of a half day."""

import numpy as np

from flexstaff.arrays import Bools, Floats
from flexstaff.forecasting.calendar.effects import DAY_OFF, Calendar
from flexstaff.forecasting.history import ratio, weekday_of
from flexstaff.forecasting.past.cleaning import CleanDays

# How far ordinary days stray from their mean profile is judged by the last so many.
_RECENT_DAYS = 40
# In distances between profiles, an interval counts as having at least this part of an even share.
_LEAST_SHARE = 0.2
# An odd day's profile strays this many times as far, in variance, as an ordinary day's.
_ODD_VARIANCE = 1.5


def odd_profile(calendar: Calendar, past: CleanDays, row: int, usual: Floats) -> Floats:
    """The shares of the day in `row`: `usual`, moved toward like days' as far as those differ beyond chance.

    A holiday moves toward the weekend, then toward other holidays, then toward those of its name. An eve
    moves toward other eves, then toward those of its holiday.
    """
    size, weekdays = len(past.volume), weekday_of(calendar.days)
    full = calendar.is_full_weekday(calendar.days)
    off, eve = np.isin(calendar.days, calendar.days_off), calendar.before_holiday > DAY_OFF
    ordinary = ~calendar.on_holiday & ~eve & (np.arange(len(off)) < size)
    if calendar.on_holiday[row]:
        names = calendar.named.names[calendar.named_on_days[:, row]]
        same_name = calendar.named_on_days[np.isin(calendar.named.names, names)].any(axis=0)
        groups = [same_name & (full == full[row])]
        if off[row] and full[row]:
            quiet = ordinary & ~full
            quietest = min(set(weekdays[quiet]), key=lambda day: past.volume[weekdays[:size] == day].mean(), default=-1)
            groups = [quiet & (weekdays == quietest), off & full, *groups]
    elif eve[row]:
        groups = [eve, eve & (calendar.next_holiday == calendar.next_holiday[row])]
    else:
        return usual

    recent = np.flatnonzero(ordinary & (past.kind_of(calendar.days) == past.kind_of(calendar.days[row])))
    recent = recent[-_RECENT_DAYS:]
    if not len(recent):
        return usual
    shares = ratio(past.calls[recent], past.volume[recent, None])
    mean = shares.mean(axis=0)
    stray = np.maximum(_distance(shares, mean) - _poisson(mean) / past.volume[recent].clip(1), 0)
    for group in groups:
        usual = _moved(usual, past, group[:size], _ODD_VARIANCE * float(np.median(stray)))
    return usual


def _floored(shares: Floats) -> Floats:
    return np.maximum(shares, _LEAST_SHARE / max(int(np.count_nonzero(shares)), 1))


def _distance(shares: Floats, reference: Floats) -> Floats:
    return np.asarray(((shares - reference) ** 2 / _floored(reference)).sum(axis=-1))


def _poisson(shares: Floats) -> float:
    """The mean distance that counting alone gives, times the number of calls."""
    return float((shares / _floored(shares)).sum())


def _moved(shares: Floats, past: CleanDays, group: Bools, stray: float) -> Floats:
    """James and Stein's shrinkage of the group's mean profile toward `shares`."""
    group = group & (past.volume > 0)
    if not group.any():
        return shares
    precision = 1 / (stray + np.maximum(_poisson(shares), 1) / past.volume[group])
    seen = np.average(past.calls[group] / past.volume[group, None], axis=0, weights=precision)
    trust = 1 - 1 / np.maximum(precision.sum() * _distance(seen, shares), 1)
    return np.asarray(shares + trust * (seen - shares))
