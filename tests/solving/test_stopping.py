"""When a search ends: after a fixed amount of work, at a gap, or in haste."""

import itertools

import numpy as np
import pytest

from flexstaff.scenarios.period import Scenarios
from flexstaff.solving import methods
from flexstaff.solving.budget import Budget
from tests.builders import ROOT, case_of, needing, optimum, uncertain_day


def solved(case):
    return methods.optimise(case.problem, case.period.scenarios, Budget.of(case.resolved.instance.solver))


def test_a_small_centre_stops_within_a_quarter_of_an_hours_wage_and_repeats():
    case = case_of(ROOT / "benchmarks" / "cases" / "small-centre.toml")
    first, second = solved(case), solved(case)
    assert first.status == "optimal"
    assert first.gap > 0.0001
    assert first.objective <= min(3122, first.bound + 5)
    assert np.array_equal(first.schedule.on_shift, second.schedule.on_shift)


def test_a_gap_that_is_given_has_no_tolerance():
    assert Budget.of(case_of(uncertain_day()).resolved.instance.solver).tolerance == 0.25
    assert Budget.of(case_of(uncertain_day(solver={"gap": 0.0001})).resolved.instance.solver).tolerance == 0


@pytest.mark.parametrize("limits", [{}, {"max_hours": 99}])
@pytest.mark.parametrize("doubtful", [0, 2])
def test_of_equal_mean_plans_the_one_that_does_best_under_doubt(doubtful, limits):
    contract = {"up": [{"premium": 40} | limits], "shortfall_penalty": 90}
    problem = case_of(needing([[1, 3, 1]], shift=[{"length": "2h"}], contract=[contract])).problem
    required = np.array([1.0, 3, 1])
    likely = Scenarios.equally_likely(np.array([required, required + np.eye(3)[doubtful]]))
    schedule, _ = methods.best_for_certain(problem, required, Budget(0.0001, 60), likely)
    assert schedule.staff.tolist() == (required + np.eye(3)[doubtful]).tolist()


def test_in_haste_fewer_scenarios_are_used_and_the_bound_stays_true(monkeypatch):
    contract = {"shortfall_penalty": 60, "up": [{"premium": 5, "block": "1h"}]}
    keys = uncertain_day(contract=[contract], scenarios={"count": 256}, solver={"time_limit": "60s"})
    best = optimum(keys).objective
    monkeypatch.setattr("flexstaff.solving.pacing._SLOWEST", 1)
    monkeypatch.setattr("flexstaff.solving.pacing.monotonic", itertools.count(step=20).__next__)
    hasty = optimum(keys)
    assert hasty.status == "time_limit"
    assert "of the 256 scenarios" in hasty.method
    assert hasty.bound <= best
    assert hasty.objective == pytest.approx(best, rel=0.02)
