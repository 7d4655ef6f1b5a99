"""The simulator of teams against an outside one, Erlang A, Ciw, and a slow one that follows the rules to the letter."""

import heapq
from pathlib import Path

import ciw
import numpy as np
import pandas as pd
import pytest

import flexstaff
from flexstaff.instance.service import Service
from flexstaff.planning.cases import prepare
from flexstaff.planning.teams.days import QueueDays, routing_of
from flexstaff.queueing import performance
from flexstaff.queueing.simulation.routing import QUEUE_BITS, TICKS
from flexstaff.scenarios.rates import RateDistribution, sample_together
from flexstaff.scenarios.resolving import resolve

HERE = Path(__file__).parent


def levels(result):
    return [queue.service_level for queue in result.service.queues.values()]


def flat(queues, teams, hours, **service):
    """A day of steady calls, and a plan with so many agents in each of the `teams`."""
    keys = {
        "demand": {"interval": "1h", "start": "00:00", "cv": 0},
        "service": {"level": 0.8, "within": "20s"} | service,
        "queue": [queue | {"calls": [queue["calls"]] * hours} for queue in queues],
        "team": [{"name": name, "queues": [queue["name"] for queue in queues]} for name in teams],
    }
    return keys, pd.DataFrame({"time": [f"{hour:02}:00" for hour in range(hours)]} | teams)


@pytest.mark.parametrize(("case", "expected"), [("priority", [0.842, 0.854]), ("slower", [0.463, 0.776])])
def test_it_gives_the_levels_of_contactcenters(case, expected):
    """Two examples of the Université de Montréal's ContactCenters library, with the levels that it gave."""
    result = flexstaff.simulate(HERE / f"skills-{case}.toml", HERE / f"skills-{case}.csv", days=3000)
    assert levels(result) == pytest.approx(expected, abs=0.006)


@pytest.mark.parametrize("definition", ["virtual", "queue", "answered", "answered_of_waiting"])
def test_one_queue_is_erlang_a(definition):
    terms = {"handle_time": "3min", "patience": "90s", "definition": definition}
    keys, plan = flat([{"name": "only", "calls": 200}], {"all": 10}, 20, **terms)
    found = flexstaff.simulate(keys, plan, days=200).service.intervals[1:].mean(numeric_only=True)
    exact = performance(np.array(200.0), 3600, 180, 10, Service(within="20s", **terms))
    assert found["service_level"] == pytest.approx(exact.service_level, abs=0.006)
    assert found["abandon_rate"] == pytest.approx(exact.abandon_rate, abs=0.004)
    assert found["asa_seconds"] == pytest.approx(exact.asa_seconds, rel=0.03)


def test_priorities_on_one_team_agree_with_ciw():
    calls, seconds = {"first": 50, "second": 40}, {"first": 100, "second": 160}
    network = ciw.create_network(
        arrival_distributions={name: [ciw.dists.Exponential(rate / 3600)] for name, rate in calls.items()},
        service_distributions={name: [ciw.dists.Exponential(1 / mean)] for name, mean in seconds.items()},
        reneging_time_distributions={name: [ciw.dists.Exponential(1 / 200)] for name in calls},
        priority_classes={"first": 0, "second": 1},
        number_of_servers=[3],
    )
    ciw.seed(1)
    (simulation := ciw.Simulation(network)).simulate_until_max_time(500 * 3600)
    records = pd.DataFrame(simulation.get_all_records())
    theirs = ((records["record_type"] == "service") & (records["waiting_time"] <= 20)).groupby(
        records["customer_class"]
    )
    queues = [{"name": x, "calls": calls[x], "handle_time": f"{seconds[x]}s", "priority": x == "first"} for x in calls]
    keys, plan = flat(queues, {"all": 3}, 24, patience="200s", definition="answered")
    ours = levels(flexstaff.simulate(keys, plan, days=200))
    assert ours == pytest.approx(theirs.mean().tolist(), abs=0.02)
    assert ours[0] > ours[1] + 0.04


