"""Contracts side by side: each with its own best plan, all priced on the same days."""

import itertools
import math
import threading
from collections.abc import Mapping
from concurrent.futures import CancelledError
from dataclasses import dataclass
from typing import Any

import pandas as pd

from flexstaff.errors import NoPlanError
from flexstaff.instance.schema import Instance
from flexstaff.planning.cases import Case, prepare
from flexstaff.planning.delivered import FIGURES, long_call_hints
from flexstaff.planning.documents import inputs_of, records
from flexstaff.planning.pricing import TrialDays, trial_days
from flexstaff.planning.results.assumptions import assumptions
from flexstaff.planning.results.plan import PlanResult
from flexstaff.planning.solve import solve_case
from flexstaff.scenarios.period import Period
from flexstaff.scenarios.resolving import Resolved
from flexstaff.solving.budget import Progress, labelled
from flexstaff.solving.threads import run_in_threads
from flexstaff.version import FORMAT, __version__
from flexstaff.wording import quoted_list

_TEAM_LUCK = 0.005  # of the cost: by how much two searches for the same teams may differ
_OTHER_GOALS = (
    "The contracts have different goals, so the ranking is not like for like: {} must meet the targets on average, and "
    "the rest pay for missing agents. Give a shortfall_penalty to all or to none, or promise service.days_met."
)


@dataclass(frozen=True, eq=False, repr=False)
class ComparisonResult:
    name: str | None
    contracts: pd.DataFrame  # best first
    plans: Mapping[str, PlanResult]  # in the instance's order
    ties: tuple[tuple[str, str], ...]  # pairs that cannot be told apart
    in_sample: bool
    assumptions: pd.DataFrame
    instance: Instance
    notes: tuple[str, ...]

    @property
    def best(self) -> str:
        return str(self.contracts["name"].iloc[0])

    def to_dict(self) -> dict[str, Any]:
        """The JSON document that result.json holds."""
        contracts = []
        for row in records(self.contracts):
            plan = self.plans[row["name"]]
            row["extra_cost_ci95"] = [row.pop("extra_cost_low"), row.pop("extra_cost_high")]
            row |= {
                "ci95": list(plan.evaluation.ci95),
                "service": plan.service and plan.service.to_dict(),
                "staff": plan.intervals["staff"].tolist(),
                "reserved": dict(plan.reserved),
                "costs": records(plan.costs),
                "negotiation": None if plan.negotiation is None else records(plan.negotiation),
            }
            contracts.append(row)
        return {
            "format": FORMAT,
            "version": __version__,
            "name": self.name,
            "in_sample": self.in_sample,
            "contracts": contracts,
            "ties": [list(pair) for pair in self.ties],
            "notes": list(self.notes),
            **inputs_of(self.instance),
        }


def compare_contracts(
    resolved: Resolved, *, with_negotiation: bool = False, progress: Progress | None = None
) -> ComparisonResult:
    period = Period(resolved.instance)
    cases = [prepare(resolved, contract.name, period) for contract in resolved.instance.contract]
    days = trial_days(period, *(case.problem for case in cases))
    plans, left_out = _solved_side_by_side(cases, days, with_negotiation, progress)
    ranked = sorted(plans.values(), key=lambda plan: round(plan.evaluation.expected_cost, 8))
    ties = tuple(
        (one.contract, other.contract) for one, other in itertools.combinations(ranked, 2) if _tied(one, other)
    )
    table = pd.DataFrame([_row(plan, ranked, ties) for plan in ranked])
    shared_notes = set(resolved.notes) | {note for case in cases for note in case.notes}
    shared_notes |= set(long_call_hints(cases[0].period))
    notes = [note if note in shared_notes else f"{name}: {note}" for name, plan in plans.items() for note in plan.notes]
    if (safest := ranked[int(table["risk_adjusted_cost"].round(8).argmin())].contract) != ranked[0].contract:
        notes.append(f'The ranking is by expected cost. With [risk] weighed in, "{safest}" comes first.')
    if unpriced := [case.contract.name for case in cases if not case.goal.charges_shortfall and case.goal.aim]:
        notes += [_OTHER_GOALS.format(quoted_list(unpriced))] * (len(unpriced) < len(cases))
    return ComparisonResult(
        name=resolved.instance.name,
        contracts=table,
        plans=plans,
        ties=ties,
        in_sample=days.in_sample,
        assumptions=assumptions(resolved),
        instance=resolved.instance,
        notes=tuple(dict.fromkeys([*left_out, *notes])),
    )


