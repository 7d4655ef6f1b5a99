import contextlib
import csv
import io
import itertools
import json
import os
import shutil
import subprocess
import sys
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest

from flexstaff import FlexstaffWarning, InputError, swapping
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


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.glob("[!.]*")}


OLD = result("old", "plan.csv", "report.html", "plan.xlsx")
NEW = result("new", "plan.csv", "report.html", "shifts.csv")
# Before it come four drafts, four backups, a mark and three renames. Three drafts take a step to be made private.
LAST_RENAME = 12 if sys.platform == "win32" else 15
# Saves the new result, and dies without clearing up before the given step that changes the folder.
DYING = f"""
import itertools, os, sys
from flexstaff.output import write_files
steps = itertools.count()
def die(event, arguments):
    changes = event in ("os.rename", "os.remove") or (event == "open" and arguments[2] & os.O_CREAT)
    if changes and next(steps) == int(sys.argv[2]):
        os._exit(9)
sys.addaudithook(die)
write_files(sys.argv[1], {NEW})
"""


def was_killed(folder, step):
    status = subprocess.run([sys.executable, "-B", "-c", DYING, folder, str(step)], check=False).returncode
    assert status in (0, 9)
    assert len({b"new" in content for content in files_in(folder).values()}) <= 1
    return status == 9


def fail_to_save(folder):
    with pytest.raises(TypeError):
        write_files(folder, {"plan.csv": None})


def read_from(folder):
    with warnings.catch_warnings(action="ignore", category=FlexstaffWarning):
        check_whole(folder)


def test_a_kill_at_any_step_loses_nothing(tmp_path):
    outcomes = []
    for step in itertools.count():
        folder = tmp_path / str(step)
        write_files(folder, OLD)
        if not was_killed(folder, step):
            break
        outcomes.append("new" if files_in(folder) == NEW else "old")
        for recover in (fail_to_save, read_from):
            copy = shutil.copytree(folder, tmp_path / f"{step} {recover.__name__}")
            recover(copy)
            assert files_in(copy) == {"old": OLD, "new": NEW}[outcomes[-1]]
        write_files(folder, result("again", "plan.csv"))
        assert listing(folder) == ["plan.csv", "result.json"]
    assert outcomes == ["old"] * (LAST_RENAME + 1) + ["new"] * 5


@pytest.fixture
def interrupted(tmp_path):
    """A folder with all of the new result in place but its result.json."""
    write_files(tmp_path / "plan", OLD)
    assert was_killed(tmp_path / "plan", LAST_RENAME)
    assert files_in(tmp_path / "plan").keys() == NEW.keys() - {"result.json"}
    return tmp_path / "plan"


def test_a_kill_while_the_old_files_are_put_back_loses_nothing(interrupted, tmp_path):
    for step in range(11):
        folder = shutil.copytree(interrupted, tmp_path / str(step))
        assert was_killed(folder, step)
        read_from(folder)
        assert files_in(folder) == OLD


def test_a_reader_is_told_that_the_earlier_result_is_back_and_later_work_stays(interrupted):
    (interrupted / "report.html").write_bytes(b"mine")
    os.utime(interrupted / "report.html", (time.time() + 60,) * 2)
    with pytest.warns(FlexstaffWarning, match="has been put back"):
        check_whole(interrupted)
    assert files_in(interrupted) == OLD | {"report.html": b"mine"}
    assert listing(interrupted) == sorted(OLD)


def test_a_first_save_that_is_killed_is_refused(tmp_path):
    assert was_killed(tmp_path, 10)
    with pytest.raises(InputError, match="interrupted"):
        check_whole(tmp_path)
    assert not files_in(tmp_path)


def test_leftovers_of_the_first_release_do_not_replace_a_later_save(tmp_path):
    write_files(tmp_path, OLD)
    for name in (".result.json.0123abcd.new", ".result.json.0123abcd.old", ".mine.4567abcd.old"):
        (tmp_path / name).write_text("left")
        os.utime(tmp_path / name, (1e9, 1e9))
    with warnings.catch_warnings(action="error"):
        check_whole(tmp_path)
    with pytest.raises(TypeError):
        write_files(tmp_path, {"result.json": None})
    assert files_in(tmp_path) == OLD
    assert listing(tmp_path) == [".mine.4567abcd.old", *sorted(OLD)]


@pytest.mark.skipif(sys.platform == "win32", reason="on Windows a file has the permissions of its folder")
@pytest.mark.parametrize("names", [["a"], ["a", "b"]])
@pytest.mark.parametrize("mode", [0o600, 0o664, 0o444])
def test_saving_over_a_file_keeps_its_permissions(tmp_path, names, mode):
    path = write_files(tmp_path, dict.fromkeys(names, b"old"))[0]
    path.chmod(mode)
    write_files(tmp_path, dict.fromkeys(names, b"new"))
    assert (path.read_bytes(), path.stat().st_mode & 0o777) == (b"new", mode)


@pytest.mark.parametrize(("refusals", "expected"), [(3, NEW), (1000, OLD)])
def test_windows_waits_a_while_for_a_file_that_is_open(tmp_path, monkeypatch, refusals, expected):
    write_files(tmp_path, OLD)
    tries, replace = itertools.count(), Path.replace

    def unless_open(source, target):
        if source.name == "report.html" and next(tries) < refusals:
            raise PermissionError(13, "The file is being used by another process")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", unless_open)
    monkeypatch.setattr(swapping, "_IS_WINDOWS", True)
    monkeypatch.setattr(swapping, "_PAUSES", [0] * 5)
    with contextlib.nullcontext() if expected is NEW else pytest.raises(InputError, match="Close the files"):
        write_files(tmp_path, NEW)
    assert files_in(tmp_path) == expected
    assert listing(tmp_path) == sorted(expected)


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


@pytest.mark.parametrize("can_lock_a_folder", [True, False])
def test_writers_take_turns(tmp_path, monkeypatch, can_lock_a_folder):
    if not can_lock_a_folder:
        monkeypatch.setattr(swapping, "_lock_folder", lambda *_: False)
    with ThreadPoolExecutor(4) as threads:
        list(threads.map(lambda mark: write_files(tmp_path, result(str(mark), "plan.csv")), range(40)))
    assert [name for name in listing(tmp_path) if name != ".flexstaff.lock"] == ["plan.csv", "result.json"]
    assert json.loads((tmp_path / "result.json").read_text())["objective"] == (tmp_path / "plan.csv").read_text()
