"""The rules of a person's line: a bound on a count, on a run, or on the gap between two duties.

A rule walks along a line day by day, and remembers one number. That one walk builds the graph in which lines are
found, and checks a line that is given. Each array that is not of options or days has an entry for each person.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from flexstaff.arrays import Bools, Floats, Ints
from flexstaff.instance.workforce import WEEKDAYS
from flexstaff.model.people.options import DayOptions, Requests
from flexstaff.units import HOUR


@dataclass(frozen=True, eq=False)
class LineRule:
    key: str
    options: DayOptions
    before: Floats  # what is remembered on the first morning

    def step(self, state: Floats, person: Ints, day: int, option: Ints) -> tuple[Floats, Floats]:
        """What is remembered after the day's option, and by how much that breaks the rule."""
        raise NotImplementedError

    def excess(self, person: Ints, lines: Ints) -> Floats:
        """[line, day]: by how much the lines of these people break the rule."""
        state, excess = self.before[person], np.zeros(lines.shape)
        for day, option in enumerate(lines.T):
            state, excess[:, day] = self.step(state, person, day, option)
        return excess


@dataclass(frozen=True, eq=False)
class CountRule(LineRule):
    """The amounts of the options in each period add up to between `least` and `most`."""

    amounts: Floats
    period: Ints  # of each day
    ahead: Floats  # the most that the rest of each day's period can add
    least: Floats  # [person, period]
    most: Floats
    rounds_up: Bools  # the days after which a half counts as one

    def step(self, state: Floats, person: Ints, day: int, option: Ints) -> tuple[Floats, Floats]:
        least, most, ahead = self.least[person, self.period[day]], self.most[person], self.ahead[day]
        total = np.ceil(state + self.amounts[option]) if self.rounds_up[day] else state + self.amounts[option]
        kept = np.minimum(np.maximum(total, least - ahead), most)
        # Totals that can no longer break the rule are all alike, which keeps the graph small.
        state = np.where(kept + ahead <= most, np.minimum(kept, least), kept)
        return state * (self.period[day] in self.period[day + 1 : day + 2]), np.abs(kept - total)


@dataclass(frozen=True, eq=False)
class RunRule(LineRule):
    """A run of days that are `inside` is from `least` to `most` days long, unless the plan ends first."""

    inside: Bools
    least: Floats
    most: Floats

    def step(self, state: Floats, person: Ints, day: int, option: Ints) -> tuple[Floats, Floats]:
        least, most, run = self.least[person], self.most[person], (state + 1) * self.inside[option]
        is_broken = (run > most) | ((run == 0) & (state > 0) & (state < least))
        return np.where(run + self.options.days - day - 1 <= most, np.minimum(run, least), run), 1.0 * is_broken


@dataclass(frozen=True, eq=False)
class GapRule(LineRule):
    """A duty's `later` value is at least `gap` above the `earlier` value of each duty before it."""

    earlier: Floats
    later: Floats
    gap: Floats
    forgets: Bools  # the days after which it starts afresh

    def step(self, state: Floats, person: Ints, day: int, option: Ints) -> tuple[Floats, Floats]:
        works = self.options.works[option]
        floor = np.maximum(state, np.where(works, self.earlier[option] + self.gap[person], -np.inf))
        return np.where(self.forgets[day], -np.inf, floor), (works & (self.later[option] < state)).astype(float)


def line_rules(terms: Requests) -> Iterator[LineRule]:
    """Every rule. The first is only priced: it is broken by the `guaranteed` seconds that are not worked."""
    options, size, guaranteed = terms.options, len(terms.people), terms.guaranteed
    none, endless, never = np.zeros(size), np.full(size, np.inf), np.zeros(options.days, dtype=bool)
    seconds, works, week, plan = options.paid_seconds, options.works, options.week, 0 * options.week

    def own(key: str, blank: float = np.inf) -> Floats:
        return (terms.column(key, blank) * (HOUR if key.endswith("hours") else 1)).round()

    def count(key: str, amounts: Floats, period: Ints, least: Floats, most: Floats, up: Bools = never) -> CountRule:
        ahead = np.triu(period == period[:, None], 1) @ (options.on_day.T * amounts).max(axis=1)
        least = np.broadcast_to(least.reshape(size, -1), guaranteed.shape)
        return CountRule(key, options, none, amounts, period, ahead, least, most, up)

    yield count("min_hours", seconds, week, guaranteed, endless)
    yield count("max_hours", seconds, week, none, own("max_hours"))
    yield count("max_days", works.astype(float), week, none, own("max_days"))
    yield RunRule(key := "max_days_in_a_row", options, terms.days_on, works, none, own(key))
    yield RunRule(key := "min_days_in_a_row", options, terms.carried(key, True), works, own(key, 0), endless)
    yield RunRule(key := "min_days_off_in_a_row", options, terms.carried(key, False), ~works, own(key, 0), endless)
    rest = own("min_rest", -np.inf)
    yield GapRule("min_rest", options, terms.ended + rest, options.ends, options.begins, rest, never)
    for clock in (1.0 * options.clock, -1.0 * options.clock):
        yield GapRule("start_range", options, -endless, clock, clock, -own("start_range"), options.ends_week)
    weekends = np.where(works & options.is_weekend[options.day], 0.5, 0)  # one day is half of one
    yield count("max_weekends", weekends, plan, none, own("max_weekends"), up=options.weekday == WEEKDAYS.index("Sun"))
    for kind, shift in enumerate(options.shifts):
        most = np.array([(person.max_shifts or {}).get(shift, np.inf) for person in terms.people])
        yield count("max_shifts", 1.0 * (options.kind == kind), plan, none, most)
    yield count("max_total_hours", seconds, plan, none, own("max_total_hours"))
    yield count("min_total_hours", seconds, plan, own("min_total_hours", 0), endless)
