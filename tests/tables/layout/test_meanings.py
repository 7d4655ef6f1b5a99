"""What headings, names and titles mean, and the account that the reader gives of it."""

import pytest

import flexstaff
from tests.tables.views import column, noted, times


@pytest.mark.parametrize(
    ("headings", "cells", "calls", "seconds", "warning"),
    [
        ("Calls (Sales),Calls", "7,10", 10, None, None),
        ("Calls (Sales)", "7", 7, None, "may narrow it"),
        ("Offered in SL,Calls", "7,10", 10, None, None),
        ("Total calls,Inbound,Outbound", "14,10,4", 10, None, None),
        ("Total calls,Outbound", "14,4", 14, None, "outbound"),
        ("Calls queued,Calls handled", "4,10", 4, None, "fewer than"),
        ("Handle,Answer,Abandon,Total Handle", "12,8,2,2400", 10, 200, "understate"),
        ("Offered,Handled,Total Talk,Total Hold,Total ACW", "10,8,1600,80,240", 10, 240, None),
        ("Offered,Avg Talk,Avg Hold", "10,200,120", 10, 320, "held calls alone"),
        ("Offered,Handled,Avg Talk,Avg Hold,Total Hold", "10,8,200,40,80", 10, 210, None),
        (
            "Offered,Avg Talk,Average customer hold time,Average customer hold time all contacts",
            "10,200,90,9",
            10,
            209,
            None,
        ),
        ("Offered,Avg Talk,ACW time", "10,200,300", 10, 200, "total or a mean"),
        ("Actual calls,Forecast AHT,Actual AHT", "10,200,250", 10, 250, None),
        ("Forecast,Actual AHT,Forecast AHT", "10,250,200", 10, 200, None),
        ("Calls,Gesprächszeit", "10,00:04:00", 10, None, "Gesprächszeit"),
        ("Calls,Handled,Total handle time", "500,500,1900-01-02", 500, 345.6, None),
        ("Calls,AHT", "10,1900-01-01 00:04:00", 10, 240, None),
        ("Calls,Handled,Total handle time", "500,500,1.01:00:00", 500, 180, None),
    ],
)
def test_what_columns_mean(read, headings, cells, calls, seconds, warning):
    table = read(f"time,{headings} / 09:00,{cells} / 09:30,{cells}")
    assert column(table) == [calls] * 2
    assert (column(table, "handle_time")[0] if "handle_time" in table.rows else None) == seconds
    assert noted(table, warning) if warning else all("is taken as" in note for note in table.notes)


@pytest.mark.parametrize(
    "headings", ["Calls (Sales),Calls (Care)", "Voice offered,Chat offered", "Offered (within SL),x"]
)
def test_a_doubtful_count_is_for_the_user_to_choose(refusal, headings):
    assert "`calls_column=" in refusal(f"time,{headings} / 09:00,1,2 / 09:30,3,4")


@pytest.mark.parametrize(
    "pair", [("Sales", "SALES"), ("Año", "Ano"), ("A-1", "A 1"), ("कल", "काल"), ("VIP", "VIP*"), ("None", "null")]
)
def test_names_that_look_different_are_different(read, refusal, pair):
    text = "queue,time,calls / {0},09:00,1 / {1},09:00,2 / {0},09:30,3 / {1},09:30,4".format(*pair)
    assert "2 queues" in refusal(text)
    assert [column(read(text, queue=name)) for name in pair] == [[1, 3], [2, 4]]
    beside = "time,{},{} / 09:00,1,2".format(*pair)
    assert [column(read(beside, queue=name)) for name in pair] == [[1], [2]]


def test_a_name_with_another_symbol_is_not_found(refusal):
    assert "no queue" in refusal("queue,time,calls / Billing $,09:00,1", queue="Billing €")


def test_a_filter_on_any_column(read, refusal):
    text = "site,kind,time,calls / Oslo,a,09:00,1 / Rome [2],a,09:00,2 / Rome [2],test,09:00,4"
    assert column(read(text, where="site=oslo")) == [1]
    assert column(read(text, where=("site = Rome [2]", "kind!=te*"))) == [2]
    assert column(read(text, where=("site=Oslo", "site=Rome*"), repeats="sum")) == [7]
    assert '"Oslo"' in refusal(text, where="site=Olso")
    assert '"kind"' in refusal(text, where="place=Oslo")


