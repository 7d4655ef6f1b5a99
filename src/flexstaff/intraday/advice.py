"""What to take from each layer for the rest of one day, given the calls so far and what is committed."""

from dataclasses import dataclass, fields

import numpy as np

from flexstaff.arrays import Floats
from flexstaff.model.merit_order import MeritOrder
from flexstaff.model.second_stage import ROUNDING, SecondStage
from flexstaff.ordering.replay import rule_for
from flexstaff.scenarios.day import Day
from flexstaff.solving.budget import Budget
from flexstaff.solving.on_the_day import completed, correct_rest_of_day


@dataclass(frozen=True, eq=False)
class _ShortHanded(Day):
    """A day on which so many of the scheduled agents are `absent`, and so many more are required."""

    absent: Floats | float = 0.0

    def required(self, calls: Floats) -> Floats:
        return super().required(calls) + self.absent


@dataclass(frozen=True, eq=False)
class Today:
    """One day of a plan, when `now` of its intervals have finished."""

    day: Day
    stage: SecondStage
    staff: Floats
    reserved: Floats
    now: int
    absent: Floats  # they stay in `staff`, of which a contract's shares are, and add to the agents required

    @property
    def capacity(self) -> Floats:
        """The whole agents that each layer can give, as [layer, interval]."""
        return self.stage.capacity(self.staff, self.reserved).whole

    @property
    def first_open(self) -> Floats:
        """For each layer, the first interval that can still be ordered. Before the day opens, all can."""
        leads = [max(self.stage.leads.get(k, 0), 0) if self.now else 0 for k in range(len(self.stage.layers))]
        return np.array([self.now + lead for lead in leads], dtype=float)

    @property
    def first_free(self) -> Floats:
        """For each layer, the first interval whose order can still be taken back. One that is due now stands."""
        leads = [self.stage.leads.get(k, -1) for k in range(len(self.stage.layers))]
        return np.array([self.now + lead + 1 for lead in leads], dtype=float)

    def before(self, ends: Floats) -> Floats:
        """[layer, interval]: 1 before each layer's end, else 0."""
        return (np.arange(len(self.staff)) < ends[:, None]).astype(float)


@dataclass(frozen=True, eq=False)
class Advice:
    """All are [layer, interval], for the whole day."""

    use: Floats  # what is expected to be taken in the end
    settled: Floats  # the part that a later call must continue from
    ordered: Floats  # the part of that which is new, and cannot wait for the next count
    committed: Floats  # what is taken without this advice
    is_proven: bool = True


def by_the_rule(today: Today, counts: Floats, required: Floats, committed: Floats, budget: Budget) -> Advice:
    """Place the orders that are due, and foresee the later ones as if the counts to come held no surprise."""
    stage, now, size = today.stage, today.now, len(today.staff)
    committed = completed(stage, today.staff, committed, today.capacity, now, budget)
    day = _ShortHanded(**{key.name: getattr(today.day, key.name) for key in fields(Day)}, absent=today.absent)
    rule = rule_for(day, stage, today.staff, today.reserved, np.isnan(counts) & (np.arange(size) < now))
    needed, is_ordered = np.pad(required, (now, 0)), np.isin(np.arange(len(committed)), list(stage.leads))

    def orders(steps: range) -> Floats:
        use = rule.replay(counts[None], needed[None], steps=steps, committed=committed[:, None])[:, 0]
        return np.where(is_ordered[:, None], use, committed)

    placed, use = orders(range(now, now + 1)), orders(range(now, size))
    # Layers that follow the calls at once close what is left of the gap, in whole agents.
    surplus = np.floor(stage.present(today.staff, use) - needed + ROUNDING)
    releasable = np.maximum(np.floor(today.staff - use[stage.directions < 0].sum(axis=0)), 0)
    at_once = MeritOrder(stage, left_out=stage.leads).use(surplus, np.maximum(today.capacity - use, 0), releasable)
    at_once[:, :now] = 0
    settled = placed + at_once * (np.arange(size) == now)
    return Advice(use + at_once, settled, settled - committed, committed)


def for_sure(today: Today, required: Floats, committed: Floats, budget: Budget) -> Advice:
    """Close the gap to `required` at the least cost, as if it were sure. Inside a layer's notice nothing changes."""
    stage, staff, now = today.stage, today.staff, today.now
    least = completed(stage, staff, committed, today.capacity, now, budget)
    most = np.where(today.before(today.first_open), least, today.capacity)
    use, is_proven = correct_rest_of_day(stage, staff, required, least, most, budget)
    due = np.maximum(today.first_free, now + 1)
    placed = completed(stage, staff, np.maximum(use * today.before(due), least), np.maximum(use, least), now, budget)
    return Advice(use, placed if stage.leads else use, placed - least, least, is_proven)
