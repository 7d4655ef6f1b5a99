"""Logs in words that no one vendor uses, in which only some rows are calls. Every figure is made up."""

import numpy as np
import pandas as pd
import pytest

from tests.tables.views import column, noted, times

CALLS = 120


def calls(seed=0, count=CALLS, hours=8, **more):
    """Callers who ring by chance, and talk for 200 seconds."""
    seconds = np.sort(np.random.default_rng(seed).uniform(0, hours * 3600, count)).round()
    start = pd.Timestamp("2026-05-18 09:00") + pd.to_timedelta(seconds, unit="s")
    return pd.DataFrame({"Started": start, "Talk time": 200, **more})


def with_legs(first, seconds_later, **changes):
    later = first.assign(Started=first["Started"] + pd.Timedelta(seconds=seconds_later), **changes)
    return pd.concat([first, later]).sort_index(kind="stable").reset_index(drop=True)


def totals(table):
    rows = table.rows.dropna()
    return table.account.rows, round(np.average(rows["handle_time"], weights=rows["calls"]))


def every(third, others):
    return np.resize([others, others, third], CALLS)


IDS = np.array([f"CA{7000 + number}" for number in range(CALLS)])


@pytest.mark.parametrize(
    ("log", "seconds"),
    [
        (
            with_legs(
                calls(CallSid=IDS, ParentCallSid=""),
                200,
                CallSid=np.char.add(IDS, "b"),
                ParentCallSid=IDS,
                **{"Talk time": 90},
            ),
            290,
        ),
        (
            with_legs(calls(Id=IDS, Spawned_by=""), 20, Id=np.char.add(IDS, "b"), Spawned_by=IDS, **{"Talk time": 180}),
            200,
        ),
        (with_legs(calls(**{"Master Call ID": IDS}), 5, **{"Talk time": 0}), 200),
        (with_legs(calls(**{"Switch / Call Ref": IDS}), 200, **{"Talk time": 50}), 250),
        (with_legs(calls(Segment=1), 200, Segment=2, **{"Talk time": 50}), 250),
        (with_legs(calls(Kind="Phone"), 4, Kind="", **{"Talk time": 150}), 200),
        (
            with_legs(calls(Caller=IDS), 100, **{"Talk time": 60})
            .assign(n=lambda log: np.where(log.index % 2, "", "x"))
            .iloc[:, ::-1],
            200,
        ),
    ],
)
def test_the_legs_of_a_call_count_once(read, log, seconds):
    assert totals(read(log)) == (CALLS, seconds)
    assert noted(read(log), "120 rows", '`repeats="sum"`')
    assert totals(read(log, repeats="sum"))[0] == 2 * CALLS


@pytest.mark.parametrize(
    ("heading", "third", "others", "why"),
    [
        ("Touchpoint", "WhatsApp", "Telephone", "not calls"),
        ("Channel", "EMAIL", "VOICE", "not calls"),
        ("Interaction Type", "Inbound Fax", "Inbound Call", "not calls"),
        ("Canal", "Correo electrónico", "Teléfono", "not calls"),
        ("Final result", "Hung up in menu", "Answered", "never reached"),
        ("How it went", "IVR Abandon", "Handled", "never reached"),
        ("Call status", "Outside business hours", "Completed", "never reached"),
        ("missed_reason", "out_of_opening_hours", "", "never reached"),
        ("Resultado", "Fuera de horario", "Atendida", "never reached"),
        ("AbandonedInIVR", "TRUE", "FALSE", "never reached"),
        ("Within business hours", "No", "Yes", "never reached"),
    ],
)
def test_what_is_no_call_is_left_out_and_can_be_put_back(read, heading, third, others, why):
    log = calls(**{heading: every(third, others), "Talk time": every(900 * (why == "not calls"), 200)})
    table = read(log)
    assert totals(table) == (80, 200)
    assert noted(table, "40 rows", why, third)
    assert totals(read(log, **({"channel": "all"} if why == "not calls" else {"where": f"{heading}=*"})))[0] == CALLS


