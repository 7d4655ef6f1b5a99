"""The fast model and the package's extensive form reach the optimum of models/textbook.py."""

import copy

import numpy as np
import pytest

import flexstaff
from flexstaff.model.problem import Schedule
from flexstaff.solving.corrections import Corrector
from flexstaff.solving.master import GROUPS
from models import textbook
from tests.builders import case_of, needing, optimum, random_instance, random_weeks


def assert_same_optimum(keys):
    answer = textbook.solve(flexstaff.load_instance(keys)).incumbent_objective
    for method in ("auto", "extensive"):
        solution = optimum(keys, method)
        assert solution.status == "optimal"
        assert (solution.objective, solution.bound) == pytest.approx((answer, answer), rel=1e-6)
    return answer


@pytest.mark.parametrize("seed", range(60))
def test_same_optimum(seed):
    assert_same_optimum(random_instance(seed))


@pytest.mark.parametrize("seed", range(8))
def test_same_optimum_over_weeks_of_tours(seed):
    assert_same_optimum(random_weeks(seed, weeks=1 + (seed > 5), most=2) | {"solver": {"gap": 0}})


@pytest.mark.parametrize(
    ("limits", "risk"),
    [({"block": "2h"}, {}), ({"max_hours": 3}, {}), ({"block": "2h", "max_hours": 4}, {"weight": 0.5})],
)
def test_same_optimum_when_scenarios_share_their_cuts(limits, risk):
    random = np.random.default_rng(len(limits))
    agents = random.poisson(8 * random.uniform(0.5, 1.5, (2 * GROUPS + 9, 1)), (2 * GROUPS + 9, 3))
    contract = {"shortfall_penalty": 70, "up": [{"premium": 6} | limits], "down": [{"cost": 9, "max_agents": 2}]}
    keys = needing(agents.tolist(), random.uniform(0.1, 1, len(agents)).tolist(), contract=[contract])
    assert_same_optimum(keys | ({"risk": risk} if risk else {}))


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
def test_every_tangent_lies_below_the_cost(seed):
    case, random = case_of(random_instance(seed)), np.random.default_rng(seed)
    second_stage = Corrector(case.problem, case.period.scenarios.required)
    size, layers = len(case.period.timeline), len(case.problem.layers)
    # Whole numbers put the schedules on kinks, where a wrong gradient is easiest to make.
    schedules = [
        Schedule(random.integers(0, 16, size) * 1.0, np.empty(0), random.integers(0, 4, (1, layers)) * 1.0)
        for _ in range(6)
    ]
    solved = [second_stage.solve(schedule) for schedule in schedules]
    for here, tangent in zip(schedules, solved, strict=True):
        for there, actual in zip(schedules, solved, strict=True):
            assert np.all(
                tangent.cost[:, 0] + tangent.gradient @ (there.point - here.point) <= actual.cost[:, 0] + 1e-6
            )
