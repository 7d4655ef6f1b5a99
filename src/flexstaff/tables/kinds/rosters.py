"""Rosters: a row for each shift, or the grid on the wall with people down and days across."""

import datetime as dt
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from flexstaff.arrays import Floats
from flexstaff.errors import InputError
from flexstaff.tables import names
from flexstaff.tables.layout.columns import ColumnFinder
from flexstaff.tables.layout.queues import choose_rows
from flexstaff.tables.layout.rosters import find_rosters, hours_columns, runs_on, start_and_end
from flexstaff.tables.layout.sources import Sheets, Source, open_sheets, source_name
from flexstaff.tables.layout.table import Table
from flexstaff.tables.options import ReadOptions
from flexstaff.tables.reading import Reading
from flexstaff.tables.values.cells import Cells, Column, as_cells, is_blank, row_above
from flexstaff.tables.values.days import DutyDay, is_day, read_days
from flexstaff.tables.values.hours import Hours, has_hours, parse_hours
from flexstaff.tables.values.numbers import read_numbers
from flexstaff.tables.values.spellings import kind_of
from flexstaff.tables.values.stamps import read_stamps
from flexstaff.tables.wording import option
from flexstaff.units import format_clock
from flexstaff.wording import quoted_list


@dataclass(frozen=True)
class RosteredDuty:
    """One stretch of work, by one named person or by a number of agents."""

    name: str | None
    agents: float
    shift: str | None  # what the roster calls it
    day: DutyDay  # on which it starts
    hours: Hours
    place: str  # where the roster has it, for messages
    team: str | None = None


@dataclass(frozen=True)
class RosterTable:
    duties: tuple[RosteredDuty, ...]
    notes: tuple[str, ...]
    name: str


class _Entries(NamedTuple):
    """The hours, the agents and the day of each row."""

    hours: Column
    agents: Floats
    days: Column
    name: str | None = None  # where people are across


def read_roster(source: Source, options: ReadOptions | None = None, near: dt.date | None = None) -> RosterTable | None:
    """The duties in a roster, or None if the source holds none. Dates that can be read two ways are those `near`."""
    reading = Reading(source_name(source), options or ReadOptions())
    book = open_sheets(source, reading)
    sheets = {
        name: found for name in _sheets_to_try(book, reading) if (found := find_rosters(book.grid(name), reading))
    }
    duties = [duty for blocks in sheets.values() for table in blocks for duty in _duties(table, near, reading)]
    # Sheets like "Week 1" and "Week 2" are one roster, if they have dates.
    if len(sheets) > 1 and (len(set(map(_stem, sheets))) > 1 or any(duty.day.date is None for duty in duties)):
        remedy = f"Choose one with {option('sheet', 'NAME')}."
        raise reading.ask(f"it has several rosters: {quoted_list(sheets)}. {remedy}", "sheet", sheets)
    if len(sheets) > 1:
        reading.note(f"the sheets {quoted_list(sheets)} are read as one roster.")
    if duties and reading.options.file_timezone not in (None, reading.options.timezone):
        raise reading.error(f"a roster is in the centre's own time. Drop {option('file_timezone', 'ZONE')}.")
    return RosterTable(tuple(duties), tuple(reading.notes), reading.name) if duties else None


def has_wall(source: Source) -> bool:
    """Whether it is a workbook with sheets like "Roster" or "Roster 2", as ours are."""
    return "roster" in map(_stem, open_sheets(source, Reading(source_name(source), ReadOptions())).visible)


def _stem(sheet: str) -> str:
    return names.key(re.sub(r"\d", "", sheet))


def _sheets_to_try(book: Sheets, reading: Reading) -> list[str]:
    numbered = [name for name in book.visible if _stem(name) == names.key(reading.options.sheet or "?") != ""]
    return numbered if numbered and reading.options.sheet not in numbered else book.to_try(reading, "plan")


