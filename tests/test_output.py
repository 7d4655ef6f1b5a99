import csv
import io
from pathlib import Path

import pandas as pd
import pytest

from flexstaff import InputError
from flexstaff.output import csv_bytes, write_files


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
