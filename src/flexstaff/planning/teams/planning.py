"""Finding a plan for teams, or completing one that is given."""

import contextlib
from dataclasses import replace
from typing import Any, cast

import numpy as np

from flexstaff.arrays import Floats
from flexstaff.errors import NoPlanError
from flexstaff.model.problem import Schedule
from flexstaff.model.teams import TeamPeople, Teams
from flexstaff.planning.cases import Case, budget_for
from flexstaff.planning.given_people import BROKEN, GivenRoster
from flexstaff.planning.given_plan import GivenPlan
from flexstaff.planning.results.plan import PlanResult
from flexstaff.planning.roster_service import ServiceResult, described
from flexstaff.planning.simulating.playing import samples_for
from flexstaff.planning.simulating.result import SimulationResult
from flexstaff.planning.teams.days import QueueDays, TeamPlan, samples_in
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
_REMEDY = "Raise a max_agents, add a shift or a team, or lower the target."
_NO_MIX = "no mix of the shifts gives exactly these agents within the limits. They are priced at each team's wage."


def solve_teams(case: Case, budget: Budget) -> PlanResult:
    """Plan each queue apart, and search on from there with the teams as they are."""
    budget.report("drawing callers, and compiling the simulator if this is its first use")
    staff, start, apart_cost = _apart(case, days := _days(case), budget.share(0.3))
    best = TeamSearch(case, case.problem, days).solve(staff, budget.share(0.85), start)
    del days
    is_hurried = budget.remaining < budget.time_limit / 2
    best = best._replace(solution=replace(best.solution, status="time_limit" if is_hurried else "bounded"))
    notes = [_HURRIED] * is_hurried + [_DEARER] * (round(best.cost - (apart_cost or best.cost), 2) > 0)
    plan = judge_teams(case, best, budget, apart_cost, notes)
    is_refused = best.miss and not is_hurried and not case.problem.workforce.is_all_there_is
    if is_refused and (missed := listed(list(misses(case.period, plan.service)), 4)):
        raise NoPlanError(f"service: no plan was found that {case.goal.aim}. The best {missed}. {_REMEDY}")
    return plan


def _days(case: Case) -> list[QueueDays]:
    return [QueueDays(case, samples_in(case.period, *each), Stream.TUNING, each[0]) for each in (TRIED, CHECKED)]


def _as_corrected(given: GivenPlan) -> TeamPlan:
    """A saved plan keeps its own corrections."""
    if (problem := given.case.problem).layers and given.reserved is None:
        return TeamSearch(given.case, problem, _days(given.case)).corrected(given.teams)
    reserved = problem.nobody_reserved if given.reserved is None else given.reserved
    return TeamPlan(problem.within_teams(given.teams, reserved), given.teams, reserved)


def _apart(case: Case, days: list[QueueDays], budget: Budget) -> tuple[Floats, Schedule | None, float | None]:
    """Each team's staff if each queue has the cheapest team that knows it to itself; its schedule; and its cost."""
    teams, queues, owners = cast(Teams, case.problem.workforce), case.period.queues, {}
    for name in queues:
        able = (team for team in teams.teams if name in team.known)
        best = min(able, key=lambda x: (x.max_agents == 0, name not in x.queues, x.premium or 0, len(x.known)))
        owners[name] = teams.teams.index(best)
    names = sorted(queues, key=owners.__getitem__)  # in this order, specialists meet the very same days later
    required = np.array([queues[name].required_at_mean for name in names])
    if isinstance(teams, TeamPeople):  # nobody can be put in another team, so they share the work by their numbers
        hired = [person.team for person in teams.crew.people]
        shares = np.array([[hired.count(team.name) * (name in team.known) for name in names] for team in teams.teams])
        return shares / np.maximum(shares.sum(axis=0), 1) @ required, None, None
    alone = [teams.teams[owners[x]].model_copy(update={"name": x, "queues": (x,), "helps": None}) for x in names]
    apart, on_shift = Teams(alone, teams.shared_shifts, teams.timeline, teams.wage), np.zeros(teams.size)
    with contextlib.suppress(NoPlanError):
        finder = TeamSearch(case, replace(case.problem.without_layers, workforce=apart), days)
        found = finder.solve(required, replace(budget, progress=labelled(budget.progress, "planning apart")))
        for copy, name in enumerate(names):
            on_shift[teams.team_of == owners[name]] += found.solution.schedule.on_shift[apart.team_of == copy]
        start = Schedule(found.staff.sum(axis=0), on_shift, case.problem.nobody_reserved)
        return teams.staff(on_shift), start if teams.allows(on_shift) else None, None if found.miss else found.cost
    return np.eye(len(teams.teams))[:, [owners[name] for name in names]] @ required, None, None


def price_teams(given: GivenPlan, progress: Progress | None) -> PlanResult:
    """A given plan as its people are paid, or on the cheapest shifts that give it; or else at each team's wage."""
    case, teams, notes = given.case, cast(Teams, given.case.problem.workforce), list(given.notes)
    budget, nobody = budget_for(case.resolved.instance, progress), Scenarios.equally_likely(0 * given.staff)

    def priced(workforce: Any, own_notes: list[str], is_whole: bool) -> PlanResult:
        workforce.given = given.teams
        fixed = replace(case.problem.without_layers, workforce=workforce, fixed_staff=given.staff)
        found = replace(search(Master(replace(fixed, fractional=not is_whole), nobody), budget), problem=fixed)
        return judge_teams(case, _as_corrected(given)._replace(solution=found), budget, None, notes + own_notes)

    if isinstance(teams, TeamPeople):
        if given.roster and any(duty.name for duty in given.roster.duties):
            named = GivenRoster(teams.instance, teams, given.roster)
            return priced(named, [BROKEN.format(*each) for each in named.broken], True)
        notes.append(f"{given.name}: has no names, so no person's rules are checked.")
    with contextlib.suppress(NoPlanError):
        return priced(Teams(teams.teams, shifts := teams.shared_shifts, teams.timeline, teams.wage), [], bool(shifts))
    plain = [team.model_copy(update={"min_agents": 0, "max_agents": None, "shifts": None}) for team in teams.teams]
    return priced(Teams(plain, (), teams.timeline, teams.wage), [f"{given.name}: {_NO_MIX}"], False)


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
