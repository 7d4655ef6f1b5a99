"""Numbers, dates and times in many spellings, against Python's own formatting."""

import datetime as dt

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.tables.views import column, noted, times

DATE_FORMATS = [
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%d/%m/%Y",
    "%m/%d/%y",
    "%d.%m.%Y",
    "%d-%b-%y",
    "%B %d, %Y",
    "%a, %d %b %Y",
]
CLOCK_FORMATS = ["%H:%M", "%H:%M:%S", "%I:%M %p", "%I:%M:%S%p", "%Hh%M", "%H:%M:%S.%f"]


@given(
    st.dates(dt.date(1990, 1, 1), dt.date(2060, 1, 1)),
    st.integers(0, 95),
    st.sampled_from(DATE_FORMATS),
    st.sampled_from(CLOCK_FORMATS),
    st.sampled_from([" ", "\t"]),
    st.randoms(use_true_random=False),
)
def test_any_spelling_of_time_in_any_order(read, day, quarter, date_format, clock_format, joiner, random):
    start = dt.datetime(day.year, day.month, 13) + dt.timedelta(minutes=15 * quarter)
    moments = [start + dt.timedelta(minutes=15 * step) for step in range(12)]
    rows = [f"{moment.strftime(date_format + joiner + clock_format)}\t{n}" for n, moment in enumerate(moments)]
    random.shuffle(rows)
    order = "mdy" if date_format.startswith("%m") else None
    table = read("\n".join([f"date{joiner}time\tcalls", *rows]), date_order=order)
    assert (table.rows["time"].tolist(), column(table)) == (moments, list(range(12)))


@given(st.lists(st.integers(0, 10**9), min_size=1, max_size=8), st.sampled_from([",.", ".,", "\xa0,", "'."]))
def test_any_spelling_of_numbers(read, hundredths, marks):
    spelt = [f"{value / 100:,.2f}".translate(str.maketrans(",.", marks)) for value in hundredths]
    table = read("time;calls\n" + "\n".join(f"{hour}:00;{text}" for hour, text in enumerate(spelt)))
    assert table.rows["calls"].tolist() == [value / 100 for value in hundredths]


@given(st.lists(st.floats(0, 1e9), min_size=1, max_size=8))
def test_typed_numbers_come_through_exactly(read, values):
    frame = pd.DataFrame({"calls": values}, index=pd.date_range("2025-11-20", periods=len(values), freq="h"))
    assert read(frame).rows["calls"].tolist() == values


@pytest.mark.parametrize(
    ("cells", "separator", "expected"),
    [
        (["1,234", "2,5"], ";", [1.234, 2.5]),
        (["1,234", "2.5"], ";", [1234, 2.5]),
        (["1,234", "0,125"], ";", [1.234, 0.125]),
        (["1.234", "870"], ";", [1234, 870]),
        (["1.234", "1.350"], ",", [1.234, 1.35]),
        (["253.125", "870"], ",", [253.125, 870]),
        (['"1,234"', '"1,350"'], ",", [1234, 1350]),
        (["1,23,456", "１２"], ";", [123456, 12]),
        (["1.5E+03", "'12"], ";", [1500, 12]),
    ],
)
def test_the_rest_of_the_column_settles_a_doubtful_number(read, cells, separator, expected):
    rows = [("time", "calls"), *zip(("09:00", "09:30"), cells, strict=True)]
    assert column(read("\n".join(map(separator.join, rows)))) == expected


