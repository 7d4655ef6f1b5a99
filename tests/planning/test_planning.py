import numpy as np
import pandas as pd
import pytest
from scipy import stats

import flexstaff
from flexstaff import FlexstaffWarning, InputError
from tests.builders import AGENT_PER_CALL, INSTANCES, needing, one_layer, random_instance, uncertain_day


def normal_hour(**sections):
    """The requirement is a normal (100, 10) rounded up, so every cost is a short sum."""
    demand = {"interval": "1h", "calls": [100], "sd": 10, "distribution": "normal"}
    return uncertain_day(demand=demand, service=AGENT_PER_CALL) | sections


def true_cost(staff):
    required = np.arange(201)
    chances = np.diff(stats.norm(100, 10).cdf(required), prepend=0)
    return chances @ (20 * required + 2 * np.maximum(staff - required, 0) + 10 * np.maximum(required - staff, 0))


BEST_STAFF = min(range(201), key=true_cost)


def test_the_evaluation_matches_the_formulas():
    plan = flexstaff.solve(normal_hour())
    result = plan.evaluation
    assert list(plan.newsvendor.staff) == list(plan.intervals["staff"]) == [BEST_STAFF]
    assert (result.expected_cost, result.mean_plan_cost) == pytest.approx(
        (true_cost(BEST_STAFF), true_cost(100)), abs=0.1
    )
    assert result.perfect_information_cost == pytest.approx(20 * 100.5, abs=0.1)
    assert result.chance_short == pytest.approx(stats.norm(100, 10).sf(BEST_STAFF), abs=0.002)
    bad_day = np.ceil(stats.norm(100, 10).ppf(0.95))
    assert result.bad_day_cost == pytest.approx(20 * bad_day + 10 * (bad_day - BEST_STAFF))
    assert not result.in_sample


@pytest.mark.filterwarnings("ignore:The plan costs clearly more")
def test_the_interval_covers_the_true_cost_of_a_plan_from_few_scenarios():
    plans = [flexstaff.solve(normal_hour(scenarios={"count": 4, "seed": seed})) for seed in range(40)]
    truths = [true_cost(plan.intervals["staff"][0]) for plan in plans]
    covered = [
        plan.evaluation.ci95[0] <= truth <= plan.evaluation.ci95[1] for plan, truth in zip(plans, truths, strict=True)
    ]
    assert sum(covered) >= 34


@pytest.mark.filterwarnings("ignore:The plan costs clearly more")
@pytest.mark.parametrize("seed", range(6))
def test_the_certificate_bounds_the_true_gap_tightly(seed):
    plan = flexstaff.solve(normal_hour(scenarios={"count": 2, "seed": seed}), certify=True)
    true_gap = true_cost(plan.intervals["staff"][0]) - true_cost(BEST_STAFF)
    assert true_gap - 0.005 <= plan.certificate.gap_at_most <= true_gap + 0.1


def test_given_scenarios_cannot_be_certified():
    with pytest.raises(InputError, match="no distribution"):
        flexstaff.solve(needing([[1], [2]]), certify=True)


def test_the_saving_keeps_its_sign():
    keys = needing([[10], [20]], [9, 1], contract=[{"shortfall_penalty": 100}], risk={"weight": 1})
    assert flexstaff.solve(keys).evaluation.saving == pytest.approx((11 * 20 + 0.1 * 900) - 400)


def test_layer_use_on_paper():
    contract = {
        "shortfall_penalty": 50,
        "up": [{"premium": 5, "max_agents": 2}],
        "down": [{"cost": 1, "max_agents": 3}],
    }
    plan = flexstaff.evaluate(
        needing([[5], [10], [11], [15]], contract=[contract]),
        pd.DataFrame({"time": ["09:00"], "staff": [10]}),
    )
    assert plan.layers[["chance_used", "hours"]].to_numpy().tolist() == [[0.5, 0.75], [0.25, 0.75]]
    assert plan.intervals.loc[0, ["idle", "uncovered", "chance_short", "chance_uncovered"]].tolist() == [
        0.5,
        0.75,
        0.5,
        0.25,
    ]
    assert plan.objective == pytest.approx(200 + 0.75 * (25 - 19 + 50))


@pytest.mark.filterwarnings("ignore::flexstaff.FlexstaffWarning")
@pytest.mark.parametrize("seed", range(400, 425))
def test_costs_add_up_and_a_solved_plan_is_priced_at_its_objective(seed):
    plan = flexstaff.solve(random_instance(seed))
    assert plan.costs["cost"].sum() == pytest.approx(plan.evaluation.expected_cost, rel=1e-6)
    assert plan.evaluation.perfect_information_cost <= plan.evaluation.expected_cost + 1e-6
    assert flexstaff.evaluate(random_instance(seed), plan.intervals).objective == pytest.approx(
        plan.objective, rel=1e-6
    )


def test_a_plan_that_the_shifts_cannot_make_is_priced_with_a_warning():
    given = pd.DataFrame({"time": ["10:00", "09:00"], "staff": [4, 3]})
    with pytest.warns(FlexstaffWarning, match="no mix of the shifts"):
        plan = flexstaff.evaluate(needing([[3, 4]], shift=[{"length": "2h", "premium": 5}]), given)
    assert plan.objective == pytest.approx(7 * 20)


