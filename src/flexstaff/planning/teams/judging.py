"""Each queue's service on fresh days, and a plan for teams with all its figures."""

import functools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from operator import attrgetter
from typing import Any, cast

import numpy as np
import pandas as pd

from flexstaff.arrays import Floats
from flexstaff.model.teams import Teams
from flexstaff.planning.cases import Case
from flexstaff.planning.delivered import DeliveredService
from flexstaff.planning.documents import records
from flexstaff.planning.judging import evaluation_of, plan_result
from flexstaff.planning.pricing import TrialDays, price
from flexstaff.planning.results.plan import TEAM, PlanResult, Workings
from flexstaff.planning.results.tables import agent_counts
from flexstaff.planning.simulating.totals import SimulatedService, Totals
from flexstaff.planning.teams.days import QueueDays, TeamPlan, pooled, routing_of, samples_in
from flexstaff.planning.teams.reaching import CHECKED, FLOOR
from flexstaff.queueing import CallTally
from flexstaff.scenarios.period import Period, Stream
from flexstaff.solving.budget import Budget, Progress

_RUNS, _RUN_CALLS = 8, 4_000_000  # the fewest independent runs, and the most calls in one
_LIMITS = {"service_level": "level", "days_met": "days_met", "asa_seconds": "max_asa", "abandon_rate": "max_abandon"}
_NO_MEAN_PLAN: Any = dict.fromkeys(("mean_plan_cost", "mean_plan_paid", "saving"), math.nan) | {"saving_ci95": None}


@dataclass(frozen=True, eq=False)
class TeamService(SimulatedService):
    """The figures are over all calls, each by its own queue's `within`. Those of single days are the worst queue's."""

    queues: Mapping[str, SimulatedService] = field(default_factory=dict)
    team_time: pd.DataFrame = field(default_factory=pd.DataFrame)  # `team`, `queue`, `share` of its time on the phones
    calls: int = 0  # that were played
    samples: int = 0  # of all the planned days

    def to_dict(self) -> dict[str, Any]:
        own = {"queues": [{"name": name, **each.to_dict()} for name, each in self.queues.items()]}
        return DeliveredService.to_dict(self) | super().to_dict() | own | {"team_time": records(self.team_time)}


def _runs(case: Case, samples: int, stream: Stream) -> Iterator[QueueDays]:
    period, cells = case.period, len(cast(Teams, case.problem.workforce).teams) * len(case.period.timeline)
    runs = min(max(_RUNS, math.ceil(samples * max(period.mean_calls.sum(), 10 * cells) / _RUN_CALLS)), samples)
    for run, numbers in enumerate(np.array_split(np.arange(samples), runs)):
        yield QueueDays(case, len(numbers), stream, run)


def team_service(case: Case, plan: TeamPlan, samples: int | None, progress: Progress | None) -> TeamService:
    """Play the plan through all the planned days so many times; by default, as `solve` judges."""
    instance, period, teams = case.resolved.instance, case.period, cast(Teams, case.problem.workforce).teams
    stream, samples = Stream.SIMULATING if samples else Stream.FRESH, samples or 2 * samples_in(period, *CHECKED)
    routing, timeline, done = routing_of(case, teams), period.timeline, 0
    work, agents = np.zeros(routing.ranks.shape), samples * plan.staff.sum(axis=1)
    levels = [None, *(queue.instance.service.level for queue in period.queues.values())]
    totals = [Totals(timeline, min(samples, _RUNS), level) for level in levels]
    for run, days in enumerate(_runs(case, samples, stream)):
        if progress is not None:
            progress(f"simulated {done * len(period.days):,} of {samples * len(period.days):,} days")
        ((tallies, own),) = days.play(routing, plan.staff[None], changes := days.corrected(plan)[0])
        work, agents, done = work + own * days.count, agents + changes.sum(axis=(0, 2)), done + days.count
        for total, tally in zip(totals, [functools.reduce(CallTally.plus, tallies), *tallies], strict=True):
            for span in timeline.spans.values():
                total.add(tally.part(span), span, np.full(days.count, run % _RUNS))
    (whole, *queues), names = [each.service_with_errors() for each in totals], list(period.queues)
    worst = {name: vars(min(queues, key=attrgetter(name))) for name in ("days_met", "bad_day_level")}
    fields = vars(whole) | {key: worst[name][key] for name in worst for key in (name, f"{name}_ci95")}
    seconds = agents * timeline.interval * (1 - instance.service.shrinkage)
    shares = [(teams[k].name, names[q], work[k, q] / seconds[k]) for k, q in np.argwhere(work)]
    fields |= {"team_time": pd.DataFrame(shares, columns=["team", "queue", "share"]), "samples": samples}
    if (stage := plan.problem.stages[0]).layers:
        unused = tuple(stage.layers[k].name for k in stage.unused)
        fields |= {"implied_penalty": stage.shortfall_price, "implied_margin": stage.margin, "unused_layers": unused}
    return TeamService(**fields, queues=dict(zip(names, queues, strict=True)), calls=round(totals[0].calls))


