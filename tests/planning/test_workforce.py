"""Floors on the staff, tours in short weeks, and the duties of a saved plan."""

import json

import pandas as pd
import pytest

import flexstaff
from tests.builders import case_of, needing, random_weeks
from tests.planning.test_candidates import REPORTED

pytestmark = pytest.mark.filterwarnings("ignore::flexstaff.FlexstaffWarning")


def test_min_agents_are_scheduled_in_every_hour():
    plan = flexstaff.solve(REPORTED / "empty-hour.toml")
    assert plan.intervals["staff"].min() >= 1
    assert not any("min_agents" in note for note in plan.notes)


@pytest.mark.parametrize(
    ("shift", "staff", "short"),
    [
        ({"length": "2h", "latest": "10:00"}, [1, 5, 4, 0], "12:00-13:00"),
        ({"length": "3h", "max_agents": 1}, [0, 1, 1, 1], "09:00-10:00"),
    ],
)
def test_a_floor_that_the_shifts_cannot_reach_gets_a_note(shift, staff, short):
    keys = needing([[1, 4, 4, 3]], shift=[shift], contract=[{"shortfall_penalty": 50}])
    plan = flexstaff.solve(keys, overrides={"service.min_agents": 1})
    assert plan.intervals["staff"].tolist() == staff
    assert any(note.startswith("service.min_agents") and short in note for note in plan.notes)


def test_a_given_plan_below_the_floor_is_priced_with_a_note():
    table = pd.DataFrame({"time": ["09:00", "10:00"], "staff": [0, 3]})
    plan = flexstaff.evaluate(needing([[1, 3]]), table, overrides={"service.min_agents": 1})
    assert plan.evaluation.expected_cost == pytest.approx(3 * 20 + 30)
    assert any("below service.min_agents at 09:00-10:00" in note for note in plan.notes)


@pytest.mark.parametrize("days_off", ["any", "together"])
def test_a_holiday_shortens_that_weeks_tour(days_off):
    plan = flexstaff.solve(REPORTED / "tour-with-holiday.toml", overrides={"shift.full.days_off": days_off})
    tour = plan.roster[plan.roster["shift"] == "full"]
    assert set(tour.groupby(["agent", tour["date"] >= "2026-05-25"]).size().unstack().itertuples(index=False)) == {
        (5, 4)
    }
    assert plan.service.service_level > 0.7
    assert any("works 4 in the week from 2026-05-25" in note for note in plan.notes)


def test_a_saved_plan_keeps_its_duties_while_the_shifts_allow_them(tmp_path):
    keys = needing([[1, 1]], shift=[{"name": "long", "length": "2h"}, {"name": "short", "length": "1h", "premium": 1}])
    flexstaff.solve(keys).save(tmp_path, report=False)
    dearer = flexstaff.evaluate(keys, tmp_path, overrides={"shift.long.premium": 5})
    assert (dearer.shifts["name"].tolist(), dearer.objective) == (["long"], pytest.approx(50))
    other = flexstaff.evaluate(keys | {"shift": keys["shift"][1:]}, tmp_path)
    assert (other.shifts["name"].tolist(), other.objective) == (["short", "short"], pytest.approx(42))


@pytest.mark.parametrize("seed", range(4))
def test_the_duties_of_a_week_come_back_with_their_breaks(seed, tmp_path):
    plan = flexstaff.solve(keys := random_weeks(seed))
    plan.save(tmp_path, report=False)
    saved = json.loads((tmp_path / "result.json").read_text(encoding="utf-8"))["shifts"]
    assert flexstaff.evaluate(keys, tmp_path).to_dict()["shifts"] == saved


def test_instants_count_the_time_that_really_passes():
    times = ["00:00", "01:00", "02:00", "02:00", "03:00"]
    keys = needing([[1] * 5]) | {"demand": {"interval": "1h", "times": times, "scenarios": [[1] * 5]}}
    assert (case_of(keys).period.timeline.instants / 3600).tolist() == [0, 1, 2, 3, 4]
