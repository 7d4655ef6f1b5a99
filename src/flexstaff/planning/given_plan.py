"""Reading anyone's plan, and placing it on the timeline of an instance."""

import contextlib
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, cast

import numpy as np

from flexstaff.arrays import Floats
from flexstaff.errors import InputError
from flexstaff.instance.loading import InstanceSource
from flexstaff.instance.overrides import Overrides
from flexstaff.instance.schema import Instance, find_contract, source_of, teams_of
from flexstaff.instance.validation import about
from flexstaff.planning.cases import Case, prepare
from flexstaff.planning.results.plan import TEAM
from flexstaff.planning.saved_plan import PlanSource, SavedPlan, fit_plan, is_saved_plan, load_plan
from flexstaff.planning.usual_values import resolved_with_usual_values
from flexstaff.scenarios.duties import placed, rostered_staff
from flexstaff.scenarios.people import known_name
from flexstaff.scenarios.timeline import Timeline
from flexstaff.tables import PlanTable, ReadOptions, Source, moment, read_plan
from flexstaff.tables.kinds.rosters import RosterTable, has_wall, read_roster
from flexstaff.units import DAY
from flexstaff.wording import quoted_list


@dataclass(frozen=True, eq=False)
class GivenPlan:
    """A roster, or a saved plan, on the timeline of an instance."""

    name: str
    case: Case
    staff: Floats
    reserved: Floats | None  # None for a roster, which leaves its retainers and its implied penalty open
    notes: tuple[str, ...]
    shifts: Sequence[Mapping[str, Any]] = ()  # the rows of a saved plan's table of shifts
    roster: RosterTable | None = None
    teams: Floats = field(default_factory=lambda: np.empty((0, 0)))  # the agents of each, as [team, interval]


def read_given_plan(
    source: InstanceSource,
    plan: Source | PlanSource,
    contract: str | None,
    overrides: Overrides | None,
    options: ReadOptions,
) -> GivenPlan:
    """`plan` is a table of staff, a roster or a saved plan. Under another `contract`, only that one's staff counts."""
    resolved = resolved_with_usual_values(source, overrides)
    if not is_saved_plan(plan):
        if resolved.instance.demand.times is not None and options.timezone is None:
            # The zone tells an hour that the clocks repeat from a row that is there twice.
            options = options.model_copy(update={"timezone": resolved.given.demand.timezone})
        with about(source_of(resolved.given)):
            case = prepare(resolved, contract, is_given=True)
        if resolved.instance.staff.people and options.sheet is None and has_wall(cast(Source, plan)):
            options = options.model_copy(update={"sheet": "Roster"})  # the names count, and not the sheet of staff
        return (_read_teams if case.period.queues else _read_table)(cast(Source, plan), options, case)
    saved = load_plan(cast(PlanSource, plan))
    case, schedule, notes = fit_plan(resolved.given, saved, resolved)
    with about(source_of(resolved.given)):
        is_own = contract is None or find_contract(resolved.instance, contract).name == case.contract.name
        case = case if is_own else prepare(case.resolved, contract, is_given=True)
    reserved, teams = schedule.reserved if is_own else None, saved_teams(saved, resolved.instance)
    return GivenPlan(
        saved.name, case, schedule.staff, reserved, tuple(notes), saved.shifts, saved.named_duties(), teams
    )


def saved_teams(saved: SavedPlan, instance: Instance) -> Floats:
    """The agents of each of the instance's teams, as [team, interval]."""
    names = [team.name for team in teams_of(instance)]
    totals = [sum(row.values()) for row in saved.teams if set(row) == set(names)]
    if names and (len(totals) != len(saved.staff) or not np.allclose(totals, saved.staff)):
        raise InputError(f"{saved.name}: is not a plan for the teams {quoted_list(names)}. Solve again.")
    return np.array([[row[name] for row in saved.teams] for name in names], dtype=float)


def _read_teams(source: Source, options: ReadOptions, case: Case) -> GivenPlan:
    """A table with a column for each team; or a roster with a column `team`, or with the names of the people."""
    names, people = [team.name for team in teams_of(case.resolved.instance)], case.resolved.instance.staff.people
    if options.staff_column:
        raise InputError(f"staff_column: with teams, each of {quoted_list(names)} has its own column. Leave it out.")
    roster = read_roster(source, options, case.period.timeline.date)
    if roster and any(duty.team or (people and duty.name) for duty in roster.duties):
        return _team_roster(roster, case, names)
    parts = [_team_column(source, options, case, name) for name in names]
    teams, notes = np.array([part.staff for part in parts]), (note for part in parts for note in part.notes)
    return GivenPlan(parts[0].name, case, teams.sum(axis=0), None, tuple(dict.fromkeys(notes)), teams=teams)


