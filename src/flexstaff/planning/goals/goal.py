"""A goal says what is paid, what price the corrections follow, and how a plan is found and judged."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from flexstaff.arrays import Bools
from flexstaff.model.problem import Problem
from flexstaff.model.risk import objective_of
from flexstaff.planning.delivered import DeliveredService, share_of_days_met
from flexstaff.planning.optimising import best_plan
from flexstaff.planning.pricing import Pricing, TrialDays
from flexstaff.planning.results.plan import PlanResult
from flexstaff.scenarios.period import Period
from flexstaff.solving.budget import Budget, Solution

Judge = Callable[[Solution, TrialDays | None], PlanResult]


class Task(NamedTuple):
    """What to plan. Contracts may share the `days` that judge a plan, and those for `tuning` it."""

    period: Period
    problem: Problem
    budget: Budget
    days: TrialDays | None = None
    tuning: TrialDays | None = None


@dataclass(frozen=True, eq=False)
class Trial:
    """A plan, and the plan for the mean forecast, on the same days."""

    period: Period
    solution: Solution
    days: TrialDays
    pricing: Pricing
    mean_plan: Pricing
    service: DeliveredService | None = None

    def objective(self, pricing: Pricing) -> float:
        """The money, with [risk] weighed in."""
        return objective_of(self.solution.problem, pricing.day_costs, self.days.scenarios.weights)

    def days_met(self, pricing: Pricing) -> float:
        return share_of_days_met(self.period, self.days.scenarios, pricing.present)


class Goal:
    """As it stands, missing agents cost no money, and are avoided by a price that only steers the plan."""

    charges_shortfall = False  # whether the price that corrections follow is money
    minds_shortfall = True  # whether it counts for anything to be short
    aim = ""  # ends "the cheapest plan found that ...", where the solver's proof is not the whole story

    def posed(self, problem: Problem) -> Problem:
        """The problem with this goal's prices. One missing agent is worth any layer, or two more agents throughout."""
        return with_ample_price(problem)

    def tuning_days(self, period: Period, *problems: Problem) -> TrialDays | None:
        """The days on which plans for these problems are tried before they are judged, if the goal needs any."""
        return None

    def plan(self, task: Task) -> Solution:
        """The cheapest plan found that reaches the goal. Its own `problem` has the price that corrections follow."""
        return best_plan(task.period, task.problem, task.budget)

    def solve(self, task: Task, judge: Judge) -> PlanResult:
        """That plan as the `judge` finds it, with whatever the goal adds."""
        return judge(self.plan(task), task.days)

    def corrected_as(self, given: Task) -> Problem:
        """The problem of a given roster, with the price that its corrections are to follow."""
        return given.problem

    def accepts_mean_plan(self, trial: Trial) -> bool:
        """Whether the plan for the mean forecast reaches the goal too."""
        return True

    def assessed(self, trial: Trial, gap: float) -> Trial:
        """The trial with its objective and bound in money, and with the goal's own figures in its service."""
        solution, service, objective = trial.solution, trial.service, trial.objective(trial.pricing)
        if service is not None and service.days_met is not None:
            service = replace(service, mean_plan_days_met=trial.days_met(trial.mean_plan))
        # The solver's proof still says how much cheaper an equally short plan could be.
        bound = max(objective - solution.objective + solution.bound, 0.0)
        return replace(trial, solution=replace(solution, objective=objective, bound=bound), service=service)

    def notes(self, problem: Problem) -> Iterator[str]:
        """On the problem as its contract has it."""
        yield from ()

    def misses(self, service: DeliveredService | None) -> Iterator[str]:
        """A note on each way in which this service falls short of the goal."""
        yield from ()


def with_ample_price(problem: Problem) -> Problem:
    premium = max((shift.premium for shift in problem.workforce.shifts), default=0)
    dearest = max([problem.wage + premium, *(layer.price for layer in problem.layers)])
    return replace(problem.with_shortfall_price(2 * len(problem.timeline) * dearest), penalty=0.0)


def obstacles(solution: Solution, short: Bools) -> str:
    """Sentences on what keeps more agents from being scheduled in the `short` intervals."""
    problem, reasons = solution.problem, list(solution.problem.workforce.obstacles(short))
    if problem.max_agents is not None and solution.schedule.staff.max() > problem.max_agents - 1:
        reasons.insert(0, f"staff.max_agents = {problem.max_agents:g} is reached, so raise it.")
    return " ".join(reasons) or "Raise scenarios.count, so that the plan is made for rarer days too."
