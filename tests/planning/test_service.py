import numpy as np
import pandas as pd
import pytest

import flexstaff
from flexstaff import FlexstaffWarning, InputError, NoPlanError
from flexstaff.planning.delivered import service_over
from flexstaff.scenarios.day import StaffedDay
from tests.builders import ERLANG_C, case_of, needing, one_layer, uncertain_day
from tests.planning.service_cases import EXPECTED, LONG, NAMES, SHORT, keys, roster

pytestmark = pytest.mark.filterwarnings("ignore::flexstaff.FlexstaffWarning")


@pytest.mark.parametrize("without", [(), ("contract",), ("contract", "staff")])
@pytest.mark.parametrize("name", NAMES)
def test_a_roster_delivers_what_a_separate_implementation_says(name, without):
    result, expected = flexstaff.evaluate(keys(name, *without), roster(name)), EXPECTED[name]["steady"]
    service = result.to_dict()["service"]
    for figure in ("service_level", "abandon_rate"):
        assert service[figure] == pytest.approx(expected[figure], abs=0.003)
    assert [row["service_level"] for row in service["intervals"]] == pytest.approx(expected["by_interval"], abs=0.009)
    assert list(result.intervals["service_level"]) == pytest.approx(expected["by_interval"], abs=0.009)


def test_busy_days_weigh_more_and_missing_counts_are_left_out():
    day = case_of(uncertain_day(service=ERLANG_C | {"patience": "3min"})).period.days[0]
    calls, present = np.array([[100, 150, np.nan], [200, 300, 100]]), np.array([[20.0, 26, 9], [20, 40, 15]])
    service = service_over([StaffedDay(day, calls, present)], np.array([0.75, 0.25]), None)
    known = ~np.isnan(calls)
    each = flexstaff.erlang(calls[known], agents=present[known], interval="30min", patience="3min", **ERLANG_C)
    weights = calls[known] * [0.75, 0.75, 0.25, 0.25, 0.25]
    for figure in ("service_level", "abandon_rate", "asa_seconds"):
        assert getattr(service, figure) == pytest.approx(np.average(each[figure], weights=weights))


def test_an_endless_wait_and_an_unknown_level_are_null():
    flooded = pd.DataFrame({"time": ["09:00", "09:30", "10:00"], "staff": [60, 5, 80]})
    service = flexstaff.evaluate(uncertain_day(contract=[{"shortfall_penalty": 60}]), flooded).to_dict()["service"]
    assert (service["asa_seconds"], service["intervals"][1]["asa_seconds"], service["days_met"]) == (None, None, 0)
    service = flexstaff.solve(needing([[10], [20]])).service
    assert (service.service_level, service.days_met, service.bad_day_level) == (None, None, None)
    assert service.occupancy == pytest.approx(0.5)


def test_without_a_contract_the_cost_is_the_pay_and_no_contract_is_invented(tmp_path):
    plan = flexstaff.evaluate(keys(SHORT, "contract"), roster(SHORT))
    pay = 20 * pd.read_csv(roster(SHORT))["staff"].sum() / 2
    assert (plan.evaluation.expected_cost, plan.objective, plan.costs["cost"].sum()) == pytest.approx([pay] * 3)
    assert "contract" not in plan.to_dict()["inputs"]
    plan.save(tmp_path, report=False)
    assert flexstaff.evaluate(tmp_path / "result.json", tmp_path).service.figures == plan.service.figures


def test_without_a_wage_nothing_is_priced(cli, tmp_path):
    path = tmp_path / "day.toml"
    path.write_text('[demand]\ninterval = "30min"\nstart = "09:00"\ncalls = [100]\n[service]\nhandle_time = "3min"\n')
    (tmp_path / "roster.csv").write_text("time,staff\n09:00,14\n")
    outcome = cli("evaluate", path, tmp_path / "roster.csv", "--json", "--out", tmp_path)
    assert outcome.json["service"]["service_level"] == pytest.approx(0.888, abs=0.001)
    assert "cost" not in outcome.out and "wage" not in outcome.out
    assert "taken as certain" in outcome.err and "80% of calls within 20s" in outcome.err
    assert "88.8%" in (tmp_path / "service.html").read_text(encoding="utf-8")
    assert "within 1min" in cli("evaluate", path, tmp_path / "roster.csv", "--set", "service.within=1min").err


def test_an_instance_with_a_contract_gets_no_usual_values():
    with pytest.raises(InputError, match="no spread"):
        flexstaff.evaluate(keys(SHORT), roster(SHORT), overrides={"demand.cv": None})


@pytest.mark.parametrize("command", [flexstaff.solve, flexstaff.compare])
def test_planning_needs_a_wage(command):
    with pytest.raises(InputError, match=r"staff\.wage: is missing"):
        command(keys(SHORT, "contract", "staff"), overrides={"service.days_met": 0.9})


def test_certain_agents_required_are_covered_without_a_contract():
    demand = {"interval": "1h", "start": "09:00", "required": [1, 0, 0, 0, 5], "cv": 0}
    covered = {"demand": demand, "staff": {"wage": 20}, "shift": [{"length": "4h"}]}
    plan = flexstaff.solve(covered)
    assert (plan.objective, plan.evaluation.uncovered_hours, plan.service) == (6 * 4 * 20, 0, None)
    with pytest.raises(NoPlanError, match=r"13:00-14:00\. staff\.max_agents = 4"):
        flexstaff.solve(covered, overrides={"staff.max_agents": 4})
    with pytest.raises(InputError, match="contract: is missing"):
        flexstaff.solve(covered, overrides={"demand.cv": 0.1})


def test_long_calls_bring_a_hint_until_it_is_answered():
    with pytest.warns(FlexstaffWarning, match="lagged_load"):
        flexstaff.solve(keys(LONG))
    assert not flexstaff.solve(keys(LONG), overrides={"service.lagged_load": False}).notes
    assert not flexstaff.solve(keys(SHORT)).notes


def test_a_risk_level_of_nothing_makes_the_tail_the_mean():
    evaluation = flexstaff.solve(uncertain_day(risk={"weight": 0.5, "level": 0})).evaluation
    assert evaluation.cvar == pytest.approx(evaluation.expected_cost)


def test_each_compared_contract_has_its_service():
    comparison = flexstaff.compare(uncertain_day(contract=[{"name": "rigid", "shortfall_penalty": 60}, one_layer()]))
    flexible, rigid = comparison.to_dict()["contracts"]
    assert flexible["days_met"] == flexible["service"]["days_met"] != rigid["service"]["days_met"]
