"""Trying staffs, and ways to correct them, on one set of days."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from flexstaff.arrays import Floats
from flexstaff.model.limits import Notice
from flexstaff.model.problem import Problem
from flexstaff.model.risk import tail_weights
from flexstaff.model.second_stage import SecondStage
from flexstaff.ordering.replay import corrections
from flexstaff.planning.delivered import staffed_days
from flexstaff.planning.goals.targets import ServiceTarget, is_given_up, slacks_of
from flexstaff.planning.luck import Luck, luck_of
from flexstaff.planning.pricing import DEAREST
from flexstaff.queueing import CallTally
from flexstaff.scenarios.day import StaffedDay
from flexstaff.scenarios.period import Period, Scenarios
from flexstaff.solving.budget import Solution
from flexstaff.solving.moves import Ladder, Moves

_RUNGS, _MIDDLE = np.array([-4, -2, -1, 0, 1, 2, 4]), 3  # in steps
_STEP = 0.3  # of the spread of the agents needed
_MARGINS = (-0.7, 1.5)
_PRICE_STEP = 1.8  # a factor
_JUST_ABOVE = 1.0001
_REMEMBERED_STAGES = 72


@dataclass(frozen=True, eq=False)
class Policy:
    """How a schedule is corrected on the day. The fields are those of `SecondStage`, and the agents reserved."""

    shortfall_price: float | None
    reserved: Floats
    margin: float = 0.0
    unused: tuple[int, ...] = ()

    @classmethod
    def of(cls, solution: Solution) -> "Policy":
        stage = solution.problem.stages[0]
        return cls(stage.shortfall_price, solution.schedule.reserved, stage.margin, stage.unused)

    def applied_to(self, problem: Problem) -> Problem:
        stages = (_following(stage, self.shortfall_price, self.margin, self.unused) for stage in problem.stages)
        return replace(problem, stages=tuple(stages))

    def with_margin(self, margin: float) -> "Policy":
        return replace(self, margin=round(float(np.clip(margin, *_MARGINS)), 4))

    def without(self, layers: Iterable[int]) -> "Policy":
        unused = sorted({*self.unused, *layers})
        reserved = self.reserved * ~np.isin(np.arange(self.reserved.shape[1]), unused)
        return replace(self, unused=tuple(unused), reserved=reserved)

    def is_like(self, other: "Policy") -> bool:
        own, others = (np.append(each.reserved, [each.shortfall_price or 0, each.margin]) for each in (self, other))
        return self.unused == other.unused and np.allclose(own, others, atol=2e-4)

    def others(self, problem: Problem, margin_step: float, reserve_step: float) -> Iterator["Policy"]:
        """The policies that differ in one thing."""
        price, layers = self.shortfall_price or problem.wage, problem.layers
        yield from (self.with_margin(self.margin + side * margin_step) for side in (-1, 1))
        # Without notice, the price only decides which layers are used.
        if any(layer.limit(Notice) for layer in layers):
            prices = (price / _PRICE_STEP, price * _PRICE_STEP)
            yield from (replace(self, shortfall_price=each) for each in prices if 1 < each / problem.wage < DEAREST)
        if dearer := [layer.price for k, layer in enumerate(layers) if layer.price >= price and k not in self.unused]:
            yield replace(self, shortfall_price=min(dearer) * (_PRICE_STEP if problem.has_notice else _JUST_ABOVE))
        for k in (used := [k for k in range(len(layers)) if k not in self.unused]):
            if len(used) > 1:
                yield self.without([k])
            if k in problem.retained:
                change = reserve_step * (np.arange(len(layers)) == k)
                yield from (replace(self, reserved=np.maximum(self.reserved + side * change, 0)) for side in (-1, 1))


@lru_cache(maxsize=_REMEMBERED_STAGES)
def _following(stage: SecondStage, price: float | None, margin: float, unused: tuple[int, ...]) -> SecondStage:
    """The same policy gives the same object, so that what has been worked out for it is found again."""
    is_same = (price, margin, unused) == (stage.shortfall_price, stage.margin, stage.unused)
    return stage if is_same else replace(stage, shortfall_price=price, margin=margin, unused=unused)


class Tried(NamedTuple):
    cash: Floats  # [interval]: of the corrections and the retainers, with [risk] weighed in
    cells: Floats  # [target, scenario, interval]
    mean: CallTally  # [interval], over the scenarios
    days: list[StaffedDay]


class Rungs(NamedTuple):
    """A ladder about the `middle` staff under one policy, with each rung's `cash` and `cells` as in `Tried`."""

    policy: Policy
    middle: Floats
    ladder: Ladder
    cash: Floats
    cells: Floats


