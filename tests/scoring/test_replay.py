"""Backtests with notice, of whole weeks and of daily totals, on made-up days."""

import numpy as np
import pandas as pd
import pytest

import flexstaff
from flexstaff.errors import InputError
from flexstaff.instance.service import Service
from flexstaff.queueing import simulate_calls
from flexstaff.reports.backtest.text import verdict
from flexstaff.scenarios.sources.history import read_history
from flexstaff.scoring.replay import POLICIES, replay
from tests.builders import ERLANG_C
from tests.scoring.test_backtest import LAST_WEEK, by_hand, centre, history

pytestmark = pytest.mark.filterwarnings("ignore::flexstaff.FlexstaffWarning")

FRIDAY = pd.Timestamp("2026-03-13")
PROFILE = pd.DataFrame({"time": ["09:00", "10:00"], "calls": [1, 3]})


def with_notice(notice="1h", **limits):
    up, down = {"premium": 10, "notice": notice} | limits, {"cost": 2, "notice": notice}
    return [{"name": "notice", "shortfall_penalty": 100, "up": [up], "down": [down]}]


def friday(calls, **sections):
    instance = flexstaff.load_instance(centre(calls, **sections))
    return replay(instance, "notice", read_history(instance.demand), FRIDAY.date(), 1, None).days[0]


def test_usual_practice_orders_for_the_ratio_of_the_calls_so_far():
    calls = history().assign(calls=np.tile([40.0, 80, 60, 20], 50))
    calls.loc[calls["time"] >= FRIDAY, "calls"] = [60, 60, 90, 10]
    day = friday(calls, contract=with_notice("1h"))
    # The order for 11:00 knows that 09:00 was 50% over, and that for 12:00 that the first two hours were even.
    assert list(day.present["moving_average"]) == [40, 80, 90, 20]
    assert day.costs["moving_average"] == pytest.approx(20 * 200 + 30 * 30 + 100 * 20)


@pytest.mark.parametrize("limits", [{}, {"block": "2h"}, {"max_hours": 10}])
@pytest.mark.parametrize(("hour", "ordered_before"), [(9, 2), (10, 3)])
def test_no_order_knows_calls_that_came_after_it(limits, hour, ordered_before):
    def present(factor):
        calls = history(scale=0.5)
        calls.loc[calls["time"] >= FRIDAY + pd.Timedelta(hours=hour), "calls"] *= factor
        day = friday(calls, contract=with_notice("1h", **limits))
        return np.array([day.present[policy] for policy in POLICIES])

    usual, busy = present(1), present(2)
    assert (usual[:, :ordered_before] == busy[:, :ordered_before]).all()
    assert (usual != busy).any()


def test_the_result_and_the_report_say_whether_notice_was_respected(tmp_path):
    result = flexstaff.backtest(centre(history(), contract=with_notice()), start=FRIDAY)
    assert result.to_dict()["notice_respected"] is True
    assert "notice was respected" in " ".join(verdict(result).lines([]))
    result.save(tmp_path)
    assert "Notice was respected" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert flexstaff.backtest(centre(history()), start=FRIDAY).to_dict()["notice_respected"] is False


def erlang_c_level(calls, agents):
    """For an hour of four-minute calls, to be answered in 20 seconds."""
    load, blocked = calls / 15, 1.0
    if agents <= load:
        return 0.0
    for count in range(1, int(agents) + 1):
        blocked = load * blocked / (count + load * blocked)
    return 1 - blocked / (1 - load / agents * (1 - blocked)) * np.exp(-(agents - load) * 20 / 240)


def test_service_is_that_of_erlang_c_for_the_calls_that_came():
    result = flexstaff.backtest(centre(history(), service=ERLANG_C, contract=[{"shortfall_penalty": 50}]), **LAST_WEEK)
    calls = result.intervals["actual"].to_numpy().reshape(5, 4)
    for policy, figures in result.to_dict()["policies"].items():
        staff = result.intervals[f"{policy}_staff"].to_numpy().reshape(5, 4)
        in_time = calls * np.vectorize(erlang_c_level)(calls, staff)
        daily = in_time.sum(axis=1) / calls.sum(axis=1)
        assert figures["service"]["service_level"] == pytest.approx(in_time.sum() / calls.sum(), abs=0.003)
        queue = (3600, 240, Service(**ERLANG_C))
        played = simulate_calls(
            *(np.tile(each, (200, 1)) for each in (calls, staff)), *queue, 1, counts=np.tile(calls, (200, 1))
        )
        met = played.summed(axis=1).performance().service_level >= 0.8
        assert figures["service"]["days_met"] == pytest.approx(met.mean(), abs=0.06)
        assert result.days[f"{policy}_service_level"].to_numpy() == pytest.approx(daily, abs=0.005)


def weeks(calls, **keywords):
    return flexstaff.backtest(centre(calls), overrides={"demand.days": 7}, **keywords)


