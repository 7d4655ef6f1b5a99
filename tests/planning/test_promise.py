import numpy as np
import pandas as pd
import pytest

import flexstaff
from flexstaff import InputError, NoPlanError
from flexstaff.planning.saved_plan import fit_plan, load_plan
from tests.builders import ERLANG_C, uncertain_day
from tests.planning.service_cases import SHORT, keys

pytestmark = pytest.mark.filterwarnings("ignore::flexstaff.FlexstaffWarning")
RIGID = {"name": "rigid"}
CALL_IN = {"name": "call-in", "up": [{"name": "add", "premium": 8, "notice": "30min"}]}


def promising(*contracts, share=0.9, **sections):
    return uncertain_day(service=ERLANG_C | {"days_met": share}, contract=list(contracts or [RIGID])) | sections


@pytest.fixture(scope="module")
def promised():
    return flexstaff.solve(keys(SHORT), overrides={"service.days_met": "90%"})


def test_the_promise_is_kept_on_days_of_another_seed(promised):
    table = promised.intervals[["start", "staff"]].rename(columns={"start": "time"})
    assert 0.9 <= promised.service.days_met <= 0.91
    assert 0.89 <= flexstaff.evaluate(keys(SHORT), table, overrides={"scenarios.seed": 7}).service.days_met <= 0.92


def test_the_implied_penalty_gives_the_plan_but_is_not_paid(promised):
    plain = flexstaff.solve(keys(SHORT), overrides={"contract.1.shortfall_penalty": promised.service.implied_penalty})
    assert list(plain.intervals["staff"]) == list(promised.intervals["staff"])
    evaluation, pay = promised.evaluation, 20 * promised.paid_hours
    figures = [evaluation.expected_cost, evaluation.bad_day_cost, promised.objective, promised.costs["cost"].sum()]
    assert figures == pytest.approx([pay] * 4)
    assert evaluation.mean_plan_cost == pytest.approx(10 * promised.intervals["mean_plan_staff"].sum())
    assert promised.service.mean_plan_days_met == pytest.approx(0.496, abs=0.003)


def test_the_frontier_rises_through_the_plan(promised):
    frontier = promised.service.frontier
    assert (frontier[["days_met", "expected_cost"]].diff()[1:] > 0).all(axis=None)
    assert frontier["days_met"].min() < 0.6 and frontier["days_met"].max() > 0.98
    assert promised.service.days_met in frontier["days_met"].to_numpy()


def test_on_given_days_it_is_the_fewest_agents_that_serve_enough_of_them():
    calls = np.arange(100, 300, 10)
    demand = {"interval": "30min", "start": "09:00", "scenarios": calls[:, None].tolist()}
    plan = flexstaff.solve(promising(demand=demand, share=0.75))
    assert plan.intervals["staff"].item() == flexstaff.erlang(calls[14], interval="30min", **ERLANG_C)["agents"].item()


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
        assert (again.objective, again.service.days_met) == pytest.approx((plan.objective, plan.service.days_met))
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


def test_without_the_promise_a_contract_still_needs_its_penalty():
    with pytest.raises(InputError, match=r"contract\.rigid: no up layer.*days_met"):
        flexstaff.load_instance(promising(), overrides={"service.days_met": None})


def test_a_plan_made_for_a_penalty_keeps_it_under_a_later_promise():
    plan = flexstaff.solve(uncertain_day(contract=[CALL_IN | {"shortfall_penalty": 45}]))
    assert fit_plan(flexstaff.load_instance(promising(CALL_IN)), load_plan(plan))[0].problem.shortfall_price == 45
