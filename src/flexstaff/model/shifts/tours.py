"""The start times and working days that a tour can have. Weeks are counted from the first planned day."""

from collections import defaultdict
from collections.abc import Collection

from flexstaff.arrays import Ints
from flexstaff.errors import InputError
from flexstaff.instance.workforce import WEEK, Shift
from flexstaff.limits import MAX_DAYS
from flexstaff.model.shifts.starts import allowed_days
from flexstaff.scenarios.timeline import Timeline
from flexstaff.units import format_duration

Week = dict[int, Ints]  # the intervals that a shift spans from one time of day, by the day's number


def weeks_of(shift: Shift, timeline: Timeline) -> list[range]:
    count = len(timeline.sizes)
    if count % WEEK:
        raise InputError(
            f"shift.{shift.name}.days: a tour needs whole weeks, but the plan is for {count} day{'s' * (count > 1)}. "
            f"Set demand.days to 7, 14 and so on up to {MAX_DAYS}, or remove the shift's days."
        )
    return [range(first, first + WEEK) for first in range(0, count, WEEK)]


def has_fixed_days_off(shift: Shift) -> bool:
    """Whether it matters which days are off. A single day is together with itself, and so are six."""
    return shift.days_off == "together" and shift.days not in (1, WEEK - 1, WEEK)


def stretches(shift: Shift, week: range, possible: Collection[int]) -> list[tuple[int, ...]]:
    """Each choice of working days that leaves the days off together. The week's last day is next to its first."""
    assert shift.days is not None
    twice = [*week, *week]
    choices = (tuple(sorted(twice[first : first + shift.days])) for first in range(WEEK))
    return [days for days in choices if all(day in possible for day in days)]


def _can_be_worked(shift: Shift, week: range, possible: Collection[int]) -> bool:
    assert shift.days is not None
    if has_fixed_days_off(shift):
        return bool(stretches(shift, week, possible))
    return sum(day in possible for day in week) >= shift.days


def tour_starts(shift: Shift, runs: Ints, timeline: Timeline) -> list[list[Week]]:
    """For each time of day from which the tour can be worked in every week: the days that it can use, week by week."""
    weeks, starts = weeks_of(shift, timeline), []
    for by_day in _by_time_of_day(runs, timeline):
        if all(_can_be_worked(shift, week, by_day) for week in weeks):
            usable = set(by_day)
            if has_fixed_days_off(shift):
                usable = {day for week in weeks for days in stretches(shift, week, by_day) for day in days}
            starts.append([{day: by_day[day] for day in week if day in usable} for week in weeks])
    return starts


def _by_time_of_day(runs: Ints, timeline: Timeline) -> list[Week]:
    """Of a time that the clocks repeat, the first is taken."""
    found: dict[int, Week] = defaultdict(dict)
    for run in runs:
        found[int(timeline.starts[run[0]])].setdefault(int(timeline.day_numbers[run[0]]), run)
    return [found[clock] for clock in sorted(found)]


def why_no_tour(shift: Shift, runs: Ints, timeline: Timeline) -> str:
    """The first reason for which a tour cannot be worked, for a message."""
    length = format_duration(shift.length)
    obstacles = {
        "the centre is open on": list(timeline.spans),
        "its weekdays are open on": allowed_days(shift, timeline),
        f"an allowed start lets its {length} fit": timeline.day_numbers[runs[:, 0]].tolist(),
    }
    for words, possible in obstacles.items():
        for week in weeks_of(shift, timeline):
            if not _can_be_worked(shift, week, possible):
                count, first = len(set(week) & set(possible)), timeline.date_of(week[0]) or f"day {week[0] + 1}"
                if count >= (shift.days or 0):
                    return (
                        f"it works {shift.days} days in a row, but in the week from {first} {words} no {shift.days} "
                        "days in a row"
                    )
                return f"it works {shift.days} days in seven, but in the week from {first} {words} only {count}"
    return f"no one start time lets its {length} fit {shift.days} of its days in every week"