def _duties(table: Table, near: dt.date | None, reading: Reading) -> Iterator[RosteredDuty]:
    finder, columns = ColumnFinder(table, reading), table.load(range(len(table.headings)))
    labels = {role: columns[p] for role, p in finder.text_labels().items() if role.startswith(("where", "queue"))}
    keep, _ = choose_rows(np.ones(len(columns[0].cells), dtype=bool), labels, reading)
    roles = {role: columns[position] for role, position in _roles(finder).items()}
    people, shifts = (roles[role].cells if role in roles else [""] * len(keep) for role in ("person", "shift"))
    entries, breaks = _entries(finder, columns, roles), _break_texts(columns)
    teams = next((each.cells for each in columns if names.key(each.heading) == "team"), [""] * len(keep))
    worked = [
        (entry, at, hours)
        for entry in entries
        for at in np.flatnonzero(keep & (entry.agents > 0)).tolist()
        for hours in _parsed(entry.hours, at, breaks[at], reading)
    ]
    # The days are read together, since one of them may show the language or the order of all.
    cells = [(entry.days.cells[at], entry.days.rows[at], entry.days.heading) for entry, at, _ in worked]
    days = read_days(Column("date", *np.array(cells, dtype=object).reshape(-1, 3).T), table.headings, near, reading)
    for (entry, at, hours), own_days in zip(worked, days, strict=True):
        name, shift, place = entry.name or people[at] or None, shifts[at] or None, entry.hours.place(at)
        agents, team = float(entry.agents[at]), teams[at] or None
        yield from (RosteredDuty(name, agents, shift, day, hours, place, team) for day in own_days)


def _roles(finder: ColumnFinder) -> dict[str, int]:
    """The columns `agents`, `person`, `shift` and `day`, where there are any."""
    table, kinds = finder.table, finder.table.kinds
    counts = [p for p in (*finder.named("staff"), *finder.named("headcount")) if kinds[p] == "number"]
    people = [p for p in (*finder.named("person"), *finder.named("staff")) if p not in counts and kinds[p] != "blank"]
    days = [p for p, cells in enumerate(table.samples) if 2 * sum(map(is_day, cells)) > sum(map(bool, cells))]
    dates, weekdays = ([p for p in days if kinds[p] in wanted] for wanted in (("date", "stamp"), ("text",)))
    candidates: dict[str, list[int | None]] = {
        "agents": [finder.given("staff"), *counts],
        "person": [*people],
        "shift": [*finder.named("shift"), *(people if counts else ())],  # our shifts.csv heads it "name"
        "day": [finder.given("date"), *dates, *weekdays, *finder.named("date")],
    }
    return {role: p for role, positions in candidates.items() for p in reversed(positions) if p is not None}


def _entries(finder: ColumnFinder, columns: list[Column], roles: dict[str, Column]) -> list[_Entries]:
    """One for each day across, or else for each column of hours."""
    table, reading = finder.table, finder.reading
    across = [position for position, heading in enumerate(table.headings) if is_day(heading)]
    ranges, ends = hours_columns(table), start_and_end(finder)
    agents = _agents(roles["agents"], reading, is_count=True) if "agents" in roles else np.ones(len(columns[0].cells))
    if set(ranges) & set(across):
        _note_unused(table, ranges, across, reading)
        return [_Entries(_hours_under(table, columns, p, reading), agents, _its_heading(columns[p])) for p in across]
    _note_unused(table, [], ends or ranges, reading)
    own = [_range(columns[ends[0]], columns[ends[1]], reading)] if ends else [columns[p] for p in ranges]
    if across:  # shifts down, with the agents of each day across
        return [_Entries(own[0], _agents(columns[p], reading) * agents, _its_heading(columns[p])) for p in across]
    _check_counted(finder, roles, ends)
    days = _days_down(roles.get("day"), columns[(ends or ranges)[0]])
    has_people_across = len(own) > 1 and "person" not in roles
    return [_Entries(hours, agents, days, hours.heading if has_people_across else None) for hours in own]


def _note_unused(table: Table, ranges: list[int], used: list[int], reading: Reading) -> None:
    for position, heading in enumerate(table.headings):
        is_time = position in ranges or names.heading(heading.rstrip(" 0123456789")).roles & {"time", "end"}
        if is_time and position not in used:
            advice = "Give each shift a row or a day."
            reading.note(f'the times in column {position + 1}, "{heading}", are not used. {advice}')


def _check_counted(finder: ColumnFinder, roles: dict[str, Column], ends: list[int]) -> None:
    """Without names, a row is one agent only if no column could say otherwise."""
    headings = [finder.table.headings[p] for p in finder.unexplained_numbers({}) if p not in ends]
    if not roles.keys() & {"agents", "person"} and not all(names.hints_at("break", text) for text in headings):
        raise finder.missing("no column that is known to give the agents on each shift, or their names", "staff")


