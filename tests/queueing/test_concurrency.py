import numpy as np
import pytest
from pytest import approx

from flexstaff.instance.service import Service
from flexstaff.queueing import performance, required_agents, searched_agents
from tests.queueing import references

TARGET = {"level": 0.8, "within": "20s"}
CALLS = np.append(0, np.geomspace(0.1, 3000, 60))


@pytest.mark.parametrize("find", [required_agents, searched_agents])
@pytest.mark.parametrize("concurrency", [1, 1.1, 2, 2.5])
def test_places_are_divided_before_the_minimum_and_shrinkage(find, concurrency):
    keys = TARGET | {"patience": "2min", "max_occupancy": 0.85}
    chat = Service(concurrency=concurrency, min_agents=2, shrinkage=0.3, **keys)
    places = find(CALLS, 1800, 600, Service(**keys)).astype(int)
    on_phones = np.maximum(-(-places * 10 // round(concurrency * 10)), 2)
    assert find(CALLS, 1800, 600, chat).tolist() == (-(-on_phones * 10 // 7)).tolist()
    exact = find(CALLS, 1800, 600, Service(**keys), fractional=True)
    assert find(CALLS, 1800, 600, chat, fractional=True) == approx(np.maximum(exact / concurrency, 2) / 0.7)


def test_agents_perform_as_their_whole_places():
    result = performance(30, 1800, 600, 5, Service(concurrency=2.5, **TARGET))
    assert (result.service_level, result.asa_seconds) == approx(references.erlang_c(12, 10, 600, 20))
    assert result.occupancy == approx(10 / 12)


def test_fractional_places_are_interpolated():
    result = performance(30, 1800, 600, 5, Service(concurrency=2.5, **TARGET), fractional=True)
    assert result.service_level == approx(np.mean([references.erlang_c(n, 10, 600, 20)[0] for n in (12, 13)]))
