from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import flexstaff
from flexstaff import NoPlanError
from flexstaff.planning.saved_plan import fit_plan, load_plan
from tests.builders import ERLANG_C, uncertain_day
from tests.planning.service_cases import SHORT, keys, roster
from tests.planning.test_luck import day

pytestmark = pytest.mark.filterwarnings("ignore::flexstaff.FlexstaffWarning")
RIGID = {"name": "rigid"}
CALL_IN = {"name": "call-in", "up": [{"name": "add", "premium": 8, "notice": "30min"}]}


def promising(*contracts, share=0.9, **sections):
    return uncertain_day(service=ERLANG_C | {"days_met": share}, contract=list(contracts or [RIGID])) | sections


@pytest.fixture(scope="module")
def promised():
    return flexstaff.solve(keys(SHORT), overrides={"service.days_met": "90%"})


def test_the_promise_is_kept_call_by_call(promised):
    assert 0.9 <= promised.service.days_met <= 0.915
    assert 0.88 <= flexstaff.simulate(keys(SHORT), promised, days=1500, seed=7).service.days_met <= 0.93


@pytest.mark.parametrize(
    "centre",
    [
        day(30, days_met=0.9, handle_time="3min") | {"shift": [{"length": "3h"}, {"length": "1h", "premium": 1}]},
        day(contract={"up": [{"premium": 4}]}, days_met=0.9),
        day(cv=0, days_met=0.9, handle_time="12min", concurrency=2),
    ],
    ids=["shifts", "a partner", "certain long chats"],
)
def test_the_luck_of_small_centres_is_planned_for(centre):
    assert 0.88 <= flexstaff.simulate(centre, flexstaff.solve(centre), days=3000).service.days_met <= 0.935


def test_where_luck_alone_breaks_the_promise_the_error_says_what_can_be_promised():
    flat = day(cv=0, days_met=0.95)
    flat["demand"]["calls"] = [30] * 4
    enough = flexstaff.erlang(30, interval="30min", **ERLANG_C)["agents"].item()
    with pytest.raises(NoPlanError, match=r"on only \d\d(\.\d)?% of days.*luck of when calls come.*promise no more"):
        flexstaff.solve(flat | {"staff": {"wage": 20, "max_agents": enough}})


def test_a_free_extra_layer_costs_no_more():
    instance = Path(__file__).parent / "reported" / "promise-extra-layer.toml"
    paid = [flexstaff.solve(instance, contract=name).evaluation.paid for name in ("overtime", "overtime and partner")]
    assert paid[1] <= 1.002 * paid[0]


def test_the_implied_penalty_gives_a_like_plan_but_is_not_paid(promised):
    plain = flexstaff.solve(keys(SHORT), overrides={"contract.1.shortfall_penalty": promised.service.implied_penalty})
    assert plain.paid_hours == pytest.approx(promised.paid_hours, rel=0.03)
    evaluation, pay = promised.evaluation, 20 * promised.paid_hours
    figures = [evaluation.expected_cost, evaluation.bad_day_cost, promised.objective, promised.costs["cost"].sum()]
    assert figures == pytest.approx([pay] * 4)
    assert evaluation.mean_plan_cost == pytest.approx(10 * promised.intervals["mean_plan_staff"].sum())
    simulated = flexstaff.simulate(keys(SHORT), roster(SHORT), days=500).service.days_met
    assert promised.service.mean_plan_days_met == pytest.approx(simulated, abs=0.04)


def test_the_frontier_rises_through_the_plan(promised):
    frontier = promised.service.frontier
    assert (frontier[["days_met", "expected_cost"]].diff()[1:] > 0).all(axis=None)
    assert frontier["days_met"].min() < 0.6 and frontier["days_met"].max() > 0.98
    assert promised.service.days_met in frontier["days_met"].to_numpy()


