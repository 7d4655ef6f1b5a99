"""Surges that fade, steps that last, and the blend with simple rivals, on made-up daily totals."""

import numpy as np
import pandas as pd
import pytest

from flexstaff.forecasting import Forecaster
from tests.forecasting.centres import day

WEEK = np.array([900, 830, 790, 780, 730, 460, 370])
FADING = [5.5, 8.5, 7.5, 6, 4.4, 4, 3.4, 2.5, 1.9, 1.5, 1.15]


def usual(first, count):
    return WEEK[np.arange(first, first + count) % 7]


def forecaster(factors, sd=0.05, seed=0):
    """One day of history for each of `factors`, from a Monday."""
    rng = np.random.default_rng(seed)
    calls = rng.poisson(usual(0, len(factors)) * np.array(factors) * rng.lognormal(0, sd, len(factors)))
    return Forecaster(pd.DataFrame({"time": pd.date_range(day(0), periods=len(calls)), "calls": calls}), 86400, "x")


def next_days(factors, count=14, **keywords):
    """The mean, low and high of each coming day, as multiples of the usual calls; and the first day's notes."""
    days = forecaster(factors, **keywords).forecast_days(day(len(factors)), count)
    table = np.array([(each.mean[0], *each.total_range()) for each in days]).T
    return *(table / usual(len(factors), count)), " ".join(days[0].notes)


@pytest.mark.parametrize("seed", range(3))
def test_a_surge_that_has_nearly_faded_is_no_step(seed):
    mean, *_ = next_days([1] * 129 + FADING, seed=seed)
    assert mean.mean() == pytest.approx(1, abs=0.07)


def test_a_surge_that_is_fading_goes_on_fading():
    mean, low, high, notes = next_days([1] * 129 + FADING[:7])
    assert (low[:4] < FADING[7:]).all() and (high[:4] > FADING[7:]).all()
    assert mean[0] > 1.8 and mean[-1] == pytest.approx(1, abs=0.1) and "surge that fades" in notes


def test_while_a_rise_is_in_doubt_the_range_covers_both():
    _, low, high, _ = next_days([1] * 120 + [2] * 3)
    assert (low[7:] < 1).all() and (high > 2).all()
    assert forecaster([1] * 120 + [2] * 3).day_correlation(day(123)) > 0.8


@pytest.mark.parametrize("factor", [1.5, 3])
def test_a_rise_that_holds_for_a_week_is_a_step(factor):
    mean, *_, notes = next_days([1] * 120 + [factor] * 7)
    assert mean.mean() == pytest.approx(factor, rel=0.07) and "took a step" in notes


def test_the_centre_s_own_surges_say_how_fast_one_fades():
    def third_day(course):
        return next_days(([1] * 30 + course) * 4 + [1] * 30 + [4, 3], 1)[0][0]

    assert third_day([4, 3]) < 1.9 < 2.2 < third_day([4, 3, 2.8, 2.6, 2.4, 2.1, 1.9, 1.7, 1.5, 1.3])


def test_past_surges_bend_neither_the_level_nor_the_weekdays_nor_the_season():
    calm = np.ones(430)
    stormy = calm.copy()
    for first in (66, 395):  # a year before the days forecast, and shortly before them
        stormy[first : first + len(FADING)] = FADING
    assert next_days(stormy)[0] == pytest.approx(next_days(calm)[0], rel=0.03)


def test_a_rise_that_came_on_the_same_dates_for_two_years_is_expected():
    year = [1] * 30 + [1.8] * 12 + [1] * 323
    mean, *_ = next_days(year * 2 + [1] * 28)
    assert mean[4:12] == pytest.approx(1.8, rel=0.15)


def test_a_step_is_not_expected_again_a_year_later():
    assert next_days([1] * 70 + [1.6] * 360)[0] == pytest.approx(1.6, rel=0.06)


def test_older_years_sharpen_the_season():
    rng = np.random.default_rng(0)
    season = np.resize(np.exp(np.convolve(rng.normal(0, 0.05, 374), np.ones(10), "valid")), 7 * 364)
    errors = np.zeros(2)
    for last in (len(season) - 14, len(season) - 154):
        for position, first in enumerate((0, last - 770)):
            errors[position] += np.abs(next_days(season[first:last], sd=0.12)[0] / season[last : last + 14] - 1).mean()
    assert errors[0] < 0.96 * errors[1]


def test_the_range_holds_nine_days_in_ten_where_errors_have_heavy_tails():
    held = []
    for seed in range(6):
        rng = np.random.default_rng(seed)
        factors = np.exp(0.06 * rng.standard_t(3, 300))
        _, low, high, _ = next_days(factors, sd=0, seed=seed)
        coming = np.exp(0.06 * rng.standard_t(3, (500, 14)))
        coming = rng.poisson(coming * usual(300, 14)) / usual(300, 14)
        held.append(((low <= coming) & (coming <= high)).mean())
    assert np.mean(held) == pytest.approx(0.9, abs=0.03)


def test_one_outage_on_a_billing_day_is_not_two_steps():
    factors = np.where(pd.date_range(day(0), periods=110).day == 8, 0.7, 1.0)
    factors[np.flatnonzero(factors < 1)[-1]] = 0.05
    mean, *_, notes = next_days(factors)
    assert "step" not in notes and mean.mean() == pytest.approx(1, abs=0.06)
