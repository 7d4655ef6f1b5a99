import errno
import hashlib
import json
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import psutil
import pytest

import flexstaff
from flexstaff import FlexstaffWarning
from flexstaff.batches.execution import work
from flexstaff.batches.folder import BatchFolder
from tests.batches.conftest import saved_runs, wait_until, write_day, write_long_study, write_study
from tests.batches.execution.test_worker import has_ended

# It has no `__main__` guard, on purpose. It holds still at a known point, so that the kill is always midway.
SCRIPT = """
import pathlib, threading
import flexstaff

def hold_still(message):
    if len(list(pathlib.Path("out").glob("runs/*/run.json"))) >= 5:
        pathlib.Path("midway").touch()
        threading.Event().wait(600)

flexstaff.batch("study.toml", "out", jobs=2, progress=hold_still)
"""


def test_a_killed_batch_resumes_to_the_same_summary(cli, tmp_path, long_summary):
    study, out = write_long_study(tmp_path), tmp_path / "out"
    (tmp_path / "script.py").write_text(SCRIPT)
    with subprocess.Popen([sys.executable, "script.py"], cwd=tmp_path) as parent:
        try:
            wait_until(lambda: (tmp_path / "midway").exists() or parent.poll() is not None)
            workers = psutil.Process(parent.pid).children(recursive=True)
            rival = cli("batch", study, "--out", out)
        finally:
            parent.kill()
    assert (rival.status, "another batch is at work" in rival.err) == (2, True)
    assert len(workers) >= 2
    wait_until(lambda: all(map(has_ended, workers)))
    kept = len(saved_runs(out))
    assert 5 <= kept < 24 and not (out / "summary.csv").exists()
    assert cli("batch", study, "--out", out, "--jobs", 2, "--json").json["reused"] == kept
    assert (out / "summary.csv").read_bytes() == long_summary


def test_a_run_past_its_limit_is_recorded_and_tried_again_next_time(cli, tmp_path, request):
    day, out = write_day(tmp_path, "day"), tmp_path / "out"
    outcome = cli("batch", day, "--out", out, "--time-limit", "1ms", "--set", "scenarios.count=4000000", "--json")
    [run] = json.loads(outcome.out)["runs"]
    assert (outcome.status, run["status"]) == (1, "failed")
    assert "time limit" in run["error"]
    request.getfixturevalue("solves")
    assert cli("batch", day, "--out", out, "--json").json["runs"][0]["status"] == "optimal"


def test_only_what_changed_is_redone(tmp_path, solves):
    study, out = write_study(tmp_path / "here", ""), tmp_path / "out"
    first = flexstaff.batch(study, out)
    moved = Path(shutil.copytree(tmp_path / "here", tmp_path / "there")) / "study.toml"
    pool_fee = moved.with_name("north.toml")
    pool_fee.write_text("# a comment\n" + pool_fee.read_text().replace("fee = 10", "fee = 99"))
    assert flexstaff.batch(moved, out).equals(first) and len(solves) == 2
    write_day(moved.parent, "south", (50, 81000))
    again = flexstaff.batch(moved, out)
    assert (len(solves), again.attrs["reused"]) == (3, 1)
    assert again["objective"][1] > first["objective"][1]
    assert flexstaff.batch(moved, out, overrides={"scenarios.seed": 1}).attrs["reused"] == 0


@pytest.mark.parametrize("file", ["plan.csv", "run.json"])
def test_a_damaged_run_is_redone_and_only_our_leftovers_go(tmp_path, solves, file):
    study, out = write_study(tmp_path, ""), tmp_path / "out"
    flexstaff.batch(study, out)
    folder = out / "runs" / "north"
    (folder / file).write_bytes((folder / file).read_bytes()[:40])
    (folder / ".plan.csv.0123abcd.new").touch()
    (folder / "my notes.txt").touch()
    assert flexstaff.batch(study, out).attrs["reused"] == 1
    assert {path.name for path in folder.iterdir()} == {
        "my notes.txt",
        "plan.csv",
        "result.json",
        "run.json",
        "shifts.csv",
    }


@pytest.mark.parametrize(("block", "reused"), [(None, 1), ("1h", 0)])
def test_runs_of_the_first_release_are_reused_unless_they_released_agents_in_blocks(tmp_path, solves, block, reused):
    day, run = write_day(tmp_path, "day"), tmp_path / "out/runs/day_pool"
    study = {"instances": [day], "contracts": ["pool"]}
    overrides = {"contract.pool.down.release.block": block} if block else {}
    flexstaff.batch(study, tmp_path / "out", overrides=overrides)
    assert flexstaff.batch(study, tmp_path / "out", overrides=overrides).attrs["reused"] == 1
    # The fingerprint as that release made it.
    inputs = json.dumps(["1.0.0", json.loads((run / "result.json").read_text())["inputs"]], sort_keys=True)
    record = json.loads((run / "run.json").read_text()) | {"fingerprint": hashlib.sha256(inputs.encode()).hexdigest()}
    (run / "run.json").write_text(json.dumps(record))
    assert flexstaff.batch(study, tmp_path / "out", overrides=overrides).attrs["reused"] == reused


