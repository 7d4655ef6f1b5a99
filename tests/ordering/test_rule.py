"""The rule for ordering with notice: it keeps the terms, never looks ahead, and is what `adapt` advises."""

import numpy as np
import pandas as pd
import pytest

import flexstaff
from flexstaff.model.limits import HoursLimit, WholeBlocks
from flexstaff.ordering.playbook import playbook
from flexstaff.ordering.replay import learning_for
from flexstaff.ordering.rule import Rule
from flexstaff.planning.results.plan import workings_of
from tests.builders import AGENT_PER_CALL, case_of, uncertain_day
from tests.notice import with_random_notice

pytestmark = pytest.mark.filterwarnings("ignore::flexstaff.FlexstaffWarning")


def random_rule(seed):
    case, random = case_of(with_random_notice(seed)), np.random.default_rng(seed)
    (day,), (stage,) = case.period.days, case.problem.stages
    staff, reserved = random.integers(0, 12, len(day.timeline)) * 1.0, random.integers(0, 4, len(stage.layers)) * 1.0
    rates = day.rates.mean * random.lognormal(0, 0.5, (40, 1)) * random.lognormal(0, 0.2, (40, len(staff)))
    return Rule(stage, learning_for(day), staff, reserved), reserved, random.poisson(rates) * 1.0, day.required(rates)


@pytest.mark.parametrize("seed", range(40))
def test_no_order_depends_on_later_calls(seed):
    rule, _, counts, required = random_rule(seed)
    before = {}
    use = rule.replay(counts, required, record=before)
    for changed_from in range(counts.shape[1]):
        later, after = np.arange(counts.shape[1]) >= changed_from, {}
        again = rule.replay(*(np.where(later, each[::-1] + 3, each) for each in (counts, required)), record=after)
        assert np.array_equal(again[..., :changed_from], use[..., :changed_from])
        for occasion, orders in before.items():
            if occasion.now + (rule.stage.leads[occasion.layer] < 0) <= changed_from:
                assert np.array_equal(after[occasion], orders)


