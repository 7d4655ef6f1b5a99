"""What release 1.1 wrote still opens, and what any release offered is still there."""

import json
import shutil

import pandas as pd
import pytest

import flexstaff
from tests.interface import KEPT, KEPT_1_1, public_names
from tests.web.serving import parsed, serving, words

pytestmark = pytest.mark.filterwarnings("ignore::flexstaff.FlexstaffWarning")


def saved(path):
    return json.loads((KEPT_1_1 / path).read_text(encoding="utf-8"))


@pytest.mark.parametrize("source", ["day.toml", "day/result.json"])
def test_the_instance_and_the_saved_day_solve_to_the_saved_cost(source):
    assert flexstaff.solve(KEPT_1_1 / source).objective == pytest.approx(saved("day/result.json")["objective"], 2e-3)


@pytest.mark.parametrize("name", ["day", "week"])
@pytest.mark.parametrize("instance", ["{}.toml", "{}/result.json"])
def test_a_saved_plan_keeps_its_staff_and_its_cost(name, instance):
    then, now = saved(f"{name}/result.json"), flexstaff.evaluate(KEPT_1_1 / instance.format(name), KEPT_1_1 / name)
    assert list(now.intervals["staff"]) == [row["staff"] for row in then["intervals"]]
    assert now.evaluation.expected_cost == pytest.approx(then["evaluation"]["expected_cost"], 2e-3)
    assert now.service.service_level == pytest.approx(then["service"]["service_level"], abs=0.005)


@pytest.mark.parametrize("file", ["day/plan.csv", "day/plan.xlsx", "week/plan.csv", "week/plan.xlsx"])
def test_the_tables_of_a_saved_plan_are_read(file):
    name = file.partition("/")[0]
    played = flexstaff.simulate(KEPT_1_1 / f"{name}.toml", KEPT_1_1 / file, days=20)
    assert list(played.intervals["staff"]) == [row["staff"] for row in saved(f"{name}/result.json")["intervals"]]


def test_the_saved_day_is_adapted_as_it_was_and_its_orders_still_count():
    arguments = KEPT_1_1 / "day.toml", KEPT_1_1 / "day", KEPT_1_1 / "actuals.csv"
    assert flexstaff.adapt(*arguments).to_dict()["order_now"] == saved("day/adapt.json")["order_now"] != []
    assert flexstaff.adapt(*arguments, committed=KEPT_1_1 / "day" / "committed.csv").order_now.empty


def test_a_day_of_the_saved_week_can_be_adapted():
    advice = flexstaff.adapt(KEPT_1_1 / "week.toml", KEPT_1_1 / "week", date="2026-03-04", now="09:00")
    rows = saved("week/result.json")["intervals"]
    assert list(advice.intervals["staff"]) == [row["staff"] for row in rows if row["date"] == "2026-03-04"]


def test_the_batch_folder_opens_and_the_runs_that_left_out_luck_are_redone_once(tmp_path):
    folder, then = shutil.copytree(KEPT_1_1 / "batch", tmp_path / "batch"), pd.read_csv(KEPT_1_1 / "batch/summary.csv")
    redone, again = (flexstaff.batch(KEPT_1_1 / "study.toml", folder, jobs=1) for _ in range(2))
    assert (redone.attrs["reused"], again.attrs["reused"]) == (0, len(then))
    assert list(again["name"]) == list(then["name"])
    assert list(again["expected_cost"]) == pytest.approx(list(then["expected_cost"]), rel=0.005)
    assert list(again["days_met"]) != pytest.approx(list(then["days_met"]), abs=0.005)


def test_the_pages_folder_opens_with_its_choice_its_counts_and_its_orders(tmp_path):
    with serving(shutil.copytree(KEPT_1_1 / "page", tmp_path / "plans")) as served:
        assert "monday" in words(served.client.get("/"))
        day = served.settled("/plans/monday/day")
        assert parsed(day).xpath("//input[@name='count.0']/@value") == ["160"]
        assert "Added 2: call-in, 10:00 to 10:30" in words(day)
        served.settled("/plans/monday/answer/sections")
        now = served.client.get("/plans/monday/download/plan/result.json").json()
    then = saved("page/.flexstaff/monday/plan/result.json")
    assert (now["contract"], now["objective"]) == (then["contract"], pytest.approx(then["objective"], 2e-3))


@pytest.mark.parametrize("days_met", [None, 0.9])
def test_an_instance_still_says_what_its_goal_is(days_met):
    instance = flexstaff.load_instance(KEPT_1_1 / "day.toml", overrides={"service.days_met": days_met})
    assert (instance.has_promise, instance.pays_for_shortfall) == (bool(days_met), not days_met)


def test_no_public_name_has_gone(cli):
    today = public_names(lambda *arguments: cli(*arguments).json)
    for release in (KEPT, KEPT_1_1):
        promised = set((release / "interface.txt").read_text().splitlines())
        assert len(promised) > 500
        assert promised - today == set()
