import datetime as dt

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import flexstaff
from tests.queueing import references

QUEUE = {"interval": "30min", "handle_time": "3min"}
TARGET = {"level": 0.8, "within": "20s"}
COMMAND = "erlang --calls 100 --interval 30min --handle-time 3min"


def test_a_series_keeps_its_index():
    calls = pd.Series([0, 100], index=["night", "day"])
    table = flexstaff.erlang(calls, interval=dt.timedelta(minutes=30), handle_time="3min", **TARGET)
    assert list(table) == ["calls", "agents", "service_level", "asa_seconds", "abandon_rate", "occupancy"]
    assert table["agents"].to_dict() == {"night": 0, "day": 14}
    assert table.loc["day"].tolist() == approx([100, 14, *references.erlang_c(14, 10, 180, 20), 0, 10 / 14])


def test_lists_of_agents_and_of_handle_times():
    levels = flexstaff.erlang(100, agents=range(10, 14), within="20s", **QUEUE)["service_level"]
    assert levels.tolist() == approx([references.erlang_c(n, 10, 180, 20)[0] for n in range(10, 14)])
    handle_times = pd.Series(pd.to_timedelta([3, 6], unit="min"))
    table = flexstaff.erlang(100, interval="30min", handle_time=handle_times, max_occupancy=0.5)
    assert table["agents"].tolist() == [20, 40]


def test_fractional_agents_just_meet_the_target():
    table = flexstaff.erlang([1, 100, 5000], fractional=True, shrinkage="30%", patience="2min", **QUEUE, **TARGET)
    assert table["service_level"].tolist() == approx([0.8] * 3, abs=1e-12)


def test_no_rows():
    assert flexstaff.erlang([], **QUEUE, **TARGET).shape == (0, 6)


def test_a_target_that_needs_no_agents_is_pointed_out():
    with pytest.warns(flexstaff.FlexstaffWarning, match="level is met with no agents"):
        flexstaff.erlang(100, patience="5s", definition="queue", **QUEUE, **TARGET)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"calls": [1, np.nan]}, "calls: row 2: is missing"),
        ({"calls": pd.Series([1, None], dtype="Int64")}, "calls: row 2: is missing"),
        ({"calls": [[1, 2], [3]]}, "calls: is a table"),
        ({"calls": True}, "not a number"),
        ({"calls": [1, 2, 3], "agents": [1, 2]}, "calls has 3, agents has 2"),
        ({"calls": pd.Series([1, 2]), "agents": pd.Series([1, 2], index=[1, 0])}, "different indexes"),
        ({"interval": 30}, "interval: 30 has no unit"),
        ({"handle_time": None}, "handle_time: is missing"),
        ({"level": None}, "Give a target"),
    ],
)
def test_bad_arguments_are_named(keys, message):
    with pytest.raises(flexstaff.InputError, match=message):
        flexstaff.erlang(**{"calls": 100} | QUEUE | TARGET | keys)


def test_command_json(cli):
    result = cli(*f"{COMMAND} --level 80% --within 20s --json".split()).json
    assert result["agents"] == 14
    assert isinstance(result["agents"], int)
    assert (result["service_level"], result["asa_seconds"]) == approx(references.erlang_c(14, 10, 180, 20))


def test_command_in_overload(cli):
    command = f"{COMMAND} --agents 10 --level 0.8 --within 20s".split()
    result = cli(*command, "--json").json
    assert (result["service_level"], result["asa_seconds"], result["required_agents"]) == (0, None, 14)
    summary = cli(*command).out
    assert "Overloaded" in summary
    assert "targets are missed" in summary


def test_command_needs_no_target_with_agents(cli):
    result = cli(*f"{COMMAND} --agents 20 --json".split()).json
    assert (result["service_level"], result["occupancy"]) == (None, 0.5)


@pytest.mark.parametrize(
    ("flags", "patience"),
    [
        ("--patience 1min", "1min"),
        (
            "--patience 1min --patience-distribution lognormal --patience-sd 2min",
            {"distribution": "lognormal", "mean": "1min", "sd": "2min"},
        ),
        (
            "--patience 10s,5min --patience-weights 0.3,0.7 --balk 5%",
            {"distribution": "hyperexponential", "means": ["10s", "5min"], "weights": [0.3, 0.7], "balk": 0.05},
        ),
    ],
)
def test_patience_flags(cli, flags, patience):
    expected = flexstaff.erlang(100, agents=9, patience=patience, **QUEUE)["abandon_rate"].item()
    assert cli(*f"{COMMAND} --agents 9 {flags} --json".split()).json["abandon_rate"] == expected


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "--level 80% --within 20s"),
        ("--level 0.8", "--level needs --within"),
        ("--level 100% --within 20s", "--level: cannot be 100%"),
        ("--max-asa 20", "--max-asa: 20 has no unit"),
        ("--max-abandon 5%", "--max-abandon needs --patience"),
        ("--agents -1", "--agents: -1 is negative"),
        ("--agents 9 --calls many", "--calls: "),
        ("--agents 9 --calls 1e9", "--calls: they would keep"),
        ("--agents 9 --handle-time 0s", "--handle-time: cannot be 0"),
        ("--agents 9 --balk 0.1", "--balk needs --patience"),
        ("--agents 9 --patience 1min --patience-sd 1min", "--patience-distribution lognormal or gamma"),
        ("--agents 9 --patience 1min,2min", "--patience-weights: is missing"),
        ("--agents 9 --patience 1min,2 --patience-weights 0.5,0.5", "--patience: 2 has no unit"),
    ],
)
def test_errors_name_the_flag(cli, flags, message):
    outcome = cli(*f"{COMMAND} {flags}".split())
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err