@pytest.mark.parametrize("seed", range(40, 100))
def test_every_limit_is_kept(seed):
    rule, reserved, counts, required = random_rule(seed)
    stage, use = rule.stage, rule.replay(counts, required)
    assert (use >= 0).all()
    assert (use <= stage.capacity(rule.staff, reserved).agents[:, None] + 1e-9).all()
    assert (use[stage.directions < 0].sum(axis=0) <= rule.staff + 1e-9).all()
    if stage.shortfall_price is None:
        assert (stage.present(rule.staff, use) >= required - 1e-9).all()
    for k in stage.leads:
        assert not (use[k] % 1).any()
        if cap := stage.layers[k].limit(HoursLimit):
            assert (use[k].sum(axis=1) * stage.timeline.hours <= cap.value).all()
        if blocks := stage.layers[k].limit(WholeBlocks):
            left, length = use[k].copy(), int(blocks.value // stage.timeline.interval)
            for start in range(left.shape[1] - length + 1):
                left[:, start : start + length] -= left[:, [start]]
                assert (left >= 0).all()
            assert not left.any()


def hours(*up, down=(), **demand):
    demand = {"interval": "1h", "start": "09:00", "calls": [60, 80, 90, 80, 70, 60], "cv": 0.25} | demand
    contract = {"name": "terms", "shortfall_penalty": 70, "up": list(up), "down": list(down)}
    return uncertain_day(demand=demand, service=AGENT_PER_CALL, contract=[contract])


CALL_IN = {"name": "call-in", "premium": 4, "max_agents": 30, "notice": "2h"}
TERMS = {
    "two notices": hours(CALL_IN, down=[{"name": "off", "cost": 3, "notice": "0min"}]),
    "blocks and hours": hours(CALL_IN | {"notice": "1h", "block": "2h", "max_hours": 40}),
    "retainer and share": hours(
        CALL_IN | {"retainer": 5}, {"name": "b", "premium": 9, "max_share": 0.1, "notice": "20min"}
    ),
}


def calls(counts):
    return pd.DataFrame({"time": [f"{9 + hour:02}:00" for hour in range(len(counts))], "calls": counts})


@pytest.mark.parametrize("terms", TERMS)
def test_adapt_hour_by_hour_costs_what_solve_priced_on_the_same_days(terms):
    instance = TERMS[terms]
    plan = flexstaff.solve(instance)
    workings, staff = workings_of(plan), plan.intervals["staff"].to_numpy()
    prices = np.array([layer.direction * layer.price for layer in workings.problem.layers])
    scenarios, fixed = (
        workings.days.scenarios,
        plan.costs.set_index("item")["cost"][["scheduled pay", "retainers"]].sum(),
    )
    for day in np.argsort(scenarios.required.sum(axis=1))[[100, -400, -30]]:
        committed, announced = None, 0
        for now in plan.intervals["start"]:
            advice = flexstaff.adapt(instance, plan, calls(scenarios.counts[day]), now=now, committed=committed)
            committed, orders = advice.committed, advice.order_now
            announced += sum(
                order.agents * (int(order.end[:2]) - int(order.start[:2])) for order in orders.itertuples()
            )
        use = committed.drop(columns="time").to_numpy()
        missing = np.maximum(scenarios.required[day] - staff - use @ np.sign(prices), 0)
        assert fixed + (use @ prices).sum() + 70 * missing.sum() == pytest.approx(workings.pricing.day_costs[day])
        assert announced == use.sum()


@pytest.fixture(scope="module")
def call_in():
    return hours(CALL_IN), flexstaff.solve(hours(CALL_IN))


def test_inside_the_notice_only_what_was_committed_comes(call_in):
    promised = pd.DataFrame({"time": ["12:00"], "call-in": [2]})
    for keywords in ({}, {"revise": True}, {"quantile": 0.9}):
        advice = flexstaff.adapt(*call_in, calls([85, 110]), committed=promised, **keywords)
        ((layer, start, end, agents),) = advice.order_now.to_numpy().tolist()
        assert (layer, start, end, agents > 0) == ("call-in", "13:00", "14:00", True)
        assert advice.intervals["up: call-in"].tolist()[:3] == [0, 2, agents]
        assert advice.intervals["up: call-in"].iloc[3] > 0
        assert advice.committed["up: call-in"].tolist() == [0, 0, 0, 2, agents, 0]
        assert flexstaff.adapt(*call_in, calls([85, 110]), committed=advice.committed, **keywords).order_now.empty


def test_a_dearer_shortfall_orders_more(call_in):
    def ordered(penalty):
        advice = flexstaff.adapt(*call_in, calls([75, 95]), overrides={"contract.terms.shortfall_penalty": penalty})
        return advice.order_now["agents"].sum()

    assert 0 == ordered(24) < ordered(70) < ordered(300)


def test_before_opening_the_forecast_alone_will_do(call_in):
    thin = flexstaff.evaluate(call_in[0], pd.DataFrame({"time": call_in[1].intervals["start"], "staff": 50}))
    advice = flexstaff.adapt(call_in[0], thin, now="07:00")
    assert (advice.committed["up: call-in"] > 0).tolist() == [True] * 3 + [False] * 3
    with pytest.raises(flexstaff.InputError, match="`actuals`: is missing"):
        flexstaff.adapt(call_in[0], thin, now="10:00")


def test_an_order_that_is_overdue_says_so(call_in):
    assert any("was due at 11:00" in note for note in flexstaff.adapt(*call_in, calls([85, 110]), now="11:20").notes)
    assert not any("was due" in note for note in flexstaff.adapt(*call_in, calls([85, 110]), now="11:00").notes)


def test_a_lost_count_is_not_taken_for_a_quiet_hour(call_in):
    whole, holed = (flexstaff.adapt(*call_in, calls(each), now="12:00") for each in ([80, 105, 120], [80, np.nan, 120]))
    assert holed.order_now["agents"].sum() == pytest.approx(whole.order_now["agents"].sum(), abs=2)


def test_the_playbook_gives_the_orders_of_adapt_on_a_steady_day(call_in):
    workings = workings_of(call_in[1])
    schedule = workings.solution.schedule
    book = playbook(
        workings.period.days[0],
        workings.problem.stages[0],
        schedule.staff,
        schedule.reserved[0],
        workings.days.scenarios,
    )
    entry = book.orders.query("time == '11:00' and deviation == 0.3").iloc[0]
    (order,) = flexstaff.adapt(*call_in, calls([78, 104])).order_now.itertuples()
    assert (entry["start"], entry["agents"], entry["calls_so_far"]) == (order.start, order.agents, pytest.approx(182))
    assert 0 < book.extra_cost < 0.005 * call_in[1].objective


def test_agents_required_so_far_stand_in_for_calls(cli, tmp_path):
    instance = tmp_path / "instance.toml"
    instance.write_text(
        'demand = { required = [20, 20, 20], interval = "1h", start = "09:00", cv = 0.2, correlation = 1 }\n'
        'staff = { wage = 20 }\ncontract = [{ shortfall_penalty = 60, up = [{ premium = 1, notice = "1h" }] }]\n'
    )
    (plan := flexstaff.solve(instance)).save(tmp_path / "plan", report=False)
    (tmp_path / "so-far.csv").write_text("time,required\n09:00,29.5\n")
    summary = " ".join(cli("adapt", instance, tmp_path / "plan", "--actuals", tmp_path / "so-far.csv").out.split())
    # The intervals move as one and are seen without noise, so the last hour is known to need 30.
    assert f"add {30 - plan.intervals['staff'].iloc[2]} agents" in summary
    assert "the agents required have been 48% above" in summary
