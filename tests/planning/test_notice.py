"""Plans with notice, against a search over every order, known answers, and what must hold between contracts."""

import itertools
import json

import numpy as np
import pytest
from scipy import stats

import flexstaff
from flexstaff.model.recursion import NoticeCurves
from flexstaff.scenarios.learning import learning_of
from tests.builders import AGENT_PER_CALL, case_of, needing, uncertain_day
from tests.notice import with_random_notice

pytestmark = pytest.mark.filterwarnings("ignore::flexstaff.FlexstaffWarning")
CALLS, CV, CORRELATION, PENALTY = 12, 0.35, 0.8, 70


def three_hours(up, down=()):
    demand = {"interval": "1h", "start": "09:00", "calls": [CALLS] * 3, "cv": CV, "correlation": CORRELATION}
    contract = {"name": "terms", "shortfall_penalty": PENALTY, "up": list(up), "down": list(down)}
    return uncertain_day(demand=demand, service=AGENT_PER_CALL, contract=[contract], solver={"gap": 0})


def searched_cost(early, late):
    """The least cost of three hours, by Bayes' rule on the true Poisson counts and a search over every order.

    `early` is ordered an hour ahead and `late` at the hour's start. Each gives (agents, price) pairs for a staff.
    """
    sigma, common, own = np.sqrt(np.log1p(CV**2)), np.linspace(-5, 5, 81), np.linspace(-5, 5, 41)
    scores = np.sqrt(CORRELATION) * common[:, None] + np.sqrt(1 - CORRELATION) * own
    rates = CALLS * np.exp(sigma * scores - sigma**2 / 2)
    prior, noise = (stats.norm.pdf(grid) / stats.norm.pdf(grid).sum() for grid in (common, own))
    counts = np.array([stats.poisson.pmf(count, rates) @ noise for count in range(70)])
    passed_at = (np.log(np.arange(1, 120)[:, None] / CALLS) + sigma**2 / 2) / sigma
    more_than = stats.norm.sf((passed_at - np.sqrt(CORRELATION) * common) / np.sqrt(1 - CORRELATION))
    short = {agents: PENALTY * more_than[agents - 1 :].sum(axis=0) for agents in range(1, 40)}
    total = 0
    for hour in range(3):
        # [what the early order knows, what the late one adds, the common factor]
        seen = [counts if hour > before else np.ones((1, len(common))) for before in (1, 0)]
        joint = seen[0][:, None] * seen[1][None] * prior
        chance, costs = joint.sum(axis=-1), []
        for staff in range(6, 22):
            after_early = [
                price * agents * chance.sum(axis=1)
                + np.min(
                    [cost * more * chance + joint @ short[staff + agents + more] for more, cost in late(staff)], 0
                ).sum(1)
                for agents, price in early(staff)
            ]
            costs.append(20 * staff + np.min(after_early, axis=0).sum())
        total += min(costs)
    return total


@pytest.mark.parametrize(
    ("terms", "early", "late"),
    [
        (
            three_hours(
                [{"premium": 2, "max_agents": 3, "notice": "1h"}, {"premium": 8, "max_agents": 2, "notice": "0min"}]
            ),
            lambda staff: [(agents, 22) for agents in range(4)],
            lambda staff: [(agents, 28) for agents in range(3)],
        ),
        (
            three_hours(
                [{"premium": 1, "max_share": 0.24, "notice": "0min"}], [{"cost": 2, "max_agents": 4, "notice": "40min"}]
            ),
            lambda staff: [(-agents, 18) for agents in range(5)],
            lambda staff: [(agents, 21) for agents in range(int(0.24 * staff) + 1)],
        ),
    ],
)
def test_the_plan_costs_what_a_search_over_every_order_finds(terms, early, late):
    plan, least = flexstaff.solve(terms), searched_cost(early, late)
    low, high = plan.evaluation.ci95
    assert low / 1.0005 < least < high < low * 1.002
    assert plan.objective == pytest.approx(least, rel=3e-3)


