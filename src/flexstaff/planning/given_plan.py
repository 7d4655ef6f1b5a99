"""Pricing anyone's plan: its agents are fixed, and only what it leaves open is chosen."""

from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from flexstaff.arrays import Floats
from flexstaff.errors import InputError, NoPlanError
from flexstaff.instance.demand import SPREAD_MISSING
from flexstaff.instance.loading import InstanceSource, load_instance
from flexstaff.instance.overrides import Overrides, parse_overrides
from flexstaff.instance.schema import TARGET_MISSING, find_contract, source_of
from flexstaff.instance.validation import about
from flexstaff.model.problem import Problem, Schedule
from flexstaff.planning.cases import Case, budget_for, prepare
from flexstaff.planning.judging import judge
from flexstaff.planning.optimising import best_plan
from flexstaff.planning.results.plan import PlanResult
from flexstaff.planning.results.saved_plan import PlanSource, fit_plan, is_saved_plan, load_plan
from flexstaff.planning.service.promise import plan_as_asked
from flexstaff.scenarios.resolving import Resolved, resolve
from flexstaff.scenarios.timeline import Timeline
from flexstaff.solving.budget import Budget, Progress, Solution
from flexstaff.tables import PlanTable, ReadOptions, Source, moment, read_plan
from flexstaff.units import DAY, format_duration

_GAP = 1e-7  # so that a solved plan is priced at no more than its objective
_SHIFT_SEARCH_SECONDS = 30.0
_RETAINERS_CHOSEN = "A plan file holds no retainers, so the best number of agents is reserved for it."
_AS_CERTAIN = (
    "The forecast has no spread, so it is taken as certain, which flatters the service. Add demand.cv = 0.15, say, "
    "if it is typically 15% off."
)


@dataclass(frozen=True, eq=False)
class GivenPlan:
    """A roster, or a saved plan, on the timeline of an instance."""

    name: str
    case: Case
    staff: Floats
    reserved: Floats | None  # None for a roster, which leaves its retainers and its implied penalty open
    notes: tuple[str, ...]


def read_given_plan(
    source: InstanceSource,
    plan: Source | PlanSource,
    contract: str | None,
    overrides: Overrides | None,
    options: ReadOptions,
) -> GivenPlan:
    """`plan` is a table of staff, or a saved plan. Under another `contract` than its own, that is a roster too."""
    resolved = _resolved_with_usual_values(source, overrides)
    if not is_saved_plan(plan):
        if resolved.instance.demand.times is not None and options.timezone is None:
            # The zone tells an hour that the clocks repeat from a row that is there twice.
            options = options.model_copy(update={"timezone": resolved.given.demand.timezone})
        table = read_plan(cast(Source, plan), options)
        with about(source_of(resolved.given)):
            case = prepare(resolved, contract, is_given=True)
            return GivenPlan(table.name, case, staff_on(case.period.timeline, table), None, table.notes)
    saved = load_plan(cast(PlanSource, plan))
    case, schedule, notes = fit_plan(resolved.given, saved, resolved)
    with about(source_of(resolved.given)):
        if contract is None or find_contract(resolved.instance, contract).name == case.contract.name:
            return GivenPlan(saved.name, case, schedule.staff, schedule.reserved, tuple(notes))
        case = prepare(case.resolved, contract, is_given=True)
    return GivenPlan(saved.name, case, schedule.staff, None, tuple(notes))


def _resolved_with_usual_values(source: InstanceSource, overrides: Overrides | None) -> Resolved:
    """An instance without a contract only asks for a roster's service, so it may lack a spread and a target."""
    changes, refusal = parse_overrides(overrides), None
    notes: list[str] = []
    while True:
        try:
            instance = load_instance(source, overrides=changes)
            if refusal is not None and instance.has_contract:
                break
            resolved = resolve(instance)
            return replace(resolved, notes=(*resolved.notes, *notes))
        except InputError as error:
            refusal = refusal or error
            if SPREAD_MISSING in str(error) and _AS_CERTAIN not in notes:
                changes["demand.cv"] = 0
                notes.append(_AS_CERTAIN)
            elif TARGET_MISSING in str(error) and "service.level" not in changes:
                changes |= _usual_target(source, changes)
                notes.append(
                    f"No target is given, so it is taken to be 80% of calls within {changes['service.within']}. "
                    "Set service.level and service.within to change that."
                )
            else:
                raise
    raise refusal