@pytest.mark.parametrize("title", ["Date:,{}", "Date: {}", "{}", "Calls for Monday {},", "Printed:,1/2/2027 / Day,{}"])
def test_each_stacked_report_has_the_date_of_its_title(read, title):
    reports = [f"{title.format(day)} / Time,Calls / 8:00,1 / 8:30,2" for day in ("16/3/2026", "23/3/2026")]
    assert times(read(reports[0])) == ["2026-03-16 08:00", "2026-03-16 08:30"]
    assert times(read(" /  / ".join(reports)))[1:3] == ["2026-03-16 08:30", "2026-03-23 08:00"]


@pytest.mark.parametrize("title", ["Printed 2026-03-20", "From 2026-03-02 to 2026-03-20", "Date:,3/4/2026", "Page 1/2"])
def test_a_title_that_does_not_show_the_date_is_not_used(read, title):
    assert times(read(f"{title} / Time,Calls / 8:00,1 / 8:30,2")) == ["08:00", "08:30"]


def test_stacked_reports_of_two_queues_are_not_mixed(read, refusal):
    text = " / ".join(f"Date:,3/16/2026 / Skill:,{name} / Time,Calls / 8:00,{n}" for n, name in enumerate("AB", 5))
    assert '"A" and "B"' in refusal(text)
    assert column(read(text, queue="B")) == [6]


@pytest.mark.parametrize(
    "text",
    [
        "Time,,Calls / 12:30,1:00 PM,1 / 1:00,1:30 PM,2",
        "Time,,Calls / 12:30-,1:00PM,1 / 1:00-,1:30PM,2",
        "Time,,,Calls / 12:30,-,13:00,1 / 01:00,-,13:30,2",
        "From,To,Calls / 12:30,1:00 PM,1 / 1:00,1:30 PM,2",
        "Time,,Calls / 12:30,PM,1 / 1:00,PM,2",
        "Time,,,,Calls / 12:30,-,1:00,PM,1 / 1:00,-,1:30,PM,2",
        "12:30,-,1:00PM,1 / 1:00,-,1:30PM,2",
    ],
)
def test_am_or_pm_in_another_cell(read, text):
    assert (times(read(text)), column(read(text))) == (["12:30", "13:00"], [1, 2])


@pytest.mark.parametrize(
    "days", ["Day,Time,Calls / Mon,{0} / Mon,{1} / Tue,{0} / Tue,{1}", "Time,Calls / {0} / {1} / {0} / {1}"]
)
def test_adding_days_up_is_not_offered(refusal, days):
    assert "repeats" not in refusal(days.format("8:00,1", "8:30,2"))


def test_the_account(cli, saved):
    path = saved(
        "Queue,Time,Offered,AHT,Max wait / A,09:00,5,200,0:30 / B,09:00,7,210,0:20 / B,09:30,8,210,0:20 / Total,,20,,"
    )
    assert flexstaff.read(path, queue="A").attrs["understood"] == {
        "layout": "intervals",
        "system": None,
        "columns": {"time": "Time", "queue": "Queue", "calls": "Offered", "handle time": "AHT"},
        "rows": 1,
        "left_out": [
            {"reason": "totals, titles and other rows without a time", "rows": 1, "calls": None},
            {"reason": 'other queues ("B")', "rows": 2, "calls": 15},
        ],
        "unused_durations": ["Max wait"],
    }
    said = cli("read", path, "--queue", "A").err
    assert all(phrase in said for phrase in ('calls from "Offered"', "2 rows with 15 calls", '"Max wait"'))


def test_an_error_lists_ten_names_and_shows_unnamed_columns(refusal):
    message = refusal("queue,time,calls / " + " / ".join(f"Q{n},09:00,1" for n in range(25)))
    assert '"Q8" and 16 more' in message
    assert '2 (like "2026-03-16 09:00:40")' in refusal("x,2026-03-16 09:00:40,2026-03-16 09:04:55")


def test_a_doubtful_number_in_a_row_that_is_left_out_stops_nothing(read):
    table = read("queue;time;calls / A;09:00;5 / B;09:00;1,234 / Total;;1,239", queue="A")
    assert (column(table), table.account.left_out[1].calls) == ([5], 1234)