def _its_heading(column: Column) -> Column:
    return replace(column, cells=np.full(len(column.cells), column.heading, dtype=object))


def _days_down(days: Column | None, starts: Column) -> Column:
    if days is None:
        return replace(starts, cells=starts.mapped(lambda cell: cell if kind_of(cell) in ("stamp", "date") else ""))
    return replace(days, cells=days.cells[row_above(days.cells == "")])


def _hours_under(table: Table, columns: list[Column], position: int, reading: Reading) -> Column:
    """A day's hours on a wall. They may fill a column each for the start, the end and a break."""
    if not runs_on(table, position) or any(map(has_hours, table.samples[position])):
        return columns[position]
    hours = _range(columns[position], columns[position + 1], reading)
    breaks = columns[position + 2].mapped(lambda cell: cell and f", {cell}") if runs_on(table, position + 1) else ""
    return replace(hours, cells=hours.cells + breaks)


def _agents(column: Column, reading: Reading, is_count: bool = False) -> Floats:
    """Counts, in which a cross is one agent and a day off none. Only under a day may one be blank."""
    cells = column.mapped(lambda x: "1" if x.lower() in ("x", "✓") else "" if names.hints_at("off", x) else x)
    agents = read_numbers(replace(column, cells=cells), reading)
    lost = np.isnan(agents) & column.where(lambda cell: not names.hints_at("off", cell) and (is_count or "#" in cell))
    if lost.any():
        raise reading.error(f"{column.place(lost.argmax())} has no number of agents. Write 0 for nobody.")
    return np.nan_to_num(agents)


def clock_texts(column: Column, reading: Reading) -> Cells:
    """The cells, with those that hold a date or a spreadsheet's number written as plain times of day."""
    stamps, cells = read_stamps(column, reading, exact=False), column.cells.copy()
    if (stamps.offset == 0).any():
        reading.note(f'the times in "{column.heading}" are marked as UTC, and are taken as the centre\'s own.')
    clock = np.where(np.isnan(stamps.clock) & ~np.isnan(stamps.day), 0, stamps.clock)
    other = column.where(lambda cell: kind_of(cell) in ("number", "stamp", "date")) & ~np.isnan(clock)
    cells[other] = [format_clock(seconds) for seconds in clock[other]]
    return cells


def _range(start: Column, end: Column, reading: Reading) -> Column:
    pairs = zip(clock_texts(start, reading), clock_texts(end, reading), strict=True)
    return replace(start, cells=as_cells([first if is_blank(last) else f"{first}-{last}" for first, last in pairs]))


def _break_texts(columns: list[Column]) -> Cells:
    """Each row's breaks as one text, from columns of their starts, ends, lengths or ranges."""
    texts = np.full(len(columns[0].cells), "", dtype=object)
    breaks = [column for column in columns if names.hints_at("break", column.heading)]
    ends = [column for column in breaks if names.hints_at("end", column.heading)]
    if ends and breaks[0] is ends[0]:  # each end stands before its start
        breaks.reverse()
    for column in breaks:
        is_length = names.hints_at("length", column.heading) or names.heading(column.heading).unit is not None
        joint = "-" if names.hints_at("end", column.heading) else ", "
        texts += column.mapped(lambda cell: "" if is_blank(cell) else joint + _break_text(cell, is_length))  # noqa: B023
    return texts


def _break_text(cell: str, is_length: bool) -> str:
    if kind_of(cell) == "stamp":
        return re.sub(r"^\S+?[T ]", "", cell)
    if is_length and (clock := re.fullmatch(r"(0?\d):(\d\d)(?::00)?", cell)):
        return f"{int(clock[1]) * 60 + int(clock[2])}min"
    return f"{cell}min" if cell.isdecimal() and 2 < int(cell[:9]) < 180 else cell


def _parsed(hours: Column, at: int, breaks: str, reading: Reading) -> list[Hours]:
    try:
        plain = parse_hours(hours.cells[at])
        stretches = plain and parse_hours(hours.cells[at] + breaks)
    except InputError as error:
        raise reading.error(f"{hours.quote(at)} {error}") from None
    if len(stretches) > len(plain):
        raise reading.error(f"{hours.quote(at)} has a break outside those hours. Correct it.")
    return stretches
