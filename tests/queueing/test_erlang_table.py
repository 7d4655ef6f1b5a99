import pandas as pd
import pytest
from pytest import approx

import flexstaff
from tests.queueing import references

TARGET = ["--level", "80%", "--within", "20s"]
ROSTER = "time,calls,aht (s),staff\n09:00,100,180,14\n09:30,200,240,29\n10:00,0,,0\n"
CALLS = "time,calls\n09:00,100\n09:30,200\n"


@pytest.fixture
def table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(text):
        (tmp_path / "calls.csv").write_text(text, encoding="utf-8")
        return "calls.csv"

    return write


def test_each_row_has_its_own_handle_time_and_agents(cli, table):
    result = cli("erlang", "--table", table(ROSTER), *TARGET, "--json").json
    first, second = references.erlang_c(14, 10, 180, 20), references.erlang_c(29, 80 / 3, 240, 20)
    rows = pd.DataFrame(result["rows"])
    assert rows["time"].tolist() == ["09:00", "09:30", "10:00"]
    assert rows["service_level"].tolist() == approx([first[0], second[0], 1])
    assert rows["required_agents"].tolist() == [14, 32, 0]
    assert result["totals"] == approx(
        {
            "calls": 300,
            "agent_hours": 21.5,
            "required_agent_hours": 23,
            "peak_agents": 29,
            "service_level": (first[0] + 2 * second[0]) / 3,
            "asa_seconds": (first[1] + 2 * second[1]) / 3,
            "abandon_rate": 0,
            "occupancy": (10 + 80 / 3) / 43,
        }
    )
    assert "missed in 1 of 3 intervals" in cli("erlang", "--table", "calls.csv", *TARGET).out


def test_a_pandas_table_has_totals_for_each_date():
    times = pd.date_range("2026-03-02", periods=96, freq="30min")
    calls = pd.DataFrame({"time": times, "calls": [100] * 48 + [4870] * 48})
    result = flexstaff.erlang(table=calls, handle_time="3min", level=0.8, within="20s")
    assert result["time"].tolist() == times.tolist()
    days = {day["date"]: day["agent_hours"] for day in result.attrs["days"]}
    assert days == {"2026-03-02": 14 * 24, "2026-03-03": 497 * 24}


def test_blanks_are_filled_with_a_warning(cli, table):
    text = "time,calls,aht (s)\n09:00,100,100\n09:30,300,200\n10:00,50,\n10:30,,\n11:00,0,\n"
    outcome = cli("erlang", "--table", table(text), *TARGET, "--json")
    assert [row["handle_time"] for row in outcome.json["rows"]] == [100, 200, 175, 175]
    assert "handle time is blank or 0 in 1 row, first at 10:00" in outcome.err
    assert "calls are blank in 1 row, first at 10:30" in outcome.err
    outcome = cli("erlang", "--table", "calls.csv", *TARGET, "--handle-time", "1min", "--json")
    assert [row["handle_time"] for row in outcome.json["rows"]] == [100, 200, 60, 60]
    assert "--handle-time only fills its blanks" in outcome.err


@pytest.mark.parametrize("name", ["new/agents.csv", "agents.xlsx"])
def test_saved_rows_leave_an_endless_wait_blank(cli, table, name):
    flags = ["--handle-time", "3min", "--agents", "14", "--within", "20s", "--out", name, "--json"]
    assert cli("erlang", "--table", table(CALLS), *flags).json["totals"]["asa_seconds"] is None
    saved = pd.read_csv(name) if name.endswith("csv") else pd.read_excel(name, engine="calamine")
    assert saved["asa_seconds"].tolist() == approx([references.erlang_c(14, 10, 180, 20)[1], float("nan")], nan_ok=True)


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        (CALLS, "", "calls.csv: has no handle times. Give the mean length of a call, like --handle-time 4min"),
        (CALLS, "--calls 5", "Give --calls or --table, not both"),
        (CALLS, "--out calls.csv", "is the table that is read"),
        (CALLS, "--out agents.txt", "is not a .csv or .xlsx file"),
        ("time,calls\n09:00,100\n", "--handle-time 3min", "--interval 30min"),
        (ROSTER.replace(",29", ","), "", "calls.csv: the agents are blank in 1 row, first at 09:30"),
    ],
)
def test_errors_name_the_file_and_the_remedy(cli, table, text, flags, message):
    outcome = cli("erlang", "--table", table(text), *TARGET, *flags.split())
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


@pytest.mark.parametrize(("interval", "warnings"), [("1h", 0), ("8h", 1), ("720h", 1)])
def test_a_long_interval_is_pointed_out_once(cli, interval, warnings):
    outcome = cli(
        "erlang", "--calls", "900", "--interval", interval, "--handle-time", "3min", "--agents", "60", *TARGET
    )
    assert outcome.err.count("averages their peaks away") == warnings


def test_concurrency_flag(cli):
    flags = ["--calls", "100", "--interval", "30min", "--handle-time", "3min", *TARGET, "--json"]
    assert cli("erlang", *flags, "--concurrency", "2.5").json["agents"] == 6  # for 14 places
    assert cli("erlang", *flags, "--concurrency", "1").json == cli("erlang", *flags).json
