import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from flexstaff import InputError
from flexstaff.instance.service import Service
from flexstaff.queueing import MAX_LOAD, performance, required_agents, searched_agents
from flexstaff.queueing.cache import TABLES, TableCache
from flexstaff.queueing.lookup import Finder
from tests.queueing import references

EIGHTY_TWENTY = {"level": 0.8, "within": "20s"}


def needed(load, fractional=False, **keys):
    return required_agents(load, 240, 240, Service(**keys), fractional=fractional)


@st.composite
def services(draw):
    mean = draw(st.sampled_from([1, 15, 300, 36_000]))
    shapes = [
        None,
        {"mean": f"{mean}s"},
        {"distribution": "deterministic", "mean": f"{mean}s"},
        {"distribution": "lognormal", "mean": f"{mean}s", "sd": f"{2 * mean}s"},
        {"distribution": "gamma", "mean": f"{mean}s", "sd": f"{mean / 2}s"},
        {"distribution": "hyperexponential", "means": [f"{mean}s", "2min"], "weights": [0.4, 0.6], "balk": 0.1},
    ]
    patience = draw(st.sampled_from(shapes))
    bounds = {"level": [0.01, 0.8, 0.999], "max_asa": ["1s", "1min"], "max_occupancy": [0.6, 0.95, 1]}
    if patience:
        bounds["max_abandon"] = [0.001, 0.3]
    targets = draw(st.lists(st.sampled_from(list(bounds)), min_size=1, max_size=2))
    return Service(
        patience=patience,
        within=draw(st.sampled_from(["0s", "20s", "5min"])),
        definition=draw(st.sampled_from(["virtual", "queue", "answered", "answered_of_waiting"])),
        shrinkage=draw(st.sampled_from([0, 0.3])),
        **{target: draw(st.sampled_from(bounds[target])) for target in targets},
    )


def meets_targets(loads, agents, service):
    result = performance(loads, 240, 240, agents, service)
    return (
        (result.service_level >= (service.level or 0))
        & (result.asa_seconds <= (service.max_asa or 1e300))
        & (result.abandon_rate <= (service.max_abandon or 1))
        & (result.occupancy <= (service.max_occupancy or 1))
    )


@settings(max_examples=30)
@given(services(), st.sampled_from([3, 400, 60_000]), st.integers(0, 99))
def test_agents_are_the_least_that_meet_every_target_and_never_fall(service, peak, seed):
    loads = np.sort(peak * np.random.default_rng(seed).random(60) ** 3)
    agents = required_agents(loads, 240, 240, service)
    assert np.all(np.diff(agents) >= 0)
    assert meets_targets(loads, agents, service).all()
    several = agents * (1 - service.shrinkage) >= 2
    assert not meets_targets(loads, agents - 1, service)[several].any()


@settings(max_examples=25)
@given(services())
def test_fractional_agents_follow_the_interpolation_and_never_fall(service):
    loads = np.linspace(1e-6, 3, 3001)
    agents = required_agents(loads, 240, 240, service, fractional=True)
    assert np.all(np.diff(agents) >= 0)
    assert agents[::60] == approx(searched_agents(loads[::60], 240, 240, service, fractional=True), abs=2e-4)


@pytest.mark.parametrize(
    "keys",
    [
        EIGHTY_TWENTY,
        {"max_asa": "30s"},
        {"max_occupancy": 1},
        {"level": 0.8, "within": "0s", "max_occupancy": 0.3},
        {"level": 0.01, "within": "1h", "max_occupancy": 1},
        {"max_abandon": 0.3, "patience": {"distribution": "deterministic", "mean": "10h"}},
    ],
    ids=str,
)
def test_fractional_agents_are_continuous(keys):
    loads = np.linspace(1e-9, 8, 8001)
    exact = searched_agents(loads, 240, 240, Service(**keys), fractional=True)
    assert -1e-12 <= np.diff(exact).min() <= np.diff(exact).max() < 0.05
    assert np.abs(needed(loads, fractional=True, **keys) - exact).max() < 1e-4


def test_the_papers_fractional_agents():
    assert needed(400, fractional=True, **EIGHTY_TWENTY) == approx(410.675, abs=0.001)
    assert needed(80, fractional=True, patience="5min", **EIGHTY_TWENTY) == approx(82.171, abs=0.001)


@pytest.mark.parametrize("load", [0.01, 1, 10, 16, 100, 487, 1024, 50_000])
def test_erlang_c_matches_a_scalar_search(load):
    counts = itertools.count(math.floor(load) + 1)
    assert needed(load, **EIGHTY_TWENTY) == next(n for n in counts if references.erlang_c(n, load, 240, 20)[0] >= 0.8)


@pytest.mark.parametrize("patience", [None, "5min", {"distribution": "lognormal", "mean": "1min", "sd": "2min"}])
@pytest.mark.parametrize("load", [7, 300, 50_000])
def test_steps_are_where_the_target_is_crossed(load, patience):
    service = Service(patience=patience, **EIGHTY_TWENTY)
    agents, low, high = required_agents(load, 240, 240, service), load, load + 3
    for _ in range(42):
        middle = (low + high) / 2
        low, high = (middle, high) if meets_targets(middle, agents, service) else (low, middle)
    around = np.array([low * (1 - 1e-11), high * (1 + 1e-11)])
    assert required_agents(around, 240, 240, service).tolist() == [agents, agents + 1]


