import datetime as dt

import pytest
from hypothesis import given
from hypothesis import strategies as st

from flexstaff import InputError
from flexstaff.units import (
    format_clock,
    format_duration,
    parse_clock,
    parse_date,
    parse_duration,
    parse_share,
)


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("20s", 20),
        ("4 min", 240),
        ("8h30min", 30600),
        ("1 Hour 5 Minutes", 3900),
        ("00:04:00", 240),
        ("0.5h", 1800),
    ],
)
def test_durations(text, seconds):
    assert parse_duration(text) == seconds


@pytest.mark.parametrize("value", [240, "240", "4:00", "-4min", "4 furlongs", "", "min", True, "4min30"])
def test_unclear_durations_are_refused(value):
    with pytest.raises(InputError):
        parse_duration(value)


@given(st.integers(0, 10**8))
def test_durations_read_back(milliseconds):
    assert parse_duration(format_duration(milliseconds / 1000)) == pytest.approx(milliseconds / 1000, abs=1e-8)


@pytest.mark.parametrize(
    ("value", "clock"),
    [("9:00", "09:00"), ("12:15 AM", "00:15"), ("12pm", "12:00"), (dt.time(17, 30), "17:30")],
)
def test_clock_times(value, clock):
    assert format_clock(parse_clock(value)) == clock


@pytest.mark.parametrize("value", ["25:00", "9:75", "13:00 pm", 9, 9.3, 9.25, "noon"])
def test_bad_clock_times(value):
    with pytest.raises(InputError):
        parse_clock(value)


def test_shares_and_dates():
    assert parse_share("80%") == parse_share(0.8) == 0.8
    assert parse_date("2026/03/02") == dt.date(2026, 3, 2)
    with pytest.raises(InputError, match='"80%"'):
        parse_share(80)
    with pytest.raises(InputError, match="year first"):
        parse_date("02/03/2026")
