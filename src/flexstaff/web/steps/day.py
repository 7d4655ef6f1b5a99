"""Step 4: from the calls so far to what to order now, with what was ordered remembered."""

import datetime as dt
import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import TypeAdapter
from starlette.responses import Response

from flexstaff.errors import InputError
from flexstaff.instance.fields import parse_amount, parse_count
from flexstaff.instance.schema import Instance
from flexstaff.output import csv_bytes
from flexstaff.scenarios.people import known_name
from flexstaff.tables import ReadOptions
from flexstaff.units import parse_date
from flexstaff.web.files.day_folder import CALLS, ORDERED, PLAN, DayFolder, DayNotes, PlacedOrder, saved_plan
from flexstaff.web.forms.catalogue import PARTS
from flexstaff.web.steps.answer import planned
from flexstaff.web.steps.jobs import current_view, outcome
from flexstaff.web.steps.visit import NOT_ACCEPTED, NOTHING_GIVEN, Visit
from flexstaff.web.work.runner import Job
from flexstaff.web.work.view import Trouble


@dataclass(frozen=True)
class ChosenDay:
    """The day on the screen. Once it has calls it keeps its own copy of the plan, whatever is tried after that."""

    date: str  # empty where the plan has none
    dates: list[str]
    folder: DayFolder
    plan_folder: Path
    contract: str
    intervals: list[dict[str, Any]]
    counted: str  # "calls", or "agents required" where the plan is made from those
    people: list[str]  # those who work on this day, where the plan has names


def show(visit: Visit, errors: dict[str, str] | None = None) -> Response:
    """`errors` are by the name of the field."""
    try:
        instance = visit.plan.instance()
    except InputError as error:
        return visit.render("unready", "day", trouble=Trouble.of(error))
    if isinstance(day := _chosen_day(visit, instance), Job):
        return visit.render("waiting", "day", job=day)
    notes = day.folder.notes()
    view, job = outcome(visit, _advice_job(visit, instance, day, notes)) if day.folder.has_begun else (None, None)
    counts = view.details["counts"] if view and notes.is_from_file else notes.counts
    values = {f"count.{position}": count for position, count in counts.items()} | notes.options
    return visit.render(
        "day",
        "day",
        NOT_ACCEPTED if errors else 200,
        day=day,
        notes=notes,
        # Without a date, the page cannot tell by itself that a new day has begun.
        is_old=not day.date and notes.begun != str(dt.date.today()),
        view=view,
        job=job,
        options=PARTS["adapt"].fields.values(),
        saved=values,
        values=values | (visit.typed if errors else {}),
        errors=errors or {},
    )


def save(visit: Visit) -> Response:
    instance, typed = visit.plan.instance(), visit.typed
    if isinstance(day := _chosen_day(visit, instance), Job):
        return visit.go("day")
    with visit.workspace.lock:
        notes, files, errors = day.folder.notes(), dict[str, bytes](), {}
        if "restart" in typed:
            visit.workspace.remove_own_folder(visit.plan.name, day.folder.path.name)
            return visit.go("day", date=day.date)
        if "advice" in typed:
            errors = _take_orders(visit, _advice_job(visit, instance, day, notes), notes)
        elif "undo" in typed:
            count = len(notes.orders)  # part of the button's value, so that pressing it twice undoes one order
            notes.orders = [order for at, order in enumerate(notes.orders) if typed["undo"] != f"{at}/{count}"]
            notes.taken = []
        elif typed.get("option") in ReadOptions.model_fields:
            notes.options[typed["option"]] = typed.get("choice", "").strip()
        else:
            files, errors = _take_calls(visit, day, notes)
        if not errors:
            if not day.folder.has_begun:
                files[PLAN] = (day.plan_folder / PLAN).read_bytes()
            day.folder.save(notes, files)
    return show(visit, errors) if errors else visit.go("day", date=day.date)


def _chosen_day(visit: Visit, instance: Instance) -> ChosenDay | Job:
    """The day that was asked for, or else today or the plan's first. While there is no plan, the job that solves it."""
    workspace, latest = visit.workspace, visit.workspace.own_folder(visit.plan.name, "plan")
    if isinstance(dates := _planned_dates(visit, instance, latest), Job):
        return dates
    folders = {date: DayFolder(workspace.own_folder(visit.plan.name, f"day-{date}".strip("-"))) for date in dates}
    begun = [date for date in dates if folders[date].has_begun]
    wishes = (visit.typed.get("date"), visit.request.query_params.get("date"), str(dt.date.today()), *begun[-1:])
    date = next((wish for wish in wishes if wish in dates), None)
    if date not in begun and (job := planned(visit, instance)[1]):
        return job
    plan_folder = folders[date].path if date in begun else latest
    document = saved_plan(workspace, plan_folder)
    by_date = {each: [row for row in document["intervals"] if len(dates) == 1 or row["date"] == each] for each in dates}
    open_dates = [each for each in dates if by_date[each]]
    date = date if date in open_dates else open_dates[0]
    counted = "calls" if instance.demand.required is None else "agents required"
    contract, people = document["contract"] * instance.has_contract, _people_in(document, date)
    return ChosenDay(date, open_dates, folders[date], plan_folder, contract, by_date[date], counted, people)


