"""The goals that an instance can have."""

from collections.abc import Iterator
from dataclasses import replace

from flexstaff.errors import NoPlanError
from flexstaff.model.problem import Problem
from flexstaff.planning.delivered import DeliveredService
from flexstaff.planning.goals.goal import Goal, Judge, Task, Trial, obstacles
from flexstaff.planning.goals.promise_search import PromiseSearch
from flexstaff.planning.optimising import reconciled
from flexstaff.planning.pricing import TrialDays, trial_days
from flexstaff.planning.results.plan import PlanResult
from flexstaff.scenarios.period import Period, Stream
from flexstaff.solving.budget import Solution

_FAR_ABOVE = 0.03  # a share of days this far above the promise needs explaining
_ROUNDING = 1e-9


class Penalty(Goal):
    """Pay for what is missing, at the contract's own prices."""

    charges_shortfall = True

    def posed(self, problem: Problem) -> Problem:
        return problem

    def assessed(self, trial: Trial, gap: float) -> Trial:
        low, high = trial.days.ci95(trial.pricing.day_costs)
        solution = reconciled(trial.solution, (low + high) / 2, (high - low) / 2, gap)
        return replace(trial, solution=solution) if solution.problem.has_notice else trial


class Cover(Goal):
    """Schedule all the agents required, which are certain."""

    minds_shortfall = False

    def plan(self, task: Task) -> Solution:
        period, solution = task.period, super().plan(task)
        if (short := period.required_at_mean > solution.schedule.staff + 1e-6).any():
            raise NoPlanError(
                f"the agents required cannot be scheduled at {period.timeline.describe(short)}. "
                f"{obstacles(solution, short)} To accept a shortfall, add a [[contract]] with a shortfall_penalty."
            )
        return solution

    def accepts_mean_plan(self, trial: Trial) -> bool:
        return not trial.mean_plan.uncovered.agents.any()


class Promise(Goal):
    """Meet `service.level` on this share of days. The price that just does so is the implied penalty."""

    aim = "keeps the promise"

    def __init__(self, days_met: float) -> None:
        self._days_met = days_met

    def tuning_days(self, period: Period, *problems: Problem) -> TrialDays:
        return trial_days(period, *problems, stream=Stream.TUNING)

    def _search(self, task: Task) -> tuple[PromiseSearch, TrialDays]:
        period, problem, budget, days, tuning = task
        search = PromiseSearch(period, problem, budget, tuning or self.tuning_days(period, problem))
        return search, days or trial_days(period, problem)

    def plan(self, task: Task) -> Solution:
        return PromiseSearch.solve(*self._search(task))

    def solve(self, task: Task, judge: Judge) -> PlanResult:
        search, days = self._search(task)
        plan = judge(search.solve(days), days)
        service, notes = plan.service, list(plan.notes)
        assert service is not None and service.days_met is not None and service.implied_penalty is not None
        frontier = search.frontier(service.days_met, plan.evaluation.expected_cost, service.implied_penalty)
        if task.period.can_be_sampled and service.days_met > self._days_met + _FAR_ABOVE:
            notes.append(
                f"The plan meets the level on {service.days_met:.0%} of days, which is more than service.days_met "
                "asks. No cheaper plan was found that keeps the promise."
            )
        return replace(plan, service=replace(service, frontier=frontier), notes=tuple(notes))

    def corrected_as(self, given: Task) -> Problem:
        found = self.plan(given._replace(problem=given.problem.without_shifts)) if given.problem.layers else given
        return replace(given.problem, stages=found.problem.stages)

    def accepts_mean_plan(self, trial: Trial) -> bool:
        return trial.days_met(trial.mean_plan) >= self._days_met

    def assessed(self, trial: Trial, gap: float) -> Trial:
        trial, problem = super().assessed(trial, gap), trial.solution.problem
        has_say = problem.fixed_staff is None or problem.layers
        implied = problem.shortfall_price if has_say else None
        return replace(trial, service=trial.service and replace(trial.service, implied_penalty=implied))

    def notes(self, problem: Problem) -> Iterator[str]:
        if problem.shortfall_price is not None:
            yield "service.days_met takes the place of shortfall_penalty, which is not used."

    def misses(self, service: DeliveredService | None) -> Iterator[str]:
        if service is not None and (met := service.days_met) is not None and met < self._days_met - _ROUNDING:
            asked = f"{100 * self._days_met:g}%"
            yield f"The plan meets the level on only {met:.1%} of days, and service.days_met asks for {asked}."
