"""The cheapest schedule of teams at which every queue reaches its targets.

Changes of the teams' sizes are played in all intervals at once, on the same callers. Moving one team at a time shows
what its agents are worth to each queue, and so each queue's effective staff. Moving them all gives a ladder of that.
The first stage picks a rung for each queue and interval, and the ladder is measured again there.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, cast

import numpy as np
from scipy import sparse, special

from flexstaff.arrays import Floats
from flexstaff.instance.schema import Instance
from flexstaff.model.problem import Problem, Schedule
from flexstaff.model.teams import Teams
from flexstaff.planning.goals.targets import OnDays, ServiceTarget, slacks_of, targets_of
from flexstaff.planning.teams.days import QueueDays, routing_of
from flexstaff.queueing import CallTally
from flexstaff.scenarios.period import Period
from flexstaff.solving.budget import Budget, Solution
from flexstaff.solving.moves import Ladder, Moves

FLOOR = 0.75  # of its target: the least level that a queue may average in an interval
_RUNGS, _STEP = np.array([-4, -2, -1, -0.4, 0, 0.4, 1, 2, 4]), 0.35  # a step is this times the root of a team's size
_REACHES = (1.0, 1.0, 0.8, 0.5, 0.3)  # how far a team may shrink in each round, in the same roots
TRIED, CHECKED = (400_000, 32, 512), (4_000_000, 256, 2048)  # the calls, and the fewest and most days
_MOST_LANDINGS, _PUSH, _GAP = 6, 0.001, 0.003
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


class _Measured(NamedTuple):
    middle: Floats  # [team, interval]
    worth: Floats  # [queue, team, interval]: of an agent, where that of the most useful team is 1
    staff: Floats  # [rung, queue, interval]: effective
    cells: Floats  # [rung, target, sample, interval]
    floors: Floats  # [rung, queue, interval]


class TeamSearch:
    """`days` are a few on which to try changes, and many on which to check a plan."""

    def __init__(self, instance: Instance, period: Period, problem: Problem, days: list[QueueDays]) -> None:
        self._period, self._problem, (self._few, self._many) = period, problem, days
        self._teams, self._queues = cast(Teams, problem.workforce), list(period.queues.values())
        self._routing = routing_of(instance, period, self._teams.teams)
        pairs = [(q, target) for q, queue in enumerate(self._queues) for target in targets_of(queue)]
        self._owners = [q for q, _ in pairs]
        self._targets = [OnPlayedDays(**vars(each)) if isinstance(each, OnDays) else each for _, each in pairs]
        self._has_choice = bool((self._routing.ranks >= 0).sum(axis=0).max() > 1)

    def solve(self, staff: Floats, budget: Budget, start: Schedule | None = None) -> tuple[float, float, Solution]:
        """From about this `staff[team, interval]`, the best plan with its miss and cost. A whole `start` may be it."""
        errors, measured = (np.zeros(1), np.zeros(1)), self._measured(staff)
        for number, reach in enumerate(_REACHES if self._has_choice else _REACHES[:2]):
            if number == 1:
                errors = self._errors(measured, staff)[1]
            cost, schedule = self._form(measured, errors, reach * np.sqrt(staff + 1)).relaxed(budget.remaining)
            budget.report(f"trying sizes of the teams: cost {cost:,.2f}")
            measured = self._measured(staff := self._teams.staff(schedule.on_shift))
            if budget.remaining < budget.time_limit / 2:
                break
        plans: list[tuple[float, float, Solution]] = list(self._whole_plans(measured, errors, budget))
        if start and min(plan[:2] for plan in plans) > (0, cost := self._problem.first_stage_cost(start)):
            miss = self._errors(measured, self._teams.staff(start.on_shift))[0]
            plans.append((miss, cost, replace(plans[0][2], schedule=start)))
        return min(plans, key=lambda plan: plan[:2])

    def _whole_plans(self, measured: _Measured, errors: _Errors, budget: Budget) -> Iterator[Any]:
        """Each is checked on many days, and the next allows for what the ladder had wrong, and a little more."""
        for landing in range(_MOST_LANDINGS):
            form = self._form(measured, errors, 1 + _STEP * np.sqrt(measured.middle))
            solution = form.made_whole(replace(budget.share(0.5), progress=None, gap=_GAP))
            miss, new = self._errors(measured, self._teams.staff(solution.schedule.on_shift))
            yield miss, (cost := self._problem.first_stage_cost(solution.schedule)), solution
            budget.report(f"whole agents: cost {cost:,.2f}" + ", short of a target" * bool(miss))
            if not miss or not budget.remaining:
                break
            errors = new[0] - _PUSH * landing, np.minimum(errors[1], new[1]) - _PUSH * landing

    def _errors(self, measured: _Measured, staff: Floats) -> tuple[float, _Errors]:
        """On many days: by how much a plan misses in all, and how much better it does than the ladder says."""
        ((cells,), (floors,)), root = self._played(self._many, staff[None]), math.sqrt(self._many.count)
        slacks, floors = self._slacks(cells)[0] - _LEVEL_ERROR / root, floors - _FLOOR_ERROR / root
        slacks += [not self._queues[q].mean_calls.any() for q in self._owners]  # no calls, so nothing to miss
        miss = -np.append(slacks, floors).clip(max=0).sum()
        cells, believed = self._mixed(measured, (measured.worth * staff).sum(axis=1))
        return float(miss), (slacks - self._slacks(cells)[0], floors - believed)

    def _played(self, days: QueueDays, plans: Floats) -> tuple[Floats, Floats]:
        """The cells of each plan, and its margins over the floors."""
        cells, levels = [], []
        for tallies, _ in days.play(self._routing, plans):
            cells.append([self._cells(x, tallies[q]) for q, x in zip(self._owners, self._targets, strict=True)])
            levels.append([each.summed(axis=0).performance().service_level for each in tallies])
        return np.array(cells), levels - FLOOR * np.array([[queue.instance.service.level] for queue in self._queues])

    def _cells(self, target: ServiceTarget, tally: CallTally) -> Floats:
        timeline = self._period.timeline
        finite = replace(tally, wait_seconds=np.minimum(tally.wait_seconds, timeline.interval * tally.waits))
        return np.hstack([target.cells(finite.part(span)) for span in timeline.spans.values()])

    def _slacks(self, cells: Floats) -> tuple[Floats, Floats]:
        return slacks_of(self._targets, cells, self._period, np.full(cells.shape[1], 1 / cells.shape[1]), None)

    def _measured(self, middle: Floats) -> _Measured:
        knows, steps = self._routing.ranks.T[:, :, None] >= 0, _STEP * np.sqrt(middle + 0.01)
        rungs = np.maximum(middle + _RUNGS[:, None, None] * steps, 0)
        changes = np.eye(len(middle))[:, :, None] * np.maximum(steps.round(), 1)
        moves = np.maximum([middle - changes, middle + changes], 0)
        cells, floors = self._played(self._few, np.vstack([rungs, *moves]) if self._has_choice else rungs)
        worth = knows + np.zeros(middle.shape)
        for q, t in np.ndindex(floors.shape[1:]) if self._has_choice else ():
            values = cells[:, self._owners.index(q), :, t].mean(axis=1)
            # Read off the ladder, a change counts the same whether it is up or down.
            curve = np.maximum.accumulate(values[: len(rungs)]) + 1e-12 * _RUNGS
            fewer, more = np.interp(values[len(rungs) :], curve, _RUNGS).reshape(2, -1)
            own = np.maximum(more - fewer, 0) / (moves[1, :, :, t] - moves[0, :, :, t]).diagonal()
            worth[q, :, t] = own / own.max() if (own * knows[q, :, 0]).any() else worth[q, :, t]
        worth *= (worth > 0.01) & np.array([queue.mean_calls > 0 for queue in self._queues])[:, None]
        staff = np.einsum("qkt,rkt->rqt", worth, rungs)
        return _Measured(middle, worth, staff, cells[: len(rungs)], floors[: len(rungs)])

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

        # Each team's own size is a ladder too, with one rung.
        worth = np.vstack([measured.worth, np.eye(teams)[:, :, None].repeat(size, axis=2)])
        ladder = np.hstack([rungs, np.broadcast_to(measured.middle - reach, (len(rungs), teams, size))]).clip(0)
        effective = sparse.block_array([list(map(sparse.diags_array, row)) for row in worth], format="csr")
        flat, middle = ladder.reshape(len(rungs), -1), effective @ measured.middle.ravel()
        return Moves(self._problem, Ladder(flat), 0 * flat, slacks, middle, effective)
