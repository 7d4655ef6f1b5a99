"""What there is to say of the service that a plan delivers. Each text is empty where it does not apply."""

from flexstaff.planning.results.plan import PlanResult
from flexstaff.planning.teams.judging import TeamService
from flexstaff.reports.plan import terms
from flexstaff.reports.simulation.text import queue_headline
from flexstaff.units import format_duration
from flexstaff.wording import chance, listed, percent, quoted, stated_share

_NO_LEVEL = 0.0005
_NOTABLE = 0.004  # a difference between the formulas' level and that of days played


def answer_time(plan: PlanResult) -> str:
    """Like "within 20s"."""
    within = plan.instance.service.within
    return "in time" if plan.instance.queue else f"within {format_duration(within)}" if within else "at once"


def wait(seconds: float) -> str:
    return format_duration(round(seconds, 1 if seconds < 10 else 0))


def headline(plan: PlanResult) -> str:
    """The service in one sentence: the level and how often it is met, or else the wait and who hangs up."""
    service, wanted = plan.service, plan.instance.service
    if service is None or not plan.days["calls"].any():
        return ""
    if isinstance(service, TeamService):
        return queue_headline(service)
    if service.service_level is None:
        waiting = _waiting(plan)
        return f"{waiting[0].upper()}{waiting[1:]}." if waiting else ""
    text = f"It answers {percent(service.service_level)} of {terms.calls(plan)} {answer_time(plan)}"
    if wanted.level is None or service.days_met is None:
        return f"{text}."
    target = f"the {stated_share(wanted.level)} target"
    if service.played_level is not None and abs(service.played_level - service.service_level) >= _NOTABLE:
        text += f" ({percent(service.played_level)} when played call by call)"
    promise = "" if wanted.days_met is None else f" (the promise is {stated_share(wanted.days_met)})"
    return f"{text}, and meets {target} on {chance(service.days_met)} of days{promise}."


def details(plan: PlanResult) -> str:
    """What the headline leaves out."""
    service = plan.service
    if service is None or not plan.days["calls"].any():
        return ""
    parts = []
    if service.bad_day_level is not None:
        level = f"{percent(service.bad_day_level)} or less" if service.bad_day_level >= _NO_LEVEL else "0%"
        parts.append(f"1 day in 20 has a level of {level}")
    if service.service_level is not None:
        parts.append(_waiting(plan))
    if service.occupancy is not None:
        parts.append(f"occupancy is {service.occupancy:.0%}")
    return "; ".join(part for part in parts if part)


def _waiting(plan: PlanResult) -> str:
    service, wanted = plan.service, plan.instance.service
    assert service is not None
    if service.asa_seconds is not None:
        limit = "" if wanted.max_asa is None else f" (target {format_duration(wanted.max_asa)})"
        parts = [f"the average wait is {wait(service.asa_seconds)}{limit}"]
    else:
        parts = ["on some days calls outrun the agents, so the mean wait has no end"] if wanted.patience is None else []
    if wanted.patience is not None and service.abandon_rate is not None:
        limit = "" if wanted.max_abandon is None else f" (target {stated_share(wanted.max_abandon)})"
        parts.append(f"{percent(service.abandon_rate)} of {terms.calls(plan)} are abandoned{limit}")
    return listed(parts)


def policy(plan: PlanResult) -> str:
    """What the corrections follow, where that was found with the plan."""
    service = plan.service
    if service is None or service.unused_layers is None:
        return ""
    if len(service.unused_layers) == len(plan.layers):
        return "none: the plan is cheapest without them"
    parts = []
    if abs(margin := service.implied_margin or 0) >= _NOTABLE:
        parts.append(f"aim at {percent(abs(margin))} {'more' if margin > 0 else 'fewer'} {terms.calls(plan)}")
    parts += [f"do without {quoted(name)}" for name in service.unused_layers]
    return f"they {listed(parts)}" if parts else ""
