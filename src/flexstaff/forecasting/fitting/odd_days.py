"""The effects on a day's volume of holidays, events, the days around them, and lulls."""

import dataclasses

import numpy as np

from flexstaff.arrays import Bools, Floats, Ints
from flexstaff.forecasting.calendar.effects import YEAR, Calendar, same, shared
from flexstaff.forecasting.calendar.lulls import YEAR_END, Lull
from flexstaff.forecasting.calendar.named_days import EVENT, HOLIDAY, LONG_EVENT, MINOR_HOLIDAY, STATED
from flexstaff.forecasting.fitting.regression import Effect

# Before any is seen, a day of each kind is expected to go this far from its weekday toward the quietest one.
_LIKE_A_WEEKEND = {HOLIDAY: 0.75, MINOR_HOLIDAY: 0.25}
# On these, calls are expected to fall so many times as far as on other holidays.
_GREAT_HOLIDAYS, _GREAT = ("Christmas Day", "New Year's Day", "Thanksgiving Day"), 1.3
# The change in the log of a bridge day's calls, before any is seen.
_BRIDGE_DAY = -0.25
# Where Christmas is a day off, the change in the log of the calls that is expected of a year's end never seen:
# in the middle of the lull, and more on some days, counted from 1 January.
_UNSEEN_YEAR_END = -0.15
_UNSEEN_DAYS = {-8: -0.2, -7: -0.25, -1: -0.1}
_CHRISTMAS = -7
_FEAST_DAYS = (-8, -7, -6, -1, 0)
# On a weekday that is quiet anyway, a holiday or a lull has about this part of its effect.
_ON_A_QUIET_DAY = 0.35
# The days at the edges of a lull have about this part of its depth.
_EDGE_OF_LULL = 0.6
# A factor of 0 closes the centre. If it took calls all the same, the day counts as having this factor.
_LEAST_FACTOR = 0.01


def with_lost_calls(calendar: Calendar, surprise: Floats) -> Calendar:
    """Say what share of its calls each named day loses. `surprise` is each past day's log volume less the usual.

    A day that has not come yet takes the median of its name, or else of its kind.
    """
    named, days = calendar.named, calendar.days[: len(surprise)]
    row = np.minimum(np.searchsorted(days, named.days), len(days) - 1)
    seen = np.where(days[row] == named.days, np.clip(-np.expm1(surprise[row]), 0, 1), np.nan)
    seen[np.isin(named.days, calendar.missed)] = 1
    telling = ~np.isnan(seen) & calendar.is_full_weekday(named.days)
    lost = seen.copy()
    for kind in np.unique(named.kinds):
        of_kind = named.kinds == kind
        usual = np.median(np.r_[seen[telling & of_kind], _LIKE_A_WEEKEND.get(kind, 0)])
        for name in np.unique(named.names[of_kind]):
            of_name = of_kind & (named.names == name)
            known = seen[telling & of_name]
            lost[of_name & np.isnan(seen)] = np.median(known) if len(known) else usual
    lost = np.where(np.isnan(seen) & (named.kinds == STATED), np.clip(1 - named.factors, 0, 1), lost)
    return dataclasses.replace(calendar, lost=np.where(named.is_brief, lost, 0))


def expected_change(calendar: Calendar, lulls: list[Lull], by_weekday: Floats, size: int) -> Floats:
    """What is expected of each day's log volume before the history has its say.

    `by_weekday` is the usual log volume of each day's weekday, and the first `size` days are past.
    """
    named, falls_on = calendar.named, calendar.named_on_days
    change = named_change(calendar, by_weekday[:size].min() - by_weekday) + _BRIDGE_DAY * calendar.bridge
    if lull := unseen_year_end(calendar, lulls, size):
        is_stated = falls_on[named.kinds == STATED].any(axis=0)
        by_date = np.array([_UNSEEN_DAYS.get(day, 0) for day in (calendar.days - lull.middle[-1]).tolist()])
        change += (_UNSEEN_YEAR_END * _depth(lull, calendar.days) + by_date) * _effect_share(calendar) * ~is_stated
    return np.asarray(change)


