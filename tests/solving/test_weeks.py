"""Weeks of tours: branching on people, ending after fixed work, and the plan that needs no solver."""

from dataclasses import replace

import numpy as np
import pytest

from flexstaff.solving.budget import Budget
from flexstaff.solving.master import Master
from flexstaff.solving.search import STEPS, prove, search
from tests.builders import case_of, optimum

TOUR = {"name": "tour", "length": "4h", "days": 5, "breaks": [{"length": "1h", "after": ["1h", "2h"]}]}


@pytest.fixture
def week(tmp_path):
    def keys(seed, staff=None, **tour):
        random, path = np.random.default_rng(seed), tmp_path / "week.csv"
        times = [f"2026-03-{2 + day:02} {9 + hour:02}:00" for day in range(7) for hour in range(6)]
        path.write_text("time,calls\n" + "".join(f"{time},{random.integers(10, 50)}\n" for time in times))
        return {
            "demand": {"file": str(path), "date": "2026-03-02", "days": 7, "cv": 0.2},
            "service": {"handle_time": "4min", "level": 0.8, "within": "20s"},
            "staff": {"wage": 20} | (staff or {}),
            "scenarios": {"count": 4},
            "shift": [TOUR | tour],
            "contract": [{"shortfall_penalty": 150}],
        }

    return keys


def searched(keys, budget):
    case = case_of(keys)
    return search(Master(case.problem, case.period.scenarios), budget)


@pytest.mark.parametrize("seed", range(3))
def test_branching_on_people_raises_the_bound_and_keeps_it_true(week, seed, monkeypatch):
    keys = week(seed, days_off="together" if seed else "any")
    best = optimum(keys | {"solver": {"gap": 0}}, "extensive").objective
    relaxed = optimum(keys | {"staff": {"wage": 20, "fractional": True}}).objective
    monkeypatch.setattr("flexstaff.solving.search.STEPS", [step for step in STEPS if step is not prove])
    found = searched(keys, Budget(0, 60))
    assert relaxed + 0.01 < found.bound <= best + 1e-6
    assert found.objective == pytest.approx(best, rel=0.01)


def test_a_search_whose_work_is_spent_is_bounded_unless_a_gap_was_given(week):
    idle = Budget(0.0001, 60, tolerance=0.001, effort=0)
    spent, proven = searched(week(1), idle), searched(week(1), replace(idle, tolerance=0))
    assert (spent.status, proven.status) == ("bounded", "optimal")
    assert spent.bound <= proven.objective <= spent.objective


def test_a_large_model_gives_a_plan_and_a_true_bound_with_no_time_at_all(week, monkeypatch):
    best = optimum(week(0)).objective
    nobody_scheduled = 150 * case_of(week(0)).period.scenarios.required.sum(axis=1).mean()
    monkeypatch.setattr("flexstaff.solving.solver._LARGE_ROWS", 0)
    rough = searched(week(0), Budget(0.0001, 0))
    assert (rough.status, rough.rounds) == ("time_limit", 0)
    assert 0 < rough.bound <= best <= rough.objective < nobody_scheduled / 2


@pytest.mark.parametrize("days_off", ["any", "together"])
@pytest.mark.parametrize(
    ("staff", "limits"), [({}, {"min_agents": 30}), ({}, {"max_agents": 2}), ({"max_agents": 3}, {})]
)
def test_a_guess_keeps_every_limit(week, days_off, staff, limits):
    problem = case_of(week(0, staff, days_off=days_off, **limits)).problem
    found, shifts = problem.guessed(np.full(42, 5.0)), problem.workforce.counts
    people = sum(found.on_shift[tour.column] for tour in shifts.tours)
    assert limits.get("min_agents", 1) <= people <= limits.get("max_agents", np.inf)
    assert found.staff.max() <= staff.get("max_agents", np.inf)
    assert found.staff.sum() == people * 5 * 3
