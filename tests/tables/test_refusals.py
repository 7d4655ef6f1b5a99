"""Where a file has two meanings or none, the message names the place and the remedy."""

import pickle

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flexstaff.errors import InputError
from flexstaff.tables import (
    read_events,
    read_intervals,
    read_past_forecasts,
    read_plan,
    read_required,
    read_scenarios,
)
from flexstaff.tables.files import delimited
from flexstaff.tables.layout import sources
from tests.tables.views import column, times

HEAD = "time,calls / "
CASES = {
    "day or month": (
        HEAD + "03/04/2025 09:00,1 / 04/05/2025 09:00,2",
        "row 2",
        "`date_order=",
    ),
    "two date orders": (HEAD + "13/04/2025 09:00,1 / 04/14/2025 09:00,2", "row 2", "row 3"),
    "year first or last": (HEAD + "25-04-14 09:00,1 / 25-04-15 09:00,2", "ymd"),
    "half converted": (HEAD + "2025-11-03 09:00,1 / 2025-12-03 09:00,1 / 13/03/2025 09:00,2", "swapped"),
    "no such date": (HEAD + "2025-02-30 09:00,1", "row 2", "not a date"),
    "no such time": (HEAD + "09:00,1 / 25:30,2 / 10:00,3", "row 3", "25:30"),
    "a mistyped last time": (HEAD + "09:00,1 / 09:30,2 / 10:0O,3", "row 4"),
    "a lost time": (HEAD + "09:00,10 / ,25 / 10:00,3", "row 3"),
    "thousand or decimal": ("time;calls / 09:00;1,234 / 09:30;1,350", "row 2", "`decimal="),
    "thousand among small numbers": ('time,calls / 09:00,"1,234" / 09:30,2', "`decimal="),
    "unquoted thousand": (HEAD + "09:00,930 / 09:30,1,120", "row 3", "more cells"),
    "late unquoted thousand": (
        HEAD + "".join(f"2025-01-{1 + h // 24:02} {h % 24}:00,5 / " for h in range(300)) + "2025-01-14 0:00,1,120",
        "row 302",
    ),
    "repeated": (HEAD + "09:00,1 / 09:30,2 / 09:00,3", "row 2", "row 4", "`repeats="),
    "off the grid": (HEAD + "09:00,5 / 09:30,5 / 10:00,5 / 10:37,5 / 11:00,5 / 11:30,5", "row 5"),
    "two intervals": (
        HEAD + " / ".join(f"2025-01-0{d} {9 + m // 60}:{m % 60:02},5" for d in (1, 2) for m in range(0, 120, 15 * d)),
        "30min",
        "15min",
    ),
    "two stated lengths": (HEAD + "09:00-09:30,5 / 09:30-10:30,6 / 10:30-11:00,7", "row 3", "1h"),
    "no am or pm": (HEAD + "11:30,5 / 12:00,5 / 12:30,5 / 1:00,5", "row 5", "PM"),
    "text for a number": (HEAD + "09:00,5 / 09:30,about 7", "row 3", '"calls"', "about 7"),
    "negative": (HEAD + "09:00,-5", "row 2", "negative"),
    "infinite": (HEAD + "09:00,1e999", "row 2"),
    "unknown count": ("time,widgets,b / 09:00,5,1 / 09:30,7,2", "widgets", "`calls_column="),
    "unknown count, six minutes": ("time,widgets,b / 09:00,5,1 / 09:06,7,1 / 09:12,7,1", "`calls_column="),
    "only times": ("time,aht / 09:00,200 / 09:30,210", "`calls_column="),
    "forecast or actual": ("time,forecast,actual / 09:00,5,6", "`calls_column="),
    "two of one name": ("time,calls,calls / 09:00,5,6", "columns 2 and 3"),
    "numbered periods": ("interval,calls / 1,5 / 2,7 / 3,9", "`time_column="),
    "minutes or seconds": ("time,calls,aht / 09:00,5,4.1 / 09:30,7,3.9", "row 2", "`handle_time_unit="),
    "milliseconds": ("time,calls,aht / 09:00,5,245000", "`handle_time_unit="),
    "hours or minutes": ("time,calls,aht / 09:00,5,04:05:00", "`handle_time_unit="),
    "mean or total": (
        "time,calls,HANDLE TIME / 09:00,50,03:20:00 / 09:30,70,04:40:00",
        "`total_handle_time_column=",
    ),
    "bad duration": ("time,calls,aht / 09:00,5,4:75", "row 2", "4:75"),
    "open quote": (HEAD + '09:00,5 / 09:30,"7 / 10:00,8', "row 3", "quotation"),
    "no values": (HEAD + "09:00, / 09:30,-", "no values"),
    "headings only": ("time,calls", "no rows"),
    "empty": (" / ", "empty"),
    "web page": ("<html><p>Please sign in</p></html>", "HTML"),
    "picture": (b"\x89PNG\r\n\x1a\n" + bytes(range(256)), "not a text file"),
    "broken workbook": (b"PK\x03\x04" + bytes(40), "workbook"),
    "packed": (b"\x1f\x8b\x08" + bytes(40), "Unpack"),
}


