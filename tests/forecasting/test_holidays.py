"""Holidays that fall on weekends, and those that only part of a country keeps."""

import datetime as dt

import holidays
import numpy as np
import pandas as pd
import pytest

from flexstaff.forecasting import Forecaster

WEEK = (1.2, 1, 1, 1, 0.9, 0.38, 0.28)


def totals(first, last, calls_on):
    """Daily calls of about 1,000 on a working day. `calls_on` gives the most that some dates can have."""
    dates = pd.date_range(first, last)
    means = [min(1000 * WEEK[date.weekday()], calls_on(date.date()) or 1e9) for date in dates]
    return pd.DataFrame(
        {"time": dates, "calls": (means * np.random.default_rng(0).lognormal(0, 0.05, len(dates))).round()}
    )


def forecast(rows, date, country):
    return Forecaster(rows, 86400, "x", country=country).forecast(date)


@pytest.mark.parametrize(("first", "within"), [("2019-12-01", 0.2), ("2021-10-01", 0.8)])
def test_christmas_on_a_monday_after_two_on_weekends(first, within):
    french = holidays.country_holidays("FR")
    rows = totals(
        first, "2023-12-17", lambda date: 130 if (date.month, date.day) == (12, 25) else 450 * (date in french)
    )
    assert forecast(rows, "2023-12-25", "FR").mean[0] == pytest.approx(130, rel=within)


def test_a_holiday_that_left_weekends_as_they_were_is_still_quiet_on_a_weekday():
    french = holidays.country_holidays("FR")
    rows = totals("2021-02-01", "2023-04-20", lambda date: 450 * (date in french))
    assert forecast(rows, "2023-05-01", "FR").mean[0] == pytest.approx(450, rel=0.15)


@pytest.mark.parametrize(
    ("region", "first", "date", "calls"),
    [
        ("GB-ENG", "2025-01-01", "2026-08-31", 250),
        ("GB-SCT", "2024-06-01", "2026-08-31", 1200),
        ("DE-BY", "2025-01-01", "2026-06-04", 250),
    ],
)
def test_the_region_is_found_from_the_history(region, first, date, calls):
    kept = holidays.country_holidays(region[:2], subdiv=region[3:])
    found = forecast(
        totals(first, pd.Timestamp(date) - pd.Timedelta(days=9), lambda d: 250 * (d in kept)), date, region[:2]
    )
    assert found.mean[0] == pytest.approx(calls, rel=0.15)
    assert any(region in note for note in found.notes)


def test_the_region_is_asked_for_where_the_history_cannot_show_it():
    rows = totals("2026-06-01", "2026-08-15", lambda date: 0)
    (note,) = forecast(rows, "2026-08-31", "GB").notes
    assert "GB-ENG, GB-NIR and GB-WLS" in note and '`country="GB-ENG"`' in note
    assert not forecast(rows, "2026-08-24", "GB").notes


def test_a_centre_that_keeps_only_the_national_holidays_gets_no_region():
    national = holidays.country_holidays("DE")
    found = forecast(totals("2024-05-01", "2026-05-30", lambda date: 250 * (date in national)), "2026-06-04", "DE")
    assert found.mean[0] == pytest.approx(1000, rel=0.1) and not found.notes


def test_a_day_that_is_no_public_holiday_but_was_kept_twice_is_expected():
    easter_mondays = [dt.date(2022, 4, 18), dt.date(2023, 4, 10)]
    kept = holidays.country_holidays("CA", subdiv="BC")
    rows = totals("2022-03-01", "2024-03-20", lambda date: 500 * (date in kept or date in easter_mondays))
    assert forecast(rows, "2024-04-01", "CA-BC").mean[0] == pytest.approx(500, rel=0.15)
