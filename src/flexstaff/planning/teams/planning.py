"""Finding a plan for teams, or completing one that is given."""

import contextlib
from dataclasses import replace
from itertools import compress
from typing import Any, cast

import numpy as np

from flexstaff.arrays import Floats
from flexstaff.errors import NoPlanError
from flexstaff.model.problem import Schedule
from flexstaff.model.teams import NO_LIMITS, Teams
from flexstaff.model.workforce import Staffing
from flexstaff.planning.cases import Case, budget_for
from flexstaff.planning.given_plan import GivenPlan
from flexstaff.planning.results.plan import PlanResult
from flexstaff.planning.roster_service import ServiceResult, described
from flexstaff.planning.simulating.playing import samples_for
from flexstaff.planning.simulating.result import SimulationResult
from flexstaff.planning.teams.days import QueueDays, Staffed, samples_in
from flexstaff.planning.teams.judging import judge_teams, misses, team_service, with_teams
from flexstaff.planning.teams.reaching import CHECKED, TRIED, TeamSearch
from flexstaff.scenarios.period import Scenarios, Stream
from flexstaff.solving.budget import Budget, Progress, Solution, labelled
from flexstaff.solving.master import Master
from flexstaff.solving.search import search
from flexstaff.wording import listed

_HURRIED = "solver.time_limit cut the search short, so a better plan may exist. Raise it to go on."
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
    found = replace(_with_corrections(best.solution, best.plan), status="time_limit" if is_hurried else "bounded")
    plan = judge_teams(case, found, budget, apart_cost, [_HURRIED] * is_hurried)
    if best.miss and not is_hurried and (missed := listed(list(misses(period, plan.service)), 4)):
        raise NoPlanError(f"service: no plan was found that {case.goal.aim}. The best {missed}. {_REMEDY}")
    return plan


def _days(case: Case) -> list[QueueDays]:
    instance, period = case.resolved.instance, case.period
    return [QueueDays(instance, period, samples_in(period, *x), Stream.TUNING, x[0]) for x in (TRIED, CHECKED)]


def _with_corrections(found: Solution, plan: Staffed) -> Solution:
    problem = replace(found.problem, stages=plan.problem.stages)
    return replace(found, problem=problem, schedule=replace(found.schedule, reserved=plan.reserved))


def _as_corrected(given: GivenPlan) -> Staffed:
    """A saved plan keeps its own corrections."""
    case, problem = given.case, given.case.problem
    if given.reserved is None and problem.layers:
        return TeamSearch(case.resolved.instance, case.period, problem, _days(case)).corrected(given.teams)
    reserved = problem.nobody_reserved if given.reserved is None else given.reserved
    return Staffed(problem.within_teams(given.teams, reserved), given.teams, reserved)


def _apart(case: Case, days: list[QueueDays], budget: Budget) -> tuple[Floats, Schedule | None, float | None]:
    """Each team's staff if each queue has the cheapest team that knows it to itself; its schedule; and its cost."""
    teams, period, owners, alone = cast(Teams, case.problem.workforce), case.period, [], []
    for name in period.queues:
        able = (team for team in teams.teams if name in team.known)
        owners.append(min(able, key=lambda x: (x.max_agents == 0, name not in x.queues, x.premium or 0, len(x.known))))
        alone.append(owners[-1].model_copy(update={"name": name, "queues": (name,), "helps": None}))
    apart = Teams(alone, teams.shifts, teams.timeline, teams.wage)
    owns = np.array([[team is owner for owner in owners] for team in teams.teams])
    staff = np.array([queue.required_at_mean for queue in period.queues.values()])
    with contextlib.suppress(NoPlanError):
        finder = TeamSearch(case.resolved.instance, period, replace(case.problem.without_layers, workforce=apart), days)
        found = finder.solve(staff, replace(budget, progress=labelled(budget.progress, "planning apart")))
        staff, own = found.plan.staff, [x.on_shift for _, x in apart.split(found.solution.schedule.on_shift)]
        counts = [sum(compress(own, row), np.zeros(part.size)) for row, part in zip(owns, teams.parts, strict=True)]
        whole = teams.joined(list(map(Staffing, owns @ staff, counts)))
        return (
            owns @ staff,
            whole and Schedule(*whole, case.problem.nobody_reserved),
            None if found.miss else found.cost,
        )
    return owns @ staff, None, None


def price_teams(given: GivenPlan, progress: Progress | None) -> PlanResult:
    """A given plan on the cheapest shifts that put its agents on the phones; or else at each team's plain wage."""
    case, teams = given.case, cast(Teams, given.case.problem.workforce)
    plain = Teams([team.model_copy(update=NO_LIMITS) for team in teams.teams], (), teams.timeline, teams.wage)
    budget, nobody = budget_for(case.resolved.instance, progress), Scenarios.equally_likely(0 * given.staff)

    def priced(workforce: Teams, *notes: str) -> PlanResult:
        counts = np.append(given.teams, np.full(workforce.size - given.teams.size, np.nan))
        fixed = replace(case.problem.without_layers, workforce=workforce, fixed_staff=given.staff, fixed_counts=counts)
        found = search(Master(replace(fixed, fractional=not workforce.shifts), nobody), budget)
        found = _with_corrections(replace(found, problem=fixed), _as_corrected(given))
        return judge_teams(case, found, budget, None, [*given.notes, *notes])

    with contextlib.suppress(NoPlanError):
        return priced(teams)
    return priced(plain, f"{given.name}: {_NO_MIX}")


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
