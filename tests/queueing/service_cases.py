"""Two made-up days with a roster each, and what a separate implementation says they deliver."""

import json
import tomllib

import numpy as np
import pandas as pd

from flexstaff.instance.service import Service

NAMES = ["service-short-calls", "service-long-calls"]


def load(shared, name, days):
    """Sampled rates, the roster, the service and the expected answers."""
    folder = shared / "cases"
    case = tomllib.loads((folder / f"{name}.toml").read_text(encoding="utf-8"))
    calls, cv, correlation = (case["demand"][key] for key in ("calls", "cv", "correlation"))
    random = np.random.default_rng(0)
    common, own = random.standard_normal((days // 2, 1)), random.standard_normal((days // 2, len(calls)))
    scores = np.sqrt(correlation) * common + np.sqrt(1 - correlation) * own
    sigma = np.sqrt(np.log1p(cv**2))
    rates = calls * np.exp(sigma * np.vstack([scores, -scores]) - sigma**2 / 2)
    expected = json.loads((folder / "expected-service.json").read_text(encoding="utf-8"))[name]
    return rates, pd.read_csv(folder / f"{name}.csv")["staff"].to_numpy(float), Service(**case["service"]), expected
