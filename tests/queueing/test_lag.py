import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

from flexstaff.instance.service import Service
from flexstaff.queueing import calls_are_long, lagged_calls, required_agents, simulate_calls

PLAIN = Service()
DAY = np.array([44, 56, 67, 75, 81, 84, 83, 80, 76, 72, 68, 66, 64, 62, 59, 56, 52, 48, 44, 40, 36, 32, 28, 24.0])


def test_exponential_calls_follow_their_differential_equation():
    load, expected = 0, []
    for calls in DAY:
        expected.append(calls + (load - calls) * (1 - np.exp(-1.5)) / 1.5)
        load = calls + (load - calls) * np.exp(-1.5)
    assert lagged_calls(DAY, 1800, 1200, PLAIN, mean_only=True) == approx(expected, rel=1e-6)


def test_lognormal_calls_keep_the_handle_time_of_the_interval_they_came_in():
    sigma = np.sqrt(np.log(1 + 0.7**2))
    length = stats.lognorm(sigma, scale=1500 * np.exp(-(sigma**2) / 2))
    # The time between a moment of the first interval and one of the second has a triangular density.
    present = integrate.quad(lambda age: (1 - abs(age / 1800 - 1)) * length.sf(age), 0, 3600, points=[1800])[0]
    lagged = lagged_calls(np.array([90.0, 0]), 1800, np.array([1500, 300]), Service(handle_time_cv=0.7), mean_only=True)
    assert lagged[1] * 300 == approx(90 * present, rel=1e-4)


@pytest.mark.parametrize("cv", [None, 0, 3])
@pytest.mark.parametrize("count", [1, 5, 150])
def test_a_flat_cyclic_timeline_has_no_lag(cv, count):
    calls = np.full((2, 3, count), 40.0)
    assert lagged_calls(calls, 900, 2000, Service(handle_time_cv=cv), cyclic=True) == approx(calls)


def test_a_cyclic_day_is_the_last_of_many():
    assert lagged_calls(DAY, 900, 1200, PLAIN, cyclic=True) == approx(
        lagged_calls(np.tile(DAY, 4), 900, 1200, PLAIN)[-24:]
    )


def test_the_centre_starts_empty_after_closed_hours():
    one = lagged_calls(DAY, 1800, 1200, PLAIN)
    assert lagged_calls(np.tile(DAY, 4), 1800, 1200, PLAIN, opens=np.arange(96) % 24 == 0) == approx(np.tile(one, 4))
    turned = lagged_calls(np.roll(DAY, 5), 1800, 1200, PLAIN, cyclic=True, opens=np.arange(24) == 5)
    assert turned == approx(np.roll(one, 5))


def test_an_interval_without_calls_needs_nobody():
    assert lagged_calls(np.array([0, 50.0, 0]), 1800, 1200, PLAIN)[[0, 2]].tolist() == [0, 0]


@pytest.mark.parametrize("cv", [None, 0.5])
def test_staffing_for_the_lagged_load_keeps_the_target_all_day(cv):
    service = Service(patience="10min", level=0.8, within="20s", definition="answered", handle_time_cv=cv)

    def worst_level_and_staff(calls):
        agents = required_agents(calls, 1800, 1200, service)
        tally = simulate_calls(np.tile(DAY, (1500, 1)), agents, 1800, 1200, service, seed=1)
        return tally.summed(0).performance().service_level.min(), agents.sum()

    plain, plain_staff = worst_level_and_staff(DAY)
    lagged, lagged_staff = worst_level_and_staff(lagged_calls(DAY, 1800, 1200, service))
    assert plain < 0.75 < 0.77 < lagged
    assert lagged_staff < 1.02 * plain_staff


def test_long_calls_are_recognised():
    assert calls_are_long(1800, 1200, PLAIN)
    assert not calls_are_long(900, np.array([200, 300]), PLAIN)
    assert calls_are_long(900, 300, Service(handle_time_cv=2))
