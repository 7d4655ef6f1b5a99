"""How a plan was reached, and how far it can be trusted. Each text is empty where it does not apply."""

from collections.abc import Iterable

import numpy as np

from flexstaff.planning.goals import goal_of
from flexstaff.planning.results.plan import PlanResult, workings_of
from flexstaff.reports.parts.verdict import Fact, said
from flexstaff.reports.plan import service as service_text
from flexstaff.reports.plan import terms
from flexstaff.reports.plan.terms import HALF_A_CENT
from flexstaff.wording import counted, money, money_range, percent

_NOTABLE_ERROR = 0.01  # a sampling error above this share of the cost is shown with the plan
_SIMULATED = "Service is simulated call by call. The need shown is that of one team that knows every queue."


def checks(plan: PlanResult) -> list[Fact]:
    return said(
        [
            ("Precision", precision(plan)),
            ("Corrections", service_text.policy(plan)),
            ("Foresight", "" if plan.instance.queue else _foresight(plan)),
            ("Correlation", correlation(plan)),
            ("Solver", solver(plan)),
            ("Certificate", _certificate(plan)),
            ("Cross-check", _theorem(plan)),
        ]
    )


def _tried(plan: PlanResult, how: str) -> str:
    """The scenarios behind the figures, like "40 given days"."""
    count = plan.evaluation.scenarios
    if terms.has_several_days(plan):
        return f"{counted(count, f'{how} run')} of the {terms.period(plan)}"
    return counted(count, f"{how} day")


def precision(plan: PlanResult) -> str:
    """Why the average cost may be off. Empty for fresh simulated days with a small sampling error."""
    evaluation, reasons = plan.evaluation, []
    low, high = evaluation.ci95
    if evaluation.in_sample:
        flattery = "" if terms.is_given(plan) else ", which flatters a plan made for them"
        reasons.append(f"priced on the {_tried(plan, 'given')}{flattery}")
    if (high - low) / 2 > _NOTABLE_ERROR * abs(evaluation.expected_cost) + HALF_A_CENT:
        reasons.append(f"the true average{_with_penalty(plan)} could be {money_range(low, high)}")
    return "; ".join(reasons)


def _with_penalty(plan: PlanResult) -> str:
    return " with the penalty" if terms.penalty(plan) else ""


def _foresight(plan: PlanResult) -> str:
    evaluation = plan.evaluation
    perfect = evaluation.perfect_information_cost
    # With notice, the cost with hindsight is the nearer yardstick.
    if evaluation.hindsight_cost is not None or abs(extra := evaluation.paid - perfect) < HALF_A_CENT:
        return ""
    size = percent(abs(extra) / perfect) if perfect else money(abs(extra))
    return f"exactly the agents needed would cost {money(perfect)}; this is {size} {'more' if extra > 0 else 'less'}"


def correlation(plan: PlanResult) -> str:
    """How closely intervals, and days, are taken to be busy together. Empty where there is no such choice."""
    demand = plan.instance.demand
    if len(plan.intervals) == 1 or terms.is_certain(plan) or demand.scenarios is not None:
        return ""
    sources = dict(zip(plan.assumptions["key"], plan.assumptions["source"], strict=True))

    def stated(key: str) -> str:
        is_given = sources.get(f"demand.{key}") != "default"
        source = "" if is_given else " (forecast)" if "demand.history" in sources else " (the default)"
        return f"{getattr(demand, key) or 0:g}{source}"

    if plan.instance.queue:
        return f"{stated('queue_correlation')} between queues; at 1, all are busy or quiet together"
    if demand.factors is None:
        within = stated("correlation")
    else:
        days = [np.array(demand.factors[day.span]) for day in terms.open_days(plan)]
        pairs = np.concatenate([(day @ day.T)[np.triu_indices(len(day), 1)] for day in days])
        within = f"{pairs.mean() if len(pairs) else 1:z.2f} (forecast)"
    if terms.has_several_days(plan):
        return f"{within} within a day, {stated('day_correlation')} between days; at 1, all are busy or quiet together"
    return f"{within}; at 1, intervals are all busy or quiet together"


