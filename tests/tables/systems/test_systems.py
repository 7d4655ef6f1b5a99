"""One known set of made-up calls, written as each system writes it, and read back."""

import csv
import datetime as dt
import io
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pytest

from tests.tables.views import column, noted

OPENING = dt.datetime(2026, 3, 16, 11)


@dataclass
class Call:
    number: int
    start: dt.datetime
    wait: int
    rang: int  # phones that rang in vain
    talks: list[int]  # seconds with each agent in turn; none where the caller gave up

    def at(self, seconds=0):
        return self.start + dt.timedelta(seconds=seconds)

    @property
    def talk(self):
        return sum(self.talks)

    @property
    def spells(self):
        """For each agent: the seconds from the call's start to theirs, and their talk."""
        return [(self.wait + sum(self.talks[:k]), talk) for k, talk in enumerate(self.talks)]


def made_up_calls(seed):
    random = np.random.default_rng(seed)
    starts = np.sort(random.choice(3 * 3600, 120, replace=False)).tolist()
    return [
        Call(
            number,
            OPENING + dt.timedelta(days=day, seconds=start),
            int(random.integers(5, 60)),
            int(random.integers(3)),
            random.integers(30, 600, random.choice([0, 1, 1, 1, 2])).tolist(),
        )
        for day in (0, 1)
        for number, start in enumerate(starts, 1000 * day + 1)
    ]


