import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from flexstaff import InputError
from flexstaff.instance.service import Service
from flexstaff.queueing import performance, required_agents
from tests.queueing import references

DEFINITIONS = ("virtual", "queue", "answered")


def at_load(load, agents, handle_time=240, **keys):
    return performance(load, handle_time, handle_time, agents, Service(**{"within": "20s"} | keys))


def close(value):
    return approx(value, rel=1e-6, abs=1e-9)


def test_reference_queues(shared):
    for case in pd.read_csv(shared / "cases" / "queues.csv").itertuples():
        keys = {"within": "20s", "patience": None if math.isnan(case.patience_s) else f"{case.patience_s}s"}
        queue = (case.calls, 1800, case.handle_time_s)
        results = {name: performance(*queue, case.agents, Service(definition=name, **keys)) for name in DEFINITIONS}
        for name, result in results.items():
            assert result.service_level == close(getattr(case, f"level_{name}"))
            assert result.abandon_rate == close(case.abandon_rate)
            assert result.occupancy == close(case.occupancy)
        assert results["virtual"].asa_seconds == close(case.asa_virtual_s)
        assert required_agents(*queue, Service(level=0.8, **keys)) == case.agents_for_80_in_20


@pytest.mark.parametrize(
    ("load", "agents"),
    [
        (1e-9, 1),
        (0.5, 1),
        (10, 11),
        (10, 200),
        (28.5, 29),
        (29.5, 30),
        (499.999, 500),
        (50_000, 50_001),
        (499_000, 499_700),
    ],
)
def test_erlang_c_matches_the_recursion(load, agents):
    result = at_load(load, agents)
    expected = references.erlang_c(agents, load, 240, 20)
    assert (result.service_level, result.asa_seconds) == approx(expected, rel=1e-9)
    assert (result.abandon_rate, result.occupancy) == approx((0, load / agents))


@pytest.mark.parametrize("patience", [1, 300, 36_000])
@pytest.mark.parametrize("balk", [0, 0.3])
@pytest.mark.parametrize(
    ("load", "agents"),
    [(0.001, 1), (5, 5), (80, 40), (2000, 1), (3000, 900), (49_500, 50_000), (50_000, 50_000), (52_000, 50_000)],
)
def test_erlang_a_matches_the_birth_death_chain(load, agents, patience, balk):
    expected = references.chain(agents, load, 240, patience, balk)
    for definition in ("virtual", "queue"):
        table = {"mean": f"{patience}s", "balk": balk}
        result = at_load(load, agents, patience=table, within="0s", definition=definition)
        assert result.asa_seconds == close(expected[definition])
        assert result.abandon_rate == close(expected["abandon"])
        assert result.occupancy == close(expected["occupancy"])
        waits = expected["delayed"] * (1 - balk if definition == "queue" else 1)
        assert result.service_level == close(1 - waits)


@pytest.mark.parametrize(
    "patience",
    [
        {"distribution": "deterministic", "mean": "10s"},
        {"distribution": "deterministic", "mean": "10h"},
        {"distribution": "lognormal", "mean": "2min", "sd": "20min"},
        {"distribution": "lognormal", "mean": "30s", "sd": "0.5s", "balk": 0.1},
        {"distribution": "lognormal", "mean": "1s", "sd": "1s"},
        {"distribution": "gamma", "mean": "1min", "sd": "4min"},
        {"distribution": "gamma", "mean": "40s", "sd": "30s"},
        {"distribution": "gamma", "mean": "5min", "sd": "10s"},
        {"distribution": "hyperexponential", "means": ["1s", "10h"], "weights": [0.2, 0.8], "balk": 0.05},
    ],
    ids=str,
)
@pytest.mark.parametrize(("load", "agents"), [(0.7, 1), (30, 30), (900, 300), (50_100, 50_000)])
def test_general_patience_matches_adaptive_quadrature(load, agents, patience):
    expected = references.integrals(agents, load, 240, Service(patience=patience).patience, 20)
    for definition in DEFINITIONS:
        result = at_load(load, agents, patience=patience, definition=definition)
        assert (result.service_level, result.asa_seconds) == close(expected[definition])
        assert result.abandon_rate == close(expected["abandon"])


def test_callers_with_no_patience_are_lost_as_in_erlang_b():
    result = at_load(20, 18, patience="0.000001s")
    assert result.abandon_rate == approx(references.erlang_b(18, 20), rel=1e-6)


@pytest.mark.parametrize("agents", [0, 5, 10])
def test_erlang_c_overload(agents):
    result = performance(100, 1800, 180, agents, Service(within="20s"))
    assert (result.service_level, result.asa_seconds, result.abandon_rate, result.occupancy) == (0, math.inf, 0, 1)


@pytest.mark.parametrize("patience", [None, "1min"])
def test_no_calls(patience):
    result = at_load(np.zeros(2), np.array([0, 3]), patience=patience)
    assert result.service_level.tolist() == [1, 1]
    assert not np.any([result.asa_seconds, result.abandon_rate, result.occupancy])


def test_with_no_agents_everyone_waits_out_their_patience():
    result = at_load(3, 0, patience="1min", definition="queue")
    assert (result.service_level, result.asa_seconds, result.abandon_rate) == approx((1 - math.exp(-1 / 3), 60, 1))
    assert at_load(3, 0, patience="1min").asa_seconds == math.inf


def test_shrinkage_leaves_whole_agents():
    shrunk = at_load(18, np.array([29, 30, 31, 90]), shrinkage=0.3)
    assert shrunk.service_level.tolist() == at_load(18, np.array([20, 21, 21, 63])).service_level.tolist()


def test_measures_are_linear_between_whole_agents():
    low, between, high = at_load(10, np.array([12, 12.25, 13])).asa_seconds
    assert between == approx(0.75 * low + 0.25 * high)


@pytest.mark.parametrize("agents", [-1, math.nan, math.inf])
def test_impossible_agents_are_refused(agents):
    with pytest.raises(InputError, match="agents"):
        at_load(10, agents)


@pytest.mark.parametrize("patience", [None, "1min"])
def test_the_smallest_load_never_waits(patience):
    assert at_load(5e-324, 50, patience=patience).service_level == 1


def test_patience_beyond_floating_point_is_refused():
    with pytest.raises(InputError, match="patience: is too long"):
        at_load(500_000, 50, handle_time=0.001, patience="9999d")
