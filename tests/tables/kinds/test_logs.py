"""One row a call."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.tables.views import column, noted, times


def steady(start, end, every="20s", **more):
    return pd.date_range(start, end, freq=every, inclusive="left", **more) + pd.Timedelta(seconds=7)


def log_of(*stretches):
    return pd.DataFrame({"start": stretches[0].append(list(stretches[1:])), "duration": 200})


@settings(max_examples=20)
@given(st.integers(0, 2**32), st.sampled_from([15, 30, 60]))
def test_counts_and_means_agree_with_plain_counting(read, seed, minutes):
    random = np.random.default_rng(seed)
    seconds = random.integers(0, 2 * 3600, 200) + 9 * 3600 + random.integers(0, 3, 200) * 86400
    moments = pd.Timestamp("2025-11-18") + pd.to_timedelta(seconds, unit="s")
    durations = random.integers(0, 8, 200) * 60
    rows = [f"{moment:%m/%d/%Y %I:%M:%S %p},{d // 60}:00" for moment, d in zip(moments, durations, strict=True)]
    table = read("\n".join(["Call Start,Duration", *rows]), interval=f"{minutes}min")
    slots = moments.floor(f"{minutes}min")
    found = table.rows[table.rows["calls"] > 0].set_index("time")
    assert found["calls"].to_dict() == Counter(slots)
    means = pd.Series(durations, slots)[durations > 0].groupby(level=0).mean()
    assert found["handle_time"].dropna().to_dict() == pytest.approx(means.to_dict())


def test_a_quiet_interval_is_zero_and_the_night_has_no_row(read):
    table = read(
        "time,duration / 2025-11-20 09:05:10,100 / 2025-11-20 10:12:00,0 / 2025-11-20 10:20:31,300"
        " / 2025-11-21 09:40:00,50 / 2025-11-21 10:01:02,70"
    )
    assert [time[-5:] for time in times(table)] == ["09:00", "09:30", "10:00"] * 2
    assert column(table) == [1, 0, 2, 0, 1, 1]
    assert column(table, "handle_time") == [100, None, 300, None, 50, 70]
    assert noted(table, "1 call with a duration of zero")


def test_an_export_cut_short_loses_its_partial_intervals(read):
    table = read(log_of(steady("2025-11-20 09:20", "2025-11-20 11:10")), interval="30min")
    assert (times(table)[0], column(table)) == ("2025-11-20 09:30", [90, 90, 90])
    assert noted(table, "partly", "09:00") and noted(table, "partly", "11:00")


def test_a_night_line_is_closed_by_day(read):
    nights = [steady(f"2025-11-{day} 22:00", f"2025-11-{day + 1} 02:00") for day in (17, 18, 19)]
    assert column(read(log_of(*nights), interval="1h")) == [180] * 12


def test_an_outage_and_an_absent_day_are_noted(read):
    days = [steady(f"2025-11-{day} 09:00", f"2025-11-{day} 12:00") for day in (10, 11, 12, 13, 17, 19)]
    days[1] = days[1][days[1].hour != 10]
    table = read(log_of(*days), interval="1h")
    assert column(table)[3:6] == [180, 0, 180]
    assert noted(table, "2025-11-11 10:00", "complete") and noted(table, "2025-11-18")


def test_repeated_rows_count_unless_told_otherwise(read):
    text = "time,duration / 09:05:10,100 / 09:05:10,100 / 09:05:10,160"
    assert column(read(text)) == [3]
    assert noted(read(text), "row 3", "`repeats=")
    assert column(read(text, repeats="first")) == [2]


def test_a_vendor_log(read):
    table = read(
        "CALL ID,TIMESTAMP,CALL TYPE,To,CALLS,CALL TIME,TALK TIME,HOLD TIME,AFTER CALL WORK TIME"
        ' / 7,"Thu, 20 Nov 2025 09:01:12",Inbound,2065550100,1,00:05:00,00:03:00,00:00:20,00:00:40'
        ' / 8,"Thu, 20 Nov 2025 09:02:40",Outbound,2065550101,1,00:09:00,00:08:00,,'
        ' / 9,"Thu, 20 Nov 2025 09:20:05",Inbound,2065550100,1,00:02:30,00:02:00,,'
    )
    assert (times(table), column(table), column(table, "handle_time")) == (["2025-11-20 09:00"], [2], [180])
    assert noted(table, "Outbound")


def test_logs_with_little_in_them(read):
    assert column(read("2025-11-20 09:01:12 / 2025-11-20 09:21:00 / 2025-11-20 09:31:40")) == [2, 1]
    assert column(read("time,duration / 09:00,100 / 09:15,200 / 09:30,300")) == [2, 1]
    assert column(read("start,end / 09:01:10,09:04:10 / 09:07:00,09:08:00"), "handle_time") == [120]
    assert column(read("Received,Offered / 2025-11-20 09:01:12,yes / 2025-11-20 09:21:00,yes")) == [2]
    assert column(read("time,agent / 09:00,12 / 09:15,14", layout="log")) == [2]


def test_days_are_not_merged_for_want_of_a_year(refusal):
    assert "16-Mar" in refusal("date,time,duration / 16-Mar,09:05:10,100 / 17-Mar,09:07:31,160")


def test_a_bad_time_in_a_log_is_not_skipped(refusal):
    assert "row 3" in refusal("time,duration / 09:05:10,100 / unknown,100 / 09:07:10,160")


@pytest.mark.parametrize("with_offsets", [True, False])
def test_the_long_night(read, with_offsets):
    calls = steady("2025-10-26 00:00", "2025-10-26 05:00", tz="Europe/Amsterdam")
    log = log_of(calls if with_offsets else calls.tz_localize(None))
    table = read(log, interval="1h", timezone="Europe/Amsterdam")
    assert (table.rows["time"].dt.hour.tolist(), column(table)) == ([0, 1, 2, 2, 3, 4], [180] * 6)
    shuffled = read(log.sample(frac=1, random_state=0), interval="1h", timezone="Europe/Amsterdam")
    assert column(shuffled)[2:4] == ([180, 180] if with_offsets else [None, None])
