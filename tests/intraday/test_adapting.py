"""On the day: against answers on paper, simulation and plain enumeration."""

import itertools
import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import flexstaff
from flexstaff.errors import InputError
from flexstaff.model.limits import HoursLimit, WholeBlocks
from flexstaff.scenarios.rates import GivenDays
from flexstaff.scenarios.updating import reweighted, updated_rates
from flexstaff.solving.budget import Budget
from flexstaff.solving.on_the_day import correct_rest_of_day
from tests.builders import AGENT_PER_CALL, INSTANCES, case_of, needing, one_layer, random_instance, uncertain_day

pytestmark = pytest.mark.filterwarnings("ignore::flexstaff.FlexstaffWarning")

QUIET, BUSY = [100, 100, 100, 100, 100], [200, 104, 106, 103, 98]


def counts(calls, start="09:00", every="1h", date=None):
    times = pd.date_range(f"{date or '2026-03-02'} {start}", periods=len(calls), freq=every)
    return pd.DataFrame({"time": times if date else times.strftime("%H:%M"), "calls": calls})


def staffed(instance, agents=100):
    grid = case_of(instance).period.timeline
    return flexstaff.evaluate(instance, pd.DataFrame({"time": grid.labels, "staff": agents}))


def busy_day(*up, down=(), **keywords):
    """100 agents are scheduled, and the first hour shows that the day is BUSY."""
    instance = needing([QUIET, BUSY], contract=[{"shortfall_penalty": 100, "up": list(up), "down": list(down)}])
    return flexstaff.adapt(instance, staffed(instance), counts([200]), **keywords)


@pytest.fixture(scope="module")
def day():
    demand = {"interval": "1h", "start": "09:00", "calls": [200] * 5, "cv": 0.2, "date": "2026-03-02"}
    instance = uncertain_day(demand=demand, service=AGENT_PER_CALL, name="line", scenarios={"count": 64})
    return instance, flexstaff.solve(instance)


def test_the_cheapest_layers_close_the_gap():
    up = {"name": "dear", "premium": 9, "max_share": 0.029}, {"name": "cheap", "premium": 1, "max_agents": 3}
    result = busy_day(*up, down=[{"name": "home", "cost": 5, "window": "13:00-14:00"}])
    rows = result.to_dict()["intervals"]
    assert [(row["start"], row["required"], *row["layers"].values(), row["uncovered"]) for row in rows] == [
        ("10:00", 104, 1, 3, 0, 0),
        ("11:00", 106, 2, 3, 0, 1),
        ("12:00", 103, 0, 3, 0, 0),
        ("13:00", 98, 0, 0, 2, 0),
    ]
    assert result.cost == 3 * 29 + 9 * 21 + 100 - 2 * 15


def test_hours_already_used_are_gone_and_the_shortfall_is_spread():
    pool = {"name": "pool", "premium": 5, "max_hours": 10}
    result = busy_day(pool, committed=pd.DataFrame({"time": ["09:00"], "pool": [3]}))
    assert result.intervals["uncovered"].tolist() == [2, 2, 2, 0]
    assert result.layers.loc[0, ["hours_used", "hours", "hours_left"]].tolist() == [3, 7, 0]
    assert any("`committed`" in note for note in busy_day(pool).notes)


def test_a_block_under_way_is_finished():
    committed = pd.DataFrame({"time": ["09:00"], "pool": [9]})
    result = busy_day({"name": "pool", "premium": 5, "block": "3h"}, committed=committed)
    # The 3 missing at 12:00 would cost 100 each; a new block for each costs 75.
    assert result.committed["up: pool"].tolist() == [9, 9, 9 + 3, 3, 3]


def test_promises_are_kept_unless_revised():
    layer, promised = {"name": "time off", "premium": 5}, pd.DataFrame({"time": ["12:00-14:00"], "Time off": [5]})
    assert busy_day(layer, committed=promised).intervals["up: time off"].tolist() == [4, 6, 5, 5]
    assert busy_day(layer, committed=promised, revise=True).intervals["up: time off"].tolist() == [4, 6, 3, 0]


def test_no_more_are_called_than_were_reserved():
    instance = needing([QUIET, BUSY], contract=[{"shortfall_penalty": 100, "up": [{"premium": 5, "retainer": 90}]}])
    plan = staffed(instance)
    result = flexstaff.adapt(instance, plan, counts([200]))
    assert plan.reserved == {"up 1": 4}
    assert result.intervals["up: up 1"].tolist() == [4, 4, 3, 0]