@pytest.mark.parametrize(
    "more",
    [
        {"Preferred contact": every("Email", "Phone")},
        {"Team": every("After hours", "Days")},
        {"After hours": every("Yes", "No")},
        {"Status": every("Closed", "Open")},
        {"Result": every("Abandoned after IVR", "Answered")},
        {"Result": every("Abandoned", "Answered"), "Talk time": every(0, 200)},
        {"Agent status": every("Busy", "Available")},
    ],
)
def test_calls_are_not_left_out_for_a_word(read, more):
    table = read(calls(**more), interval="8h")
    assert totals(table) == (CALLS, 200)
    assert not noted(table, "unlike")


@pytest.mark.parametrize("seed", range(12))
def test_an_ordinary_log_sets_off_no_guard(read, seed):
    random = np.random.default_rng(seed)
    count = int(random.choice([30, 300, 3000]))
    log = calls(seed, count, hours=random.choice([1, 8]), Site=random.choice(["North", "South", "West"], count))
    log["Talk time"] = random.lognormal(5, 0.9, count).round()
    log.insert(0, "Agent", random.choice(["Agent 001", "Agent 002", ""], count))
    log["Started"] = log["Started"].dt.floor(random.choice(["1s", "1min"]))
    table = read(log, interval="24h", layout="log")
    assert table.account.rows == count
    assert not noted(table, "chance") and not noted(table, "unlike")


def test_the_guards_speak_where_no_word_is_known(read):
    assert noted(read(with_legs(calls(), 12)), "within 15 seconds", "chance")
    assert noted(read(calls(Code=every("K7", "K1"), **{"Talk time": every(700, 200)})), '`where="Code!=K7"`', "700")
    assert noted(read(calls(Code=every("K7", "K1"), **{"Talk time": every(0, 200)})), '"K7"', "no duration")


def test_numbers_that_were_dialled_divide_a_log(read):
    log = calls(DNIS=every("8005550100", "8005550199"))
    assert noted(read(log), "2 lines", "8005550100")
    assert totals(read(log, queue="8005550100"))[0] == 40
    assert not noted(read(log, queue="all"), "lines") and totals(read(log, queue="all"))[0] == CALLS


def test_a_log_of_states_is_refused(read, refusal):
    log = calls(Presence=np.resize(["Available", "On Call", "Wrap-up", "Lunch"], CALLS))
    assert "agents' states" in refusal(log)
    assert totals(read(log, where="Presence=On Call"))[0] == CALLS / 4


def test_local_time_goes_before_utc(read):
    local = calls()["Started"]
    log = pd.DataFrame({"timestamp": (local + pd.Timedelta(hours=4)).dt.tz_localize("UTC"), "At the centre": local})
    assert times(read(log))[0] == times(read(log, timezone="America/New_York"))[0] == "2026-05-18 09:00"


@pytest.mark.parametrize(
    "broken", ["see above,Desk", "2026-05-32 10:00:00,200", "2026-05-18 10:00:07,soon", "2026-05-18 10:00:07,2,5"]
)
def test_a_few_broken_rows_are_named_and_many_refused(read, refusal, broken):
    rows = calls().to_csv(index=False).splitlines()
    table = read("\n".join([*rows[:50], broken, *rows[50:]]))
    assert totals(table) == (CALLS, 200)
    assert noted(table, "1 broken row", "row 51")
    assert "row 51" in refusal("\n".join([*rows[:50], *[broken] * 12, *rows[50:]]))


def test_waits_are_no_queues_but_numbers_can_be(read, refusal):
    days = "Date,Calls,Queue / 2026-03-02,10,{} / 2026-03-03,20,{} / 2026-03-04,30,{}"
    assert column(read(days.format(31, 8, 22))) == column(read(days.format("0:31", "0:08", "0:22"))) == [10, 20, 30]
    assert "3 queues" in refusal(days.format(401, 402, 403))


def test_a_total_is_divided_by_the_calls_that_it_is_of(read):
    text = "Time,Offered,Inbound Handled,Outbound Handled,{} / 09:00,100,90,30,24000 / 09:30,50,40,20,12000"
    assert column(read(text.format("Total Handle Time")), "handle_time") == [200, 200]
    assert column(read(text.format("Total Inbound Handle Time")), "handle_time") == pytest.approx([24000 / 90, 300])
