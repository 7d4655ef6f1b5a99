"""Summing, gaps, nights and daylight saving."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.tables.views import column, noted, times


def table_of(moments, pattern="%Y-%m-%d %H:%M"):
    return "time,calls\n" + "".join(f"{moment.strftime(pattern)},{n}\n" for n, moment in enumerate(moments))


@given(st.integers(0, 2**32), st.integers(0, 287), st.integers(30, 400), st.sampled_from([15, 30, 60]))
def test_sums_agree_with_pandas(read, seed, first, size, minutes):
    random = np.random.default_rng(seed)
    index = pd.date_range("2025-11-20", periods=first + size, freq="5min")[first:]
    fine = pd.DataFrame({"calls": random.integers(1, 50, size), "aht": random.integers(60, 400, size)}, index)
    sums = fine.assign(work=fine["calls"] * fine["aht"], rows=1).resample(f"{minutes}min").sum()
    whole = sums[sums["rows"] == minutes // 5]
    table = read(fine.sample(frac=1, random_state=0), interval=f"{minutes}min")
    assert (table.rows["time"].tolist(), column(table)) == (whole.index.tolist(), whole["calls"].tolist())
    assert table.rows["handle_time"].tolist() == pytest.approx((whole["work"] / whole["calls"]).tolist())
    assert noted(table, "partly") == (len(whole) < len(sums))


def test_missing_closed_and_zero_differ(read):
    table = read(
        "time,calls / 2025-11-20 09:00,0 / 2025-11-20 09:30,- / 2025-11-20 10:00,4 / 2025-11-20 10:30,closed"
        " / 2025-11-21 09:00,5 / 2025-11-21 10:00,6"
    )
    assert column(table) == [0, None, 4, 5, 6]
    assert noted(table, "no value", "row 3")
    assert noted(table, "no row", "2025-11-21 09:30")


def test_short_saturdays_and_lunch_breaks_are_closed_time(read):
    hours = pd.date_range("2025-11-03", "2025-11-23", freq="h")
    is_open = (hours.hour >= 9) & (hours.hour < np.where(hours.day_of_week == 5, 12, 17)) & (hours.hour != 13)
    assert read(table_of(hours[is_open & (hours.day_of_week < 6)])).notes == ()


def test_a_blank_makes_its_longer_interval_partial(read):
    table = read("time,calls / 09:00,1 / 09:15, / 09:30,2 / 09:45,3 / 10:00, / 10:15,", interval="30min")
    assert (times(table), column(table)) == (["09:30", "10:00"], [5, None])
    assert noted(table, "partly", "09:00")


def test_a_last_row_that_says_it_is_short_is_dropped(read):
    table = read("time,calls / 20:00-20:30,50 / 20:30-21:00,40 / 21:00-21:05,6")
    assert column(table) == [50, 40]
    assert noted(table, "partly", "21:00")


@pytest.mark.parametrize("interval", ["15min", "3min"])
def test_an_interval_that_does_not_fit_names_those_that_do(refusal, interval):
    assert "6min, 12min, 30min, 1h" in refusal("time,calls / 09:00,1 / 09:06,2 / 09:12,3", interval=interval)


def test_one_row_takes_the_interval_asked_for(read):
    assert read("time,calls / 09:00,100").interval is None
    assert read("time,calls / 09:00,100", interval="1h").interval == 3600
    assert read("time,calls / 09:00-09:15,100").interval == 900


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ([22, 23, 0, 1], [22, 23, 24, 25]),
        ([0, 23, 1, 22], [22, 23, 24, 25]),
        ([11, 12, 9, 10], [9, 10, 11, 12]),
        ([*range(6, 24), *range(6)], list(range(6, 30))),
        (list(range(23, -1, -1)), list(range(24))),
    ],
)
def test_a_day_without_dates_may_run_past_midnight(read, written, expected):
    table = read("time,calls\n" + "".join(f"{hour:02}:00,5\n" for hour in written))
    assert not table.dated
    assert table.rows["time"].tolist() == [pd.Timestamp(hour, unit="h") for hour in expected]


def test_utc_is_taken_as_written_until_a_zone_is_given(read):
    text = "time,calls / 2025-07-01T07:00:00Z,5 / 2025-07-01T07:30:00Z,6"
    assert times(read(text))[0] == "2025-07-01 07:00"
    assert noted(read(text), "UTC", "`timezone=")
    converted = read(text, timezone="europe/amsterdam")
    assert (times(converted)[0], converted.notes) == ("2025-07-01 09:00", ())
    bare = text.replace("Z", "")
    assert times(read(bare, timezone="Asia/Kolkata", file_timezone="UTC"))[0] == "2025-07-01 12:30"
    assert times(read(bare.replace("time", "Time (UTC)"), timezone="Asia/Kolkata"))[0] == "2025-07-01 12:30"
    assert noted(read(bare, timezone="Asia/Kolkata"), "`file_timezone=")


@pytest.mark.parametrize("form", ["utc", "offsets", "wall clock", "newest first"])
@pytest.mark.parametrize(
    ("zone", "day", "hours"),
    [
        ("Europe/Amsterdam", "2025-03-30", 23),
        ("Europe/Amsterdam", "2025-10-26", 25),
        ("America/New_York", "2025-11-02", 25),
    ],
)
def test_short_and_long_days(read, zone, day, hours, form):
    local = pd.date_range(day, periods=4 * hours, freq="15min", tz=zone)
    if form == "utc":
        text = table_of(local.tz_convert("UTC"), "%Y-%m-%dT%H:%M:%SZ")
    else:
        text = table_of(local, "%Y-%m-%dT%H:%M:%S%z" if form == "offsets" else "%Y-%m-%d %H:%M")
    if form == "newest first":
        heading, *rows = text.splitlines()
        text = "\n".join([heading, *reversed(rows)])
    options = {} if form == "offsets" else {"timezone": zone}
    table = read(text, interval="1h", **options)
    assert table.rows["time"].tolist() == local[::4].tz_localize(None).tolist()
    assert column(table) == [16 * hour + 6 for hour in range(hours)]
    assert not noted(table, "missing")
    assert column(read(text, interval="24h", **options)) == [sum(range(4 * hours))]


def test_a_change_of_the_clocks_asks_for_the_zone(read, refusal):
    long_night = pd.date_range("2025-10-26", periods=5, freq="h", tz="Europe/Amsterdam")
    assert "`timezone=" in refusal(table_of(long_night))
    short_night = "time,calls / 2025-03-30 01:00,4 / 2025-03-30 02:00,{} / 2025-03-30 03:00,5"
    assert column(read(short_night.format(0), timezone="Europe/Amsterdam")) == [4, 5]
    assert "row 3" in refusal(short_night.format(9), timezone="Europe/Amsterdam")


def test_offsets_that_change_over_a_closed_night_leave_no_hole(read):
    hours = pd.date_range("2025-10-24", "2025-10-28", freq="h", tz="Europe/Amsterdam")
    hours = hours[(hours.hour >= 8) & (hours.hour < 12)]
    table = read(table_of(hours, "%Y-%m-%dT%H:%M:%S%z"), interval="2h")
    assert (len(table.rows), table.notes) == (8, ())


@pytest.mark.parametrize("seed", range(5))
def test_zeros_that_an_export_left_out_come_back(read, seed):
    moments = pd.date_range("2026-03-02", periods=21 * 48, freq="30min")
    moments = moments[
        (moments.hour >= 8) & (moments.hour < np.where(moments.day_of_week == 5, 12, 18)) & (moments.day_of_week < 6)
    ]
    calls = np.random.default_rng(seed).poisson(np.where(moments.day_of_week == 5, 4, 0.7))
    table = read(pd.DataFrame({"time": moments, "calls": calls})[calls > 0], missing="zero")
    assert (table.rows["time"].tolist(), column(table)) == (moments.tolist(), calls.tolist())


def test_closed_time_lost_values_and_the_rest_of_today_are_not_zeros(read):
    table = read("time,calls / 09:00,5 / 09:30,closed / 10:00,#REF! / 11:00,6 / 11:30,7", missing="zero")
    assert (times(table), column(table)) == (["09:00", "10:00", "10:30", "11:00", "11:30"], [5, None, 0, 6, 7])
    text = "time,calls / 2026-03-16 09:00,50 / 2026-03-16 10:00,50 / 2026-03-17 09:00,50"
    assert column(read(text, missing="zero")) == [50, 50, 50]
