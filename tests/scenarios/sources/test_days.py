"""Several days of demand, from files, lists and history. Every figure is made up."""

import json

import numpy as np
import pandas as pd
import pytest

import flexstaff
from flexstaff import InputError
from tests.builders import INSTANCES, case_of, uncertain_day

pytestmark = pytest.mark.filterwarnings("ignore::flexstaff.FlexstaffWarning")

MONDAY = "2026-03-02"
FROM_HISTORY = INSTANCES / "from-history.toml"


def hours(*stretches, calls=60):
    """A row for each hour of each stretch, which is its first moment and its number of hours."""
    times = [time for start, count in stretches for time in pd.date_range(start, periods=count, freq="h")]
    return pd.DataFrame({"time": times, "calls": calls + np.arange(len(times))})


def case_with(service=None, **demand):
    keys = uncertain_day(demand={"cv": 0.1} | demand, scenarios={"count": 64})
    return case_of(keys, **{f"service.{key}": value for key, value in (service or {}).items()})


def listed(calls, **demand):
    return case_with(**{"interval": "1h", "start": "09:00", "calls": calls, "date": MONDAY} | demand)


UNEVEN = hours((f"{MONDAY} 08:00", 4), ("2026-03-04 09:00", 2), ("2026-03-05 08:00", 4))


def test_days_keep_their_own_hours_and_closed_days_are_named():
    case = case_with(file=UNEVEN, days=4)
    assert case.period.timeline.sizes == (4, 0, 2, 4)
    assert case.period.timeline.name(4) == "2026-03-04 09:00"
    assert list(case.period.mean_calls) == list(UNEVEN["calls"])
    assert any("no demand on Tue 2026-03-03," in note for note in case.notes)
    assert case.resolved.instance.demand.day_correlation == 0.5


def test_days_without_tours_cost_the_sum_of_the_days():
    def cost(**demand):
        keys = uncertain_day(demand={"file": UNEVEN, "cv": 0.1} | demand, scenarios={"count": 64}, solver={"gap": 0})
        return flexstaff.solve(keys).objective

    assert cost(days=4) == pytest.approx(sum(cost(date=f"2026-03-0{day}") for day in (2, 4, 5)))


def test_a_working_week_needs_no_rows_for_its_weekend_but_does_for_the_next_monday():
    week = hours(*((f"2026-03-0{day} 09:00", 2) for day in range(2, 7)))
    assert case_with(file=week, days=7).period.timeline.sizes == (2, 2, 2, 2, 2, 0, 0)
    with pytest.raises(InputError, match="nothing for Mon 2026-03-09"):
        case_with(file=week, days=8)
    with pytest.raises(InputError, match="nothing for Thu 2026-03-05 and Fri 2026-03-06"):
        case_with(file=week[:6], days=7)


def test_one_row_of_zero_closes_a_day():
    rows = pd.concat([hours((f"{MONDAY} 09:00", 4)), hours(("2026-03-03 09:00", 1), calls=0)])
    assert case_with(file=rows, days=2).period.timeline.sizes == (4, 0)


def test_a_list_for_one_day_holds_for_each_by_its_time_of_day():
    case = case_with({"handle_time": ["1min", "2min", "3min", "4min"]}, file=UNEVEN, days=4, cv=[0.1, 0.2, 0.3, 0.4])
    assert [list(day.handle_time / 60) for day in case.period.days] == [[1, 2, 3, 4], [2, 3], [1, 2, 3, 4]]
    short = case.period.days[1].rates
    assert short.sd / short.mean == pytest.approx([0.2, 0.3])


def test_the_three_ways_to_list_days():
    repeated = listed([10, 20], days=3)
    assert list(repeated.period.mean_calls) == [10, 20] * 3
    assert any("lists one day" in note for note in repeated.notes)
    assert listed([[10, 20], [], [30]]).period.timeline.sizes == (2, 0, 1)
    assert listed(list(range(30)), days=3).period.timeline.sizes == (10, 10, 10)


def test_a_centre_that_never_closes_runs_on_through_midnight():
    timeline = case_with(file=hours((MONDAY, 72)), days=3, cyclic=True).period.timeline
    assert timeline.sizes == (24, 24, 24)
    assert timeline.runs_on.all()


@pytest.mark.parametrize("night_before", [[], [(MONDAY, 6)]])
def test_a_night_belongs_to_the_date_on_which_it_opens(night_before):
    rows = hours(*night_before, *((f"2026-03-0{day} 22:00", 8) for day in (2, 3, 4)))
    timeline = case_with(file=rows, days=3).period.timeline
    assert timeline.describe() == ", ".join(f"2026-03-0{day} 22:00-06:00" for day in (2, 3, 4))
    assert list(case_with(file=rows, date="2026-03-04").period.mean_calls) == list(rows["calls"][-8:])


@pytest.mark.parametrize(("saturday", "sunday_hours"), [("2026-03-28", 23), ("2026-10-24", 25)])
def test_the_clocks_change_in_a_file_a_list_and_a_history(saturday, sunday_hours):
    zone, opens = "Europe/Amsterdam", pd.Timestamp(saturday, tz="Europe/Amsterdam")
    ahead = pd.DataFrame({"time": pd.date_range(opens, periods=48 + sunday_hours, freq="h"), "calls": 50})
    past = pd.DataFrame({"time": pd.date_range(end=opens, periods=24 * 28 + 1, freq="h")[:-1], "calls": 50})
    for source in ({"file": ahead}, {"calls": [50] * 24, "interval": "1h"}, {"history": past}):
        timeline = case_with(**source, date=saturday, days=3, timezone=zone).period.timeline
        assert timeline.sizes == (24, sunday_hours, 24)
        assert timeline.runs_on[:-1].all()