def _usual_target(source: InstanceSource, changes: dict[str, Any]) -> dict[str, Any]:
    """80% in 20 seconds, or in the instance's own `within`."""
    within = load_instance(source, overrides=changes | {"service.max_occupancy": 1}).service.within
    return {"service.level": 0.8, "service.within": "20s" if within is None else format_duration(within)}


def price_given_plan(given: GivenPlan, progress: Progress | None = None) -> PlanResult:
    case, problem, notes = given.case, given.case.problem, list(given.notes)
    budget = budget_for(case.resolved.instance, progress)
    if problem.max_agents is not None and (over := given.staff > problem.max_agents + 1e-6).any():
        notes.append(
            f"{given.name}: is above staff.max_agents at {case.period.timeline.describe(over)}; priced all the same."
        )
    if problem.retained and given.reserved is None:
        notes.append(_RETAINERS_CHOSEN)
    if not case.resolved.instance.has_contract:
        notes.append("There is no contract, so the cost is the scheduled pay alone. Missing agents cost nothing in it.")
    try:
        limit = budget.time_limit if problem.shifts is None else min(budget.time_limit, _SHIFT_SEARCH_SECONDS)
        solution = _completed(given, problem, replace(budget, time_limit=limit))
    except NoPlanError:
        if problem.shifts is None:
            raise
        notes.append(
            f"{given.name}: no mix of the shifts was found that puts exactly these agents on the phones. They are "
            "priced at the plain wage, without shift premiums or paid breaks, which flatters the plan."
        )
        solution = _completed(given, replace(problem, shifts=None), budget.restarted("pricing"))
    plan = judge(case, solution, budget.restarted("pricing"))
    return replace(plan, notes=(*plan.notes, *notes))


def as_corrected(given: GivenPlan, progress: Progress | None = None) -> tuple[Problem, Schedule, list[str]]:
    """All that decides a given plan's corrections, without the search for its shifts; and notes."""
    problem, instance = replace(given.case.problem, shifts=None), given.case.resolved.instance
    if given.reserved is not None or not (problem.retained or (instance.has_promise and problem.layers)):
        reserved = problem.nobody_reserved if given.reserved is None else given.reserved
        return problem, Schedule(given.staff, np.empty(0), reserved), []
    solution = _completed(given, problem, budget_for(instance, progress))
    return solution.problem, solution.schedule, [_RETAINERS_CHOSEN] if problem.retained else []


def _completed(given: GivenPlan, problem: Problem, budget: Budget) -> Solution:
    """The best choice of what the plan leaves open: its shifts, its retainers, and the penalty for a promise."""
    fixed, search, period = replace(problem, fixed_staff=given.staff), replace(budget, gap=_GAP), given.case.period
    if period.instance.has_promise and given.reserved is None and problem.layers:
        rule = plan_as_asked(period, replace(fixed, shifts=None), budget).problem
        fixed = replace(fixed, stages=rule.stages)
    solution = best_plan(period, fixed, search.restarted("pricing"))
    if period.instance.has_promise and given.reserved is not None:
        return replace(solution, schedule=replace(solution.schedule, reserved=given.reserved))
    return solution


def staff_on(timeline: Timeline, table: PlanTable) -> Floats:
    """The plan's agents in each interval. A plan for a single day may bear any date, or none."""
    by_date = len(timeline.sizes) > 1
    if by_date and not table.dated:
        raise InputError(
            f"{table.name}: its times have no dates, and the instance has several days. Add a date column."
        )
    positions, staff = timeline.locate(table.walls, dated=by_date), np.full(len(timeline), np.nan)
    staff[positions[positions >= 0]] = table.staff[positions >= 0]
    planned = f"The instance covers {timeline.describe()}, in {len(timeline)} intervals"
    if np.isnan(staff).any():
        missing = timeline.name(int(np.isnan(staff).argmax()))
        raise InputError(f"{table.name}: has no row for {missing}. {planned}: give each a row.")
    if (positions < 0).any():
        extra = moment(table.walls[positions < 0][0], table.dated and bool(np.ptp(table.walls) >= DAY))
        raise InputError(f"{table.name}: the row for {extra} fits no interval. {planned}: remove the row.")
    return staff