def _theorem(plan: PlanResult) -> str:
    if (check := plan.newsvendor) is None or terms.is_certain(plan):
        return ""
    return (
        f"the plan {'matches' if check.agrees else 'differs from'} Ding and Koole's formula (Theorem 1), which gives "
        f"each interval enough agents for {percent(check.quantile)} of days"
    )


def solver(plan: PlanResult) -> str:
    if terms.is_given(plan):
        stopped = f"; pricing stopped at the time limit, so the cost may be {plan.gap:z.3%} too high"
        return "the plan was given, not optimised" + (stopped if plan.status == "time_limit" else "")
    if (aim := goal_of(plan.instance).aim) and (plan.status != "time_limit" or plan.instance.queue):
        return f"the cheapest plan found that {aim}"
    if plan.status == "bounded":
        return f"not proven best, but no plan or way of ordering can be more than {plan.gap:z.2%} cheaper"
    return f"{'stopped at the time limit' if plan.status == 'time_limit' else plan.status}; {within(plan.gap)}"


def within(gap: float) -> str:
    """The solver's gap in plain words."""
    return f"within {gap:z.3%} of the best plan for the days tried"


def _certificate(plan: PlanResult) -> str:
    if (proof := plan.certificate) is None:
        return ""
    sure = "proven" if proof.confidence == 1 else f"{proof.confidence:.0%} sure"
    gap = f"{money(proof.gap_at_most)} {terms.per_period(plan)} ({proof.relative_gap_at_most:.3%})"
    return f"within {gap} of the true optimum, {sure}"


def method(plan: PlanResult, beside: Iterable[PlanResult] = ()) -> list[str]:
    """Paragraphs on the model, and on the days behind the figures. They also hold for the plans `beside` it."""
    service = (
        f"Service comes from queueing formulas, for the agents who are there after any corrections. Busy days weigh "
        f"more, as they have more {terms.calls(plan)}. The formulas take each interval on its own, so some days were "
        "also played call by call. The days on target and the level of a bad day include the luck that those show."
    )
    service = _SIMULATED if plan.instance.queue else service
    return [_corrections(plan, [plan, *beside]), *([service] if plan.service else []), _sample(plan)]


def _corrections(plan: PlanResult, plans: list[PlanResult]) -> str:
    if all(each.layers.empty for each in plans):
        return "Agents are scheduled in advance, and nobody is added or released on the day."
    text = "Agents are scheduled in advance. On the day, agents are added or released as the contract allows."
    if terms.is_certain(plan):
        return text
    if any(workings_of(each).problem.has_notice for each in plans):
        return (
            f"{text} What needs notice is ordered on the forecast and the {terms.calls(plan)} counted so far, by the "
            "rule that flexstaff adapt follows, and the order stands. The rest follows the demand at once."
        )
    return (
        f"{text} No notice is stated, so they are taken to follow the demand at once. A team that must "
        "order ahead will do less well: give each kind of flexibility its notice to see by how much."
    )


def _sample(plan: PlanResult) -> str:
    if plan.evaluation.in_sample:
        flattery = " The same days serve both to plan and to judge, which flatters the plan."
        return f"The figures are averages over the {_tried(plan, 'given')}.{'' if terms.is_given(plan) else flattery}"
    if terms.is_certain(plan):
        return "The demand is taken as certain."
    text = f"The figures are averages over {_tried(plan, 'simulated')} that were not used for planning."
    if not terms.cost_varies(plan) and not terms.penalty(plan):
        return text
    return (
        f"{text} With 95% confidence, the true average{_with_penalty(plan)} is {money_range(*plan.evaluation.ci95)}. "
        "That is only the sampling error: it is not the range of what may happen, nor does it allow for wrong "
        "assumptions."
    )
