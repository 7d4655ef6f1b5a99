"""`evaluate`: the cost of a plan that was made elsewhere."""

from collections.abc import Callable
from typing import Unpack

from flexstaff.errors import warn
from flexstaff.instance.loading import InstanceSource, load_instance
from flexstaff.instance.overrides import Overrides
from flexstaff.instance.schema import source_of
from flexstaff.instance.validation import about
from flexstaff.planning.cases import prepare
from flexstaff.planning.given_plan import price_given_plan
from flexstaff.reports.plan.result import Plan
from flexstaff.scenarios.resolving import resolve
from flexstaff.tables import ReadKeywords, Source, read_options, read_plan


def evaluate(
    instance: InstanceSource,
    plan: Source,
    *,
    contract: str | None = None,
    overrides: Overrides | None = None,
    progress: Callable[[str], None] | None = None,
    **options: Unpack[ReadKeywords],
) -> Plan:
    """Price `plan`, a file or table of `time, staff`, as `solve` prices its own. `options` say how to read it."""
    loaded = load_instance(instance, overrides=overrides)
    table = read_plan(plan, read_options(options))
    with about(source_of(loaded)):
        result = price_given_plan(prepare(resolve(loaded), contract), table, progress)
    warn(result.notes)
    return Plan(**vars(result))