def named_change(calendar: Calendar, to_weekend: Floats) -> Floats:
    """The part of that which comes from a day's own name. `to_weekend` leads from its weekday to the quietest."""
    named, falls_on = calendar.named, calendar.named_on_days
    share = np.array([_LIKE_A_WEEKEND.get(kind, 0.0) for kind in named.kinds.tolist()])
    stated = np.nan_to_num(np.log(np.maximum(named.factors, _LEAST_FACTOR)))
    return np.asarray(share @ falls_on * _greatness(calendar) * to_weekend + stated @ falls_on)


def unseen_year_end(calendar: Calendar, lulls: list[Lull], size: int) -> Lull | None:
    """The coming year's end, if the history has seen none and it is likely to be quiet here."""
    year_ends = [lull for lull in lulls if lull.name == YEAR_END]
    # The last few days of one, at the very start of the history, say too little of its middle.
    if any(np.isin(calendar.days[:size], lull.middle[:-1]).any() for lull in year_ends):
        return None
    coming = [lull for lull in year_ends if lull.middle.start > calendar.days[size - 1]]
    return next((lull for lull in coming if lull.middle[-1] + _CHRISTMAS in calendar.days_off), None)


def _greatness(calendar: Calendar) -> Floats:
    """Each day's effect as a multiple of that of other holidays, until its own has been seen."""
    named = calendar.named
    is_great = np.isin(named.names, _GREAT_HOLIDAYS) & ~named.is_moved
    return np.where(is_great @ calendar.named_on_days, _GREAT, 1.0)


def _effect_share(calendar: Calendar) -> Floats:
    return np.where(calendar.is_full_weekday(calendar.days), 1, _ON_A_QUIET_DAY)


def _depth(lull: Lull, days: Ints) -> Floats:
    """How much of the lull's depth each day has."""
    return np.asarray(lull.holds(days) * np.where(np.isin(days, lull.middle), 1, _EDGE_OF_LULL))


def odd_effects(calendar: Calendar, lulls: list[Lull]) -> list[Effect]:
    """The effects that touch any of the calendar's days."""
    if not len(calendar.days):
        return []
    effect_share = _effect_share(calendar)
    effects = (
        _named_effects(calendar, effect_share)
        + _neighbour_effects(calendar)
        + _lull_effects(calendar, lulls, effect_share)
    )
    return [effect for effect in effects if effect.pattern.any()]


def is_odd(calendar: Calendar, lulls: list[Lull]) -> Bools:
    """Whether any of these effects touches each day."""
    near = calendar.after_holiday + calendar.before_holiday + calendar.bridge + calendar.long_weekend
    in_lull = np.any([lull.holds(calendar.days) for lull in lulls], axis=0)
    return np.asarray(calendar.named_on_days.any(axis=0) | (near > 0) | in_lull)


