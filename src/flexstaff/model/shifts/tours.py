"""The start times and working days that a tour can have. Weeks are counted from the first planned day."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass

from flexstaff.arrays import Ints
from flexstaff.errors import InputError
from flexstaff.instance.workforce import WEEK, Shift
from flexstaff.limits import MAX_DAYS
from flexstaff.model.shifts.starts import allowed_days, weekday_of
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


@dataclass(frozen=True)
class WorkWeek:
    """What a tour asks of one week: so many days `worked`, and with days off together, one of the `stretches`."""

    days: range
    worked: int
    stretches: tuple[tuple[int, ...], ...] = ()

    @classmethod
    def in_full(cls, shift: Shift, days: range) -> "WorkWeek":
        """The week's last day is next to its first. A single day is together with itself, and so are six."""
        assert shift.days is not None
        twice, is_together = [*days, *days], shift.days_off == "together" and shift.days not in (1, WEEK - 1, WEEK)
        stretches = (tuple(sorted(twice[first : first + shift.days])) for first in range(WEEK * is_together))
        return cls(days, shift.days, tuple(stretches))

    def stretches_in(self, possible: Collection[int]) -> list[tuple[int, ...]]:
        return [days for days in self.stretches if all(day in possible for day in days)]

    def fits(self, possible: Collection[int]) -> bool:
        if self.stretches:
            return bool(self.stretches_in(possible))
        return sum(day in possible for day in self.days) >= self.worked

    def shortened(self, weekdays: Collection[int], usable: Collection[int]) -> "WorkWeek":
        """As much of the week as the `usable` days allow, if its `weekdays` would allow it all."""
        if self.fits(usable) or not self.fits(weekdays):
            return self
        if not self.stretches:
            return WorkWeek(self.days, sum(day in usable for day in self.days))
        left = dict.fromkeys(tuple(day for day in days if day in usable) for days in self.stretches_in(weekdays))
        most = max(map(len, left))
        return WorkWeek(self.days, most, tuple(days for days in left if len(days) == most > 0))


def work_weeks(shift: Shift, runs: Ints, timeline: Timeline) -> list[WorkWeek]:
    """Closed days beyond the days off shorten a week. So do days too short for it, unless every week has them."""
    weeks = [WorkWeek.in_full(shift, days) for days in weeks_of(shift, timeline)]
    fitting = set(timeline.day_numbers[runs[:, 0]].tolist())
    usable = fitting if any(week.fits(fitting) for week in weeks) else allowed_days(shift, timeline)
    every = range(len(timeline.sizes))
    weekdays = [day for day in every if not shift.weekdays or weekday_of(timeline, day) in shift.weekdays]
    return [week.shortened(weekdays, usable) for week in weeks]


def tour_starts(weeks: list[WorkWeek], runs: Ints, timeline: Timeline) -> list[list[Week]]:
    """For each time of day from which the tour can be worked in every week: the days that it can use, week by week."""
    starts = []
    for by_day in _by_time_of_day(runs, timeline) if any(week.worked for week in weeks) else ():
        if all(week.fits(by_day) for week in weeks):
            usable = [set().union(*week.stretches_in(by_day)) if week.stretches else week.days for week in weeks]
            starts.append([{day: by_day[day] for day in sorted(days) if day in by_day} for days in usable])
    return starts


def first_day(week: range, timeline: Timeline) -> str:
    return str(timeline.date_of(week[0]) or f"day {week[0] + 1}")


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
        "its weekdays are open on": allowed_days(shift, timeline) if shift.weekdays else range(len(timeline.sizes)),
        f"an allowed start lets its {length} fit": timeline.day_numbers[runs[:, 0]].tolist(),
    }
    for words, possible in obstacles.items():
        for week in weeks_of(shift, timeline):
            if not WorkWeek.in_full(shift, week).fits(possible):
                count, first = len(set(week) & set(possible)), first_day(week, timeline)
                is_apart = count >= (shift.days or 0)
                asked, had = ("a row", f"no {shift.days} days in a row") if is_apart else ("seven", f"only {count}")
                return f"it works {shift.days} days in {asked}, but in the week from {first} {words} {had}"
    return f"no one start time lets its {length} fit {shift.days} of its days in every week"
