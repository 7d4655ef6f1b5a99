"""Reading what became of the calls: vendors' headings, and logs that are counted by hand."""

import pandas as pd
import pytest
from pytest import approx

from flexstaff.errors import InputError
from flexstaff.tables import ReadOptions, read_intervals

TIMES = ["2026-03-16 09:00", "2026-03-16 09:30"]
BASE = {"Interval start": TIMES, "Calls offered": [100, 200], "AHT": [240, 250]}
HEADINGS = {
    "staff": {
        (
            12.5,
            20,
        ): "Agents staffed|Avg Pos Staff|AVG STAFF|Agents logged in|Staffed agents|Actual agents|Agents|Agentes",
        ("06:15:00", "10:00:00"): "Staffed Time|Online time|Total logged in time|Login time",
    },
    "in_time": {
        (80, 150): "Answered within 20s|Contacts answered in 20 seconds|Calls Handled < Service Level|Ans in SL|"
        "Calls answered in time|Acceptable|Answered within threshold|Calls within SLA",
        (0.8, 0.75): "Service level|SL|Service level 20 seconds|SL 80/20|ServiceLevel",
        (80, 75): "% Within Service Level|% IN SERV LEVL|Service Level (%)|% answered in 20s|GOS|SLA %",
        ("80%", "75%"): "Answered within 20s|Service level|Nivel de servicio",
    },
    "hung_up": {
        (
            5,
            20,
        ): "Calls abandoned|Aban Calls|Contacts abandoned|Abandon|ABANDONED count|Lost calls|Llamadas abandonadas",
        ("5%", "10%"): "Abandonment rate|% Aban Calls|Abandoned|Abandon %",
    },
}
EXPECTED = {"staff": [12.5, 20], "in_time": [80, 150], "hung_up": [5, 20]}
DECOYS = (
    "Short abandons|Contacts abandoned in 20 seconds|Calls Abandoned < Service Level|Service level target|Max delay|"
    "Contacts answered in 60 seconds|Agents required|Avg Aban Time|Occupancy %|% Ans Calls|Abandoned in IVR"
)


def read(table, **options):
    return read_intervals(table, ReadOptions(**options), within=20).rows


@pytest.mark.parametrize(
    ("role", "cells", "heading"),
    [
        (role, cells, name)
        for role, forms in HEADINGS.items()
        for cells, text in forms.items()
        for name in text.split("|")
    ],
)
def test_vendors_headings_are_found_among_others(role, cells, heading):
    others = {name: [3, 7] for name in DECOYS.split("|") if role == "in_time" or "60" not in name}
    assert read(pd.DataFrame(BASE | others | {heading: cells}))[role].tolist() == approx(EXPECTED[role])


@pytest.mark.parametrize(
    "headings",
    [("ASA", "ATA"), ("Avg Speed Ans", "Avg Aban Time"), ("Average queue answer time", "Average queue abandon time")],
)
def test_the_waits_are_summed_over_all_callers(headings):
    waits = dict(zip(headings, (["0:10", "0:20"], ["0:30", "1:00"]), strict=True))
    assert read(pd.DataFrame(BASE | {"Abandoned": [5, 20]} | waits))["waited"].tolist() == [950 + 150, 3600 + 1200]


def test_the_levels_of_queues_are_weighted_by_their_calls():
    table = pd.concat(
        pd.DataFrame(BASE | {"Queue": queue, "Calls offered": calls, "Service level": level, "Agents": 4})
        for queue, calls, level in (("A", 100, "90%"), ("B", 300, "50%"))
    )
    assert read(table, queue="all")[["calls", "in_time", "staff"]].to_numpy().tolist() == [[400, 240, 8]] * 2


LOG = """Call ID,Start time,Wait time,Talk time,Outcome,Agent
1,2026-03-16 09:00:00,0,300,Answered,Agent 001
2,2026-03-16 09:01:00,45,0,Abandoned,
3,2026-03-16 09:09:30,30,300,Answered,Agent 001
3,2026-03-16 09:15:00,0,600,Answered,Agent 002
4,2026-03-16 09:29:50,10,600,Answered,Agent 002
5,2026-03-16 09:41:07,5,0,Abandoned,NO_AGENT
6,2026-03-16 09:55:00,0,180,Answered,Agent 001
"""


def test_a_log_gives_the_outcomes_and_an_estimate_of_the_agents(tmp_path):
    (path := tmp_path / "log.csv").write_text(LOG)
    table = read_intervals(path, within=20)
    assert table.rows[["calls", "in_time", "hung_up", "waited"]].to_numpy().tolist() == [[4, 2, 1, 85], [2, 1, 1, 5]]
    # One agent works 09:00-09:15 and 09:55-09:58, and the other 09:15-09:40.
    assert table.rows["staff"].tolist() == approx([30 / 30, 13 / 30])
    assert any("the agents are estimated" in note for note in table.notes)
    with pytest.raises(InputError, match='"Agent"'):
        read(pd.read_csv(path).drop(columns="Agent"))


def test_asterisks_queue_log_gives_them_too(tmp_path):
    events = [
        "0|1.1|q|NONE|ENTERQUEUE||555|1",
        "12|1.1|q|SIP/201|CONNECT|12|9.1|2",
        "20|1.2|q|NONE|ENTERQUEUE||556|1",
        "70|1.2|q|NONE|ABANDON|1|1|50",
        "100|1.3|q|NONE|ENTERQUEUE||557|1",
        "192|1.1|q|SIP/201|COMPLETECALLER|12|180|1",
        "360|1.3|q|SIP/201|COMPLETEAGENT|92|168|1",
    ]
    lines = (f"{1773651600 + int(second)}|{rest}\n" for second, rest in (line.split("|", 1) for line in events))
    (path := tmp_path / "queue_log").write_text("".join(lines))
    row = read(path).iloc[0]
    assert row[["calls", "in_time", "hung_up", "waited", "staff"]].tolist() == approx([3, 1, 1, 154, 348 / 1800])
