import numpy as np
import pytest

from flexstaff import InputError
from flexstaff.forecasting import Forecaster
from tests.forecasting.centres import assert_valid, day, simulate


def of(centre, **keywords):
    return Forecaster(centre.rows, centre.interval, "calls.csv", **keywords)


@pytest.mark.parametrize("history", [60, 300])
def test_each_day_of_a_run_is_its_own_forecast_at_its_own_lead(history):
    centre = simulate(history + 20, week=(1.3, 1, 1, 1, 0.9, 0.4, 0), hours=(8, 12), weekend_peak=2, carry_over=0.7)
    forecaster = of(centre, holidays=[day(history + 2)])
    for number, together in enumerate(forecaster.forecast_days(day(history), 9, lead=3)):
        date = day(history + number)
        assert_valid(together)
        assert together.date == date
        assert forecaster.moving_average(date, 3 + number).shape == together.mean.shape
        if date.weekday() == 6:
            assert not together.mean.any() and not forecaster.moving_average(date, 3 + number).any()
        else:
            alone = forecaster.forecast(date, 3 + number)
            assert together.mean == pytest.approx(alone.mean, rel=1e-4)
            assert together.sd == pytest.approx(alone.sd, rel=1e-3)


@pytest.mark.parametrize("days", [0, 36, 1.5, True])
def test_a_run_is_of_1_to_35_days(days):
    with pytest.raises(InputError, match="from 1 to 35"):
        of(simulate(28)).forecast_days(day(28), days)


@pytest.mark.parametrize("carry_over", [0, 0.8])
def test_the_correlation_of_days_is_that_of_their_errors(carry_over):
    centres = [simulate(250, hours=(9, 12), day_sd=0.15, carry_over=carry_over, seed=seed) for seed in range(4)]
    found = np.mean([of(centre).day_correlation(day(266), 21) for centre in centres])
    # Three weeks on, the errors are the days' own departures, and those of days k apart correlate as carry_over ** k.
    expected = np.mean([carry_over ** (later - first) for first in range(5) for later in range(first + 1, 5)])
    assert found == pytest.approx(expected, abs=0.12)


def test_daily_totals_give_one_interval_with_its_calendar_effects():
    centre = simulate(230, week=(1.3, 1, 1, 1, 0.9, 0.3, 0.1), effect=lambda date: 1 + 0.4 * (date.day == 15))
    totals = centre.rows.set_index("time").resample("D").sum().reset_index()
    week = Forecaster(totals, 86400, "totals.csv").forecast_days(day(223), 7)
    assert [forecast.starts.tolist() for forecast in week] == [[0]] * 7
    assert [forecast.mean[0] for forecast in week] == pytest.approx(centre.expected[-7:].sum(axis=1), rel=0.1)
    assert week[1].sd[0] / week[1].mean[0] == pytest.approx(0.055, abs=0.025)
