"""The fast model and the package's extensive form reach the optimum of models/textbook.py."""

import copy

import numpy as np
import pytest

import flexstaff
from flexstaff.solving.corrections import DayCorrections
from models import textbook
from tests.builders import case_of, needing, optimum, random_instance, random_weeks


def assert_same_optimum(keys):
    answer = textbook.solve(flexstaff.load_instance(keys)).incumbent_objective
    for method in ("auto", "extensive"):
        solution = optimum(keys, method)
        assert solution.status == "optimal"
        assert (solution.objective, solution.bound) == pytest.approx((answer, answer), rel=1e-6)
    return answer


@pytest.mark.parametrize("seed", range(40))
def test_same_optimum(seed):
    assert_same_optimum(random_instance(seed))


@pytest.mark.parametrize("seed", range(8))
def test_same_optimum_over_weeks_of_tours(seed):
    assert_same_optimum(random_weeks(seed, weeks=1 + (seed > 5), most=2) | {"solver": {"gap": 0}})


@pytest.mark.parametrize(
    ("limits", "risk"),
    [({"block": "2h"}, {}), ({"max_hours": 3}, {}), ({"block": "2h", "max_hours": 4}, {"weight": 0.5})],
)
def test_same_optimum_with_many_scenarios(limits, risk):
    random = np.random.default_rng(len(limits))
    agents = random.poisson(8 * random.uniform(0.5, 1.5, (265, 1)), (265, 3))
    contract = {"shortfall_penalty": 70, "up": [{"premium": 6} | limits], "down": [{"cost": 9, "max_agents": 2}]}
    keys = needing(agents.tolist(), random.uniform(0.1, 1, len(agents)).tolist(), contract=[contract])
    assert_same_optimum(keys | ({"risk": risk} if risk else {}))


@pytest.mark.parametrize("days_off", ["any", "together"])
@pytest.mark.parametrize("closed", [(2, 5, 6), (0, 3, 4, 6), range(7)])
def test_same_optimum_where_closed_days_shorten_a_tour(closed, days_off):
    calls = [[] if day in closed else [1 + day % 3, 3, 2] for day in range(14)]
    demand = {"date": "2026-03-02", "days": 14, "interval": "1h", "start": "09:00", "calls": calls}
    shifts = [{"length": "2h", "days": 5, "days_off": days_off}]
    assert_same_optimum(needing([[1]], shift=shifts) | {"demand": demand | {"cv": 0.3}, "scenarios": {"count": 2}})


def test_same_optimum_with_a_floor_on_the_staff():
    keys = needing(
        [[9, 0, 0, 9], [7, 1, 0, 8]], shift=[{"length": "1h", "premium": 30}, {"length": "3h", "premium": 20}]
    )
    assert assert_same_optimum(keys | {"service": keys["service"] | {"min_agents": 2}}) > optimum(keys).objective


def test_a_block_releases_nobody_who_was_not_scheduled():
    # With nobody in the last hour no block fits; with 10 there, the busy day pays for them. Either way it is 600.
    contract = {"shortfall_penalty": 40, "down": [{"cost": 0, "block": "4h"}]}
    keys = needing([[10, 10, 10, 0], [0, 0, 0, 0]], [3, 1], contract=[contract])
    assert assert_same_optimum(keys) == pytest.approx(600)


@pytest.mark.parametrize("seed", range(100, 115))
def test_a_loose_gap_still_brackets_the_optimum(seed, capfd):
    keys = random_instance(seed)
    answer = textbook.solve(flexstaff.load_instance(keys)).incumbent_objective
    solution = optimum(keys | {"solver": {"gap": 0.03}})
    assert solution.bound - 1e-6 <= answer <= solution.objective + 1e-6
    assert solution.gap <= 0.03
    assert capfd.readouterr().out == ""


@pytest.mark.parametrize("seed", range(200, 212))
def test_dropping_a_limit_never_raises_the_cost(seed):
    keys = random_instance(seed)
    keys["contract"][0]["up"].append({"premium": 3, "max_agents": 2, "max_hours": 3})
    keys["demand"] = {key: value[:9] if isinstance(value, list) else value for key, value in keys["demand"].items()}
    before = optimum(keys).objective
    for side in ("up", "down"):
        for position, layer in enumerate(keys["contract"][0][side]):
            for limit in layer.keys() - {"premium", "cost"}:
                looser = copy.deepcopy(keys)
                del looser["contract"][0][side][position][limit]
                assert optimum(looser).objective <= before * (1 + 1e-7)


@pytest.mark.parametrize("seed", range(300, 340))
def test_shadow_prices_give_tangents_that_touch_the_cost_and_lie_below_it(seed):
    case, random = case_of(random_instance(seed)), np.random.default_rng(seed)
    (stage,), required = case.problem.stages, case.period.scenarios.required
    size, layers, weights = len(case.period.timeline), len(stage.layers), random.dirichlet(np.ones(len(required)))
    # Whole numbers put the schedules on kinks, where a wrong slope is easiest to make.
    points = [(random.integers(0, 16, size) * 1.0, random.integers(0, 4, layers) * 1.0) for _ in range(5)]
    solved = [DayCorrections(stage, required, *point) for point in points]
    for own, corrections in enumerate(solved):
        curves = corrections.curves(weights)
        for at, (staff, reserved) in enumerate(points):
            here = curves.at(staff, stage.capacity(staff, reserved).agents)
            if at == own:
                assert here.cost.sum() + curves.offset == pytest.approx(weights @ corrections.cost, abs=1e-6)
            for there, actual in zip(points, solved, strict=True):
                capacity = stage.capacity(*there).agents
                tangent = here.cost.sum() + curves.offset + here.per_staff @ (there[0] - staff)
                tangent += sum(slopes @ (capacity[k] - here.capacity[k]) for k, slopes in here.per_capacity.items())
                assert tangent <= weights @ actual.cost + 1e-6
