"""A plan made earlier, and whether it belongs to the instance at hand."""

import math
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from flexstaff.arrays import Floats
from flexstaff.errors import InputError
from flexstaff.instance.loading import load_instance, read_saved_result
from flexstaff.instance.schema import Instance, build_instance, find_contract, source_of
from flexstaff.instance.validation import about
from flexstaff.model.problem import Problem, Schedule
from flexstaff.output import check_whole
from flexstaff.planning.cases import Case, prepare
from flexstaff.planning.goals import goal_of
from flexstaff.planning.goals.trying import Policy
from flexstaff.planning.results.plan import PlanResult
from flexstaff.scenarios.period import Period
from flexstaff.scenarios.resolving import Resolved, resolve
from flexstaff.scenarios.timeline import Timeline
from flexstaff.tables import read_plan
from flexstaff.tables.kinds.rosters import RosterTable, read_roster
from flexstaff.units import format_duration
from flexstaff.wording import quoted_list

PlanSource = str | os.PathLike[str] | PlanResult

# A forecast that has moved by more than this factor since the plan was made is that of another line or day.
_OTHER_DAY = 1.5
_ADVICE = "Give the folder in which `solve` saved it; for a plan of your own, save the result of `evaluate`."
_DAMAGED = f"its staff, roster or reserved agents are missing or damaged. {_ADVICE}"


@dataclass(frozen=True, eq=False)
class SavedPlan:
    name: str
    instance: Instance
    staff: Floats
    reserved: Sequence[Mapping[str, float]]  # for each day
    policy: tuple[float, float, Sequence[str]] | None  # what its corrections follow, as `service` gives it
    shifts: Sequence[Mapping[str, Any]]  # the rows of its table of shifts
    named: Sequence[Mapping[str, Any]]  # the rows of its roster that have a person's name
    teams: Sequence[Mapping[str, float]]  # each interval's agents by team
    notes: tuple[str, ...] = ()

    def named_duties(self) -> RosterTable | None:
        """None unless its roster has named people."""
        return read_roster(pd.DataFrame(self.named)) if self.named else None


def is_saved_plan(source: object) -> bool:
    """Whether `source` is a plan's result, folder or result.json, and not a table."""
    if isinstance(source, str | os.PathLike):
        return Path(source).suffix.lower() == ".json" or os.path.isdir(source)  # noqa: PTH112
    return isinstance(source, PlanResult)


def load_plan(source: PlanSource) -> SavedPlan:
    if isinstance(source, PlanResult):
        return _plan_in(source.to_dict(), "the plan", source.instance)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"A {type(source).__name__} is not a saved plan. {_ADVICE}")
    path = Path(source) if Path(source).suffix.lower() == ".json" else Path(source) / "result.json"
    check_whole(path.parent, path.name)
    if not os.path.isfile(path):  # noqa: PTH113
        raise InputError(f"{source}: holds no saved plan (result.json). {_ADVICE}")
    document = read_saved_result(path)
    with about(str(path)):
        instance = build_instance(document["inputs"], str(path))
        plan = _plan_in(document, str(source), instance)
        if len(plan.staff) != len(Period(resolve(instance).instance).timeline):
            raise InputError(_DAMAGED)
    return replace(plan, notes=tuple(_edits(path.with_name("plan.csv"), plan.staff)))


def _plan_in(document: Mapping[str, Any], name: str, instance: Instance) -> SavedPlan:
    count = instance.demand.days or 1
    try:
        staff = np.array([row["staff"] for row in document["intervals"]], dtype=float)
        days = document["days"] if count > 1 else [document]
        reserved = [_agents_by_name(day["reserved"]) for day in days]
        teams = [_agents_by_name(row.get("teams") or {}) for row in document["intervals"]]
        policy, shifts = _policy_in(document.get("service") or {}), list(document.get("shifts") or ())
        named = _named_rows(document.get("roster") or ())
    except (KeyError, TypeError, ValueError, AttributeError):
        raise InputError(_DAMAGED) from None
    penalty, margin, _ = policy or (0, 0, ())
    numbers = [penalty, 1 + margin, *staff, *(agents for each in (*reserved, *teams) for agents in each.values())]
    if instance.demand.interval is None or len(days) != count or not all(0 <= n < math.inf for n in numbers):
        raise InputError(_DAMAGED)
    return SavedPlan(name, instance, staff, reserved, policy, shifts, named, teams)


def _named_rows(roster: Sequence[Mapping[str, Any]]) -> list[dict[str, Any]]:
    days = ((line["name"], day) for line in roster if line.get("name") for day in line["days"])
    return [{"name": name, **day, "breaks": " ".join(day["breaks"])} for name, day in days]


def _agents_by_name(saved: Mapping[str, Any]) -> dict[str, float]:
    return {name: float(agents) for name, agents in saved.items()}


def _policy_in(service: Mapping[str, Any]) -> tuple[float, float, Sequence[str]] | None:
    if (penalty := service.get("implied_penalty")) is None:
        return None
    return float(penalty), float(service.get("implied_margin") or 0), list(service.get("unused_layers") or ())