def test_a_longer_notice_never_costs_less_and_none_beats_hindsight():
    costs = []
    for notice in (None, "0min", "1h", "2h", "9h"):
        plan = flexstaff.solve(three_hours([{"premium": 2, "max_agents": 6} | ({"notice": notice} if notice else {})]))
        costs.append(plan.objective)
        hindsight = plan.evaluation.hindsight_cost
        assert hindsight is None if notice is None else costs[0] - 1 < hindsight < plan.evaluation.expected_cost
    assert costs[0] < costs[1] < costs[2] < costs[3] == pytest.approx(costs[4])
    # An order on the forecast alone is only a dearer way to schedule.
    assert costs[4] == pytest.approx(flexstaff.solve(three_hours([])).objective, rel=3e-4)


@pytest.mark.parametrize("seed", range(20))
def test_any_mix_of_terms_is_priced_between_its_bounds(seed):
    plan = flexstaff.solve(with_random_notice(seed))
    evaluation, weight = plan.evaluation, plan.instance.risk.weight if plan.instance.risk else 0
    replayed = (1 - weight) * evaluation.expected_cost + weight * (evaluation.cvar or 0)
    assert plan.bound <= plan.objective == pytest.approx(replayed, rel=0.02 if weight else 0.01)
    assert evaluation.hindsight_cost <= evaluation.expected_cost + 1e-6
    assert (plan.status == "optimal") == (plan.gap <= 2e-6)
    assert plan.costs["cost"].sum() == pytest.approx(evaluation.expected_cost)
    json.dumps(plan.to_dict(), allow_nan=False)


@pytest.mark.parametrize("seed", range(100, 130))
def test_every_tangent_of_the_recursion_lies_below_it(seed):
    keys, random = with_random_notice(seed), np.random.default_rng(seed)
    case = case_of(keys)
    (day,), (stage,) = case.period.days, case.problem.stages
    curves, size = NoticeCurves(stage, learning_of(day)), len(day.timeline)
    points = []
    for _ in range(6):
        staff, reserved = random.integers(0, 16, size) * 1.0, random.integers(0, 4, len(stage.layers)) * 1.0
        points.append(curves.at(staff, stage.capacity(staff, reserved).whole))
    for here, there in itertools.product(points, repeat=2):
        tangent = here.cost + here.per_staff * (there.staff - here.staff)
        for k, slope in here.per_capacity.items():
            tangent += slope * (there.capacity[k] - here.capacity[k])
        assert (tangent <= there.cost + 0.01).all()


def test_counts_that_tell_two_scenarios_apart_are_as_good_as_hindsight():
    layer = {"premium": 5, "notice": "0min"}
    plan = flexstaff.solve(needing([[100, 100], [200, 150]], contract=[{"shortfall_penalty": 60, "up": [layer]}]))
    # The first hour is staffed blind, for 200. The second is staffed for 100, and half the days add 50 at 25.
    assert plan.evaluation.expected_cost == pytest.approx(200 * 20 + 100 * 20 + 50 * 25 / 2, rel=1e-3)


def test_risk_buys_a_cheaper_bad_day():
    terms = three_hours([{"premium": 2, "max_agents": 3, "notice": "1h"}])
    neutral, careful = (flexstaff.solve(terms | {"risk": {"weight": weight}}).evaluation for weight in (0, 0.8))
    assert careful.cvar < 0.95 * neutral.cvar
    assert careful.expected_cost > neutral.expected_cost


def test_a_share_of_less_than_one_agent_is_nobody():
    overtime = {"name": "overtime", "premium": 2, "max_share": "5%", "notice": "0min"}
    contracts = [{"name": "overtime", "fee": 10, "up": [overtime]}, {"name": "none"}]
    comparison = flexstaff.compare(
        three_hours([]) | {"contract": [each | {"shortfall_penalty": 60} for each in contracts]}
    )
    assert comparison.contracts[["name", "extra_cost"]].to_numpy().tolist() == [
        ["none", 0],
        ["overtime", pytest.approx(10)],
    ]


