"""When a shift can start, and why it cannot."""

import numpy as np

from flexstaff.arrays import Bools, Ints
from flexstaff.errors import InputError
from flexstaff.instance.workforce import WEEKDAYS, Shift
from flexstaff.scenarios.timeline import Timeline
from flexstaff.units import DAY, format_clock, time_of_day


def allowed_days(shift: Shift, timeline: Timeline) -> list[int]:
    """The open days that are among the shift's `weekdays`."""
    if shift.weekdays is None:
        return list(timeline.spans)
    if timeline.date is None:
        raise InputError(f"shift.{shift.name}.weekdays: the day has no date, and so no weekday. Add demand.date.")
    return [day for day in timeline.spans if weekday_of(timeline, day) in shift.weekdays]


def weekday_of(timeline: Timeline, day: int) -> str | None:
    date = timeline.date_of(day)
    return None if date is None else WEEKDAYS[date.weekday()]


def allowed_runs(shift: Shift, timeline: Timeline) -> Ints:
    """The intervals that the shift spans, one row for each start that it may have."""
    runs = timeline.runs(timeline.count(shift.length, f"shift.{shift.name}.length"))
    days = {number: timeline.day(number) for number in allowed_days(shift, timeline)}
    lasts = [span.stop - 1 for span in timeline.spans.values()]
    never_closes = timeline.cyclic or bool(timeline.runs_on[lasts].any())
    passes_midnight = any(timeline.day(day).walls[-1] + timeline.interval > DAY for day in timeline.spans)
    is_backwards = shift.earliest is not None and shift.latest is not None and shift.earliest > shift.latest
    if is_backwards and not (never_closes or passes_midnight):
        raise InputError(
            f"shift.{shift.name}: earliest ({format_clock(shift.earliest or 0)}) is after latest "
            f"({format_clock(shift.latest or 0)}). Swap them."
        )
    allowed = np.zeros(len(timeline), dtype=bool)
    # A tour starts at the same time every day, so its days share one grid of starts.
    first_opening = min((int(day.starts[0]) for day in days.values()), default=0)
    for number, day in days.items():
        opening = first_opening if shift.days else int(day.starts[0])
        allowed[timeline.spans[number]] = _allowed_starts(shift, day, opening, never_closes)
    return runs[allowed[runs[:, 0]]]


def _allowed_starts(shift: Shift, day: Timeline, opening: int, never_closes: bool) -> Bools:
    """The intervals of one day that `earliest`, `latest` and `every` let the shift start in."""
    since_opening, closing = time_of_day(day.starts - opening), day.walls[-1] + day.interval - opening

    def since_open(clock: int) -> int:
        """A clock time outside the day counts as before it or after it, as the clock reads."""
        within_day = time_of_day(clock - opening) < closing and (clock < DAY or never_closes)
        return time_of_day(clock - opening) if within_day else clock - opening

    earliest = 0 if shift.earliest is None else since_open(shift.earliest)
    is_to_the_end = shift.latest == DAY and not earliest + opening
    latest = DAY if shift.latest is None or is_to_the_end else since_open(shift.latest)
    if earliest <= latest:
        waited = since_opening - earliest
        allowed = (waited >= 0) & (since_opening <= latest)
    elif shift.earliest is not None and shift.latest is not None:
        waited = time_of_day(since_opening - earliest)
        allowed = waited <= time_of_day(latest - earliest)
    else:
        return np.zeros(len(day), dtype=bool)
    if shift.every is not None and day.interval % shift.every:
        allowed &= waited % (day.count(shift.every, f"shift.{shift.name}.every") * day.interval) == 0
    return np.asarray(allowed)
