"""The forecast itself: volume times profile, with the spread of the same method's past errors."""

import dataclasses
import datetime as dt

import numpy as np

from flexstaff.arrays import Floats, Ints
from flexstaff.forecasting.cleaning import clean
from flexstaff.forecasting.effects import YEAR
from flexstaff.forecasting.history import History
from flexstaff.forecasting.outlook import Outlook, calendar_for, recent
from flexstaff.forecasting.profile import forecast_profile
from flexstaff.forecasting.spread import PRIOR_DAY_SD, PRIOR_LOCAL_SD, error_covariance, recency
from flexstaff.forecasting.steps import SHORTEST_STEP, has_yearly_twin
from flexstaff.forecasting.volume import forecast_volume

_PROFILE_DAYS = 180
_FEW_ERRORS = 10


def effect_sizes(past: History, not_closed: Ints, holidays: Ints) -> Floats:
    """What these days say of the size of each effect on the volume."""
    past = recent(past)
    last = int(past.days[-1])
    calendar = calendar_for(past, not_closed, holidays, last, last + 1)
    days = clean(past)
    return forecast_volume(calendar, days, np.r_[days.kind, days.kind[-1]], np.arange(len(calendar.days))).sizes


def forecast_rates(outlook: Outlook, sizes: Floats | None) -> tuple[Floats, Floats, list[str]]:
    """The mean rates on the day's grid, the covariance of their logs, and notes."""
    past, calendar = outlook.past, outlook.calendar
    days = clean(past)
    kind = np.r_[days.kind, days.kind[past.weekdays == outlook.date.weekday()][0]]
    cutoffs = _cutoffs(outlook)
    volume = forecast_volume(calendar, days, kind, np.searchsorted(past.days, cutoffs, side="right"), sizes)

    alike = np.flatnonzero((days.kind == kind[-1]) & ~calendar.on_holiday[:-1])[-_PROFILE_DAYS:]
    rows = np.r_[alike, len(past.days)]
    known_days = np.searchsorted(past.days[alike], cutoffs[rows], side="right")
    shares = forecast_profile(
        dataclasses.replace(calendar, days=calendar.days[rows]),
        days.calls[alike],
        days.coverage[alike],
        known_days,
    )
    variance = volume.variance[rows]
    # Where an effect has never been seen its variance is vast, and is no reason to expect more calls.
    rates = (volume.median[rows] * np.exp(np.minimum(variance, PRIOR_DAY_SD**2) / 2))[:, None] * shares
    rates = (rates * np.vstack([past.listed[alike], outlook.hours]))[:, outlook.grid]

    # A past forecast is a fair test once its own weekday had been seen.
    weekdays = past.weekdays[alike]
    first_seen = np.array([np.argmax(weekdays == weekday) for weekday in weekdays])
    fair = np.flatnonzero(known_days[:-1] > first_seen)
    # Those made from much less history than today's say less about today's error.
    weight = recency(len(fair)) * np.minimum(variance[-1] / np.maximum(variance[fair], 1e-12), 1)
    actual = past.calls[alike[fair], outlook.grid]
    covariance = error_covariance(
        rates[fair], actual, outlook.starts, weight, max(min(variance[-1], 0.5), PRIOR_DAY_SD**2)
    )
    if len(fair):
        # Some days, such as the one after a holiday, are less certain than those that were tested.
        covariance += np.clip(variance[-1] - np.average(variance[fair], weights=weight), 0, 0.5)

    notes = _step_notes(volume.steps, int(past.days[-1]), outlook.date.toordinal())
    if len(fair) < _FEW_ERRORS:
        notes.append(
            f"the history is short: {len(fair)} past day{'s' * (len(fair) != 1)} like this one could be "
            f"forecast this far ahead. The range leans on a prior of {PRIOR_DAY_SD:.0%} for the whole day "
            f"and {PRIOR_LOCAL_SD:.0%} within it."
        )
    return rates[-1], covariance, notes


def _step_notes(steps: dict[int, float], last: int, day: int) -> list[str]:
    notes = []
    for start, size in steps.items():
        step = f"the volume took a step of {np.expm1(size):+.0%} around {dt.date.fromordinal(start)}."
        if start > last - 28:
            notes.append(f"{step} The forecast follows the new level.")
        elif last - SHORTEST_STEP < start + YEAR <= day + 1 and not has_yearly_twin(start, steps):
            notes.append(f"{step} Seen only once, it is not expected again this year.")
    return notes


def _cutoffs(outlook: Outlook) -> Ints:
    """For each past day and the day to forecast, the last day known at the same lead time.

    The lead is counted in working days, so that Friday to Monday is as far as Monday to Tuesday.
    """
    days, calendar = outlook.past.days, outlook.calendar
    lead = 1 + int(calendar.working_days(days[-1:] + 1, calendar.days[-1:])[0])
    earlier = np.arange(len(days)) - lead
    return np.append(np.where(earlier >= 0, days[np.maximum(earlier, 0)], 0), days[-1])
