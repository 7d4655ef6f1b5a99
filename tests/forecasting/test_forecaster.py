import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flexstaff import InputError
from flexstaff.forecasting import Forecaster
from tests.forecasting.centres import assert_same, assert_valid, day, simulate


def of(rows, interval=3600, **keywords):
    return Forecaster(rows, interval, "calls.csv", **keywords)


def since(rows, number):
    return rows["time"] >= pd.Timestamp(day(number))


def on(rows, number):
    return since(rows, number) & ~since(rows, number + 1)


def hours(forecast):
    return (forecast.starts / 3600).tolist()


@pytest.mark.parametrize(("number", "lead"), [(59, None), (59, 1), (59, 10), (318, 3)])
def test_later_data_plays_no_part(number, lead):
    rows = simulate(340, closed=[day(30), day(58)]).rows.assign(handle_time=200.0)
    known = rows[~since(rows, number - (lead or 1) + 1)]
    other = simulate(400, calls=5000, week=(0, 1, 1, 1, 1, 1, 1), hours=(0, 24), seed=1).rows.assign(handle_time=9.0)
    altered = of(pd.concat([known, other[since(other, number - (lead or 1) + 1)]]))
    altered.forecast(day(number + 6))  # what it keeps from a later forecast must not leak either
    assert_same(altered.forecast(day(number), lead), of(known).forecast(day(number), lead))
    assert altered.moving_average(day(number), lead).tolist() == of(known).moving_average(day(number), lead).tolist()


def test_the_order_of_rows_and_of_calls_does_not_matter():
    rows = simulate(300, hours=(9, 12)).rows
    used = of(rows.sample(frac=1, random_state=0))
    used.forecast(day(297))
    assert_same(used.forecast(day(295)), of(rows).forecast(day(295)))


def test_the_moving_average_skips_closed_days_and_missing_counts():
    rows = simulate(49, hours=(9, 11), closed=[day(28)]).rows
    rows["calls"] = (rows["time"] - rows["time"].min()).dt.days + 1.0
    rows.loc[rows["time"] == pd.Timestamp(day(35)) + pd.Timedelta(hours=10), "calls"] = np.nan
    assert of(rows).moving_average(day(49), 1).tolist() == [(43 + 36 + 22 + 15) / 4, (43 + 22 + 15 + 8) / 4]
    assert of(rows).moving_average(day(49), 8)[0] == (36 + 22 + 15 + 8) / 4


def test_actuals_tell_closed_from_missing():
    rows = pd.DataFrame({"time": pd.to_datetime([f"2024-01-01 {h}:00" for h in (8, 9, 11)]), "calls": [4, None, 6]})
    np.testing.assert_array_equal(of(rows).actuals(day(0)), [4, np.nan, 0, 6])
    np.testing.assert_array_equal(of(rows).actuals(day(0), np.array([7, 8]) * 3600), [0, 4])
    with pytest.raises(InputError, match="no rows for 2024-01-02"):
        of(rows).actuals(day(1))


def test_days_filled_with_zeros_are_closed():
    rows = simulate(42, week=(1,) * 7).rows
    closed = (rows["time"].dt.day_of_week >= 5) | on(rows, 23)
    filled = of(rows.assign(calls=rows["calls"].mask(closed, 0)))
    assert filled.days == of(rows[~closed]).days
    assert_same(filled.forecast(day(42)), of(rows[~closed]).forecast(day(42)))


def test_each_weekday_has_its_own_hours_and_breaks():
    rows = simulate(56, week=(1, 1, 1, 1, 1, 0.5, 0)).rows
    hour = rows["time"].dt.hour
    forecaster = of(rows[(hour != 12) & ((rows["time"].dt.day_of_week < 5) | hour.between(9, 11))])
    assert hours(forecaster.forecast(day(61))) == [9, 10, 11]
    monday = forecaster.forecast(day(56))
    assert hours(monday) == list(range(8, 18))
    assert (monday.mean == 0).tolist() == [hour == 12 for hour in range(8, 18)]


def test_hours_filled_with_zeros_get_no_calls():
    rows = simulate(56, hours=(0, 24)).rows
    forecast = of(rows.assign(calls=rows["calls"].where(rows["time"].dt.hour.between(8, 17), 0))).forecast(day(56))
    assert np.flatnonzero(forecast.mean).tolist() == list(range(8, 18))


def test_one_short_day_does_not_change_the_hours():
    rows = simulate(56).rows
    forecast = of(rows[~(on(rows, 49) & (rows["time"].dt.hour >= 13))]).forecast(day(56))
    assert hours(forecast) == list(range(8, 18))
    assert "keeps the usual hours" in forecast.notes[0]


def test_new_hours_are_taken_up_after_a_week():
    centre = simulate(92, day_sd=0.02)
    rows, late = centre.rows, centre.rows["time"].dt.hour >= 16
    assert of(rows[~late | since(rows, 84)]).forecast(day(91)).mean == pytest.approx(centre.expected[-1], rel=0.1)
    assert hours(of(rows[~late | ~since(rows, 84)]).forecast(day(91))) == list(range(8, 16))


