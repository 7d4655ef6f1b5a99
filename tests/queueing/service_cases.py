"""Two made-up days with a roster each, and what a separate implementation says they deliver."""

import numpy as np
import pandas as pd

from flexstaff.instance.service import Service
from tests.planning.service_cases import EXPECTED, keys, roster
from tests.planning.service_cases import NAMES as NAMES


def load(name, days):
    """Sampled rates, the roster, the service and the expected answers."""
    case = keys(name)
    calls, cv, correlation = (case["demand"][key] for key in ("calls", "cv", "correlation"))
    random = np.random.default_rng(0)
    common, own = random.standard_normal((days // 2, 1)), random.standard_normal((days // 2, len(calls)))
    scores = np.sqrt(correlation) * common + np.sqrt(1 - correlation) * own
    sigma = np.sqrt(np.log1p(cv**2))
    rates = calls * np.exp(sigma * np.vstack([scores, -scores]) - sigma**2 / 2)
    return rates, pd.read_csv(roster(name))["staff"].to_numpy(float), Service(**case["service"]), EXPECTED[name]
