"""The forecast itself: volume times profile, with the spread of the same method's past errors."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from flexstaff.arrays import Floats, Ints
from flexstaff.forecasting.calendar.effects import YEAR, Calendar
from flexstaff.forecasting.calendar.lulls import unfinished_lull
from flexstaff.forecasting.fitting.odd_days import unseen_year_end
from flexstaff.forecasting.fitting.odd_profiles import odd_profile
from flexstaff.forecasting.fitting.profile import ProfileFit, fit_profile
from flexstaff.forecasting.fitting.review import country_note
from flexstaff.forecasting.fitting.steps import RECENT_DAYS, SHORTEST_STEP, has_yearly_twin
from flexstaff.forecasting.fitting.volume import VolumeFit, fit_volume
from flexstaff.forecasting.history import History, ratio, weekday_of
from flexstaff.forecasting.outlook import Outlook, Target
from flexstaff.forecasting.past.cleaning import CleanDays, clean
from flexstaff.forecasting.spread import PRIOR_DAY_SD, PRIOR_LOCAL_SD, error_covariance
from flexstaff.units import date_of_day, day_of_date
from flexstaff.wording import counted

_PROFILE_DAYS = 180
_FEW_ERRORS = 10
# The most that a day's log rate is taken to vary, however little is known of it.
_WIDEST_VARIANCE = 0.5
# In days of data, and as a share of the full weight.
_SPELL_HALF_LIFE, _OTHER_PART_OF_WEEK = 30, 0.2


@dataclass(frozen=True)
class Rates:
    """One day's forecast, on the grid of its opening hours."""

    mean: Floats
    covariance: Floats
    """Of the logs of the rates."""
    notes: dict[str, str]
    """By their kind."""


def fit_days(
    past: History, older: History, calendar: Calendar, sizes: Floats | None = None
) -> tuple[CleanDays, VolumeFit]:
    days = clean(past, calendar.on_holiday_or_eve[: len(past.days)])
    return days, fit_volume(calendar, days, older, sizes)


def forecast_rates(outlook: Outlook, sizes: Floats | None) -> Iterator[Rates]:
    """The rates of each target that is open. Volume is fitted once, and the profile once for each kind of day."""
    past = outlook.past
    days, volume = fit_days(past, outlook.older, outlook.calendar, sizes)
    calendar = volume.calendar
    size, kind = len(past.days), days.kind_of(calendar.days)
    hint = country_note(outlook)
    profiles: dict[int, ProfileFit] = {}
    for row, target in enumerate((target for target in outlook.targets if not target.closed), start=size):
        alike = np.flatnonzero(kind[:size] == kind[row])
        alike = alike if calendar.on_holiday[alike].all() else alike[~calendar.on_holiday[alike]]
        # Daily totals have no profile to fit, and so few errors that they need those of every day.
        alike = alike[-_PROFILE_DAYS:] if len(past.starts) > 1 else alike
        rows = np.r_[alike, size + np.flatnonzero(kind[size:] == kind[row])]
        if kind[row] not in profiles:
            profiles[kind[row]] = fit_profile(calendar.of(calendar.days[rows]), days.calls[alike], days.coverage[alike])
        known = days_known(outlook, row)
        known_alike = np.searchsorted(alike, known[rows])
        wanted = np.r_[np.arange(len(alike)), np.flatnonzero(rows == row)]
        shares = profiles[kind[row]].shares(known_alike)[wanted]
        if calendar.on_holiday_or_eve[row]:
            odd = odd_profile(calendar, days, row, shares[-1]) * target.hours
            shares[-1] = ratio(odd, odd.sum())
        rates = _with_spread(outlook, target, volume, rows[wanted], shares, known)
        yield Rates(rates.mean, rates.covariance, rates.notes | hint)


