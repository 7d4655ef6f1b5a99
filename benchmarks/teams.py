"""Several queues and teams: the simulator against Ciw, and whole plans against a plan for one queue."""

import itertools
import json
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import ciw
import numpy as np
import tomlkit

import flexstaff
from benchmarks.measuring import ROOT, Timing, faster, no_slower, run_python
from flexstaff.instance.schema import teams_of
from flexstaff.planning.cases import prepare
from flexstaff.planning.teams.days import QueueDays, routing_of
from flexstaff.scenarios.resolving import resolve

_CALLS, _SECONDS, _PATIENCE, _AGENTS = {"first": 200, "second": 400}, 240, 300, 42  # the calls are of an hour
_DAYS, _CIW_DAYS, _REPEATS = 1024, 3, 5


def made_up_centre(queues: int, teams: int, calls: float) -> dict[str, Any]:
    """A day of so many calls. Each queue has specialists, and each further team knows three neighbouring queues."""
    names, sizes = [f"queue {q + 1}" for q in range(queues)], 0.8 ** np.arange(queues)
    shapes = np.array(
        [1 + 2 * np.sin(np.linspace(0.2 + 0.1 * (q % 4), 3.1 - 0.2 * (q % 3), 24)) for q in range(queues)]
    )
    means = (calls * (sizes / sizes.sum() / shapes.sum(axis=1))[:, None] * shapes).round(1).tolist()
    known = [[name] for name in names] + [list({*(2 * names)[2 * k : 2 * k + 3]}) for k in range(teams - queues)]
    return {
        "demand": {"interval": "30min", "start": "08:00", "cv": 0.12},
        "service": {"handle_time": "4min", "patience": "4min", "level": 0.8, "within": "20s"},
        "staff": {"wage": 20},
        "queue": [{"name": name, "calls": own} for name, own in zip(names, means, strict=True)],
        "team": [{"name": f"team {k + 1}", "queues": sorted(x), "premium": len(x) // 2} for k, x in enumerate(known)],
        "shift": [{"name": "long", "length": "8h"}, {"name": "short", "length": "4h", "premium": 1}],
    }


def rows(cases: Path | None) -> Iterator[str]:
    yield from _simulator_rows()
    yardstick = cases / "speed-layers.toml" if cases else ROOT / "instances" / "large-day.toml"
    solving = run_python("-m", "flexstaff", "solve", yardstick, "--json", repeats=3)
    with tempfile.TemporaryDirectory() as folder:
        for queues, teams, calls, target, gigabytes in ((2, 3, 3500, 10, 0), (10, 15, 50_000, 60, 2)):
            (path := Path(folder) / "centre.toml").write_text(tomlkit.dumps(made_up_centre(queues, teams, calls)))
            run = run_python("-m", "flexstaff", "solve", path, "--json")
            plan = json.loads(run.output)
            saving = 1 - plan["evaluation"]["paid"] / plan["evaluation"]["apart_cost"]
            lowest = min(queue["service_level"] for queue in plan["service"]["queues"])
            work = (
                f"{queues} queues, {teams} teams, {plan['headcount']} agents: {saving:.1%} under apart, at {lowest:.1%}"
            )
            yield no_slower(work, run, "`solve`, a large day", solving, target, gigabytes)


def _simulator_rows() -> Iterator[str]:
    """Two queues on one team, the first with priority. Processor time counts as one core, and the clock as all."""
    keys = {
        "demand": {"interval": "1h", "cv": 0},
        "service": {"handle_time": f"{_SECONDS}s", "patience": f"{_PATIENCE}s", "level": 0.8, "within": "20s"},
        "queue": [{"name": x, "calls": [calls] * 12, "priority": int(x == "first")} for x, calls in _CALLS.items()],
        "team": [{"name": "all", "queues": list(_CALLS)}],
    }
    case = prepare(resolve(flexstaff.load_instance(keys)), is_given=True)
    instance, plan = case.resolved.instance, np.full((1, 1, 12), float(_AGENTS))
    routing = routing_of(case, teams_of(instance))
    list(QueueDays(case, 2, 0).play(routing, plan, np.zeros((2, 1, 12))))  # compiles it
    seconds = []
    for _ in range(_REPEATS):
        days, own = QueueDays(case, _DAYS, 0), [_DAYS * _ciw_seconds_a_day()]
        for _ in range(2):
            processor, clock = time.process_time(), time.perf_counter()
            list(days.play(routing, plan, np.zeros((_DAYS, 1, 12))))
            own += [time.process_time() - processor, time.perf_counter() - clock]
        seconds.append(own)
    theirs, *ours = map(Timing, np.median(seconds, axis=0).tolist())
    works = ("Drawing and playing 1,024 days of two queues", "Playing another plan on those callers")
    for (work, cores), timing in zip(itertools.product(works, ("one core", "all cores")), ours, strict=True):
        yield faster(f"{work}, on {cores}", timing, f"Ciw, from {_CIW_DAYS} days", theirs, 1000)


def _ciw_seconds_a_day() -> float:
    network = ciw.create_network(
        arrival_distributions={name: [ciw.dists.Exponential(calls / 3600)] for name, calls in _CALLS.items()},
        service_distributions={name: [ciw.dists.Exponential(1 / _SECONDS)] for name in _CALLS},
        reneging_time_distributions={name: [ciw.dists.Exponential(1 / _PATIENCE)] for name in _CALLS},
        priority_classes={name: rank for rank, name in enumerate(_CALLS)},
        number_of_servers=[_AGENTS],
    )
    ciw.seed(0)
    started = time.process_time()
    for _ in range(_CIW_DAYS):
        ciw.Simulation(network).simulate_until_max_time(12 * 3600)
    return (time.process_time() - started) / _CIW_DAYS
