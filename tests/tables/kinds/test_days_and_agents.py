"""Daily totals, plans of several days, agents required, and events."""

import pandas as pd
import pytest

import flexstaff
from flexstaff.errors import InputError
from flexstaff.tables import ReadOptions, read_events, read_intervals, read_plan, read_required, read_scenarios
from flexstaff.units import DAY
from tests.tables.views import column, noted, times


@pytest.mark.parametrize(
    "text",
    [
        "date,calls / 2026-03-16,50 / 2026-03-17,70 / Total,120",
        "time,calls / 2026-03-16T00:00:00Z,50 / 2026-03-17T00:00:00Z,70",
        "date,calls,Wartezeit / 2026-03-16,50,0:40 / 2026-03-17,70,0:30",
        "Day,Offered / 46098,70 / 46097,50",
        "year,month,day,calls / 2026,3,16,50 / 2026,3,17,70",
        "queue,16/03/2026,17/03/2026 / A,50,70",
        "2026-03-16,50 / 2026-03-17,70",
    ],
)
def test_daily_totals(read, text):
    table = read(text, timezone="America/New_York")
    assert (times(table), column(table), table.interval) == (["2026-03-16 00:00", "2026-03-17 00:00"], [50, 70], DAY)


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("date,calls / 2026-01-01,5 / 2026-02-01,7", "month"),
        ("date,calls / 2026-01-15,5 / 2026-02-15,7 / 2026-03-15,7", "month"),
        ("month,calls / Jan 2026,5 / Feb 2026,7", "month"),
        ("year,month,calls / 2026,1,5 / 2026,2,7", "month"),
        ("week of,calls / 2026-03-02,5 / 2026-03-09,7", "week"),
        ("date,period,calls / 2026-03-02,1,5 / 2026-03-02,2,7", "`time_column="),
        ("date,caller / 2026-03-02,Ann / 2026-03-02,Bo", "times of day"),
    ],
)
def test_other_periods_are_not_taken_for_days(refusal, text, phrase):
    assert phrase in refusal(text)


def test_intervals_that_start_at_midnight_are_not_days(read):
    assert read("time,calls / 2026-03-16 00:00-00:30,1 / 2026-03-17 00:00-00:30,1").interval == 1800


def test_days_are_neither_split_nor_scenarios(read, saved):
    path = saved("date,calls / 2026-03-02,5 / 2026-03-09,7")
    assert noted(read(path), "not of a week")
    with pytest.raises(InputError, match="one row a day"):
        flexstaff.read(path, interval="30min")
    with pytest.raises(InputError, match="times of day"):
        read_scenarios(path)


@pytest.mark.parametrize("dates", [("2026-03-04", "2026-03-05"), ("04/03/2026", "05/03/2026"), ("3/4/26", "3/5/26")])
def test_a_plan_of_several_days(saved, dates):
    rows = [f"{date},{time},{staff}" for date in dates for time, staff in (("09:00", 4), ("10:00", 5))]
    plan = read_plan(saved(" / ".join(["date,time,staff", *rows])))
    expected = ["2026-03-04T09", "2026-03-04T10", "2026-03-05T09", "2026-03-05T10"]
    assert plan.walls.astype("datetime64[s]").astype("datetime64[h]").astype(str).tolist() == expected
    assert (plan.dated, plan.starts.tolist(), plan.staff.tolist()) == (True, [32400, 36000] * 2, [4, 5, 4, 5])


def test_a_plan_whose_one_date_is_in_doubt_is_undated(saved):
    plan = read_plan(saved("date,time,staff / 03/04/2026,09:00,4 / 03/04/2026,10:00,5"))
    assert (plan.dated, plan.walls.tolist()) == (False, [32400, 36000])


def test_agents_required_are_never_added_over_time(saved):
    path = saved("time,calls,Scheduled,FTE required,cv / 09:00,90,3,12.5,10% / 09:30,80,3,11,20%")
    assert column(read_required(path), "required") == [12.5, 11]
    finer = read_required(path, interval=900)
    assert times(finer) == ["09:00", "09:15", "09:30", "09:45"]
    assert (column(finer, "required"), column(finer, "cv")) == ([12.5, 12.5, 11, 11], [0.1, 0.1, 0.2, 0.2])
    with pytest.raises(InputError, match='`interval="30min"`'):
        read_required(path, interval=3600)


def test_staff_beside_calls_is_averaged_where_calls_are_added(saved):
    path = saved("time,calls,agents / 09:00,90,10 / 09:30,80,14")
    assert "staff" not in read_intervals(path).rows
    table = read_intervals(path, interval=3600, with_staff=True)
    assert (column(table), column(table, "staff")) == ([170], [12])


def test_events(saved):
    path = saved("Start;Event;End date;Factor / 01/12/2026;Sale;14/12/2026;1,5 / ;;; / 01/05/2026;NA;;")
    rows = read_events(path, ReadOptions(date_column="of the history", sheet="calls")).rows
    assert rows["name"].tolist() == ["NA", "Sale"]
    assert rows["date"].tolist() == [pd.Timestamp("2026-05-01"), pd.Timestamp("2026-12-01")]
    assert rows["end"].tolist() == [pd.Timestamp("2026-05-01"), pd.Timestamp("2026-12-14")]
    assert rows["factor"].fillna(-1).tolist() == [-1, 1.5]


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("date,name / 2026-03-02,a / soon,b", "row 3"),
        ("date,name / 2026-03-02,a / 2026-03-03,", "row 3"),
        ("date,name,end / 2026-03-02,a,2026-03-01", "before"),
        ("date,name,factor / 2026-03-02,a,+20%", "1.2"),
        ("date,factor / 2026-03-02,2", '"name"'),
    ],
)
def test_faults_in_events_are_named(saved, text, phrase):
    with pytest.raises(InputError, match=phrase):
        read_events(saved(text))


def test_a_row_left_out_of_a_plan_can_mean_nobody(saved):
    plan = read_plan(saved("time,staff / 09:00,4 / 09:30,5 / 10:30,6"), ReadOptions(missing="zero"))
    assert plan.staff.tolist() == [4, 5, 0, 6]
