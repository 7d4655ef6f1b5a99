import numpy as np
import pandas as pd
import pytest

import flexstaff
from flexstaff import InputError
from tests.builders import INSTANCES, case_of, uncertain_day


def from_file(tmp_path, text, key="file", **demand):
    (tmp_path / "calls.csv").write_text(text)
    return case_of(uncertain_day(demand={key: tmp_path / "calls.csv", **demand}))


def test_a_forecast_file_with_spread_and_handle_times(tmp_path):
    case = from_file(tmp_path, "time,calls,sd,handle_time\n09:00,100,10,180\n09:30,100,20,\n")
    assert case.period.timeline.labels == ["09:00", "09:30"]
    assert list(case.period.days[0].rates.sd) == [10, 20]
    assert list(case.period.days[0].handle_time) == [180, 240]
    assert case.period.required_at_mean[0] == 14  # the textbook case: 10 erlangs, 80% in 20 s
    assert any("use_handle_times" in note for note in case.notes)


def test_finer_spreads_add_by_their_correlation(tmp_path):
    text = "time,calls,sd\n09:00,100,30\n09:15,100,40\n"
    assert from_file(tmp_path, text, interval="30min", correlation=0).period.days[0].rates.sd == pytest.approx([50])
    assert from_file(tmp_path, text, interval="30min", correlation=1).period.days[0].rates.sd == pytest.approx([70])


def test_one_day_is_chosen_from_several(tmp_path):
    text = "time,calls\n2026-03-16 09:00,1\n2026-03-16 09:30,2\n2026-03-17 09:00,3\n2026-03-17 09:30,4\n"
    assert list(from_file(tmp_path, text, cv=0, date="2026-03-17").period.mean_calls) == [3, 4]
    with pytest.raises(InputError, match=r"demand.date"):
        from_file(tmp_path, text, cv=0)


@pytest.mark.parametrize("row", ["", "10:00,\n"])
def test_a_missing_interval_is_not_taken_for_a_quiet_one(tmp_path, row):
    with pytest.raises(InputError, match="no calls for 10:00"):
        from_file(tmp_path, f"time,calls\n09:00,1\n09:30,2\n{row}10:30,2\n", cv=0)


def test_the_long_day_of_daylight_saving():
    times = pd.date_range("2026-10-24 22:00", periods=25, freq="h", tz="UTC")
    demand = {"file": pd.DataFrame({"time": times, "calls": 50}), "timezone": "Europe/Amsterdam", "cv": 0.1}
    plan = flexstaff.solve(uncertain_day(demand=demand))
    assert list(plan.intervals["start"][:5]) == ["00:00", "01:00", "02:00", "02:00", "03:00"]
    assert len(plan.intervals) == 25


def test_weighted_scenarios_are_summed_to_the_interval(tmp_path):
    case = from_file(tmp_path, "scenario,weight,09:00,09:30\nlow,3,10,20\nhigh,1,30,40\n", "scenarios", interval="1h")
    assert case.period.mean_calls == pytest.approx([0.75 * 30 + 0.25 * 70])


def test_a_saved_forecast_gives_the_same_distribution_as_its_history(tmp_path, cli):
    saved = tmp_path / "forecast.csv"
    assert cli("forecast", INSTANCES / "history.csv", "--date", "2026-03-02", "--out", saved).status == 0
    direct = case_of(INSTANCES / "from-history.toml").period.days[0].rates
    through_file = case_of(INSTANCES / "from-history.toml", **{"demand.file": saved}).period.days[0].rates
    for part in ("mean", "sd", "factors"):
        assert getattr(through_file, part) == pytest.approx(getattr(direct, part), rel=1e-3, abs=1e-3)


def test_past_forecasts_give_the_spread():
    random = np.random.default_rng(0)
    times = [
        day + pd.Timedelta(minutes=540 + 30 * k) for day in pd.date_range("2026-01-01", periods=200) for k in range(3)
    ]
    actual = random.poisson(np.repeat(1000 * random.lognormal(-0.005, 0.1, 200), 3))
    past = pd.DataFrame({"time": times, "forecast": 1000, "actual": actual})
    rates = case_of(uncertain_day(), **{"demand.cv": None, "demand.past_forecasts": past}).period.days[0].rates
    assert rates.sd / rates.mean == pytest.approx(0.1, rel=0.2)


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"scenarios.count": 10**9}, "scenarios.count.*limit"),
        ({"demand.calls": [1] * 2000, "demand.interval": "1s"}, "intervals are above the limit"),
        ({"demand.calls": [1] * 49}, "more than a day"),
        ({"demand.cyclic": True}, "needs a 24-hour day"),
        ({"demand.cv": [0.1, 0.2]}, "2 values for 3 intervals"),
        ({"service.handle_time": None}, "handle_time: is missing"),
        ({"demand.calls": [1e11]}, "limit"),
    ],
)
def test_what_does_not_fit_is_refused(overrides, words):
    with pytest.raises(InputError, match=words):
        flexstaff.solve(uncertain_day(), overrides=overrides)


def test_a_forecast_reaches_the_scenarios_as_an_array_and_is_saved_as_lists(tmp_path):
    case = from_file(tmp_path, "time,calls,sd,factor_1\n09:00,100,10,0.5\n09:30,120,20,0.25\n")
    instance, rates = case.resolved.instance, case.period.days[0].rates
    assert np.shares_memory(instance.demand.calls, rates.mean)
    assert np.shares_memory(instance.demand.factors, rates.factors)
    saved = instance.model_dump(mode="json", exclude_none=True)
    assert [saved["demand"][key] for key in ("calls", "sd", "factors")] == [[100, 120], [10, 20], [[0.5], [0.25]]]
    again = flexstaff.load_instance(saved)
    assert again.demand == instance.demand and hash(again.demand.calls) == hash(instance.demand.calls)
    assert (instance.demand.calls[1], instance.demand.factors[:1]) == (120, ((0.5,),))


def test_a_forecast_is_checked_like_a_list(tmp_path):
    with pytest.raises(InputError, match="add up to more than 1"):
        from_file(tmp_path, "time,calls,sd,factor_1,factor_2\n09:00,100,10,0.9,0.9\n09:30,120,20,0.25,0\n")
