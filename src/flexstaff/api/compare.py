"""`compare`: which contract to sign."""

from collections.abc import Callable
from dataclasses import replace

from flexstaff.errors import warn
from flexstaff.instance.loading import InstanceSource, load_instance
from flexstaff.instance.overrides import Overrides
from flexstaff.instance.schema import source_of
from flexstaff.instance.validation import about
from flexstaff.planning.comparison import compare_contracts
from flexstaff.reports.comparison.result import Comparison
from flexstaff.reports.plan.result import Plan
from flexstaff.scenarios.resolving import resolve


def compare(
    instance: InstanceSource,
    *,
    overrides: Overrides | None = None,
    negotiate: bool = False,
    progress: Callable[[str], None] | None = None,
) -> Comparison:
    """Solve each contract for its own best plan, price all on the same days, and rank them by expected cost.

    The arguments are those of `solve`.
    """
    loaded = load_instance(instance, overrides=overrides)
    with about(source_of(loaded)):
        result = compare_contracts(resolve(loaded), with_negotiation=negotiate, progress=progress)
    warn(result.notes)
    plans = {name: Plan(**vars(plan)) for name, plan in result.plans.items()}
    return Comparison(**vars(replace(result, plans=plans)))
