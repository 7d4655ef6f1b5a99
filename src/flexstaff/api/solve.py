"""`solve`: the plan of least expected cost."""

from collections.abc import Callable

from flexstaff.errors import warn
from flexstaff.instance.loading import InstanceSource, load_instance
from flexstaff.instance.overrides import Overrides
from flexstaff.instance.schema import source_of
from flexstaff.instance.validation import about
from flexstaff.planning.cases import prepare
from flexstaff.planning.solve import solve_case
from flexstaff.reports.plan.result import Plan
from flexstaff.scenarios.resolving import resolve


def solve(
    instance: InstanceSource,
    *,
    contract: str | None = None,
    overrides: Overrides | None = None,
    certify: bool = False,
    negotiate: bool = False,
    progress: Callable[[str], None] | None = None,
) -> Plan:
    """Find the day's plan of least expected cost under one contract, by default the first.

    `instance` is a file, a dictionary of its keys, or an `Instance`; `overrides` changes keys.
    `certify` bounds the distance to the optimum under the true distribution. `negotiate` prices each limit of
    the contract. `progress` is called with a line of text now and then.
    """
    loaded = load_instance(instance, overrides=overrides)
    with about(source_of(loaded)):
        case = prepare(resolve(loaded), contract)
        result = solve_case(case, with_certificate=certify, with_negotiation=negotiate, progress=progress)
    warn(result.notes)
    return Plan(**vars(result))
