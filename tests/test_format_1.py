"""What format 1 wrote still opens."""

import json
import shutil

import pandas as pd
import pytest

import flexstaff
from tests.builders import uncertain_day
from tests.interface import KEPT

pytestmark = pytest.mark.filterwarnings("ignore::flexstaff.FlexstaffWarning")
SAVED = json.loads((KEPT / "plan" / "result.json").read_text())


@pytest.mark.parametrize("source", ["instance.toml", "plan/result.json"])
def test_the_instance_and_the_saved_plan_give_the_saved_cost(source):
    assert flexstaff.solve(KEPT / source).objective == pytest.approx(SAVED["objective"])
    assert flexstaff.evaluate(KEPT / source, KEPT / "plan" / "plan.csv").objective == pytest.approx(SAVED["objective"])


def test_the_saved_plan_can_be_adapted():
    advice = flexstaff.adapt(KEPT / "instance.toml", KEPT / "plan", KEPT / "actuals.csv", now="09:00")
    assert list(advice.intervals["staff"]) == [row["staff"] for row in SAVED["intervals"][1:]]


def test_the_saved_forecast_keeps_its_spread_and_correlation():
    saved = pd.read_csv(KEPT / "forecast.csv")
    demand = flexstaff.solve(uncertain_day(demand={"file": KEPT / "forecast.csv"})).instance.demand
    assert demand.sd == pytest.approx(list(saved["sd"]))
    assert [row[0] for row in demand.factors] == pytest.approx(list(saved["factor_1"]))


def test_the_batch_folder_resumes(tmp_path):
    folder = shutil.copytree(KEPT / "batch", tmp_path / "batch")
    summary, saved = flexstaff.batch(KEPT / "study.toml", folder, jobs=1), pd.read_csv(KEPT / "batch" / "summary.csv")
    assert summary.attrs["reused"] == len(saved) == 2
    pd.testing.assert_frame_equal(pd.read_csv(folder / "summary.csv")[saved.columns], saved)
    for file in (KEPT / "batch").glob("runs/*/*"):
        assert (folder / file.relative_to(KEPT / "batch")).read_bytes() == file.read_bytes()