class Trials:
    """Tries plans on these `days`. Their slacks are those of real days, as far as the `luck` has been measured."""

    def __init__(
        self,
        period: Period,
        problem: Problem,
        days: Scenarios,
        targets: Sequence[ServiceTarget],
    ) -> None:
        self._period, self._problem, self.days, self.targets = period, problem, days, targets
        self.luck: Luck | None = None
        self._offsets, usual = np.zeros(len(targets)), period.required_at_mean
        self.steps = np.maximum(np.round(_STEP * np.sqrt(usual + days.required.var(axis=0))), 1)  # between rungs
        self.margin_step = _STEP * float(np.sqrt(usual.sum() / max(usual @ usual, 1)))

    def of(self, plans: Sequence[tuple[Policy, Floats]], days: Scenarios | None = None) -> list[Tried]:
        """What each of these staffs costs and gives under its policy. All go through the formulas at once."""
        days, cells, means = days or self.days, [], []
        cash, staffed = zip(*(self._corrected(policy, staff, days) for policy, staff in plans), strict=True)
        by_plan = np.kron(np.eye(len(plans)), days.weights).astype(float)
        for same in zip(*staffed, strict=True):
            calls, present = np.vstack([each.calls for each in same]), np.vstack([each.present for each in same])
            tally = StaffedDay(same[0].day, calls, present).finite_tally()
            cells.append(np.array([target.cells(tally) for target in self.targets]))
            means.append(tally.averaged(by_plan))
        own_cells = np.split(np.concatenate(cells, axis=-1), len(plans), axis=1)
        own_means = [CallTally.joined(means).averaged(chosen) for chosen in np.eye(len(plans))]
        return list(map(Tried, cash, own_cells, own_means, staffed))

    def _corrected(self, policy: Policy, staff: Floats, days: Scenarios) -> tuple[Floats, list[StaffedDay]]:
        problem, paid = policy.applied_to(self._problem), np.zeros(days.required.shape)
        present = paid + staff
        for day, stage, reserved in zip(self._period.days, problem.stages, policy.reserved, strict=True):
            if len(stage.unused) < len(stage.layers):
                use = corrections(day, stage, staff[stage.span], reserved, days)
                present[:, stage.span] = own = stage.present(staff[stage.span], use)
                retainers = reserved @ [layer.retainer or 0.0 for layer in stage.layers] / len(stage.timeline)
                paid[:, stage.span] = retainers + stage.cost(staff[stage.span], use, own, 0)
        tail = tail_weights(paid.sum(axis=1), days.weights, problem.risk_level) / (1 - problem.risk_level)
        weights = days.weights + problem.risk_weight * (tail - days.weights)
        return weights @ paid, staffed_days(self._period, problem, days, present)

    def calibrate(
        self, policy: Policy, staff: Floats, fresh: Scenarios, care: float, known: Luck | None = None
    ) -> None:
        """Measure the luck at this plan, and how the `fresh` days that will judge it differ from these."""
        (own,) = self.of([(policy, staff)])
        (judged,) = (own,) if fresh is self.days else self.of([(policy, staff)], fresh)
        self.luck = luck_of(judged.days, fresh.weights, self._period.instance.scenarios.seed, care, known)
        there = slacks_of(self.targets, judged.cells, self._period, fresh.weights, self.luck)[0]
        self._offsets = self._offsets + there - self.slacks(own)

    def slacks(self, tried: Tried) -> Floats:
        return slacks_of(self.targets, tried.cells, self._period, self.days.weights, self.luck)[0] + self._offsets

    def rungs(self, policy: Policy, middle: Floats) -> Rungs:
        staff = self.whole(middle + np.outer(_RUNGS, self.steps))
        distinct, rungs = np.unique(staff, axis=0, return_inverse=True)
        results = self.of([(policy, each) for each in distinct])
        cash, cells = (np.array([results[rung][part] for rung in rungs]) for part in range(2))
        too_low = [is_given_up(results[rung].mean, self._period.instance.service) for rung in rungs[:_MIDDLE]]
        kept = np.maximum(np.arange(len(staff))[:, None], np.sum(too_low, axis=0))
        staff, cash = (np.take_along_axis(each, kept, axis=0) for each in (staff, cash))
        return Rungs(
            policy, staff[_MIDDLE], Ladder(staff), cash, np.take_along_axis(cells, kept[:, None, None], axis=0)
        )

    def on_ladder(self, rungs: Rungs, shares: Floats) -> tuple[Floats, Floats]:
        """The slacks at a mix of rungs, and what each [target, rung, interval] adds to them near there."""
        cells, lengths = np.einsum("rt,rkjt->kjt", shares, rungs.cells), [len(x.timeline) for x in self._period.days]
        slacks, slopes = slacks_of(self.targets, cells, self._period, self.days.weights, self.luck)
        return slacks + self._offsets, np.einsum("kjt,rkjt->krt", slopes.repeat(lengths, axis=-1), rungs.cells)

    def form(self, rungs: Rungs, errors: Floats | float = 0.0) -> Moves:
        """The first stage on a ladder whose slacks are known to be off by these `errors`."""

        def slacks(shares: Floats) -> tuple[Floats, Floats]:
            own, gains = self.on_ladder(rungs, shares)
            return own + errors, gains

        return Moves(self._problem, rungs.ladder, rungs.cash, slacks, rungs.middle)

    def whole(self, staff: Floats) -> Floats:
        return np.asarray((staff if self._problem.fractional else staff.round()).clip(*self._problem.staff_range))


def next_try(slacks: dict[float, float], slope: float, reach: float) -> float:
    """Where a rising slack is likely to be 0, from those at the values tried so far, in order.

    The first step trusts the usual `slope`. Until 0 has been passed, a step may go twice the `reach` of the one before.
    """
    *earlier, last = slacks
    short, enough = ([x for x, slack in slacks.items() if (slack >= 0) == side] for side in (False, True))
    if short and enough:
        low, high = max(short), min(enough)
        return float(low + (high - low) * np.clip(slacks[low] / (slacks[low] - slacks[high]), 0.1, 0.9))
    if earlier:
        slope = max((slacks[last] - slacks[earlier[-1]]) / (last - earlier[-1]), 1e-9)
    return float(last - np.clip(slacks[last] / slope, -(most := reach * 2 ** len(earlier)), most))
