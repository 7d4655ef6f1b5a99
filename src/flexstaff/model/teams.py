"""Teams as a workforce: each has shifts of its own, at its own wage."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyomo.core as pyo
from scipy import sparse

from flexstaff.arrays import Floats, Ints
from flexstaff.instance.teams import Team
from flexstaff.instance.workforce import Shift
from flexstaff.model.expressions import add_rows
from flexstaff.model.shifts.workforce import Shifts
from flexstaff.model.workforce import AnyHours, Rank, Staffing, Whole, Workforce
from flexstaff.scenarios.timeline import Timeline

NO_LIMITS = {"min_agents": 0, "max_agents": None}


class Teams(Workforce):
    """The columns are each team's agents in each interval, and then the columns of each of the `parts`."""

    def __init__(self, teams: Sequence[Team], shifts: Sequence[Shift], timeline: Timeline, wage: float) -> None:
        super().__init__(timeline, wage)
        self.teams, self.shifts, self.parts = tuple(teams), tuple(shifts), list[Workforce]()
        for team in teams:
            # A shift's limits are on all teams together.
            own = [each.model_copy(update=NO_LIMITS) for each in shifts if each.name in (team.shifts or [each.name])]
            pay = wage + (team.premium or 0)
            self.parts.append(Shifts(own, timeline, pay) if own else AnyHours(timeline, pay))
        self._ends = np.cumsum([len(teams) * len(timeline), *(part.size for part in self.parts)])
        self.size, self.reach = int(self._ends[-1]), np.any([part.reach for part in self.parts], axis=0)
        self._limits = [each for each in self._headcounts() if each[1].min_agents or each[1].max_agents is not None]
        self.notes = tuple(dict.fromkeys(x for own in self.parts if isinstance(own, Shifts) for x in own.counts.notes))

    def staff(self, on_shift: Floats) -> Floats:
        """The agents on the phones, as [team, interval]."""
        return on_shift[: self._ends[0]].reshape(len(self.teams), -1)

    def split(self, on_shift: Any) -> list[tuple[Workforce, Any]]:
        staffings = map(Staffing, self.staff(on_shift), np.split(on_shift, self._ends[:-1])[1:])
        return list(zip(self.parts, staffings, strict=True))

    def joined(self, parts: Sequence[Staffing]) -> Staffing | None:
        """The teams' staffings as one; None if that breaks a limit."""
        staff, counts = zip(*parts, strict=True)
        on_shift = np.concatenate([*staff, *counts])
        sizes = [(on_shift[columns].sum(), limit) for columns, limit in self._limits]
        breaks = any(size != np.clip(size, limit.min_agents or 0, limit.max_agents) for size, limit in sizes)
        return None if breaks else Staffing(np.sum(staff, axis=0), on_shift)

    def _headcounts(self) -> Iterator[tuple[Ints, Team | Shift]]:
        """The columns that each team's and each shift's limits count: on each day, with tours counted on all."""
        size, groups = len(self.timeline), []
        for number, (team, part, first) in enumerate(zip(self.teams, self.parts, self._ends, strict=False)):
            if isinstance(part, Shifts):
                for shift, members in part.counts.groups:
                    day = None if shift.days else part.counts.day[members[0]]
                    groups.append(((team.name, shift.name), day, first + members))
            else:
                yield from ((np.array([number * size + t]), team) for t in range(size))
        for limit in list[Team | Shift]([*self.teams, *self.shifts]):
            own = [(day, columns) for names, day, columns in groups if names[isinstance(limit, Shift)] == limit.name]
            for today in sorted({day for day, _ in own if day is not None}) or [None] * bool(own):
                yield np.concatenate([columns for day, columns in own if day in (None, today)]), limit

    def add_rows(self, model: Any) -> Any:
        columns, size = list(model.on_shift.values()), len(self.timeline)
        model.team, pay = pyo.Block(range(len(self.teams))), 0
        for block, (part, numbers) in zip(model.team.values(), self.split(np.arange(self.size)), strict=True):
            block.scheduled, block.on_shift = (dict(enumerate(columns[at] for at in each)) for each in numbers)
            pay += part.add_rows(block)
        each, variables = sparse.eye_array(size), [*model.scheduled.values(), *columns]
        matrix = sparse.hstack([-each, *[each] * len(self.teams)], format="csr")
        add_rows(model, "all_teams", matrix, variables, np.zeros(size), np.zeros(size))
        model.headcount_limits = pyo.ConstraintList()
        for members, limit in self._limits:
            model.headcount_limits.add((limit.min_agents or 0, sum(columns[at] for at in members), limit.max_agents))
        return pay

    def paid(self, staffing: Staffing) -> tuple[Floats, Floats]:
        hours, pay = np.sum([part.paid(own) for part, own in self.split(staffing.on_shift)], axis=0)
        return hours, pay

    def rounded(self, staffing: Staffing) -> Iterator[Staffing]:
        choices = zip(*(part.rounded(own) for part, own in self.split(staffing.on_shift)), strict=False)
        return filter(None, map(self.joined, choices))

    def guessed(self, wanted: Floats) -> Iterator[Staffing]:
        return iter(())

    def whole_variables(self, model: Any) -> list[Whole]:
        whole = [Whole(model.on_shift[column], Rank.SCHEDULED) for column in range(self._ends[0])]
        return whole + [x for k, part in enumerate(self.parts) for x in part.whole_variables(model.team[k])]

    def whole_values(self, on_shift: Floats) -> Floats:
        own = [part.whole_values(each.on_shift) for part, each in self.split(on_shift)]
        return np.concatenate([self.staff(on_shift).ravel(), *own])
