"""Rosters of named people against a checker that shares no code with the model, and against every roster."""

import copy
import datetime as dt
import math

import numpy as np
import pytest

import flexstaff
from flexstaff import NoPlanError
from flexstaff.solving.budget import Budget
from flexstaff.solving.methods import best_for_certain
from tests.builders import ERLANG_C, case_of
from tests.people.checker import Team, random_team

pytestmark = pytest.mark.filterwarnings("ignore::flexstaff.FlexstaffWarning")
MONDAY = dt.date(2026, 3, 2)
SEEDS = (1, 2, 3, 6, 9, 13, 15, 22, 23, 25, 36, 39)  # of teams whose rules leave everyone a roster


def solved(keys, gap=0):
    try:
        return flexstaff.solve(keys | {"solver": {"gap": gap}})
    except NoPlanError:
        return None


def cost_of(keys):
    return plan.objective if (plan := solved(keys)) else math.inf


def week(required, people, shifts=None, **staff):
    """Days of eight hours from 08:00, or of as many as `required` has for each, at a wage of 20."""
    days = [[each] * 8 if isinstance(each, int) else each for each in required]
    demand = {"interval": "1h", "start": "08:00", "date": MONDAY, "days": len(days), "cv": 0}
    return {
        "demand": demand | {"required": [n for day in days for n in day], "intervals_each_day": list(map(len, days))},
        "staff": {"wage": 20, "people": people} | staff,
        "shift": shifts or [{"name": "day", "length": "8h"}],
        "contract": [{"shortfall_penalty": 70}],
    }


def named(count, **keys):
    return [{"name": f"Agent {number + 1:03}"} | keys for number in range(count)]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_team_breaks_no_rule_and_adds_up_to_the_plan(seed):
    team, plan = Team(keys := random_team(seed)), solved(keys, gap=0.05)
    lines = team.lines_of(plan.roster)
    staff = np.sum([team.on_phones(line) for line in lines.values()], axis=0)
    pay, wishes = (sum(cost(*each) for each in lines.items()) for cost in (team.pay, team.wishes))
    assert {name: team.broken(name, line) for name, line in lines.items()} == {name: set() for name in lines}
    assert staff.tolist() == plan.intervals["staff"].tolist()
    assert plan.evaluation.paid == pytest.approx(pay)
    assert plan.evaluation.expected_cost == pytest.approx(pay + wishes + team.penalty(staff))
    assert plan.costs["cost"].sum() == pytest.approx(plan.evaluation.expected_cost)


@pytest.mark.parametrize("seed", [*range(10, 38), 2, 204])  # the last two carry over a run that cannot go on
def test_a_tiny_team_equals_a_search_over_every_roster(seed):
    keys = random_team(seed, tiny=True)
    assert cost_of(keys) == pytest.approx(Team(keys).least_cost())


@pytest.mark.parametrize("seed", range(50, 58))
def test_one_more_person_or_one_rule_fewer_never_costs_more(seed):
    more, fewer = (copy.deepcopy(keys := random_team(seed, tiny=True)) for _ in range(2))
    more["staff"]["people"].append({"name": "One more"})
    for holder in (fewer["staff"], *fewer["staff"]["people"]):
        holder.pop(("start_range", "max_weekends", "max_hours", "min_days_in_a_row")[seed % 4], None)
    assert max(cost_of(more), cost_of(fewer)) <= cost_of(keys) + 1e-6


def test_counts_that_the_graph_leaves_out_are_still_kept(monkeypatch):
    monkeypatch.setattr("flexstaff.model.people.routing._MOST_VALUES", 0)
    keys = week([2] * 14, named(3, min_total_hours=40, max_total_hours=48, max_weekends=1), min_days_in_a_row=2)
    plan = flexstaff.solve(keys)
    assert not any(Team(keys).broken(*each) for each in Team(keys).lines_of(plan.roster).items())
    assert plan.bound <= plan.objective == pytest.approx(3 * 48 * 20 + (28 * 8 - 3 * 48) * 70)


def test_guaranteed_hours_are_paid_less_the_leave():
    leave = [{"name": "Agent 001", "from": MONDAY, "to": MONDAY + dt.timedelta(days=1)}]
    plan = solved(week([0, 0, 1, 0, 0, 0, 0], named(1, min_hours=30, wage=25), leave=leave))
    assert plan.evaluation.paid == pytest.approx(30 * 3 / 5 * 25)
    assert plan.people["paid_hours"].tolist() == [pytest.approx(18)]


@pytest.mark.parametrize(("cost", "days", "kept"), [(399, 1, 0), (401, 0, 1)])
def test_a_wish_is_broken_when_that_saves_more_than_it_costs(cost, days, kept):
    plan = solved(week([1], named(1), leave=[{"name": "Agent 001", "from": MONDAY, "cost": cost}]))
    assert plan.people[["days", "wishes", "wishes_kept"]].to_numpy().tolist() == [[days, 1, kept]]
    assert plan.evaluation.paid == pytest.approx(160 * days)


def test_weekends_and_late_shifts_are_shared_among_equals():
    shifts = [{"name": "any", "length": "6h", "every": "6h"}]
    plan = solved(week([[1] * 12] * 28, named(4), shifts), gap=0.001)
    assert plan.evaluation.paid == pytest.approx(28 * 12 * 20)
    assert np.ptp(plan.people["late_shifts"]) <= 2
    assert plan.people["weekends"].between(2, 3).all()


