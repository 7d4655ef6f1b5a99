"""The two-stage model as a textbook would write it: one variable for each scenario, interval and layer.

It is for reading, and for holding the fast model to account: it shares no modelling code with the package.
formulation.md gives the same equations under the same names.

    python models/textbook.py instances/small-day.toml
"""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import pyomo.environ as pyo
from pyomo.contrib.solver.solvers.highs import Highs

from flexstaff import Instance, load_instance
from flexstaff.instance.contract import Contract, Layer
from flexstaff.instance.workforce import Shift
from flexstaff.scenarios.period import Period
from flexstaff.scenarios.resolving import resolve

DAY = 86400


@dataclass(frozen=True)
class Clock:
    starts: Sequence[int]  # seconds after midnight
    interval: int
    cyclic: bool

    def runs(self, duration: float) -> list[list[int]]:
        """Every unbroken run of intervals of this duration."""
        size, length = len(self.starts), int(duration // self.interval)
        return [[(t + i) % size for i in range(length)] for t in range(size) if self.cyclic or t + length <= size]

    def is_open(self, layer: Layer, t: int) -> bool:
        opens, closes = layer.window or (0, DAY)
        length = (closes - opens) % DAY
        return not length or (self.starts[t] - opens) % DAY + self.interval <= length

    def patterns(self, shift: Shift) -> list[set[int]]:
        """The intervals on the phones, for each start and choice of breaks. Starts do not wrap at midnight."""
        first = self.starts[0] if shift.earliest is None else shift.earliest
        patterns = []
        for run, afters in product(self.runs(shift.length), product(*(each.after for each in shift.breaks))):
            start = self.starts[0] + run[0] * self.interval
            away = [
                run[int(after // self.interval) + i]
                for after, each in zip(afters, shift.breaks, strict=True)
                for i in range(int(each.length // self.interval))
            ]
            in_range = first <= start <= (2 * DAY if shift.latest is None else shift.latest)
            if in_range and (start - first) % (shift.every or 1) == 0 and len(away) == len(set(away)):
                patterns.append(set(run) - set(away))
        return patterns


def build(
    instance: Instance,
    contract: Contract,
    clock: Clock,
    required: Sequence[Sequence[float]],
    weights: Sequence[float],
) -> Any:
    """`required[w][t]` agents are needed in interval t of scenario w, which has probability `weights[w]`."""
    wage, hours = instance.staff.wage, clock.interval / 3600
    agents = pyo.NonNegativeReals if instance.staff.fractional else pyo.NonNegativeIntegers
    scenarios, intervals = range(len(weights)), range(len(clock.starts))
    layers, shifts = contract.layers, instance.shift
    patterns = [(shift, worked) for shift in shifts for worked in clock.patterns(shift)]
    blocks = [
        [run for run in clock.runs(layer.block) if all(clock.is_open(layer, t) for t in run)] if layer.block else []
        for layer in layers
    ]
    ks, ps = range(len(layers)), range(len(patterns))
    sign = [1] * len(contract.up) + [-1] * len(contract.down)
    price = [wage + up.premium for up in contract.up] + [wage - down.cost for down in contract.down]

    m = pyo.ConcreteModel()
    m.scheduled = pyo.Var(intervals, within=agents, bounds=(0, instance.staff.max_agents))
    m.on_shift = pyo.Var(ps, within=agents)
    m.reserved = pyo.Var(ks, within=agents)
    m.use = pyo.Var(scenarios, ks, intervals, within=pyo.NonNegativeReals)
    m.in_block = pyo.Var([(w, k, b) for w in scenarios for k in ks for b in range(len(blocks[k]))], bounds=(0, None))
    m.idle = pyo.Var(scenarios, intervals, within=pyo.NonNegativeReals)
    m.uncovered = pyo.Var(scenarios, intervals, bounds=(0, 0 if contract.shortfall_penalty is None else None))
    for name in (
        "shift_coverage",
        "shift_limits",
        "balance",
        "release_limit",
        "share_limit",
        "reserve_limit",
        "hours_limit",
        "whole_blocks",
    ):
        m.add_component(name, pyo.ConstraintList())

    for t in intervals if shifts else ():
        m.shift_coverage.add(m.scheduled[t] == sum(m.on_shift[p] for p in ps if t in patterns[p][1]))
    for shift in shifts:
        if own := [m.on_shift[p] for p in ps if patterns[p][0] is shift]:
            m.shift_limits.add((shift.min_agents, sum(own), shift.max_agents))

    for w, t in product(scenarios, intervals):
        corrected = m.scheduled[t] + sum(sign[k] * m.use[w, k, t] for k in ks)
        m.balance.add(corrected - m.idle[w, t] + m.uncovered[w, t] == required[w][t])
        m.release_limit.add(sum(m.use[w, k, t] for k in ks if sign[k] < 0) <= m.scheduled[t])
    for w, (k, layer) in product(scenarios, enumerate(layers)):
        for t in intervals:
            m.use[w, k, t].setub(layer.max_agents if clock.is_open(layer, t) else 0)
            if layer.max_share is not None:
                m.share_limit.add(m.use[w, k, t] <= layer.max_share * m.scheduled[t])
            if layer.retainer is not None:
                m.reserve_limit.add(m.use[w, k, t] <= m.reserved[k])
            if layer.block is not None:
                m.whole_blocks.add(
                    m.use[w, k, t] == sum(m.in_block[w, k, b] for b, run in enumerate(blocks[k]) if t in run)
                )
        if layer.max_hours is not None:
            m.hours_limit.add(hours * sum(m.use[w, k, t] for t in intervals) <= layer.max_hours)

    def shift_pay(shift: Shift) -> float:
        return (
            (wage + shift.premium) * (shift.length - sum(each.length for each in shift.breaks if not each.paid)) / 3600
        )

    pay = (
        sum(shift_pay(patterns[p][0]) * m.on_shift[p] for p in ps)
        if shifts
        else wage * hours * sum(m.scheduled.values())
    )
    first_stage = contract.fee + sum((layers[k].retainer or 0) * m.reserved[k] for k in ks) + pay
    penalty = contract.shortfall_penalty or 0
    correction = [
        hours
        * sum(sum(sign[k] * price[k] * m.use[w, k, t] for k in ks) + penalty * m.uncovered[w, t] for t in intervals)
        for w in scenarios
    ]
    second_stage = sum(weights[w] * correction[w] for w in scenarios)
    if (risk := instance.risk) is not None:
        m.value_at_risk = pyo.Var()
        m.tail_excess = pyo.Var(scenarios, within=pyo.NonNegativeReals)
        m.tail = pyo.Constraint(scenarios, rule=lambda m, w: m.tail_excess[w] >= correction[w] - m.value_at_risk)
        cvar = m.value_at_risk + sum(weights[w] * m.tail_excess[w] for w in scenarios) / (1 - risk.level)
        second_stage = (1 - risk.weight) * second_stage + risk.weight * cvar
    m.cost = pyo.Objective(expr=first_stage + second_stage)
    return m


def solve(instance: Instance, contract: int = 0) -> Any:
    """Pyomo's results for one of the instance's contracts, on the scenarios that flexstaff plans for."""
    day = Period(resolve(instance).instance)
    clock = Clock(day.timeline.starts.tolist(), day.timeline.interval, day.timeline.cyclic)
    required, weights = day.scenarios.required.tolist(), day.scenarios.weights.tolist()
    return Highs().solve(
        build(instance, instance.contract[contract], clock, required, weights),
        rel_gap=instance.solver.gap,
        time_limit=instance.solver.time_limit,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
    )


if __name__ == "__main__":
    results = solve(load_instance(sys.argv[1], overrides=sys.argv[2:]))
    sys.stdout.write(f"{results.termination_condition.name}: {results.incumbent_objective}\n")
