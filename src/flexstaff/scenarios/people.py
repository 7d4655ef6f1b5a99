"""Reading an instance's people, leave and duties into it, and checking them against each other and the shifts."""

from collections.abc import Iterator, Sequence
from typing import Any

from flexstaff.errors import InputError, suggest
from flexstaff.instance.people import Leave, Person
from flexstaff.instance.schema import Instance, teams_of
from flexstaff.instance.validation import about, about_key, validated
from flexstaff.instance.workforce import FULL_WEEK, STAFF_TABLES
from flexstaff.tables import names, source_name
from flexstaff.tables.kinds.people import read_people_table
from flexstaff.units import HOUR
from flexstaff.wording import quoted_list

_USUAL_RULES = {"min_rest": 11.0 * HOUR, "max_days_in_a_row": 6, "min_days_in_a_row": 1, "min_days_off_in_a_row": 1}
_USUAL_DAYS = 5


def with_people(instance: Instance) -> tuple[Instance, list[str]]:
    """The instance with the rows of its three tables and the usual rules written out; and notes."""
    staff, notes = instance.staff, list[str]()
    if staff.people is None:
        return instance, notes
    _check_instance(instance)
    keys: dict[str, Any] = {key: usual for key, usual in _USUAL_RULES.items() if getattr(staff, key) is None}
    people, shifts = list[str](), [shift.name for shift in instance.shift]
    teams = [team.name for team in teams_of(instance)]
    for key in (key for key in STAFF_TABLES if getattr(staff, key) is not None):
        rows: list[Any] = []
        for place, row in _rows(instance, key, notes):
            with about(place) if place else about_key(f"staff.{key}.{len(rows) + 1}"):
                rows.append(_with_known_names(row, people, shifts, teams))
            people += [row.name] * (key == "people")
        keys[key] = tuple(rows)
    if not people:
        raise InputError("staff.people: the table has nobody in it. Add a row for each person.")
    instance = instance.model_copy(update={"staff": staff.model_copy(update=keys)})
    for person in people_of(instance):
        if (least := person.min_hours or 0) > (most := person.max_hours or 0):
            raise InputError(f'"{person.name}": min_hours = {least:g} is above max_hours = {most:g}. Change one.')
    return instance, notes


def people_of(instance: Instance) -> list[Person]:
    """The people of a resolved instance, with the instance's values in their blank cells."""
    staff = instance.staff
    usual = dict(staff) | {"max_hours": staff.hours_a_week or FULL_WEEK, "max_days": _USUAL_DAYS}
    return [each.model_copy(update={k: usual.get(k) for k, own in each if own is None}) for each in staff.people]


def _check_instance(instance: Instance) -> None:
    if not instance.shift:
        raise InputError('staff.people: they need shifts to work. Add a [[shift]] with length = "8h", say.')
    if tours := [shift.name for shift in instance.shift if shift.days]:
        raise InputError(f"shift.{tours[0]}.days: with staff.people, their max_days takes its place. Remove it.")
    if instance.demand.date is None:
        raise InputError("demand.date: is missing, and people's rules need it. Add it, like date = 2026-03-02.")


def _rows(instance: Instance, key: str, notes: list[str]) -> Iterator[tuple[str, Any]]:
    """Each row of a table, after its place in the file. One that is written in the instance has none."""
    table, kind = getattr(instance.staff, key), STAFF_TABLES[key]
    if isinstance(table, tuple):
        yield from (("", row) for row in table)
        return
    keys = [field.alias or name for name, field in kind.model_fields.items()]
    records, own_notes = read_people_table(table, key, keys, instance.demand.date)
    notes += own_notes
    for row, cells in records.items():
        yield (place := f"{source_name(table)}: {row}"), validated(kind, cells, place)


def _with_known_names(row: Any, people: Sequence[str], shifts: Sequence[str], teams: Sequence[str]) -> Any:
    """The row with its person, team and shifts spelt as the instance spells them."""
    if isinstance(row, Person):
        if row.name.casefold() in map(str.casefold, people):
            raise InputError(f'"{row.name}" is in the table twice. Keep one row, or tell the two people apart.')
        allowed = row.shifts and tuple(known_name(name, shifts, "shift") for name in row.shifts)
        most = row.max_shifts and {known_name(name, shifts, "shift"): n for name, n in row.max_shifts.items()}
        if row.team and not teams:
            raise InputError('a team needs [[queue]] and [[team]]. Add them, or head the column "notes".')
        if not row.team and len(teams) > 1:
            raise InputError(f'"{row.name}" has no team. Give one of {quoted_list(teams)} in a column "team".')
        team = known_name(row.team or teams[0], teams, "team") if teams else None
        return row.model_copy(update={"team": team, "shifts": allowed, "max_shifts": most})
    if isinstance(row, Leave) and (row.to or row.first) < row.first:
        raise InputError(f"it ends on {row.to}, before it starts on {row.first}. Correct one of them.")
    shift = row.shift and known_name(row.shift, shifts, "shift")
    return row.model_copy(update={"name": known_name(row.name, people, "person"), "shift": shift})


def known_name(name: str, known: Sequence[str], kind: str) -> str:
    """The name as it is `known`, whatever its case and accents."""
    if len(found := [known.index(name)] if name in known else names.matching(name, known)) != 1:
        raise InputError(f'there is no {kind} called "{name}". {suggest(name, known)}')
    return known[found[0]]
