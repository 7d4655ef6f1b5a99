import json
import shutil
import signal
import subprocess
import sys

import pandas as pd
import pytest

from tests.builders import INSTANCES


def test_from_init_to_a_saved_plan_that_repeats_without_its_data(cli, tmp_path):
    assert cli("init", tmp_path / "day").status == 0
    instance, out = tmp_path / "day" / "instance.toml", tmp_path / "plan"
    first = cli(
        "solve", instance, "--out", out, "--json", "--contract", "no flexibility", "--set", "scenarios.seed=3"
    ).json
    assert first == json.loads((out / "result.json").read_text())
    assert pd.read_csv(out / "plan.csv")["staff"].tolist() == [row["staff"] for row in first["intervals"]]
    assert pd.read_csv(out / "shifts.csv")["agents"].tolist() == [row["agents"] for row in first["shifts"]]
    shutil.rmtree(tmp_path / "day")
    again = cli("solve", out / "result.json", "--json").json
    assert all(again[key] == first[key] for key in ("objective", "intervals", "shifts", "evaluation", "inputs"))
    priced = cli("evaluate", out / "result.json", out / "plan.csv", "--json").json
    assert priced["evaluation"]["expected_cost"] == pytest.approx(first["evaluation"]["expected_cost"])


def test_init_overwrites_nothing(cli, tmp_path):
    (tmp_path / "forecast.csv").write_text("mine")
    assert cli("init", tmp_path).status == 2
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["--set", "staff.wages=1"], 2, "small-day.toml: staff.wages"),
        (["--contract", "call-on"], 2, 'Did you mean "call-in"'),
        (["--write-model", "model.txt"], 2, ".lp or .mps"),
        (
            ["--set", "demand.scenarios=absent.csv", "--set", "demand.start=", "--set", "demand.weights="],
            2,
            "absent.csv",
        ),
        (["--set", "shift.short.min_agents=9", "--set", "staff.max_agents=8"], 3, "no plan exists"),
    ],
)
def test_failures_print_a_reason_and_write_nothing(cli, tmp_path, arguments, status, words):
    outcome = cli("solve", INSTANCES / "small-day.toml", "--json", "--out", tmp_path / "plan", *arguments)
    assert (outcome.status, outcome.out) == (status, "")
    assert words in outcome.err
    assert not list(tmp_path.iterdir())


def test_warnings_go_to_standard_error(cli):
    outcome = cli("solve", INSTANCES / "small-day.toml", "--json", "--set", "shift.short.latest=08:00")
    assert "No shift covers 11:00-12:00" in outcome.err
    assert outcome.json["intervals"][-1]["staff"] == 0


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
@pytest.mark.parametrize("setting", ["scenarios.count=16384", "solver.method=extensive"])
def test_ctrl_c_stops_a_long_solve(tmp_path, setting):
    command = [sys.executable, "-m", "flexstaff", "solve", INSTANCES / "large-day.toml", "--contract", "pool"]
    command += ["--set", "solver.gap=0", "--set", "scenarios.count=128", "--set", setting, "--out", tmp_path / "plan"]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            assert process.stderr.readline().startswith("[")  # progress, so it is under way
            process.send_signal(signal.SIGINT)
            assert "Traceback" not in process.communicate(timeout=60)[1]
        finally:
            process.kill()
    assert process.returncode == 130
    assert not list(tmp_path.iterdir())
