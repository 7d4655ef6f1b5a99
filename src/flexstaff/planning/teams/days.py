"""Days of several queues, on which any number of plans meet the same callers."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, get_args

import numpy as np

from flexstaff.arrays import Floats, Ints
from flexstaff.errors import InputError
from flexstaff.instance.service import Definition
from flexstaff.instance.teams import Team
from flexstaff.model.problem import Problem
from flexstaff.ordering.replay import corrections
from flexstaff.planning.cases import Case
from flexstaff.queueing import CallTally
from flexstaff.queueing.loads import staffed_places
from flexstaff.queueing.simulation.callers import draw_habits
from flexstaff.queueing.simulation.days import MAX_CALLS_A_DAY
from flexstaff.queueing.simulation.routing import COUNTED, QUEUE_BITS, TICKS, Routing, compiled
from flexstaff.scenarios.period import Period, Scenarios
from flexstaff.scenarios.rates import sample_together
from flexstaff.solving.threads import run_in_threads, usable_cores

_CHUNK_CALLS = 100_000  # stay in the processor's cache while every plan is played
_KEPT_CALLS = 20_000_000  # at 16 bytes each; more are drawn again each time


def routing_of(case: Case, teams: Sequence[Team]) -> Routing:
    period, queues = case.period, case.resolved.instance.queue or ()
    services = [each.instance.service for each in period.queues.values()]
    helps = np.array([[queue.name in (team.helps or ()) for queue in queues] for team in teams])
    knows = np.array([[queue.name in team.known for queue in queues] for team in teams])
    order = np.argsort((knows & ~helps).sum(axis=1), kind="stable")
    asked = np.full((len(queues), len(teams) + 1), -1)
    for q, row in enumerate(asked):
        row[: knows[:, q].sum()] = sorted(order[knows[order, q]], key=helps[:, q].__getitem__)
    priorities = np.unique([queue.priority for queue in queues], return_inverse=True)[1]
    usual = {name: np.asarray(each.handle_time) for name, each in period.queues.items()}
    seconds = [[0 * own + (team.handle_time or {}).get(name, own) for name, own in usual.items()] for team in teams]
    ranks, closes = np.where(knows, priorities + len(queues) * ~helps, -1), np.append(period.opens[1:], True)
    within = np.array([service.within for service in services], dtype=float)
    definitions = np.array([get_args(Definition).index(service.definition) for service in services])
    return Routing(asked, ranks, order, np.array(seconds), within, definitions, closes, float(period.timeline.interval))


class TeamPlan(NamedTuple):
    problem: Problem  # which says how it is corrected
    staff: Floats  # [team, interval]
    reserved: Floats
    solution: Any = None  # of the first stage alone
    cost: float = 0.0
    spare: Any = ()  # once it has been checked: the service beyond each target, and beyond each floor

    @property
    def miss(self) -> float:
        return float(-np.append(*self.spare).clip(max=0).sum())


def pooled(period: Period, days: Sequence["QueueDays"]) -> Scenarios:
    """The calls of all queues together, which the corrections follow."""
    rates, counts = np.hstack([(each.rates.sum(axis=1), each.counts.sum(axis=1)) for each in days])
    vars(scenarios := Scenarios.equally_likely(period.required(rates), rates))["counts"] = counts  # not fresh ones
    return scenarios


class QueueDays:
    """`count` samples of all the planned days. Those of another `stream` are independent of these."""

    def __init__(self, case: Case, count: int, *stream: int) -> None:
        instance, period = case.resolved.instance, case.period
        self.count, self._period, self._seed = count, period, (instance.scenarios.seed, *map(int, stream))
        days = [[day.rates for day in queue.days] for queue in period.queues.values()]
        alike = instance.demand.day_correlation or 0, instance.demand.queue_correlation or 0
        self.rates = rates = sample_together(days, alike, count, self._seed)
        if rates.sum() > count * MAX_CALLS_A_DAY:
            raise InputError(f"queue: the calls are above the limit of {MAX_CALLS_A_DAY:,} in a plan. Plan fewer days.")
        self.counts = np.random.default_rng((*self._seed, 2)).poisson(rates)
        self._chunks = np.array_split(np.arange(count), min(math.ceil((self.counts.sum() + 1) / _CHUNK_CALLS), count))
        self._pooled, self._kept = pooled(period, [self]), dict[int, tuple[Any, Floats]]()

    def _callers(self, days: Ints) -> tuple[Any, Floats]:
        """The callers as `play_days` takes them, ended by one who never comes; and a chance for each day."""
        random, counts = np.random.default_rng((*self._seed, 3, int(days[0]))), self.counts[days].swapaxes(0, 1)
        step, sizes = self._period.timeline.interval * TICKS, counts.sum(axis=(1, 2))
        cells = (np.arange(counts[0].size) * step << QUEUE_BITS) + np.arange(len(counts))[:, None]
        events = np.append(cells, 1 << 62).repeat(np.append(counts, 1))
        events += random.integers(step, size=len(events)) << QUEUE_BITS
        events.sort()
        services = (queue.instance.service for queue in self._period.queues.values())
        habits = zip(*(draw_habits(random, *each) for each in zip(sizes, services, strict=True)), strict=True)
        lengths, patiences = (np.concatenate(each, dtype=np.float32) for each in habits)
        drawn = (events, lengths, patiences, sizes.cumsum() - sizes), random.random(len(days))
        if self.counts.sum() <= _KEPT_CALLS:
            self._kept[days[0]] = drawn
        return drawn

    def corrected(self, plan: TeamPlan) -> tuple[Floats, Floats]:
        """What the layers add as [sample, team, interval], and each interval's mean cost with the retainers."""
        changes, cash = np.zeros((self.count, *plan.staff.shape)), 0.0 * (total := plan.staff.sum(axis=0).round())
        for day, stage, reserved in zip(self._period.days, plan.problem.stages, plan.reserved, strict=True):
            if len(stage.unused) < len(stage.layers):
                use = corrections(day, stage, staff := total[stage.span], reserved, self._pooled)
                retainers = reserved @ [layer.retainer or 0.0 for layer in stage.layers]
                cash[stage.span] = retainers / len(staff) + stage.cost(staff, use, staff, 0).mean(axis=0)
                for layer, agents in zip(stage.layers, use, strict=True):
                    changes[:, layer.team, stage.span] += layer.direction * agents
        return changes, cash

    def play(self, routing: Routing, plans: Floats, changes: Floats) -> Iterator[tuple[list[CallTally], Floats]]:
        """For each of `plans[plan, team, interval]` plus `changes`: each queue's tally, and work by [team, queue]."""

        def on_phones(staff: Floats, days: Any) -> Floats:
            return staffed_places(np.maximum(staff + changes[days], 0), self._period.instance.service, fractional=True)

        play_days, tallies = compiled(), np.zeros((len(plans), *self.counts.shape, len(COUNTED)))
        tallies[..., 1:4] = self.counts[..., None]  # as if all were answered at once
        works = np.zeros((len(plans), self.count, *routing.ranks.shape))

        def play_chunk(days: Ints) -> None:
            callers, chance = self._kept.get(days[0]) or self._callers(days)
            for staff, tally, work in zip(plans, tallies, works, strict=True):
                # Parts of agents are there on some days. Rounding the running total keeps the centre's size steady.
                running = np.floor(on_phones(staff, days).cumsum(axis=1).round(6) + chance[:, None, None])
                places = np.diff(running.astype(np.int64), axis=1, prepend=0)
                play_days(routing, callers, places, tally[days[0] :], work[days[0] :])

        run_in_threads(play_chunk, self._chunks, most=usable_cores())
        for staff, tally, work in zip(plans, tallies, works.mean(axis=1), strict=True):
            # A team's time is shared among its queues as its work is.
            shares = work + 1e-9 * (routing.ranks >= 0)
            staffed = (shares.T / shares.sum(axis=1)) @ on_phones(staff, slice(None)) * routing.interval
            fields = dict(zip(COUNTED, np.moveaxis(tally, -1, 0), strict=True))
            fields |= {"calls": self.counts.astype(float), "staffed_seconds": staffed}
            yield [CallTally(**{name: each[:, q] for name, each in fields.items()}) for q in range(work.shape[1])], work


def samples_in(period: Period, calls: float, least: int, most: int) -> int:
    """How often to play the planned days for about so many calls, and from `least` to `most` single days."""
    count = np.clip(calls / max(period.mean_calls.sum(), 1), least / len(period.days), most / len(period.days))
    return int(2 ** max(round(math.log2(min(count, period.count))), 1))
