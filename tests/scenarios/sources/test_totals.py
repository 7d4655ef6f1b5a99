"""Totals with a profile, and agents required. Every figure is made up."""

import numpy as np
import pandas as pd
import pytest

import flexstaff
from flexstaff import InputError
from flexstaff.scenarios.sources.profile import read_profile
from tests.builders import case_of, uncertain_day

pytestmark = pytest.mark.filterwarnings("ignore::flexstaff.FlexstaffWarning")

MONDAY = "2026-03-02"
SHAPE = pd.DataFrame({"time": ["09:00", "09:30", "10:00"], "calls": [2, 4, 3]})


def dated(calls_by_date):
    rows = [(f"{date} {9 + at}:00", n) for date, calls in calls_by_date.items() for at, n in enumerate(calls)]
    return pd.DataFrame(rows, columns=["time", "calls"])


def case_with(**demand):
    return case_of(uncertain_day(demand={"cv": 0.2} | demand))


def test_a_total_gives_the_plan_of_its_calls_written_out():
    spread = flexstaff.solve(uncertain_day(demand={"total": 900, "profile": SHAPE, "cv": 0.2}))
    assert spread.intervals.equals(flexstaff.solve(uncertain_day()).intervals)


def test_a_total_is_shared_by_the_mean_of_each_weekday():
    # Two Mondays, a Tuesday, a Wednesday that is closed, and a Monday without calls, which is a holiday.
    profile = dated({"2026-02-02": [10, 30], "2026-02-03": [20], "2026-02-04": [0], "2026-02-09": [30, 50]})
    profile = pd.concat([profile, dated({"2026-02-16": [0, 0]})])
    period = case_with(total=800, profile=profile, date=MONDAY, days=3).period
    assert period.timeline.sizes == (2, 1, 0)
    assert period.mean_calls == pytest.approx([200, 400, 200])
    with pytest.raises(InputError, match="the profile has no Thursday, and 2026-03-05 is one"):
        case_with(total=800, profile=profile, date=MONDAY, days=4)


@pytest.mark.parametrize(
    ("text", "calls"),
    [
        ("time,share\n09:00,25%\n09:30,75%\nTotal,100%\n", [100, 300, 100, 300]),
        ("Interval;Distribution %\n09:00;12,5\n09:30;87,5\n", [50, 350, 50, 350]),
        ("time,weight\n09:00,0.25\n09:30,0.75\n", [100, 300, 100, 300]),
        ("time,Mon,Tuesday,Sun,Total\n09:00,1,,,1\n09:30,2,3,,5\n10:00,1,1,,2\n", [100, 200, 100, 300, 100]),
        ("day,time,calls\nMon,09:00,1\nMon,09:30,2\nTue,09:00,4\nTue,09:30,1\n", [100, 200, 400, 100]),
    ],
)
def test_a_profile_made_by_hand(tmp_path, text, calls):
    (tmp_path / "shape.csv").write_text(text)
    case = case_with(total=800, profile=tmp_path / "shape.csv", date=MONDAY, days=2)
    assert case.period.mean_calls == pytest.approx(calls)
    assert not any("2001" in note for note in case.notes)


def test_a_column_that_is_neither_calls_nor_shares_is_not_taken_for_a_profile():
    with pytest.raises(InputError, match="no column of calls"):
        case_with(total=800, profile=SHAPE.rename(columns={"calls": "seats"}))


def test_outages_in_the_profile_of_a_centre_that_never_closes_leave_its_days_whole():
    times = pd.Series(pd.date_range("2026-02-02", periods=24 * 21, freq="h"))
    lost = times.between("2026-02-09 08:00", "2026-02-09 12:00") | times.between("2026-02-10 06:00", "2026-02-10 10:00")
    period = case_with(total=4800, profile=pd.DataFrame({"time": times[~lost], "calls": 9}), date=MONDAY, days=2).period
    assert period.mean_calls == pytest.approx([100] * 48)


def test_a_profile_is_summed_to_the_interval_with_its_handle_times():
    profile = pd.DataFrame({"time": ["09:00", "09:30"], "calls": [10, 30], "handle_time": [100, 200]})
    (day,) = case_with(total=80, profile=profile, interval="1h").period.days
    assert (list(day.rates.mean), list(day.handle_time)) == ([80], [175])