def _people_in(plan: dict[str, Any], date: str) -> list[str]:
    lines = (line for line in plan.get("roster", ()) if line.get("name"))
    return [line["name"] for line in lines if any(duty["date"] in (date, None) for duty in line["days"])]


def _planned_dates(visit: Visit, instance: Instance, latest: Path) -> list[str] | Job:
    """The plan's dates, or one empty text if it has none. Where only a finished plan shows them, the job for it."""
    first, count = instance.demand.date, instance.demand.days or 1
    if first is None and count > 1:  # the days then start where the file does
        if job := planned(visit, instance)[1]:
            return job
        first = parse_date(saved_plan(visit.workspace, latest)["days"][0]["date"])
    return [str(first + dt.timedelta(days=days)) for days in range(count)] if first else [""]


def _advice_job(visit: Visit, instance: Instance, day: ChosenDay, notes: DayNotes) -> Job:
    options: dict[str, Any] = {name: value for name, value in notes.options.items() if value}
    if "quantile" in options:
        options["quantile"] = PARTS["adapt"].fields["quantile"].read(options["quantile"])
    if "absent" in options:
        options["absent"] = _absent(options["absent"], day)
    if not (day.folder.path / CALLS).exists():
        options.setdefault("now", day.intervals[0]["start"])
    if len(day.dates) > 1:
        options["date"] = day.date
    files = [path.stat().st_mtime_ns for name in (PLAN, CALLS, ORDERED) if (path := day.folder.path / name).exists()]
    key = visit.plan.fingerprint(instance, day.date, options, notes.orders, files)
    return Job(key, "advice", day.folder.path, (instance, options))


def _absent(text: str, day: ChosenDay) -> float | list[str]:
    """A number, or the names of people. As plain text it would name a file."""
    if not day.people or text.replace(".", "").isdecimal():
        return parse_amount(text)
    return [known_name(name.strip(), day.people, "person") for name in text.split(";") if name.strip()]


def _take_calls(visit: Visit, day: ChosenDay, notes: DayNotes) -> tuple[dict[str, bytes], dict[str, str]]:
    """Note the calls that were sent or typed. Returns the files to save, and the errors."""
    typed = visit.typed
    if "table" in typed:
        if not (uploads := visit.given_tables(CALLS)):
            return {}, {"file": NOTHING_GIVEN}
        notes.is_from_file, notes.options["now"] = True, ""
        return {CALLS: uploads[0].data}, {}
    saved = {f"count.{at}": notes.counts.get(str(at), "") for at in range(len(day.intervals))}
    known: dict[str, str | None] = {name: None if notes.is_from_file else count for name, count in saved.items()}
    values, errors = _merged(typed, known | {name: notes.options.get(name, "") for name in PARTS["adapt"].fields})
    counts = {at: text for at in range(len(day.intervals)) if (text := values[f"count.{at}"])}
    for name, text in values.items():
        try:
            if text and name == "absent":
                _absent(text, day)
            elif text and name.startswith("count."):
                parse_amount(text)
        except InputError as error:
            errors[name] = str(error)
    if errors:
        return {}, errors
    notes.is_from_file, notes.counts = False, {str(position): text for position, text in counts.items()}
    notes.options = {name: values[name] for name in PARTS["adapt"].fields}
    if not counts:
        return {CALLS: b""}, {}  # before the day opens, the advice rests on the forecast alone
    rows = [(row["start"], float(counts.get(at, "nan"))) for at, row in enumerate(day.intervals[: max(counts) + 1])]
    return {CALLS: csv_bytes(pd.DataFrame(rows, columns=["time", day.counted]))}, {}


def _merged(typed: dict[str, str], saved: Mapping[str, str | None]) -> tuple[dict[str, str], dict[str, str]]:
    """What was typed, with whatever another tab has `saved` since this form was shown; and errors where both differ."""
    values, errors = {}, {}
    for name, theirs in saved.items():
        own, shown = typed.get(name, theirs or "").strip(), typed.get(f"was.{name}")
        is_stale = theirs is not None and shown is not None and shown != theirs
        values[name] = theirs or "" if is_stale and own == shown else own
        if is_stale and own not in (shown, theirs):
            errors[name] = (
                f"Another tab has saved {theirs or 'nothing'} here. Send this again to keep {own or 'nothing'}."
            )
    typed |= values
    return values, errors


def _take_orders(visit: Visit, job: Job, notes: DayNotes) -> dict[str, str]:
    """Note the orders that were advised, with the agents that the user really got. Returns the errors.

    The form carries its orders, since they were placed even if another tab has changed the advice by now.
    """
    typed, errors, placed = visit.typed, {}, []
    if typed["advice"] in notes.taken:
        return {}  # the form was sent twice
    view = current_view(job) if typed["advice"] == job.key else None
    try:
        carried = json.loads(typed["orders"]) if "orders" in typed or view is None else view.details["orders"]
        orders = TypeAdapter(list[PlacedOrder]).validate_python(carried)
    except (KeyError, ValueError):
        raise InputError("The form did not arrive whole, so no order was noted. Open the page again.") from None
    for at, order in enumerate(orders):
        try:
            placed.append(replace(order, agents=parse_count(typed.get(f"agents.{at}", "").strip() or 0)))
        except InputError as error:
            errors[f"agents.{at}"] = str(error)
    notes.orders += [order for order in placed if order.agents]
    notes.taken.append(typed["advice"])
    return errors
