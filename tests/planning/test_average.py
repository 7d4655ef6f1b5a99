"""The goal of an instance that has neither a penalty nor a promise."""

import itertools

import numpy as np
import pytest

import flexstaff
from flexstaff import InputError, NoPlanError
from tests.builders import ERLANG_C
from tests.planning.test_luck import day

pytestmark = pytest.mark.filterwarnings("ignore::flexstaff.FlexstaffWarning")
SHIFTS = {"shift": [{"length": "3h"}, {"length": "1h", "premium": 1}]}
OVERTIME = {"up": [{"premium": 6, "notice": "30min", "max_share": 0.3}], "down": [{"cost": 4, "max_agents": 2}]}


@pytest.mark.parametrize(
    "keys",
    [day(30), day(400, handle_time="12min") | SHIFTS, day(120, contract=OVERTIME, patience="4min", concurrency=2)],
    ids=["small", "long calls and shifts", "chats and layers"],
)
def test_callers_get_the_level_on_average_and_little_more(keys):
    plan = flexstaff.solve(keys)
    level = flexstaff.simulate(keys, plan, days=3000).service.service_level
    assert 0.795 <= level <= 0.815
    assert plan.service.played_level == pytest.approx(level, abs=0.009)
    assert plan.evaluation.paid == pytest.approx(plan.evaluation.expected_cost)


def test_no_roster_near_it_gives_its_level_for_less():
    calls = np.array([40, 150, 90])
    keys = day(cv=0, patience="3min")
    plan = flexstaff.solve(keys | {"demand": keys["demand"] | {"calls": calls.tolist()}})
    rosters = plan.intervals["staff"].to_numpy() + np.array(list(itertools.product(range(-3, 4), repeat=3)))
    queue = ERLANG_C | {"interval": "30min", "patience": "3min"}
    levels = flexstaff.erlang(np.tile(calls, len(rosters)), agents=rosters.ravel(), **queue)["service_level"]
    is_enough = levels.to_numpy().reshape(-1, 3) @ calls / calls.sum() >= plan.service.service_level - 0.002
    assert 10 * rosters[is_enough].sum(axis=1).min() == plan.evaluation.paid


@pytest.mark.parametrize(
    ("target", "figure", "most"),
    [
        ({"max_asa": "15s"}, "asa_seconds", 15),
        ({"max_abandon": 0.03}, "abandon_rate", 0.03),
        ({"max_occupancy": 0.7}, "occupancy", 0.7),
    ],
)
@pytest.mark.parametrize("level", [{}, {"level": 0.6, "within": "20s"}])
def test_every_target_holds_and_the_hardest_only_just(target, figure, most, level):
    service = {"handle_time": "4min", "patience": "4min"} | target | level
    assert 0.85 * most < getattr(flexstaff.solve(day(200) | {"service": service}).service, figure) <= most


def test_a_mean_wait_can_be_planned_for_where_some_days_outrun_the_agents():
    keys = day(200) | {"service": {"handle_time": "4min", "max_asa": "20s"}}
    assert flexstaff.simulate(keys, flexstaff.solve(keys), days=2000).service.asa_seconds == pytest.approx(17, abs=4)


def test_no_interval_is_given_up():
    keys = day(cv=0.1)
    plan = flexstaff.solve(keys | {"demand": keys["demand"] | {"calls": [1, 2, 300, 400, 2, 1]}})
    assert plan.intervals["service_level"].min() > 0.4


def test_a_level_out_of_reach_says_what_can_be_had():
    with pytest.raises(NoPlanError, match=r"reaches a level of only [1-7]\d.*staff\.max_agents = 8 is reached"):
        flexstaff.solve(day() | {"staff": {"wage": 20, "max_agents": 8}})


def test_the_saved_plan_is_corrected_as_it_was_made(tmp_path):
    keys = day(120, contract=OVERTIME)
    plan = flexstaff.solve(keys)
    plan.save(tmp_path, report=False)
    again = flexstaff.evaluate(keys, tmp_path)
    assert again.evaluation.paid == pytest.approx(plan.evaluation.paid)
    assert again.service.service_level == pytest.approx(plan.service.service_level)
    assert flexstaff.evaluate(keys, tmp_path / "plan.csv").service.played_level == pytest.approx(0.805, abs=0.007)


def test_contracts_with_different_goals_are_compared_with_a_warning():
    keys = day() | {"contract": [{"name": "plain"}, {"name": "priced", "shortfall_penalty": 60}]}
    assert any("different goals" in note and '"plain"' in note for note in flexstaff.compare(keys).notes)
    assert not flexstaff.compare(keys, overrides={"contract.priced.shortfall_penalty": None}).notes


def test_agents_required_have_no_service_to_average():
    demand = {"interval": "1h", "start": "09:00", "required": [3, 4], "cv": 0.2}
    with pytest.raises(InputError, match=r"contract\.plain: .*Add shortfall_penalty"):
        flexstaff.solve({"demand": demand, "staff": {"wage": 20}, "contract": [{"name": "plain"}]})


def random_layer(random):
    limits = [{"notice": "1h"}, {"max_agents": 2}, {"max_share": 0.2}, {"notice": "30min", "max_agents": 3}]
    return limits[random.integers(len(limits))]


@pytest.mark.parametrize("seed", range(4))
def test_one_more_layer_never_costs_more(seed):
    random, promise = np.random.default_rng(seed), {"days_met": 0.85} if seed % 2 else {}
    first, second = ({"name": name, "premium": int(random.integers(2, 15))} | random_layer(random) for name in "ab")
    keys = day(int(random.integers(40, 200)), **promise)
    contracts = [{"name": str(count), "up": [first, second][:count]} for count in range(3)]
    paid = flexstaff.compare(keys | {"contract": contracts}).contracts.set_index("name")["paid"].sort_index()
    assert (paid.diff().dropna() < 0.005 * paid.mean()).all()
