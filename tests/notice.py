"""Made-up instances whose layers need notice."""

import numpy as np

from tests.builders import random_instance


def with_random_notice(seed):
    """A tiny day with a random mix of every term, at least one notice, and any kind of demand."""
    keys, random = random_instance(seed), np.random.default_rng([seed, 1])
    contract, demand = keys["contract"][0], keys["demand"]
    limited = contract["up"] if "shortfall_penalty" in contract else contract["up"][:-1]
    contract["up"].insert(0, {"premium": int(random.integers(0, 9)), "max_agents": 3, "notice": "0min"})
    for layer in [*limited, *contract["down"]]:
        if random.random() < 0.6:
            layer["notice"] = str(random.choice(["0min", "20min", "1h", "2h", "5h", "30h"]))
    if random.random() < 0.7:
        demand.pop("weights", None)
        demand["calls"] = np.mean(demand.pop("scenarios"), axis=0).tolist()
        demand["cv"], demand["correlation"] = random.choice([0, 0.2, 0.4, 0.6]), random.choice([0, 0.5, 0.9, 1])
        demand["distribution"] = str(random.choice(["lognormal", "normal", "gamma"]))
    return keys | {"solver": {"gap": 1e-6}}