def by_the_letter(keys, callers, staff):
    """The calls of each queue that are answered within 20s. Callers are (arrival, queue, length, patience)."""
    teams, priority = keys["team"], {queue["name"]: queue["priority"] for queue in keys["queue"]}
    events = [(caller[0], "call", caller) for caller in callers] + [(600.0 * t, "open", t) for t in range(len(staff.T))]
    heapq.heapify(events)
    busy, waiting, in_time, period = [0] * len(teams), [], dict.fromkeys(priority, 0), 0
    in_turn = sorted(range(len(teams)), key=lambda k: len(teams[k]["queues"]))

    def answer(k, caller):
        busy[k] += 1
        in_time[caller[1]] += now - caller[0] <= 20
        seconds = float(teams[k]["handle_time"].get(caller[1], "120s")[:-1])
        heapq.heappush(events, (now + caller[2] * seconds, "end", k))

    while events:
        now, kind, what = heapq.heappop(events)
        waiting = [caller for caller in waiting if caller[0] + caller[3] >= now]
        if kind == "call":
            able = [k for key in ("queues", "helps") for k in in_turn if what[1] in teams[k][key]]
            free = [k for k in able if busy[k] < staff[k, period]]
            answer(free[0], what) if free else waiting.append(what)
            continue
        if kind == "end":
            busy[what] -= 1
        period = what if kind == "open" else period
        for k in in_turn if kind == "open" else [what]:
            for key in ("queues", "helps"):
                while busy[k] < staff[k, period] and (own := [x for x in waiting if x[1] in teams[k][key]]):
                    waiting.remove(first := min(own, key=lambda caller: (-priority[caller[1]], caller[0])))
                    answer(k, first)
    return list(in_time.values())


@pytest.mark.parametrize("seed", range(12))
def test_every_call_is_routed_by_the_rules(seed):
    random, names, teams = np.random.default_rng(seed), ["a", "b", "c"], []
    for k in range(4):
        order, own = random.permutation(names).tolist(), random.integers(1, 3) if k else 3
        terms = {"queues": order[:own], "helps": order[own : own + random.integers(2)]}
        teams.append({"name": f"team {k}", "handle_time": {order[0]: "200s"}} | terms)
    keys = {
        "demand": {"interval": "10min", "start": "08:00", "cv": 0.2},
        "service": {"handle_time": "120s", "patience": "100s", "level": 0.8, "within": "20s", "definition": "answered"},
        "queue": [{"name": x, "calls": random.integers(0, 25, 6), "priority": random.integers(2)} for x in names],
        "team": teams,
    }
    case = prepare(resolve(flexstaff.load_instance(keys)), is_given=True)
    instance, staff = case.resolved.instance, random.integers(0, 5, (4, 6)).astype(float)
    days = QueueDays(case, 3, 0)
    ((tallies, _),) = days.play(routing_of(case, instance.team), staff[None], np.zeros((3, 4, 6)))
    (events, lengths, patiences, firsts), _ = days._callers(np.arange(3))
    times, queues = (events[:-1] >> QUEUE_BITS) / TICKS, events[:-1] % (1 << QUEUE_BITS)
    rows = np.argsort(np.argsort(queues, kind="stable"))
    assert firsts.tolist() == [(queues < q).sum() for q in range(3)]
    for day in range(3):
        own = zip(times - 3600 * day, queues, lengths[rows].tolist(), patiences[rows].tolist(), strict=True)
        callers = [(at, names[queue], *habits) for at, queue, *habits in own if 0 <= at < 3600]
        assert [tally.in_time[day].sum() for tally in tallies] == by_the_letter(keys, callers, staff)


def test_days_and_queues_go_together_as_stated():
    day = RateDistribution("normal", np.full(2, 100.0), np.full(2, 10.0), np.full((2, 1), np.sqrt(0.7)))
    rates = sample_together([[day, day], [day, day]], (0.3, 0.6), 16384, (0,))
    found = np.corrcoef(rates.reshape(len(rates), -1).T)[0]
    assert found == pytest.approx([1, 0.7, 0.21, 0.21, 0.42, 0.42, 0.126, 0.126], abs=0.025)
    assert rates.std(axis=0) == pytest.approx(10, rel=0.03)
