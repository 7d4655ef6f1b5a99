"""The goals that an instance can have."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from flexstaff.errors import NoPlanError
from flexstaff.instance.service import Service
from flexstaff.model.problem import Problem
from flexstaff.planning.delivered import DeliveredService, service_over
from flexstaff.planning.goals.goal import Goal, Judge, Task, Trial, obstacles
from flexstaff.planning.goals.reaching import Reaching
from flexstaff.planning.goals.targets import CLOSE, PARTS, OnAverage, cells_of, slacks_of, targets_of
from flexstaff.planning.goals.trying import Policy
from flexstaff.planning.optimising import reconciled
from flexstaff.planning.pricing import price
from flexstaff.planning.results.plan import PlanResult
from flexstaff.solving.budget import Solution
from flexstaff.wording import listed, stated_share

_FAR_ABOVE = 0.03  # a share of days this far above the promise needs explaining
_FRONTIER = (0.5, 0.7, 0.8, 0.9, 0.95, 0.99)  # shares of days near which the frontier should have a plan
_FRONTIER_SPACING = 0.01  # plans nearer than this in days met are not both listed


class Penalty(Goal):
    """Pay for what is missing, at the contract's own prices."""

    charges_shortfall = True

    def posed(self, problem: Problem) -> Problem:
        return problem

    def in_money(self, trial: Trial, gap: float) -> Solution:
        low, high = trial.days.ci95(trial.pricing.day_costs)
        if not trial.solution.problem.has_notice:
            return trial.solution
        return reconciled(trial.solution, (low + high) / 2, (high - low) / 2, gap)


class Cover(Goal):
    """Schedule all the agents required, which are certain."""

    minds_shortfall = False

    def plan(self, task: Task) -> Solution:
        period, solution = task.period, super().plan(task)
        short = period.required_at_mean > solution.schedule.staff + 1e-6
        if short.any() and not task.problem.workforce.is_all_there_is:
            raise NoPlanError(
                f"the agents required cannot be scheduled at {period.timeline.describe(short)}. "
                f"{obstacles(solution, short)} To accept a shortfall, add a [[contract]] with a shortfall_penalty."
            )
        return solution

    def accepts(self, trial: Trial) -> bool:
        return not trial.pricing.uncovered.agents.any()


class _Reach(Goal):
    """Reach the targets of `[service]` for the least money. What the corrections follow is found with the plan."""

    first_price: float  # in wages: the price on missing agents that the search starts from
    remedy: str  # where the targets are out of reach

    def _search(self, task: Task) -> Reaching:
        return Reaching(task, targets_of(task.period), self.first_price * task.problem.wage, self.care)

    def plan(self, task: Task) -> Solution:
        return self._reached(task, search := self._search(task), search.solve())

    def solve(self, task: Task, judge: Judge) -> PlanResult:
        search = self._search(task)
        solution, slack = found = search.solve()
        plan = judge(self._reached(task, search, found), search.judging_days, search.trials.luck)
        assert plan.service is not None
        if slack > -CLOSE and any(self.misses(plan.service, plan.instance.service)) and task.budget.remaining:
            found = search.landed(Policy.of(solution), solution.schedule.staff)
            plan = judge(self._reached(task, search, found), search.judging_days, search.trials.luck)
        return self._completed(plan, search)

    def _completed(self, plan: PlanResult, search: Reaching) -> PlanResult:
        return plan

    def _reached(self, task: Task, search: Reaching, found: tuple[Solution, float]) -> Solution:
        """The solution; or an error that says what can be had, unless there are no more agents to be had."""
        (solution, slack), (period, problem, budget, *_) = found, task
        if slack < -CLOSE and problem.fixed_staff is None and not problem.workforce.is_all_there_is:
            days = search.judging_days
            trial = Trial(period, solution, days, price(period, solution.problem, solution.schedule, days.scenarios))
            service = service_over(trial.staffed, days.scenarios.weights, search.trials.luck)
            service = self.with_own_figures(service, replace(trial, luck=search.trials.luck))
            if misses := list(self.misses(service, period.instance.service)):
                chance = trial.pricing.uncovered.chance
                weak = chance >= chance.max() / 2
                causes = obstacles(solution, weak) if budget.remaining else "Time ran out, so raise solver.time_limit."
                if not any(self.misses(replace(service, days_met=_by_formulas(trial)), period.instance.service)):
                    causes = f"The luck of when calls come is enough to put it out of reach. {causes}".rstrip()
                raise NoPlanError(
                    f"service: no plan was found that {self.aim}. The best {listed(misses)}. It is most often short of "
                    f"agents at {period.timeline.describe(weak)}. {f'{causes} {self.remedy}'.lstrip()}"
                )
        # Only a schedule without corrections is known to be near the best.
        status = "time_limit" if not budget.remaining else "bounded" if problem.layers else solution.status
        return replace(solution, status=status, seconds=budget.elapsed)

    def corrected_as(self, given: Task) -> Solution | None:
        return self.plan(given._replace(problem=given.problem.without_shifts)) if given.problem.layers else None

    def accepts(self, trial: Trial) -> bool:
        cells = cells_of(targets := targets_of(trial.period), [each.finite_tally() for each in trial.staffed])
        return bool(slacks_of(targets, cells, trial.period, trial.days.scenarios.weights, trial.luck)[0].min() > -CLOSE)

    def with_own_figures(self, service: DeliveredService, trial: Trial) -> DeliveredService:
        problem, stage = trial.solution.problem, trial.solution.problem.stages[0]
        if problem.layers:
            unused = tuple(problem.layers[k].name for k in stage.unused)
            service = replace(service, implied_margin=stage.margin, unused_layers=unused)
        has_say = problem.fixed_staff is None or problem.layers
        return replace(service, implied_penalty=stage.shortfall_price if has_say else None)

    def misses(self, service: DeliveredService, wanted: Service) -> Iterator[str]:
        for figure, (key, _, _) in list(PARTS.items())[1:]:
            if (getattr(service, figure) or 0) > (getattr(wanted, key) or math.inf):
                yield f"misses service.{key} on average"