def _named_effects(calendar: Calendar, effect_share: Floats) -> list[Effect]:
    named, falls_on = calendar.named, calendar.named_on_days

    def of_kind(*kinds: str) -> Floats:
        return np.asarray(falls_on[np.isin(named.kinds, kinds)].any(axis=0), dtype=float)

    def by_name(*kinds: str) -> Floats:
        chosen = np.isin(named.kinds, kinds) & falls_on.any(axis=1)
        features = (np.unique(named.names[chosen])[:, None] == named.names[chosen]) @ falls_on[chosen]
        return np.asarray(features.T.astype(float) @ features)

    holiday, event, scale = of_kind(HOLIDAY, MINOR_HOLIDAY), of_kind(EVENT), np.outer(effect_share, effect_share)
    any_event = of_kind(EVENT, LONG_EVENT, STATED)
    kinds = shared(of_kind(HOLIDAY) * _greatness(calendar) + of_kind(MINOR_HOLIDAY) / 3, of_kind(MINOR_HOLIDAY) / 2)
    # A holiday on a weekend, and the day off in its place, each teach only a little about one on a working day.
    same_name, on_quiet_day = by_name(HOLIDAY, MINOR_HOLIDAY), holiday * (effect_share < 1)
    placed_alike = same((effect_share < 1) + 2 * (named.is_moved @ falls_on))
    return [
        Effect("holidays", kinds * scale, 0.7),
        Effect("holidays on quiet weekdays", shared(on_quiet_day) + np.diag(on_quiet_day), 0.12),
        Effect("holidays by name", same_name * np.sqrt(scale), 0.25),
        Effect("holidays by name and place in the week", same_name * placed_alike * scale, 0.25),
        Effect("drift of holidays", shared(holiday * effect_share) * calendar.fading(2 * YEAR), 0.1),
        Effect("holidays by weekday", calendar.weekday * shared(holiday * effect_share), 0.08),
        Effect("noise on holidays", np.diag(holiday), 0.12),
        Effect("events", shared(event, of_kind(LONG_EVENT)), 0.15),
        Effect("events by name", by_name(EVENT, LONG_EVENT), 0.35),
        Effect("errors in stated factors", by_name(STATED), 0.08),
        Effect("noise on events", (np.diag(any_event) + by_name(LONG_EVENT, STATED) * calendar.fading(5)) / 2, 0.07),
    ]


def _neighbour_effects(calendar: Calendar) -> list[Effect]:
    def effect(name: str, feature: Floats, holiday: Ints, typical: float) -> Effect:
        """The larger the common effect, the more it differs between holidays and from one time to the next."""
        return Effect(name, shared(feature) * (1 + same(holiday) / 6) + np.diag(feature**2) / 12, typical)

    after, eve, bridge = calendar.after_holiday, calendar.before_holiday, calendar.bridge
    last, following = calendar.last_holiday, calendar.next_holiday
    return [
        effect("days after", after, last, 0.12),
        Effect("days after, by name", shared(after) * same(last), 0.05),
        effect("eves", eve, following, 0.15),
        Effect("eves, by name", shared(eve) * same(following), 0.06),
        effect("bridge days", bridge, last, 0.25),
        effect("long weekends", calendar.long_weekend, last, 0.08),
        Effect("noise around holidays", np.diag(after**2 + eve**2 + bridge**2), 0.05),
    ]


def _lull_effects(calendar: Calendar, lulls: list[Lull], effect_share: Floats) -> list[Effect]:
    days = calendar.days
    effects = []
    for name in dict.fromkeys(lull.name for lull in lulls):
        alike = [lull for lull in lulls if lull.name == name]
        inside = np.array([lull.holds(days) for lull in alike])
        before = np.any([lull.holds(days) & (days < lull.middle.start) for lull in alike], axis=0)
        after = np.any([lull.holds(days) & (days >= lull.middle.stop) for lull in alike], axis=0)
        depth = np.max([_depth(lull, days) for lull in alike], axis=0) * effect_share
        edges = shared(before * effect_share, after * effect_share, inside.any(axis=0) * (effect_share < 1))
        this_year = shared(*inside) * shared(depth)
        by_day = shared(depth) * calendar.yearly(1.5) + this_year * calendar.fading(1) / 2
        # A deeper lull also varies more: at its edges, from year to year, and from day to day.
        effects += [
            Effect(f"depth of {name}", shared(depth) + edges / 6 + this_year / 50 + by_day / 25, 0.25),
            Effect(f"days of {name}", by_day, 0.08),
        ]
        if name == YEAR_END:
            # These may be days off or half days, whether or not anyone has named them.
            dates = np.array([np.isin(days, [lull.middle[-1] + day for lull in alike]) for day in _FEAST_DAYS])
            effects.append(Effect("feast days", shared(*dates * effect_share) + np.diag(dates.any(axis=0) / 10), 0.2))
    return effects