def allowed_uses(layer, most, day, past):
    """Every use of a layer over the day, up to 2 agents at a time, straight from the terms."""
    size, blocks, cap = len(most), layer.limit(WholeBlocks), layer.limit(HoursLimit)
    if blocks is None:
        uses = np.array(list(itertools.product(range(3), repeat=size)))
    else:
        placed = list(itertools.product(range(3), repeat=len(blocks.covers(day))))
        uses = np.array(placed).reshape(len(placed), -1) @ blocks.covers(day)
    uses = uses[(uses <= most + 1e-9).all(axis=1) & (uses[:, : len(past)] == past).all(axis=1)]
    return uses if cap is None else uses[uses.sum(axis=1) * day.hours <= cap.value]


@pytest.mark.parametrize("seed", range(40))
def test_the_correction_is_the_cheapest_that_the_terms_allow(seed):
    keys, random = random_instance(seed), np.random.default_rng(seed)
    terms = keys["contract"][0]
    up, down = ([layer | {"max_agents": 2} for layer in terms[way][:1]] for way in ("up", "down"))
    problem = case_of(keys | {"contract": [{"shortfall_penalty": 70, "up": up, "down": down}]}).problem
    size, day, (stage,) = len(problem.timeline), problem.timeline, problem.stages
    now, staff = size - 3, random.integers(0, 9, size).astype(float)
    reserved = random.integers(0, 3, len(problem.layers)).astype(float)
    required = np.maximum(staff[now:] + random.integers(-3, 4, 3), 0)
    capacity = stage.capacity(staff, reserved).whole
    committed, choices = np.zeros((len(problem.layers), size)), []
    for k, layer in enumerate(problem.layers):
        committed[k, :now] = random.choice(allowed_uses(layer, capacity[k], day, []))[:now]
        choices.append(allowed_uses(layer, capacity[k], day, committed[k, :now]))

    def cost(uses):
        pairs = list(zip(problem.layers, uses, strict=True))
        present = staff[now:] + sum(layer.direction * use[now:] for layer, use in pairs)
        pay = sum(layer.direction * layer.price * use[now:].sum() for layer, use in pairs)
        released = sum(use[now:] for layer, use in pairs if layer.direction < 0)
        return pay + 70 * np.maximum(required - present, 0).sum() if (released <= staff[now:]).all() else np.inf

    least = min(map(cost, itertools.product(*choices)))
    if least == np.inf:
        with pytest.raises(InputError, match="released"):
            correct_rest_of_day(stage, staff, required, committed, capacity, Budget(0, 60))
        return
    use, proven = correct_rest_of_day(stage, staff, required, committed, capacity, Budget(0, 60))
    assert proven
    assert all((allowed == chosen).all(axis=1).any() for allowed, chosen in zip(choices, use, strict=True))
    assert cost(use) == pytest.approx(least)


@pytest.mark.parametrize("seed", range(6))
def test_what_one_call_commits_the_next_can_keep(seed):
    instance = random_instance(seed) | {"shift": []}
    plan, random = staffed(instance, 5), np.random.default_rng(seed)
    labels, committed = plan.intervals["start"], None
    actuals = pd.DataFrame({"time": labels, "calls": random.poisson(9, len(labels))})
    for passed in range(1, len(labels)):
        revise = committed is not None and random.random() < 0.5
        result = flexstaff.adapt(instance, plan, actuals, now=labels[passed], committed=committed, revise=revise)
        if committed is not None:
            assert result.committed[:passed].equals(committed[:passed])
            assert revise or (result.committed >= committed).all(axis=None)
        committed = result.committed
        json.dumps(result.to_dict(), allow_nan=False)


@pytest.mark.parametrize("family", ["lognormal", "normal", "gamma"])
@pytest.mark.parametrize("seen", [[160, 170], [250, 260]])
def test_the_update_agrees_with_weighting_simulated_days(day, family, seen):
    model = case_of(day[0], **{"demand.distribution": family}).period.days[0]
    rates = np.vstack(list(model.rates.sample(2**16, (1,))))
    weights = stats.poisson.pmf(seen, rates[:, :2]).prod(axis=1)
    exact = GivenDays(rates[:, 2:], weights / weights.sum())
    updated, _ = updated_rates(model, np.array([*seen, np.nan, np.nan, np.nan]))
    assert updated.quantile(0.5)[2:] == pytest.approx(exact.quantile(0.5), rel=0.015)
    for level in (0.05, 0.95):
        assert updated.quantile(level)[2:] == pytest.approx(
            exact.quantile(level), rel=0.02 if family == "lognormal" else 0.08
        )


