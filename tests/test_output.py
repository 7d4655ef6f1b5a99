import csv
import io
import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest

from flexstaff import FlexstaffWarning, InputError
from flexstaff.output import check_whole, csv_bytes, write_files


def test_text_is_not_written_as_a_formula_and_numbers_stay_numbers():
    table = pd.DataFrame({"=name": ["=1+1", "@x", "é"], "cost": [-1.5, 2, 3]})
    rows = list(csv.reader(io.StringIO(csv_bytes(table).decode("utf-8-sig"))))
    assert rows == [["'=name", "cost"], ["'=1+1", "-1.5"], ["'@x", "2"], ["é", "3"]]


def test_a_failure_leaves_the_old_files(tmp_path):
    (tmp_path / "a").write_text("old")
    (tmp_path / "b").mkdir()
    with pytest.raises(InputError, match="cannot write"):
        write_files(tmp_path, {"a": b"new", "b": b"new"})
    assert (tmp_path / "a").read_text() == "old"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a", "b"]


def test_a_full_disk_leaves_no_folder(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", full)
    with pytest.raises(InputError, match="No space left"):
        write_files(tmp_path / "new" / "plan", {"a": b"x"})
    assert not list(tmp_path.iterdir())


def result(mark, *names, key="objective"):
    return {"result.json": json.dumps({"format": 1, key: mark}).encode()} | dict.fromkeys(names, mark.encode())


def listing(folder):
    return sorted(path.name for path in folder.iterdir())


# Saves a new result, and waits to be killed before the given step that changes the folder.
STALLING = """
import itertools, sys
from flexstaff.output import write_files
steps = itertools.count()
def stall(event, arguments):
    if event in ("os.rename", "os.remove") and next(steps) == int(sys.argv[2]):
        print("stalled", flush=True)
        sys.stdin.read()
files = {"result.json": b'{"format": 1, "objective": "new"}', "plan.csv": b"new", "report.html": b"new"}
sys.addaudithook(stall)
write_files(sys.argv[1], files)
"""


@pytest.mark.parametrize("step", range(9))
def test_a_kill_is_noticed_and_a_rerun_cleans_up(tmp_path, step):
    write_files(tmp_path, result("old", "plan.csv", "report.html", "plan.xlsx"))
    command = [sys.executable, "-B", "-c", STALLING, tmp_path, str(step)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as saving:
        assert saving.stdout.readline() == "stalled\n"
        saving.kill()

    is_new = [b"new" in path.read_bytes() for path in tmp_path.glob("[!.]*")]
    assert len(set(is_new)) <= 1
    if is_new == [True] * 3:
        check_whole(tmp_path)
    else:
        with pytest.raises(InputError, match="interrupted"):
            check_whole(tmp_path)

    write_files(tmp_path, result("again", "plan.csv"))
    check_whole(tmp_path)
    assert listing(tmp_path) == ["plan.csv", "result.json"]


def test_leftovers_of_the_first_release_count_only_until_a_later_save(tmp_path):
    write_files(tmp_path, result("old", "plan.csv"))
    for name in (".result.json.0123abcd.new", ".plan.xlsx.0123abcd.old", ".mine.0123abcd.old"):
        (tmp_path / name).write_text("left")
    with pytest.raises(InputError, match="interrupted"):
        check_whole(tmp_path)
    os.utime(tmp_path / ".result.json.0123abcd.new", (1e9, 1e9))
    check_whole(tmp_path)
    write_files(tmp_path, result("new", "plan.csv"))
    assert listing(tmp_path) == [".mine.0123abcd.old", "plan.csv", "result.json"]


def test_another_interrupted_write_does_not_spoil_the_result(tmp_path):
    write_files(tmp_path, result("old", "plan.csv"))
    (tmp_path / ".adapt.json.0123abcd.new").touch()
    check_whole(tmp_path)
    with pytest.raises(InputError, match="interrupted"):
        check_whole(tmp_path, "adapt.json")


def test_files_of_the_earlier_result_go_and_the_users_own_stay(tmp_path):
    write_files(tmp_path, result("old", "plan.csv", "report.html", "plan.xlsx", "days.csv", "roster.csv"))
    edited = (tmp_path / "plan.xlsx").stat().st_mtime + 60
    os.utime(tmp_path / "plan.xlsx", (edited, edited))
    with pytest.warns(FlexstaffWarning, match="plan.xlsx: is not part of the new result"):
        write_files(tmp_path, result("new", "compare.csv", key="contracts"))
    assert listing(tmp_path) == ["compare.csv", "days.csv", "plan.xlsx", "result.json", "roster.csv"]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot lock a folder")
def test_writers_take_turns(tmp_path):
    with ThreadPoolExecutor(4) as threads:
        list(threads.map(lambda mark: write_files(tmp_path, result(str(mark), "plan.csv")), range(40)))
    assert listing(tmp_path) == ["plan.csv", "result.json"]
    assert json.loads((tmp_path / "result.json").read_text())["objective"] == (tmp_path / "plan.csv").read_text()
