"""The goals that an instance can have."""

from collections.abc import Iterator
from dataclasses import replace

from flexstaff.errors import NoPlanError
from flexstaff.model.problem import Problem, Schedule
from flexstaff.planning.delivered import DeliveredService, share_of_days_met
from flexstaff.planning.goals.goal import Goal, Judge, Trial, obstacles
from flexstaff.planning.goals.promise_search import PromiseSearch
from flexstaff.planning.optimising import reconciled
from flexstaff.planning.pricing import TrialDays, trial_days
from flexstaff.planning.results.plan import PlanResult
from flexstaff.scenarios.period import Period, Stream
from flexstaff.solving.budget import Budget, Solution

_FAR_ABOVE = 0.03  # a share of days this far above the promise needs explaining
_ROUNDING = 1e-9


class Penalty(Goal):
    """Pay for what is missing, at the contract's own prices."""

    charges_shortfall = True

    def posed(self, problem: Problem) -> Problem:
        return problem

    def assessed(
        self, trial: Trial, service: DeliveredService | None, gap: float
    ) -> tuple[Solution, DeliveredService | None]:
        if not trial.solution.problem.has_notice:
            return trial.solution, service
        low, high = trial.days.ci95(trial.pricing.day_costs)
        return reconciled(trial.solution, (low + high) / 2, (high - low) / 2, gap), service


class Cover(Goal):
    """Schedule all the agents required, which are certain. A plan that is given is only paid for."""

    minds_shortfall = False

    def plan(self, period: Period, problem: Problem, budget: Budget, start: Schedule | None = None) -> Solution:
        solution = super().plan(period, problem, budget, start)
        if problem.fixed_staff is None and (short := period.required_at_mean > solution.schedule.staff + 1e-6).any():
            raise NoPlanError(
                f"the agents required cannot be scheduled at {period.timeline.describe(short)}. "
                f"{obstacles(solution, short)} To accept a shortfall, add a [[contract]] with a shortfall_penalty."
            )
        return solution

    def accepts_mean_plan(self, trial: Trial) -> bool:
        return not trial.mean_plan.uncovered.agents.any()

    def assessed(
        self, trial: Trial, service: DeliveredService | None, gap: float
    ) -> tuple[Solution, DeliveredService | None]:
        return super().assessed(trial, _with_mean_plan(trial, service), gap)


class Promise(Goal):
    """Meet `service.level` on this share of days. The price that just does so is the implied penalty."""

    aim = "keeps the promise"

    def __init__(self, days_met: float) -> None:
        self._days_met = days_met

    def tuning_days(self, period: Period, *problems: Problem) -> TrialDays:
        return trial_days(period, *problems, stream=Stream.TUNING)

    def plan(self, period: Period, problem: Problem, budget: Budget, start: Schedule | None = None) -> Solution:
        return PromiseSearch(period, problem, budget, self.tuning_days(period, problem), start).solve(
            trial_days(period, problem)
        )

    def solve(
        self,
        period: Period,
        problem: Problem,
        budget: Budget,
        judge: Judge,
        days: TrialDays | None,
        tuning: TrialDays | None,
    ) -> PlanResult:
        search, days = (
            PromiseSearch(period, problem, budget, tuning or self.tuning_days(period, problem)),
            days or trial_days(period, problem),
        )
        plan = judge(search.solve(days), days)
        service, notes = plan.service, list(plan.notes)
        assert service is not None and service.days_met is not None and service.implied_penalty is not None
        frontier = search.frontier(service.days_met, plan.evaluation.expected_cost, service.implied_penalty)
        if period.can_be_sampled and service.days_met > self._days_met + _FAR_ABOVE:
            notes.append(
                f"The plan meets the level on {service.days_met:.0%} of days, which is more than service.days_met "
                "asks. No cheaper plan was found that keeps the promise."
            )
        return replace(plan, service=replace(service, frontier=frontier), notes=tuple(notes))

    def corrected_as(self, period: Period, given: Problem, budget: Budget) -> Problem:
        return (
            replace(given, stages=self.plan(period, given.without_shifts, budget).problem.stages)
            if given.layers
            else given
        )

    def accepts_mean_plan(self, trial: Trial) -> bool:
        return share_of_days_met(trial.period, trial.days.scenarios, trial.mean_plan.present) >= self._days_met

    def assessed(
        self, trial: Trial, service: DeliveredService | None, gap: float
    ) -> tuple[Solution, DeliveredService | None]:
        problem, service = trial.solution.problem, _with_mean_plan(trial, service)
        if service is not None and (problem.fixed_staff is None or problem.layers):
            service = replace(service, implied_penalty=problem.shortfall_price)
        return super().assessed(trial, service, gap)

    def notes(self, problem: Problem) -> Iterator[str]:
        if problem.shortfall_price is not None:
            yield "service.days_met takes the place of shortfall_penalty, which is not used."

    def misses(self, service: DeliveredService | None) -> Iterator[str]:
        if service is not None and (met := service.days_met) is not None and met < self._days_met - _ROUNDING:
            asked = f"{100 * self._days_met:g}%"
            yield f"The plan meets the level on only {met:.1%} of days, and service.days_met asks for {asked}."


def _with_mean_plan(trial: Trial, service: DeliveredService | None) -> DeliveredService | None:
    """Where being short costs nothing, the plan for the mean forecast may be cheaper only by serving worse."""
    if service is None or service.days_met is None:
        return service
    return replace(
        service, mean_plan_days_met=share_of_days_met(trial.period, trial.days.scenarios, trial.mean_plan.present)
    )