def test_on_given_days_it_is_the_fewest_agents_that_serve_enough_of_them():
    demand = {"interval": "30min", "start": "09:00", "scenarios": np.arange(100, 300, 10)[:, None].tolist()}
    centre = promising(demand=demand, share=0.75)
    agents = flexstaff.solve(centre).intervals["staff"].item()
    rosters = (pd.DataFrame({"time": ["09:00"], "staff": [staff]}) for staff in (agents - 2, agents))
    fewer, own = (flexstaff.simulate(centre, roster, days=3000).service.days_met for roster in rosters)
    assert fewer < 0.77 and own > 0.73


def test_intervals_that_are_alike_do_not_all_get_the_last_agent():
    demand = {"interval": "30min", "start": "09:00", "calls": [20] * 8, "cv": 0.15}
    plan = flexstaff.solve(promising(demand=demand, share=0.85))
    assert plan.intervals["staff"].nunique() == 2
    assert 0.85 <= plan.service.days_met < 0.92


def test_a_layer_that_is_too_dear_is_left_unused_and_contracts_rank_by_what_is_paid():
    cheap, dear = ({"name": name, "up": [{"premium": premium}]} for name, premium in [("cheap", 5), ("dear", 120)])
    table = flexstaff.compare(promising(RIGID, cheap, dear)).contracts.set_index("name")
    assert table.index[0] == "cheap"
    assert (table["days_met"] >= 0.9).all()
    assert table["expected_cost"]["dear"] == pytest.approx(table["expected_cost"]["rigid"], rel=0.007)


def test_with_shifts_over_several_days_single_days_are_counted():
    table = pd.DataFrame({"time": [f"2026-03-0{day} {hour}:00" for day in (2, 3) for hour in (10, 11, 12)]})
    demand = {"file": table.assign(calls=[400, 700, 500, 300, 600, 500]), "cv": 0.15, "date": "2026-03-02", "days": 2}
    plan = flexstaff.solve(promising(demand=demand, shift=[{"length": "2h"}], share=0.8))
    assert 0.8 <= plan.service.days_met < 0.83
    assert plan.days["expected_cost"].sum() == pytest.approx(20 * plan.paid_hours)


def test_a_saved_plan_with_notice_keeps_its_rule(tmp_path):
    plan = flexstaff.solve(promising(CALL_IN))
    assert 0.9 <= plan.service.days_met < 0.92
    plan.save(tmp_path, report=False)
    for instance in (promising(CALL_IN), uncertain_day(contract=[CALL_IN | {"shortfall_penalty": 30}])):
        case = fit_plan(flexstaff.load_instance(instance), load_plan(tmp_path))[0]
        assert case.problem.shortfall_price == plan.service.implied_penalty
        again = flexstaff.evaluate(instance, tmp_path)
        assert again.objective == pytest.approx(plan.objective)
        assert again.service.days_met == pytest.approx(plan.service.days_met, abs=0.015)
    assert 0.9 <= flexstaff.evaluate(promising(CALL_IN), tmp_path / "plan.csv").service.days_met < 0.92


@pytest.mark.parametrize(
    ("sections", "obstacle"),
    [
        ({"staff": {"wage": 20, "max_agents": 55}}, r"09:30-10:00\. staff\.max_agents = 55"),
        ({"shift": [{"length": "1h", "latest": "09:00"}]}, "No shift covers 10:00-10:30"),
    ],
)
def test_a_promise_out_of_reach_names_what_stands_in_the_way(sections, obstacle):
    with pytest.raises(NoPlanError, match=obstacle):
        flexstaff.solve(promising(**sections))


def test_a_contract_that_cannot_keep_the_promise_is_left_out_of_the_ranking():
    partner = {"name": "partner", "up": [{"premium": 5}]}
    comparison = flexstaff.compare(promising(RIGID, partner, staff={"wage": 20, "max_agents": 55}))
    assert list(comparison.contracts["name"]) == ["partner"]
    assert comparison.notes[0].startswith("rigid: is left out")


def test_a_plan_made_for_a_penalty_keeps_it_under_a_later_promise():
    plan = flexstaff.solve(uncertain_day(contract=[CALL_IN | {"shortfall_penalty": 45}]))
    assert fit_plan(flexstaff.load_instance(promising(CALL_IN)), load_plan(plan))[0].problem.shortfall_price == 45