@pytest.mark.parametrize(
    ("times", "words"),
    [(["09:00", "11:00"], "no row for 10:00"), (["09:00", "10:00", "11:00"], "11:00 fits no")],
)
def test_a_plan_for_other_times_is_refused(times, words):
    with pytest.raises(InputError, match=words):
        flexstaff.evaluate(needing([[3, 4]]), pd.DataFrame({"time": times, "staff": 1}))


def test_theorem_1_is_checked_only_where_it_applies():
    assert flexstaff.solve(uncertain_day(contract=[{"shortfall_penalty": 60}])).newsvendor.quantile == pytest.approx(
        40 / 60
    )
    assert flexstaff.solve(uncertain_day(shift=[{"length": "1h"}])).newsvendor is None
    assert flexstaff.solve(uncertain_day(), overrides={"contract.flex.down.release.max_agents": 2}).newsvendor is None
    for_the_mean = (
        flexstaff.solve(uncertain_day()).intervals[["start", "required_at_mean"]].set_axis(["time", "staff"], axis=1)
    )
    assert not flexstaff.evaluate(uncertain_day(), for_the_mean).newsvendor.agrees


@pytest.mark.parametrize(("premium", "cost"), [(0, 2), (10, 0), (0, 0)])
def test_free_flexibility_costs_what_perfect_information_does(premium, cost):
    plan = flexstaff.solve(uncertain_day(contract=[one_layer(premium, cost)]))
    assert plan.newsvendor.agrees
    assert plan.evaluation.excess_cost == pytest.approx(0, abs=1e-4)


def test_a_certain_forecast_and_a_day_without_calls():
    plan = flexstaff.solve(
        uncertain_day(), overrides={"demand.cv": 0, "demand.calls": [0, 75], "service.handle_time": "4min"}
    )
    assert np.array_equal(plan.intervals["staff"], plan.intervals["required_at_mean"])
    assert plan.evaluation.ci95 == (plan.objective, plan.objective)
    assert flexstaff.solve(uncertain_day(), overrides={"demand.calls": [0, 0]}).objective == 0


def test_each_limit_is_worth_what_solving_again_saves():
    path, exact = (
        INSTANCES / "small-day.toml",
        {"solver.gap": 0, "contract.1.up.1.max_share": 0.2, "contract.1.down.1.window": "09:00-11:00"},
    )
    plan = flexstaff.solve(path, overrides=exact, negotiate=True)
    assert len(plan.negotiation) == 5
    assert plan.negotiation["saving"].iloc[0] > 1
    for row in plan.negotiation.itertuples():
        key = f"contract.1.{'up' if row.layer == 'call-in' else 'down'}.{row.layer}.{row.limit}"
        again = flexstaff.solve(path, overrides=exact | {key: row.raised})
        assert row.saving == pytest.approx(plan.objective - again.objective, abs=1e-5)


def test_too_few_scenarios_for_a_steep_penalty_are_pointed_out():
    with pytest.warns(FlexstaffWarning, match="Raise scenarios.count"):
        flexstaff.solve(uncertain_day(contract=[{"shortfall_penalty": 10_000}], scenarios={"count": 8}))


def test_the_assumptions_name_a_file_without_its_folder(tmp_path):
    (tmp_path / "agents.csv").write_text("time,required\n09:00,4\n10:00,6\n")
    plan = flexstaff.solve({"demand": {"required": tmp_path / "agents.csv", "cv": 0}, "staff": {"wage": 20}})
    assert plan.assumptions.set_index("key")["value"]["demand.required"] == "agents.csv"


@pytest.mark.filterwarnings("ignore:.*name no zone")
def test_a_saved_plan_reads_back_when_the_clocks_go_back(tmp_path):
    hours = pd.date_range("2026-10-24", "2026-10-25 23:00", freq="1h", tz="Europe/Amsterdam")
    forecast = pd.DataFrame({"time": hours, "calls": range(10, 59)})
    demand = {"file": forecast, "timezone": "Europe/Amsterdam", "date": "2026-10-24", "days": 2, "cv": 0}
    instance = uncertain_day(demand=demand)
    plan = flexstaff.solve(instance)
    plan.save(tmp_path, report=False)
    assert flexstaff.evaluate(instance, tmp_path / "plan.csv").intervals["staff"].equals(plan.intervals["staff"])


def test_an_instance_without_a_file_names_its_data_without_a_folder(tmp_path, monkeypatch):
    (tmp_path / "private").mkdir()
    (tmp_path / "private" / "calls.csv").write_text("time,calls\n2026-03-02T09:00Z,40\n2026-03-02T09:30Z,60\n")
    monkeypatch.chdir(tmp_path)
    with pytest.warns(flexstaff.FlexstaffWarning, match="^calls.csv: the times are marked as UTC"):
        flexstaff.solve(uncertain_day(demand={"file": "private/calls.csv", "cv": 0}))
