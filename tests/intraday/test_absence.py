"""Absence, cash and the service to expect: against answers on paper, and a queue that is written out here."""

import heapq

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import flexstaff
from flexstaff.cli.main import exit_status
from flexstaff.errors import FlexstaffWarning, InputError
from flexstaff.reports.advice.text import verdict
from tests.builders import INSTANCES, needing
from tests.intraday.test_adapting import busy_day, counts, staffed

pytestmark = pytest.mark.filterwarnings("ignore::flexstaff.FlexstaffWarning")

CALLS = [60, 90, 120, 110, 80, 70]
LAYERS = {
    "at once": {"max_agents": 3},
    "share": {"max_share": 0.2},
    "notice": {"max_agents": 3, "notice": "30min"},
    "blocks": {"max_agents": 3, "notice": "30min", "block": "1h", "max_hours": 4},
}


def line(layer="at once", cv=0.0, scale=1, **service):
    demand = {"interval": "30min", "start": "09:00", "calls": [scale * calls for calls in CALLS], "cv": cv}
    return flexstaff.load_instance(
        {
            "demand": demand | ({"correlation": 1} if cv else {}),
            "service": {"handle_time": "4min", "level": 0.8, "within": "20s", "definition": "answered"} | service,
            "staff": {"wage": 20},
            "scenarios": {"count": 64},
            "contract": [{"shortfall_penalty": 80, "up": [{"name": "extra", "premium": 5} | LAYERS[layer]]}],
        }
    )


