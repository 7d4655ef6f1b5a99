"""The reference files and the real data, which are not part of the project."""

import pandas as pd
import pytest

from flexstaff.tables import read_scenarios


def test_every_reference_file(read, refusal, shared):
    folder = shared / "files"
    clean = pd.read_csv(folder / "clean.csv", parse_dates=["time"])
    assert "`date_order=" in refusal(folder / "ambiguous-dates.csv")
    assert '"Support" and "Sales"' in refusal(folder / "two-queues.csv")
    for path in folder.iterdir():
        if path.name not in ("README.md", "ambiguous-dates.csv"):
            expected = clean.iloc[:, :2] if path.stem in ("cisco", "pivot") else clean
            rows = read(path, queue="Support" if path.stem == "two-queues" else None).rows
            pd.testing.assert_frame_equal(rows, expected, check_dtype=False, rtol=0, atol=0.01, obj=path.name)


@pytest.mark.parametrize("name", ["bank_calls.csv", "small_bank_1999.csv"])
def test_real_counts(read, shared, name):
    raw = pd.read_csv(shared / "data" / name)
    rows = read(shared / "data" / name).rows
    assert rows["calls"].tolist() == raw.iloc[:, -1].tolist()
    assert (rows["time"] == pd.to_datetime(raw.iloc[:, -2].str.rstrip("Z"))).all()


def test_half_hours_of_the_bank_are_its_scenarios(read, shared):
    days = read_scenarios(shared / "cases" / "bank-days.csv")
    rows = read(shared / "data" / "bank_calls.csv", interval="30min").rows
    assert rows["calls"].tolist() == days.calls.ravel().tolist()


def test_real_log(read, shared):
    raw = pd.read_csv(shared / "data" / "seattle_911_log.csv")
    seconds = pd.to_timedelta(raw["duration"]).dt.total_seconds()
    seconds.index = pd.to_datetime(raw["time"], format="%m/%d/%Y %H:%M:%S")
    rows = read(shared / "data" / "seattle_911_log.csv", interval="15min").rows
    assert rows["calls"].tolist() == seconds.resample("15min").size().tolist()
    means = seconds.where(seconds > 0).resample("15min").mean()
    assert rows["handle_time"].tolist() == pytest.approx(means.tolist(), nan_ok=True)
