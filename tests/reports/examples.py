"""Results to report on, each solved once."""

import warnings
from functools import cache

import numpy as np
import pandas as pd

import flexstaff
from tests.builders import AGENT_PER_CALL, INSTANCES, needing, one_layer, uncertain_day

MARKUP = "</script><b>"
FORMULA = "=1+1"
TEMPLATE = "%{y} $x$ &lt; {{7*7}}"
LONG = "Überstunden by the evening team of the 北部地区 region " * 4
FEW = {"count": 128}
LOW_TARGET = {"level": 0.5, "within": "20s"}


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


def several_days(sizes, calls, **sections):
    """Days of hours from Monday 2 March 2026, in which each call needs one agent."""
    demand = {"interval": "1h", "start": "09:00", "date": "2026-03-02", "days": len(sizes), "cv": 0.2}
    demand |= {"intervals_each_day": sizes, "calls": calls} | sections.pop("demand", {})
    return uncertain_day(demand=demand, service=AGENT_PER_CALL | LOW_TARGET, scenarios=FEW) | sections


def week_of_tours():
    lunch = {"length": "1h", "after": ["1h", "2h"]}
    tours = [{"name": FORMULA, "length": "4h", "days": 5, "breaks": [lunch]}, {"name": "short", "length": "1h"}]
    contracts = [one_layer() | {"name": "a", "fee": 10}, one_layer() | {"name": "b", "fee": 30}]
    calls = [3, 6, 8, 5, 2] * 5 + [2, 3, 2, 1]
    return several_days([5] * 5 + [4, 0], calls, name="R&D", shift=tours, contract=contracts, solver={"gap": 0.02})


def nights():
    """Two days around the clock, and the clocks go back in the second."""
    times = [f"{hour}:00" for hour in [*range(24), 0, 1, 2, *range(2, 24)]]
    demand = {"date": "2026-10-24", "start": None, "times": times, "cyclic": True, "cv": 0}
    shift = {"name": "long", "length": "7h", "breaks": [{"length": "1h", "after": ["3h"]}]}
    return several_days([24, 25], [4] * 49, demand=demand, shift=[shift], solver={"gap": 0.05})


def with_notice(keys):
    call_in = {"name": "call-in", "premium": 4, "notice": "1h", "max_agents": 9}
    noticed = {"name": "ahead", "shortfall_penalty": 60, "up": [call_in], "down": [{"name": "training", "cost": 4}]}
    instant = noticed | {"name": "at once", "up": [call_in | {"notice": None}]}
    return keys | {"contract": [noticed, instant]}


def without(keys, *sections):
    return {name: section for name, section in keys.items() if name not in sections}


def required(cv):
    keys = uncertain_day(demand={"interval": "1h", "start": "09:00", "required": [3, 5, 4], "cv": cv}, scenarios=FEW)
    return without(keys, "service", *([] if cv else ["contract"]))


_MAKERS = {
    "week": lambda: flexstaff.solve(week_of_tours(), contract="a"),
    "weeks": lambda: flexstaff.solve(several_days([2] * 14, [10, 20] * 14)),
    "nights": lambda: flexstaff.solve(nights()),
    "contracts for a week": lambda: flexstaff.compare(without(week_of_tours(), "shift")),
    "notices": lambda: flexstaff.compare(with_notice(with_demand(calls=[200] * 6, start="09:00")), negotiate=True),
    "notice": lambda: flexstaff.solve(with_notice(with_demand(calls=[200] * 6, start="09:00")), contract="ahead"),
    "notice for days": lambda: flexstaff.solve(
        with_notice(several_days([4, 3], [20, 30, 40, 30, 9, 9, 9])), contract="ahead"
    ),
    "promise": lambda: flexstaff.solve(
        without(uncertain_day(scenarios=FEW), "contract"), overrides={"service.days_met": 0.9}
    ),
    "no contract": lambda: flexstaff.evaluate(
        without(uncertain_day(scenarios=FEW), "contract"),
        pd.DataFrame({"time": ["09:00", "09:30", "10:00"], "staff": [30, 60, 40]}),
    ),
    "required": lambda: flexstaff.solve(required(cv=0)),
    "uncertain required": lambda: flexstaff.solve(required(cv=0.2)),
    "chat": lambda: flexstaff.solve(uncertain_day(scenarios=FEW), overrides={"service.concurrency": 2}),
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