def played(rates, agents, patience, random):
    """The calls and those answered within 20 seconds, in each half hour."""
    arrivals = np.sort(np.concatenate([1800 * (t + random.random(random.poisson(r))) for t, r in enumerate(rates)]))
    ends, result, start = [], np.zeros((2, len(rates))), 0.0
    for arrival in arrivals:
        at, busy = max(arrival, start), list(ends)
        while True:
            while busy and busy[0] <= at:
                heapq.heappop(busy)
            if len(busy) < agents[min(int(at // 1800), len(rates) - 1)]:
                break
            at = min(busy[0], 1800 * (at // 1800 + 1))
        result[0, int(arrival // 1800)] += 1
        if at - arrival <= patience * random.standard_exponential():
            ends, start = busy, at
            heapq.heappush(ends, at + random.exponential(240))
            result[1, int(arrival // 1800)] += at - arrival <= 20
    return result


def test_orders_make_up_for_the_absent_and_cash_is_kept_apart():
    result = busy_day({"name": "pool", "premium": 1, "max_share": 0.06}, absent=2)
    rows = result.intervals
    assert rows[["staff", "absent", "required"]].to_numpy().tolist() == [[98, 2, need] for need in (104, 106, 103, 98)]
    assert [row["layers"]["pool"] for row in result.to_dict()["intervals"]] == [6, 6, 5, 0]  # 6% of the scheduled
    assert (result.paid, result.cost) == (17 * 21, 17 * 21 + 2 * 100)
    facts = dict(verdict(result).facts)
    assert facts["In all"].endswith("costs 357") and facts["Short"].endswith(" 200")


def test_the_rule_orders_for_the_absent_beyond_its_notice():
    instance = needing([[100] * 5], contract=[{"shortfall_penalty": 100, "up": [{"premium": 1, "notice": "1h"}]}])
    absent = pd.DataFrame({"When": ["10:00-13:00", "11:00-12:00"], "Sick": [3, 1]})
    result = flexstaff.adapt(instance, staffed(instance), counts([100]), absent=absent)
    assert result.intervals["staff"].tolist() == [97, 96, 97, 100]
    assert result.intervals["uncovered"].tolist() == [3, 0, 0, 0]
    assert result.order_now[["start", "agents"]].to_numpy().tolist() == [["11:00", 4]]


@pytest.mark.parametrize(
    ("absent", "message"),
    [
        (-1, "`absent`: -1 is negative"),
        (pd.DataFrame({"time": ["10:00"], "a": [1], "b": [2]}), 'headed "absent"'),
        (pd.DataFrame({"time": ["10:10"], "absent": [1]}), "does not fit the day"),
    ],
)
def test_absence_that_makes_no_sense_is_refused(absent, message):
    with pytest.raises(InputError, match=message):
        busy_day(absent=absent)


def test_no_more_are_absent_than_are_scheduled_and_a_lone_time_is_one_interval():
    with pytest.warns(FlexstaffWarning) as warnings:
        result = busy_day(absent=pd.DataFrame({"time": ["11:00"], "absent": [150]}))
    assert result.intervals["staff"].tolist() == [100, 0, 100, 100]
    assert all(words in str([each.message for each in warnings]) for words in ("than are scheduled", "one interval"))


@pytest.mark.parametrize(("patience", "cv"), [(120, 0.0), (600, 0.2), (None, 0.0)])
def test_the_service_is_that_of_simulated_rests_of_the_day(patience, cv):
    instance = line(cv=cv, **({"patience": f"{patience}s"} if patience else {}))
    result = flexstaff.adapt(instance, staffed(instance, 15), counts([66], every="30min"), absent=2)
    rows, random = result.intervals, np.random.default_rng(1)
    # Bayes' rule for the day's factor, by weighing draws from the forecast.
    factors = random.lognormal(-np.log1p(cv**2) / 2, np.log1p(cv**2) ** 0.5, 100_000)
    weights = factors**66 * np.exp(-60 * factors)
    factors = random.choice(factors, 500, p=weights / weights.sum())
    advised = rows["required"] + rows["idle"] - rows["uncovered"]
    for agents, service in ((advised, result.service), (rows["staff"], result.service["without_advice"])):
        rates = [[66, *(factor * np.array(CALLS[1:]))] for factor in factors]
        days = np.array([played(day, [15, *agents], patience or np.inf, random) for day in rates])
        calls, in_time = days.transpose(1, 0, 2)
        assert service["service_level"] == approx(in_time[:, 1:].sum() / calls[:, 1:].sum(), abs=0.02)
        assert service["day_level"] == approx(in_time.sum() / calls.sum(), abs=0.02)
        assert service["target_chance"] == approx(np.mean(in_time.sum(1) >= 0.8 * calls.sum(1)), abs=0.06)
    assert np.average(rows["service_level"], weights=rows["calls"]) == approx(result.service["service_level"], abs=0.01)


@pytest.mark.parametrize("layer", LAYERS)
def test_more_absence_never_gives_better_service(layer):
    instance = line(layer, cv=0.15, patience="3min")
    plan = staffed(instance, 16)
    services = [flexstaff.adapt(instance, plan, counts([66], every="30min"), absent=n).service for n in range(0, 9, 2)]
    for each in (services, [service["without_advice"] for service in services]):
        assert (np.diff([service["service_level"] for service in each]) < 0).all()


def test_a_very_large_centre_gets_the_formulas():
    instance = line(scale=1000, patience="3min")
    result = flexstaff.adapt(instance, staffed(instance, 14_000), now="08:00")
    keys = {"interval": "30min", "handle_time": "4min", "within": "20s", "patience": "3min", "definition": "answered"}
    agents = result.intervals.eval("required + idle - uncovered")
    exact = flexstaff.erlang(result.intervals["calls"], agents=agents, **keys)
    assert result.intervals["service_level"].to_numpy() == approx(exact["service_level"], abs=0.002)


@pytest.mark.parametrize(
    ("so_far", "absent", "words"),
    [([60, 90], 0, "can still be met"), ([60, 90], 12, "out of reach"), ([200, 250, 300], 0, "no longer be met")],
)
def test_it_says_whether_the_target_can_still_be_met(so_far, absent, words):
    instance = line(patience="3min")
    result = flexstaff.adapt(instance, staffed(instance, 18), counts(so_far, every="30min"), absent=absent)
    assert words in dict(verdict(result).facts)["Target"]
    past, rest, service = sum(so_far), result.intervals["calls"].sum(), result.service
    assert past * service["level_so_far"] + rest * service["level_needed"] == approx(0.8 * (past + rest), rel=0.01)


def test_the_command_takes_a_number_or_a_file(tmp_path, capsys):
    instance, table = str(INSTANCES / "small-day.toml"), tmp_path / "absent.csv"
    plan = flexstaff.solve(instance)
    plan.save(tmp_path)
    table.write_text("time;absent\n" + "".join(f"{start};1\n" for start in plan.intervals["start"]))
    shown = []
    for absent in ("1", str(table)):
        assert exit_status(["adapt", instance, str(tmp_path), "--now", "07:00", "--absent", absent]) == 0
        shown.append(capsys.readouterr().out)
    assert shown[0] == shown[1] and "Absent" in shown[0]
