"""Replaying made-up days whose costs can be worked out by hand, and the real ones."""

import json

import numpy as np
import pandas as pd
import pytest

import flexstaff
from flexstaff.errors import InputError
from flexstaff.scoring.accuracy import ratio_interval, serial_margin
from tests.builders import AGENT_PER_CALL, INSTANCES, one_layer

pytestmark = pytest.mark.filterwarnings("ignore::flexstaff.FlexstaffWarning")

HOURS = [9, 10, 11, 12]
LAST_WEEK = {"start": "2026-03-09", "end": "2026-03-13"}


def history(seed=0, scale=1.0):
    """Ten made-up weeks, Monday to Friday, from 2026-01-05 to 2026-03-13."""
    random, dates = np.random.default_rng(seed), pd.bdate_range("2026-01-05", periods=50)
    rates = scale * np.outer(random.lognormal(0, 0.15, len(dates)), [60, 100, 90, 70])
    times = [date + pd.Timedelta(hours=hour) for date in dates for hour in HOURS]
    return pd.DataFrame({"time": times, "calls": random.poisson(rates).ravel().astype(float)})


def centre(calls, **sections):
    return {
        "demand": {"history": calls},
        "service": AGENT_PER_CALL,
        "staff": {"wage": 20},
        "contract": [one_layer(premium=10, cost=2) | {"fee": 50}],
        "scenarios": {"count": 256},
    } | sections


def by_hand(staff, calls):
    return np.nansum(20 * calls + 10 * np.maximum(calls - staff, 0) + 2 * np.maximum(staff - calls, 0))


@pytest.fixture(scope="module")
def week():
    return flexstaff.backtest(centre(history()), **LAST_WEEK, update_at="11:00")


def test_costs_and_errors_are_those_worked_out_by_hand(week):
    calls, rows = history()["calls"].to_numpy().reshape(10, 20), week.intervals
    actual, usual, policies = calls[-1], calls[-5:-1].mean(axis=0), week.policies.set_index("name")
    assert rows["actual"].tolist() == actual.tolist()
    assert rows["moving_average"].to_numpy() == pytest.approx(usual)
    perfect = 5 * 50 + 20 * actual.sum()
    for policy, forecast, staff in (
        ("moving_average", usual, np.ceil(usual)),
        ("mean", rows["forecast"], np.ceil(rows["forecast"])),
        ("stochastic", rows["forecast"], rows["stochastic_staff"]),
    ):
        total, row = 5 * 50 + by_hand(staff, actual), policies.loc[policy]
        assert (row["total_cost"], row["cost"], week.days[policy].sum()) == pytest.approx((total, total / 5, total))
        assert row["excess_cost"] == pytest.approx(total / perfect - 1)
        assert row["wape"] == pytest.approx(np.abs(forecast - actual).sum() / actual.sum())
        assert row["saving"] == pytest.approx(policies.loc["moving_average", "cost"] - total / 5)
        assert row["saving_low"] <= row["saving"] <= row["saving_high"]
    assert week.coverage90 == pytest.approx(rows["actual"].between(rows["low"], rows["high"]).mean())
    assert week.calibration["observed"].is_monotonic_increasing


def test_the_stochastic_plan_is_that_of_solve(week):
    plan = flexstaff.solve(centre(history()), overrides={"demand.date": "2026-03-13"})
    assert week.intervals["stochastic_staff"].tail(4).tolist() == plan.intervals["staff"].tolist()


def test_the_update_is_judged_on_the_rest_of_the_day_only(week):
    rest = week.intervals[week.intervals["time"].dt.hour >= 11]
    assert week.update.wape_before == pytest.approx(
        (rest["forecast"] - rest["actual"]).abs().sum() / rest["actual"].sum()
    )
    assert week.update.wape_after < week.update.wape_before


@pytest.mark.parametrize(("lead", "first_unknown"), [(1, "2026-03-04"), (9, "2026-02-24")])
def test_nothing_later_than_the_lead_reaches_a_plan(lead, first_unknown):
    def planned(changed_from):
        calls = history()
        calls.loc[calls["time"] >= changed_from, "calls"] *= 3
        result = flexstaff.backtest(centre(calls), start="2026-03-04", end="2026-03-04", lead=lead)
        return result.intervals.drop(columns=["actual", "required"])

    untouched = planned("2027-01-01")
    assert planned(first_unknown).equals(untouched)
    assert not planned(pd.Timestamp(first_unknown) - pd.Timedelta(days=1)).equals(untouched)


def test_closed_days_and_missing_counts_are_left_out():
    calls = history()
    day = calls["time"].dt.strftime("%d %b")
    calls.loc[calls["time"] == "2026-03-11 10:00", "calls"] = np.nan
    calls.loc[(day == "12 Mar") & (calls["time"].dt.hour > 9), "calls"] = np.nan
    result = flexstaff.backtest(centre(calls[day != "10 Mar"][:-1]), **LAST_WEEK)
    assert result.days["date"].dt.day.tolist() == [9, 11, 13]
    rows = result.intervals
    # The history stops before its last day does, which is not an hour without calls.
    assert rows["time"][rows["actual"].isna()].astype(str).tolist() == ["2026-03-11 10:00:00", "2026-03-13 12:00:00"]
    assert result.days["mean"].sum() == pytest.approx(3 * 50 + by_hand(rows["mean_staff"], rows["actual"]))
    assert any("2026-03-12 is skipped" in note for note in result.notes)


