"""Small made-up tables in the layouts of real systems, each of which was once misread or refused."""

import json
from pathlib import Path

import pytest

FOLDER = Path(__file__).with_name("reported")
EXPECTED = json.loads((FOLDER / "expected.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", EXPECTED)
def test_the_right_values_are_read(cli, name):
    expected = EXPECTED[name]
    result = cli("read", FOLDER / name, *expected.get("flags", []), "--json")
    assert result.status == 0, result.err
    rows = result.json["rows"]
    for key in {"calls", "handle_time"} & expected.keys():
        assert [row[key] for row in rows] == pytest.approx(expected[key], abs=0.01)
    for key, row in (("first", rows[0]), ("last", rows[-1])):
        assert row["time"] == expected.get(key, row["time"])