def test_scenarios_that_fit_are_weighted_by_bayes_rule():
    days = GivenDays(np.array([[10.0, 50], [14, 80]]), np.array([0.7, 0.3]))
    odds = days.weights * stats.poisson.pmf(13, [10, 14])
    after, notes = reweighted(days, np.array([13, np.nan]))
    assert (after.weights, notes) == (pytest.approx(odds / odds.sum()), [])


def test_a_day_beyond_every_scenario_is_followed():
    random = np.random.default_rng(0)
    calls = 500 * random.lognormal(0, 0.1, (200, 1)) * random.lognormal(0, 0.03, (200, 12))
    after, notes = reweighted(GivenDays(calls, np.full(200, 1 / 200)), np.r_[[1000] * 8, [np.nan] * 4])
    assert after.mean[8:] == pytest.approx(1000, rel=0.05)
    assert 1 / np.square(after.weights).sum() >= 20
    assert "None of the 200" in notes[0]


def test_a_higher_quantile_takes_more(day):
    median, high = (flexstaff.adapt(*day, counts([240, 250]), quantile=level).intervals for level in (0.5, "95%"))
    assert high["required"].tolist() == median["required_p95"].tolist()
    assert median["required"].between(205, 245).all()
    assert (median["staff"] + median["up: add"] - median["down: release"] == median["required"]).all()


def call_log():
    seconds = np.r_[np.linspace(5, 3590, 240), np.linspace(3605, 7190, 250), np.linspace(7205, 8000, 60)].astype(int)
    return pd.DataFrame({"time": pd.Timestamp("2026-03-02 09:00") + pd.to_timedelta(seconds, "s")})


@pytest.mark.parametrize(
    ("actuals", "now"),
    [
        (counts([240, 250], date="2026-03-02"), None),
        (pd.concat([counts([9] * 5, date="2026-03-01"), counts([240, 250], date="2026-03-02")]), None),
        (counts([100, 140, 125, 125, 130], every="30min"), None),
        (counts([7, 240, 250], "08:00"), None),
        (counts([240, 250, 60]), None),
        (counts([240, 250, 0, 0, 0]), None),
        (counts([240, 250, 60, 0, 0]), None),
        (counts([240, 250, np.nan, np.nan, np.nan]), None),
        (counts([240, 250, 230, 900, 900]), "11:50"),
        (call_log(), None),
    ],
)
def test_any_form_of_the_same_calls_gives_the_same_advice(day, actuals, now):
    result, plain = flexstaff.adapt(*day, actuals, now=now), flexstaff.adapt(*day, counts([240, 250]))
    assert (result.now, result.calls_so_far, result.forecast_so_far) == ("11:00", 490, 400)
    assert result.intervals.equals(plain.intervals)


def test_longer_intervals_are_split_and_an_early_call_keeps_the_forecast(day):
    halves = flexstaff.adapt(*day, counts([490, 480], every="2h"), now="12:00")
    assert (halves.now, halves.calls_so_far) == ("12:00", 490)
    assert flexstaff.adapt(*day, counts([240, 250]), now="07:00").intervals["calls"].tolist() == [200] * 5


def test_a_fall_that_the_forecast_allows_for_is_not_taken_as_unfinished(day):
    assert flexstaff.adapt(*day, counts([240, 250, 140]), overrides={"demand.correlation": 0}).now == "12:00"