def test_a_missing_hour_is_no_change_of_the_clocks_on_another_date():
    with pytest.raises(InputError, match="no calls for 10:00 on 2026-03-02"):
        case_with(file=UNEVEN.drop(index=2), days=4, timezone="Europe/Amsterdam")


def test_a_week_from_history_equals_its_saved_forecast(tmp_path, cli):
    saved = tmp_path / "week.csv"
    assert cli("forecast", INSTANCES / "history.csv", "--date", MONDAY, "--days", "7", "--out", saved).status == 0
    direct = case_of(FROM_HISTORY, **{"demand.days": 7}).period
    through_file = case_of(FROM_HISTORY, **{"demand.days": 7, "demand.file": saved}).period
    assert direct.timeline.sizes == through_file.timeline.sizes
    assert direct.timeline.sizes[6] == 0
    assert through_file.mean_calls == pytest.approx(direct.mean_calls, abs=1e-3)


def test_events_and_a_country_reach_the_forecast(tmp_path):
    (tmp_path / "events.csv").write_text("date,name,factor\n2026-03-03,mailing,1.5\n")
    plain = case_of(FROM_HISTORY, **{"demand.days": 2}).period.days
    mailed = case_of(FROM_HISTORY, **{"demand.days": 2, "demand.events": tmp_path / "events.csv"}).period.days
    assert [a.rates.mean.sum() / b.rates.mean.sum() for a, b in zip(mailed, plain, strict=True)] == pytest.approx(
        [1, 1.5], rel=0.05
    )
    with pytest.raises(InputError, match=r"demand\.country"):
        case_of(FROM_HISTORY, **{"demand.country": "Atlantis"})


@pytest.mark.parametrize("source", [{"calls": [5], "cv": 0}, {"scenarios": [[5]]}])
def test_events_without_a_history_are_noted_and_not_saved(source):
    case = case_of(uncertain_day(demand={"interval": "1h", "events": "events.csv"} | source))
    assert case.resolved.instance.demand.events is None
    assert "demand.events helps to forecast" in case.notes[0]


def test_a_history_of_nights_lets_a_shift_run_through_midnight():
    nights = hours(*((day + pd.Timedelta(hours=22), 8) for day in pd.date_range("2026-01-25", "2026-03-01")))
    past = nights[nights["time"] < MONDAY].assign(calls=60)
    keys = uncertain_day(demand={"history": past, "date": MONDAY, "days": 7, "cyclic": True}, scenarios={"count": 64})
    plan = flexstaff.solve(keys | {"shift": [{"length": "8h"}]})
    assert set(plan.shifts["start"]) == {"22:00"}
    assert plan.shifts["date"].nunique() == 7


def test_no_day_learns_from_the_errors_of_a_day_planned_with_it():
    past = hours(*((day + pd.Timedelta(hours=8), 4) for day in pd.date_range("2026-02-01", "2026-03-05")))
    past = past.assign(forecast=100, actual=np.random.default_rng(0).poisson(100, len(past))).drop(columns="calls")
    wild = past.assign(actual=past["actual"].where(past["time"] < MONDAY, 900))
    first, second = (case_with(file=UNEVEN, days=4, cv=None, past_forecasts=rows) for rows in (past, wild))
    assert first.resolved.instance.demand.sd == second.resolved.instance.demand.sd


def test_a_saved_result_solves_again_and_shows_no_folder(tmp_path):
    (tmp_path / "data").mkdir()
    UNEVEN.assign(handle_time=200).to_csv(tmp_path / "data" / "days.csv", index=False)
    (tmp_path / "week.toml").write_text(
        'demand = { file = "data/days.csv", days = 4, cv = 0.1 }\nservice = { max_occupancy = 0.8 }\n'
        "staff = { wage = 20 }\ncontract = [{ shortfall_penalty = 50 }]\nscenarios = { count = 64 }\n"
    )
    plan = flexstaff.solve(tmp_path / "week.toml")
    text = json.dumps(plan.to_dict())
    assert any(note.startswith("data/days.csv: ") for note in plan.notes)
    assert tmp_path.name not in text
    (tmp_path / "result.json").write_text(text)
    again = flexstaff.solve(tmp_path / "result.json")
    assert again.to_dict()["inputs"] == plan.to_dict()["inputs"]
    assert again.intervals.equals(plan.intervals)
    with pytest.raises(InputError, match=r"week.toml: data/days.csv: runs from"):
        flexstaff.solve(tmp_path / "week.toml", overrides={"demand.days": 30})


@pytest.mark.parametrize(
    ("demand", "words"),
    [
        ({"calls": [1, 2], "days": 2, "date": None}, "days needs date"),
        ({"calls": None, "cv": None, "scenarios": [[1, 2]], "days": 2}, "does not go with scenarios"),
        ({"calls": [[1], [2]], "days": 3}, "lists for 2 days, but days is 3"),
        ({"calls": [1] * 31, "days": 3}, "neither one day nor 3 equal days"),
        ({"calls": [1, 2], "days": 3, "cv": [0.1] * 5}, "demand.cv: has 5 values for 6 intervals"),
        ({"calls": [1], "days": 36}, "limit of 35"),
        ({"calls": [1, 2, 3], "days": 2, "intervals_each_day": [2, 2]}, "must share"),
    ],
)
def test_days_that_do_not_fit_are_refused(demand, words):
    with pytest.raises(InputError, match=words):
        listed(**demand)