def test_starts_are_steady_where_that_costs_nothing():
    plan = solved(week([[1] * 8] * 5, named(2), [{"name": "half", "length": "4h"}]))
    assert plan.roster.groupby("name")["start"].nunique().tolist() == [1, 1]


def test_one_roster_follows_another_and_a_part_is_kept(tmp_path):
    solved(week([0, 0, 0, 1, 1, 1, 1], named(1))).save(tmp_path, report=False)
    keys = week([1] * 3, named(1), duties=tmp_path / "roster.csv", max_days_in_a_row=5)
    keys["demand"]["date"] += dt.timedelta(days=7)
    assert len(solved(keys).roster) == 2
    assert len(solved(week([0] * 7, named(1), duties=tmp_path / "roster.csv")).roster) == 4


def test_a_short_run_that_cannot_go_on_is_let_be_with_a_note():
    duties, leave = [{"name": "Agent 001", "date": "2026-03-01"}], [{"name": "Agent 001", "from": MONDAY}]
    assert len(solved(week([0, 0, 0], named(1), duties=duties, min_days_in_a_row=2)).roster) == 1
    plan = solved(week([0, 0, 0], named(1), duties=duties, leave=leave, min_days_in_a_row=2))
    assert any("min_days_in_a_row that cannot go on" in note for note in plan.notes)


def test_rules_that_contradict_each_other_are_named_and_no_others():
    with pytest.raises(NoPlanError, match=r'"Agent 001": .* keeps max_days = 2 and min_total_hours = 24.0. Change'):
        flexstaff.solve(week([1] * 7, named(1, max_days=2, min_total_hours=24, max_weekends=1, wage=21)))


@pytest.mark.parametrize("contract", [None, [{"shortfall_penalty": 70}]])
def test_too_few_people_give_their_best_and_say_when_more_are_needed(contract):
    keys = week([1, [1, 1, 3, 3, 1, 1, 1, 1]], named(1)) | {"contract": contract}
    plan = flexstaff.solve({key: value for key, value in keys.items() if value})
    assert plan.intervals["staff"].tolist() == [1] * 16
    assert "More people are needed at 2026-03-03 10:00-12:00: 4 agent-hours in all." in plan.notes


@pytest.mark.parametrize(("size", "days_met"), [(9, None), (9, 0.8), (2, None)])
def test_a_goal_of_service_is_reached_or_else_explained(size, days_met):
    demand = {"interval": "2h", "start": "08:00", "calls": [60, 120, 90, 50], "date": MONDAY, "days": 2, "cv": 0.1}
    service = ERLANG_C | ({"days_met": days_met} if days_met else {})
    keys = {"demand": demand, "service": service, "staff": {"wage": 20, "people": named(size)}}
    plan = flexstaff.solve(keys | {"shift": [{"length": "8h"}, {"length": "4h"}], "scenarios": {"count": 256}})
    is_reached = plan.service.days_met >= 0.79 if days_met else plan.service.service_level >= 0.78
    assert is_reached == (size > 2) != any(note.startswith("More people are needed") for note in plan.notes)
    assert not plan.roster.duplicated(["name", "date"]).any()


def test_the_seats_and_the_floor_hold_as_far_as_the_people_reach():
    keys = week([[0, 0, 3, 3, 3, 3, 0, 0]] * 2, named(4), [{"name": "half", "length": "4h"}], max_agents=2)
    assert solved(keys).intervals["staff"].max() == 2
    plan = solved(week([0] * 7, named(1)) | {"service": {"min_agents": 1}})
    assert plan.paid_hours == 40
    assert any(note.startswith("service.min_agents") for note in plan.notes)


@pytest.mark.parametrize("limit", [{"max_agents": 1}, {"min_agents": 4}])
def test_a_roster_found_without_a_solver_keeps_the_limits_of_its_shift(limit):
    problem = case_of(week([2], named(4), [{"name": "day", "length": "8h"} | limit])).problem
    found = problem.guessed(np.full(8, 2.0))
    assert found is None or limit.get("min_agents", 0) <= found.staff[0] <= limit.get("max_agents", 4)


def test_where_a_search_is_slow_a_roster_to_compare_with_is_made_from_one_at_hand(monkeypatch):
    monkeypatch.setattr("flexstaff.model.people.workforce._MANY_STARTS", 1)
    problem, wanted = case_of(week([4] * 3, named(5))).problem, np.repeat([1.0, 5.0, 2.0], 8)
    start, _ = best_for_certain(problem, np.full(24, 4.0), Budget(0, math.inf))
    monkeypatch.delattr("flexstaff.solving.search.STEPS")
    found, _ = best_for_certain(problem, wanted, Budget(0, math.inf), start=start)
    assert found.staff.tolist() == wanted.tolist()


@pytest.mark.parametrize(("number", "cost"), [(1, 678), (3, 1155), (4, 1898)])
def test_published_instances_reach_the_best_known(shared, number, cost):
    plan = flexstaff.solve(shared / "data" / "rosters" / f"benchmark-{number}.toml")
    assert plan.evaluation.expected_cost == pytest.approx(cost)
    assert plan.evaluation.saving == pytest.approx(0, abs=1e-6)


def test_the_reference_week_is_near_the_best_known(shared):
    plan = flexstaff.solve(shared / "cases" / "people.toml")
    assert plan.bound <= 18108 and plan.objective <= 1.005 * 18108