def _with_spread(outlook: Outlook, target: Target, volume: VolumeFit, rows: Ints, shares: Floats, known: Ints) -> Rates:
    """`rows` and `shares` are those of the past days like the target, and then of the target."""
    past, alike = outlook.past, rows[:-1]
    median, variance = (values[rows] for values in volume.forecast(known))
    # Where an effect has never been seen its variance is vast, and is no reason to expect more calls.
    rates = (median * np.exp(np.minimum(variance, PRIOR_DAY_SD**2) / 2))[:, None] * shares
    rates = (rates * np.vstack([past.listed[alike], target.hours]))[:, target.grid]

    # A past forecast is a fair test once its own weekday had been seen.
    weekdays = past.weekdays[alike]
    first_seen = alike[(weekdays[:, None] == weekdays).argmax(axis=1)]
    fair = np.flatnonzero(known[alike] > first_seen)
    # Those made from much less history than today's say less about today's error, and so do weekends of weekdays.
    weight = _lately_and_ever(len(fair)) * np.minimum(variance[-1] / np.maximum(variance[fair], 1e-12), 1)
    is_full = volume.calendar.is_full_weekday(volume.calendar.days[rows])
    weight *= np.where(is_full[fair] == is_full[-1], 1, _OTHER_PART_OF_WEEK)
    actual = past.calls[alike[fair], target.grid]
    prior_variance = np.clip(variance[-1], PRIOR_DAY_SD**2, _WIDEST_VARIANCE)
    covariance = error_covariance(rates[fair], actual, past.starts[target.grid], weight, prior_variance)
    # Some days, such as the one after a holiday, are less certain than those that were tested.
    untested = max(variance[-1] - np.average(variance[fair], weights=weight), 0) if len(fair) else 0
    covariance += min(untested + volume.level_variance(day_of_date(target.date)), _WIDEST_VARIANCE)

    notes = _level_notes(volume, day_of_date(target.date))
    if len(fair) < _FEW_ERRORS:
        notes["short history"] = (
            f"the history is short: {counted(len(fair), 'past day')} like this one could be "
            f"forecast this far ahead. The range leans on a prior of {PRIOR_DAY_SD:.0%} for the whole day "
            f"and {PRIOR_LOCAL_SD:.0%} within it."
        )
    return Rates(rates[-1], covariance, notes)


def _lately_and_ever(count: int) -> Floats:
    """Weights of days in order. Half is on the last weeks, since errors come in spells, and half on all days alike."""
    lately = 0.5 ** (np.arange(count)[::-1] / _SPELL_HALF_LIFE)
    return np.asarray(lately + lately.sum() / max(count, 1))


def _level_notes(volume: VolumeFit, day: int) -> dict[str, str]:
    """What is assumed of steps, surges and lulls."""
    size = len(volume.poisson)
    notes, last = {}, int(volume.calendar.days[size - 1])
    for start, change in volume.steps.items():
        step = f"the volume took a step of {np.expm1(change):+.0%} around {date_of_day(start)}."
        if start > last - RECENT_DAYS:
            notes[f"step {start}"] = f"{step} The forecast follows the new level."
        elif last - SHORTEST_STEP < start + YEAR <= day + 1 and not has_yearly_twin(start, volume.steps):
            notes[f"old step {start}"] = f"{step} Seen only once, it is not expected again this year."
    if volume.young_step:
        notes["young step"] = (
            f"the volume has changed by {np.expm1(volume.young_step):+.0%} in the latest days. The forecast follows "
            "that only in part, and the range is wide until the history shows whether it lasts."
        )
    if volume.surge:
        notes["surge"] = volume.surge.note
    if lull := unfinished_lull(volume.lulls, day):
        notes["lull"] = (
            f"calls were {-np.expm1(lull.drop):.0%} down around {lull.name}, from "
            f"{date_of_day(lull.days.start)}. That is taken as a lull that passes, not as a lasting step. "
            "The range is wide until the history shows which it is."
        )
    if (coming := unseen_year_end(volume.calendar, volume.lulls, size)) and day in coming.days:
        notes["year's end"] = (
            "the history has not seen a year's end. Most centres are quieter then, so the forecast is lowered a "
            "little and its range is wide. If you know better, list those days in `events` with a factor."
        )
    return notes


def days_known(outlook: Outlook, row: int) -> Ints:
    """For each day of the calendar, how many past days are known at the lead time of the day in `row`.

    The lead is counted in days on which the centre opens, so that Friday to Monday is as far as Monday to Tuesday.
    """
    size, days = len(outlook.past.days), outlook.calendar.days
    between = np.arange(days[size - 1] + 1, days[row])
    lead = 1 + np.count_nonzero(outlook.week[weekday_of(between)] & ~np.isin(between, outlook.calendar.missed))
    return np.append(np.maximum(np.arange(size) + 1 - lead, 0), np.full(len(days) - size, size))
