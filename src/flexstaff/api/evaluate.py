"""`evaluate`: the service and the cost of a plan that was made elsewhere."""

from collections.abc import Callable
from typing import Unpack

from flexstaff.errors import warn
from flexstaff.instance.loading import InstanceSource
from flexstaff.instance.overrides import Overrides
from flexstaff.instance.schema import source_of
from flexstaff.instance.validation import about
from flexstaff.planning.evaluating import price_given_plan
from flexstaff.planning.given_plan import read_given_plan
from flexstaff.planning.roster_service import roster_service
from flexstaff.planning.saved_plan import PlanSource
from flexstaff.planning.teams.planning import price_teams, service_of_teams
from flexstaff.reports.plan.result import Plan
from flexstaff.reports.simulation.result import RosterService
from flexstaff.tables import ReadKeywords, Source, read_options


def evaluate(
    instance: InstanceSource,
    plan: Source | PlanSource,
    *,
    contract: str | None = None,
    overrides: Overrides | None = None,
    progress: Callable[[str], None] | None = None,
    **options: Unpack[ReadKeywords],
) -> Plan | RosterService:
    """Price `plan`, and say what service it delivers, as `solve` does for its own.

    `plan` is a table of `time, staff` or a roster, and `options` say how to read it; or it is a saved plan. The
    instance needs no contract. If it has no wage either, the result has the `service` and `intervals`, but no costs.
    """
    given = read_given_plan(instance, plan, contract, overrides, read_options(options))
    price, serve = (price_teams, service_of_teams) if given.case.period.queues else (price_given_plan, roster_service)
    with about(source_of(given.case.resolved.given)):
        if given.case.resolved.instance.has_wage:
            result: Plan | RosterService = Plan(**vars(price(given, progress)))
        else:
            result = RosterService(**vars(serve(given)))
    warn(result.notes)
    return result
