"""Small made-up instances for tests."""

import datetime as dt
from pathlib import Path

import numpy as np

import flexstaff
from flexstaff.planning.cases import budget_for, prepare
from flexstaff.scenarios.resolving import resolve
from flexstaff.solving.methods import optimise

ROOT = Path(__file__).resolve().parents[1]
INSTANCES = ROOT / "instances"

ERLANG_C = {"handle_time": "4min", "level": 0.8, "within": "20s"}
# In hourly intervals this needs one agent for each call, so answers can be worked out on paper.
AGENT_PER_CALL = {"handle_time": "30min", "max_occupancy": 0.5}


def one_layer(premium=10, cost=2):
    return {
        "name": "flex",
        "up": [{"name": "add", "premium": premium}],
        "down": [{"name": "release", "cost": cost}],
    }


def uncertain_day(**sections):
    return {
        "demand": {"interval": "30min", "start": "09:00", "calls": [200, 400, 300], "cv": 0.2},
        "service": ERLANG_C,
        "staff": {"wage": 20},
        "contract": [one_layer()],
    } | sections


def needing(agents, weights=None, **sections):
    """Hours from 09:00 in which `agents[scenario][hour]` are required, at a wage of 20."""
    demand = {"interval": "1h", "start": "09:00", "scenarios": agents} | ({"weights": weights} if weights else {})
    return uncertain_day(demand=demand, service=AGENT_PER_CALL, solver={"gap": 0}) | sections


def case_of(keys, **overrides):
    return prepare(resolve(flexstaff.load_instance(keys, overrides=overrides)))


def optimum(keys, method="auto"):
    case = case_of(keys)
    return optimise(case.problem, case.period.scenarios, budget_for(case.resolved.instance), method)


def random_instance(seed):
    """A tiny day with a random mix of every term."""
    random = np.random.default_rng(seed)

    def maybe(chance, **keys):
        return keys if random.random() < chance else {}

    def whole(low, high):
        return int(random.integers(low, high + 1))

    cyclic = random.random() < 0.25
    size, hours, start = (6, 4, 0) if cyclic else (whole(4, 7), 1, 9)

    def limits():
        opens = whole(0, size - 3)
        closes = (opens + whole(3, size - 1)) if cyclic else whole(opens + 3, size)
        return (
            maybe(0.45, max_agents=whole(0, 5))
            | maybe(0.3, max_share=whole(1, 6) / 10)
            | maybe(0.3, window=f"{start + opens * hours}:00-{(start + closes * hours) % 24}:00")
            | maybe(0.35, max_hours=whole(0, 9) * hours)
            | maybe(0.35, block=f"{whole(1, 3) * hours}h")
            | maybe(0.3, retainer=whole(0, 15))
        )

    def shift(length):
        pause = {
            "length": f"{hours}h",
            "after": [f"{hours}h", f"{2 * hours}h"],
            "paid": random.random() < 0.5,
        }
        return (
            {"length": f"{length * hours}h", "premium": whole(0, 3)}
            | maybe(0.5 * (length > 2), breaks=[pause])
            | maybe(0.3, every=f"{2 * hours}h")
            | maybe(0.2, min_agents=2)
            | maybe(0.2, max_agents=whole(2, 9))
        )

    count = whole(1, 9) if random.random() < 0.8 else 70
    calls = random.uniform(3, 14, size) * random.uniform(0.4, 1.6, (count, 1)) + random.normal(0, 2, (count, size))
    contract = {
        "fee": whole(0, 50),
        "up": [{"premium": whole(0, 25)} | limits() for _ in range(whole(0, 3))],
        "down": [{"cost": whole(0, 20)} | limits() for _ in range(whole(0, 2))],
    }
    if random.random() < 0.7:
        contract["shortfall_penalty"] = whole(20, 90)
    else:
        contract["up"].append({"premium": whole(10, 60)})
    return {
        "demand": {"interval": f"{hours}h", "start": f"{start}:00", "cyclic": cyclic}
        | {"scenarios": np.maximum(calls, 0).round(1).tolist()}
        | maybe(0.5, weights=random.uniform(0.1, 1, count).tolist()),
        "service": AGENT_PER_CALL | {"handle_time": f"{30 * hours}min"},
        "staff": {"wage": 20} | maybe(0.2, fractional=True) | maybe(0.25, max_agents=whole(6, 14)),
        "contract": [contract],
        "solver": {"gap": 0},
        **maybe(0.6, shift=[shift(whole(2, 4)) for _ in range(whole(1, 2))]),
        **maybe(0.35, risk={"weight": whole(1, 10) / 10, "level": whole(0, 9) / 10}),
    }


def random_weeks(seed, weeks=1, most=4):
    """Whole weeks from any weekday, with random tours. The centre never closes, or has its own hours on each day."""
    random = np.random.default_rng(seed)

    def maybe(chance, **keys):
        return keys if random.random() < chance else {}

    def whole(low, high):
        return int(random.integers(low, high + 1))

    never_closes, closed = random.random() < 0.35, whole(0, 11)
    hours = 4 if never_closes else 1
    sizes = [6 if never_closes else 0 if day % 7 == closed else whole(4, 5) for day in range(7 * weeks)]
    openings = [0 if never_closes else whole(8, 9) for _ in sizes]
    times = [f"{opens + hours * at}:00" for opens, size in zip(openings, sizes, strict=True) for at in range(size)]

    def shift(name, **keys):
        length = whole(2, 3)
        pause = {"length": f"{hours}h", "after": [f"{hours}h", f"{2 * hours}h"], "paid": random.random() < 0.5}
        return (
            {"name": name, "length": f"{length * hours}h", "premium": whole(0, 3)}
            | maybe(0.7 * (length > 2), breaks=[pause])
            | maybe(0.3, min_agents=1, max_agents=whole(1, most))
            | keys
        )

    def tour(name):
        days = whole(1, 5)
        return shift(name, days=days, **maybe(0.5, days_off="together"), **maybe(0.4 * (days < 3), weekdays="Wed-Sun"))

    up = {"premium": 12, "max_agents": 1} | maybe(0.2, max_hours=2 * hours) | maybe(0.3, retainer=3)
    return {
        "demand": {
            "date": dt.date(2026, 3, 2) + dt.timedelta(whole(0, 6)),
            "days": 7 * weeks,
            "interval": f"{hours}h",
            "times": times,
            "intervals_each_day": sizes,
            "calls": random.integers(0, most + 1, len(times)).tolist(),
            "cv": 0.3,
            "cyclic": never_closes and random.random() < 0.6,
        },
        "service": AGENT_PER_CALL | {"handle_time": f"{30 * hours}min"},
        "staff": {"wage": 20},
        "scenarios": {"count": 2},
        "shift": [tour("tour"), tour("other") if random.random() < 0.4 else shift("other", weekdays=["Sat", "Sun"])],
        "contract": [{"fee": whole(0, 9), "shortfall_penalty": 70, "up": [up | maybe(0.15, block=f"{2 * hours}h")]}],
    }
