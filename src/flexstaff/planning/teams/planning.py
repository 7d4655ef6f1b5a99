"""Finding a plan for teams, or completing one that is given."""

import contextlib
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np

from flexstaff.arrays import Floats
from flexstaff.errors import NoPlanError
from flexstaff.instance.teams import Team
from flexstaff.model.problem import Schedule
from flexstaff.model.teams import TeamPeople, Teams
from flexstaff.model.workforce import Workforce
from flexstaff.planning.cases import Case, budget_for
from flexstaff.planning.given_people import BROKEN, GivenRoster
from flexstaff.planning.given_plan import GivenPlan
from flexstaff.planning.results.plan import PlanResult
from flexstaff.planning.roster_service import ServiceResult, described
from flexstaff.planning.simulating.playing import samples_for
from flexstaff.planning.simulating.result import SimulationResult
from flexstaff.planning.teams.days import QueueDays, Staffed, samples_in
from flexstaff.planning.teams.judging import judge_teams, misses, team_service, with_teams
from flexstaff.planning.teams.reaching import CHECKED, TRIED, TeamSearch
from flexstaff.scenarios.period import Scenarios, Stream
from flexstaff.solving.budget import Budget, Progress, labelled
from flexstaff.solving.master import Master
from flexstaff.solving.search import search
from flexstaff.wording import listed

_HURRIED = "solver.time_limit cut the search short, so a better plan may exist. Raise it to go on."
_DEARER = (
    "These teams cannot work as if planned apart: a team takes every call that it knows, and each min_agents and "
    "max_agents holds. To match that cost, give each queue a team of its own at that wage and without limits."
)
_CENT = 0.005
_REMEDY = "Raise a max_agents, add a shift or a team, or lower the target."
_NO_MIX = "no mix of the shifts gives exactly these agents within the limits. They are priced at each team's wage."


def solve_teams(case: Case, budget: Budget) -> PlanResult:
    """Plan each queue apart, and search on from there with the teams as they are."""
    instance, period = case.resolved.instance, case.period
    budget.report("drawing callers, and compiling the simulator if this is its first use")
    days = _days(case)
    staff, start, apart_cost = _apart(case, days, budget.share(0.3))
    best = TeamSearch(instance, period, case.problem, days).solve(staff, budget.share(0.85), start)
    del days
    is_hurried = budget.remaining < budget.time_limit / 2
    found = replace(best.solution, status="time_limit" if is_hurried else "bounded")
    notes = [_HURRIED] * is_hurried + [_DEARER] * (best.cost > (apart_cost or math.inf) + _CENT)
    plan = judge_teams(case, found, best.plan, budget, apart_cost, notes)
    is_refused = best.miss and not is_hurried and not case.problem.workforce.is_all_there_is
    if is_refused and (missed := listed(list(misses(period, plan.service)), 4)):
        raise NoPlanError(f"service: no plan was found that {case.goal.aim}. The best {missed}. {_REMEDY}")
    return plan


def _days(case: Case) -> list[QueueDays]:
    instance, period = case.resolved.instance, case.period
    return [QueueDays(instance, period, samples_in(period, *x), Stream.TUNING, x[0]) for x in (TRIED, CHECKED)]


def _as_corrected(given: GivenPlan) -> Staffed:
    """A saved plan keeps its own corrections."""
    case, problem = given.case, given.case.problem
    if given.reserved is None and problem.layers:
        return TeamSearch(case.resolved.instance, case.period, problem, _days(case)).corrected(given.teams)
    reserved = problem.nobody_reserved if given.reserved is None else given.reserved
    return Staffed(problem.within_teams(given.teams, reserved), given.teams, reserved)


