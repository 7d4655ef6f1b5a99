"""What there is to say of a plan's service, by the formulas or call by call."""

import numpy as np

from flexstaff.instance.service import OF_ANSWERED
from flexstaff.planning.delivered import DeliveredService
from flexstaff.planning.roster_service import ServiceResult
from flexstaff.planning.simulating.result import MATERIAL_DIFFERENCE, SimulationResult
from flexstaff.planning.teams.judging import TeamService
from flexstaff.queueing import calls_are_long
from flexstaff.reports.parts.columns import Table, TableColumn
from flexstaff.reports.parts.verdict import Verdict, said
from flexstaff.units import format_duration
from flexstaff.wording import chance, counted, fixed, listed, percent, quoted

_LABELS = {
    "service_level": "Service level",
    "days_met": "Days that meet it",
    "bad_day_level": "Level on a bad day (1 in 20)",
    "abandon_rate": "Callers who hang up",
    "asa_seconds": "Mean wait (ASA)",
    "occupancy": "Occupancy",
}
_MATERIAL_DAYS = 0.05  # a difference in the share of days met that needs explaining


def verdict(result: ServiceResult) -> Verdict:
    facts = [("Weakest", _weakest(result)), ("Scheduled", counted(result.agent_hours, "agent-hour"))]
    if not isinstance(result, SimulationResult):
        costs = ("Costs", "not worked out, since staff.wage is not given")
        title = result.name or "The service of a roster"
        return Verdict(title, _answer(result), said([*facts, costs]), (), result.notes)
    corrected = "" if result.contract is None else f"on each day, by the layers of {quoted(result.contract)}"
    checks = [
        ("Days met", _days_met_remark(result)),
        ("Corrected", corrected),
        ("Simulated", f"{counted(result.days, 'day')} and {counted(result.calls, 'call')}, with seed {result.seed}"),
    ]
    answer = [*_answer(result), *_differences(result)]
    return Verdict(result.name or "A plan, call by call", answer, said(facts), said(checks), result.notes)


def _answer(result: ServiceResult) -> list[str]:
    service, terms = result.service, result.instance.service
    if isinstance(service, TeamService):
        return [queue_headline(service)]
    if service.service_level is None:
        wait = "endless" if service.asa_seconds is None else _figure("asa_seconds", service.asa_seconds)
        return [f"The mean wait is {wait}. For a service level, add service.within."]
    what = "are answered within" if terms.definition in OF_ANSWERED or not terms.patience else "wait at most"
    answer = [f"{percent(service.service_level)} of calls {what} {format_duration(terms.within or 0)}."]
    if terms.level is not None and service.days_met is not None:
        answer.append(f"The target of {100 * terms.level:g}% is met on {chance(service.days_met)} of days.")
    return answer


def _weakest(result: ServiceResult) -> str:
    levels = result.intervals["service_level"].to_numpy()
    if len(levels) == 1 or np.isnan(levels).any():
        return ""
    return f"{result.timeline.name(int(levels.argmin()))}, with a service level of {percent(levels.min())}"


def _differences(result: SimulationResult) -> list[str]:
    table, timeline, terms = result.intervals, result.timeline, result.instance.service
    if result.service.service_level is None or result.formulas is None:
        return []
    own, other, differs = (table[name].to_numpy() for name in ("service_level", "formulas_service_level", "differs"))
    if not differs.any():
        if (np.abs(own - other) >= MATERIAL_DIFFERENCE).any():
            return ["Too few days were simulated to tell whether the formulas hold in every interval."]
        return [f"The formulas are within {100 * MATERIAL_DIFFERENCE:g} points of this in every interval."]
    sentences = []
    if (worse := differs & (own < other)).any():
        at = int(np.where(worse, other - own, 0).argmax())
        sentences.append(
            f"Callers get less than the formulas say at {timeline.describe(worse)}: at {timeline.name(at)} it is "
            f"{own[at]:.0%}, not {other[at]:.0%}."
        )
        if not terms.lagged_load and calls_are_long(timeline.interval, np.array(terms.handle_time), terms):
            sentences.append("Calls are long, so plan with service.lagged_load = true.")
    if (better := differs & (own > other)).any():
        sentences.append(f"Callers get more than the formulas say at {timeline.describe(better)}.")
    return sentences


def _days_met_remark(result: SimulationResult) -> str:
    own, other = result.service.days_met, result.formulas.days_met if result.formulas else None
    if own is None or other is None or abs(own - other) < _MATERIAL_DAYS:
        return ""
    return "simulated days also differ by the luck of when calls come, which solve counts and the formulas alone do not"


def _figure(name: str, value: float | None) -> str:
    if value is None:
        return "endless" if name == "asa_seconds" else ""
    return f"{fixed(value, 1)}s" if name == "asa_seconds" else percent(value)


def figure_table(result: ServiceResult) -> Table:
    """The figures for all the days; those of a simulation with their sampling error, and beside the formulas'."""
    if isinstance(result.service, TeamService):
        return queue_table(result.service)
    names = [name for name in _LABELS if _figure(name, getattr(result.service, name))]

    def column(heading: str, service: DeliveredService) -> TableColumn:
        return TableColumn(heading, [_figure(name, getattr(service, name)) for name in names])

    labels = TableColumn("Measure", [_LABELS[name] for name in names])
    if not isinstance(result, SimulationResult) or result.formulas is None:
        return [labels, column("Value", result.service)]
    ranges = [" to ".join(_figure(x, end) for end in getattr(result.service, f"{x}_ci95") or ()) for x in names]
    simulated = column("Simulated", result.service)
    return [labels, simulated, TableColumn("95% interval", ranges), column("Formulas alone", result.formulas)]


def interval_table(result: ServiceResult) -> Table:
    table, timeline = result.intervals, result.timeline
    formulas = table.get("formulas_service_level")
    return [
        TableColumn("Time", [timeline.name(at) for at in range(len(timeline))]),
        TableColumn("Calls", table["mean_calls"], "number"),
        TableColumn("Scheduled", table["staff"], "agents"),
        TableColumn("Service level", table["service_level"], "percent"),
        *([] if formulas is None else [TableColumn("By the formulas", formulas, "percent")]),
        *(queue_levels(result.service) if isinstance(result.service, TeamService) else []),
        TableColumn("Hang up", table["abandon_rate"], "percent"),
        TableColumn("Mean wait (s)", table["asa_seconds"], "number"),
    ]


def queue_headline(service: TeamService) -> str:
    shares = [f"{percent(each.service_level or 0)} of {quoted(name)}" for name, each in service.queues.items()]
    return f"It answers in time {listed(shares)}."


def queue_table(service: TeamService) -> Table:
    headings = {"service_level": "Level", "days_met": "Days met", "abandon_rate": "Hang up", "asa_seconds": "Mean wait"}
    figures = {text: [_figure(x, getattr(each, x)) for each in service.queues.values()] for x, text in headings.items()}
    return [TableColumn("Queue", list(service.queues)), *(TableColumn(*each) for each in figures.items())]


def queue_levels(service: TeamService, span: slice = slice(None)) -> Table:
    return [TableColumn(name, x.intervals["service_level"][span], "percent") for name, x in service.queues.items()]
