"""The instance: everything about one day's staffing problem."""

from collections.abc import Callable, Iterator
from typing import Annotated, Any, Literal, Self, cast

from pydantic import AfterValidator, PrivateAttr, ValidationError, field_validator, model_serializer, model_validator

from flexstaff.errors import Code, InputError, Message, suggest
from flexstaff.instance.contract import Contract, check_distinct, named
from flexstaff.instance.demand import Demand
from flexstaff.instance.fields import (
    BelowOne,
    Count,
    Keyword,
    Length,
    Name,
    NotEmpty,
    Positive,
    Section,
    Several,
    Share,
    as_list,
)
from flexstaff.instance.service import Service
from flexstaff.instance.teams import CallQueue, Team
from flexstaff.instance.validation import about_key, explain, validated
from flexstaff.instance.workforce import Shift, Staff
from flexstaff.limits import MAX_QUEUES
from flexstaff.version import FORMAT

UNNAMED = "the instance"  # what messages call one that has no file
WAGE_MISSING = Message(
    "staff.wage: is missing. Add [staff] with wage = 20, say: the cost of an agent for an hour.", code=Code.MISSING
)
_TARGET_MISSING = Message(
    'service: there is no target. Add level = 0.8 and within = "20s", say, or max_asa, max_abandon or max_occupancy.',
    code=Code.NO_TARGET,
)
_NO_PRICE_FOR_SHORTFALL = Message(
    "demand.required gives no calls to work out a service from, and no up layer is free of limits and notice, so a "
    "busy day can leave agents missing. Add shortfall_penalty, the cost of each missing agent-hour."
)


class Sampling(Section):
    count: Annotated[Count, Positive] = 4096
    seed: Count = 0


class Risk(Section):
    """Minimise (1 − weight) · mean + weight · CVaR(level) of the day's cost."""

    weight: Share
    level: Annotated[Share, BelowOne] = 0.9


class Solver(Section):
    gap: Annotated[Share, BelowOne] = 0.0001
    time_limit: Length = 300.0
    method: Annotated[Literal["auto", "decomposition", "extensive"], Keyword] = "auto"


def check_format(number: int) -> int:
    if number != FORMAT:
        raise InputError(f"is {number}, but this flexstaff reads format {FORMAT}. Upgrade it, or correct the number.")
    return number


# These stand in for sections that are left out, and are never written back. No cost is shown at this wage.
_NO_CONTRACT = (Contract.model_construct(name="none"),)
_NO_STAFF = Staff.model_construct(wage=1.0)


class Instance(Section):
    """A checked, frozen instance. Its keyword arguments are the tables and keys of the instance file."""

    format: Annotated[Count, AfterValidator(check_format)] = FORMAT
    name: Name | None = None
    queue: Annotated[tuple[CallQueue, ...], Several, NotEmpty] | None = None
    team: Annotated[tuple[Team, ...], Several, NotEmpty] | None = None
    demand: Demand
    service: Service = Service()
    staff: Staff = _NO_STAFF
    shift: Annotated[tuple[Shift, ...], named("shift")] = ()
    contract: Annotated[tuple[Contract, ...], named("contract"), NotEmpty] = _NO_CONTRACT
    scenarios: Sampling = Sampling()
    risk: Risk | None = None
    solver: Solver = Solver()

    _source: str = PrivateAttr(UNNAMED)

    def __init__(self, /, **keys: Any) -> None:
        try:
            super().__init__(**({"demand": {}} if keys.get("queue") else {}) | keys)
        except ValidationError as error:
            raise InputError(*explain(error, Instance, keys)) from None

    @property
    def has_wage(self) -> bool:
        return "staff" in self.model_fields_set

    @property
    def has_contract(self) -> bool:
        return self.contract != _NO_CONTRACT

    @property
    def has_promise(self) -> bool:
        """Whether the plan is made for `service.days_met`, in place of a shortfall penalty."""
        return self.service.days_met is not None

    @property
    def pays_for_shortfall(self) -> bool:
        """Whether the first contract's penalty on missing agents is money. Otherwise it only steers the plan."""
        return self.contract[0].covers_any_day and not self.has_promise

    @field_validator("demand", "service", mode="wrap")
    @classmethod
    def _shared_by_queues(cls, keys: Any, read: Callable[[Any], Any], info: Any) -> Any:
        section, has_queues = cls.model_fields[info.field_name].annotation, info.data.get("queue", "refused")
        return cast(Section, section).model_validate(keys, context=True) if has_queues else read(keys)

    @model_serializer(mode="wrap")
    def _without_stand_ins(self, write: Callable[[Self], dict[str, Any]]) -> dict[str, Any]:
        given = {"staff": self.has_wage, "contract": self.has_contract}
        return {key: value for key, value in write(self).items() if given.get(key, True)}

    @model_validator(mode="after")
    def _sections_fit_together(self) -> Self:
        check_distinct((shift.name for shift in self.shift), "shift")
        check_distinct((contract.name for contract in self.contract), "contract")
        if self.has_contract and not self.has_wage:
            raise InputError(WAGE_MISSING)
        problems = [problem for contract in self.contract for problem in contract.clashes_with(self.staff.wage)]
        problems += [
            _NO_PRICE_FOR_SHORTFALL.under(f"contract.{contract.name}")
            for contract in self.contract
            if self.demand.required is not None
            and self.has_contract
            and not (self.has_promise or contract.covers_any_day)
        ]
        if self.demand.required is not None and self.has_promise:
            problems.append(
                "service.days_met: needs calls to work out a service level from, and demand.required gives only "
                "agents. Give the calls, or a shortfall_penalty in its place."
            )
        if self.demand.required is None and not self.service.has_target and not self.queue:
            problems.append(_TARGET_MISSING)
        problems += _queue_problems(self)
        if problems:
            raise InputError(*problems)
        return self


