"""The instance: everything about one day's staffing problem."""

from collections.abc import Callable
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, PrivateAttr, ValidationError, model_serializer, model_validator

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
    Share,
    as_list,
)
from flexstaff.instance.service import Service
from flexstaff.instance.validation import explain
from flexstaff.instance.workforce import Shift, Staff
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
            super().__init__(**keys)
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
        if self.demand.required is None and not self.service.has_target:
            problems.append(_TARGET_MISSING)
        if problems:
            raise InputError(*problems)
        return self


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
