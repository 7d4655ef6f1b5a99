"""A plan with all that is known of it, and its JSON document."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from flexstaff.arrays import Floats
from flexstaff.instance.schema import Instance
from flexstaff.model.problem import Problem
from flexstaff.planning.checks.certificate import Certificate
from flexstaff.planning.checks.newsvendor import Newsvendor
from flexstaff.planning.delivered import DeliveredService
from flexstaff.planning.documents import fields_of, inputs_of, records
from flexstaff.planning.luck import Luck
from flexstaff.planning.pricing import Pricing, TrialDays
from flexstaff.scenarios.period import Period
from flexstaff.solving.budget import Solution, Status
from flexstaff.version import FORMAT, __version__

TEAM = "team: "  # before a team's name, in the column of its agents


@dataclass(frozen=True)
class Evaluation:
    """The plan on days that it was not made for, unless `in_sample`. Money is for all the planned days."""

    expected_cost: float
    ci95: tuple[float, float]
    in_sample: bool
    scenarios: int
    mean_plan_cost: float
    saving: float  # over the plan for the mean forecast; negative where that plan is cheaper
    saving_ci95: tuple[float, float]
    perfect_information_cost: float
    excess_cost: float  # over perfect information, as a share of it
    bad_day_cost: float  # the 95th percentile of one day's cost
    cvar: float | None  # at `risk.level`, where the instance has one
    chance_short: float  # that some interval needs more agents than are scheduled
    chance_uncovered: float  # that in some interval the layers cannot supply them either
    uncovered_hours: float
    idle_hours: float
    hindsight_cost: float | None  # of this plan with every notice ignored; None without notice
    # Those above hold the shortfall penalty. These are cash.
    paid: float
    bad_day_paid: float
    hindsight_paid: float | None
    mean_plan_paid: float
    mean_plan_service_level: float | None
    # Usual practice: Erlang staffing for the mean forecast, with the least flat buffer that gives this plan's service.
    usual_buffer: float | None = None  # None where no buffer does, or there are no calls
    usual_paid: float | None = None
    usual_service_level: float | None = None
    apart_cost: float | None = None  # with teams, of planning each queue alone


@dataclass(frozen=True, eq=False)
class Workings:
    """What reports draw on. Not part of the public interface."""

    period: Period
    problem: Problem
    solution: Solution
    days: TrialDays
    pricing: Pricing
    mean_plan_paid: Floats  # in each scenario
    luck: Luck | None = None

    @property
    def paid(self) -> Floats:
        """In each scenario."""
        return np.asarray(self.pricing.paid.sum(axis=1))


@dataclass(frozen=True, eq=False, repr=False)
class PlanResult:
    name: str | None
    contract: str
    status: Status
    objective: float
    bound: float
    gap: float
    intervals: pd.DataFrame
    days: pd.DataFrame
    shifts: pd.DataFrame
    roster: pd.DataFrame  # one row for each agent and day worked
    people: pd.DataFrame
    broken_rules: pd.DataFrame
    paid_hours: float
    fte: float | None
    layers: pd.DataFrame
    costs: pd.DataFrame
    reserved: Mapping[str, float]
    evaluation: Evaluation
    service: DeliveredService | None  # None where the demand is agents required, not calls
    newsvendor: Newsvendor | None
    certificate: Certificate | None
    negotiation: pd.DataFrame | None
    assumptions: pd.DataFrame
    instance: Instance
    notes: tuple[str, ...]
    _workings: Workings

    @property
    def headcount(self) -> int | None:
        """The lines of the roster; None where the plan has none."""
        return int(self.roster["agent"].nunique()) or None

    def to_dict(self) -> dict[str, Any]:
        """The JSON document that result.json holds."""
        solution = self._workings.solution
        return {
            "format": FORMAT,
            "version": __version__,
            "name": self.name,
            "contract": self.contract,
            "status": self.status,
            "gap": self.gap,
            "bound": self.bound,
            "objective": self.objective,
            "intervals": records_with_layers(self.intervals, self.layers),
            "days": records(self.days),
            "shifts": records(self.shifts),
            "roster": roster_lines(self.roster),
            **{key: records(getattr(self, key)) for key in ("people", "broken_rules")},
            "headcount": self.headcount,
            "paid_hours": self.paid_hours,
            "fte": self.fte,
            "reserved": dict(self.reserved),
            "layers": records(self.layers),
            "costs": records(self.costs),
            "evaluation": fields_of(self.evaluation),
            "service": self.service and self.service.to_dict(),
            "newsvendor": fields_of(self.newsvendor),
            "certificate": fields_of(self.certificate),
            "negotiation": None if self.negotiation is None else records(self.negotiation),
            "solver": {
                "method": solution.method,
                "rounds": solution.rounds,
                "seconds": round(solution.seconds, 3),
            },
            "notes": list(self.notes),
            **inputs_of(self.instance),
        }


def roster_lines(roster: pd.DataFrame) -> list[dict[str, Any]]:
    lines: dict[int, dict[str, Any]] = {}
    for row in records(roster):
        agent, name = row.pop("agent"), row.pop("name", None)
        line = {"agent": agent, "name": name, "shift": row["shift"], "team": row.pop("team", None), "days": []}
        lines.setdefault(agent, line)["days"].append(row)
    return list(lines.values())


def layer_column(direction: str, name: str) -> str:
    """The prefix keeps a layer's name from clashing with another column."""
    return f"{direction}: {name}"


def records_with_layers(intervals: pd.DataFrame, layers: pd.DataFrame) -> list[dict[str, Any]]:
    """A table of intervals for JSON, with the layers' columns gathered under "layers"."""
    names = list(layers["name"])
    columns = [layer_column(*layer) for layer in zip(layers["direction"], names, strict=True)]
    if teams := [column for column in intervals.columns if column.startswith(TEAM)]:
        agents = records(intervals[teams].rename(columns=lambda column: column.removeprefix(TEAM)))
        intervals = intervals.drop(columns=teams).assign(teams=pd.Series(agents))
    rows = zip(records(intervals.drop(columns=columns)), intervals[columns].to_numpy().tolist(), strict=True)
    return [row | {"layers": dict(zip(names, use, strict=True))} for row, use in rows]


def workings_of(plan: PlanResult) -> Workings:
    """What reports need beyond the plan's public figures."""
    return plan._workings
