"""What a person can do on a day, and what the tables say of it: what is barred, what is wished, and the last roster.

A line is one person's roster: the number of an option for each day. The duties come first, and then each day off.
"""

import datetime as dt
from collections.abc import Iterator, Sequence

import numpy as np

from flexstaff.arrays import Bools, Floats
from flexstaff.instance.people import Assignment, DayRequest, Leave, Person
from flexstaff.instance.workforce import WEEK, WEEKDAYS, WEEKEND
from flexstaff.model.workforce import Duty
from flexstaff.scenarios.timeline import Timeline
from flexstaff.units import DAY, HOUR, day_number, time_of_day
from flexstaff.wording import counted, quoted_list


class DayOptions:
    """Arrays over the options. A duty belongs to the date on which it starts."""

    def __init__(self, shifts: Sequence[str], duties: Sequence[Duty], timeline: Timeline) -> None:
        assert timeline.date is not None
        walls = np.array([timeline.wall_at(duty.start) for duty in duties])
        self.first, self.shifts = timeline.date, shifts
        self.days = max(len(timeline.sizes), int(day_number(walls.max())) + 1)
        days, nothing = np.arange(self.days), np.zeros(self.days, dtype=np.int64)
        self.off, self.day = len(duties) + days, np.append(day_number(walls), days)
        self.kind = np.append([shifts.index(duty.shift.name) for duty in duties], nothing + len(shifts))
        self.team = np.array([duty.shift.team for duty in duties] + [None] * self.days)
        self.works, self.clock = self.kind < len(shifts), np.append(time_of_day(walls), nothing)
        terms = [(duty.start, duty.end, duty.shift.paid_seconds, duty.shift.premium) for duty in duties]
        self.begins, self.ends, self.paid_seconds, self.premium = np.pad(terms, ((0, self.days), (0, 0))).T
        self.closes = self.clock + self.ends - self.begins  # on the clock, which may pass 24:00
        # Weeks are counted from the first day. The last night's shifts after midnight join the last week.
        self.week = np.minimum(days, len(timeline.sizes) - 1) // WEEK
        self.weekday = (self.first.weekday() + days) % WEEK
        self.is_weekend = np.isin(np.take(WEEKDAYS, self.weekday), WEEKEND)
        self.ends_week = np.diff(self.week, append=-1) != 0
        self.in_week = 1.0 * (self.week[:, None] == np.unique(self.week))  # [day, week]
        self.on_day = 1.0 * (self.day[:, None] == days)  # [option, day]


