"""What the rest of the day will bring, given the calls so far."""

import numpy as np
from scipy import special

from flexstaff.arrays import Floats
from flexstaff.forecasting import DayForecast, update
from flexstaff.scenarios.day import Day
from flexstaff.scenarios.rates import GivenDays, RateDistribution

_MISFIT_CHANCE = 0.001  # counts less likely than this under every scenario belong to none of them
# The few scenarios that fit best partly do so by luck, so a share of them all (up to a number) is kept in play.
_KEPT_IF_SOME_FIT, _KEPT_IF_NONE_FIT, _MOST_KEPT = 1 / 8, 1 / 3, 20
_PRIOR_CALLS = 10  # the first few calls of a day say little of its level
_LEAST_RATE = 1e-3
_NOISELESS = 1000  # agents required are seen exactly, which is as if each were this many calls


def updated_rates(day: Day, counts: Floats) -> tuple[RateDistribution | GivenDays, list[str]]:
    """The rates of the whole day. `counts` is NaN where not seen."""
    rates, timeline = day.rates, day.timeline
    if isinstance(rates, GivenDays):
        return reweighted(rates, counts)
    # A normal or gamma rate learns as the lognormal one of the same mean and sd does, and keeps its own shape.
    scale = 1 if day.has_calls else _NOISELESS
    before = DayForecast(None, timeline.starts, timeline.interval, scale * rates.mean, scale * rates.sd, rates.factors)
    after = update(before, scale * counts)
    notes, seen = list(after.notes) if day.has_calls else [], ~np.isnan(counts)
    if seen.any() and not rates.is_certain and not rates.factors.any():
        notes.append("demand.correlation is 0, so the calls so far say nothing of the rest of the day.")
    return RateDistribution(rates.family, after.mean / scale, after.sd / scale, after.factors), notes


def reweighted(days: GivenDays, counts: Floats) -> tuple[GivenDays, list[str]]:
    """Bayes' rule with Poisson counts, where enough scenarios fit.

    Otherwise the likelihood is flattened until enough do, and each is scaled toward the calls seen, so that a day
    busier than any scenario is still followed.
    """
    seen = ~np.isnan(counts)
    if not seen.any():
        return days, []
    if len(days.weights) == 1:
        return days, ["There is one scenario, so the calls so far do not change it. Give several, or a cv."]
    count, rates = counts[seen], np.maximum(days.calls[:, seen], _LEAST_RATE)
    deviance = 2 * special.kl_div(count, rates).sum(axis=1)
    some_fit = deviance.min() <= special.chdtri(seen.sum(), _MISFIT_CHANCE)
    dispersion = 1.0 if some_fit else deviance.min() / seen.sum()
    wanted = min((_KEPT_IF_SOME_FIT if some_fit else _KEPT_IF_NONE_FIT) * _effective_number(days.weights), _MOST_KEPT)
    while _effective_number(weights := special.softmax(np.log(days.weights) - deviance / (2 * dispersion))) < wanted:
        dispersion *= 1.25
    if dispersion == 1:
        return GivenDays(days.calls, weights), []
    later = np.arange(len(counts)) > np.flatnonzero(seen)[-1]
    so_far = np.log(rates.sum(axis=1) + _PRIOR_CALLS)
    carried = _carry_over(so_far, np.log(days.calls[:, later].sum(axis=1) + _PRIOR_CALLS), days.weights)
    scale = np.exp(carried * (np.log(count.sum() + _PRIOR_CALLS) - so_far))
    note = (
        f"{'Few' if some_fit else 'None'} of the {len(weights):,} scenarios fit the calls so far closely, so the "
        "nearest are used, scaled toward today's volume."
    )
    return GivenDays(days.calls * scale[:, None], weights), [note]


def _effective_number(weights: Floats) -> float:
    return float(1 / np.square(weights).sum())


def _carry_over(early: Floats, late: Floats, weights: Floats) -> float:
    """How much of a busy start lasts, from 0 to 1, by the scenarios themselves; all, where they start alike."""
    early, late, little = early - weights @ early, late - weights @ late, 1e-6
    return float(np.clip((weights @ (early * late) + little) / (weights @ early**2 + little), 0, 1))
