"""The instance: everything about one day's staffing problem."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, PrivateAttr, ValidationError, model_validator

from flexstaff.errors import InputError, suggest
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
)
from flexstaff.instance.service import Service
from flexstaff.instance.validation import explain
from flexstaff.instance.workforce import Shift, Staff
from flexstaff.version import FORMAT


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


class Instance(Section):
    """A checked, frozen instance. Its keyword arguments are the tables and keys of the instance file."""

    format: Annotated[Count, AfterValidator(check_format)] = FORMAT
    name: Name | None = None
    demand: Demand
    service: Service = Service()
    staff: Staff
    shift: Annotated[tuple[Shift, ...], named("shift")] = ()
    contract: Annotated[tuple[Contract, ...], named("contract"), NotEmpty]
    scenarios: Sampling = Sampling()
    risk: Risk | None = None
    solver: Solver = Solver()

    _source: str = PrivateAttr("the instance")

    def __init__(self, /, **keys: Any) -> None:
        try:
            super().__init__(**keys)
        except ValidationError as error:
            raise InputError(explain(error, Instance, keys)) from None

    @model_validator(mode="after")
    def _sections_fit_together(self) -> Self:
        check_distinct((shift.name for shift in self.shift), "shift")
        check_distinct((contract.name for contract in self.contract), "contract")
        problems = [problem for contract in self.contract for problem in contract.clashes_with(self.staff.wage)]
        if self.demand.required is None and not self.service.has_target:
            problems.append(
                'service: there is no target. Add level = 0.8 and within = "20s", say, or max_asa, '
                "max_abandon or max_occupancy."
            )
        if problems:
            raise InputError("\n".join(problems))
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


def find_contract(instance: Instance, name: str | None) -> Contract:
    """The contract of that name, or else the first."""
    if name is None:
        return instance.contract[0]
    by_name = {contract.name: contract for contract in instance.contract}
    alike = [contract for contract in instance.contract if contract.name.casefold() == name.strip().casefold()]
    if name in by_name or len(alike) == 1:
        return by_name.get(name, alike[0])
    raise InputError(f'there is no contract named "{name}". {suggest(name, by_name)}')
