"""What the page proposes for a new table of calls. All of it is written in the instance, where it can be changed."""

import datetime as dt
from collections.abc import Mapping

from tomlkit import TOMLDocument

from flexstaff.instance.demand import SOURCE_KEYS
from flexstaff.instance.fields import as_list
from flexstaff.units import format_duration, parse_duration
from flexstaff.web.forms.editing import set_key
from flexstaff.web.work.view import Survey

USES = {"file": "A forecast", "history": "A history to forecast from", "required": "Agents required"}
_SHORTEST_HISTORY = 10  # open days; fewer are more likely the forecast of a day or a week
_USUAL_ERROR, _USUAL_HANDLE_TIME, _USUAL_PENALTY = "15%", "4min", 60
_FIRST_SHIFT = {"name": "standard", "length": "8h"}  # that of a new plan, which a shorter day cuts down
_WEEK = 7


def source_in(document: TOMLDocument) -> str:
    """The key of [demand] that gives the calls."""
    demand = document.get("demand")
    return next((key for key in SOURCE_KEYS if isinstance(demand, dict) and key in demand), "")


def propose(document: TOMLDocument, survey: Survey, use: str | None = None) -> None:
    """Use the table as `use`, or as it seems to be meant, and fill in the date and what the table lacks."""
    was, dates = source_in(document), survey.dates
    if use is None:
        is_past = len(dates) >= _SHORTEST_HISTORY and dates[_SHORTEST_HISTORY - 1] < dt.date.today()
        is_history = is_past and not survey.has_spread
        use = "history" if was == "file" and is_history else was
    if use != was:
        set_key(document, f"demand.{use}", document.unwrap()["demand"][was])
        set_key(document, f"demand.{was}", None)
    if len(dates) > 1:
        set_key(document, "demand.date", _next_open_day(dates) if use == "history" else dates[0])
    if use == "history" or survey.has_spread:
        set_key(document, "demand.cv", None)
    elif not {"cv", "sd", "past_forecasts"} & set(document["demand"]):
        set_key(document, "demand.cv", _USUAL_ERROR)
    _propose_terms(document, survey, use)


def _propose_terms(document: TOMLDocument, survey: Survey, use: str) -> None:
    if use == "required":  # without calls there is no service to plan for, so a missing agent needs a price
        for number, contract in enumerate(as_list(document.setdefault("contract", [{"name": "rigid"}])), start=1):
            if isinstance(contract, Mapping) and "shortfall_penalty" not in contract:
                set_key(document, f"contract.{number}.shortfall_penalty", _USUAL_PENALTY)
    if not survey.has_handle_times and use != "required" and "handle_time" not in document.get("service", {}):
        set_key(document, "service.handle_time", _USUAL_HANDLE_TIME)
    if survey.open_seconds and as_list(document.unwrap().get("shift")) == [_FIRST_SHIFT]:
        seconds = min(survey.open_seconds, parse_duration(_FIRST_SHIFT["length"]))
        set_key(document, "shift.1.length", format_duration(seconds))


def _next_open_day(dates: list[dt.date]) -> dt.date:
    weekdays = {date.weekday() for date in dates[-_SHORTEST_HISTORY:]}
    ahead = (dates[-1] + dt.timedelta(days=days) for days in range(1, _WEEK + 1))
    return next(date for date in ahead if date.weekday() in weekdays)