def _solved_side_by_side(
    cases: list[Case], days: TrialDays, with_negotiation: bool, progress: Progress | None
) -> tuple[dict[str, PlanResult], list[str]]:
    """The plan of each contract that has one, and a note on each that cannot reach its goal.

    Each is solved as it would be alone, so its plan depends on neither the others nor the number of cores.
    """
    period, stopped, plans = cases[0].period, threading.Event(), {}
    failures: dict[str, NoPlanError] = {}
    problems = [case.problem for case in cases]
    if not all(problem.has_notice for problem in problems):
        period.scenarios  # noqa: B018 (drawn once, before the threads all want them)

    def report(message: str) -> None:
        if stopped.is_set():
            raise CancelledError
        if progress is not None:
            progress(message)

    def solve(case: Case) -> None:
        name = case.contract.name
        try:
            plans[name] = solve_case(
                case, days=days, with_negotiation=with_negotiation, progress=labelled(report, name)
            )
        except NoPlanError as error:
            if case.goal.charges_shortfall:
                raise
            failures[name] = error

    # The slowest go first, so that no core is left alone with one at the end.
    run_in_threads(solve, sorted(cases, key=lambda case: not case.problem.needs_lp), cancel=stopped.set)
    names = [case.contract.name for case in cases]
    if not plans:
        raise failures[names[0]]
    return {name: plans[name] for name in names if name in plans}, [
        f"{name}: is left out of the ranking. {failures[name]}" for name in names if name in failures
    ]


def _extra_cost_ci95(plan: PlanResult, cheaper: PlanResult) -> tuple[float, float]:
    """Paired: both meet the same days, so most of the days' own variation cancels."""
    return plan._workings.days.ci95(plan._workings.pricing.day_costs - cheaper._workings.pricing.day_costs)


def _tied(cheaper: PlanResult, other: PlanResult) -> bool:
    """Whether sampling, or what the solver left unproven, could account for the difference."""
    # Under notice a wide gap is mostly a weak bound, and the price is that of the rule that would be followed.
    is_weak = other.status == "bounded" and other.evaluation.hindsight_cost is not None
    unproven = 0 if is_weak else _TEAM_LUCK * other.objective if other.instance.queue else other.objective - other.bound
    return _extra_cost_ci95(other, cheaper)[0] <= unproven + 1e-9 * abs(other.objective)


def _or_nan(value: float | None) -> float:
    return math.nan if value is None else value


def _row(plan: PlanResult, ranked: list[PlanResult], ties: tuple[tuple[str, str], ...]) -> dict[str, Any]:
    evaluation, problem, (best, *others) = plan.evaluation, plan._workings.problem, ranked
    lead = others[0].evaluation.expected_cost - evaluation.expected_cost if others and plan is best else math.nan
    extra = max(evaluation.expected_cost - best.evaluation.expected_cost, 0.0)
    low, high = _extra_cost_ci95(plan, best)
    tail = evaluation.expected_cost if evaluation.cvar is None else evaluation.cvar
    return {
        "name": plan.contract,
        "expected_cost": evaluation.expected_cost,
        "extra_cost": extra,
        "extra_cost_low": low,
        "extra_cost_high": high,
        "tied_with_best": (best.contract, plan.contract) in ties,
        "bad_day_cost": evaluation.bad_day_cost,
        "uncovered_hours": evaluation.uncovered_hours,
        "fee": problem.fee,
        "break_even_fee": problem.fee - extra / len(problem.stages),
        "losing_fee": problem.fee + max(lead, 0.0) / len(problem.stages),
        "hindsight_cost": _or_nan(evaluation.hindsight_cost),
        "mean_plan_cost": evaluation.mean_plan_cost,
        "risk_adjusted_cost": evaluation.expected_cost + problem.risk_weight * (tail - evaluation.expected_cost),
        "objective": plan.objective,
        "bound": plan.bound,
        "status": plan.status,
        "gap": plan.gap,
        **{name: _or_nan(getattr(plan.service, name, None)) for name in (*FIGURES, "implied_penalty")},
        "paid_hours": plan.paid_hours,
        "fte": _or_nan(plan.fte),
        "paid": evaluation.paid,
        "extra_paid": evaluation.paid - best.evaluation.paid,
        "penalty": evaluation.expected_cost - evaluation.paid,
        "bad_day_paid": evaluation.bad_day_paid,
    }
