"""Forecasts against the true rates of made-up centres, and against usual practice on real ones."""

import datetime as dt

import numpy as np
import pytest

from flexstaff.forecasting import Forecaster, update
from flexstaff.tables import read_intervals
from tests.forecasting.centres import FIRST_DAY, day, simulate


def forecaster_of(centre, **keywords):
    return Forecaster(centre.rows, centre.interval, "calls.csv", **keywords)


def miss(centre, date, lead=1, **keywords):
    """The WAPE against the true expected rates."""
    truth = centre.expected[centre.dates.index(date)]
    return np.abs(forecaster_of(centre, **keywords).forecast(date, lead).mean - truth).sum() / truth.sum()


def test_weekdays_keep_their_own_volume_and_profile():
    centre = simulate(126, week=(1.3, 1, 1, 1, 0.9, 0.5, 0.2), hours=(0, 24), weekend_peak=4, day_sd=0.03)
    assert max(miss(centre, date) for date in centre.dates[-7:]) < 0.05


def test_growth_is_carried_forward():
    centre = simulate(200, day_sd=0.02, effect=lambda date: 1.003 ** (date - FIRST_DAY).days)
    assert miss(centre, day(198), lead=28) < 0.04  # it grows by 9% in that time


def test_a_step_in_the_level_is_followed_within_a_week():
    centre = simulate(110, day_sd=0.03, effect=lambda date: 1.6 if date >= day(98) else 1)
    assert miss(centre, day(105)) < 0.04
    assert f"% around {day(98)}" in forecaster_of(centre).forecast(day(105)).notes[0]


@pytest.mark.parametrize(
    ("effect", "date"),
    [
        (lambda date: 1 + 0.3 * (date.day <= 2), dt.date(2024, 8, 1)),
        (lambda date: 1 + 0.4 * (date.day == 15), dt.date(2024, 8, 15)),
    ],
)
def test_effects_of_the_month_are_learned(effect, date):
    # Ignoring either effect would miss by over 20%.
    assert np.mean([miss(simulate(230, effect=effect, seed=seed), date) for seed in range(3)]) < 0.07


def test_a_yearly_season_is_learned():
    centre = simulate(725, hours=(9, 12), effect=lambda date: 1 + 0.3 * np.sin((date - FIRST_DAY).days / 29.07))
    assert miss(centre, dt.date(2025, 12, 16), lead=28) < 0.06  # it rises by over 20% in that time


def test_a_sudden_season_is_expected_once_it_has_come_twice():
    centre = simulate(1090, hours=(9, 12), effect=lambda date: 1.5 if date.month == 12 else 1)
    assert "Seen only once" in forecaster_of(centre).forecast(dt.date(2025, 12, 16), 28).notes[0]
    assert miss(centre, dt.date(2026, 12, 16), lead=28) < 0.06


def test_the_rush_after_a_holiday_is_learned():
    holidays = [day(number) for number in (15, 44, 71, 100, 127)]
    centre = simulate(130, closed=holidays, effect=lambda date: 1 + 0.4 * (date - dt.timedelta(1) in holidays))
    assert miss(centre, day(128)) < 0.07
    # Two weeks ahead, only the user can know of the holiday.
    assert miss(centre, day(128), lead=14) > 0.2
    assert miss(centre, day(128), lead=14, holidays=holidays) < 0.07


def test_open_holidays_inform_the_next_one_and_no_other_day():
    holidays = [day(number) for number in (15, 44, 71, 100, 127)]
    centre = simulate(130, effect=lambda date: 0.3 if date in holidays else 1)
    assert miss(centre, day(127), holidays=holidays) < 0.15
    assert miss(centre, day(101), holidays=holidays) < 0.07


def test_spikes_outages_and_gaps_barely_move_the_forecast():
    centre = simulate(100)
    date = centre.dates[-1]
    before = forecaster_of(centre).forecast(date).mean
    centre.calls = centre.calls.astype(float)
    centre.calls[-2] *= 4
    centre.calls[-3, 1:4] = np.nan
    centre.calls[-4, 2:4] = 0
    centre.calls[-6, 5] *= 20
    assert forecaster_of(centre).forecast(date).mean == pytest.approx(before, rel=0.05)


def test_tiny_volumes_are_not_biased():
    ratios = []
    for seed in range(8):
        centre = simulate(150, calls=0.2, seed=seed)
        ratios.append(forecaster_of(centre).forecast(centre.dates[-1]).mean.sum() / centre.expected[-1].sum())
    assert np.mean(ratios) == pytest.approx(1, abs=0.12)


@pytest.mark.parametrize(("lead", "true_sd"), [(1, 0.15 * 0.6), (21, 0.15)])
def test_the_spread_is_that_of_the_lead_time(lead, true_sd):
    found = []
    for seed in range(6):
        centre = simulate(270, calls=60, day_sd=0.15, carry_over=0.8, local_sd=0.05, seed=seed)
        forecast = forecaster_of(centre).forecast(centre.dates[-1], lead)
        found.append(np.mean(forecast.sd / forecast.mean))
    # Estimation adds a little to what is unknowable.
    assert 0.95 < np.mean(found) / np.hypot(true_sd, 0.05) < 1.2


def replay(path, first, every):
    table = read_intervals(path, interval=1800)
    forecaster = Forecaster(table.rows, table.interval, table.name)
    days = []
    for date in [date for date in forecaster.days if date >= first][::every]:
        forecast = forecaster.forecast(date, 1)
        actual = forecaster.actuals(date, forecast.starts)
        later = forecast.starts >= 11 * 3600
        low, high = forecast.count_range()
        guesses = (
            forecast.mean,
            forecaster.moving_average(date, 1),
            update(forecast, np.where(later, np.nan, actual)).mean,
        )
        days.append([actual, later, (low <= actual) & (actual <= high), *np.abs(np.array(guesses) - actual)])
    return np.concatenate(days, axis=1)


def test_the_large_bank(shared):
    actual, later, covered, error, _, updated = replay(shared / "data/bank_calls.csv", dt.date(2003, 7, 25), 1)
    assert error.sum() / actual.sum() <= 0.042
    assert 0.87 <= covered.mean() <= 0.93
    assert updated @ later < error @ later


def test_the_small_bank(shared):
    _, _, covered, error, usual, _ = replay(shared / "data/small_bank_1999.csv", dt.date(1999, 3, 1), 22)
    assert error.sum() < 0.95 * usual.sum()
    assert 0.87 <= covered.mean() <= 0.96  # a range of whole numbers holds more than 90% of small counts