@pytest.mark.parametrize("case", CASES)
def test_the_message_names_the_cause(refusal, case):
    content, *phrases = CASES[case]
    message = refusal(content)
    assert all(phrase in message for phrase in ("calls.csv", *phrases)), message


@pytest.mark.parametrize(
    ("case", "options", "name", "expected"),
    [
        ("day or month", {"date_order": "DMY"}, "time", ["2025-04-03 09:00", "2025-05-04 09:00"]),
        ("day or month", {"date_order": "month-first"}, "time", ["2025-03-04 09:00", "2025-04-05 09:00"]),
        ("year first or last", {"date_order": "ymd"}, "time", ["2025-04-14 09:00", "2025-04-15 09:00"]),
        ("thousand or decimal", {"decimal": ","}, "calls", [1.234, 1.35]),
        ("thousand or decimal", {"decimal": "Point"}, "calls", [1234, 1350]),
        ("repeated", {"repeats": "sum"}, "calls", [4, 2]),
        ("repeated", {"repeats": "first"}, "calls", [1, 2]),
        ("repeated", {"repeats": "last"}, "calls", [3, 2]),
        ("unknown count", {"calls_column": "Widgets"}, "calls", [5, 7]),
        ("two of one name", {"calls_column": "3"}, "calls", [6]),
        ("minutes or seconds", {"handle_time_unit": "minutes"}, "handle_time", [246, 234]),
        ("milliseconds", {"handle_time_unit": "ms"}, "handle_time", [245]),
        ("hours or minutes", {"handle_time_unit": "mm:ss"}, "handle_time", [245]),
        ("mean or total", {"total_handle_time_column": "handle time"}, "handle_time", [240, 240]),
    ],
)
def test_the_named_option_settles_it(read, case, options, name, expected):
    table = read(CASES[case][0], **options)
    assert (times(table) if name == "time" else column(table, name)) == expected


@pytest.mark.parametrize(
    ("text", "option", "choices"),
    [
        ("queue,time,calls / A,09:00,1 / B,09:00,2", "queue", ("A", "B", "all")),
        (CASES["day or month"][0], "date_order", ("dmy", "mdy")),
        (CASES["unknown count"][0], "calls_column", ("time", "widgets", "b")),
        (CASES["two of one name"][0], "calls_column", ("2", "3")),
    ],
)
def test_an_error_carries_its_option_and_choices_through_pickling(read, text, option, choices):
    with pytest.raises(InputError) as caught:
        read(text)
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.option, error.choices, str(error)) == (option, choices, str(caught.value))


def test_a_wrong_path_is_explained(saved, refusal):
    path = saved(HEAD + "09:00,5")
    assert 'Did you mean "calls.csv"' in refusal(path.with_name("call.csv"))
    (path.parent / "empty").mkdir()
    assert "folder holds no tables" in refusal(path.parent / "empty")
    assert "DataFrame" in refusal([1, 2])


def test_size_limits(refusal, monkeypatch):
    text = HEAD + "09:00,5 / 09:30,5 / 10:00,5 / "
    monkeypatch.setattr(delimited, "MAX_ROWS", 3)
    assert "more than 3 rows" in refusal(text)
    monkeypatch.setattr(sources, "MAX_FILE_BYTES", 10)
    assert "larger than the limit" in refusal(text)


HEADINGS = [
    "time",
    "date",
    "calls",
    "aht",
    "queue",
    "staff",
    "scenario",
    "weight",
    "forecast",
    "actual",
    "end",
]
CELLS = [
    "",
    "-",
    "Total",
    "A",
    "0",
    "1",
    "7",
    "1,234",
    "2.5",
    "-1",
    "09:00",
    "09:30",
    "24:00",
    "09:00-09:30",
    '"',
]
CELLS += ["2025-03-30", "03/04/25", "2025-10-26 02:30", "2025-10-26T02:30:10Z", "45981", "closed"]


@settings(max_examples=120)
@given(
    st.lists(st.sampled_from([*HEADINGS, "09:00", "09:30", "2025-03-30"]), min_size=1, max_size=4),
    st.lists(st.lists(st.sampled_from(CELLS), max_size=4), max_size=5),
)
def test_nonsense_is_read_or_refused_and_never_crashes(tmp_path, headings, rows):
    path = tmp_path / "calls.csv"
    path.write_text("\n".join(";".join(row) for row in [headings, *rows]))
    for reader in (read_intervals, read_past_forecasts, read_plan, read_scenarios, read_required, read_events):
        try:
            assert reader(path).name == str(path)
        except InputError as error:
            assert str(error).startswith(str(path))
