"""The call-by-call simulation against the formulas, Ciw, and a plain list of events."""

import dataclasses

import ciw
import numpy as np
import pandas as pd
import pytest
from pytest import approx

import flexstaff
from flexstaff import InputError
from flexstaff.instance.service import Service
from flexstaff.queueing import expected_tally, performance, simulate_calls
from flexstaff.queueing.simulation.answering import offered_times
from flexstaff.queueing.simulation.callers import draw_callers
from tests.queueing import service_cases
from tests.queueing.test_simulation import CENTRES

MEASURES = ("service_level", "asa_seconds", "abandon_rate", "occupancy")


def assert_flat_days_match_the_formulas(service, load, agents, **keys):
    # The first interval lets the centre fill, and the last keeps the queue in its steady state.
    tally = simulate_calls(np.full((200, 6), load * 100), agents, 6000, 60, service, seed=3, **keys)
    middle = type(tally)(*(values[:, 1:-1] for values in dataclasses.astuple(tally)))
    days, exact = middle.summed(1).performance(), performance(load, 60, 60, agents, service, **keys)
    for name in MEASURES:
        values = getattr(days, name)
        assert values.mean() == approx(getattr(exact, name), abs=4 * values.std() / 200**0.5), name


@pytest.mark.parametrize("definition", ["virtual", "queue", "answered", "answered_of_waiting"])
@pytest.mark.parametrize("centre", CENTRES)
def test_flat_days_match_the_formulas(centre, definition):
    load, patience, _ = CENTRES[centre]
    assert_flat_days_match_the_formulas(Service(patience=patience, within="20s", definition=definition), load, 4)


@pytest.mark.parametrize("fractional", [False, True])
def test_shrinkage_and_concurrency_match_the_formulas(fractional):
    service = Service(patience="1min", within="20s", shrinkage=0.3, concurrency=1.5)
    assert_flat_days_match_the_formulas(service, 5, 5, fractional=fractional)


@pytest.mark.parametrize("cv", [0, 0.5, 1.5])
def test_one_agent_waits_as_pollaczek_and_khinchine_say(cv):
    tally = simulate_calls(np.full((200, 1), 3000.0), 1, 360_000, 60, Service(handle_time_cv=cv), seed=1)
    assert tally.summed().performance().asa_seconds == approx(60 * (1 + cv**2) / 2, rel=0.03)


