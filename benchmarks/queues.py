"""S(λ) for a million rates, against pyworkforce, which takes them one at a time."""

import statistics
import time
from collections.abc import Callable, Iterator

import numpy as np
from pyworkforce import queuing

from benchmarks.measuring import Timing, faster
from flexstaff.instance.service import Service
from flexstaff.queueing import required_agents, searched_agents
from flexstaff.queueing.cache import TABLES

# Quarters of a large centre's day: 4-minute calls, 80% answered in 20 s, and 5 minutes' patience in Erlang A.
_RATES = np.random.default_rng(0).uniform(200, 1000, 1_000_000)
_TARGET = {"level": 0.8, "within": "20s"}
_ERLANG_C = Service.model_validate(_TARGET)
_ERLANG_A = Service.model_validate(_TARGET | {"patience": "5min", "definition": "answered"})


def rows() -> Iterator[str]:
    yield _row(
        "Erlang C", _ERLANG_C, "pyworkforce", lambda calls: _positions(queuing.ErlangC(calls, 4, 1 / 3, 15)), 2000
    )
    if hasattr(queuing, "ErlangA"):  # from the releases that need Python 3.12
        yield _row(
            "Erlang A",
            _ERLANG_A,
            "pyworkforce",
            lambda calls: _positions(queuing.ErlangA(calls, 4, 1 / 3, 15, 5)),
            40,
            True,
        )
    else:
        yield _row("Erlang A", _ERLANG_A, "a scalar search", _scalar_search, 200)


def _positions(queue: "queuing.ErlangC") -> float:
    return float(queue.required_positions(service_level=0.8)["raw_positions"])


def _scalar_search(calls: float) -> float:
    return float(searched_agents(np.array([calls]), 900, 240, _ERLANG_A)[0])


def _row(
    model: str, service: Service, name: str, baseline: Callable[[float], float], sample: int, from_load: bool = False
) -> str:
    """`from_load`: the baseline searches upward from the offered load, and so never finds fewer agents than that."""
    times = []
    for _ in range(5):
        TABLES.clear()
        started = time.perf_counter()
        agents = required_agents(_RATES, 900, 240, service)
        times.append(time.perf_counter() - started)
    started = time.perf_counter()
    theirs = [baseline(calls) for calls in _RATES[:sample].tolist()]
    scaled = (time.perf_counter() - started) * len(_RATES) / sample
    floor = np.ceil(_RATES[:sample] * 240 / 900) if from_load else 0
    np.testing.assert_array_equal(np.maximum(agents[:sample], floor), theirs)
    work, against = f"S(λ) for a million rates, {model}", f"{name}, from {sample:,} rates"
    return faster(work, Timing(statistics.median(times)), against, Timing(scaled), 3000)