def _queue_problems(instance: Instance) -> Iterator[str]:
    queues, teams = [queue.name for queue in instance.queue or ()], teams_of(instance)
    if not queues and instance.demand.queue_correlation is not None:
        yield "demand.queue_correlation: needs queues. Add a [[queue]] for each kind of call, or remove it."
    known = {"queue": queues, "team": [team.name for team in teams], "shift": [each.name for each in instance.shift]}
    for kind in ("queue", "team"):
        check_distinct(known[kind], kind)
        if len(known[kind]) > MAX_QUEUES:
            yield f"{kind}: there are {len(known[kind])}, above the limit of {MAX_QUEUES}. Merge some."
    for key, kind, names in _names_used(instance):
        for name in sorted(set(names or ()) - set(known[kind])):
            yield f'{key}: there is no {kind} "{name}". {suggest(name, known[kind])}'
    for name in sorted(set(queues).difference(*(team.known for team in teams))):
        yield f"queue.{name}: no team knows it. Add it to the queues of a [[team]]."
    for key in sorted(_for_one_queue(instance) if queues else ()):
        yield f"{key}: does not work with several queues. Remove it."


def _names_used(instance: Instance) -> Iterator[tuple[str, str, Any]]:
    """Each key that names queues, teams or shifts, with their kind and the names."""
    for team in (teams := teams_of(instance)):
        yield from ((f"team.{team.name}", *each) for each in (("queue", team.known), ("shift", team.shifts)))
    for contract in instance.contract:
        yield f"contract.{contract.name}.team", "team", contract.team
        for path, layer in contract.layer_paths.items():
            if layer.team is None and len(teams) > 1:
                raise InputError(f'{path}: needs the team of its agents. Add team = "{teams[-1].name}", say.')
            yield f"{path}.team", "team", layer.team and [layer.team]


def _for_one_queue(instance: Instance) -> set[str]:
    """The keys that are given, and mean something only where there is one queue."""
    given = {"risk": instance.risk, "solver.method": instance.solver.method != "auto"}
    tables = [("staff", instance.staff, "fractional"), ("demand", instance.demand, "calls total queue")]
    tables += [(f"contract.{each.name}", each, "shortfall_penalty") for each in instance.contract]
    for name, alone in queue_instances(instance).items():
        if alone.service.level is None:
            raise InputError(f'queue.{name}: needs a level. Add level = 0.8 and within = "20s", say.')
        tables.append((f"queue.{name}", alone.service, "max_occupancy concurrency lagged_load"))
        given |= {f"queue.{name}.{key}": True for key in alone.demand.given("required", "scenarios")}
    values = {f"{name}.{key}": getattr(table, key) for name, table, keys in tables for key in keys.split()}
    return {key for key, value in (given | values).items() if value}


def queue_instances(instance: Instance) -> dict[str, Instance]:
    """Each queue's calls and targets, as an instance of one queue."""
    keys, instances = keys_of(instance) if instance.queue else {}, {}
    shared = {table: keys.get(table, {}) for table in ("demand", "service", "scenarios")}
    for queue in instance.queue or ():
        with about_key(f"queue.{queue.name}"):
            instances[queue.name] = build_instance(queue.alone(shared), source_of(instance))
    return instances


def teams_of(instance: Instance, contract: Contract | None = None) -> list[Team]:
    """The teams, on the contract's terms. Without `[[team]]`, each queue has one of its own."""
    teams = instance.team or [Team(name=queue.name, queues=(queue.name,)) for queue in instance.queue or ()]
    terms = {name: own.model_dump(exclude_none=True) for name, own in ((contract and contract.team) or {}).items()}
    return [validated(Team, each.model_dump() | terms.get(each.name, {}), f"team.{each.name}") for each in teams]


def refuse_queues(instance: Instance, what: str) -> Instance:
    if instance.queue:
        raise InputError(f"{source_of(instance)}: {what} does not work with [[queue]]. Give an instance of one queue.")
    return instance


def source_of(instance: Instance) -> str:
    """What messages call the instance: its file, where it has one."""
    return instance._source


def build_instance(keys: dict[str, Any], source: str) -> Instance:
    """An instance that remembers where it came from."""
    instance = Instance(**keys)
    instance._source = source
    return instance


def keys_of(instance: Instance) -> dict[str, Any]:
    """The keys that were given, spelled as in a file, so that they can be changed and checked again."""
    return instance.model_dump(exclude_unset=True, exclude_none=True)


def check_priced(instance: Instance) -> None:
    """Refuse an instance that does not say what makes one plan better than another."""
    demand = instance.demand
    spreads = [value for spread in (demand.cv, demand.sd) for value in as_list(spread)]
    problems: list[str] = [] if instance.has_wage else [WAGE_MISSING]
    if demand.required is not None and any(spreads) and not instance.has_contract:
        problems.append(
            "contract: is missing, so nothing says how much a busy day matters. Add a [[contract]] with "
            "shortfall_penalty, the cost of each missing agent-hour."
        )
    if problems:
        raise InputError(*problems)


def find_contract(instance: Instance, name: str | None) -> Contract:
    """The contract of that name, or else the first."""
    if name is None:
        return instance.contract[0]
    by_name = {contract.name: contract for contract in instance.contract}
    alike = [contract for contract in instance.contract if contract.name.casefold() == name.strip().casefold()]
    if name in by_name or len(alike) == 1:
        return by_name.get(name, alike[0])
    raise InputError(f'there is no contract named "{name}". {suggest(name, by_name)}')
