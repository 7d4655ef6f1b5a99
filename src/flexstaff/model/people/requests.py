"""What the tables say of single days: the options that a person may not take, wishes, and the last roster."""

import datetime as dt
from collections.abc import Iterator, Sequence

import numpy as np

from flexstaff.arrays import Bools, Floats
from flexstaff.instance.people import Assignment, DayRequest, Leave, Person
from flexstaff.instance.workforce import WEEK, WEEKDAYS
from flexstaff.model.people.options import DayOptions
from flexstaff.model.people.rules import LastRoster, column_of
from flexstaff.units import DAY, HOUR, time_of_day
from flexstaff.wording import counted, quoted_list


class Requests:
    """Arrays over [person, option]."""

    def __init__(self, people: Sequence[Person], rows: Sequence[DayRequest], options: DayOptions) -> None:
        self._people, self._options, shape = people, options, (len(people), len(options))
        self._numbers = {person.name: number for number, person in enumerate(people)}
        self.barred = {key: np.zeros(shape, dtype=bool) for key in ("shifts", *WEEKDAYS, "leave", "duties")}
        self.wish_cost, self.wishes_broken = np.zeros((2, *shape))
        self.wishes, self.notes = np.zeros(len(people), dtype=np.int64), list[str]()
        for number, person in enumerate(people):
            for key, is_barred in self._outside_terms(person):
                self.barred[key][number] = options.works & is_barred
        self.guaranteed = self._take_leave([row for row in rows if isinstance(row, Leave)])
        duties = [row for row in rows if isinstance(row, Assignment)]
        for row in (row for row in duties if 0 <= self._day(row.date) < options.days):
            is_on_time = True if row.start is None else options.clock == time_of_day(row.start)
            self._ask("duties", row, self._day(row.date), ~(self._matching(row) & is_on_time))
        if later := sum(self._day(row.date) >= options.days for row in duties):
            self.notes.append(f"staff.duties: what lies after the plan is not used ({counted(later, 'row')}).")
        self.is_open: Bools = ~np.any([*self.barred.values()], axis=0)
        self.last = self._last_roster([row for row in duties if row.date < options.first and row.cost is None])

    def _day(self, date: dt.date) -> int:
        return (date - self._options.first).days

    def _outside_terms(self, person: Person) -> Iterator[tuple[str, Bools]]:
        options = self._options
        allowed = [kind for kind, shift in enumerate(options.shifts) if shift in (person.shifts or [shift])]
        yield "shifts", ~np.isin(options.kind, allowed)
        closes = options.clock + options.ends - options.begins
        for weekday, key in enumerate(WEEKDAYS):
            if (windows := getattr(person, key.lower())) is not None:
                inside = [(opens <= options.clock) & (closes <= opens + length) for opens, length in windows]
                yield key, (options.weekday[options.day] == weekday) & ~np.any(inside, axis=0)

    def _matching(self, row: DayRequest) -> Bools:
        """The options that work the row's shift, or any if it names none."""
        kinds = [kind for kind, shift in enumerate(self._options.shifts) if row.shift in (None, shift)]
        return np.isin(self._options.kind, kinds)

    def _ask(self, key: str, row: DayRequest, day: int, goes_against: Bools) -> None:
        person, against = self._numbers[row.name], goes_against & (self._options.day == day)
        if row.cost is None:
            self.barred[key][person] |= against
        else:
            self.wishes[person] += 1
            self.wishes_broken[person] += against
            self.wish_cost[person] += row.cost * against

    def _take_leave(self, rows: Sequence[Leave]) -> Floats:
        """Returns the seconds guaranteed in each [person, week]. A week's days beyond the plan count like leave."""
        away, in_week = np.zeros((len(self._people), self._options.days), dtype=bool), self._options.in_week
        for row in rows:
            for day in range(max(self._day(row.first), 0), min(self._day(row.to or row.first) + 1, len(in_week))):
                self._ask("leave", row, day, self._matching(row))
                away[self._numbers[row.name], day] |= row.shift is None and row.cost is None
        missed = away @ in_week + np.maximum(WEEK - in_week.sum(axis=0), 0)
        hours, days = (column_of(self._people, key, 0)[:, None] for key in ("min_hours", "max_days"))
        return np.asarray(HOUR * hours * np.maximum(1 - missed / np.maximum(days, 1), 0))

    def _last_roster(self, rows: Sequence[Assignment]) -> LastRoster:
        (ended, on, off), options = np.full((3, len(self._people)), np.nan), self._options
        worked: list[set[int]] = [set() for _ in self._people]
        for row in rows:
            person, day, like = self._numbers[row.name], self._day(row.date), self._matching(row)
            worked[person].add(day)
            # Where the row leaves it open, the duty is the latest and the longest that it can have been.
            start = options.clock[like].max(initial=0) if row.start is None else row.start
            length = (
                (options.ends - options.begins)[like].max(initial=0)
                if row.end is None
                else time_of_day(row.end - start)
            )
            ended[person] = np.fmax(ended[person], day * DAY + start + length)
        for person, days in enumerate(worked if rows else ()):
            on[person] = next(run for run in range(len(days) + 1) if -1 - run not in days)
            off[person] = -1 - max(days, default=-np.inf)
        runs = (on, "min_days_in_a_row", options.works), (off, "min_days_off_in_a_row", ~options.works)
        return LastRoster(ended, np.nan_to_num(on), *(self._forgiven(*each) for each in runs))

    def _forgiven(self, run: Floats, key: str, inside: Bools) -> Floats:
        """The last roster may end in a short run. Where that cannot go on, it is taken as long enough."""
        least, can = (
            column_of(self._people, key, 0),
            (self.is_open & inside) @ np.eye(self._options.days)[self._options.day],
        )
        is_cut = (run > 0) & ((np.arange(self._options.days) < (least - run)[:, None]) & (can == 0)).any(axis=1)
        if names := [self._people[at].name for at in np.flatnonzero(is_cut).tolist()]:
            self.notes.append(f"The last roster ends in a run under {key} that cannot go on, for {quoted_list(names)}.")
        return np.fmin(np.where(is_cut, least, run), least)