def _edits(table: Path, staff: Floats) -> Iterator[str]:
    try:
        edited = read_plan(table).staff
    except InputError:
        return  # the plan does not rest on this file
    if len(edited) != len(staff) or not np.allclose(edited, staff):
        yield f"{table}: was edited, and the edits are not used. To adapt that plan, save it from `evaluate`."


def fit_plan(instance: Instance, plan: SavedPlan, resolved: Resolved | None = None) -> tuple[Case, Schedule, list[str]]:
    """The instance's case under the plan's contract. Terms may have changed since; the day may not.

    `resolved` is the instance with its data read in, if that is at hand.
    """
    made_for, source = plan.instance, source_of(instance)
    contract, date = made_for.contract[0].name, made_for.demand.date

    def misfit(difference: str, remedy: str = "Give the instance that it was made from") -> InputError:
        return InputError(f"{plan.name}: does not fit {source}: {difference}. {remedy}, or solve again.")

    if instance.name and made_for.name and instance.name != made_for.name:
        raise misfit(f'it is a plan for "{made_for.name}", not "{instance.name}"')
    if contract not in (offered := [each.name for each in instance.contract]):
        raise misfit(f'its contract is "{contract}", and the instance has {quoted_list(offered)}')
    if date is not None and instance.demand.date is None:
        instance = load_instance(instance, overrides={"demand.date": date})
    if type(goal_of(made_for)) is not type(goal_of(instance, find_contract(instance, contract))):
        instance = _with_goal_of(made_for, instance)
    with about(source):
        case = prepare(
            resolved if resolved and resolved.given is instance else resolve(instance), contract, is_given=True
        )
    case = replace(case, problem=_as_corrected(case.problem, plan))
    notes = [*plan.notes, *_differences(plan, case, source, misfit)]
    days = [plan.reserved[number] for number in case.period.timeline.spans]
    for layer in (case.problem.layers[k] for k in case.problem.retained):
        if any(layer.name not in day for day in days):
            raise misfit(f'it has reserved nobody for "{layer.name}", which has a retainer')
    reserved = np.array([[day.get(layer.name, 0) for layer in case.problem.layers] for day in days], dtype=float)
    return case, Schedule(plan.staff, np.empty(0), reserved), notes


def _as_corrected(problem: Problem, plan: SavedPlan) -> Problem:
    if plan.policy is None:
        return problem
    penalty, margin, names = plan.policy
    unused = tuple(k for k, layer in enumerate(problem.layers) if layer.name in names)
    return Policy(max(penalty, problem.wage), problem.nobody_reserved, margin, unused).applied_to(problem)


def _differences(plan: SavedPlan, case: Case, source: str, misfit: Callable[..., InputError]) -> Iterator[str]:
    """A note on each change since the plan was made. Another day is a `misfit`."""
    date, planned = plan.instance.demand.date, Period(resolve(plan.instance).instance)
    if date and (other := case.period.timeline.date) != date:
        raise misfit(f"it is for {date}, and the instance for {other}", f'Add `overrides="demand.date={date}"`')
    then, now = _hours(planned.timeline), _hours(case.period.timeline)
    if then != now or planned.timeline.sizes != case.period.timeline.sizes:
        raise misfit(f"its day is {then}, and the instance's {now}")
    before, after = planned.mean_calls.sum(), case.period.mean_calls.sum()
    if max(before, after) > _OTHER_DAY * min(before, after) + 1:
        raise misfit(f"it was made for {before:,.0f} calls, and the instance expects {after:,.0f}")
    if abs(after - before) > 0.005 * before:
        yield f"{plan.name}: was made for {before:,.0f} calls. {source} now expects {after:,.0f}, which is used."
    if changed := _changed_terms(plan.instance, case):
        yield f"{plan.name}: was made with other values of {quoted_list(changed, 4)}. Those of {source} are used."


def _with_goal_of(made_for: Instance, instance: Instance) -> Instance:
    """The instance with the plan's promise or penalty, and with no other promise, so that its own rule is followed."""
    if made_for.service.days_met is not None:
        promised = made_for.service.model_dump()
        keys = ["days_met", "level", "within"] if instance.service.level is None else ["days_met"]
        return load_instance(instance, overrides={f"service.{key}": promised[key] for key in keys})
    own = made_for.contract[0]
    contract = find_contract(instance, own.name)
    if not contract.covers_any_day:
        contract = contract.model_copy(update={"shortfall_penalty": own.shortfall_penalty})
    return load_instance(instance.model_copy(update={"contract": (contract,)}), overrides={"service.days_met": None})


def _hours(timeline: Timeline) -> str:
    return f"{timeline.describe()} in {len(timeline)} intervals of {format_duration(timeline.interval)}"


def _changed_terms(made_for: Instance, case: Case) -> list[str]:
    def terms(instance: Instance, contract: Any) -> dict[str, Any]:
        sections = {
            "service": instance.service.model_dump(),
            "staff": instance.staff.model_dump(),
            f"contract.{contract.name}": contract.model_dump(),
        }
        return {f"{name}.{key}": value for name, section in sections.items() for key, value in section.items()}

    then, now = terms(made_for, made_for.contract[0]), terms(case.resolved.instance, case.contract)
    return [key for key in now if now[key] != then[key]]
