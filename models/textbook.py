"""The two-stage model as a textbook would write it: one variable for each scenario, interval and layer.

It is for reading, and for holding the fast model to account: it shares no modelling code with the package.
formulation.md gives the same equations under the same names.

    python models/textbook.py instances/small-day.toml
"""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, product
from typing import Any

import pyomo.environ as pyo
from pyomo.contrib.solver.solvers.highs import Highs

from flexstaff import Instance, load_instance
from flexstaff.instance.contract import Contract, Layer
from flexstaff.instance.workforce import WEEKDAYS, Shift
from flexstaff.scenarios.period import Period
from flexstaff.scenarios.resolving import resolve
from flexstaff.scenarios.timeline import Timeline

DAY = 86400


@dataclass(frozen=True)
class Clock:
    walls: Sequence[int]  # each interval's start, in seconds after the first day's midnight
    days: Sequence[int]  # the day that each interval belongs to
    weekdays: Sequence[str | None]  # of each day, closed ones too
    interval: int
    cyclic: bool

    @classmethod
    def of(cls, timeline: Timeline) -> "Clock":
        dates = map(timeline.date_of, range(len(timeline.sizes)))
        weekdays = [None if date is None else WEEKDAYS[date.weekday()] for date in dates]
        return cls(timeline.walls.tolist(), timeline.day_numbers.tolist(), weekdays, timeline.interval, timeline.cyclic)

    def follows(self, t: int) -> bool:
        """Whether interval t starts when the one before it ends."""
        if t == 0:
            return self.cyclic and self.walls[-1] + self.interval == self.walls[0] + len(self.weekdays) * DAY
        return self.days[t] == self.days[t - 1] or self.walls[t] == self.walls[t - 1] + self.interval

    def runs(self, duration: float) -> list[list[int]]:
        """Every unbroken run of intervals of this duration."""
        size, length = len(self.walls), int(duration // self.interval)
        runs = ([(t + i) % size for i in range(length)] for t in range(size))
        return [run for run in runs if all(map(self.follows, run[1:]))]

    def is_open(self, layer: Layer, t: int) -> bool:
        opens, closes = layer.window or (0, DAY)
        length = (closes - opens) % DAY
        return not length or (self.walls[t] - opens) % DAY + self.interval <= length

    def blocks(self, layer: Layer) -> list[list[int]]:
        """Every run that a block of the layer may fill: inside its window, and inside one day."""
        runs = self.runs(layer.block) if layer.block else []
        return [run for run in runs if all(self.is_open(layer, t) and self.days[t] == self.days[run[0]] for t in run)]

    def patterns(self, shift: Shift) -> list["Pattern"]:
        """Each start with each choice of breaks. `earliest` and `latest` do not wrap at midnight."""
        patterns = []
        for run, afters in product(self.runs(shift.length), product(*(each.after for each in shift.breaks))):
            day = self.days[run[0]]
            start, opens = self.walls[run[0]] - day * DAY, self.walls[self.days.index(day)] - day * DAY
            first = opens if shift.earliest is None else shift.earliest
            away = [
                run[int(after // self.interval) + i]
                for after, each in zip(afters, shift.breaks, strict=True)
                for i in range(int(each.length // self.interval))
            ]
            in_range = first <= start <= (2 * DAY if shift.latest is None else shift.latest)
            on_its_day = shift.weekdays is None or self.weekdays[day] in shift.weekdays
            if on_its_day and in_range and (start - first) % (shift.every or 1) == 0 and len(away) == len(set(away)):
                patterns.append(Pattern(shift, day, start, set(run) - set(away)))
        return patterns


@dataclass(frozen=True)
class Pattern:
    shift: Shift
    day: int
    start: int  # seconds after that day's midnight
    on_phones: set[int]


def working_days(shift: Shift) -> list[tuple[int, ...]]:
    """Every choice of a tour's days in a week. Days off are together if work stops just once, going round the week."""
    choices = combinations(range(7), shift.days or 0)
    return [days for days in choices if shift.days_off != "together" or sum((d + 1) % 7 not in days for d in days) <= 1]


def shortened(shift: Shift, week: int, clock: Clock) -> list[tuple[int, ...]]:
    """The choices of days in one week. Where closed days leave none in full, the longest that are left."""
    weekdays = [d for d in range(7) if not shift.weekdays or clock.weekdays[7 * week + d] in shift.weekdays]
    choices = [days for days in working_days(shift) if set(days) <= set(weekdays)]
    left = {tuple(d for d in days if 7 * week + d in clock.days) for days in choices}
    return sorted(days for days in left if len(days) == max(map(len, left)))


def add_shifts(m: Any, shifts: Sequence[Shift], patterns: Sequence[Pattern], clock: Clock, agents: Any) -> None:
    """A tour has a variable for each start time, week and choice of working days."""
    weeks, days = range(len(clock.weekdays) // 7), range(len(clock.weekdays))
    m.on_tour = pyo.VarList(within=agents)

    def on_shift(shift: Shift, day: int, start: int | None = None) -> list[Any]:
        own = (p for p, each in enumerate(patterns) if each.shift is shift and each.day == day)
        return [m.on_shift[p] for p in own if start in (None, patterns[p].start)]

    for t in m.scheduled:
        m.shift_coverage.add(m.scheduled[t] == sum(m.on_shift[p] for p in m.on_shift if t in patterns[p].on_phones))
    for shift, day in product(shifts, days):
        if not shift.days and (own := on_shift(shift, day)):
            m.shift_limits.add((shift.min_agents, sum(own), shift.max_agents))
    for shift in (shift for shift in shifts if shift.days):
        people = {start: m.on_tour.add() for start in {each.start for each in patterns if each.shift is shift}}
        for start, week in product(people, weeks):
            on_days = {chosen: m.on_tour.add() for chosen in shortened(shift, week, clock)}
            m.tour_weeks.add(sum(on_days.values()) == people[start])
            for day in range(7):
                working = sum(count for chosen, count in on_days.items() if day in chosen)
                if (row := working == sum(on_shift(shift, 7 * week + day, start))) is not True:
                    m.tour_days.add(row)
        if people:
            m.shift_limits.add((shift.min_agents, sum(people.values()), shift.max_agents))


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
    scenarios, intervals = range(len(weights)), range(len(clock.walls))
    layers, shifts = contract.layers, instance.shift
    patterns = [pattern for shift in shifts for pattern in clock.patterns(shift)]
    blocks, days = [clock.blocks(layer) for layer in layers], sorted(set(clock.days))
    ks, ps = range(len(layers)), range(len(patterns))
    sign = [1] * len(contract.up) + [-1] * len(contract.down)
    price = [wage + up.premium for up in contract.up] + [wage - down.cost for down in contract.down]

    m = pyo.ConcreteModel()
    m.scheduled = pyo.Var(intervals, within=agents, bounds=(0, instance.staff.max_agents))
    for t in intervals:
        if not shifts or any(t in each.on_phones for each in patterns):
            m.scheduled[t].setlb(instance.service.min_agents)
    m.on_shift = pyo.Var(ps, within=agents)
    m.reserved = pyo.Var(days, ks, within=agents)
    m.use = pyo.Var(scenarios, ks, intervals, within=pyo.NonNegativeReals)
    m.in_block = pyo.Var([(w, k, b) for w in scenarios for k in ks for b in range(len(blocks[k]))], bounds=(0, None))
    m.idle = pyo.Var(scenarios, intervals, within=pyo.NonNegativeReals)
    m.uncovered = pyo.Var(scenarios, intervals, bounds=(0, 0 if contract.shortfall_penalty is None else None))
    for name in (
        "shift_coverage",
        "shift_limits",
        "tour_weeks",
        "tour_days",
        "balance",
        "release_limit",
        "share_limit",
        "reserve_limit",
        "hours_limit",
        "whole_blocks",
    ):
        m.add_component(name, pyo.ConstraintList())

    if shifts:
        add_shifts(m, shifts, patterns, clock, agents)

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
                m.reserve_limit.add(m.use[w, k, t] <= m.reserved[clock.days[t], k])
            if layer.block is not None:
                m.whole_blocks.add(
                    m.use[w, k, t] == sum(m.in_block[w, k, b] for b, run in enumerate(blocks[k]) if t in run)
                )
        if layer.max_hours is not None:
            for day in days:
                used = sum(m.use[w, k, t] for t in intervals if clock.days[t] == day)
                m.hours_limit.add(hours * used <= layer.max_hours)

    def shift_pay(shift: Shift) -> float:
        return (
            (wage + shift.premium) * (shift.length - sum(each.length for each in shift.breaks if not each.paid)) / 3600
        )

    pay = (
        sum(shift_pay(patterns[p].shift) * m.on_shift[p] for p in ps)
        if shifts
        else wage * hours * sum(m.scheduled.values())
    )
    first_stage = pay + sum(contract.fee + sum((layers[k].retainer or 0) * m.reserved[d, k] for k in ks) for d in days)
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
    period = Period(resolve(instance).instance)
    clock, required, weights = (
        Clock.of(period.timeline),
        period.scenarios.required.tolist(),
        period.scenarios.weights.tolist(),
    )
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