def _team_roster(roster: RosterTable, case: Case, names: list[str]) -> GivenPlan:
    instance, timeline = case.resolved.instance, case.period.timeline
    people = {person.name: person.team for person in instance.staff.people or ()}
    (staff, notes), duties = rostered_staff(roster, timeline, instance.shift), defaultdict(list)
    for duty in roster.duties:
        with about(f"{roster.name}: {duty.place}"):
            own = people[known_name(duty.name, list(people), "person")] if people and duty.name else None
            written = known_name(duty.team or own or "", names, "team")
        if own not in (None, written):
            notes += (f'{roster.name}: {duty.place}: "{duty.name}" is counted in their own team, "{own}".',)
        duties[own or written].append(duty)
    teams = np.array([placed(replace(roster, duties=tuple(duties[x])), timeline, instance.shift).staff for x in names])
    return GivenPlan(roster.name, case, staff, None, (*roster.notes, *notes), roster=roster, teams=teams.round(9))


def _team_column(source: Source, options: ReadOptions, case: Case, team: str) -> GivenPlan:
    with contextlib.suppress(InputError):
        return _read_table(source, options.model_copy(update={"staff_column": TEAM + team}), case)
    with about("give a column for each team, or a roster with a column team"):
        return _read_table(source, options.model_copy(update={"staff_column": team}), case)


def _read_table(source: Source, options: ReadOptions, case: Case) -> GivenPlan:
    """What is no table of intervals may be a roster."""
    timeline = case.period.timeline
    try:
        table = read_plan(source, options, clocks_go_back=bool((np.diff(timeline.walls) <= 0).any()))
        return GivenPlan(table.name, case, staff_on(timeline, table), None, table.notes)
    except InputError:
        roster = read_roster(source, options, timeline.date)
        # Rows that each last an interval are a table of those, in which a missing row is a mistake.
        if roster is None or not any(d.name or d.shift or d.hours.length != timeline.interval for d in roster.duties):
            raise
    staff, notes = rostered_staff(roster, timeline, case.resolved.instance.shift)
    return GivenPlan(roster.name, case, staff, None, (*roster.notes, *notes), roster=roster)


def staff_on(timeline: Timeline, table: PlanTable) -> Floats:
    """The plan's agents in each interval. A plan for a single day may bear any date, or none."""
    by_date = len(timeline.sizes) > 1 or table.weekly
    if table.weekly:
        table = _on_planned_days(table, timeline)
    if by_date and not table.dated:
        raise InputError(
            f"{table.name}: its times have no dates, and the instance has several days. Add a date column."
        )
    positions, staff = timeline.locate(table.walls, dated=by_date), np.full(len(timeline), np.nan)
    staff[positions[positions >= 0]] = table.staff[positions >= 0]
    planned = f"The instance covers {timeline.describe()}, in {len(timeline)} intervals"
    if np.isnan(staff).any():
        missing = timeline.name(int(np.isnan(staff).argmax()))
        raise InputError(f"{table.name}: has no row for {missing}. {planned}: give each a row.")
    if (positions < 0).any():
        extra = moment(table.walls[positions < 0][0], table.dated and bool(np.ptp(table.walls) >= DAY))
        raise InputError(f"{table.name}: the row for {extra} fits no interval. {planned}: remove the row.")
    return staff


def _on_planned_days(table: PlanTable, timeline: Timeline) -> PlanTable:
    """A plan by weekday with a row for each interval that it has one for. A week has no change of the clocks."""
    if timeline.date is None:
        raise InputError(f"{table.name}: has weekdays, and the instance has no date. Add demand.date.")
    by_time = dict(zip(table.walls.tolist(), table.staff, strict=True))
    in_week = (timeline.walls + timeline.date.weekday() * DAY) % (7 * DAY)
    staff = np.array([by_time.get(time, np.nan) for time in in_week.tolist()])
    return replace(table, walls=timeline.walls + timeline.origin, staff=staff)
