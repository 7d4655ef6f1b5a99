import numpy as np
import pytest
from scipy import integrate, stats

from flexstaff.forecasting.counts import count_cdf
from flexstaff.forecasting.distribution import from_covariance
from tests.forecasting.centres import assert_valid, flat_forecast, sample_rates


def test_a_certain_rate_has_the_poisson_range():
    mean = [0, 0.01, 0.7, 5, 100, 1e6]
    low, high = flat_forecast(mean, cv=0).count_range()
    assert low.tolist() == [0, *stats.poisson.ppf(0.05, mean[1:])]
    assert high.tolist() == [0, *stats.poisson.ppf(0.95, mean[1:])]


@pytest.mark.parametrize(("mean", "cv"), [(0.3, 0.5), (2, 2), (40, 0.15), (40, 0.17), (900, 0.01), (900, 0.4)])
def test_the_count_is_poisson_mixed_over_a_lognormal(mean, cv):
    sigma = np.sqrt(np.log1p(cv**2))
    for count in np.floor(mean * np.array([0.5, 0.95, 1.3])):
        exact = integrate.quad(
            lambda z, count=count: (
                stats.norm.pdf(z) * stats.poisson.cdf(count, mean * np.exp(sigma * z - sigma**2 / 2))
            ),
            -8,
            8,
            points=[(np.log((count + 1) / mean) / sigma + sigma / 2).clip(-7, 7)],
        )[0]
        found = count_cdf(np.array([count]), np.array([float(mean)]), np.array([mean * cv]))
        assert found[0] == pytest.approx(exact, abs=1e-5)


def test_ranges_match_simulated_counts():
    forecast = flat_forecast([20, 300, 5000], cv=0.25, correlation=0.4)
    counts = np.random.default_rng(1).poisson(sample_rates(forecast, 200_000))
    assert np.array(forecast.count_range(0.8)) == pytest.approx(np.quantile(counts, [0.1, 0.9], axis=0), rel=0.005)
    assert forecast.total_range() == pytest.approx(np.quantile(counts.sum(axis=1), [0.05, 0.95]), rel=0.005)


def test_factors_recover_a_correlation_of_low_rank():
    loadings = np.column_stack([np.full(20, 0.7), np.linspace(-0.5, 0.5, 20)])
    correlation = loadings @ loadings.T
    np.fill_diagonal(correlation, 1)
    mean = np.linspace(50, 200, 20)
    forecast = from_covariance(None, np.arange(20) * 900, 900, mean, 0.04 * correlation, None, [])
    assert_valid(forecast)
    off_diagonal = ~np.eye(20, dtype=bool)
    assert (forecast.factors @ forecast.factors.T)[off_diagonal] == pytest.approx(correlation[off_diagonal], abs=0.02)
    assert forecast.sd == pytest.approx(mean * np.sqrt(np.exp(0.04) - 1), abs=1e-4)


def test_a_table_without_a_date_has_clock_times():
    table = flat_forecast([10, 20], 0.1).table()
    assert list(table) == ["time", "calls", "sd", "low", "high", "factor_1"]
    assert table["time"].tolist() == ["08:00", "08:30"]