class Requests:
    """Arrays over [person, option]."""

    def __init__(self, people: Sequence[Person], rows: Sequence[DayRequest], options: DayOptions) -> None:
        self.people, self.options, shape = people, options, (len(people), len(options.day))
        self.names, self.everyone, self._rows = [person.name for person in people], np.arange(len(people)), rows
        self.barred = {key: np.zeros(shape, dtype=bool) for key in ("team", "shifts", *WEEKDAYS, "leave", "duties")}
        self.wish_cost, self.wishes_broken = np.zeros((2, *shape))
        self.wishes, self.notes = np.zeros(len(people), dtype=np.int64), list[str]()
        for number, person in enumerate(people):
            for key, is_barred in self._outside_terms(person):
                self.barred[key][number] = options.works & is_barred
        self.guaranteed = self._take_leave([row for row in rows if isinstance(row, Leave)])
        duties = [row for row in rows if isinstance(row, Assignment)]
        for row in (row for row in duties if 0 <= self._day(row.date) < options.days):
            times = (options.clock, row.start), (options.closes, None if row.shift else row.end)
            is_on_time = np.all([time_of_day(own - at) == 0 for own, at in times if at is not None], axis=0)
            self._ask("duties", row, self._day(row.date), ~(self._matching(row) & is_on_time))
        if later := sum(self._day(row.date) >= options.days for row in duties):
            self.notes.append(f"staff.duties: what lies after the plan is not used ({counted(later, 'row')}).")
        self.is_open: Bools = ~np.any([*self.barred.values()], axis=0)
        self._take_last_roster([row for row in duties if row.date < options.first and row.cost is None])

    def column(self, key: str, blank: float) -> Floats:
        return np.array([blank if (own := getattr(each, key)) is None else own for each in self.people], dtype=float)

    def _day(self, date: dt.date) -> int:
        return (date - self.options.first).days

    def _outside_terms(self, person: Person) -> Iterator[tuple[str, Bools]]:
        options = self.options
        yield "team", options.team != person.team
        yield "shifts", ~np.isin(options.kind, [*map(options.shifts.index, person.shifts or options.shifts)])
        for weekday, key in enumerate(WEEKDAYS):
            if (windows := getattr(person, key.lower())) is not None:
                inside = [(opens <= options.clock) & (options.closes <= until) for opens, until in windows]
                yield key, (options.weekday[options.day] == weekday) & ~np.any(inside, axis=0)

    def _matching(self, row: DayRequest) -> Bools:
        """The options that work the row's shift, or any if it names none."""
        kinds = [kind for kind, shift in enumerate(self.options.shifts) if row.shift in (None, shift)]
        return np.isin(self.options.kind, kinds)

    def _ask(self, key: str, row: DayRequest, day: int, goes_against: Bools) -> None:
        person, against = self.names.index(row.name), goes_against & (self.options.day == day)
        if row.cost is None:
            self.barred[key][person] |= against
        else:
            self.wishes[person] += 1
            self.wishes_broken[person] += against
            self.wish_cost[person] += row.cost * against

    def _take_leave(self, rows: Sequence[Leave]) -> Floats:
        """Returns the seconds guaranteed in each [person, week]. A week's days beyond the plan count like leave."""
        away, in_week = np.zeros((len(self.people), self.options.days), dtype=bool), self.options.in_week
        for row in rows:
            for day in range(max(self._day(row.first), 0), min(self._day(row.to or row.first) + 1, len(in_week))):
                self._ask("leave", row, day, self._matching(row))
                away[self.names.index(row.name), day] |= row.shift is None and row.cost is None
        missed = away @ in_week + np.maximum(WEEK - in_week.sum(axis=0), 0)
        hours, days = (self.column(key, 0)[:, None] for key in ("min_hours", "max_days"))
        return np.asarray(HOUR * hours * np.maximum(1 - missed / np.maximum(days, 1), 0))

    def _take_last_roster(self, rows: Sequence[Assignment]) -> None:
        """Note when each person's last duty ended, and their last run of days on or off."""
        self.ended, options = np.full(len(self.people), -np.inf), self.options
        worked = [set[int]() for _ in self.people]
        for row in rows:
            person, day, like = self.names.index(row.name), self._day(row.date), self._matching(row)
            # Where the row leaves it open, the duty is the latest and the longest that it can have been.
            start = options.clock[like].max(initial=0) if row.start is None else row.start
            longest = (options.ends - options.begins)[like].max(initial=0)
            end = day * DAY + start + (longest if row.end is None else time_of_day(row.end - start))
            self.ended[person], worked[person] = max(self.ended[person], end), worked[person] | {day}
        self.days_on = np.array([1.0 * min({*range(len(days) + 1)} - {-1 - day for day in days}) for days in worked])
        days_off = np.array([-1 - max(days, default=-np.inf) for days in worked])
        self._runs = {True: self.days_on if rows else np.full(len(worked), np.inf), False: days_off}

    def carried(self, key: str, works: bool) -> Floats:
        """The last run of days on or off, up to the minimum `key`. A short one that cannot go on is let be."""
        run, least, options = self._runs[works], self.column(key, 0), self.options
        is_barred = (self.is_open & (options.works == works)) @ options.on_day == 0
        is_cut = (run > 0) & (is_barred & (np.arange(options.days) < (least - run)[:, None])).any(axis=1)
        if names := [name for name, cut in zip(self.names, is_cut, strict=True) if cut]:
            self.notes.append(f"The last roster ends in a run under {key} that cannot go on, for {quoted_list(names)}.")
        return np.where(is_cut, least, np.minimum(run, least))
