"""A goal says what is paid, what price the corrections follow, and how a plan is found and judged."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

from flexstaff.arrays import Bools
from flexstaff.instance.service import Service
from flexstaff.model.problem import Problem, Schedule
from flexstaff.model.risk import objective_of
from flexstaff.planning.delivered import DeliveredService, staffed_days
from flexstaff.planning.luck import Luck
from flexstaff.planning.optimising import best_plan
from flexstaff.planning.pricing import Pricing, TrialDays, price
from flexstaff.planning.results.plan import PlanResult, Workings
from flexstaff.scenarios.day import StaffedDay
from flexstaff.scenarios.period import Period
from flexstaff.solving.budget import Budget, Solution


class Judge(Protocol):
    def __call__(self, solution: Solution, days: TrialDays | None, luck: Luck | None = None) -> PlanResult: ...


class Task(NamedTuple):
    """What to plan. Contracts may share the `days` that judge a plan. An `earlier` plan had other prices."""

    period: Period
    problem: Problem
    budget: Budget
    days: TrialDays | None = None
    earlier: Workings | None = None


@dataclass(frozen=True, eq=False)
class Trial:
    """A plan on the days that judge it."""

    period: Period
    solution: Solution
    days: TrialDays
    pricing: Pricing
    luck: Luck | None = None

    @property
    def objective(self) -> float:
        """The money, with [risk] weighed in."""
        return objective_of(self.solution.problem, self.pricing.day_costs, self.days.scenarios.weights)

    @property
    def staffed(self) -> list[StaffedDay]:
        return staffed_days(self.period, self.solution.problem, self.days.scenarios, self.pricing.present)

    def of(self, schedule: Schedule) -> "Trial":
        """Another schedule, corrected in the same way on the same days."""
        pricing = price(self.period, self.solution.problem, schedule, self.days.scenarios)
        return replace(self, solution=replace(self.solution, schedule=schedule), pricing=pricing)


class Goal:
    """As it stands, missing agents cost no money, and are avoided by a price that only steers the plan."""

    charges_shortfall = False  # whether the price that corrections follow is money
    minds_shortfall = True  # whether it counts for anything to be short
    care = 1.0  # multiplies the days that are played call by call
    aim = ""  # ends "the cheapest plan found that ...", where the solver's proof is not the whole story

    def posed(self, problem: Problem) -> Problem:
        """The problem with this goal's prices. One missing agent is worth any layer, or two more agents throughout."""
        return with_ample_price(problem)

    def plan(self, task: Task) -> Solution:
        """The cheapest plan found that reaches the goal. Its own `problem` has the price that corrections follow."""
        start = task.earlier.solution.schedule if task.earlier else None
        return best_plan(task.period, task.problem, task.budget, start)

    def solve(self, task: Task, judge: Judge) -> PlanResult:
        """That plan as the `judge` finds it, with whatever the goal adds."""
        return judge(self.plan(task), task.days)

    def corrected_as(self, given: Task) -> Solution | None:
        """How a given roster is best corrected, where that is for the goal to say."""
        return None

    def accepts(self, trial: Trial) -> bool:
        """Whether a plan that was not made for the goal reaches it too."""
        return True

    def in_money(self, trial: Trial, gap: float) -> Solution:
        """The solution with its objective and bound in money."""
        # The solver's gap still says how much cheaper a like plan could be. Tangents of a service may err either way.
        bound = max(trial.objective - abs(trial.solution.objective - trial.solution.bound), 0.0)
        return replace(trial.solution, objective=trial.objective, bound=bound)

    def with_own_figures(self, service: DeliveredService, trial: Trial) -> DeliveredService:
        return service

    def notes(self, problem: Problem) -> Iterator[str]:
        """On the problem as its contract has it."""
        yield from ()

    def misses(self, service: DeliveredService, wanted: Service) -> Iterator[str]:
        """Each way in which this service falls short of the goal, to follow "The plan"."""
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
    return " ".join(reasons)