def misses(period: Period, service: Any) -> Iterator[str]:
    """Each way in which a queue clearly falls short of its targets, to follow "The plan"."""
    for name, queue in period.queues.items():
        wanted, own = queue.instance.service, service.queues[name]
        for figure, key in list(_LIMITS.items())[wanted.days_met is not None :]:
            low, high = getattr(own, f"{figure}_ci95") or (math.inf, math.inf)
            if (limit := getattr(wanted, key)) is not None and (low > limit if "max" in key else high < limit):
                yield f'misses the {key} of "{name}", with {getattr(own, figure) or math.inf:.3g} for {limit:g}'
        if (weak := own.intervals["service_level_high"].to_numpy() < FLOOR * (wanted.level or 0)).any():
            yield f'leaves "{name}" under three quarters of its level at {period.timeline.describe(weak)}'


def judge_teams(case: Case, plan: TeamPlan, budget: Budget, apart_cost: float | None, notes: list[str]) -> PlanResult:
    period, found, service = case.period, plan.solution, team_service(case, plan, None, budget.progress)
    problem, workforce = replace(found.problem, stages=plan.problem.stages), found.problem.workforce
    schedule = replace(found.schedule, on_shift=workforce.evened(found.schedule.on_shift), reserved=plan.reserved)
    notes = [*case.notes, *notes, *(f"The plan {miss}." for miss in misses(period, service))]
    runs = list(_runs(case, service.samples, Stream.FRESH))
    days = TrialDays(pooled(period, runs), min(len(runs), _RUNS), in_sample=False)
    cost = days.mean((pricing := price(period, problem, schedule, days.scenarios)).day_costs)
    # A search by simulation proves no bound.
    found = replace(found, problem=problem, schedule=schedule, objective=cost, bound=problem.fees)
    workings = Workings(period, problem, replace(found, seconds=budget.elapsed), days, pricing, pricing.paid.sum(1))
    evaluation = replace(evaluation_of(workings, pricing, None), apart_cost=apart_cost, **_NO_MEAN_PLAN)
    own = plan_result(case, workings, evaluation, replace(schedule, staff=np.nan * schedule.staff), service, notes)
    shifts = own.shifts.assign(team=[duty.shift.team for duty in workforce.duties(schedule.on_shift)])
    roster = own.roster.assign(team=[duty.shift.team for line in workforce.roster(schedule.on_shift) for duty in line])
    return replace(own, intervals=with_teams(own.intervals, case, plan.staff), shifts=shifts, roster=roster)


def with_teams(intervals: pd.DataFrame, case: Case, staff: Floats) -> pd.DataFrame:
    teams = zip(cast(Teams, case.problem.workforce).teams, agent_counts(case.problem, staff), strict=True)
    return intervals.assign(**{TEAM + team.name: own for team, own in teams})