def test_a_changing_day_matches_ciw():
    rates, interval, sigma = np.array([10, 30, 14.0]), 600, np.sqrt(np.log(1.25))
    days = []
    for seed in range(250):
        ciw.seed(seed)
        network = ciw.create_network(
            arrival_distributions=[ciw.dists.PoissonIntervals(list(rates / interval), [600, 1200, 1800], 1800)],
            service_distributions=[ciw.dists.Lognormal(np.log(150) - sigma**2 / 2, sigma)],
            number_of_servers=[5],
            reneging_time_distributions=[ciw.dists.Exponential(1 / 200)],
        )
        simulation = ciw.Simulation(network)
        simulation.simulate_until_max_time(9000)
        day = np.zeros((2, 3))
        for call in simulation.get_all_records():
            answered = call.record_type == "service"
            day[:, int(call.arrival_date // interval)] += answered and call.waiting_time <= 20, not answered
        days.append(day)
    service = Service(patience="200s", within="20s", definition="answered", handle_time_cv=0.5)
    tally = simulate_calls(np.tile(rates, (4000, 1)), 5, interval, 150, service, seed=1)
    ours = np.stack([tally.in_time, tally.abandoned], axis=1)
    assert np.all(abs(ours.mean(0) - np.mean(days, 0)) < 4 * ours.std(0) / 250**0.5)


def starts_by_the_rule(callers, day, places, interval):
    """When each caller could start: the first moment, in turn, with fewer calls in progress than places."""
    last = np.flatnonzero(places).max(initial=-1)
    ends, starts, earliest = [], [], 0
    for caller in range(*callers.firsts[day, [0, -1]]):
        arrival = callers.arrival[caller]
        earliest = max(earliest, arrival)
        moments = sorted(t for t in (earliest, *ends, *np.arange(len(places)) * interval) if t >= earliest)
        has_room = (t for t in moments if sum(end > t for end in ends) < places[min(int(t // interval), last)])
        earliest = next(has_room) if arrival < (last + 1) * interval else np.inf
        starts.append(earliest)
        if earliest <= arrival + callers.patience[caller] and earliest < np.inf:
            ends.append(earliest + callers.handle_time[caller])
    return starts


@pytest.mark.parametrize("days", [8, 90, 400])
@pytest.mark.parametrize("patience", [None, {"mean": "3min", "balk": 0.2}])
def test_changing_staff_follow_the_rule_exactly(days, patience):
    random = np.random.default_rng(5)
    places, rates = random.integers(0, 5, (days, 6)), random.choice([0, 3, 12.0], (days, 6))
    places[0], rates[1] = 0, 0
    callers = draw_callers([random] * days, random.poisson(rates), 100, np.full(6, 70.0), Service(patience=patience))
    starts = np.maximum(offered_times(callers, places, 100, [0]), callers.arrival)[:-1]
    assert starts.tolist() == [t for day in range(days) for t in starts_by_the_rule(callers, day, places[day], 100)]


def test_a_day_depends_only_on_the_seed_and_its_number():
    service, rates = Service(patience="2min", within="20s"), np.tile([200, 500, 100.0], (1100, 1))

    def run(days, seed=7, first_day=0):
        tally = simulate_calls(rates[:days], [9.5, 12, 7], 1800, 60, service, seed, first_day=first_day)
        return np.array(dataclasses.astuple(tally))

    whole = run(1100)
    assert np.array_equal(whole[:, 998:1003], run(5, first_day=998))
    assert not np.array_equal(whole[:, :5], run(5, seed=8))


def test_closed_hours_clear_the_queue():
    opens = np.array([False, True])
    tally = simulate_calls(np.tile([50, 1.0], (9, 1)), [1, 30], 600, 600, Service(within="0s"), 1, opens=opens)
    first, second = tally.summed(0).performance().asa_seconds
    assert (first > 5000, second) == (True, 0)


@pytest.mark.parametrize(("patience", "abandon_rate"), [(None, 0), ("1min", 1)])
def test_calls_after_the_last_agent_leaves_are_never_answered(patience, abandon_rate):
    service = Service(patience=patience, within="20s")
    result = simulate_calls(np.tile([40, 40, 0.0], (5, 1)), [2, 0, 0], 1800, 100, service, 1).summed(0).performance()
    assert np.isfinite(result.asa_seconds).tolist() == [True, False, True]
    assert (result.service_level[1:].tolist(), result.abandon_rate[1]) == ([0, 1], abandon_rate)


def test_too_many_calls_in_a_day_are_refused():
    with pytest.raises(InputError, match="above the limit of 5,000,000"):
        simulate_calls(np.full((1, 10), 6e5), 100, 1800, 1, Service(), 1)


@pytest.mark.parametrize("name", service_cases.NAMES)
def test_known_answers(name):
    rates, agents, service, expected = service_cases.load(name, 2000)
    tally, simulated = simulate_calls(rates, agents, 1800, service.handle_time, service, seed=1), expected["simulated"]
    overall = tally.summed().performance()
    assert overall.service_level == approx(simulated["service_level"], abs=0.008)
    assert overall.abandon_rate == approx(simulated["abandon_rate"], abs=0.008)
    assert tally.summed(0).performance().service_level == approx(simulated["by_interval"], abs=0.024)


def test_early_hang_ups_are_left_out_of_the_level_of_a_whole_day():
    keys, calls, agents = {"patience": "40s", "within": "20s"}, np.array([3000.0, 30000.0]), np.array([4.0, 6.0])
    service = Service(definition="answered_of_waiting", **keys)
    simulated = simulate_calls(np.tile(calls, (20, 1)), agents, 60_000, 60, service, seed=1).summed()
    plain = simulate_calls(np.tile(calls, (20, 1)), agents, 60_000, 60, Service(definition="answered", **keys), seed=1)
    assert simulated.in_time == plain.in_time.sum() and simulated.counted < 0.7 * simulated.calls
    level = simulated.performance().service_level
    expected = expected_tally(calls[None], agents, 60_000, 60, service)
    assert expected.summed().performance().service_level == approx(level, abs=0.003)
    by_calls = np.average(expected.performance().service_level[0], weights=calls)
    assert abs(by_calls - level) > 0.02
    table = pd.DataFrame({"time": ["09:00", "10:00"], "calls": calls * 0.06, "agents": agents})
    totals = flexstaff.erlang(table=table, handle_time="1min", definition="answered_of_waiting", **keys).attrs["totals"]
    assert totals["service_level"] == approx(level, abs=0.003)


def test_a_level_that_counts_nobody_is_met_with_a_warning():
    keys = {"patience": {"distribution": "deterministic", "mean": "10s"}, "definition": "answered_of_waiting"}
    with pytest.warns(flexstaff.FlexstaffWarning, match="met with no agents at all"):
        rows = flexstaff.erlang(100, interval="30min", handle_time="4min", level=0.8, within="20s", **keys)
    assert rows["service_level"].tolist() == [1]
