"""Calibration: against simulated centres, the formulas on their own, and a real bank."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import flexstaff
from flexstaff.cli.main import exit_status
from flexstaff.errors import FlexstaffWarning, InputError
from tests.calibration.centres import record
from tests.test_reference import keys_in, names_on

pytestmark = pytest.mark.filterwarnings("ignore::flexstaff.FlexstaffWarning")

COUNTED = ["Answered within 20s", "Calls abandoned", "Calls answered"]


def calibrated(table, **keywords):
    return flexstaff.calibrate(table, within="20s", **keywords)


def by_formulas(patience, shrinkage, definition="answered"):
    """A record whose outcomes are exactly what the formulas expect."""
    table = record(12, 200, 0.2, days=8).drop(columns=[*COUNTED, "Service level", "Avg speed of answer"])
    keys = {"patience": patience, "shrinkage": shrinkage, "within": "20s", "definition": definition}
    rows = flexstaff.erlang(table=table, staff_column="Agents staffed", fractional=True, **keys)
    return table.assign(**{"Service level": rows["service_level"], "Abandon rate": rows["abandon_rate"]})


@pytest.fixture(scope="module")
def table():
    return record(12, 180, 0.15, days=10)


@pytest.mark.parametrize(("agents", "too_low"), [(5, 0.06), (20, 0.03), (200, 0.015)])
@pytest.mark.parametrize(("patience", "shrinkage"), [(60, 0.1), (300, 0.2)])
def test_the_fit_finds_a_simulated_centre(agents, too_low, patience, shrinkage):
    result = calibrated(record(agents, patience, shrinkage))
    assert result.patience_seconds == approx(patience, rel=0.25)
    assert shrinkage - too_low <= result.shrinkage <= shrinkage + 0.005
    errors = result.fits.set_index("name")["level_error"]
    assert errors["fitted"] < 0.025 and errors.idxmin() == "fitted"


@pytest.mark.parametrize("definition", ["answered", "answered_of_waiting", "queue"])
def test_a_level_without_counts_follows_its_definition(definition):
    result = calibrated(by_formulas("150s", 0.22, definition), definition=definition)
    assert (result.patience_seconds, result.shrinkage) == (approx(150, abs=1), approx(0.22, abs=0.001))
    assert result.definition == definition


def test_what_is_assumed_of_the_level_is_said(table):
    with pytest.warns(FlexstaffWarning, match='"Service level" is taken as the share of all calls'):
        calibrated(by_formulas("150s", 0.22))
    with pytest.warns(FlexstaffWarning, match="`definition` is not used"):
        assert calibrated(table, definition="queue").to_dict()["fits"] == calibrated(table).to_dict()["fits"]
    with pytest.raises(InputError, match="virtual"):
        calibrated(table, definition="virtual")


def test_erlang_c_and_the_days_are_as_worked_out_by_hand(table):
    result, date = calibrated(table), table["Interval start"].dt.date
    rows = flexstaff.erlang(table=table, staff_column="Agents staffed", fractional=True, within="20s")
    misses = (rows["service_level"] * rows["calls"] - table["Answered within 20s"]).groupby(date).sum()
    erlang_c, calls = result.fits.iloc[0], table["Calls offered"].sum()
    assert (erlang_c["level_error"], erlang_c["level_bias"]) == approx(
        (misses.abs().sum() / calls, misses.sum() / calls)
    )
    assert erlang_c["abandon_bias"] == approx(-table["Calls abandoned"].sum() / calls)
    sums = table.iloc[:, 1:].groupby(date).sum()
    assert result.days["real_level"].tolist() == approx((sums["Answered within 20s"] / sums["Calls offered"]).tolist())


def test_a_day_has_no_say_in_its_own_fitted_level():
    table = by_formulas("150s", 0.22)
    spoilt = table.assign(**{"Service level": table["Service level"] * np.where(table.index < 24, 0.7, 1)})
    before, after = (calibrated(each).days["fitted_level"] for each in (table, spoilt))
    assert after[0] == approx(before[0], abs=0.001) and after[1] < before[1] - 0.01


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda table: table[:96], "4 days, too few"),
        (lambda table: table.drop(columns=["Answered within 20s", "Service level", "Avg speed of answer"]), "alone"),
        (lambda table: table.assign(**{"Answered within 20s": table["Calls offered"]}), "Too few callers"),
        (lambda table: table.assign(**{"Agents staffed": table["Agents staffed"] / 2}), "fit well"),
        (lambda table: table.assign(**{"Agents staffed": np.repeat([10, 30] * 5, 24)}), "fit well"),
        (lambda table: table.assign(**{COUNTED[0]: table["Calls answered"] * np.resize([0.7, 0.8], 240)}), "fit well"),
    ],
)
def test_nothing_is_invented(table, change, words, tmp_path):
    result = calibrated(change(table))
    assert result.patience_seconds is result.shrinkage is None and words in result.obstacle
    assert "[service]" not in repr(result) and len(result.save(tmp_path)) == 3


def test_without_hang_ups_only_the_shrinkage_is_found():
    result = calibrated(by_formulas(None, 0.12))
    assert result.patience_seconds is None and "too few hang-ups" in result.obstacle
    assert result.to_dict()["settings"] == {"shrinkage": "12%"}


def test_without_a_level_the_waits_give_the_patience(table):
    rows = table.drop(columns=["Answered within 20s", "Service level"]).assign(**{"Avg time to abandon": 30})
    result = calibrated(rows)
    waited = rows["Avg speed of answer"] @ rows["Calls answered"] + 30 * rows["Calls abandoned"].sum()
    assert result.patience_seconds == approx(waited / rows["Calls abandoned"].sum(), abs=0.5)
    assert result.shrinkage == approx(0.15, abs=0.05) and result.days["real_level"].isna().all()


@pytest.mark.parametrize(("column", "value"), [("Calls answered", 900), ("Agents staffed", 0)])
def test_rows_that_cannot_be_true_are_named_and_many_are_refused(table, column, value, tmp_path):
    path, wrong = tmp_path / "record.csv", table.copy()
    wrong.loc[[3, 50], column] = value
    wrong.to_csv(path, index=False)
    with pytest.warns(FlexstaffWarning, match="left out 2 rows .*row 5 and 52"):
        assert calibrated(path).days["calls"].sum() == table["Calls offered"].drop([3, 50]).sum()
    wrong.loc[::4, column] = value
    with pytest.raises(InputError, match="it has 62 rows"):
        calibrated(wrong)


def test_calls_that_are_counted_where_they_end_are_no_fault():
    table = record(12, 3000, 0.15, days=10)
    carried = np.random.default_rng(0).integers(0, 9, len(table))
    table["Calls answered"] += np.roll(carried, 1) - carried
    assert (table["Calls answered"] > table["Calls offered"]).mean() > 0.15
    assert calibrated(table).days["calls"].sum() == table["Calls offered"].sum()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda table: table.drop(columns="Agents staffed"), "Agents staffed"),
        (lambda table: table.drop(columns="Avg handle time"), "Average handle time"),
        (lambda table: table.drop(columns=[*COUNTED, "Service level"]), "Service level"),
        (lambda table: table[::24].assign(**{"Interval start": lambda t: t["Interval start"].dt.date}), "half hour"),
        (lambda table: table.drop(columns="Service level").rename(columns={COUNTED[0]: "Answered in 60s"}), "another"),
    ],
)
def test_a_table_that_cannot_be_used_is_refused(table, change, message):
    with pytest.raises(InputError, match=message):
        calibrated(change(table))


def test_the_command_prints_lines_that_an_instance_takes(table, tmp_path, capsys):
    table.to_csv(tmp_path / "record.csv", index=False)
    assert exit_status(["calibrate", str(tmp_path / "record.csv"), "--within", "20s", "--out", str(tmp_path)]) == 0
    shown, document = capsys.readouterr().out, json.loads((tmp_path / "calibration.json").read_text())
    assert all(f'{key} = "{value}"' in shown for key, value in document["settings"].items())
    assert "too hopeful" in shown or "too gloomy" in shown
    keys = {"table": table, "staff_column": "Agents staffed", "fractional": True, "definition": "answered"}
    totals = flexstaff.erlang(within="20s", **keys, **document["settings"]).attrs["totals"]
    assert totals["service_level"] == approx(table[COUNTED[0]].sum() / table["Calls offered"].sum(), abs=0.005)
    assert "The days that fit worst" in (tmp_path / "calibration.html").read_text(encoding="utf-8")
    assert len(pd.read_csv(tmp_path / "calibration.csv")) == 10
    assert keys_in(document) - names_on("calibration.md") == set()


def test_a_real_bank_is_matched_on_days_that_the_fit_has_not_seen(shared):
    fitted = calibrated(shared / "data" / "small_bank_service.csv").fits.iloc[-1]
    assert fitted["level_error"] <= 0.035 and fitted["abandon_error"] <= 0.015
