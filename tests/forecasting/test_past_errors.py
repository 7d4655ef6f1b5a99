import numpy as np
import pandas as pd
import pytest

from flexstaff import InputError
from flexstaff.forecasting import from_past_errors
from tests.forecasting.centres import assert_same, assert_valid, day, simulate


def past_of(centre, factor=1.0):
    return centre.rows.rename(columns={"calls": "actual"}).assign(forecast=(centre.expected * factor).ravel())


def spread(centre, past, **keywords):
    return from_past_errors(centre.starts, centre.interval, centre.expected[0], past, "past.csv", **keywords)


@pytest.mark.parametrize("calls", [25, 2000])
def test_spread_and_correlation_are_those_of_the_rate(calls):
    found = []
    for seed in range(8):
        centre = simulate(250, calls=calls, day_sd=0.12, local_sd=0.09, seed=seed)
        forecast = spread(centre, past_of(centre))
        found.append([np.mean(forecast.sd / forecast.mean), forecast.factors[2] @ forecast.factors[7]])
    cv, correlation = np.mean(found, axis=0)
    assert cv == pytest.approx(0.15, rel=0.07)
    assert correlation == pytest.approx((0.12**2 + 0.09**2 * np.exp(-5 / 2)) / 0.15**2, abs=0.08)


def test_poisson_noise_alone_leaves_almost_no_spread():
    centre = simulate(250, calls=100, day_sd=0, local_sd=0)
    forecast = spread(centre, past_of(centre))
    assert np.mean(forecast.sd / forecast.mean) < 0.025  # the counts stray by 10%


def test_a_bias_is_corrected_and_noted():
    centre = simulate(120)
    forecast = spread(centre, past_of(centre, 0.8))
    assert forecast.mean == pytest.approx(centre.expected[0] / 0.8, rel=0.02)
    assert np.mean(forecast.sd / forecast.mean) < 0.07
    assert "raised by 2" in forecast.notes[0]


def test_a_bias_at_one_time_of_day_is_corrected():
    centre = simulate(120)
    factor = np.where(centre.starts == 12 * 3600, 1.25, 1)
    forecast = spread(centre, past_of(centre, factor))
    assert forecast.mean == pytest.approx(centre.expected[0] / factor, rel=0.04)
    assert "most at 12:00" in forecast.notes[-1]


def test_unbiased_forecasts_are_seldom_changed():
    centres = [simulate(60, day_sd=0.1, carry_over=0.4, seed=seed) for seed in range(40)]
    changed = [not np.allclose(spread(c, past_of(c)).mean, c.expected[0], atol=1e-3) for c in centres]
    assert sum(changed) <= 3


def test_rows_from_the_date_on_are_ignored():
    centre = simulate(60)
    past = past_of(centre)
    later = past["time"] >= pd.Timestamp(day(30))
    altered = past.assign(actual=past["actual"].where(~later, 9999))
    assert_same(spread(centre, altered, date=day(30)), spread(centre, past[~later], date=day(30)))


def test_one_day_of_errors_leans_on_the_prior():
    centre = simulate(1)
    forecast = spread(centre, past_of(centre))
    assert forecast.sd / forecast.mean == pytest.approx(np.hypot(0.2, 0.1), abs=0.005)
    assert "only 1 day," in forecast.notes[0]


def test_shorter_past_intervals_are_added_up():
    centre = simulate(60, interval=1800)
    halves = past_of(centre)
    hours = halves.groupby(halves["time"].dt.floor("h"))[["forecast", "actual"]].sum().reset_index()
    day_ahead = (centre.starts[::2], 3600, np.full(10, 50.0))
    assert_same(from_past_errors(*day_ahead, halves, "x"), from_past_errors(*day_ahead, hours, "x"))


def test_daily_totals_give_the_spread_of_the_whole_day():
    centre = simulate(200, day_sd=0.15, local_sd=0)
    past = past_of(centre)
    totals = past.groupby(past["time"].dt.normalize())[["forecast", "actual"]].sum().reset_index()
    forecast = spread(centre, totals)
    assert_valid(forecast)
    assert forecast.sd / forecast.mean == pytest.approx(0.15, rel=0.2)
    assert "a row every 24h" in forecast.notes[0]


def test_closed_days_and_new_hours_are_noted():
    centre = simulate(60)
    past = past_of(centre)
    past.loc[:9, "actual"] = 0
    forecast = from_past_errors(np.arange(7, 10) * 3600, 3600, np.array([5.0, 0, 80]), past, "past.csv")
    assert_valid(forecast)
    assert forecast.mean.tolist() == [5, 0, 80]
    assert "taken as closed (1)" in forecast.notes[0] and "the first at 07:00" in forecast.notes[1]


def test_a_table_without_actual_calls_is_refused():
    centre = simulate(10)
    with pytest.raises(InputError, match=r"past.csv: no row before"):
        spread(centre, past_of(centre).assign(actual=np.nan), date=day(20))