def test_negotiation_prices_a_shorter_notice():
    def solved(notice, **keywords):
        keys = three_hours([{"premium": 2, "notice": notice}])
        return flexstaff.solve(keys, overrides={"demand.calls": [200] * 3, "demand.cv": 0.2}, **keywords)

    (row,) = solved("1h", negotiate=True).negotiation.itertuples()
    assert (row.limit, row.change, row.now, row.raised) == ("notice", "1h less notice", "1h", "0min")
    assert row.saving == pytest.approx(solved("1h").objective - solved("0min").objective, rel=1e-3)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"contract.terms.up.1.notice": "-1h"}, "notice.*not a duration"),
        ({"contract.terms.up.1.notice": 2}, "notice.*has no unit"),
        ({"solver.method": "extensive"}, "no notice"),
    ],
)
def test_bad_notices_are_refused(changes, message):
    with pytest.raises(flexstaff.InputError, match=message):
        flexstaff.solve(three_hours([{"premium": 2, "notice": "1h"}]), overrides=changes)


def test_the_reference_offers(shared):
    expected = json.loads((shared / "cases" / "expected-notice.json").read_text())
    comparison = flexstaff.compare(shared / "cases" / "offers-notice.toml")
    for name, known in expected.items():
        plan = comparison.plans[name]
        if isinstance(known, list):
            assert known[0] < plan.evaluation.expected_cost < min(known[1], 1.01 * plan.bound)
            assert (plan.status, plan.bound) == ("bounded", pytest.approx(known[0], rel=5e-4))
        else:
            assert (plan.status, plan.evaluation.expected_cost) == ("optimal", pytest.approx(known, rel=2e-3))


def test_a_large_centre_is_tabulated_in_steps_without_losing_accuracy(monkeypatch):
    terms = three_hours(
        [{"premium": 2, "max_agents": 123, "notice": "1h", "retainer": 4}], [{"cost": 3, "max_agents": 57}]
    )
    terms["demand"]["calls"] = [900] * 3
    in_steps = flexstaff.solve(terms)
    monkeypatch.setattr("flexstaff.model.recursion._UNITS_IN_SD", 10**6)
    by_agent = flexstaff.solve(terms)
    assert in_steps.objective != by_agent.objective == pytest.approx(in_steps.objective, rel=4e-4)
    assert in_steps.evaluation.expected_cost == pytest.approx(by_agent.evaluation.expected_cost, rel=1e-4)


@pytest.mark.parametrize(("calls", "cv"), [(2, 0.6), (8, 0.6)])
def test_where_few_calls_mislead_the_recursion_the_bound_gives_way(calls, cv):
    layers = {"up": [{"premium": 3, "notice": "1h"}], "down": [{"cost": 3, "notice": "0min"}]}
    demand = {"interval": "30min", "calls": [calls] * 16, "cv": cv, "correlation": 0.9}
    plan = flexstaff.solve(uncertain_day(demand=demand, contract=[{"shortfall_penalty": 60} | layers]))
    assert (plan.status, plan.objective) == ("bounded", pytest.approx(plan.evaluation.expected_cost))
    assert 0.98 * plan.objective < plan.bound < plan.evaluation.ci95[0]


def test_on_a_certain_day_notice_costs_nothing():
    def cost(**notice):
        pool = {"premium": 1, "block": "2h", "max_hours": 14} | notice
        contract = {"shortfall_penalty": 60, "up": [pool]}
        keys = needing([[4, 9, 7, 12, 6, 10]], contract=[contract], staff={"wage": 20, "max_agents": 6})
        return flexstaff.solve(keys).evaluation.expected_cost

    assert cost(notice="2h") == pytest.approx(cost())


def test_layers_that_cost_nothing_extra_can_be_negotiated():
    up, down = {"premium": 0, "max_agents": 3, "notice": "2h", "retainer": 0}, {"cost": 0, "notice": "1h"}
    demand = {"interval": "30min", "calls": [0, 30, 50, 80, 60, 0, 40, 20], "cv": 0.25}
    keys = uncertain_day(demand=demand, contract=[{"shortfall_penalty": 60, "up": [up], "down": [down]}])
    savings = flexstaff.solve(keys, negotiate=True).negotiation.set_index(["layer", "limit"])["saving"]
    # Releasing is free and comes later, so calling in adds nothing, and only a later release can gain.
    assert savings["down 1", "notice"] > savings["up 1", "max_agents"] == pytest.approx(0, abs=0.01)