@pytest.mark.parametrize(
    ("heading", "cells", "expected"),
    [
        ("time", ["11 am", "12 pm", "1 PM"], ["11:00", "12:00", "13:00"]),
        ("time", ["11:30 p.m.", "12:00 a.m.", "12:30 a.m."], ["23:30", "00:00", "00:30"]),
        ("time", ["9.00", "9.30", "10.00"], ["09:00", "09:30", "10:00"]),
        ("time", ["9", "9.5", "10"], ["09:00", "09:30", "10:00"]),
        ("time", ["0", "30", "100"], ["00:00", "00:30", "01:00"]),
        ("time", ["0.25", "0.375", "0.5"], ["06:00", "09:00", "12:00"]),
        ("hour", ["8", "9", "10"], ["08:00", "09:00", "10:00"]),
        ("time", ["23:00 – 23:30", "23:30 to 24:00"], ["23:00", "23:30"]),
        ("period ending", ["23:30", "00:00"], ["23:00", "23:30"]),
        ("time", ["2025-11-20 09:00-09:30"], ["2025-11-20 09:00"]),
        ("time", ["2025-11-20T09:00:00Z/2025-11-20T09:30:00Z"], ["2025-11-20 09:00"]),
        ("time", ["2025-11-20 23:30", "2025-11-21"], ["2025-11-20 23:30", "2025-11-21 00:00"]),
        ("time", ["2025-11-20 10:59:59.999"], ["2025-11-20 11:00"]),
        ("time", ["Thu Nov 20 09:00:00 EST 2025"], ["2025-11-20 09:00"]),
        ("time", ["20. März 2025 09:00 Uhr"], ["2025-03-20 09:00"]),
        ("time", ["202511200900"], ["2025-11-20 09:00"]),
    ],
)
def test_other_spellings_of_time(read, heading, cells, expected):
    assert times(read("\n".join([f"{heading};calls", *(f"{cell};5" for cell in cells)]))) == expected


def test_dates_with_points_are_day_first_and_say_so(read):
    table = read("time,calls / 03.04.2025 09:00,5")
    assert times(table) == ["2025-04-03 09:00"]
    assert noted(table, "`date_order=")


@pytest.mark.parametrize("cell", ["245", "4:05", "00:04:05", "4m 5s", "PT4M5S", "0 days 00:04:05", "12:04:05 AM"])
def test_spellings_of_a_handle_time(read, cell):
    assert column(read(f"time,calls,aht / 09:00,5,{cell}"), "handle_time") == [245]


@pytest.mark.parametrize("form", ["%d-%b", "%a %d %b", "%B %d", "%d/%m", "%m/%d", "%d.%m."])
@pytest.mark.parametrize("joint", [",", " "])
@pytest.mark.parametrize("step", [1, -1])
def test_dates_without_a_year_run_on_past_new_year(read, refusal, form, joint, step):
    days = pd.date_range("2025-12-30 08:00", periods=4)
    text = " / ".join([f"date{joint}time,calls", *(f"{day:{form}}{joint}08:00:00,5" for day in days[::step])])
    assert times(read(text, year=2025)) == days.strftime("%Y-%m-%d %H:%M").tolist()
    assert "year is missing" in refusal(text)


def test_dates_without_a_year_over_two_years(read):
    days = pd.date_range("2023-06-01", "2025-05-01")
    table = read(pd.DataFrame({"date": days.strftime("%d %b"), "calls": 5}), year=2023)
    assert table.rows["time"].tolist() == days.tolist()


@pytest.mark.parametrize(
    "dates",
    ["03192026 03202026", "19032026 20032026", "3192026 3202026", "031926 032026", "31926 32026", "20260319 20260320"],
)
def test_dates_without_separators(read, dates):
    text = " / ".join(["date,time,calls", *(f"{date},0800,5" for date in dates.split())])
    assert times(read(text)) == ["2026-03-19 08:00", "2026-03-20 08:00"]


@pytest.mark.parametrize("second_date", ["2026-03-16", "2026-03-17"])
@pytest.mark.parametrize("cells", ["23:30:00|1900-01-01|1900-01-01 00:30", "0.979166667|1|1.020833333"])
def test_spreadsheet_times_past_midnight(read, second_date, cells):
    rows = zip(["2026-03-16", second_date, second_date], cells.split("|"), strict=True)
    table = read(" / ".join(["date,time,calls", *(f"{date},{time},5" for date, time in rows)]))
    assert times(table) == ["2026-03-16 23:30", "2026-03-17 00:00", "2026-03-17 00:30"]
