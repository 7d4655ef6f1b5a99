import numpy as np
import pytest
from pytest import approx

from flexstaff.instance.service import Service
from flexstaff.queueing import delivered, performance, required_agents
from flexstaff.queueing.surface import fitted_surface
from tests.queueing import service_cases

PATIENCE = {
    "none": None,
    "exponential": "5min",
    "very long": "10h",
    "very short": "2s",
    "deterministic": {"distribution": "deterministic", "mean": "1min"},
    "shorter than within": {"distribution": "deterministic", "mean": "10s"},
    "lognormal": {"distribution": "lognormal", "mean": "3min", "sd": "1min"},
    "gamma": {"distribution": "gamma", "mean": "3min", "sd": "4min", "balk": 0.1},
    "mix": {"distribution": "hyperexponential", "means": ["10s", "9min"], "weights": [0.3, 0.7], "balk": 0.5},
}


def assert_close(calls, agents, handle_time, service, checked=60, **keys):
    result = delivered(calls, agents, 1800, handle_time, service, **keys)
    exact = performance(calls[:checked], 1800, handle_time, agents[:checked], service, **keys)
    for name in ("service_level", "abandon_rate", "occupancy"):
        np.testing.assert_allclose(getattr(result, name)[:checked], getattr(exact, name), atol=1e-3)
    np.testing.assert_allclose(result.asa_seconds[:checked], exact.asa_seconds, rtol=5e-3, atol=1e-2)


@pytest.mark.parametrize("definition", ["virtual", "queue", "answered", "answered_of_waiting"])
@pytest.mark.parametrize("patience", PATIENCE)
def test_tables_agree_with_the_formulas(patience, definition):
    random = np.random.default_rng(1)
    handle_time = random.uniform(120, 600, 12)
    agents = np.round(np.geomspace(1, 5000, 12) * random.lognormal(0, 0.3, (2500, 12)))
    load = (agents + 0.5) * random.lognormal(0, random.choice([0.02, 0.2, 1], agents.shape))
    agents[::7] += 0.4
    agents[1], load[2], load[3] = 0, 0, 1e-9
    service = Service(patience=PATIENCE[patience], within="20s", definition=definition)
    assert_close(load * 1800 / handle_time, agents, handle_time, service)


@pytest.mark.parametrize(("calls", "agents"), [(0, 5), (100, 0), (100, 14), (75, 10), (1e-12, 3), (1e5, 1)])
@pytest.mark.parametrize("patience", [None, "1min"])
def test_cells_that_are_all_alike(calls, agents, patience):
    assert_close(np.full((900, 2), calls), np.full((900, 2), agents), 240, Service(patience=patience, within="20s"), 2)


@pytest.mark.parametrize("fractional", [False, True])
def test_required_agents_deliver_their_target(fractional):
    service = Service(level=0.8, within="20s", patience="3min", shrinkage=0.27, concurrency=2.5)
    calls = np.random.default_rng(2).uniform(20, 900, (500, 4))
    agents = required_agents(calls, 1800, 300, service, fractional=fractional)
    assert delivered(calls, agents, 1800, 300, service, fractional=fractional).service_level.min() > 0.799
    assert delivered(calls, agents - 1, 1800, 300, service, fractional=fractional).service_level.max() < 0.801
    assert_close(calls, agents, 300, service, fractional=fractional)


def test_a_function_too_rough_to_tabulate_is_given_up():
    assert fitted_surface(lambda x, y: (x > y)[None] * 1.0, (0, 1), (0, 1), most_samples=5000) is None


@pytest.mark.parametrize("name", service_cases.NAMES)
def test_known_answers(name):
    rates, agents, service, expected = service_cases.load(name, 16_000)
    result, steady = delivered(rates, agents, 1800, service.handle_time, service), expected["steady"]
    assert np.average(result.service_level, weights=rates) == approx(steady["service_level"], abs=0.003)
    assert np.average(result.abandon_rate, weights=rates) == approx(steady["abandon_rate"], abs=0.003)
    assert np.average(result.service_level, 0, rates) == approx(steady["by_interval"], abs=0.009)
    assert np.mean(np.average(result.service_level, 1, rates) >= 0.8) == approx(steady["days_met"], abs=0.01)