class Average(_Reach):
    """Meet the targets over all calls of all days."""

    aim, remedy = "meets the targets on average", "Or lower the target."
    care, first_price = 2.0, 3.0

    def with_own_figures(self, service: DeliveredService, trial: Trial) -> DeliveredService:
        level, target = service.service_level, targets_of(trial.period)[0]
        if level is not None and isinstance(target, OnAverage) and target.figure == "service_level":
            played = level + len(trial.period.days) * target.departure(trial.luck)
            service = replace(service, played_level=min(max(played, 0.0), 1.0))
        return super().with_own_figures(service, trial)

    def misses(self, service: DeliveredService, wanted: Service) -> Iterator[str]:
        if (level := service.played_level) is not None and level < (wanted.level or 0):
            asked = stated_share(wanted.level or 0)
            yield f"reaches a level of only {_rounded_down(level)}, where service.level asks for {asked}"
        yield from super().misses(service, wanted)


class Promise(_Reach):
    """Meet `service.level` on this share of days."""

    aim, remedy = "keeps the promise", "Or promise no more than that."
    care, first_price = 4.0, 6.0

    def __init__(self, days_met: float) -> None:
        self._days_met = days_met

    def _completed(self, plan: PlanResult, search: Reaching) -> PlanResult:
        service, notes = plan.service, list(plan.notes)
        assert service is not None and service.days_met is not None
        if (met := service.days_met) > self._days_met + _FAR_ABOVE:
            notes.append(
                f"The plan meets the level on {met:.0%} of days, which is more than service.days_met asks. No cheaper "
                "plan was found that keeps the promise."
            )
        rows = [(met, plan.evaluation.expected_cost, service.implied_penalty)]
        for other in search.frontier([share for share in _FRONTIER if abs(share - met) > _FRONTIER_SPACING]):
            if all(abs(other[0] - x) > _FRONTIER_SPACING and (other[0] - x) * (other[1] - y) > 0 for x, y, _ in rows):
                rows.append(other)
        frontier = pd.DataFrame(sorted(rows), columns=["days_met", "expected_cost", "penalty"])
        return replace(plan, service=replace(service, frontier=frontier), notes=tuple(notes))

    def notes(self, problem: Problem) -> Iterator[str]:
        if problem.shortfall_price is not None:
            yield "service.days_met takes the place of shortfall_penalty, which is not used."

    def misses(self, service: DeliveredService, wanted: Service) -> Iterator[str]:
        if (met := service.days_met) is not None and met < self._days_met:
            asked = stated_share(self._days_met)
            yield f"meets the level on only {_rounded_down(met)} of days, where service.days_met asks for {asked}"
        yield from super().misses(service, wanted)


def _by_formulas(trial: Trial) -> float:
    """The share of days that would meet the level if calls came without luck."""
    levels = np.array([day.tally().summed(axis=1).performance().service_level for day in trial.staffed])
    return float(((levels >= (trial.period.instance.service.level or 0)) @ trial.days.scenarios.weights).mean())


def _rounded_down(share: float) -> str:
    return f"{math.floor(1000 * share) / 10:g}%"
