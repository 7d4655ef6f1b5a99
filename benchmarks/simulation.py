"""The call-by-call simulation against Ciw, and the service of many days against the formulas."""

import time
from collections.abc import Iterator

import ciw
import numpy as np

import flexstaff
from benchmarks.measuring import ROOT, Timing, faster, no_slower, run_python
from flexstaff.instance.service import Service
from flexstaff.planning.delivered import service_over, staffed_days
from flexstaff.planning.results.plan import workings_of
from flexstaff.queueing import delivered, performance, required_agents, simulate_calls

# A made-up day of 7,000 calls in half hours: 4 minutes each, 5 minutes' patience, 80% answered in 20 s.
_INTERVAL, _HANDLE_TIME, _PATIENCE = 1800, 240, 300
_SHAPE = 1 + 2 * np.sin(np.linspace(0.3, 3.1, 24))
_CALLS = 7000 * _SHAPE / _SHAPE.sum()
_SERVICE = Service.model_validate({"patience": "5min", "level": 0.8, "within": "20s", "definition": "answered"})
_CIW_DAYS = 3


def rows() -> Iterator[str]:
    agents = required_agents(_CALLS, _INTERVAL, _HANDLE_TIME, _SERVICE)
    rates = _CALLS * np.random.default_rng(0).lognormal(-0.01, 0.15, (20_000, 1))

    started = time.process_time()
    calls = simulate_calls(rates[:1000], agents, _INTERVAL, _HANDLE_TIME, _SERVICE, seed=0).calls.sum()
    ours = Timing(time.process_time() - started)
    theirs = Timing(calls * _ciw_seconds_a_call(int(agents.mean())))
    yield faster("Simulating 1,000 days of 7,000 calls", ours, f"Ciw, from {_CIW_DAYS} flat days", theirs, 200)

    started = time.process_time()
    levels = delivered(rates, agents, _INTERVAL, _HANDLE_TIME, _SERVICE).service_level
    ours, started = Timing(time.process_time() - started), time.process_time()
    exact = performance(rates[:500], _INTERVAL, _HANDLE_TIME, agents, _SERVICE).service_level
    theirs = Timing((time.process_time() - started) * len(rates) / len(exact))
    np.testing.assert_allclose(levels[:500], exact, atol=1e-3)
    yield faster("The service of 20,000 days of 24 intervals", ours, "the formulas, from 500 days", theirs, 20)
    yield from _command_rows()


def _command_rows() -> Iterator[str]:
    """Whole commands, as multiples of solving a large day."""
    large, case = ROOT / "instances" / "large-day.toml", ROOT / "tests/planning/service_cases/service-short-calls"
    solving = run_python("-m", "flexstaff", "solve", large, "--json", repeats=3)
    simulating = run_python("-m", "flexstaff", "simulate", f"{case}.toml", f"{case}.csv", "--json", repeats=3)
    yield no_slower("`simulate`, 1,000 days of 7,000 calls", simulating, "`solve`, a large day", solving, 2)

    workings, started = workings_of(flexstaff.solve(large)), time.process_time()
    days = workings.days.scenarios
    service_over(staffed_days(workings.period, workings.problem, days, workings.pricing.present), days.weights, None)
    yield no_slower("A plan's service", Timing(time.process_time() - started), "`solve`, a large day", solving, 0.1)


def _ciw_seconds_a_call(agents: int) -> float:
    """Ciw gets the easier task of a flat day, with as many calls and agent-hours."""
    day = _INTERVAL * len(_CALLS)
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(_CALLS.sum() / day)],
        service_distributions=[ciw.dists.Exponential(1 / _HANDLE_TIME)],
        number_of_servers=[agents],
        reneging_time_distributions=[ciw.dists.Exponential(1 / _PATIENCE)],
    )
    ciw.seed(0)
    started, calls = time.process_time(), 0
    for _ in range(_CIW_DAYS):
        simulation = ciw.Simulation(network)
        simulation.simulate_until_max_time(day)
        calls += len(simulation.get_all_records())
    return (time.process_time() - started) / calls
