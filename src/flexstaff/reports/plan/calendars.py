"""A calendar file for each named person. Its times have no zone, so every calendar shows them as the roster does."""

import datetime as dt
import re
import uuid
from collections.abc import Iterator

from icalendar import Calendar, Event

from flexstaff.planning.results.plan import PlanResult
from flexstaff.wording import one_line


def calendar_files(plan: PlanResult) -> Iterator[tuple[str, bytes]]:
    """Each file's name and content. The number in the name keeps apart two names that are written alike."""
    for number, name in enumerate(plan.people["name"], start=1):
        calendar = Calendar(prodid="-//flexstaff//roster//EN", version="2.0")
        for duty in plan.roster[plan.roster["agent"] == number].to_dict("records"):
            start, end = (dt.datetime.fromisoformat(f"{duty['date']} {duty[key]}") for key in ("start", "end"))
            event = Event(uid=str(uuid.uuid5(uuid.NAMESPACE_OID, f"{name} {duty['date']}")))  # a new roster replaces it
            event.add("summary", one_line(f"{name}: {duty['shift']}"))
            event.add("description", "\n".join(f"Break at {time}" for time in duty["breaks"]))
            event.add("dtstamp", dt.datetime.now(dt.UTC))
            event.add("dtstart", start)
            event.add("dtend", end + dt.timedelta(days=end <= start))
            calendar.add_component(event)
        if calendar.subcomponents:  # 40 letters of four bytes each fit every file system
            yield re.sub(r"\W+", "-", f"roster-{number}-{name[:40]}") + ".ics", calendar.to_ical()
