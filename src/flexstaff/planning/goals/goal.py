"""A goal says what is paid, what price the corrections follow, and how a plan is found and judged."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from flexstaff.arrays import Bools
from flexstaff.model.problem import Problem, Schedule
from flexstaff.model.risk import objective_of
from flexstaff.planning.delivered import DeliveredService
from flexstaff.planning.optimising import best_plan
from flexstaff.planning.pricing import Pricing, TrialDays
from flexstaff.planning.results.plan import PlanResult
from flexstaff.scenarios.period import Period
from flexstaff.solving.budget import Budget, Solution

Judge = Callable[[Solution, TrialDays | None], PlanResult]


@dataclass(frozen=True, eq=False)
class Trial:
    """A plan, and the plan for the mean forecast, on the same days."""

    period: Period
    solution: Solution
    days: TrialDays
    pricing: Pricing
    mean_plan: Pricing

    def objective(self, pricing: Pricing) -> float:
        """The money, with [risk] weighed in."""
        return objective_of(self.solution.problem, pricing.day_costs, self.days.scenarios.weights)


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

    def plan(self, period: Period, problem: Problem, budget: Budget, start: Schedule | None = None) -> Solution:
        """The cheapest plan found that reaches the goal. Its own `problem` has the price that corrections follow."""
        return best_plan(period, problem, budget, start)

    def solve(
        self,
        period: Period,
        problem: Problem,
        budget: Budget,
        judge: Judge,
        days: TrialDays | None,
        tuning: TrialDays | None,
    ) -> PlanResult:
        """That plan, as the `judge` finds it on these `days`, with whatever the goal adds."""
        return judge(self.plan(period, problem, budget), days)

    def corrected_as(self, period: Period, given: Problem, budget: Budget) -> Problem:
        """The problem of a given roster, with the price that its corrections are to follow."""
        return given

    def accepts_mean_plan(self, trial: Trial) -> bool:
        """Whether the plan for the mean forecast reaches the goal too."""
        return True

    def assessed(
        self, trial: Trial, service: DeliveredService | None, gap: float
    ) -> tuple[Solution, DeliveredService | None]:
        """The solution with its objective and bound in money, and the service with the goal's own figures."""
        # The solver's proof still says how much cheaper an equally short plan could be.
        solution, objective = trial.solution, trial.objective(trial.pricing)
        return replace(
            solution, objective=objective, bound=max(objective - solution.objective + solution.bound, 0.0)
        ), service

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