def test_days_with_too_little_history_are_skipped():
    result = flexstaff.backtest(centre(history()), start="2025-12-01", end="2026-01-12")
    document = result.to_dict()
    assert (document["days"], document["from"]) == (1, "2026-01-12")
    assert document["policies"]["stochastic"]["saving_ci95"] is None
    assert any("2026-01-05 is skipped" in note for note in result.notes)
    json.dumps(document, allow_nan=False)


def test_shifts_and_linked_terms_are_priced_as_evaluate_prices_them():
    pool = {"premium": 4, "block": "2h", "max_hours": 6}
    terms = {"shift": [{"length": "3h", "premium": 0}], "contract": [{"shortfall_penalty": 70, "up": [pool]}]}
    result = flexstaff.backtest(centre(history(scale=0.2), **terms), start="2026-03-13")
    came = {"interval": "1h", "start": "09:00", "calls": result.intervals["actual"].tolist(), "cv": 0}
    for policy in result.policies["name"]:
        plan = result.intervals[["time", f"{policy}_staff"]].set_axis(["time", "staff"], axis=1)
        priced = flexstaff.evaluate(centre(None, **terms) | {"demand": came}, plan)
        assert result.days[policy].item() == pytest.approx(priced.objective)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"start": "2026-03-13", "end": "2026-03-09"}, "is after `end`"),
        ({"start": "2027-01-01"}, "its days run from 2026-01-05 to 2026-03-13"),
        ({"end": "2026-01-06"}, "too little history"),
        ({"start": "March"}, "`start`: .* is not a date"),
        ({"lead": 0}, "`lead`"),
        ({"update_at": "noonish"}, "`update_at`"),
        ({"contract": "flax"}, 'Did you mean "flex"'),
        ({"overrides": {"demand": {"interval": "1h", "calls": [5], "cv": 0}}}, "demand.history: is missing"),
    ],
)
def test_bad_requests_are_refused(keywords, message):
    with pytest.raises(InputError, match=message):
        flexstaff.backtest(centre(history()), **keywords)


@pytest.mark.parametrize("carry_over", [0, 0.5])
def test_the_interval_holds_the_mean_of_correlated_days(carry_over):
    days = np.random.default_rng(1).normal(size=(1000, 64))
    for day in range(1, 64):
        days[:, day] += carry_over * days[:, day - 1]
    held = np.mean([abs(each.mean()) <= serial_margin(each) for each in days])
    assert 0.925 < held < 0.97


def test_a_constant_ratio_has_no_doubt():
    wholes = np.array([10.0, 30, 20, 50])
    assert ratio_interval(wholes / 4, wholes) == pytest.approx((0.25, 0.25, 0.25))


def test_the_command(cli, tmp_path):
    arguments = ("backtest", INSTANCES / "from-history.toml", "--from", "2026-02-26", "--update-at", "11:00")
    summary = cli(*arguments, "--out", tmp_path / "out").out
    assert "Updating at 11:00" in " ".join(summary.split())
    assert max(map(len, summary.splitlines()[:-2])) <= 80
    document = json.loads((tmp_path / "out" / "result.json").read_text())
    assert document["days"] == 3
    assert list(document["policies"]) == ["stochastic", "mean", "moving_average"]
    assert {"wape", "cost", "excess_cost"} <= document["policies"]["mean"].keys()


def test_the_targets_on_a_large_bank(shared):
    case = shared / "cases" / "bank-history.toml"
    result = flexstaff.backtest(case, start="2003-07-25", end="2003-10-24", update_at="11:00")
    ours, _, usual = result.policies.itertuples()
    assert len(result.days) == 64
    assert (round(usual.wape, 3), round(usual.excess_cost, 4), round(result.poisson_floor, 3)) == (0.069, 0.0187, 0.023)
    assert ours.wape <= 0.048
    assert ours.excess_cost <= 0.62 * usual.excess_cost
    assert 0.87 <= result.coverage90 <= 0.93
    assert result.update.wape_after < result.update.wape_before


def test_usual_practice_is_beaten_on_a_small_bank(shared):
    data = {"demand.history": shared / "data" / "small_bank_1999.csv"}
    result = flexstaff.backtest(shared / "cases" / "bank-history.toml", overrides=data, start="1999-12-01")
    ours, _, usual = result.policies.itertuples()
    assert ours.wape < usual.wape
    assert ours.cost < usual.cost


def test_notes_of_one_kind_are_shown_once():
    calls = history()
    last_days = calls["time"].dt.normalize().unique()[-3:]
    gaps = [calls.index[calls["time"].dt.normalize() == date][0] for date in last_days]
    calls.loc[gaps, "calls"] = np.nan
    notes = flexstaff.backtest(centre(calls), start=last_days[0].date()).notes
    (note,) = (note for note in notes if "left out of the errors" in note)
    assert note.endswith("(Likewise on 2 more days.)")
