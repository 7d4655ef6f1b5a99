"""What a worker does: check a run, or solve one."""

import copy
import hashlib
import json
import pickle
from collections import OrderedDict
from collections.abc import Callable, Hashable, Mapping
from typing import Any, TypeVar, cast

from flexstaff.batches.execution.messages import Checked, Failure, SolvedRun
from flexstaff.errors import FlexstaffError, InputError
from flexstaff.instance.loading import InstanceSource, load_instance
from flexstaff.instance.schema import Instance, build_instance, find_contract, keys_of, source_of
from flexstaff.instance.validation import about
from flexstaff.instance.workforce import WEEK
from flexstaff.planning.cases import prepare
from flexstaff.planning.solve import solve_case
from flexstaff.reports.plan.result import plan_files
from flexstaff.scenarios.resolving import Resolved, resolve
from flexstaff.solving.threads import use_one_thread

Value = TypeVar("Value")
_MOST_READINGS = 32
# A local worker lives for one batch, so a file's path is key enough.
readings: OrderedDict[Hashable, Any] = OrderedDict()


def start() -> None:
    use_one_thread()


def check(source: InstanceSource, overrides: Mapping[str, Any], contract: str | None) -> Checked | Failure:
    """Read a run's files, and make every check that needs no solving."""
    try:
        instance = load_instance(source, overrides=overrides)
        with about(source_of(instance)):
            instance = instance.model_copy(update={"contract": (find_contract(instance, contract),)})
    except InputError as error:
        return Failure(str(error), blames_study=_is_sound(source))
    try:
        with about(source_of(instance)):
            case = prepare(resolve(instance, _once))
    except FlexstaffError as error:
        return Failure(str(error))
    resolved = case.resolved
    return Checked(
        task=pickle.dumps((keys_of(resolved.instance), keys_of(instance), source_of(instance), resolved.notes)),
        fingerprint=fingerprint(resolved.instance),
        contract=case.contract.name,
        date=resolved.instance.demand.date,
        calls_mark=hash(resolved.instance.demand.written_out or resolved.instance.demand.scenarios),
        solver_seconds=instance.solver.time_limit,
        notes=case.notes,
    )


def fingerprint(instance: Instance) -> str:
    """A checksum of a run's inputs, with its data read in. A saved run is reused as long as this stays the same.

    It also holds the edition of the results, which is not the program's version: an upgrade keeps finished runs.
    When a release corrects a wrong result, give the instances that it affects a new edition here.
    """
    edition = "1.0.0"
    if any(layer.block is not None for contract in instance.contract for layer in contract.down):
        edition = "blocks release only scheduled agents"
    sizes, days = (
        instance.demand.intervals_each_day or (),
        max((shift.days or 0 for shift in instance.shift), default=0),
    )
    if any(sum(map(bool, sizes[first : first + WEEK])) < days for first in range(0, len(sizes), WEEK)):
        edition = "closed days shorten a tour"
    inputs = json.dumps([edition, instance.model_dump(mode="json", exclude_none=True)], sort_keys=True)
    return hashlib.sha256(inputs.encode()).hexdigest()


def solve(task: bytes, report: bool) -> SolvedRun | Failure:
    """Solve a checked run. It touches no disk: the files go back as bytes."""
    keys, given, source, notes = pickle.loads(task)
    try:
        with about(source):
            case = prepare(Resolved(build_instance(keys, source), build_instance(given, source), notes))
            plan = solve_case(case)
            files = plan_files(plan, report=report)
    except FlexstaffError as error:
        return Failure(str(error))
    evaluation = plan.evaluation
    figures = {
        "objective": plan.objective,
        "gap": plan.gap,
        "expected_cost": evaluation.expected_cost,
        "paid": evaluation.paid,
        **dict(zip(("ci95_low", "ci95_high"), evaluation.ci95, strict=True)),
        "mean_plan_cost": evaluation.mean_plan_cost,
        "perfect_information_cost": evaluation.perfect_information_cost,
        "staff_hours": plan.intervals["staff"].sum() * case.period.timeline.hours,
        "paid_hours": plan.paid_hours,
        "fte": plan.fte,
        "days": len(case.period.timeline.sizes),
        **(plan.service.figures if plan.service else {}),
    }
    new_notes = tuple(note for note in plan.notes if note not in case.notes)
    return SolvedRun(
        plan.status, {name: float(value) for name, value in figures.items() if value is not None}, files, new_notes
    )


def _is_sound(source: InstanceSource) -> bool:
    try:
        load_instance(source)
    except InputError:
        return False
    return True


def _once(key: Hashable, read: Callable[[], Value]) -> Value:
    """Call `read` once for each key. An error is remembered too, since a large file can be slow to refuse."""
    if key not in readings:
        try:
            readings[key] = read()
        except InputError as error:
            readings[key] = copy.copy(error)  # without its traceback, which would keep the whole file in memory
        if len(readings) > _MOST_READINGS:
            readings.popitem(last=False)
    readings.move_to_end(key)
    if isinstance(readings[key], InputError):
        raise copy.copy(readings[key])
    return cast(Value, readings[key])
