"""Teams as a workforce: each has a copy of every shift that it may work, at its own wage."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyomo.core as pyo
from scipy import sparse

from flexstaff.arrays import Floats, Ints
from flexstaff.instance.schema import Instance
from flexstaff.instance.teams import Team
from flexstaff.instance.workforce import Shift
from flexstaff.model.people.workforce import People
from flexstaff.model.shifts.rows import coverage
from flexstaff.model.shifts.workforce import Shifts
from flexstaff.model.workforce import Duty, Staffing
from flexstaff.scenarios.people import people_of
from flexstaff.scenarios.timeline import Timeline


class Teams(Shifts):
    """Without shifts, each interval stands in for one."""

    given: Floats | None = None  # the staff of each team, where a plan fixes it

    def __init__(self, teams: Sequence[Team], shifts: Sequence[Shift], timeline: Timeline, wage: float) -> None:
        hourly = Shift(name="any", length=f"{timeline.interval}s")
        Shifts.__init__(self, _copies(teams, shifts or [hourly]), timeline, wage)
        self._divide(teams, shifts)

    def _divide(self, teams: Sequence[Team], shifts: Sequence[Shift]) -> None:
        self.teams, self.shared_shifts, groups = tuple(teams), tuple(shifts), self.counts.groups
        names, firsts = [team.name for team in teams], [members[0] for _, members in groups]
        # A shift's columns follow each other, so each belongs to the last group that starts at or before it.
        owners = np.array([names.index(shift.team or "") for shift, _ in groups])
        self.team_of = owners[np.searchsorted(firsts, np.arange(self.size), side="right") - 1]
        each = [self.counts.on_phones.T * (self.team_of == k) for k in range(len(teams))]
        self._on_phones, self.limits = sparse.vstack(each, format="csr"), list(self._headcounts())
        self.notes = tuple(dict.fromkeys(self.notes))

    def staff(self, on_shift: Floats) -> Floats:
        """The agents on the phones, as [team, interval]."""
        return np.asarray(self._on_phones @ on_shift[: self.size]).reshape(len(self.teams), -1).clip(0)

    def allows(self, on_shift: Floats) -> bool:
        sizes = [(on_shift[columns].sum(), limit) for columns, limit in self.limits]
        breaks = any(size != np.clip(size, limit.min_agents or 0, limit.max_agents) for size, limit in sizes)
        return not breaks and (self.given is None or np.allclose(self.staff(on_shift), self.given))

    def _headcounts(self) -> Iterator[tuple[Ints, Team | Shift]]:
        """The columns that each team's and each shift's limits count: on each day, with tours counted on all."""
        groups = [(shift, None if shift.days else self.counts.day[own[0]], own) for shift, own in self.counts.groups]
        if not self.shared_shifts:
            groups = [(start.shift, start.position, np.array([start.column])) for start in self.counts.starts]
        for limit in list[Team | Shift]([*self.teams, *self.shared_shifts]):
            if limit.min_agents or limit.max_agents is not None:
                key = "team" if isinstance(limit, Team) else "name"
                own = [(day, columns) for shift, day, columns in groups if getattr(shift, key) == limit.name]
                for today in sorted({day for day, _ in own if day is not None}) or [None] * bool(own):
                    yield np.concatenate([columns for day, columns in own if day in (None, today)]), limit

    def add_rows(self, model: Any) -> Any:
        pay, columns = super().add_rows(model), list(model.on_shift.values())
        model.team_staff = pyo.Var(range(self._on_phones.shape[0]))
        coverage(model, "team_coverage", self._on_phones, model.team_staff)
        for at, agents in enumerate(() if self.given is None else self.given.ravel().tolist()):
            model.team_staff[at].bounds = agents, agents
        model.headcount_limits = pyo.ConstraintList()
        for members, limit in self.limits:
            model.headcount_limits.add((limit.min_agents or 0, sum(columns[at] for at in members), limit.max_agents))
        return pay

    def rounded(self, staffing: Staffing) -> Iterator[Staffing]:
        return (each for each in super().rounded(staffing) if self.allows(each.on_shift))

    def duties(self, on_shift: Floats) -> dict[Duty, float]:
        return super().duties(on_shift) if self.shared_shifts else {}

    def roster(self, on_shift: Floats) -> list[list[Duty]]:
        return super().roster(on_shift) if self.shared_shifts else []


class TeamPeople(Teams, People):
    """Each works only their own team's shifts. Its premium is part of their wage, so guaranteed hours earn it too."""

    def __init__(self, teams: Sequence[Team], instance: Instance, timeline: Timeline) -> None:
        premiums = {team.name: team.premium or 0 for team in teams}
        people = [x.model_copy(update={"wage": (x.wage or 0) + premiums[x.team or ""]}) for x in people_of(instance)]
        shifts = _copies([team.model_copy(update={"premium": 0}) for team in teams], instance.shift)
        staff = instance.staff.model_copy(update={"people": people})
        self.instance = instance.model_copy(update={"staff": staff, "shift": shifts})
        People.__init__(self, self.instance, timeline)
        self._divide(teams, instance.shift)


def _copies(teams: Sequence[Team], shifts: Sequence[Shift]) -> list[Shift]:
    pairs = [(team, each) for team in teams for each in shifts if each.name in (team.shifts or [each.name])]
    return [each.of_team(team.name, team.premium or 0) for team, each in pairs]