def test_weeks_are_planned_whole_and_priced_day_by_day():
    result = weeks(history(), start="2026-03-02")
    assert (len(result.days), result.to_dict()["period_days"]) == (10, 7)
    rows = result.intervals
    plan = flexstaff.solve(centre(history()), overrides={"demand.days": 7, "demand.date": "2026-03-09"})
    assert rows["stochastic_staff"].tail(20).tolist() == plan.intervals["staff"].tolist()
    for policy in POLICIES:
        assert result.days[policy].sum() == pytest.approx(10 * 50 + by_hand(rows[f"{policy}_staff"], rows["actual"]))


@pytest.mark.parametrize(("lead", "first_unknown"), [(1, "2026-03-09"), (12, "2026-02-26")])
def test_no_day_of_a_week_knows_more_than_its_first(lead, first_unknown):
    def planned(changed_from):
        calls = history()
        calls.loc[calls["time"] >= changed_from, "calls"] *= 3
        return weeks(calls, start="2026-03-09", lead=lead).intervals.drop(columns=["actual", "required"])

    assert planned(first_unknown).equals(planned("2027-01-01"))


def test_only_whole_weeks_from_monday_are_replayed():
    result = weeks(history()[-120:], end="2026-03-11")
    assert (result.days["date"].iloc[[0, -1]].dt.strftime("%a") == ["Mon", "Fri"]).all()
    assert any("2026-03-09 to 2026-03-11 are no whole period" in note for note in result.notes)
    with pytest.raises(InputError, match="hold no whole period"):
        weeks(history(), start="2026-03-11")


def test_tours_are_paid_for_and_a_day_that_closed_unforeseen_is_left_out():
    calls = history(scale=0.1)
    keys = centre(
        calls[calls["time"].dt.date != pd.Timestamp("2026-03-11").date()], shift=[{"length": "4h", "days": 5}]
    )
    result = flexstaff.backtest(keys, start="2026-03-09", overrides={"demand.days": 7})
    assert result.days["date"].dt.day.tolist() == [9, 10, 12, 13]
    assert result.intervals["stochastic_staff"].nunique() == 1
    assert any("2026-03-11 was planned for, but has no calls" in note for note in result.notes)


def totals(calls):
    return calls.groupby(calls["time"].dt.date.rename("date"))["calls"].sum().reset_index()


def test_daily_totals_are_spread_by_the_profile(tmp_path):
    days = totals(history())
    result = flexstaff.backtest(centre(days), overrides={"demand.profile": PROFILE}, **LAST_WEEK, update_at="10:00")
    actual, usual = days["calls"].to_numpy()[-5:], days["calls"].to_numpy()[-25:-5].reshape(4, 5).mean(axis=0)
    assert result.intervals["actual"].to_numpy() == pytest.approx(np.outer(actual, [0.25, 0.75]).ravel())
    assert result.days["moving_average_wape"].to_numpy() == pytest.approx(np.abs(usual - actual) / actual)
    assert result.poisson_floor == pytest.approx(np.sqrt(2 / np.pi * actual).sum() / actual.sum(), rel=0.01)
    assert result.update is None
    assert result.save(tmp_path)
    with pytest.raises(InputError, match="add profile ="):
        flexstaff.backtest(centre(days))


def test_totals_are_scored_as_their_calls_by_interval_would_be():
    def by_interval(days):
        times = [pd.Timestamp(f"{date} {time}") for date in days["date"] for time in PROFILE["time"]]
        return pd.DataFrame({"time": times, "calls": np.outer(days["calls"], [0.25, 0.75]).ravel()})

    came, forecast = totals(history())[-5:], totals(history(seed=1))[-5:]
    weekend = {"name": "weekend", "length": "2h", "weekdays": ["Sat"]}
    instance = centre(came, contract=with_notice(), shift=[{"name": "tour", "length": "1h", "days": 5}, weekend])
    spread = flexstaff.score(forecast, came, instance=instance, overrides={"demand.profile": PROFILE})
    written = flexstaff.score(by_interval(forecast), by_interval(came), instance=instance)
    for column in ("cost", "linear_cost", "wape"):
        assert spread.forecasts[column].item() == pytest.approx(written.forecasts[column].item())
    assert any("ignore the notice" in note for note in spread.notes)
    with pytest.raises(InputError, match="add profile ="):
        flexstaff.score(forecast, came, instance=instance)


def test_a_backtest_shows_no_folder(tmp_path):
    history().drop(index=190).to_csv(tmp_path / "calls.csv", index=False)
    notes = flexstaff.backtest(centre(tmp_path / "calls.csv"), start="2026-03-13", end="2026-04-01").notes
    assert sum(note.startswith("calls.csv: ") for note in notes) >= 2
    assert tmp_path.name not in " ".join(notes)


def test_a_promise_is_planned_for_and_its_penalty_is_not_paid():
    keys = centre(history(), service=ERLANG_C | {"days_met": 0.9})
    del keys["contract"]
    result = flexstaff.backtest(keys, start=FRIDAY)
    plan = flexstaff.solve(keys, overrides={"demand.date": FRIDAY.date()})
    assert result.intervals["stochastic_staff"].tolist() == plan.intervals["staff"].tolist()
    for policy in POLICIES:
        assert result.days[policy].item() == 20 * result.intervals[f"{policy}_staff"].sum()
    with pytest.raises(InputError, match="too low needs a price"):
        flexstaff.score(history(seed=1), history(), instance=keys)
