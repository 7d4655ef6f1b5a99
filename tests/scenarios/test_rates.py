import numpy as np
import pytest
from scipy import stats

from flexstaff.scenarios.rates import RateDistribution

MEAN, SD = np.array([100.0, 400, 50]), np.array([20.0, 40, 10])
LOG_VARIANCE = np.log(1 + (SD / MEAN) ** 2)
MARGINS = {
    "normal": stats.norm(MEAN, SD),
    "gamma": stats.gamma((MEAN / SD) ** 2, scale=SD**2 / MEAN),
    "lognormal": stats.lognorm(np.sqrt(LOG_VARIANCE), scale=MEAN * np.exp(-LOG_VARIANCE / 2)),
}


def draw(family, count=8192, seed=0, mean=MEAN, sd=SD, correlation=0.6):
    rates = RateDistribution(family, mean, sd, np.full((len(mean), 1), np.sqrt(correlation)))
    return rates, np.vstack(list(rates.sample(count, [seed])))


@pytest.mark.parametrize("family", MARGINS)
def test_margins_and_copula(family):
    rates, sample = draw(family)
    assert sample.mean(axis=0) == pytest.approx(MEAN, rel=2e-4)
    assert sample.std(axis=0) == pytest.approx(SD, rel=5e-3)
    assert rates.quantile(0.9) == pytest.approx(MARGINS[family].ppf(0.9))
    scores = stats.norm.ppf(MARGINS[family].cdf(sample))
    assert np.corrcoef(scores.T)[np.triu_indices(3, 1)] == pytest.approx(0.6, abs=0.005)


def test_the_seed_fixes_the_sample_of_any_size():
    assert draw("gamma", 5000)[1].shape == (5000, 3)
    assert np.array_equal(draw("gamma", 5000)[1][:100], draw("gamma", 100)[1])
    assert not np.array_equal(draw("gamma", 100, seed=1)[1], draw("gamma", 100)[1])


@pytest.mark.parametrize("family", MARGINS)
def test_no_calls_no_spread_and_a_huge_spread(family):
    _, sample = draw(family, mean=np.array([0.0, 7, 7]), sd=np.array([3.0, 0, 30]), correlation=1)
    assert (sample[:, :2] == [0, 7]).all()
    assert np.isfinite(sample).all()
    assert sample.min() >= 0


def test_a_balanced_sample_has_one_value_in_each_slice_of_each_interval():
    rates = RateDistribution("normal", np.full(300, 100.0), np.full(300, 10.0), np.full((300, 1), np.sqrt(0.6)))
    (sample,) = rates.sample(1024, [0], balanced=True)
    slices = np.sort(np.floor(1024 * stats.norm(100, 10).cdf(sample)), axis=0)
    assert (slices == np.arange(1024)[:, None]).all()
    assert np.corrcoef(sample.T)[np.triu_indices(300, 1)].mean() == pytest.approx(0.6, abs=0.01)
