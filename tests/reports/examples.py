"""Results to report on, each solved once."""

import warnings
from functools import cache

import numpy as np
import pandas as pd

import flexstaff
from tests.builders import INSTANCES, needing, one_layer, uncertain_day

MARKUP = "</script><b>"
FORMULA = "=1+1"
TEMPLATE = "%{y} $x$ &lt; {{7*7}}"
LONG = "Überstunden by the evening team of the 北部地区 region " * 4
FEW = {"count": 128}


def hostile_day():
    layers = [{"name": name, "premium": 2, "max_agents": 1} for name in (MARKUP, FORMULA, TEMPLATE)]
    layers += [{"name": f"{LONG}{number}", "premium": 5 + number, "max_agents": 1} for number in range(6)]
    layers[-1]["retainer"] = 0.1
    down = [{"name": name, "cost": 3, "max_agents": 4} for name in ("staff", "time", "<r>&</r>", "\x1b[31m", LONG)]
    return uncertain_day(
        name=MARKUP,
        scenarios=FEW,
        shift=[{"name": FORMULA, "length": "1h"}, {"name": MARKUP, "length": "30min", "premium": 1}],
        contract=[
            {"name": MARKUP, "shortfall_penalty": 60, "up": layers, "down": down},
            one_layer() | {"name": FORMULA},
            one_layer() | {"name": f"{LONG}a"},
            {"name": f"{LONG}b", "shortfall_penalty": 60},
        ],
    )


def whole_day(count, peak):
    """`count` intervals from midnight, with one possible day below the mean and one above."""
    shape = peak * (0.55 - 0.45 * np.cos(np.linspace(0, 2 * np.pi, count)))
    seconds = 86400 // count
    return uncertain_day(
        demand={"interval": f"{seconds}s", "scenarios": np.outer([0.8, 1], shape).round().tolist()},
        service={"handle_time": f"{seconds / 2}s", "max_occupancy": 0.5},
    )


def with_demand(**demand):
    return uncertain_day(demand={"interval": "30min", "cv": 0.2} | demand, scenarios=FEW)


_MAKERS = {
    # 10 or 20 agents are needed, with chances 1/4 and 3/4: see test_sentences.py for the sums.
    "on paper": lambda: flexstaff.solve(needing([[10], [20]], weights=[1, 3])),
    "plain": lambda: flexstaff.solve(uncertain_day(scenarios=FEW)),
    "blocks": lambda: flexstaff.solve(INSTANCES / "small-day.toml", negotiate=True),
    "hostile": lambda: flexstaff.solve(hostile_day()),
    "no calls": lambda: flexstaff.solve(with_demand(calls=[0, 0])),
    "certain": lambda: flexstaff.solve(with_demand(calls=[100], cv=0), certify=True, negotiate=True),
    "overnight": lambda: flexstaff.solve(with_demand(calls=[50, 90, 70], start="23:30")),
    "fractional": lambda: flexstaff.solve(with_demand(calls=[50, 90]), overrides={"staff.fractional": True}),
    "96 intervals": lambda: flexstaff.solve(whole_day(96, 300)),
    "1,440 intervals": lambda: flexstaff.solve(whole_day(1440, 30)),
    "given": lambda: flexstaff.evaluate(
        needing([[10], [20]], weights=[1, 3], contract=[{"shortfall_penalty": 60}]),
        pd.DataFrame({"time": ["09:00"], "staff": [30]}),
    ),
    "contracts": lambda: flexstaff.compare(hostile_day()),
    "one contract": lambda: flexstaff.compare(needing([[10], [20]], weights=[1, 3]), negotiate=True),
    "backtest": lambda: flexstaff.backtest(
        INSTANCES / "from-history.toml", start="2026-02-25", overrides={"name": MARKUP, "scenarios.count": 64}
    ),
}


@cache
def example(name):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", flexstaff.FlexstaffWarning)
        return _MAKERS[name]()