def test_a_file_of_daily_totals():
    totals = pd.DataFrame({"date": pd.date_range(MONDAY, periods=3).date, "calls": [900, 0, 90]})
    period = case_with(file=totals, profile=SHAPE, days=3).period
    assert period.mean_calls == pytest.approx([200, 400, 300, 20, 40, 30])
    assert period.timeline.sizes == (3, 0, 3)
    assert case_with(file=totals, profile=SHAPE, date="2026-03-04").period.mean_calls == pytest.approx([20, 40, 30])
    with pytest.raises(InputError, match=r'holds a total for each day.*add profile = "profile.csv"'):
        case_with(file=totals, days=3)


def test_a_history_of_totals_keeps_the_spread_of_its_total():
    calls = np.random.default_rng(0).poisson(5000 * np.random.default_rng(1).lognormal(0, 0.2, 84))
    history = pd.DataFrame({"date": pd.date_range(end="2026-03-01", periods=84).date, "calls": calls})
    total = flexstaff.forecast(history, date=MONDAY)
    (day,) = case_with(history=history, profile=SHAPE, date=MONDAY, cv=None).period.days
    assert day.rates.mean == pytest.approx(total["calls"].item() * np.array([2, 4, 3]) / 9)
    assert next(day.draw(4096, (0,))).sum(axis=1).std() == pytest.approx(total["sd"].item(), rel=0.06)


def test_how_far_intervals_stray_is_learned_from_a_long_profile():
    random = np.random.default_rng(0)
    days = {
        day.date(): random.poisson(200 * random.lognormal(0, 0.2) * random.lognormal(0, 0.15, 12))
        for day in pd.date_range("2026-01-01", periods=70)
    }
    demand = flexstaff.load_instance(uncertain_day(demand={"total": 1, "cv": 0, "profile": dated(days)})).demand
    assert read_profile(demand).straying == pytest.approx(0.15, rel=0.15)


@pytest.mark.parametrize(
    ("demand", "words"),
    [
        ({"profile": SHAPE.assign(calls=0)}, "the profile is all zero"),
        ({"profile": SHAPE.assign(calls=[2, -4, 3])}, "negative"),
        ({"profile": SHAPE.assign(calls=[2, None, 3])}, "the profile has no calls for 09:30"),
        ({"profile": pd.DataFrame({"date": [MONDAY, "2026-03-03"], "calls": [5, 6]})}, "needs calls by time of day"),
        ({"profile": SHAPE.rename(columns={"calls": "Mon"}).assign(Tue=-1)}, 'column "Tuesday" is negative'),
        ({"profile": None}, "total needs a profile"),
        ({"file": "calls.csv"}, "It has file and total"),
        ({"required": [3]}, "It has total and required"),
        ({"cv": None, "sd": 50}, "Give cv"),
        ({"cv": None}, "no spread"),
        ({"days": 7}, "days needs date"),
    ],
)
def test_a_total_that_cannot_be_spread_is_refused(demand, words):
    with pytest.raises(InputError, match=words):
        case_with(**{"total": 900, "profile": SHAPE} | demand)


@pytest.mark.parametrize("as_table", [False, True])
def test_the_agents_required_give_the_plan_of_their_calls(as_table):
    shifts = [{"length": "1h"}]
    calls = flexstaff.solve(uncertain_day(shift=shifts), overrides={"demand.cv": 0})
    agents = case_of(uncertain_day()).period.required_at_mean.tolist()
    listed = {"required": agents, "interval": "30min", "start": "09:00"}
    keys = uncertain_day(
        shift=shifts, demand={"required": SHAPE[["time"]].assign(required=agents)} if as_table else listed
    )
    del keys["service"]
    plan = flexstaff.solve(keys)
    assert (plan.objective, list(plan.intervals["staff"])) == (calls.objective, list(calls.intervals["staff"]))
    assert any("taken as certain" in note for note in plan.notes)


def test_the_spread_of_agents_required_is_in_agents():
    table = dated({MONDAY: [100, 200], "2026-03-03": [50, 60]}).rename(columns={"calls": "agents required"})
    period = case_with(required=table.assign(sd=10), cv=None, days=2, distribution="normal").period
    assert list(period.required_quantile(0.84)) == [110, 210, 60, 70]
