"""One made-up table, as systems and people save it."""

import pytest

from tests.tables.views import column, noted, times

TIMES = ["2025-11-20 11:30", "2025-11-20 12:00", "2025-11-21 11:30", "2025-11-21 12:00"]
CALLS = [930, 1120, 0, 75]
SECONDS = [210, 255, None, 90]

WITH_HANDLE_TIME = {
    "plain": "time,calls,handle_time / 2025-11-20 11:30,930,210 / 2025-11-20 12:00,1120,255"
    " / 2025-11-21 11:30,0, / 2025-11-21 12:00,75,90",
    "amazon connect": "Queue,StartInterval,EndInterval,Contacts handled,Contacts queued,Average handle time"
    " / Care,2025-11-20T11:30:00.000-08:00,2025-11-20T12:00:00.000-08:00,900,930,210"
    " / Care,2025-11-20T12:00:00.000-08:00,2025-11-20T12:30:00.000-08:00,1000,1120,255"
    " / Care,2025-11-21T11:30:00.000-08:00,2025-11-21T12:00:00.000-08:00,0,0,-"
    " / Care,2025-11-21T12:00:00.000-08:00,2025-11-21T12:30:00.000-08:00,70,75,90",
    "genesys total": "Interval Start UTC Date,Queue,Media Type,Skill Set,Offered,Interactions Handled,"
    "Total Handle Time (Seconds) / 2025-11-20T11:30:00Z,Care,VOICE,a|||b,930,900,189000"
    " / 2025-11-20T12:00:00Z,Care,VOICE,a|||b,1120,1000,255000 / 2025-11-21T11:30:00Z,Care,VOICE,a|||b,0,0,0"
    " / 2025-11-21T12:00:00Z,Care,VOICE,a|||b,75,70,6300",
    "genesys view": "Interval Start,Interval End,Interval Complete,Queue Name,Offer,Avg Handle"
    " / 11/20/25 11:30 AM,11/20/25 12:00 PM,TRUE,Care,930, 00:03:30.000"
    " / 11/20/25 12:00 PM,11/20/25 12:30 PM,TRUE,Care,1120, 00:04:15.000"
    " / 11/21/25 11:30 AM,11/21/25 12:00 PM,TRUE,Care,0,"
    " / 11/21/25 12:00 PM,11/21/25 12:30 PM,TRUE,Care,75,1m 30s"
    " / 11/21/25 12:30 PM,11/21/25 1:00 PM,FALSE,Care,3,00:01:00",
    "five9": "DATE,HALF HOUR,SKILL,CALLS,HANDLE TIME (Avg),ABANDONED count"
    " / 2025/11/20,11:30,Care,930,00:03:30,3"
    " / 2025/11/20,12:00,Care,1120,00:04:15,9 / 2025/11/21,11:30,Care,0,,0"
    " / 2025/11/21,12:00,Care,75,00:01:30,1",
    "cisco": "Activity by interval / From:,11/20/2025 / CSQ Name,Interval Start Time,Calls,,Handle Time,"
    " / ,,Handled,Presented,Avg,Max / Care,11/20/25 11:30:00 AM,900,930,0:03:30,0:09:00"
    " / ,11/20/25 12:00:00 PM,1000,1120,0:04:15,0:09:00 / ,11/21/25 11:30:00 AM,0,0,0:00:00,0:00:00"
    " / ,11/21/25 12:00:00 PM,70,75,0:01:30,0:09:00"
    " / Summary for Care,11/20/25 11:30:00 AM,1970,2125,0:03:00,0:09:00",
    "european": "Prévision, équipe A;;; / ;;; / Datum;Uhrzeit;Anrufe;AHT / ;;;min / 20.11.2025;11:30;930;3,5"
    " / ;12:00;1.120;4,25 / Summe;;2.050; / 21.11.2025;11:30;0;- / ;12:00;75;1,5 / ;;2.125;",
    "unsorted, with spaces": "  CALLS OFFERED \t Interval  Start\tAvg. Handle Time"
    ' / "1,120"\t20 Nov 2025 12:00\t4:15'
    " / 75\t 21 Nov 2025 12:00 \t1:30 /  / 0\t21 Nov 2025 11:30\tn/a / 930\t20 Nov 2025 11:30\t3:30",
    "pages": "Date|Time|ACD Calls Offered|Inbound AHT (s) / 2025-11-20|1130|930|210"
    " / 2025-11-20|1200|1120|255"
    " / Page 1 of 2 / Date|Time|ACD Calls Offered|Inbound AHT (s) / 2025-11-21|1130|0|#DIV/0!"
    " / 2025-11-21|1200|75|90"
    " / Printed 2025-11-22 08:00",
    "parts": "Date,Time,Offered,Avg Talk Time,Avg ACW / 20251120,11:30- 12:00PM,930,180,30"
    " / 20251120,12:00-12:30PM,1120,200,55 / 20251121,11:30-12:00PM,0,, / 20251121,12:00-12:30PM,75,90,",
    "ends": "sep=; / Interval End;Calls;AHT (ms) / 2025-11-20 12:00;930;210000"
    " / 2025-11-20 12:30;1 120;255000"
    " / 2025-11-21 12:00;0; / 2025-11-21 12:30;75;90000",
}
CALLS_ONLY = {
    "days across": "Calls by day / Time,Thu 20-Nov-25,Fri 21-Nov-25,Total / 11:30-11:59,930,0,930"
    " / 12:00-12:29,1120,75,1195 / Grand Total,2050,75,2125",
    "days down": "Date,Day,11:30 AM,12:00 PM / 20/11/2025,Thu,930,1120 / 21/11/2025,Fri,0,75 / Average,,465,597.5",
    "date above its rows": "Time,Calls / 2025-11-20, / 11:30,930 / 12:00,1120 / 2025-11-21, / 11:30,0 / 12:00,75",
    "no headings": "2025-11-20 11:30,930 / 2025-11-20 12:00,1120 / 2025-11-21 11:30,0 / 2025-11-21 12:00,75",
    "unknown time heading": ",Wann,Calls / 0,2025-11-20 11:30,930 / 1,2025-11-20 12:00,1120"
    " / 2,2025-11-21 11:30,0 / 3,2025-11-21 12:00,75",
    "midnight on the date": "Date,Time,Calls / 2025-11-20 00:00:00,1899-12-30 11:30:00,930"
    " / 2025-11-20 00:00:00,1899-12-30 12:00:00,1120 / 2025-11-21 00:00:00,1899-12-30 11:30:00,0"
    " / 2025-11-21 00:00:00,1899-12-30 12:00:00,75",
    "day numbers": "time,calls / 45981.4792,930 / 45981.5,1120 / 45982.4792,0 / 45982.5,75",
    "day numbers and fractions": "date,time,calls / 45981,0.479166667,930 / 45981,0.5,1120"
    " / 45982,0.479166667,0 / 45982,0.5,75",
    "unix": "timestamp,calls / 1763638200,930 / 1763640000,1120 / 1763724600000,0 / 1763726400,75",
    "hour and minute": "date,hour,minute,calls / 2025-11-20,11,30,930 / 2025-11-20,12,0,1120"
    " / 2025-11-21,11,30,0 / 2025-11-21,12,0,75",
    "year, month and day": "year,month,day,time,calls / 2025,11,20,11:30,930 / 2025,11,20,12:00,1120"
    " / 2025,11,21,11:30,0 / 2025,11,21,12:00,75",
    "a total under each date": "Date:,2025-11-22 / Rows:,6 / time,calls / 2025-11-20,2050"
    " / 2025-11-20 11:30,930"
    " / 2025-11-20 12:00,1120 / 2025-11-21,75 / 2025-11-21 11:30,0 / 2025-11-21 12:00,75",
    "kept as text": 'time,calls / ="2025-11-20 11:30",="930" / ="2025-11-20 12:00",="1120"'
    ' / ="2025-11-21 11:30",="0" / ="2025-11-21 12:00",="75"',
    "handled and abandoned": "time,Answered,Abandoned / 2025-11-20 11:30,900,30 / 2025-11-20 12:00,1100,20"
    " / 2025-11-21 11:30,0,0 / 2025-11-21 12:00,75,",
    "spaces": "date time calls / 2025-11-20  11:30   930 / 2025-11-20  12:00  1120 / 2025-11-21  11:30  0"
    " / 2025-11-21  12:00  75",
}