def test_a_change_of_the_working_week_is_followed():
    rows = simulate(112, week=(1, 1, 1, 1, 1, 1, 0)).rows
    saturday = rows["time"].dt.day_of_week == 5
    assert of(rows[~saturday | since(rows, 98)]).forecast(day(117)).mean.mean() == pytest.approx(200, rel=0.12)
    with pytest.raises(InputError, match="normally closed"):
        of(rows[~saturday | ~since(rows, 84)]).forecast(day(117))


def test_a_long_gap_is_no_change_of_the_working_week():
    rows = simulate(100).rows
    assert of(rows[~since(rows, 50) | since(rows, 98)]).forecast(day(100)).mean.mean() == pytest.approx(200, rel=0.1)


@pytest.mark.parametrize("first", ["2024-02-20", "2024-09-20"])
def test_clock_changes_leave_the_night_as_it_is(first):
    times = pd.date_range(first, periods=47 * 24, freq="h", tz="Europe/Amsterdam").tz_localize(None)
    forecaster = of(pd.DataFrame({"time": times, "calls": 100.0}))
    forecast = forecaster.forecast(forecaster.days[-2])
    assert forecast.mean == pytest.approx(np.full(24, 100), rel=0.005)
    assert max(forecaster.actuals(date).max() for date in forecaster.days) == 100


def test_a_week_of_history_gives_a_wide_range_and_says_so():
    forecast = of(simulate(7).rows).forecast(day(7))
    assert (forecast.sd / forecast.mean > 0.2).all()
    assert "history is short" in forecast.notes[0] and "20%" in forecast.notes[0]


def test_handle_times_follow_the_time_of_day_and_have_no_gaps():
    rows = simulate(56).rows
    hour = rows["time"].dt.hour
    assert of(rows).forecast(day(56)).handle_time is None
    seconds = of(rows.assign(handle_time=(180.0 + 10 * hour).mask(hour == 12))).forecast(day(56)).handle_time
    assert seconds == pytest.approx(180 + 10 * np.arange(8, 18), rel=0.02)


@pytest.mark.parametrize(
    ("days", "number", "lead", "words"),
    [
        (28, 33, None, r"calls.csv: 2024-02-03 is a Saturday.*normally closed.*Mon, Tue, Wed, Thu, Fri"),
        (28, 0, None, "calls.csv: too little history"),
        (28, 28, 27, "too little history"),
        (28, 28, 10**9, "too little history"),
        (3, 3, None, "no ordinary Thursday"),
        (28, 28, 0, "1 or more"),
        (28, 28, 1.5, "whole number"),
        (28, 7000, None, "over two years"),
    ],
)
def test_days_that_cannot_be_forecast_are_refused(days, number, lead, words):
    with pytest.raises(InputError, match=words):
        of(simulate(days).rows).forecast(day(number), lead)


@pytest.mark.parametrize(
    ("spoil", "interval", "words"),
    [
        (lambda rows: rows.assign(calls=0), 3600, "too little history"),
        (lambda rows: rows, 7200, "09:00:00 is not a whole number of 2h"),
        (lambda rows: rows, 0, "Choose an interval"),
    ],
)
def test_bad_rows_are_refused(spoil, interval, words):
    with pytest.raises(InputError, match=f"calls.csv: .*{words}"):
        of(spoil(simulate(14).rows), interval).forecast(day(14))


@given(
    days=st.integers(3, 60),
    calls=st.sampled_from([0.02, 1, 50, 1e6]),
    width=st.sampled_from([1, 2, 3, 12]),
    noise=st.sampled_from([0, 0.1, 1.5]),
    damage=st.sampled_from([0, 0.05, 0.5]),
    ahead=st.sampled_from([0, 1, 30, 400]),
    seed=st.integers(0, 1000),
)
def test_any_history_gives_a_valid_forecast_or_a_clear_error(days, calls, width, noise, damage, ahead, seed):
    rng = np.random.default_rng(seed)
    week = (1, *rng.choice([0, 0.1, 1, 1, 1], 6))
    centre = simulate(days, calls=calls, week=week, hours=(8, 8 + width), day_sd=noise, local_sd=noise, seed=seed)
    rows = centre.rows.assign(handle_time=100.0)
    rows["calls"] = rows["calls"].mask(rng.random(len(rows)) < damage, rng.choice([0, np.nan]))
    holidays = [date for date in centre.dates if rng.random() < damage / 2]
    try:
        forecast = of(rows[rng.random(len(rows)) >= damage / 2], holidays=holidays).forecast(day(days + ahead))
    except InputError as error:
        assert str(error).startswith("calls.csv: ")
    else:
        assert_valid(forecast)
        assert forecast.mean.max() <= 5 * (rows["calls"].max() + 1)


def test_intervals_taken_as_closed_are_named():
    rows = simulate(56).rows
    forecast = of(rows[~rows["time"].dt.hour.isin([12, 13])]).forecast(day(56))
    assert "no row for 12:00-14:00" in forecast.notes[0] and '`missing="zero"`' in forecast.notes[0]
