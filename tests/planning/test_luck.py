"""Single days as callers find them, against simulations that had no part in the figures."""

import ciw
import numpy as np
import pandas as pd
import pytest

import flexstaff
from flexstaff.planning import luck
from tests.builders import ERLANG_C

pytestmark = pytest.mark.filterwarnings("ignore::flexstaff.FlexstaffWarning")
SHAPE = np.array([0.4, 0.7, 0.95, 1, 0.9, 0.8, 0.75, 0.7, 0.6, 0.45])


def day(peak=60, cv=0.15, contract=None, **service):
    demand = {"interval": "30min", "start": "09:00", "calls": (peak * SHAPE).tolist(), "cv": cv}
    keys = {"demand": demand, "service": ERLANG_C | service, "staff": {"wage": 20}}
    return keys | ({"contract": [contract]} if contract else {})


@pytest.mark.parametrize(
    "keys",
    [
        day(contract={"up": [{"premium": 8}]}),
        day(200, contract={"up": [{"premium": 8}]}, patience="3min", handle_time="10min", shrinkage=0.3),
        day(cv=0, contract={"shortfall_penalty": 60}, concurrency=2),
        day(30, contract={"shortfall_penalty": 90, "up": [{"premium": 5, "notice": "30min"}]}),
    ],
    ids=["a partner", "long calls", "certain chats", "notice"],
)
def test_the_days_met_and_the_bad_day_are_those_of_simulate(keys):
    plan = flexstaff.solve(keys)
    simulated = flexstaff.simulate(keys, plan, days=3000)
    assert abs(simulated.formulas.days_met - simulated.service.days_met) > 0.01
    assert plan.service.days_met == pytest.approx(simulated.service.days_met, abs=0.04)
    assert plan.service.bad_day_level == pytest.approx(simulated.service.bad_day_level, abs=0.03)


def test_the_days_met_are_those_of_ciw():
    rates, met = [20, 24, 22], []
    for seed in range(700):
        ciw.seed(seed)
        arrivals = ciw.dists.PoissonIntervals([rate / 1800 for rate in rates], [1800, 3600, 5400], 5400)
        network = ciw.create_network(
            [arrivals], service_distributions=[ciw.dists.Exponential(1 / 240)], number_of_servers=[5]
        )
        (simulation := ciw.Simulation(network)).simulate_until_max_time(20_000)
        waits = [call.waiting_time for call in simulation.get_all_records() if call.arrival_date < 5400]
        met.append(np.mean(np.array(waits) <= 20) >= 0.8)
    keys = {"demand": {"interval": "30min", "start": "09:00", "calls": rates, "cv": 0}, "service": ERLANG_C}
    service = flexstaff.evaluate(keys, pd.DataFrame({"time": ["09:00", "09:30", "10:00"], "staff": 5})).service
    assert service.service_level > 0.8 > np.mean(met)
    assert service.days_met == pytest.approx(np.mean(met), abs=0.05)


def test_a_day_too_large_to_play_is_played_smaller(monkeypatch):
    keys = day(600, cv=0, contract={"shortfall_penalty": 60}, patience="3min")
    whole = flexstaff.solve(keys).service
    monkeypatch.setattr(luck, "_LARGEST_DAY", 2000)
    smaller = flexstaff.solve(keys).service
    assert smaller.days_met != whole.days_met
    assert smaller.bad_day_level == pytest.approx(whole.bad_day_level, abs=0.02)
