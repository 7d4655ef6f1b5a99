"""Rosters are checked from the JSON alone, with clock arithmetic that shares nothing with the solver."""

import datetime as dt
import itertools
from collections import Counter, defaultdict

import numpy as np
import pandas as pd
import pytest

import flexstaff
from tests.builders import AGENT_PER_CALL, INSTANCES, random_weeks

pytestmark = pytest.mark.filterwarnings("ignore::flexstaff.FlexstaffWarning")
MONDAY = dt.date(2026, 3, 2)


def moment(date, clock):
    return dt.datetime.fromisoformat(f"{date} {clock}")


def check_roster(result):
    """Every line keeps its shift's rules, and the lines add up to the plan and its pay."""
    inputs = result["inputs"]
    demand, shifts = inputs["demand"], {shift["name"]: shift for shift in inputs["shift"]}
    first, step = moment(demand["date"], "00:00"), pd.Timedelta(demand["interval"])
    on_phones, counted, pay = Counter(), Counter(), 0.0
    for line in result["roster"]:
        shift = shifts[line["shift"]]
        starts = [moment(day["date"], day["start"]) for day in line["days"]]
        check_days(shift, [(start - first).days for start in starts], demand["days"])
        assert len({start.time() for start in starts}) == 1
        assert all(f"{start:%a}" in shift.get("weekdays", f"{start:%a}") for start in starts)
        counted[shift["name"], None if "days" in shift else starts[0].date()] += 1
        for start, day in zip(starts, line["days"], strict=True):
            worked = {start + step * at for at in range(pd.Timedelta(shift["length"]) // step)}
            paid = pd.Timedelta(shift["length"])
            for pause, clock in zip(shift["breaks"], day["breaks"], strict=True):
                (at,) = (at for after in pause["after"] if f"{(at := start + pd.Timedelta(after)):%H:%M}" == clock)
                for each in range(pd.Timedelta(pause["length"]) // step):
                    worked.remove(at + step * each)
                paid -= pd.Timedelta(0 if pause["paid"] else pause["length"])
            pay += paid / pd.Timedelta("1h") * (inputs["staff"]["wage"] + shift["premium"])
            on_phones.update(
                first + (at - first) % dt.timedelta(demand["days"]) if demand["cyclic"] else at for at in worked
            )
    assert on_phones == Counter({moment(row["date"], row["start"]): row["staff"] for row in result["intervals"]})
    assert pay == pytest.approx(next(row["cost"] for row in result["costs"] if row["item"] == "scheduled pay"))
    for (name, _), count in counted.items():
        assert shifts[name]["min_agents"] <= count <= shifts[name].get("max_agents", count)
    assert [line["agent"] for line in result["roster"]] == list(range(1, len(result["roster"]) + 1))
    assert sum(row["agents"] for row in result["shifts"]) == sum(len(line["days"]) for line in result["roster"])


def check_days(shift, days, planned):
    assert len(set(days)) == len(days) == (shift["days"] * planned // 7 if "days" in shift else 1)
    for week in range(planned // 7 if "days" in shift else 0):
        marks = "".join("x" if 7 * week + day in days else "-" for day in range(7))
        assert marks.count("x") == shift["days"]
        assert shift.get("days_off") != "together" or "-" * (7 - shift["days"]) in marks * 2


def needing(agents, shifts, start="09:00", date=MONDAY, **demand):
    """Hours in which `agents[day][hour]` are certain to be required. Each one missing costs 50."""
    return {
        "demand": {"date": date, "interval": "1h", "start": start, "calls": agents, "cv": 0} | demand,
        "service": AGENT_PER_CALL,
        "staff": {"wage": 20},
        "shift": [{"name": "tour"} | shift for shift in shifts],
        "contract": [{"shortfall_penalty": 50}],
    }


@pytest.mark.parametrize("seed", range(10))
def test_random_rosters_keep_their_rules(seed):
    keys = random_weeks(seed, weeks={1: 2, 3: 5, 7: 2}.get(seed, 1), most=9) | {"solver": {"gap": 0.1}}
    result = flexstaff.solve(keys).to_dict()
    assert result["roster"]
    check_roster(result)


@pytest.mark.parametrize("seed", range(8))
def test_tiny_weeks_equal_a_search_over_every_roster(seed):
    random, days, together = np.random.default_rng(seed), 2 + seed % 4, seed < 4
    required = random.integers(0, 3, (7, 3))
    lines = [np.zeros((7, 3), dtype=int)]
    for start, marks in itertools.product(range(2), itertools.product("x-", repeat=7)):
        if marks.count("x") == days and (not together or "-" * (7 - days) in "".join(marks) * 2):
            lines.append(np.outer([mark == "x" for mark in marks], np.roll([1, 1, 0], start)))
    staff = np.array(lines)[list(itertools.combinations_with_replacement(range(len(lines)), 3))].sum(axis=1)
    cheapest = (20 * staff + 50 * np.maximum(required - staff, 0)).sum(axis=(1, 2)).min()
    tour = {"length": "2h", "days": days, "days_off": "together" if together else "any", "max_agents": 3}
    assert flexstaff.solve(needing(required.tolist(), [tour])).objective == pytest.approx(cheapest)


def test_seven_days_without_tours_cost_the_sum_of_the_seven():
    calls = np.random.default_rng(0).integers(3, 12, (7, 5)).tolist()
    shifts, keys = [{"length": "3h", "max_agents": 9}], {"solver": {"gap": 0}, "scenarios": {"count": 64}}
    days = [needing(day, shifts, date=MONDAY + dt.timedelta(n), cv=0.2) | keys for n, day in enumerate(calls)]
    week = flexstaff.solve(needing(calls, shifts, cv=0.2) | keys)
    assert week.objective == pytest.approx(sum(flexstaff.solve(day).objective for day in days))


@pytest.mark.parametrize("days_off", ["any", "together"])
def test_weekends_are_shared_out(days_off):
    plan = flexstaff.solve(needing([[5]] * 28, [{"length": "1h", "days": 5, "days_off": days_off}]))
    weekends = defaultdict(int)
    for row in plan.roster.itertuples():
        weekends[row.agent] += dt.date.fromisoformat(row.date).weekday() >= 5
    assert (plan.headcount, plan.objective, plan.fte) == (7, 28 * 5 * 20, 35 / 40)
    assert sorted(weekends.values()) == [5, 5, 6, 6, 6, 6, 6]


@pytest.mark.parametrize(("cyclic", "nights"), [(True, 7), (False, 6)])
def test_nights_run_into_the_next_day(cyclic, nights):
    night = {"length": "8h", "earliest": "22:00", "latest": "01:00", "every": "4h"}
    result = flexstaff.solve(needing([[1] * 24] * 7, [night], "00:00", cyclic=cyclic)).to_dict()
    assert [(row["start"], row["end"]) for row in result["shifts"]] == [("22:00", "06:00")] * nights
    check_roster(result)


@pytest.mark.parametrize(("sunday", "end"), [([0, 1, *range(3, 24)], "07:00"), ([0, 1, 2, *range(2, 24)], "05:00")])
def test_a_tour_keeps_its_start_and_length_when_the_clocks_change(sunday, end):
    hours = [*range(24), *sunday, *list(range(24)) * 5]
    night = {"length": "8h", "earliest": "22:00", "latest": "22:00", "days": 7}
    keys = needing([[1] * size for size in (24, len(sunday), *[24] * 5)], [night], None, MONDAY - dt.timedelta(2))
    del keys["demand"]["start"]
    keys["demand"] |= {"times": [f"{hour}:00" for hour in hours], "cyclic": True}
    roster = flexstaff.solve(keys).roster
    assert set(roster["start"]) == {"22:00"}
    assert list(roster["end"]) == [end] + ["06:00"] * 6


def test_the_example_week_and_its_plan_priced_again(tmp_path):
    plan = flexstaff.solve(INSTANCES / "week.toml")
    assert plan.evaluation.expected_cost == pytest.approx(69_359, rel=0.002)
    check_roster(plan.to_dict())
    plan.save(tmp_path, report=False)
    again = flexstaff.evaluate(INSTANCES / "week.toml", tmp_path / "plan.csv")
    assert again.objective == pytest.approx(plan.objective, rel=1e-4)
    check_roster(again.to_dict())


def test_the_example_week_with_notice():
    plan = flexstaff.solve(INSTANCES / "week.toml", contract="with notice", overrides={"solver.gap": 0.001})
    assert plan.evaluation.expected_cost == pytest.approx(70_617, rel=0.002)


OPEN = [[1, 1]] * 7


@pytest.mark.parametrize(
    ("agents", "tour", "words"),
    [
        (OPEN, {"days": 3, "days_off": "together", "weekdays": "Mon, Wed, Fri"}, "no 3 days in a row"),
        ([[1, 1]] * 4 + [[1]] * 3, {}, "its 2h fit only 4"),
        (OPEN[:6], {}, "whole weeks"),
        (OPEN, {"weekdays": "Sat-Sun"}, "only 2 weekdays"),
        (OPEN, {"weekdays": "Mon, Funday"}, "Funday.* is not a weekday"),
        (OPEN, {"days": 8}, "1 to 7"),
        (OPEN, {"days": None, "days_off": "any"}, "Add days"),
        (OPEN, {"length": "40h"}, "one day's work"),
    ],
)
def test_a_tour_that_cannot_fit_says_why(agents, tour, words):
    with pytest.raises(flexstaff.InputError, match=words):
        flexstaff.solve(needing(agents, [{"length": "2h", "days": 5} | tour]))


def test_a_tour_that_cannot_fit_is_left_out_unless_it_is_needed():
    tour, other, short = {"length": "2h", "days": 5}, {"name": "other", "length": "2h"}, [[1, 1]] * 4 + [[1]] * 3
    assert "only 4, so it is not used" in " ".join(flexstaff.solve(needing(short, [tour, other])).notes)
    with pytest.raises(flexstaff.NoPlanError, match="only 4, yet its min_agents is 2"):
        flexstaff.solve(needing(short, [tour | {"min_agents": 2}, other]))
    with pytest.raises(flexstaff.NoPlanError, match=r"shift.tour.min_agents = 3 .* staff.max_agents = 2"):
        flexstaff.solve(needing(OPEN, [tour | {"min_agents": 3}]) | {"staff": {"wage": 20, "max_agents": 2}})
