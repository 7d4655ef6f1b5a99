"""Made-up reports whose titles, ranges and columns are easy to misread."""

import pytest

from flexstaff.tables import ReadOptions, read_scenarios
from flexstaff.tables.kinds.intervals import read_profile_table
from tests.tables.views import column, noted, times

DAY = "Time,Calls / 09:00,1 / 09:30,2"
TWO_DAYS = ["2026-03-16 09:00", "2026-03-16 09:30", "2026-03-17 09:00", "2026-03-17 09:30"]


@pytest.mark.parametrize(
    "text",
    [
        f"Report 2026-03-16 (printed 2026-03-20) / {DAY} / Report 2026-03-17 (printed 2026-03-20) / {DAY}",
        f"Fecha: 16 de marzo de 2026 / {DAY} / Fecha: 17 de marzo de 2026 / {DAY}",
        f"Date: 20260316 / {DAY} / Day: 20260317 / {DAY}",
        "Time,Calls / Date: 2026-03-16 / 09:00,1 / 09:30,2 / Date: 2026-03-17 / 09:00,1 / 09:30,2",
        "<html>"
        + "".join(
            f"<b>Date:</b> 2026-03-{day}<table><tr><th>Time<th>Calls<tr><td>09:00<td>1<sup>a</sup>"
            "<tr><td>09:30<td><span style='display: none'>002</span>2</table>"
            for day in (16, 17)
        ),
    ],
)
def test_each_stacked_report_keeps_its_date(read, text):
    table = read(text)
    assert (times(table), column(table)) == (TWO_DAYS, [1, 2, 1, 2])


def test_stacked_reports_with_columns_in_another_order_are_refused(refusal):
    text = "Date: 2026-03-16 / Time,Offered,Answered / 09:00,5,4 / Date: 2026-03-17 / Time,Answered,Offered / 09:00,4,5"
    assert "same order" in refusal(text)


@pytest.mark.parametrize(
    ("text", "starts"),
    [
        (",,Calls / -,1:30PM,1 / -,2:00PM,2", ["13:00", "13:30"]),
        ("Time,,,Calls / ,-,12:00PM,1 / ,-,12:30PM,2", ["11:30", "12:00"]),
        ("Time,Calls / 11-12pm,1 / 12-1pm,2", ["11:00", "12:00"]),
        ("StartTime,StopTime,Calls / 11:00,11:30PM,1 / 11:30,12:00AM,2", ["23:00", "23:30"]),
        ("Date,Time,Calls / 2026-03-16,23:30,1 / 2026-03-16,24:30,2", ["2026-03-16 23:30", "2026-03-17 00:30"]),
    ],
)
def test_starts_of_ranges(read, text, starts):
    assert times(read(text)) == starts


def test_a_range_without_its_end_is_warned_of(read):
    assert noted(read("Time,,Calls / 1:00,-,1 / 1:30,-,2"), "AM or PM")


def test_a_year_must_fit_the_weekdays(read, refusal):
    text = "Date,Calls / Wed 31 Dec,1 / Thu 1 Jan,2"
    assert times(read(text, year=2025)) == ["2025-12-31 00:00", "2026-01-01 00:00"]
    assert "another day of the week" in refusal(text, year=2026)


def test_a_quiet_queue_has_the_intervals_of_the_others(read):
    text = "time,queue,calls / 09:00,A,2 / 09:30,B,1 / 10:00,A,3 / 11:00,A,4"
    assert column(read(text, queue="A", missing="zero")) == [2, 0, 3, 0, 4]


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Offered,Handle,Hold,ACW,Avg Talk,Avg Hold,Avg ACW", "100,100,10,50,200,120,60"),
        ("Offered,Handled,Hold,Avg Talk,Avg Hold,Avg ACW", "100,100,1200,200,12,30"),
        ("Calls,Calls in,Calls out,AHT", "160,100,60,242"),
        ("Anrufe (ausgehend),Anrufe (eingehend),Ø Gesprächszeit,Ø Nachbearbeitungszeit", "60,100,212,30"),
        ("Llamadas atendidas,Llamadas abandonadas,TMO", "90,10,242"),
        ("ACD CALLS,ABAND CALLS,AVG TALK TIME,TOTAL AFTER CALL", "90,10,3:32,45:00"),
    ],
)
def test_a_hundred_calls_of_242_seconds(read, headings, cells):
    table = read(f"Time,{headings} / 09:00,{cells} / 09:30,{cells}")
    assert (column(table), column(table, "handle_time")) == ([100, 100], [242, 242])


def test_a_short_table_of_totals_is_not_taken_for_means(refusal):
    assert "total" in refusal("HALF HOUR,CALLS,HANDLE TIME / 09:00,10,00:40:50 / 09:30,5,00:20:25")


def test_a_filter_tells_names_apart_by_case_where_it_must(read):
    text = "Team,Time,Calls / Sales,09:00,1 / SALES,09:00,2 / Care,09:00,4"
    assert [column(read(text, where=f"Team={name}")) for name in ("Sales", "SALES", "care")] == [[1], [2], [4]]


@pytest.mark.parametrize("options", [{"where": "site=2"}, {"queue": "B", "queue_column": "team"}])
def test_scenarios_in_columns_are_filtered(saved, options):
    path = saved("time,team,low,campaign / 09:00,A,1,2 / 09:30,A,3,4 / 09:00,B,5,6 / 09:30,B,7,8")
    if "where" in options:
        path = saved(path.read_text().replace("team", "site").replace("A", "1").replace("B", "2"))
    table = read_scenarios(path, ReadOptions(**options))
    assert (table.names, table.calls.tolist()) == (("low", "campaign"), [[5, 7], [6, 8]])


def test_a_profile_may_have_remarks(saved):
    table = read_profile_table(saved("time,share,remarks / 09:00,40%,quiet / 09:30,60%,"), ReadOptions())
    assert column(table) == [40, 60]


def test_adding_up_days_whose_dates_are_unread_is_warned_of(read):
    table = read("Date,Time,Calls / 1231,09:00,1 / 1231,09:30,2 / 0101,09:00,3 / 0101,09:30,4", repeats="sum")
    assert column(table) == [4, 6] and noted(table, "not a date", "all days")