@pytest.mark.parametrize("form", [*WITH_HANDLE_TIME, *CALLS_ONLY])
def test_every_form_gives_the_same_rows(read, form):
    table = read((WITH_HANDLE_TIME | CALLS_ONLY)[form])
    assert (times(table), column(table), table.interval) == (TIMES, CALLS, 1800)
    if form in WITH_HANDLE_TIME:
        assert column(table, "handle_time") == SECONDS
    else:
        assert list(table.rows) == ["time", "calls"]
    assert not noted(table, "missing")


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("codec", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_and_line_ends(read, codec, line_end):
    text = line_end.join(["queue;time;calls", "Réseau;09:00;5", "Vente;09:00;1", "Réseau;09:30;7"])
    table = read(text.encode(codec), queue="réseau")
    assert column(table) == [5, 7]
    assert noted(table, "cp1252") == (codec == "cp1252")


def test_a_code_page_can_be_named(read, refusal):
    data = "queue,time,calls\nПоддержка,09:00,5\nПродажи,09:00,1\n".encode("cp1251")
    assert column(read(data, encoding="Windows-1251", queue="Продажи")) == [1]
    assert "line 2" in refusal(data, encoding="utf-8")


def test_a_stray_byte_does_not_spoil_the_other_names(read):
    data = "queue,time,calls\nCafé,09:00,5\n".encode() + "Café,09:30,7\n".encode("cp1252")
    assert column(read(data)) == [5, 7]


QUEUES = "Skill,time,calls,aht / A,09:00,10,100 / B,09:00,30,200 / C,09:00,5,60 / Total,09:00,45,162"


def test_queues_are_chosen_or_added_up(read, refusal):
    assert all(word in refusal(QUEUES) for word in ('"A", "B" and "C"', "`queue="))
    assert '"A", "B", "C"' in refusal(QUEUES, queue="D")
    assert column(read(QUEUES, queue=" b ")) == [30]
    assert column(read(QUEUES, queue="all")) == [45]
    both = read(QUEUES, queue=("A", "B"))
    assert (column(both), column(both, "handle_time")) == ([40], [175])


def test_a_queue_is_found_under_any_heading_or_as_one(read):
    assert column(read("Team,time,calls / A,09:00,10 / B,09:00,30", queue="B")) == [30]
    assert column(read("time,Sales,Care / 09:00,10,30", queue="care")) == [30]


def test_a_queue_named_at_the_top_of_each_block(read):
    blocks = [
        f"{queue},2025-11-{day},09:00,{n} / ,,09:30,{n + 1}" for day in (20, 21) for queue, n in (("A", 1), ("B", 5))
    ]
    assert column(read(" / ".join(["queue,date,time,calls", *blocks]), queue="B")) == [5, 6, 5, 6]


def test_channels_are_not_mixed(read, refusal):
    text = "queue,Media Type,time,offered / A,voice,09:00,10 / A,chat,09:00,4"
    assert "`channel=" in refusal(text)
    assert column(read(text, channel="Voice")) == [10]


def test_options_name_what_is_not_recognised(read):
    text = "Dzień,Kwadrans,Razem,Obsł,Czas / 2025-11-20,09:00,10,8,32 / 2025-11-20,09:15,12,10,50"
    table = read(text, calls_column="razem", handled_column=4, total_handle_time_column="Czas", handle_time_unit="MIN")
    assert (column(table), column(table, "handle_time")) == ([10, 12], [240, 300])


def test_a_forecast_keeps_its_spread_and_its_interval(read):
    text = "time,calls,sd,low,high,factor_2,factor_1 / 09:00,10.5,2,7,14,-0.25,0.5 / 09:15,12.125,3,8,17,0.1,0.6"
    table = read(text, interval="30min")
    assert table.interval == 900
    assert table.rows.drop(columns="time").to_dict("list") == {
        "calls": [10.5, 12.125],
        "sd": [2, 3],
        "factor_1": [0.5, 0.6],
        "factor_2": [-0.25, 0.1],
    }
    assert column(read("time,calls,cv / 09:00,10,15%"), "cv") == [0.15]