def test_a_night_runs_past_midnight():
    demand = {"interval": "1h", "start": "22:00", "calls": [100] * 5, "cv": 0.2}
    instance = uncertain_day(demand=demand, service=AGENT_PER_CALL, scenarios={"count": 64})
    plan = staffed(instance)
    for date in (None, "2026-03-02"):
        result = flexstaff.adapt(instance, plan, counts([130, 120, 125], "22:00", date=date))
        assert (result.intervals["start"].tolist(), result.calls_so_far) == (["01:00", "02:00"], 375)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"overrides": {"name": "other"}}, 'a plan for "line"'),
        ({"overrides": {"demand.date": "2026-03-03"}}, "demand.date=2026-03-02"),
        ({"overrides": {"demand.start": "10:00"}}, "its day is 09:00-14:00"),
        ({"overrides": {"demand.calls": [900] * 5}}, "made for 1,000 calls"),
        ({"overrides": {"contract": [one_layer() | {"name": "new"}]}}, 'its contract is "flex"'),
        ({"overrides": {"contract.flex.down.release.retainer": 1}}, "reserved nobody"),
        ({"actuals": counts([5, 5], date="2026-03-09")}, "no calls on 2026-03-02"),
        ({"actuals": counts([5, 5], "18:00")}, "none of its times"),
        ({"actuals": counts([5, 5], every="40min")}, "do not fit"),
        ({"actuals": counts([200] * 5)}, "the day is over"),
        ({"now": "15:00"}, "the day is over"),
        ({"quantile": 1}, "`quantile`"),
        ({"revise": True}, "`committed`"),
        ({"plan": "nowhere"}, "no saved plan"),
        ({"committed": pd.DataFrame({"time": ["09:00"], "addd": [3]})}, 'Did you mean "add"'),
        ({"committed": pd.DataFrame({"time": ["09:10"], "add": [3]})}, "does not fit the day"),
        ({"committed": pd.DataFrame({"time": ["09:00"], "add": [2.5]})}, "not whole agents"),
        ({"committed": pd.DataFrame({"time": ["09:00", "10:00"], "add": ["#REF!", 2]})}, "not whole agents"),
        ({"committed": pd.DataFrame({"time": ["09:00"], "add": [-2]})}, "negative"),
        ({"committed": pd.DataFrame({"time": ["09:00"] * 2, "add": [2, 2]})}, "twice"),
        ({"committed": pd.DataFrame({"time": ["2026-03-09 09:00"], "add": [2]})}, "not on 2026-03-02"),
    ],
)
def test_what_does_not_fit_is_refused(day, keywords, message):
    with pytest.raises(InputError, match=message):
        flexstaff.adapt(**{"instance": day[0], "plan": day[1], "actuals": counts([240, 250])} | keywords)


@pytest.mark.parametrize(
    ("terms", "time", "message"),
    [
        ({"max_agents": 2}, "12:00", "3 agents at 12:00, where 2 are allowed"),
        ({"max_hours": 2}, "12:00", "above its max_hours"),
        ({"block": "2h", "window": "10:00-14:00"}, "09:00", "whole blocks of 2h"),
    ],
)
def test_commitments_outside_the_terms_are_refused(terms, time, message):
    with pytest.raises(InputError, match=message):
        busy_day({"name": "pool", "premium": 5} | terms, committed=pd.DataFrame({"time": [time], "pool": [3]}))


def test_a_later_call_continues_from_an_earlier_one(cli, tmp_path):
    instance, plan, calls = INSTANCES / "small-day.toml", tmp_path / "plan", tmp_path / "calls.csv"
    flexstaff.solve(instance).save(plan, report=False)
    counts([228, 385], "08:00").to_csv(calls, index=False)
    summary = cli("adapt", instance, plan, "--actuals", calls, "--now", "09:00", "--out", plan).out
    assert max(map(len, summary.splitlines()[:6])) <= 80
    first = json.loads((plan / "adapt.json").read_text())["intervals"]
    later = cli("adapt", instance, plan, "--actuals", calls, "--committed", plan, "--json").json
    assert sum(row["layers"]["call-in"] for row in first) == 12
    assert [row["layers"] for row in later["intervals"]] == [row["layers"] for row in first[1:]]
    assert later["layers"][0]["hours_used"] == first[0]["layers"]["call-in"]

    saved = json.loads((plan / "result.json").read_text())
    for damage in ({"reserved": None}, {"roster": [1]}, {"roster": [{"name": "Agent 001"}]}):
        (plan / "result.json").write_text(json.dumps(saved | damage))
        refused = cli("adapt", instance, plan, "--actuals", calls)
        assert (refused.status, "damaged" in refused.err) == (2, True)


def test_a_plan_from_history_takes_its_day_from_that_history():
    instance = INSTANCES / "from-history.toml"
    plan = flexstaff.solve(instance, overrides={"demand.date": "2026-02-27"})
    result = flexstaff.adapt(instance, plan, INSTANCES / "history.csv", now="11:00", overrides={"demand.date": None})
    came = flexstaff.read(INSTANCES / "history.csv").set_index("time")["calls"]
    assert result.calls_so_far == came["2026-02-27 08:00":"2026-02-27 10:30"].sum()
    assert result.intervals["calls_before"].tolist() == plan.intervals["mean_calls"][6:].tolist()
