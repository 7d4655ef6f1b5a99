import dataclasses

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from flexstaff.forecasting import update
from tests.forecasting.centres import assert_same, assert_valid, flat_forecast, sample_rates

NAN = np.nan


@pytest.mark.parametrize(
    ("mean", "cv", "observed"),
    [
        ([100, 120, 150, 90], 0.15, [118, 150, NAN, NAN]),
        ([100, 120, 150, 90], 0.15, [NAN, 95, NAN, 70]),
        ([1, 2, 3, 2], 0.4, [0, 0, NAN, NAN]),
        ([1, 2, 3, 2], 0.4, [4, 5, NAN, NAN]),
    ],
)
def test_the_update_agrees_with_weighted_simulation(mean, cv, observed):
    factors = np.array([[0.8, 0.4], [0.8, 0.2], [0.7, -0.1], [0.6, -0.5]])
    forecast = dataclasses.replace(flat_forecast(mean, cv), factors=factors)
    observed = np.array(observed)
    seen = ~np.isnan(observed)
    rates = sample_rates(forecast, 200_000)
    weights = stats.poisson.pmf(observed[seen], rates[:, seen]).prod(axis=1)
    covariance = np.cov(np.log(rates).T, aweights=weights)

    updated = update(forecast, observed)
    assert updated.mean == pytest.approx(np.average(rates, axis=0, weights=weights), rel=0.01)
    assert updated.sd == pytest.approx(np.sqrt(np.diag(np.cov(rates.T, aweights=weights))), rel=0.05)
    correlation = covariance / np.sqrt(np.outer(np.diag(covariance), np.diag(covariance)))
    upper = np.triu_indices(4, 1)
    assert (updated.factors @ updated.factors.T)[upper] == pytest.approx(correlation[upper], abs=0.02)


def test_with_perfect_correlation_large_counts_settle_the_day():
    updated = update(flat_forecast([1e6, 2e6], 0.2, correlation=1), np.array([1.3e6, NAN]))
    assert updated.mean[1] == pytest.approx(2.6e6, rel=1e-4)
    assert updated.sd[1] / updated.mean[1] == pytest.approx(1.3e6**-0.5, rel=1e-3)


def test_without_correlation_the_rest_of_the_day_stays():
    updated = update(flat_forecast([100, 200], 0.2, correlation=0), np.array([150, NAN]))
    assert (updated.mean[1], updated.sd[1]) == pytest.approx((200, 40))
    assert 100 < updated.mean[0] < 150


def test_nothing_seen_changes_nothing():
    forecast = flat_forecast([100, 200], 0.2)
    assert_same(update(forecast, np.array([NAN, NAN])), forecast)


@pytest.mark.parametrize(
    ("mean", "cv", "count", "words"),
    [(100, 0, 130, "is certain"), (0, 0.1, 7, "where the forecast has none"), (100, 0.1, 0, "outage")],
)
def test_counts_that_the_forecast_cannot_explain_get_a_note(mean, cv, count, words):
    (note,) = update(flat_forecast([mean, 50], cv), np.array([count, NAN])).notes
    assert words in note


@given(
    st.lists(
        st.tuples(st.sampled_from([0, 0.01, 3, 1e5]), st.sampled_from([NAN, 0, 2.5, 1e5])),
        min_size=1,
        max_size=8,
    ),
    st.sampled_from([0, 1e-6, 0.2, 3]),
    st.sampled_from([0, 0.7, 1]),
)
def test_more_calls_never_lower_the_forecast(intervals, cv, correlation):
    mean, observed = np.array(intervals, dtype=float).T
    forecast = flat_forecast(mean, cv, correlation)
    fewer, more = update(forecast, observed), update(forecast, observed * 2 + 1)
    assert_valid(fewer)
    assert (more.mean >= fewer.mean * (1 - 1e-6)).all()
    assert (fewer.sd <= fewer.mean * cv * (1 + 1e-6)).all()
