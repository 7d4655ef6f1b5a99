"""Instances small enough to work out by hand, or by trying every plan."""

import highspy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import flexstaff
from flexstaff import FlexstaffWarning, NoPlanError
from tests.builders import INSTANCES, needing, one_layer, optimum, uncertain_day

OUTCOMES = st.lists(st.tuples(st.integers(0, 40), st.integers(1, 5)), min_size=1, max_size=12)


@given(OUTCOMES, st.integers(0, 30), st.integers(0, 20))
def test_theorem_1_on_the_same_scenarios(outcomes, premium, cost):
    required, weights = np.array(outcomes).T
    plan = flexstaff.solve(needing(required[:, None], list(weights), contract=[one_layer(premium, cost)]))
    repeated = np.repeat(required, weights)
    staff = np.quantile(repeated, premium / (premium + cost or 1), method="inverted_cdf")
    by_formula = 20 * repeated + cost * np.maximum(staff - repeated, 0) + premium * np.maximum(repeated - staff, 0)
    assert plan.objective == pytest.approx(by_formula.mean(), abs=1e-8)
    assert plan.newsvendor.agrees


@given(
    OUTCOMES,
    st.lists(st.tuples(st.integers(0, 50), st.integers(0, 8)), max_size=3),
    st.lists(st.tuples(st.integers(0, 20), st.integers(0, 8)), max_size=3),
)
def test_layers_against_a_direct_search(outcomes, ups, downs):
    added = sorted([20 + premium for premium, cap in ups for _ in range(cap)] + [60] * 40)
    saved = sorted((20 - cost for cost, cap in downs for _ in range(cap)), reverse=True)
    required, weights = np.array(outcomes).T

    def cost_of(staff):
        costs = [sum(added[: need - staff]) if need > staff else -sum(saved[: staff - need]) for need in required]
        return 20 * staff + np.average(costs, weights=weights)

    contract = {
        "shortfall_penalty": 60,
        "up": [{"premium": premium, "max_agents": cap} for premium, cap in ups],
        "down": [{"cost": cost, "max_agents": cap} for cost, cap in downs],
    }
    solution = optimum(needing(required[:, None], list(weights), contract=[contract]))
    assert solution.objective == pytest.approx(min(map(cost_of, range(41))), abs=1e-8)


@pytest.mark.parametrize(
    ("limits", "cost"),
    [
        ({}, 4 * 25),
        ({"max_hours": 3}, 3 * 25 + 100),
        ({"window": "11:00-12:00"}, 4 * 100),
        ({"block": "2h"}, 8 * 25),
        ({"block": "3h", "max_hours": 6}, 6 * 25 + 2 * 100),
        ({"retainer": 10}, 4 * 35),
        ({"retainer": 80}, 4 * 100),
    ],
)
def test_each_limit_with_nobody_scheduled(limits, cost):
    contract = {"shortfall_penalty": 100, "up": [{"premium": 5, **limits}]}
    keys = needing([[0, 4, 0]], contract=[contract], staff={"wage": 20, "max_agents": 0})
    assert optimum(keys).objective == pytest.approx(cost)


def test_risk_staffs_for_the_bad_day():
    keys = needing([[10], [20]], [9, 1], contract=[{"shortfall_penalty": 100}])
    assert optimum(keys).objective == pytest.approx(200 + 0.1 * 1000)
    assert optimum(keys | {"risk": {"weight": 0.5, "level": 0.9}}).objective == pytest.approx(400)


def test_an_interval_that_no_shift_covers_is_uncovered_not_infeasible():
    keys = needing([[3, 3, 3]], shift=[{"length": "2h", "latest": "09:00"}], contract=[{"shortfall_penalty": 50}])
    with pytest.warns(FlexstaffWarning, match="No shift covers 11:00-12:00"):
        plan = flexstaff.solve(keys)
    assert (plan.objective, plan.evaluation.uncovered_hours) == pytest.approx((6 * 20 + 3 * 50, 3))


@pytest.mark.parametrize("method", ["auto", "extensive"])
def test_clashing_limits_are_named(method):
    keys = needing(
        [[3, 3]],
        shift=[{"name": "day", "length": "2h", "min_agents": 5}],
        staff={"wage": 20, "max_agents": 4},
    )
    with pytest.raises(NoPlanError, match=r"shift.day.min_agents = 5.*staff.max_agents = 4"):
        optimum(keys, method)


@pytest.mark.parametrize("scale", [1e-4, 1e6])
def test_the_currency_does_not_matter(scale):
    prices = {
        "staff.wage": 20,
        "contract.1.shortfall_penalty": 70,
        "contract.1.up.1.premium": 6,
        "contract.1.down.1.cost": 3,
    }
    plain = flexstaff.solve(INSTANCES / "small-day.toml")
    scaled = flexstaff.solve(
        INSTANCES / "small-day.toml", overrides={key: price * scale for key, price in prices.items()}
    )
    assert scaled.objective == pytest.approx(plain.objective * scale, rel=1e-4)


@pytest.mark.filterwarnings("ignore:Time ran out")
def test_a_time_limit_returns_the_best_plan_with_a_true_bound():
    path, few = INSTANCES / "offers.toml", {"scenarios.count": 64}
    with pytest.warns(FlexstaffWarning, match="time_limit was reached"):
        hurried = flexstaff.solve(path, contract="overtime", overrides=few | {"solver.time_limit": "1ms"})
    best = flexstaff.solve(path, contract="overtime", overrides=few)
    assert hurried.status == "time_limit"
    assert hurried.bound <= best.objective < hurried.objective
    assert hurried.gap == pytest.approx(1 - hurried.bound / hurried.objective)


def read_model(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(path))
    return highs


@pytest.mark.parametrize("name", ["model.lp", "model.mps"])
@pytest.mark.parametrize("method", ["auto", "extensive"])
def test_the_written_model_has_the_same_optimum(tmp_path, name, method):
    plan = flexstaff.solve(INSTANCES / "small-day.toml", overrides={"solver.method": method, "contract.1.fee": 500})
    highs = read_model(plan.write_model(tmp_path / name))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(plan.objective, rel=2e-4)


@pytest.mark.parametrize("fractional", [False, True])
def test_the_model_does_not_grow_with_the_scenarios(tmp_path, fractional):
    def size(count):
        plan = flexstaff.solve(uncertain_day(scenarios={"count": count}, staff={"wage": 20, "fractional": fractional}))
        highs = read_model(plan.write_model(tmp_path / "model.lp"))
        return highs.getNumCol(), highs.getNumRow()

    (columns, rows), (more_columns, more_rows) = size(4096), size(131072)
    assert more_columns == columns
    assert more_rows < 1.3 * rows


def test_a_free_retainer_on_a_layer_that_is_never_used():
    contract = {"shortfall_penalty": 30, "up": [{"premium": 50, "retainer": 0}]}
    solution = optimum(needing([[3]], contract=[contract]))
    assert (solution.objective, solution.schedule.reserved[0]) == (60, 0)


def test_the_users_own_highs_settings_do_not_get_in_the_way():
    own = highspy.Highs()
    own.setOptionValue("output_flag", False)
    own.setOptionValue("threads", 3)
    own.addVar(0, 1)
    own.run()
    try:
        assert flexstaff.solve(INSTANCES / "small-day.toml").status == "optimal"
    finally:
        highspy.Highs.resetThreadScheduler(True)
