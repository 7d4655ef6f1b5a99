"""`flexstaff read`, `flexstaff.read` and their options."""

import subprocess
import sys

import pandas as pd
import pytest

import flexstaff
from flexstaff.cli.read_flags import FLAGS
from flexstaff.tables import ReadKeywords, ReadOptions, decode_text, read_options

TEXT = "queue,time,calls,aht / A,2025-11-20 09:00,5,200 / A,2025-11-20 09:30,, / B,2025-11-20 09:00,1,100"


def test_csv_and_json(cli, saved):
    result = cli("read", saved(TEXT), "--queue", "A")
    assert result.out == "time,calls,handle_time\n2025-11-20T09:00:00,5,200\n2025-11-20T09:30:00,,\n"
    assert result.err.startswith("Warning:")
    assert cli("read", saved(TEXT), "--queue", "A", "--json").json["rows"] == [
        {"time": "2025-11-20T09:00:00", "calls": 5, "handle_time": 200},
        {"time": "2025-11-20T09:30:00", "calls": None, "handle_time": None},
    ]
    assert cli("read", saved(TEXT), "--queue", "A", "--queue", "B", "--json").json["rows"][0]["calls"] == 6


def test_times_of_day_print_without_a_date(cli, saved):
    assert cli("read", saved("time,calls / 7:00,253.2")).out == "time,calls\n07:00,253.2\n"


@pytest.mark.parametrize(
    ("flags", "phrase"),
    [
        ([], "--queue"),
        (["--interval", "30"], "--interval"),
        (["--interval", "0s"], "interval"),
        (["--timezone", "Amsterdam"], "Europe/Amsterdam"),
        (["--date-order", "x"], "--date-order"),
        (["--encoding", "hex"], "--encoding"),
        (["--separator", "ab"], "--separator"),
    ],
)
def test_bad_input_has_status_2(cli, saved, flags, phrase):
    result = cli("read", saved(TEXT), *flags)
    assert (result.status, result.out) == (2, "")
    assert phrase in result.err


def test_the_long_night_prints_so_that_it_reads_back(cli, saved):
    text = "time,calls\n" + "".join(f"2025-10-26T0{hour}:00:00Z,{hour}\n" for hour in range(3))
    printed = cli("read", saved(text), "--timezone", "Europe/Amsterdam").out
    assert printed.split()[1:] == [
        "2025-10-26T02:00:00+02:00,0",
        "2025-10-26T02:00:00+01:00,1",
        "2025-10-26T03:00:00,2",
    ]
    assert cli("read", saved(printed)).out == printed
    rows = flexstaff.read(saved(text), timezone="Europe/Amsterdam")
    assert rows["utc_offset"].tolist() == ["+02:00", "+01:00", "+01:00"]
    pd.testing.assert_frame_equal(flexstaff.read(rows), rows)


def test_the_function_warns_and_checks_its_keywords(saved):
    with pytest.warns(flexstaff.FlexstaffWarning, match="missing"):
        assert flexstaff.read(saved(TEXT), queue="A")["calls"].iloc[0] == 5
    with pytest.raises(flexstaff.InputError, match='Did you mean "timezone"'):
        flexstaff.read(saved(TEXT), time_zone="UTC")


def test_every_option_is_a_flag_and_a_keyword():
    assert list(ReadOptions.model_fields) == list(FLAGS) == list(ReadKeywords.__annotations__)


def test_options_survive_json_and_override_a_base():
    options = read_options({"queue": ["A", "B"], "separator": "Tab", "decimal": ",", "sheet": 2})
    assert ReadOptions.model_validate_json(options.model_dump_json()) == options
    merged = read_options({"sheet": "Data", "queue": None}, base=options)
    assert (merged.sheet, merged.queue, merged.separator) == ("Data", ("A", "B"), "\t")


def test_decode_text():
    assert decode_text("name = 'é'".encode("utf-16"), "a.toml") == ("name = 'é'", ())
    text, notes = decode_text("\nname = '€'".encode("cp1252"), "a.toml")
    assert text == "\nname = '€'" and "a.toml: line 2" in notes[0]


def test_the_command_imports_nothing_heavy_until_it_runs():
    code = "import sys, flexstaff.cli.read; print({'pandas', 'numpy', 'pydantic'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.strip() == "set()"