def test_a_figure_that_an_older_run_lacks_is_blank(tmp_path, solves):
    study, out = write_study(tmp_path, ""), tmp_path / "out"
    flexstaff.batch(study, out)
    record = json.loads((out / "runs/north/run.json").read_text())
    del record["figures"]["staff_hours"]
    record["figures"]["gap"] = None
    (out / "runs/north/run.json").write_text(json.dumps(record))
    assert flexstaff.batch(study, out).attrs["reused"] == 2
    blank = pd.read_csv(out / "summary.csv")[["staff_hours", "gap", "objective"]].isna()
    assert blank.to_numpy().tolist() == [[True, True, False], [False, False, False]]


def test_reports_come_on_request_and_never_outlive_their_plan(tmp_path, solves, monkeypatch):
    monkeypatch.setattr(
        work, "plan_files", lambda plan, report: {"plan.csv": b""} | ({"r.html": b""} if report else {})
    )
    day, out = write_day(tmp_path, "day"), tmp_path / "out"
    steps = [(False, 20), (True, 20), (False, 20), (False, 21)]
    seen = []
    for reports, wage in steps:
        flexstaff.batch(day, out, reports=reports, overrides={"staff.wage": wage})
        seen.append((len(solves), (out / "runs/day/r.html").exists()))
    assert seen == [(1, False), (2, True), (2, True), (3, False)]
    (tmp_path / "day.csv").unlink()
    with pytest.warns(FlexstaffWarning, match="cannot run"):
        flexstaff.batch(day, out)
    assert [path.name for path in (out / "runs/day").iterdir()] == ["run.json"]


@pytest.mark.parametrize(
    ("trouble", "status"), [(OSError(errno.ENOSPC, "No space left on device"), 1), (KeyboardInterrupt(), 130)]
)
def test_a_full_disk_or_ctrl_c_keeps_what_is_finished(cli, tmp_path, solves, monkeypatch, trouble, status):
    study, out, write = write_study(tmp_path), tmp_path / "out", Path.write_bytes

    def write_until_trouble(path, content):
        if len(saved_runs(out)) == 3 and "result.json" in path.name:
            write(path, content[:10])
            raise trouble
        return write(path, content)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "write_bytes", write_until_trouble)
        outcome = cli("batch", study, "--out", out)
    assert (outcome.status, "the same command goes on" in outcome.err) == (status, True)
    assert len(list((out / "runs").iterdir())) == 3
    assert cli("batch", study, "--out", out, "--json").json["reused"] == 3
    cli("batch", study, "--out", tmp_path / "afresh")
    assert (out / "summary.csv").read_bytes() == (tmp_path / "afresh" / "summary.csv").read_bytes()


def test_runs_of_an_earlier_batch_are_left_alone(tmp_path, solves):
    flexstaff.batch(write_study(tmp_path, ""), tmp_path / "out")
    with pytest.warns(FlexstaffWarning, match="earlier batch .1, like south"):
        assert list(flexstaff.batch(tmp_path / "north.toml", tmp_path / "out")["name"]) == ["north"]
    assert saved_runs(tmp_path / "out") == ["north", "south"]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("summary.csv", "mine", "not the folder of a batch"),
        ("batch.json", "[]", "not the folder of a batch"),
        ("batch.json", '{"format": 2, "kind": "flexstaff batch"}', "format 2"),
    ],
)
def test_a_folder_that_is_not_ours_is_refused(cli, tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    outcome = cli("batch", write_day(tmp_path, "day"), "--out", tmp_path)
    assert (outcome.status, (tmp_path / name).read_text()) == (2, text)
    assert message in outcome.err


def test_a_batch_that_loses_the_race_for_a_new_folder_writes_nothing(cli, tmp_path, solves):
    with BatchFolder(tmp_path / "out").claimed():
        assert "another batch" in cli("batch", write_day(tmp_path, "day"), "--out", tmp_path / "out").err
    assert not (tmp_path / "out" / "runs").exists()


@pytest.mark.skipif(sys.platform == "win32", reason="links need rights there")
def test_nothing_is_written_or_removed_outside_a_runs_folder(tmp_path, solves):
    study, out = write_study(tmp_path, ""), tmp_path / "out"
    flexstaff.batch(study, out)
    (out / "runs/north/run.json").write_text(json.dumps({"files": {"../../../north.csv": ""}}))
    shutil.rmtree(out / "runs/south")
    (out / "runs/south").symlink_to(tmp_path)
    with pytest.warns(FlexstaffWarning, match="is a link"):
        assert list(flexstaff.batch(study, out)["status"]) == ["optimal", "failed"]
    assert (tmp_path / "north.csv").exists() and not (tmp_path / "plan.csv").exists()
