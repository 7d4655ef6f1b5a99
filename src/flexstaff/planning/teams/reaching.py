"""The cheapest schedule of teams at which every queue reaches its targets.

Changes of the teams' sizes are played in all intervals at once, on the same callers. Moving one team at a time shows
what its agents are worth to each queue, and so each queue's effective staff. Moving them all gives a ladder of that.
The first stage picks a rung for each queue and interval, and the ladder is measured again there. With layers, an agent
is worth less by the orders that they displace, and other policies for those orders are tried on each ladder.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, cast

import numpy as np
from scipy import sparse, special

from flexstaff.arrays import Floats
from flexstaff.model.problem import Problem, Schedule
from flexstaff.model.teams import Teams
from flexstaff.planning.cases import Case
from flexstaff.planning.goals.targets import OnDays, slacks_of, targets_of
from flexstaff.planning.goals.trying import Policy, next_try
from flexstaff.planning.teams.days import QueueDays, TeamPlan, routing_of
from flexstaff.solving.budget import Budget
from flexstaff.solving.moves import Ladder, Moves

FLOOR = 0.75  # of its target: the least level that a queue may average in an interval
_RUNGS, _STEP = np.array([-4, -2, -1, -0.4, 0, 0.4, 1, 2, 4]), 0.35  # a step is this times the root of a team's size
_DOWN, _MIDDLE, _UP = 2, 4, 6  # the rungs at -1, 0 and 1
_REACHES = (1.0, 1.0, 0.8, 0.5, 0.3)  # how far a team may shrink in each round, in the same roots
_FIRST_PRICE, _FEW_LAYERS = 3, 3  # the price on missing agents is in wages
_MISS_WEIGHT = 10  # where targets are missed, a point of service counts for a tenth of the cost
TRIED, CHECKED = (400_000, 32, 512), (4_000_000, 256, 2048)  # the calls, and the fewest and most days
_MOST_LANDINGS, _MOST_TRIMS, _PUSH, _GAP = 9, 4, 0.001, 0.003
_LEVEL_ERROR, _FLOOR_ERROR = 0.025, 0.3  # what is aimed above a target, times the root of the days played
_Errors = tuple[Floats, Floats]  # of a ladder: in each target's slack, and in each [queue, interval]'s level


@dataclass(frozen=True)
class OnPlayedDays(OnDays):
    """The slack is the surplus on the day that only just has to meet the level. Days near it in rank steady that."""

    def slack(self, sums: Floats, weights: Floats, luck: object) -> tuple[float, Floats]:
        size, slopes = sums.size, np.empty(sums.size)
        rank = max(1 - self.share - math.sqrt(self.share * (1 - self.share) / size) / 2, 1 / size)
        reached = special.betainc(rank * (size + 1), (1 - rank) * (size + 1), np.linspace(0, 1, size + 1))
        slopes[np.argsort(sums, axis=None)] = np.diff(reached)
        return float(slopes @ sums.ravel()), slopes.reshape(sums.shape)


def _rank(plan: TeamPlan) -> tuple[bool, float]:
    return plan.miss > 0, plan.cost * (1 + _MISS_WEIGHT * plan.miss)


class _Measured(NamedTuple):
    policy: Policy
    middle: Floats  # [team, interval]
    worth: Floats  # [queue, team, interval]: of an agent, where that of the most useful team is 1
    staff: Floats  # [rung, queue, interval]: effective
    totals: Floats  # [rung, interval]: of all teams
    cash: Floats  # the same: of the corrections
    cells: Floats  # [rung, target, sample, interval]
    floors: Floats  # [rung, queue, interval]


class TeamSearch:
    """`days` are a few on which to try changes, and many on which to check a plan."""

    def __init__(self, case: Case, problem: Problem, days: list[QueueDays]) -> None:
        self._period, self._problem, (self._few, self._many) = (period := case.period), problem, days
        self._teams, self._queues = cast(Teams, problem.workforce), list(period.queues.values())
        self._routing = routing_of(case, self._teams.teams)
        pairs = [(q, target) for q, queue in enumerate(self._queues) for target in targets_of(queue)]
        self._owners = [q for q, _ in pairs]
        self._targets = [OnPlayedDays(**vars(each)) if isinstance(each, OnDays) else each for _, each in pairs]
        self._has_choice = (self._routing.ranks >= 0).sum(axis=0).max() > 1
        self._bare = Policy(_FIRST_PRICE * problem.wage, problem.nobody_reserved).without(range(len(problem.layers)))
        usual = max(float(period.required_at_mean.mean()), 1)
        self._margin_step, self._reserve_step = _STEP / math.sqrt(usual), math.ceil(_STEP * math.sqrt(usual) / 2)

    def solve(self, staff: Floats, budget: Budget, start: Schedule | None = None) -> TeamPlan:
        """The best plan from about this `staff[team, interval]`. A whole `start` may be it."""
        best = self._reached(self._bare, staff, budget)
        if start and _rank(best) > (False, pay := self._problem.first_stage_cost(start)):
            own = self._checked(self._bare, self._teams.staff(start.on_shift), pay)
            best = min(best, own._replace(solution=replace(best.solution, schedule=start)), key=_rank)
        # Each policy starts from the plan without layers, so that it ends the same whatever others are offered.
        for policy in self._first_policies(staff := best.staff):
            if budget.remaining > budget.time_limit / 2:
                best = min(best, self._reached(policy, staff, budget), key=_rank)
        return best

    def corrected(self, staff: Floats) -> TeamPlan:
        """A given staff with the cheapest corrections found that reach the targets, or come near."""
        pay, policies = self._problem.wage * self._period.timeline.hours * staff.sum(), self._first_policies(staff)
        return min((plan for each in (self._bare, *policies) for plan in self._trimmed(each, staff, pay)), key=_rank)

    def _first_policies(self, staff: Floats) -> Iterator[Policy]:
        """All layers, and each of a few alone. They aim at the agents that these teams take for the mean forecast."""
        layers, reserved = set(range(len(self._problem.layers))), self._problem.nobody_reserved
        reserved[:, self._problem.retained] = 2 * self._reserve_step
        margin = staff.sum() / max(self._period.required_at_mean.sum(), 1) - 1
        for used in [{k} for k in layers if 1 < len(layers) <= _FEW_LAYERS] + [layers] * bool(layers):
            price = max(self._bare.shortfall_price or 0, *(2 * self._problem.layers[k].price for k in used))
            yield Policy(price, reserved).with_margin(margin).without(layers - used)

    def _reached(self, policy: Policy, staff: Floats, budget: Budget) -> TeamPlan:
        errors, measured = (np.zeros(1), np.zeros(1)), self._measured(policy, staff)
        for number, reach in enumerate(_REACHES if self._has_choice or policy is not self._bare else _REACHES[:2]):
            if number == 1:
                errors = self._errors(measured, self._checked(measured.policy, staff))
            most = reach * np.sqrt(staff + 1)
            tried = [(*self._form(x, errors, most).relaxed(budget.remaining), x) for x in self._near(measured, reach)]
            cost, schedule, chosen = min(tried, key=lambda each: each[0])
            budget.report(f"trying sizes of the teams: cost {cost:,.2f}")
            measured = self._measured(chosen.policy, staff := self._teams.staff(schedule.on_shift))
            if budget.remaining < budget.time_limit / 2:
                break
        return min(self._whole_plans(measured, errors, budget), key=_rank)

    def _near(self, measured: _Measured, reach: float) -> Iterator[_Measured]:
        """The ladder, and the same one moved by what each neighbouring policy changes at its middle."""
        yield measured
        others = measured.policy.others(self._problem, reach * self._margin_step, self._reserve_step)
        for policy in () if measured.policy is self._bare else others:
            changes, cash = self._few.corrected(self._staffed(policy, measured.middle))
            own = zip((cash, *self._played(self._few, measured.middle[None], changes)), measured[-3:], strict=True)
            yield _Measured(policy, *measured[1:-3], *(rungs + new - rungs[_MIDDLE] for new, rungs in own))

    def _whole_plans(self, measured: _Measured, errors: _Errors, budget: Budget) -> Iterator[TeamPlan]:
        """Each is checked on many days, and the next allows for what the ladder had wrong, and a little more."""
        pushes, least, is_capped = list[Any]([0, 0]), math.inf, bool(self._teams.limits)
        for landing in range(_MOST_LANDINGS):
            form = self._form(measured, errors, 1 + _STEP * np.sqrt(measured.middle))
            solution = form.made_whole(replace(budget.share(0.5), progress=None, gap=_GAP), is_capped * (landing > 2))
            pay, staff = form.problem.first_stage_cost(solution.schedule), self._teams.staff(solution.schedule.on_shift)
            plans = list(self._trimmed(measured.policy, staff, pay))
            yield (found := min(plans, key=_rank)._replace(solution=solution))
            budget.report(f"whole agents: cost {found.cost:,.2f}" + ", short of a target" * bool(found.miss))
            least = min(least, found.cost)  # an early plan far above those that only just missed is worth another try
            if not (found.miss or (landing < 3 and found.cost > (1 + _GAP) * least)) or not budget.remaining:
                break
            pushes = [x + _PUSH * ((own < 0) + (landing > 0)) for x, own in zip(pushes, found.spare, strict=True)]
            slacks, floors = map(np.subtract, self._errors(measured, plans[0]), pushes)
            errors = np.minimum(errors[0], slacks) if landing else slacks, np.minimum(errors[1], floors)

    def _trimmed(self, policy: Policy, staff: Floats, pay: float) -> Iterator[TeamPlan]:
        """The plan under the policy, and then with margins ever nearer to that at which it just reaches the targets."""
        least: dict[float, float] = {}
        while policy.margin not in least and len(least) < _MOST_TRIMS:
            yield (found := self._checked(policy, staff, pay))
            least[policy.margin] = np.append(*found.spare).min() - _PUSH / 2
            if policy is not self._bare and abs(least[policy.margin]) > _PUSH / 2:
                policy = policy.with_margin(next_try(least, 0.5, self._margin_step))

    def _checked(self, policy: Policy, staff: Floats, pay: float = 0) -> TeamPlan:
        """On many days."""
        changes, cash = self._many.corrected(plan := self._staffed(policy, staff))
        ((cells,), (floors,)), root = self._played(self._many, staff[None], changes), math.sqrt(self._many.count)
        slacks = self._slacks(cells)[0] - _LEVEL_ERROR / root
        slacks += [not self._queues[q].mean_calls.any() for q in self._owners]  # no calls, so nothing to miss
        return plan._replace(cost=pay + float(cash.sum()), spare=(slacks, floors - _FLOOR_ERROR / root))

    def _errors(self, measured: _Measured, found: TeamPlan) -> _Errors:
        """How much better a plan does than the ladder says."""
        cells, believed = self._mixed(measured, (measured.worth * found.staff).sum(axis=1))
        return found.spare[0] - self._slacks(cells)[0], found.spare[1] - believed

    def _staffed(self, policy: Policy, staff: Floats) -> TeamPlan:
        problem = policy.applied_to(self._problem).within_teams(staff.round(), policy.reserved)
        return TeamPlan(problem, staff, policy.reserved)

    def _played(self, days: QueueDays, plans: Floats, changes: Floats) -> tuple[Floats, Floats]:
        """The cells of each plan, and its margins over the floors."""
        cells, levels, timeline = [], [], self._period.timeline
        for tallies, _ in days.play(self._routing, plans, changes):
            finite = [replace(x, wait_seconds=np.minimum(x.wait_seconds, timeline.interval * x.waits)) for x in tallies]
            pairs = zip(self._targets, (finite[q] for q in self._owners), strict=True)
            cells.append([np.hstack([x.cells(own.part(span)) for span in timeline.spans.values()]) for x, own in pairs])
            levels.append([each.summed(axis=0).performance().service_level for each in tallies])
        return np.array(cells), levels - FLOOR * np.array([[queue.instance.service.level] for queue in self._queues])

    def _slacks(self, cells: Floats) -> tuple[Floats, Floats]:
        return slacks_of(self._targets, cells, self._period, np.full(cells.shape[1], 1 / cells.shape[1]), None)

    def _measured(self, policy: Policy, middle: Floats) -> _Measured:
        knows, steps = self._routing.ranks.T[:, :, None] >= 0, _STEP * np.sqrt(middle + 0.01)
        rungs = np.maximum(middle + _RUNGS[:, None, None] * steps, 0)
        orders, cash = zip(*(self._few.corrected(self._staffed(policy, each)) for each in rungs), strict=True)
        (cells, floors), totals = self._played(self._few, rungs, orders[_MIDDLE]), rungs.sum(axis=1)
        whole, span = totals[_MIDDLE].round(), np.maximum(totals[_UP].round() - totals[_DOWN].round(), 1)
        changes = np.eye(len(middle))[:, :, None] * np.maximum(steps.round(), 1)
        moves = np.maximum([middle - changes, middle + changes], 0)
        own = self._climbed(cells, moves, [orders[_MIDDLE]] * 2) / (moves[1] - moves[0]).diagonal().T
        is_seen, most = (own * knows).any(axis=1), own.max(axis=1) + 1e-12
        worth = np.where(is_seen[:, None], own / most[:, None], knows)
        by_orders = self._climbed(cells, [middle[None]] * 2, [orders[_UP], orders[_DOWN]])[:, 0]
        displaced = is_seen * np.minimum(by_orders / span / most, 1)
        worth *= (worth > 0.01) & np.array([queue.mean_calls > 0 for queue in self._queues])[:, None]
        staff = np.einsum("qkt,rkt->rqt", worth, rungs) - displaced * whole
        # Releases save ever more as the staff grows, which a mix of far rungs would count on. A line keeps it honest.
        costs = np.maximum(cash, cash[_MIDDLE] + (totals - whole) * (cash[_UP] - cash[_DOWN]) / span)
        return _Measured(policy, middle, worth - displaced[:, None], staff, totals, costs, cells, floors)

    def _climbed(self, cells: Floats, plans: Any, orders: list[Floats]) -> Floats:
        """The steps up the ladder from `plans[0]` to `plans[1]`, each with its orders, as [queue, plan, interval]."""
        moved = np.array([self._played(self._few, *each)[0] for each in zip(plans, orders, strict=True)])
        firsts = [self._owners.index(q) for q in range(len(self._queues))]
        curves, values = np.maximum.accumulate(cells[:, firsts].mean(axis=2)), moved[:, :, firsts].mean(axis=3)
        climbed = np.empty(values.shape)
        for q, t in np.ndindex(curves.shape[1:]):
            climbed[..., q, t] = np.interp(values[..., q, t], curves[:, q, t] + 1e-12 * _RUNGS, _RUNGS)
        return np.asarray(climbed[1] - climbed[0]).clip(0).swapaxes(0, 1)

    def _mixed(self, measured: _Measured, staff: Floats) -> tuple[Floats, Floats]:
        """The cells and the floors at this effective `staff[queue, interval]`."""
        shares = Ladder(measured.staff).shares(staff)
        return np.einsum("rkt,rkjt->kjt", shares[:, self._owners], measured.cells), (shares * measured.floors).sum(0)

    def _form(self, measured: _Measured, errors: _Errors, reach: Floats) -> Moves:
        """The first stage on the ladder, cut off at the floors. No team shrinks by more than its `reach`."""
        queues, teams, size = measured.worth.shape
        floors, lowest = np.maximum.accumulate(measured.floors + errors[1]), np.empty((queues, size))
        for q, t in np.ndindex(queues, size):
            lowest[q, t] = np.interp(0, floors[:, q, t] + 1e-9 * _RUNGS, measured.staff[:, q, t])
        rungs = np.maximum(measured.staff, lowest)
        cells, days = np.array([self._mixed(measured, x)[0] for x in rungs]), self._period.days

        def slacks(shares: Floats) -> tuple[Floats, Floats]:
            shares, gains = shares.reshape(len(rungs), -1, size), np.zeros((len(self._owners), *ladder.shape))
            own, slopes = self._slacks(np.einsum("rkt,rkjt->kjt", shares[:, self._owners], cells))
            gained = np.einsum("kjt,rkjt->krt", slopes.repeat([len(x.timeline) for x in days], axis=-1), cells)
            gains[range(len(own)), :, self._owners] = gained
            return own + errors[0], gains.reshape(len(own), len(rungs), -1)

        # Each team's own size is a ladder too, with one rung. That of all teams together bears the cash.
        worth = np.vstack([measured.worth, np.vstack([np.eye(teams), np.ones(teams)])[:, :, None].repeat(size, axis=2)])
        least = np.broadcast_to((measured.middle - reach).clip(0), (len(rungs), teams, size))
        ladder = np.hstack([rungs, least, measured.totals[:, None]])
        effective = sparse.block_array([list(map(sparse.diags_array, row)) for row in worth], format="csr")
        flat, cash = ladder.reshape(len(rungs), -1), np.pad(measured.cash, ((0, 0), ((queues + teams) * size, 0)))
        return Moves(self._problem, Ladder(flat), cash, slacks, effective @ measured.middle.ravel(), effective)
