"""What HiGHS refuses is not passed over, and its ways of stopping are told apart."""

import math

import numpy as np
import pyomo.core as pyo
import pytest
from scipy import sparse

from flexstaff.solving.budget import checked_bound
from flexstaff.solving.master import Master
from flexstaff.solving.solver import Highs
from tests.builders import INSTANCES, case_of


@pytest.fixture
def at_least_two():
    model = pyo.ConcreteModel()
    model.agents = pyo.Var(bounds=(0, 5))
    model.enough, model.cost = pyo.Constraint(expr=model.agents >= 2), pyo.Objective(expr=3 * model.agents + 10)
    return Highs(model)


def test_a_row_that_is_refused_raises(at_least_two):
    with pytest.raises(RuntimeError, match="refused addRows"):
        at_least_two.add_rows(sparse.csr_array([[1e30]]), np.zeros(1), np.ones(1))


def test_a_run_says_only_what_it_proved(at_least_two):
    assert at_least_two.relax(60).bound == pytest.approx(16)
    too_dear = at_least_two.relax(60, below=15)
    assert too_dear.values is None and 15 <= too_dear.bound <= 16 + 1e-9
    at_least_two.set_bounds(np.zeros(1, dtype=np.int32), np.zeros(1), np.ones(1))
    assert (at_least_two.relax(60).stop, at_least_two.relax(60).bound) == ("infeasible", math.inf)


def test_a_run_that_is_out_of_time_proves_nothing():
    case = case_of(INSTANCES / "round-the-clock.toml")
    run = Master(case.problem, case.period.scenarios).solver.relax(0)
    assert (run.stop, run.bound, run.values) == ("time_limit", -math.inf, None)


def test_only_rounding_error_is_taken_off_a_bound():
    assert [checked_bound(bound, 1000) for bound in (999, 1000.0001, 1001)] == [999, 1000, 1001]
