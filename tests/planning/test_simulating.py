import tracemalloc

import numpy as np
import pandas as pd
import pytest

import flexstaff
from flexstaff import InputError
from flexstaff.planning.simulating import playing
from tests.builders import ERLANG_C, uncertain_day
from tests.planning.service_cases import EXPECTED, LONG, NAMES, SHORT, keys, roster

pytestmark = pytest.mark.filterwarnings("ignore::flexstaff.FlexstaffWarning")


def flat(calls, agents, size, **service):
    """An instance with neither wage nor contract, and its roster."""
    demand = {"interval": "1h", "start": "00:00", "calls": [calls] * size, "cv": 0}
    table = pd.DataFrame({"time": [f"{hour:02}:00" for hour in range(size)], "staff": agents})
    return {"demand": demand, "service": ERLANG_C | service}, table


@pytest.mark.parametrize("name", NAMES)
def test_it_agrees_with_a_separate_simulation(name):
    document = flexstaff.simulate(keys(name), roster(name)).to_dict()
    for part, expected in (("service", EXPECTED[name]["simulated"]), ("formulas", EXPECTED[name]["steady"])):
        for figure in ("service_level", "abandon_rate"):
            assert document[part][figure] == pytest.approx(expected[figure], abs=0.008)
        levels = [row["service_level"] for row in document[part]["intervals"]]
        assert levels == pytest.approx(expected["by_interval"], abs=0.024)
    assert document["intervals"][-2]["differs"] == (name == LONG)


def test_with_the_lagged_load_no_interval_is_far_under_its_target():
    lagged = {"service.lagged_load": True}
    plan = flexstaff.solve(keys(LONG), overrides=lagged)
    result = flexstaff.simulate(keys(LONG), plan, overrides=lagged)
    assert result.intervals["service_level"].min() > 0.77
    assert plan.service.service_level == pytest.approx(result.service.service_level, abs=0.02)
    assert "lagged_load" in repr(flexstaff.simulate(keys(LONG), roster(LONG), days=200))


@pytest.mark.parametrize("definition", ["virtual", "queue", "answered"])
def test_a_flat_day_agrees_with_the_formulas(definition):
    patience = {"distribution": "lognormal", "mean": "2min", "sd": "3min", "balk": 0.05}
    result = flexstaff.simulate(*flat(100, 8, 24, patience=patience, definition=definition), days=200)
    for figure in ("service_level", "abandon_rate", "asa_seconds", "occupancy"):
        assert getattr(result.service, figure) == pytest.approx(getattr(result.formulas, figure), rel=0.03)


def test_a_seed_repeats_and_the_intervals_cover_what_other_seeds_give():
    case = flat(60, 5, 2, patience="2min")
    runs = [flexstaff.simulate(*case, days=60, seed=seed).service for seed in range(100)]
    assert flexstaff.simulate(*case, days=60, seed=3).service.figures == runs[3].figures != runs[4].figures
    for figure in ("service_level", "asa_seconds", "days_met"):
        values, (low, high) = (
            [getattr(run, figure) for run in runs],
            np.array([getattr(run, f"{figure}_ci95") for run in runs]).T,
        )
        assert np.mean(high - low) / 2 == pytest.approx(2 * np.std(values, ddof=1), rel=0.35)


def test_orders_with_notice_follow_the_very_calls_that_come(monkeypatch):
    instance = uncertain_day(contract=[{"shortfall_penalty": 80, "up": [{"premium": 4, "notice": "0min"}]}])
    seen, simulate_calls = {}, playing.simulate_calls

    def watched(rates, agents, *others, **options):
        tally = simulate_calls(rates, agents, *others, **options)
        seen.update(agents=agents, calls=tally.calls)
        return tally

    monkeypatch.setattr(playing, "simulate_calls", watched)
    flexstaff.simulate(instance, flexstaff.solve(instance), days=200)
    by_first_count = seen["agents"][np.argsort(seen["calls"][:, 0]), 1]
    assert (np.diff(by_first_count) >= 0).all() and np.ptp(by_first_count) > 5


@pytest.mark.parametrize("hours", [24, 23])
def test_a_queue_carries_over_midnight_unless_the_centre_closes(hours):
    times = [f"2026-03-0{day} {hour:02}:00" for day in (2, 3) for hour in range(hours)]
    table = pd.DataFrame({"time": times, "calls": 30, "staff": 6})
    table.loc[hours - 1, "calls"] = 300
    demand = {"file": table[["time", "calls"]], "cv": 0, "date": "2026-03-02", "days": 2}
    result = flexstaff.simulate({"demand": demand, "service": ERLANG_C}, table[["time", "staff"]], days=39)
    assert result.days == 40
    assert result.intervals["service_level"][hours] == pytest.approx(float(hours == 23), abs=0.05)


def test_given_days_are_drawn_by_their_weights():
    instance, table = flat(0, 9, 1)
    instance["demand"] = {"interval": "1h", "start": "00:00", "scenarios": [[20], [100]], "weights": [3, 1]}
    assert flexstaff.simulate(instance, table, days=400).calls / 400 == pytest.approx(40, rel=0.03)


def test_memory_does_not_grow_with_the_days():
    def peak(days):
        tracemalloc.start()
        flexstaff.simulate(*flat(10, 2, 2), days=days)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(1030) * 1.2 > peak(2060)


def test_it_reports_progress_and_can_be_stopped_there():
    def stop(message):
        if not message.startswith("simulated 0 of 100,000 days"):
            raise KeyboardInterrupt(message)

    with pytest.raises(KeyboardInterrupt, match="simulated 512 of"):
        flexstaff.simulate(*flat(10, 2, 2), days=100_000, progress=stop)


def test_one_day_without_calls_or_agents_gives_a_report(tmp_path):
    for calls in (0, 10):
        result = flexstaff.simulate(*flat(calls, 0, 2), days=1)
        assert (result.service.service_level, result.service.service_level_ci95) == (not calls, None)
        assert len(result.save(tmp_path)) == 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"days": 200_000}, "at most 142,877"),
        ({"days": 0}, "1 or more"),
        ({"days": 2.5}, "whole"),
        ({"seed": -1}, "seed"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        flexstaff.simulate(keys(SHORT), roster(SHORT), **options)
