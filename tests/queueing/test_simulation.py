"""The formulas against Ciw's discrete-event simulation of the same centre."""

import math

import ciw
import numpy as np
import pytest

from flexstaff.instance.service import Service
from flexstaff.queueing import performance

AGENTS, HANDLE_TIME, WITHIN, CALLS, BATCHES = 4, 60, 20, 12_000, 20
SIGMA = math.sqrt(math.log(1 + (60 / 45) ** 2))
CENTRES = {
    "erlang c": (2.6, None, None),
    "erlang a": (4.4, "45s", ciw.dists.Exponential(1 / 45)),
    "deterministic": (4.0, {"distribution": "deterministic", "mean": "35s"}, ciw.dists.Deterministic(35)),
    "lognormal": (
        4.4,
        {"distribution": "lognormal", "mean": "45s", "sd": "60s"},
        ciw.dists.Lognormal(math.log(45) - SIGMA**2 / 2, SIGMA),
    ),
    "gamma": (3.6, {"distribution": "gamma", "mean": "40s", "sd": "20s"}, ciw.dists.Gamma(4, 10)),
    "mix with balking": (
        5.0,
        {"distribution": "hyperexponential", "means": ["10s", "2min"], "weights": [0.25, 0.75], "balk": 0.2},
        ciw.dists.MixtureDistribution(
            [ciw.dists.Deterministic(1e-9), ciw.dists.Exponential(1 / 10), ciw.dists.Exponential(1 / 120)],
            [0.2, 0.2, 0.6],
        ),
    ),
}


def simulate(load, patience):
    """For each caller in order of arrival: the time in the queue, the offered wait, and whether answered."""
    ciw.seed(1)
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(load / HANDLE_TIME)],
        service_distributions=[ciw.dists.Exponential(1 / HANDLE_TIME)],
        number_of_servers=[AGENTS],
        reneging_time_distributions=[patience],
    )
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_time((CALLS + 600) * HANDLE_TIME / load)
    records = sorted(simulation.get_all_records(), key=lambda record: record.arrival_date)
    free_at, callers = [0.0] * AGENTS, []
    for record in records:
        answered = record.record_type == "service"
        callers.append((record.waiting_time, max(min(free_at) - record.arrival_date, 0), answered))
        if answered:
            free_at[record.server_id - 1] = record.service_end_date
    return np.array(callers[200 : 200 + CALLS]).T.reshape(3, BATCHES, -1)


@pytest.mark.parametrize("centre", CENTRES)
def test_formulas_lie_within_the_sampling_error(centre):
    load, patience, sampler = CENTRES[centre]
    queued, offered, answered = simulate(load, sampler)
    observed = {
        "virtual": ((offered <= WITHIN).mean(1), offered.mean(1)),
        "queue": ((queued <= WITHIN).mean(1), queued.mean(1)),
        "answered": ((answered * (queued <= WITHIN)).mean(1), (answered * queued).sum(1) / answered.sum(1)),
    }
    for definition, (levels, waits) in observed.items():
        service = Service(patience=patience, within=f"{WITHIN}s", definition=definition)
        result = performance(load, HANDLE_TIME, HANDLE_TIME, AGENTS, service)
        pairs = [
            (levels, result.service_level),
            (waits, result.asa_seconds),
            (1 - answered.mean(1), result.abandon_rate),
        ]
        for batches, exact in pairs:
            assert abs(batches.mean() - exact) <= 3.5 * batches.std(ddof=1) / math.sqrt(BATCHES)
