"""Scenarios, plans and past forecasts."""

import pandas as pd
import pytest

from flexstaff.errors import InputError
from flexstaff.tables import ReadOptions, read_intervals, read_past_forecasts, read_plan, read_scenarios
from tests.tables.views import column, noted


@pytest.mark.parametrize(
    "text",
    [
        "scenario,weight,23:30,00:00 / low,0.25,10,20 / average,0.75,30.5,40",
        "Made-up days / Scenario;Probability;11:30 PM;12:00 AM;Total / ;%;calls;calls; / low;25%;10;20;30"
        " / average;75%;30,5;40;70,5 / Total;100%;40,5;60;100,5",
        "00:00,23:30,weight,scenario / 20,10,1,low / 40,30.5,3,average",
        "time,low,average,Total / weight,1,3, / 23:30,10,30.5,40.5 / 00:00,20,40,60 / Total,30,70.5,100.5",
        "scenario,low,average / weight,0.25,0.75 / 23:30,10,30.5 / 00:00,20,40",
        "scenario,weight,time,calls / low,1,23:30,10 / low,1,00:00,20 / average,3,23:30,30.5 / average,3,00:00,40",
    ],
)
def test_scenarios_in_any_layout(saved, text):
    table = read_scenarios(saved(text))
    assert (table.names, table.weights.tolist()) == (("low", "average"), [0.25, 0.75])
    assert (table.starts.tolist(), table.interval) == ([84600, 0], 1800)
    assert table.calls.tolist() == [[10, 20], [30.5, 40]]


def test_numbered_scenarios(saved):
    for text in ("scenario,09:00 / 1,10 / 2,20", "time,1,2 / 09:00,10,20", "09:00 / 10 / 20"):
        table = read_scenarios(saved(text))
        assert (table.names, table.calls.tolist()) == (("1", "2"), [[10], [20]])
        assert (table.weights, table.interval) == (None, None)
    frame = pd.DataFrame([[1.5, 2], [3, 4]], columns=["09:00", "10:00"])
    assert read_scenarios(frame).calls.tolist() == frame.to_numpy().tolist()


def test_a_history_is_one_scenario_a_day(saved):
    table = read_scenarios(
        saved(
            "time,calls / 2025-11-19 09:00,1 / 2025-11-19 10:00,2 / 2025-11-20 09:00,3"
            " / 2025-11-21 09:00,5 / 2025-11-21 10:00,6"
        )
    )
    assert (table.names, table.calls.tolist()) == (("2025-11-19", "2025-11-21"), [[1, 2], [5, 6]])
    assert noted(table, "left out", "2025-11-20")


@pytest.mark.parametrize(
    ("reader", "text", "phrases"),
    [
        (read_scenarios, "scenario,09:00,09:30 / a,1,2 / b,,4", ['row 3, column "09:00"']),
        (read_scenarios, "scenario,09:00,09:30 / a,1,-2", ['row 2, column "09:30"', "negative"]),
        (read_scenarios, "scenario,09:00,09:30 / a,1,2 / b,x,4", ['row 3, column "09:00"']),
        (read_scenarios, "scenario,09:00,09:30 / a,x,y / b,3,4", ['row 2, column "09:00"']),
        (read_scenarios, "time,a,b / 09:00,1,2 / 09:30,,4", ['row 3, column "a"']),
        (read_scenarios, "time,a,b / 09:00,1, / 09:30,3,", ['column "b"']),
        (read_scenarios, "scenario,wieght,09:00 / a,0.5,2", ["wieght"]),
        (read_scenarios, "scenario,weight,09:00 / a,0,2", ["weight"]),
        (read_scenarios, "scenario,09:00,09:30,10:30 / a,1,2,3", ["10:30 follows 09:30"]),
        (read_scenarios, "scenario,09:00,09:00 / a,1,2", ["repeated"]),
        (read_scenarios, "scenario,time,calls / a,09:00,1 / a,09:30,2 / b,09:00,3", ['"b"', "09:30"]),
        (read_plan, "time,staff / 09:00,4 / 09:30,", ['row 3, column "staff"']),
        (read_plan, "time,staff / 09:00,4 / 09:00,5", ["repeated"]),
        (read_plan, "time,people on / 09:00,4", ["`staff_column="]),
        (read_past_forecasts, "time,forecast / 2025-11-20 09:00,4", ["`actual_column="]),
    ],
)
def test_faults_are_named(saved, reader, text, phrases):
    with pytest.raises(InputError) as caught:
        reader(saved(text))
    assert all(phrase in str(caught.value) for phrase in phrases), caught.value


@pytest.mark.parametrize(
    "text",
    [
        "time,staff,required_at_mean,queue,date,end,staff / 23:30,12,11,0.5,1,0,3 / 00:00,9.5,9,0.25,2,130,4",
        "Start;Agents / 11:30 PM;12 / 12:00 AM;9,5 / Total;21,5",
        "date,time,scheduled / 03/04/2025,23:30,12 / 04/04/2025,00:00,9.5",
        ",23:30,00:00 / staff,12,9.5",
    ],
)
def test_plans(saved, text):
    plan = read_plan(saved(text))
    assert (plan.starts.tolist(), plan.staff.tolist()) == ([84600, 0], [12, 9.5])


def test_past_forecasts(saved):
    path = saved("Date,Time,Forecast,Calls Offered / 2025-11-20,09:00,10.5,12 / 2025-11-20,09:30,20,17")
    table = read_past_forecasts(path, interval=3600)
    assert (list(table.rows), column(table, "forecast"), column(table, "actual")) == (
        ["time", "forecast", "actual"],
        [30.5],
        [29],
    )
    assert column(read_intervals(path, prefer="forecast")) == [10.5, 20]
    assert column(read_intervals(path, prefer="actual")) == [12, 17]
    swapped = read_past_forecasts(path, ReadOptions(forecast_column="4", actual_column="Forecast"))
    assert column(swapped, "forecast") == [12, 17]
