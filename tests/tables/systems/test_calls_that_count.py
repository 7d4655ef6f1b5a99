"""Which rows of a made-up log are calls that came in, and which belong together."""

import pandas as pd
import pytest

from tests.tables.views import column, noted

TIMES = ["09:00:10", "09:11:21", "09:25:32", "09:31:43", "09:55:54"]
ASTERISK = "calldate,src,dst,dcontext,channel,dstchannel,billsec,disposition,linkedid"
QUEUED = "{time},555123{n},400,ext-queues,SIP/trunk-{n},SIP/201-{n},245,ANSWERED,1773651600.{n}"


def log(headings, call, *others):
    """Five calls of 245 seconds, three of them in the first half hour, and further rows in that half hour."""
    rows = [call.format(time=f"2026-03-16 {time}", n=n) for n, time in enumerate(TIMES, 1)]
    rows += [row.format(time=f"2026-03-16 09:1{n}:07", n=90 + n) for n, row in enumerate(others)]
    return "\n".join([headings, *rows])


def figures(table):
    return column(table), column(table, "handle_time")


FIVE_CALLS = ([3, 2], [245, 245])


@pytest.mark.parametrize(
    ("heading", "inbound", "others"),
    [
        ("Call Type", "Inbound", ["Manual", "Preview", "Silent Monitoring"]),
        ("Type", "Incoming", ["Outgoing", "Barge", "Listen"]),
        ("Any heading", "Inbound", ["Outbound"]),
        ("Richtung", "Eingehend", ["Ausgehend", "Intern"]),
        ("Tipo", "Entrante", ["Saliente", "Interna"]),
        ("Direction", "I", ["O"]),
        ("direction", "inbound", ["outbound-api", "local"]),
        ("Inbound", "TRUE", ["FALSE"]),
        ("is_outbound", "0", ["1"]),
    ],
)
def test_only_calls_that_came_in_count(read, heading, inbound, others):
    text = log(f"Start,{heading},Handle time", f"{{time}},{inbound},245", *(f"{{time}},{x},10" for x in others))
    assert figures(read(text)) == FIVE_CALLS


def test_unknown_codes_of_direction_are_named(read):
    text = log("Start,Contact Type,Handle time", "{time},1,245", "{time},3,10")
    assert noted(read(text), '"1" and "3"', "`where=")
    assert figures(read(text, where="Contact Type=1")) == FIVE_CALLS


def test_a_topic_is_no_direction(read):
    text = log("Start,Topic,Handle time", "{time},Inbound freight,245", "{time},Outbound freight,245")
    assert column(read(text)) == [4, 2]


@pytest.mark.parametrize(
    "text",
    [
        log(ASTERISK, QUEUED, "{time},201,5559876,phones,SIP/201-{n},SIP/trunk-{n},9,ANSWERED,1773651600.{n}"),
        log(
            "Call Time,Caller ID,Destination,Status,Talking",
            "{time},555123{n},Ann (201),Answered,00:04:05",
            "{time},Ann (201),5559876,Answered,00:00:09",
            "{time},Ext.202,Ann (201),Answered,00:00:09",
        ),
        log("caller_id_number,start_stamp,billsec,uuid", "555123{n},{time},245,u{n}", "1001,{time},9,u{n}"),
    ],
    ids=["Asterisk", "3CX", "FreeSWITCH"],
)
def test_calls_from_extensions_are_left_out(read, text):
    assert figures(read(text)) == FIVE_CALLS


def test_a_queue_is_the_number_dialled_and_keeps_its_agents_legs(read):
    text = log(
        ASTERISK,
        QUEUED.replace("SIP/201-{n},245", "Local/201-{n};1,299"),
        QUEUED.replace(",400,", ",401,"),
        *(f"{{time}},555123{n},201,from-queue,Local/201;2,SIP/201,245,ANSWERED,1773651600.{n}" for n in range(1, 4)),
    )
    assert figures(read(text, queue="400")) == ([3, 2], [245, 299])


def test_ids_that_lost_digits_join_no_calls(read, saved):
    text = log(ASTERISK, QUEUED, QUEUED.replace(".{n}", ".10"))
    as_numbers = read(pd.read_csv(saved(text)))
    cut_short = read(log(ASTERISK, QUEUED.removesuffix(".{n}")))
    assert figures(read(text)) == figures(as_numbers) == ([4, 2], [245, 245])
    assert figures(cut_short) == FIVE_CALLS
    assert noted(as_numbers, "lost digits", "1 call")


@pytest.mark.parametrize("ending", ["COMPLETEAGENT,5,245,1,,", "ATTENDEDTRANSFER,LINK,SIP/1,SIP/2,5,245"])
@pytest.mark.parametrize(
    "headings",
    [
        "time,callid,queuename,event,data1,data2,data3,data4,data5",
        "time_id,call_id,queue,verb,data1,data2,data3,data4,data5",
        "datetime,uniqueid,qname,event,info1,info2,info3,info4,info5",
    ],
)
def test_queue_events_in_any_database(read, headings, ending):
    call = "{time},1773651600.{n},care,ENTERQUEUE,,555123{n},1,,\n{time},1773651600.{n},care," + ending
    again = "{time},1773651600.1,care,ENTERQUEUE,,5551231,1,,"
    assert figures(read(log(headings, call, again, "{time},NONE,NONE,CONFIGRELOAD,,,,,"))) == FIVE_CALLS
