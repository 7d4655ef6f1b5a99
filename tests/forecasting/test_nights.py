"""Days that pass midnight, and days on which the clocks change."""

import numpy as np
import pandas as pd
import pytest

import flexstaff
from flexstaff.forecasting import Forecaster
from tests.forecasting.centres import assert_same, day, simulate

pytestmark = pytest.mark.filterwarnings("ignore::flexstaff.FlexstaffWarning")


def later(rows, hours):
    return rows.assign(time=rows["time"] + pd.Timedelta(hours=hours))


def instance(**demand):
    return {
        "demand": demand,
        "service": {"handle_time": "4min", "level": 0.8, "within": "20s"},
        "staff": {"wage": 20},
        "contract": [{"name": "rigid", "shortfall_penalty": 60}],
        "scenarios": {"count": 64},
    }


@pytest.mark.parametrize("hours", [7, 12, 15])
@pytest.mark.parametrize("zeros", [False, True])
def test_a_night_is_forecast_like_the_same_calls_by_day(hours, zeros):
    rows = simulate(56, closed=[day(30)]).rows
    nights = later(rows, hours)
    if zeros:
        nights = nights.set_index("time").resample("h").sum().reset_index()
    by_day, by_night = (Forecaster(each, 3600, "x") for each in (rows, nights))
    assert by_night.days == by_day.days
    for one, other in zip(by_day.forecast_days(day(56), 7), by_night.forecast_days(day(56), 7), strict=True):
        pd.testing.assert_frame_equal(later(one.table(), hours), other.table(), check_dtype=False, atol=1e-3)


def test_a_centre_that_never_closes_keeps_the_calendar_day_though_its_nights_are_silent():
    rows = simulate(56, hours=(0, 24), week=(1,) * 7).rows
    dying_down = rows["time"].dt.hour.map({1: 0.2, 2: 0, 3: 0, 4: 0, 5: 0.2}).fillna(1)
    forecast = Forecaster(rows.assign(calls=rows["calls"] * dying_down), 3600, "x").forecast(day(56))
    assert (forecast.starts / 3600).tolist() == list(range(24))


def test_a_night_does_not_know_its_own_morning():
    rows = later(simulate(57).rows, 12)
    known = rows[rows["time"] < pd.Timestamp(day(56)) + pd.Timedelta(hours=12)]
    assert_same(*(Forecaster(each, 3600, "x").forecast(day(56), 1) for each in (rows, known)))


def test_a_night_is_planned_and_replayed_as_one_day(cli, tmp_path):
    later(simulate(30, hours=(8, 16), calls=80).rows, 12).to_csv(history := tmp_path / "nights.csv", index=False)
    document = cli("forecast", history, "--date", day(30), "--out", tmp_path / "night.csv", "--json").json
    assert [(row["date"], row["start"]) for row in document["intervals"][3:5]] == [
        (str(day(30)), "23:00"),
        (str(day(31)), "00:00"),
    ]
    plans = [
        flexstaff.solve(instance(date=day(30), **source) | {"shift": [{"name": "night", "length": "8h"}]}).to_dict()
        for source in ({"history": str(history)}, {"file": str(tmp_path / "night.csv")})
    ]
    assert plans[0]["intervals"] == plans[1]["intervals"] and len(plans[0]["intervals"]) == 8
    replayed = flexstaff.backtest(instance(history=str(history)), start=day(28), update_at="01:00")
    assert replayed.intervals["actual"].tolist() == pd.read_csv(history)["calls"].tolist()[-16:]
    assert replayed.update.days == 2


@pytest.mark.parametrize(
    ("zone", "date", "interval", "rows"),
    [
        ("Europe/Amsterdam", "2026-03-29", "1h", 23),
        ("Europe/Amsterdam", "2026-10-25", "30min", 50),
        ("America/Santiago", "2026-09-06", "1h", 23),
    ],
)
def test_a_forecast_across_a_change_of_the_clocks_can_be_planned(cli, tmp_path, zone, date, interval, rows):
    times = pd.date_range(end=date, periods=28 * 48 + 1, freq="30min")[:-1]
    pd.DataFrame({"time": times, "calls": 50}).to_csv(history := tmp_path / "calls.csv", index=False)
    flags = ("--date", date, "--interval", interval, "--timezone", zone, "--out", tmp_path / "page.html")
    saved = tmp_path / "forecast.csv"
    assert cli("forecast", history, *flags, "--out", saved).status == 0
    assert len(pd.read_csv(saved)) == rows
    costs = [
        flexstaff.solve(instance(date=date, timezone=zone, interval=interval, **source)).evaluation.expected_cost
        for source in ({"history": str(history)}, {"file": str(saved)})
    ]
    assert np.isclose(*costs)
