"""Named people on a roster that was made by hand: what they are paid, and the rules that it breaks."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from flexstaff.arrays import Floats
from flexstaff.instance.schema import Instance
from flexstaff.instance.validation import about
from flexstaff.instance.workforce import Shift
from flexstaff.model.people.workforce import Named, People
from flexstaff.model.workforce import AnyHours, Duty, Staffing
from flexstaff.scenarios.duties import placed
from flexstaff.scenarios.people import known_name
from flexstaff.tables.kinds.rosters import RosteredDuty, RosterTable
from flexstaff.units import day_number

BROKEN = '"{}" breaks the rule "{}" on {}.'


class GivenRoster(Named, AnyHours):
    """Its options are the roster's own duties, so the rules are checked even on hours that no shift has."""

    def __init__(self, instance: Instance, people: People, table: RosterTable) -> None:
        super().__init__(people.timeline, people.wage)
        self.shifts, names, self._offered = people.shifts, people.crew.names, set(people.offered)
        self._roster: list[list[Duty]] = [[] for _ in names]
        days: dict[tuple[int, int], Duty] = {}
        broken: list[tuple[int, str, int]] = []
        for row, span, breaks in sorted(placed(table, self.timeline, self.shifts).duties, key=lambda each: each[1]):
            with about(f"{table.name}: {row.place}"):
                person = names.index(known_name(row.name or "", names, "person"))
                shift = self._shift(row, people.crew.people[person].team, *span)
            duty = Duty(shift, *span, tuple(start for start, _ in breaks))
            key = person, day_number(self.timeline.wall_at(duty.start))
            broken += [(person, rule, key[1]) for rule in (*self._misfits(duty), *["one shift a day"] * (key in days))]
            self._roster[person].append(duty)
            days[key] = _joined(days[key], duty) if key in days else duty
        self._hire(instance, list(days.values()))
        lines = np.tile(self.crew.options.off, (len(names), 1))
        lines[tuple(np.transpose(list(days)))] = np.arange(len(days))
        self._on_shift = self.mixed(np.empty(0), self.crew.everyone, lines, np.ones(len(lines)))
        broken = sorted({*broken, *self.crew.broken(lines)})
        self.broken = [(names[person], rule, str(self.timeline.date_of(day))) for person, rule, day in broken]

    def _shift(self, row: RosteredDuty, team: str | None, start: int, end: int) -> Shift:
        """Where the row names no shift, it is one of that length, and if possible one that may start then."""
        own = [each for each in self.shifts if each.team == team]
        alike = [each for each in own if each.length == end - start]
        alike.sort(key=lambda each: Duty(each, start, end, ()) not in self._offered)
        named = row.shift and known_name(row.shift, list({each.name for each in self.shifts}), "shift")
        other = Shift(name="other", length="1s").of_team(team)
        shift = [*(each for each in own if each.name == named), *alike, other][0]
        return shift.model_copy(update={"length": end - start})

    def _misfits(self, duty: Duty) -> Iterator[str]:
        taken = {at - duty.start for at in duty.breaks}
        if replace(duty, breaks=()) not in self._offered:
            yield "shift times"
        elif taken and any(taken.isdisjoint(pause.after) for pause in duty.shift.breaks):
            yield "break times"

    def add_rows(self, model: Any) -> Any:
        return self.paid(Staffing(np.empty(0), self._on_shift))[1].sum() + self.wishes(self._on_shift)

    def parts(self, on_shift: Floats) -> list[Floats]:
        return super().parts(self._on_shift)

    def duties(self, on_shift: Floats) -> dict[Duty, float]:
        return dict(Counter(sorted((duty for line in self._roster for duty in line), key=lambda duty: duty.start)))

    def roster(self, on_shift: Floats) -> list[list[Duty]]:
        return self._roster


def _joined(first: Duty, second: Duty) -> Duty:
    """Two shifts on one day count as one, with the paid hours of both."""
    shift = first.shift.model_copy(update={"length": first.shift.length + second.shift.paid_seconds})
    return Duty(shift, first.start, max(first.end, second.end), ())