def half_hours(calls):
    """The start, the calls offered, those answered, and their seconds of talk."""
    groups = defaultdict(list)
    for call in calls:
        groups[call.start.replace(minute=call.start.minute // 30 * 30, second=0)].append(call.talk)
    return [(start, len(talks), np.count_nonzero(talks), sum(talks)) for start, talks in groups.items()]


def asterisk_rows(calls, through_local):
    for call in calls:
        id_, trunk = f"1773658800.{call.number}", f"PJSIP/trunk-{call.number:08x}"
        legs = [("ext-queues", trunk, f"PJSIP/20{k}-1", k, 5, 0, id_) for k in range(call.rang + (not call.talks))]
        for k, (begins, talk) in enumerate(call.spells):
            since = begins if k else 0
            if through_local:
                local = f"Local/201@from-queue-{call.number:08x}"
                legs.append(("ext-queues", trunk, local + ";1", since, 0, begins + talk - since, id_))
                legs.append(("from-internal", local + ";2", "PJSIP/201-1", begins, 0, talk, f"{id_}{k}9"))
            else:
                legs.append(("ext-queues", trunk, "PJSIP/201-1", since, begins - since, talk, id_))
        if call.number % 10 == 0:
            legs.append(("from-internal", f"PJSIP/201-{call.number:08x}", "PJSIP/trunk-1", 7, 3, 99, f"9{id_}"))
        for context, channel, called, begins, ring, talk, unique in legs:
            times = [call.at(begins), call.at(begins + ring) if talk else "", call.at(begins + ring + talk)]
            outcome = [ring + talk, talk, "ANSWERED" if talk else "NO ANSWER", "DOCUMENTATION"]
            linked = unique if talk == 99 and unique.startswith("9") else id_
            yield [
                "",
                "555",
                "400",
                context,
                '"A" <555>',
                channel,
                called,
                "Queue",
                "400,t",
                *times,
                *outcome,
                unique,
                linked,
            ]


def master_csv(calls):
    return [[*row[:-1], ""] for row in asterisk_rows(calls, False)]


def master_csv_without_ids(calls):
    return [row[:16] for row in asterisk_rows(calls, False)]


def freepbx(calls):
    headings = "accountcode src dst dcontext clid channel dstchannel lastapp lastdata calldate answer end duration"
    headings += " billsec disposition amaflags uniqueid linkedid"
    return [headings.split(), *reversed(list(asterisk_rows(calls, True)))]


def queue_log(calls):
    rows = [[1773600000, "NONE", "NONE", "NONE", "QUEUESTART", ""]] * 250
    rows.append([1773600001, "1773599999.1", "care", "SIP/201", "COMPLETECALLER", 5, 900, 1])
    for call in calls:
        second, where = int(call.start.replace(tzinfo=dt.UTC).timestamp()), [f"1773658800.{call.number}", "care"]
        rows.append([second, *where, "NONE", "ENTERQUEUE", "", "555", 1])
        rows += [[second + 1, *where, "SIP/202", "RINGNOANSWER", 1000]] * call.rang
        rows.append([second + call.wait, *where, "SIP/201", "CONNECT" if call.talks else "ABANDON", 1, 1, call.wait])
        ending = ["BLINDTRANSFER", 300, "context"] if call.number % 3 else ["COMPLETEAGENT"]
        if call.talks:
            rows.append([second + call.wait + call.talk, *where, "SIP/201", *ending, call.wait, call.talk, 1])
    return rows


def queue_log_table(calls):
    rows = [[*row[:5], "|".join(map(str, row[5:]))] for row in queue_log(calls)]
    return [["time", "callid", "queuename", "agent", "event", "data"], *rows]


def clock(seconds):
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def three_cx(calls):
    yield from (["Call Reports"], ["Call Time", "Caller ID", "Destination", "Status", "Ringing", "Talking", "Cost"])
    for call in calls:
        yield [f"{call.start:%m/%d/%Y %I:%M:%S %p}", "555", "Queue (800)", "Answered", clock(0), clock(call.wait), ""]
        yield from (["", "555", "Ann (201)", "Answered", clock(4), clock(talk), ""] for talk in call.talks)
    yield ["Totals", "", "", "", "", "11:22:33", "0.00"]


def three_cx_with_ids(calls):
    yield ["Call Time", "Call ID", "From", "To", "Direction", "Status", "Ringing", "Talking"]
    for call in calls:
        who = [f"0000-{call.number}", "555"]
        yield [call.start.isoformat(), *who, "Care (800)", "Inbound Queue", "Waiting", clock(0), clock(call.wait)]
        for begins, talk in call.spells:
            yield [call.at(begins).isoformat(), *who, "Ann (201)", "Inbound", "Answered", clock(4), clock(talk)]
        yield [call.start.isoformat(), f"1-{call.number}", "201", "555", "Outbound", "Answered", clock(4), clock(50)]


def three_cx_records(calls):
    for call in calls:
        times = [f"{call.at(seconds):%Y/%m/%d %H:%M:%S}" for seconds in (0, call.wait, call.wait + call.talk)]
        yield [f"Call {call.number}", "00C0A_1", clock(call.talk) if call.talk else "", *times, "Ended", "555", "Ext.1"]


def freeswitch(calls):
    for call in calls:
        own, other = f"a-{call.number}", f"b-{call.number}" if call.talks else ""
        legs = [(0, call.talk and call.wait + call.talk, "NORMAL_CLEARING", own, other)]
        legs += [(call.wait, call.talk, "NORMAL_CLEARING", other, own * (call.number % 2))] * bool(call.talks)
        legs += [(1, 0, "LOSE_RACE", f"c{k}-{call.number}", "") for k in range(call.rang)]
        for begins, talk, cause, *ids in legs:
            times = [call.at(begins), call.at(begins) if talk else "", call.at(begins + talk)]
            yield ["Ann", "555", "400", "public", *times, talk, talk, cause, *ids, "", "PCMU", "PCMU"]


def any_log_with_legs(calls):
    yield ["Conversation ID", "Start", "Talk time"]
    for call in calls:
        yield from ([call.number, call.at(begins), talk] for begins, talk in [(0, 0), *call.spells])


def calabrio(calls):
    for start, offered, answered, talk in half_hours(calls):
        counts = [offered, 0, offered - answered, 0, answered, 50, 20, talk - 30, 30, *[0] * 7]
        yield [30, f"{start:%Y%m%d}", f"{start:%H:%M}", 7, "Care", *counts]


def nice_iex(calls):
    yield from (["#fields:date", "period", "TZ", "ctID", "ctName", "actContactsReceived", "actAHT"], ["#sort:date"])
    for start, offered, answered, talk in half_hours(calls):
        yield [f"{start:%m%d%Y}", f"{start:%H:%M}", "US/Eastern", 7, "Care", offered, talk / answered]


def avaya(calls):
    day = None
    for start, offered, answered, talk in half_hours(calls):
        if start.date() != day:
            day = start.date()
            yield from (["Date:", f"{start:%m/%d/%Y}"], ["Split/Skill:", 12])
            yield ["Time", "", "", "ACD Calls", "Aban Calls", "ACD Time", "ACW Time", "Avg Hold Time", "Calls Held"]
            yield ["Totals", "", "", 1, 1, 1, 1, 1, 1]
        end = start + dt.timedelta(minutes=30)
        yield [f"{start:%I:%M}", "-", f"{end:%I:%M%p}", answered, offered - answered, talk - 90, 30, ":20", 3]


def amazon_connect(calls):
    yield [
        "StartInterval",
        "Contacts handled",
        "Contacts handled outbound",
        "Contacts abandoned",
        "Average handle time",
    ]
    for start, offered, answered, talk in half_hours(calls):
        yield [start.isoformat(), answered + 4, 4, offered - answered, talk / answered]


LAYOUTS = {
    **dict.fromkeys([master_csv, master_csv_without_ids, freepbx, queue_log_table, freeswitch, any_log_with_legs], ","),
    **dict.fromkeys([three_cx, three_cx_with_ids, three_cx_records, amazon_connect], ","),
    **{queue_log: "|", nice_iex: "|", calabrio: ";", avaya: "\t"},
}


def as_text(rows, separator=","):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows)
    return text.getvalue().encode()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("layout", LAYOUTS, ids=lambda layout: layout.__name__)
def test_known_calls_come_back_from_every_layout(read, layout, seed):
    calls = made_up_calls(seed)
    table = read(as_text(layout(calls), LAYOUTS[layout]))
    starts, offered, answered, talk = zip(*half_hours(calls), strict=True)
    assert (table.rows["time"].tolist(), column(table)) == (list(starts), list(offered))
    assert column(table, "handle_time") == pytest.approx(np.divide(talk, answered))


def test_a_filter_keeps_a_call_whole(read):
    calls = made_up_calls(0)
    table = read(as_text(freepbx(calls)), where="dstchannel=local/201*")
    _, _, answered, talk = zip(*half_hours(calls), strict=True)
    assert column(table) == list(answered)
    assert column(table, "handle_time") == pytest.approx(np.divide(talk, answered))
    assert table.account.left_out[0].calls == sum(not call.talks for call in calls) + len(calls) // 10


def test_ids_that_are_blank_rounded_or_used_again_join_nothing(read):
    rows = ["7,09:01:10,100", "7,09:02:15,50", ",09:03:10,100", ",09:04:10,100", "7,15:01:10,100"]
    text = " / ".join(["Call ID,Time,Talk", *rows, "1.77E+11,09:05:10,100", "1.77E+11,09:06:10,100"])
    table = read(text)
    assert (sum(column(table)), column(table, "handle_time")[0]) == (6, 110)
    assert noted(table, "counted once") and noted(table, "rounded")
    assert sum(column(read(text, repeats="sum"))) == 7


def test_a_duration_repeated_on_every_event_counts_once(read):
    text = "Call ID,Time,Duration / a,09:01:10,100 / a,09:01:30,100 / b,09:05:10,300"
    assert (column(read(text)), column(read(text), "handle_time")) == ([2], [200])
