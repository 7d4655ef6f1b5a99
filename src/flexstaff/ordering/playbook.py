"""The rule for ordering, as a table that a team leader can use without the program."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from flexstaff.arrays import Floats, Ints
from flexstaff.model.second_stage import SecondStage
from flexstaff.ordering.replay import aimed, aimed_required, rule_for, seen_in
from flexstaff.ordering.rule import Occasion
from flexstaff.scenarios.day import Day
from flexstaff.scenarios.period import Scenarios

COLUMNS = ["time", "layer", "direction", "start", "end", "deviation", "calls_so_far", "agents"]
_STEPS_EACH_WAY = 6
_ROUND_STEPS = (0.01, 0.02, 0.05, 0.1, 0.15, 0.2, 0.25, 0.5)
_MOST_DAYS = 2048  # on which the table is set against the rule


@dataclass(frozen=True, eq=False)
class Playbook:
    """At `time`, if the calls so far are `deviation` over the forecast, order `agents` from `start` to `end`.

    `time` is None for what is ordered before the day opens, on the forecast alone. `orders` has a row for each of the
    `deviations`, of which the nearest is to be used. With blocks or a cap on hours, the agents are what is usual at
    that point, and are to be taken only as far as the limits still allow.
    """

    orders: pd.DataFrame
    deviations: tuple[float, ...]
    extra_cost: float  # a day, of following the table instead of `adapt`
    within_one: float  # the share of its orders that are within one agent of those of `adapt`


def playbook(day: Day, stage: SecondStage, staff: Floats, reserved: Floats, scenarios: Scenarios) -> Playbook | None:
    """The playbook of one day, set against the rule on these scenarios. None where no layer has notice."""
    if not stage.leads:
        return None
    rule, timeline, mean = rule_for(day, stage, staff, reserved), stage.timeline, day.rates.mean
    scenarios = scenarios.subset(np.arange(0, len(scenarios), -(-len(scenarios) // _MOST_DAYS)))
    seen, required = seen_in(day, stage, scenarios), aimed_required(day, stage, scenarios)
    due, came = np.cumsum(np.append(0, mean)), np.cumsum(np.pad(seen, ((0, 0), (1, 0))), axis=1)
    over = np.divide(came, due, out=np.ones_like(came), where=due > 0) - 1
    reach = np.quantile(np.abs(over[:, -1]), 0.9) / _STEPS_EACH_WAY
    step = next((each for each in _ROUND_STEPS if each >= reach), _ROUND_STEPS[-1])
    deviations = np.round(step * np.arange(-_STEPS_EACH_WAY, _STEPS_EACH_WAY + 1), 2)
    deviations = deviations[deviations > -1]
    nearest = np.abs(over[..., None] - deviations).argmin(axis=-1)

    # Each entry is what the rule orders on a day that runs at that pace throughout.
    steady = mean * (1 + deviations[:, None])
    by_table: dict[Occasion, Ints] = {}
    by_rule: dict[Occasion, Ints] = {}
    rule.replay(steady, aimed(day, stage.margin).required(steady), record=by_table)
    use = rule.replay(seen, required, record=by_rule)
    noticed = {key: agents for key, agents in by_table.items() if stage.leads[key.layer] >= 0}
    looked_up = {key: agents[nearest[:, key.now]] for key, agents in noticed.items()}
    followed = rule.replay(seen, required, dictated=looked_up)
    extra = (stage.cost(staff, followed, required) - stage.cost(staff, use, required)).sum(axis=1)
    close = [scenarios.weights @ (np.abs(agents - by_rule[key]) <= 1) for key, agents in looked_up.items()]

    rows = []
    for (k, now, span), agents in noticed.items():
        layer = stage.layers[k]
        order = (
            timeline.labels[now] if now else None,
            layer.name,
            layer.side,
            timeline.labels[span[0]],
            timeline.end_label(span[-1]),
        )
        rows += [
            (*order, *entry) for entry in zip(deviations, due[now] * (1 + deviations), agents.astype(int), strict=True)
        ]
    orders = pd.DataFrame(rows, columns=COLUMNS)
    orders["time"] = pd.Series([row[0] for row in rows], dtype=object)
    return Playbook(
        orders, tuple(deviations.tolist()), max(float(scenarios.weights @ extra), 0.0), float(np.mean(close or 1))
    )