@pytest.mark.parametrize("find", [required_agents, searched_agents])
def test_whole_number_loads_and_ties(find):
    loads = np.arange(1.0, 3000)
    assert np.array_equal(find(loads * 10, 1800, 180, Service(max_occupancy=1)), loads + 1)
    assert np.array_equal(find(loads * 90, 1800, 180, Service(max_occupancy=0.9)), loads * 10)
    assert find(0.5, 60, 60, Service(level=0.5, within="0s")) == 1  # one agent is free half the time


def test_shrinkage_comes_last():
    keys = {"min_agents": 21, "shrinkage": 0.3, "max_occupancy": 0.5}
    assert needed(np.array([0, 1, 10.5, 11]), **keys).tolist() == [30, 30, 30, 32]
    assert needed(11, fractional=True, **keys) == approx(22 / 0.7)


@pytest.mark.parametrize("fractional", [False, True])
def test_no_calls_need_no_agents(fractional):
    assert needed(np.zeros((2, 3)), fractional, **EIGHTY_TWENTY).tolist() == [[0] * 3] * 2
    assert needed(np.array([0, 1e-300]), fractional, **EIGHTY_TWENTY) == approx([0, 0.8 if fractional else 1])
    assert needed(np.zeros((0, 3)), fractional, **EIGHTY_TWENTY).shape == (0, 3)


@pytest.mark.parametrize("fractional", [False, True])
def test_calls_get_one_agent_when_callers_leave_before_they_are_late(fractional):
    keys = {"patience": {"distribution": "deterministic", "mean": "10s"}, "definition": "queue"}
    assert needed(np.array([0, 0.1, 9000]), fractional, **keys, **EIGHTY_TWENTY).tolist() == [0, 1, 1]


@pytest.mark.parametrize("fractional", [False, True])
@pytest.mark.parametrize("keys", [EIGHTY_TWENTY, {"max_abandon": 0.6, "patience": "2min"}, {"max_occupancy": 0.2}])
def test_an_answer_does_not_depend_on_its_neighbours_or_the_cache(keys, fractional):
    loads = np.random.default_rng(0).uniform(0, 200, 20_000)
    TABLES.clear()
    together = needed(loads, fractional, **keys)
    for fresh in (True, False):
        TABLES.clear()
        for index in range(12):
            assert needed(loads[index], fractional, **keys) == together[index]
            if fresh:
                TABLES.clear()


@pytest.mark.parametrize("fractional", [False, True])
def test_each_interval_has_its_own_handle_time(fractional):
    calls = np.random.default_rng(0).uniform(0, 200, (3, 50, 4))
    handle_times, service = np.array([200.0, 260, 200, 45]), Service(patience="3min", **EIGHTY_TWENTY)
    agents = required_agents(calls, 1800, handle_times, service, fractional=fractional)
    assert agents == approx(searched_agents(calls, 1800, handle_times, service, fractional=fractional), abs=1e-4)


def test_the_largest_load_is_staffed():
    agents = int(needed(MAX_LOAD, **EIGHTY_TWENTY))
    fewer, enough = (references.erlang_c(count, MAX_LOAD, 240, 20)[0] for count in (agents - 1, agents))
    assert fewer < 0.8 <= enough
    assert needed(MAX_LOAD, True, **EIGHTY_TWENTY) == approx(agents - (enough - 0.8) / (enough - fewer), abs=1e-4)


@pytest.mark.parametrize("find", [required_agents, searched_agents])
@pytest.mark.parametrize(
    ("calls", "handle_time", "keys", "message"),
    [
        (MAX_LOAD + 1, 60, EIGHTY_TWENTY, "above the limit of 500,000"),
        (math.inf, 60, EIGHTY_TWENTY, "above the limit"),
        ([1, math.nan], 60, EIGHTY_TWENTY, "calls: some are negative or missing"),
        ([1, -1], 60, EIGHTY_TWENTY, "calls: some are negative or missing"),
        (1, 0, EIGHTY_TWENTY, "handle_time"),
        (1, 60, {}, "no target"),
        (5000, 60, {"max_occupancy": 0.001}, "Relax the targets"),
        (400_000, 60, {"max_occupancy": 0.3}, "Relax the targets"),
    ],
)
def test_bad_input_is_refused(find, calls, handle_time, keys, message):
    with pytest.raises(InputError, match=message):
        find(calls, 60, handle_time, Service(**keys))


@given(st.lists(st.floats(0, 1e4), min_size=5, max_size=200))
def test_finder_is_searchsorted(knots):
    knots = np.sort(knots)
    spread = np.random.default_rng(0).uniform(0, knots[-1], 500)
    loads = np.concatenate([knots, np.nextafter(knots, 0), np.nextafter(knots, np.inf), spread])
    assert np.array_equal(Finder(knots, loads.max(), 10**6)(loads), np.searchsorted(knots, loads))


def test_the_cache_drops_what_was_used_longest_ago():
    cache = TableCache(most_bytes=20_000)
    cache.put("old", np.zeros(1000))
    cache.put("unused", np.zeros(1000))
    cache.get("old")
    cache.put("new", np.zeros(1000))
    assert [cache.get(key) is not None for key in ("old", "unused", "new")] == [True, False, True]
