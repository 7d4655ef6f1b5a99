"""What is paid, apart from the penalty; and what usual practice would pay."""

import numpy as np
import pandas as pd
import pytest

import flexstaff
from tests.builders import random_instance
from tests.planning.test_luck import day

pytestmark = pytest.mark.filterwarnings("ignore::flexstaff.FlexstaffWarning")


@pytest.mark.parametrize("seed", range(12))
def test_what_is_paid_is_the_cost_table_without_the_penalty(seed):
    plan = flexstaff.solve(random_instance(seed))
    costs = plan.costs.set_index("item")["cost"]
    assert plan.evaluation.paid == pytest.approx(costs.drop("shortfall penalty").sum())
    assert plan.evaluation.paid == pytest.approx(plan.days["paid"].sum())
    assert plan.evaluation.expected_cost == pytest.approx(costs.sum())


def test_a_contract_that_is_dearer_in_cash_is_not_said_to_save():
    partner = {"name": "partner", "fee": 40, "up": [{"premium": 8}]}
    comparison = flexstaff.compare(day() | {"contract": [{"name": "own", "shortfall_penalty": 60}, partner]})
    table, text = comparison.contracts.set_index("name"), " ".join(str(comparison).split())
    assert comparison.best == "partner"
    assert table["paid"]["partner"] > table["paid"]["own"]
    assert f'It costs {table["paid"]["partner"] - table["paid"]["own"]:.2f} a day more than "own"' in text
    assert f"buys a service level of {table['service_level']['partner']:.1%} against" in text
    assert "saves" not in text


def test_usual_practice_has_the_least_buffer_that_gives_the_level():
    keys = day(300, contract={"shortfall_penalty": 150})
    plan = flexstaff.solve(keys)
    figures, required = plan.evaluation, plan.intervals["required_at_mean"]

    def buffered(share):
        staff = np.floor(required * (1 + share) + 0.5)
        return flexstaff.evaluate(keys, pd.DataFrame({"time": plan.intervals["start"], "staff": staff}))

    enough, less = buffered(figures.usual_buffer), buffered(figures.usual_buffer - 0.01)
    assert less.service.service_level < plan.service.service_level < enough.service.service_level + 0.002
    assert figures.usual_paid == pytest.approx(enough.evaluation.paid)
    assert figures.usual_service_level == pytest.approx(enough.service.service_level, abs=0.002)
    assert f"flat buffer of {figures.usual_buffer:.0%}" in " ".join(str(plan).split())
