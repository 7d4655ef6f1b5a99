"""Lulls, holidays and events, against the true rates of made-up centres."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flexstaff import InputError
from flexstaff.forecasting import Forecaster
from tests.forecasting.centres import assert_valid, day, simulate

date = dt.date.fromisoformat
ALL_WEEK = (1.2, 1, 1, 1, 0.9, 0.2, 0.15)
GERMAN = [date(f"2024-{each}") for each in ("03-29", "04-01", "05-01", "05-09", "05-20", "10-03")]


def of(centre, since="2024-01-01", **keywords):
    return Forecaster(centre.rows[centre.rows["time"] >= since], centre.interval, "calls.csv", **keywords)


def share_of_truth(forecast, centre):
    return forecast.mean.sum() / centre.expected[centre.dates.index(forecast.date)].sum()


def between(first, last, factor):
    return lambda when: factor if date(first) <= when <= date(last) else 1


def events(*rows):
    return pd.DataFrame(rows, columns=["date", "name", "end", "factor"][: len(rows[0])])


@pytest.mark.parametrize(("first", "last"), [("2024-12-23", "2025-01-03"), ("2024-12-14", "2025-01-07")])
def test_a_lull_at_the_year_s_end_is_taken_to_pass(first, last):
    centre = simulate(400, hours=(9, 12), day_sd=0.03, effect=between(first, last, 0.5))
    forecaster = of(centre, "2024-08-01")
    for forecast in forecaster.forecast_days("2025-01-13", 5, lead=14):
        assert share_of_truth(forecast, centre) == pytest.approx(1, abs=0.07)
        assert (forecast.sd / forecast.mean > 0.15).all() and "a lull that passes" in forecast.notes[0]
    assert forecaster.day_correlation("2025-01-13", 14) > 0.8
    assert share_of_truth(forecaster.forecast("2024-12-30", 1), centre) == pytest.approx(1, abs=0.12)
    later = forecaster.forecast("2025-01-30", 14)
    assert share_of_truth(later, centre) == pytest.approx(1, abs=0.07)
    assert (later.sd / later.mean < 0.08).all() and not later.notes


@pytest.mark.parametrize(("factor", "when"), [(0.6, "2025-01-15"), (1.6, "2025-01-09")])
def test_a_step_at_the_year_s_end_is_followed_once_it_has_outlasted_it(factor, when):
    centre = simulate(400, hours=(9, 12), day_sd=0.03, effect=between("2024-12-23", "2026-01-01", factor))
    assert share_of_truth(of(centre, "2024-08-01").forecast(when, 1), centre) == pytest.approx(1, abs=0.08)


def test_a_lull_that_has_been_seen_is_expected():
    def effect(when):
        return 0.55 if (when.month, when.day) >= (12, 16) or (when.month, when.day) <= (1, 2) else 1

    centre = simulate(745, hours=(9, 12), day_sd=0.03, effect=effect)
    forecaster = of(centre, "2024-10-01")
    for when in ("2025-12-10", "2025-12-18", "2025-12-29", "2026-01-08"):
        assert share_of_truth(forecaster.forecast(when, 14), centre) == pytest.approx(1, abs=0.12)


def test_a_lull_around_a_run_of_holidays_is_taken_to_pass():
    centre = simulate(120, day_sd=0.03, closed=GERMAN, effect=between("2024-03-23", "2024-04-05", 0.6))
    assert share_of_truth(of(centre, country="DE").forecast("2024-04-16", 14), centre) == pytest.approx(1, abs=0.08)


def test_the_reported_lull(shared):
    forecaster = Forecaster(pd.read_csv(shared / "reported/year-end-lull.csv", parse_dates=["time"]), 3600, "x")
    for when, lead, truth in (("2026-01-05", 1, 2400), ("2026-01-12", 14, 2400), ("2026-01-15", 14, 1900)):
        assert forecaster.forecast(when, lead).mean.sum() == pytest.approx(truth, rel=0.1)


def test_the_reported_kinds_of_holiday(shared):
    rows = pd.read_csv(shared / "reported/kinds-of-holiday.csv", parse_dates=["time"])
    forecaster = Forecaster(rows, 3600, "x", events=pd.read_csv(shared / "reported/kinds-of-holiday-events.csv"))
    for when, truth, within in ((10, 144, 0.3), (11, 2730, 0.1), (27, 665, 0.2), (28, 1275, 0.1)):
        assert forecaster.forecast(dt.date(2025, 11, when), 14).mean.sum() == pytest.approx(truth, rel=within)


def test_each_name_has_its_own_effect_and_its_own_day_after():
    sales, audits = [day(n) for n in (15, 50, 79, 113)], [day(n) for n in (29, 64, 93, 120)]
    factors = dict.fromkeys(sales, 1.6) | dict.fromkeys(audits, 0.3) | {d + dt.timedelta(1): 1.3 for d in audits}
    centre = simulate(125, day_sd=0.03, effect=lambda when: factors.get(when, 1))
    listed = events(*((when, "Sale") for when in sales), *((when, "audit") for when in audits))
    for forecast in of(centre, events=listed).forecast_days(day(112), 12, lead=14):
        if forecast.date.weekday() < 5:
            assert share_of_truth(forecast, centre) == pytest.approx(1, abs=0.1)


def test_a_factor_states_an_event_that_was_never_seen():
    centre = simulate(60)
    listed = events((day(57), "launch", day(58), 1.5), (day(59), "move", None, 0))
    usual, stated = (of(centre, events=each).forecast_days(day(56), 4) for each in (None, listed))
    assert [one.mean.sum() / other.mean.sum() for one, other in zip(stated, usual, strict=True)] == pytest.approx(
        [1, 1.5, 1.5, 0], abs=0.12
    )


def test_a_long_event_is_learned_and_leaves_the_level_alone():
    spells = [(day(28), day(48)), (day(98), day(118))]
    centre = simulate(135, day_sd=0.03, effect=lambda when: 1 + 0.5 * any(a <= when <= b for a, b in spells))
    forecaster = of(centre, events=events(*((first, "campaign", last) for first, last in spells)))
    for number in (58, 105, 127):
        assert share_of_truth(forecaster.forecast(day(number), 14), centre) == pytest.approx(1, abs=0.07)


def test_holidays_that_the_centre_ignores_change_nothing():
    centre = simulate(285, week=ALL_WEEK, hours=(9, 13), day_sd=0.03)
    for forecast in of(centre, country="DE").forecast_days("2024-10-02", 3, lead=14):
        assert share_of_truth(forecast, centre) == pytest.approx(1, abs=0.1)


def test_closing_on_holidays_is_learned_and_can_be_overruled():
    centre = simulate(285, hours=(9, 12), closed=[day(0), *GERMAN])
    closed = of(centre, country="DE").forecast("2024-10-03", 14)
    assert not closed.mean.any() and "(German Unity Day) is taken as closed" in closed.notes[0]
    opened = of(centre, country="DE", events=events(("2024-10-03", "open", None, 0.5))).forecast("2024-10-03", 14)
    assert opened.mean.mean() == pytest.approx(0.5 * 0.95 * 200, rel=0.1)


def test_closing_on_the_great_holidays_does_not_close_a_minor_one():
    centre = simulate(295, hours=(9, 12), closed=[date(f"2024-{each}") for each in ("05-27", "07-04", "09-02")])
    forecast = of(centre, "2024-03-01", country="US").forecast("2024-10-14", 14)
    assert "Columbus Day" in forecast.notes[0] and share_of_truth(forecast, centre) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("has_rows", [True, False])
def test_half_days_before_holidays_are_learned(has_rows):
    holidays = [day(number) for number in (16, 44, 72, 100)]
    centre = simulate(101, day_sd=0.03, closed=holidays)
    rows = centre.rows
    shut = (rows["time"].dt.date + dt.timedelta(1)).isin(holidays) & (rows["time"].dt.hour >= 13)
    rows = rows.assign(calls=rows["calls"].mask(shut, 0)) if has_rows else rows[~shut]
    forecast = Forecaster(rows, 3600, "x", holidays).forecast(day(99), 14)
    truth = centre.expected[-1] * (centre.starts < 13 * 3600)
    assert np.abs(forecast.mean - truth).sum() < 0.12 * truth.sum()


def test_a_holiday_takes_the_shape_of_the_weekend_until_one_has_been_seen():
    centre = simulate(60, week=ALL_WEEK, weekend_peak=3)
    holiday, *_, sunday = of(centre, holidays=[day(58)]).forecast_days(day(58), 5)
    assert holiday.mean / holiday.mean.sum() == pytest.approx(sunday.mean / sunday.mean.sum(), abs=0.015)


def test_a_country_is_suggested_only_where_its_holidays_fit():
    def notes(days, **keywords):
        centre = simulate(290, hours=(9, 12), effect=lambda when: 0.3 if when in days else 1)
        return " ".join(of(centre, **keywords).forecast(day(290)).notes)

    assert 'use `country="DE"`' in notes(GERMAN)
    assert "country" not in notes(GERMAN, country="DE")
    assert "country" not in notes([day(number) for number in (36, 72, 101, 162, 205, 254)])


def test_past_days_say_why_they_were_odd():
    centre = simulate(140, closed=[date("2024-05-01")], effect=lambda when: {day(30): 0.3, day(50): 3}.get(when, 1))
    odd = of(centre, country="DE").past_days(day(140)).set_index("date")["odd"]
    assert odd["2024-05-01"] == "closed for Labor Day" and "after a holiday" in odd["2024-05-02"]
    assert "far from the usual" in odd[str(day(30))] and "surge" in odd[str(day(50))]
    assert (odd == "").mean() > 0.85


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"country": "Narnia"}, "not the code of a country"),
        ({"country": "NYSE"}, "not the code of a country.*GB-ENG"),
        ({"country": "utils"}, "not the code of a country"),
        ({"country": "DE-NX"}, 'DE has no region "NX"'),
        ({"events": events((day(9), "sale", day(2)))}, "end on or after"),
    ],
)
def test_bad_countries_and_events_are_refused(keywords, words):
    with pytest.raises(InputError, match=words):
        of(simulate(14), **keywords)


@settings(max_examples=30)
@given(
    days=st.integers(8, 70),
    first=st.sampled_from([0, 70, 320, 350]),
    calls=st.sampled_from([0.05, 3, 500]),
    country=st.sampled_from([None, "US", "RU", "IL"]),
    seed=st.integers(0, 1000),
)
def test_any_named_days_give_valid_forecasts_or_a_clear_error(days, first, calls, country, seed):
    rng = np.random.default_rng(seed)
    closed = [day(first + number) for number in rng.integers(0, days, 3).tolist()]
    week = (1, *rng.choice([0, 0.1, 1, 1, 1], 6))
    centre = simulate(first + days, calls=calls, week=week, hours=(9, 9 + rng.choice([1, 4])), closed=closed, seed=seed)
    starts = (first + rng.integers(0, days + 10, 5)).tolist()
    lengths, factors = rng.choice([0, 0, 2, 30], 5).tolist(), rng.choice([np.nan, np.nan, 0, 0.5, 2], 5)
    listed = events(*((day(s), f"e{s % 3}", day(s + n), f) for s, n, f in zip(starts, lengths, factors, strict=True)))
    try:
        forecaster = of(centre, str(day(first)), country=country, events=listed)
        forecasts = forecaster.forecast_days(day(first + days), 10)
    except InputError as error:
        assert str(error).startswith("calls.csv: ")
        return
    for forecast in forecasts:
        assert_valid(forecast)
        assert forecast.mean.max() <= 50 * (centre.calls.max() + 1)
    assert 0 <= forecaster.day_correlation(day(first + days)) <= 1
    assert forecaster.past_days(day(first + days))["date"].is_unique


def test_a_quiet_day_at_the_start_of_the_history_is_no_lull_to_expect_next_year():
    def effect(when):
        return 0.3 if when == date("2024-01-15") else between("2024-12-23", "2025-01-02", 0.5)(when)

    centre = simulate(380, hours=(9, 12), day_sd=0.03, effect=effect)
    forecast = of(centre, "2024-01-15").forecast("2025-01-13", 14)
    assert share_of_truth(forecast, centre) == pytest.approx(1, abs=0.07)


def test_listed_dates_that_are_a_country_s_holidays_take_their_names():
    thanksgiving = [date("2024-11-28"), date("2025-11-27")]
    others = [date(each) for each in ("2024-09-02", "2025-05-26", "2025-07-04", "2025-09-01")]
    factors = dict.fromkeys(others, 0.6) | dict.fromkeys(thanksgiving, 0.15)
    centre = simulate(700, calls=2000, hours=(9, 12), day_sd=0.03, effect=lambda when: factors.get(when, 1))
    forecast = of(centre, "2024-08-15", holidays=list(factors)).forecast(thanksgiving[1], 14)
    assert "Thanksgiving" in forecast.notes[0] and share_of_truth(forecast, centre) == pytest.approx(1, abs=0.25)
