"""The service of a roster, for someone who has given no wage and so has no costs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from flexstaff.errors import InputError
from flexstaff.instance.schema import WAGE_MISSING, Instance
from flexstaff.planning.delivered import DeliveredService, long_call_hints, luck_for, service_over, staffed_days
from flexstaff.planning.documents import inputs_of, records
from flexstaff.planning.given_plan import GivenPlan
from flexstaff.planning.pricing import trial_days
from flexstaff.planning.results.assumptions import assumptions
from flexstaff.planning.results.tables import agent_counts
from flexstaff.scenarios.timeline import Timeline
from flexstaff.version import FORMAT, __version__


@dataclass(frozen=True, eq=False, repr=False)
class ServiceResult:
    """What a plan delivers, without what it costs."""

    name: str | None
    service: DeliveredService
    intervals: pd.DataFrame  # those of `service`, with `staff`, `required_at_mean` and `mean_calls`
    agent_hours: float  # scheduled
    timeline: Timeline
    assumptions: pd.DataFrame
    instance: Instance
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """The result as a JSON document."""
        return {
            "format": FORMAT,
            "version": __version__,
            "name": self.name,
            "service": self.service.to_dict(),
            "intervals": records(self.intervals),
            "agent_hours": self.agent_hours,
            "notes": list(self.notes),
            **inputs_of(self.instance),
        }


def roster_service(given: GivenPlan) -> ServiceResult:
    """The service on the days that `evaluate` would price the roster on."""
    period = given.case.period
    if not period.has_calls:
        raise InputError(f"{WAGE_MISSING} With demand.required there are no calls, and so no service level to give.")
    scenarios = trial_days(period).scenarios
    days = staffed_days(period, given.case.problem, scenarios, given.staff + 0 * scenarios.required)
    service = service_over(days, scenarios.weights, luck_for(period, days, scenarios.weights, given.case.goal.care))
    return ServiceResult(**described(given, service, long_call_hints(period)))


def described(given: GivenPlan, service: DeliveredService, notes: Sequence[str]) -> dict[str, Any]:
    """The fields of a `ServiceResult`."""
    case, period, intervals = given.case, given.case.period, service.intervals.copy()
    intervals.insert(2, "staff", agent_counts(case.problem, given.staff))
    intervals.insert(3, "required_at_mean", agent_counts(case.problem, period.required_at_mean))
    intervals.insert(4, "mean_calls", period.mean_calls)
    return {
        "name": case.resolved.instance.name,
        "service": service,
        "intervals": intervals,
        "agent_hours": float(given.staff.sum() * period.timeline.hours),
        "timeline": period.timeline,
        "assumptions": assumptions(case.resolved),
        "instance": case.resolved.instance,
        "notes": (*case.notes, *given.notes, *notes),
    }