def _apart(case: Case, days: list[QueueDays], budget: Budget) -> tuple[Floats, Schedule | None, float | None]:
    """Each team's staff if each queue has the cheapest team that knows it to itself; its schedule; and its cost."""
    teams, period, nobody = cast(Teams, case.problem.workforce), case.period, case.problem.nobody_reserved
    required = np.array([queue.required_at_mean for queue in period.queues.values()])
    if isinstance(teams, TeamPeople):  # nobody can be put in another team, so they share the work by their numbers
        sizes = Counter(person.team for person in teams.crew.people)
        shares = np.array([[sizes[team.name] * (name in team.known) for name in period.queues] for team in teams.teams])
        return shares / np.maximum(shares.sum(axis=0), 1) @ required, None, None
    # In the teams' own order, specialists meet the very same days here as in the search that follows.
    pairs = sorted((_cheapest(teams.teams, name), q, name) for q, name in enumerate(period.queues))
    alone = [teams.teams[k].model_copy(update={"name": x, "queues": (x,), "helps": None}) for k, _, x in pairs]
    apart, on_shift = Teams(alone, teams.shared_shifts, teams.timeline, teams.wage), np.zeros(teams.size)
    owners, required = [k for k, _, _ in pairs], required[[q for _, q, _ in pairs]]
    finder = TeamSearch(case.resolved.instance, period, replace(case.problem.without_layers, workforce=apart), days)
    try:
        found = finder.solve(required, replace(budget, progress=labelled(budget.progress, "planning apart")))
    except NoPlanError:
        return np.eye(len(teams.teams))[owners].T @ required, None, None
    for copy, owner in enumerate(owners):
        on_shift[teams.team_of == owner] += found.solution.schedule.on_shift[apart.team_of == copy]
    start = Schedule(found.solution.schedule.staff, on_shift, nobody) if teams.allows(on_shift) else None
    return teams.staff(on_shift), start, None if found.miss else found.cost


def _cheapest(teams: Sequence[Team], queue: str) -> int:
    able = (team for team in teams if queue in team.known)
    return teams.index(
        min(able, key=lambda x: (x.max_agents == 0, queue not in x.queues, x.premium or 0, len(x.known)))
    )


def price_teams(given: GivenPlan, progress: Progress | None) -> PlanResult:
    """A given plan as its people are paid, or on the cheapest shifts that give it; or else at each team's wage."""
    case, teams, notes = given.case, cast(Teams, given.case.problem.workforce), list(given.notes)
    budget, nobody = budget_for(case.resolved.instance, progress), Scenarios.equally_likely(0 * given.staff)

    def priced(workforce: Workforce, *own_notes: str, is_whole: bool = True) -> PlanResult:
        fixed = replace(case.problem.without_layers, workforce=workforce, fixed_staff=given.staff)
        found = replace(search(Master(replace(fixed, fractional=not is_whole), nobody), budget), problem=fixed)
        return judge_teams(case, found, _as_corrected(given), budget, None, [*notes, *own_notes])

    if isinstance(teams, TeamPeople):
        if given.roster and any(duty.name for duty in given.roster.duties):
            named = GivenRoster(teams.instance, teams, given.roster)
            return priced(named, *(BROKEN.format(*each) for each in named.broken))
        notes.append(f"{given.name}: has no names, so no person's rules are checked.")
    with contextlib.suppress(NoPlanError):
        workforce = Teams(teams.teams, teams.shared_shifts, teams.timeline, teams.wage, given.teams)
        return priced(workforce, is_whole=bool(teams.shared_shifts))
    plain = [team.model_copy(update={"min_agents": 0, "max_agents": None, "shifts": None}) for team in teams.teams]
    return priced(Teams(plain, (), teams.timeline, teams.wage, given.teams), f"{given.name}: {_NO_MIX}", is_whole=False)


def service_of_teams(given: GivenPlan, days: int | None = None, progress: Progress | None = None) -> ServiceResult:
    """With `days`, it is a `SimulationResult`."""
    period = given.case.period
    service = team_service(given.case, _as_corrected(given), days and samples_for(period, days), progress)
    fields = described(given, service, ())
    fields["intervals"] = with_teams(fields["intervals"], given.case, given.teams)
    played, seed = service.samples * len(period.days), period.instance.scenarios.seed
    contract = given.case.contract.name if given.case.problem.layers else None
    own: dict[str, Any] = {"formulas": None, "contract": contract, "days": played, "calls": service.calls, "seed": seed}
    return SimulationResult(**fields, **own) if days else ServiceResult(**fields)
