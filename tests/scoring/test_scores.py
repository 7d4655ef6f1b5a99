"""Errors worked out by hand, and the results of Ding & Koole (2022), section 3."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import flexstaff
from flexstaff.errors import InputError
from flexstaff.instance.service import Service
from flexstaff.scoring.accuracy import poisson_floor, wape
from flexstaff.scoring.forecast_costs import agents_per_erlang
from tests.builders import AGENT_PER_CALL, ERLANG_C, INSTANCES, one_layer, uncertain_day

pytestmark = pytest.mark.filterwarnings("ignore::flexstaff.FlexstaffWarning")


def table(calls, start="2026-03-02 09:00", every="1h", dated=True):
    times = pd.date_range(start, periods=len(calls), freq=every)
    return pd.DataFrame({"time": times if dated else times.strftime("%H:%M"), "calls": calls})


def test_each_measure_by_hand():
    scores = flexstaff.score(table([110, 170, 5, 100]), table([100, 200, 0, 100]), premium=6, cost=2)
    assert scores.forecasts.iloc[0, 1:].to_dict() == pytest.approx(
        {
            "wape": 45 / 400,
            "wwape": 2 * (0.25 * 15 + 0.75 * 30) / 400,
            "mape": (0.1 + 0.15 + 0) / 3,
            "rmse": np.sqrt((100 + 900 + 25) / 4),
            "bias": -15 / 400,
        }
    )
    assert any("MAPE leaves out 1 interval" in note for note in scores.notes)


@pytest.mark.parametrize(("prices", "best"), [({"premium": 10, "cost": 2}, "high"), ({}, "low")])
def test_the_ranking_follows_the_prices(prices, best):
    forecasts = {"low": table([95, 95]), "high": table([110, 110])}
    assert flexstaff.score(forecasts, table([100, 100]), **prices).forecasts["name"][0] == best


@pytest.mark.parametrize("rate", [0.01, 0.7, 1, 3.5, 100, 2500.2])
def test_the_floor_is_the_mean_deviation_of_the_poisson_distribution(rate):
    counts = np.arange(4000)
    assert poisson_floor(np.array([rate, 0])) == pytest.approx(
        stats.poisson.pmf(counts, rate) @ abs(counts - rate) / rate
    )


def test_the_floor_is_8_percent_at_100_calls():
    assert round(flexstaff.score(table([90, 90]), table([100, 100])).poisson_floor, 2) == 0.08


def test_figure_1_volumes_are_multiplicative():
    volumes = np.array([[1275, 927, 1000, 937, 1201], [3240, 2337, 2448, 2405, 2978]])

    def fit(values):
        return values.mean(axis=0) + values.mean(axis=1, keepdims=True) - values.mean()

    def days(values):
        return pd.DataFrame({"date": pd.bdate_range("2026-03-02", periods=10).date, "calls": values.ravel()})

    fits = {"additive": days(fit(volumes)), "multiplicative": days(np.exp(fit(np.log(volumes))))}
    errors = flexstaff.score(fits, days(volumes)).forecasts.set_index("name")["wape"]
    assert round(errors["additive"], 3) == 0.055
    assert errors["multiplicative"] < 0.01


@pytest.mark.parametrize(("premium", "measure"), [(1, "wape"), (5, "wwape")])
def test_figure_2_cost_is_linear_in_wape_and_less_so_in_mape(premium, measure):
    """Rates of t a minute in interval t, each off by N(1, 0.1); the forecast is the median or the best quantile."""
    random, median = np.random.default_rng(0), 60.0 * np.arange(1, 21)
    best = median * stats.norm.ppf(premium / (premium + 1), 1, 0.1)
    forecasts = {"median": table(median, "2026-03-02"), "best": table(best, "2026-03-02")}
    instance = uncertain_day(staff={"wage": 1, "fractional": True}, contract=[one_layer(premium, 1)])
    rows = []
    for _ in range(25):
        scores = flexstaff.score(forecasts, table(median * random.normal(1, 0.1, 20), "2026-03-02"), instance=instance)
        rows.append(scores.forecasts.assign(extra=scores.forecasts["cost"] - scores.perfect_information_cost))
    rows = pd.concat(rows)
    for _, each in rows.groupby("name"):
        fit = each[["extra", measure, "mape"]].corr()["extra"]
        assert fit[measure] > 0.98
        assert fit["mape"] < 0.9
    extra = rows.groupby("name")["extra"].mean()
    assert extra["best"] <= extra["median"]


def test_costs_by_hand():
    instance = uncertain_day(service=AGENT_PER_CALL, contract=[one_layer(10, 2) | {"fee": 7}])
    scores = flexstaff.score(table([110, 170]), table([100, 200]), instance=instance)
    assert scores.weight == pytest.approx(2 / 12)
    assert scores.perfect_information_cost == 7 + 20 * 300
    assert scores.forecasts.loc[0, ["cost", "linear_cost"]].tolist() == pytest.approx([6007 + 2 * 10 + 10 * 30] * 2)


def test_the_exact_cost_heeds_shifts_and_limits_day_by_day():
    contract = {"fee": 5, "shortfall_penalty": 100, "up": [{"premium": 10, "max_hours": 2}]}
    instance = uncertain_day(service=AGENT_PER_CALL, contract=[contract], shift=[{"length": "2h"}])
    actuals = pd.concat([table([13, 10]), table([11, 10], "2026-03-03 09:00")])
    scores = flexstaff.score(table([10, 10], dated=False), actuals, instance=instance)
    assert scores.forecasts["cost"][0] == pytest.approx(2 * (5 + 400) + (2 * 30 + 100) + 30)


@pytest.mark.parametrize(
    ("service", "slope"),
    [
        (ERLANG_C, 1),
        (ERLANG_C | {"shrinkage": 0.2}, 1.25),
        (ERLANG_C | {"patience": "5min"}, np.exp(-20 / 300)),
        ({"patience": "5min", "max_abandon": 0.1}, 0.9),
    ],
)
def test_theorem_2s_slope_is_that_of_the_many_server_limit(service, slope):
    assert agents_per_erlang(Service(**service), 240) == pytest.approx(slope, rel=2e-3)


def test_theorem_2_gets_closer_as_the_centre_grows():
    def gap(size):
        calls = size * np.array([1.0, 2, 3, 2])
        instance = uncertain_day(staff={"wage": 20, "fractional": True})
        scores = flexstaff.score(table(calls * [1.1, 0.9, 1.2, 0.8]), table(calls), instance=instance)
        exact, linear = scores.forecasts.loc[0, ["cost", "linear_cost"]] - scores.perfect_information_cost
        return abs(linear / exact - 1)

    assert gap(10_000) < 0.01 < gap(100)


@given(st.lists(st.tuples(st.integers(0, 500), st.integers(1, 500)), min_size=1), st.floats(0, 1))
def test_the_two_sides_of_the_wwape_add_up_to_the_wape(pairs, weight):
    forecast, actual = np.array(pairs, dtype=float).T
    assert wape(forecast, actual, weight) + wape(forecast, actual, 1 - weight) == pytest.approx(
        2 * wape(forecast, actual)
    )
    assert wape(forecast, actual, weight) >= 0 == wape(actual, actual, weight)


@pytest.mark.parametrize(
    ("forecast", "actuals"),
    [
        (table([110, 180]), table([40, 60, 120, 80], every="30min")),
        (table([50, 60, 90, 90], every="30min"), table([100, 200])),
        (table([30, 40, 40, 60, 60, 60], every="20min"), table([40, 60, 120, 80], every="30min")),
        (table([110, 180], "2026-03-02 09:30"), table([40, 60, 120, 80], "2026-03-02 09:30", "30min")),
        (table([110, 180], dated=False), table([100, 200])),
        (table([110, 180]), table([100, 200], dated=False)),
        (table([110, 180]).iloc[::-1], table([100, 200])),
        (table([7, 110, 180], "2026-03-02 08:00"), table([100, 200, 9])),
        (table([110, 180, 50]), table([100, 200, np.nan])),
        (table([50, 60, 90, 90], every="30min").assign(sd=5), table([100, 200])),
        (table([110, 180]).rename(columns={"calls": "forecast"}).assign(actual=[100, 200]),) * 2,
    ],
)
def test_tables_are_matched_by_time(forecast, actuals):
    scores = flexstaff.score(forecast, actuals)
    assert (scores.intervals, scores.interval_seconds, scores.forecasts["wape"][0]) == (2, 3600, pytest.approx(0.1))


def test_a_call_log_is_counted_in_the_forecasts_intervals():
    seconds = np.r_[np.linspace(5, 3590, 100), np.linspace(3605, 7190, 200)].astype(int)
    log = pd.DataFrame({"time": pd.Timestamp("2026-03-02 09:00") + pd.to_timedelta(seconds, "s")})
    assert flexstaff.score(table([110, 180]), log).forecasts["wape"][0] == pytest.approx(0.1)


def test_intervals_are_summed_to_a_daily_forecast():
    daily = pd.DataFrame({"date": ["2026-03-02", "2026-03-03"], "forecast": [330, 70]})
    scores = flexstaff.score(daily, pd.concat([table([100, 200]), table([60, 40], "2026-03-03 09:00")]))
    assert scores.forecasts["wape"][0] == pytest.approx(60 / 400)


def test_every_forecast_is_scored_on_the_same_intervals():
    scores = flexstaff.score({"long": table([100, 200, 999]), "short": table([110, 180])}, table([100, 200, 300]))
    assert scores.forecasts["wape"].tolist() == pytest.approx([0, 0.1])
    assert any(note.startswith("short: has no forecast for 1 interval") for note in scores.notes)


def test_columns_of_one_table_and_a_queue_that_only_the_actuals_have():
    forecasts = table([0, 0]).drop(columns="calls").assign(vendor=[110, 180], ours=[100, 190])
    actuals = pd.concat([table([100, 200]).assign(queue="sales"), table([5, 5]).assign(queue="billing")])
    scores = flexstaff.score(forecasts, actuals, columns=["vendor", "ours"], queue="sales")
    assert scores.forecasts.set_index("name")["wape"].to_dict() == pytest.approx({"ours": 1 / 30, "vendor": 0.1})


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"premium": 5}, "go together"),
        ({"premium": -1, "cost": 2}, "`premium`"),
        ({"premium": float("nan"), "cost": 2}, "`premium`"),
        ({"premium": 0, "cost": 0}, "both 0"),
        ({"interval": "30min"}, "do not add up to `interval"),
        ({"contract": "flex"}, "Add `instance`"),
        ({"forecasts": []}, "no forecast to score"),
        ({"actuals": table([0, 0])}, "have no calls"),
        ({"actuals": table([5, 5], "2026-04-01 09:00")}, "no interval in common"),
        ({"forecasts": table([5] * 30), "actuals": table([5, 5], dated=False)}, "Add the date"),
    ],
)
def test_bad_input_is_refused(keywords, message):
    with pytest.raises(InputError, match=message):
        flexstaff.score(**{"forecasts": table([110, 180]), "actuals": table([100, 200])} | keywords)


def test_the_command(cli, tmp_path):
    for name, calls in {"a/f": [110, 180], "b/f": [101, 201], "g": [90, 200], "actuals": [100, 200]}.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        table(calls).to_csv(tmp_path / f"{name}.csv", index=False)
    files = [tmp_path / "a/f.csv", tmp_path / "b/f.csv", tmp_path / "g.csv"]
    arguments = ("score", *files, "--actuals", tmp_path / "actuals.csv")
    document = cli(*arguments, "--json").json
    assert [each["name"] for each in document["forecasts"]] == [str(files[1]), "g", str(files[0])]
    assert list(document["forecasts"][0]) == ["name", "wape", "wwape", "mape", "rmse", "bias"]
    summary = cli(*arguments, "--instance", INSTANCES / "from-history.toml").out
    assert "Theorem 2" in summary
    assert max(map(len, summary.splitlines())) <= 80
