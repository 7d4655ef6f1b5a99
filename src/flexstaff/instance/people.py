"""The rows of the tables of people, leave and duties, and the rules that `[staff]` and each person may set."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar

from pydantic import BeforeValidator, Field, PlainSerializer

from flexstaff.errors import InputError
from flexstaff.instance import fields
from flexstaff.instance.fields import Amount, Clock, Count, Date, Duration, Name, NotEmpty, Positive, Section, as_list
from flexstaff.tables.values.hours import parse_hours

Windows = tuple[tuple[int, int], ...]  # from and to, in seconds after the day's midnight; none on a day off


def _parse_list(value: Any) -> list[Any]:
    return [part for part in re.split("[;,]", value) if part.strip()] if isinstance(value, str) else as_list(value)


def _parse_limits(value: Any) -> Any:
    if isinstance(value, Mapping):
        return value
    pairs = [re.fullmatch(r"\s*(.+?)\s*[:=]\s*(\S+)\s*", str(part)) for part in _parse_list(value)]
    limits = {pair[1]: pair[2] for pair in pairs if pair}
    if len(limits) < len(pairs):
        raise InputError(f'"{value}" does not give each shift one number. Write it like "late: 5; night: 2".')
    return limits


def _parse_windows(value: Any) -> Windows:
    if str(value).strip().lower() in ("x", "free"):
        raise InputError(f'"{value}" could mean off or available. Write "off", some hours, or nothing.')
    return tuple((hours.start, hours.start + hours.length) for hours in parse_hours(str(value)))


_Formatted = PlainSerializer(lambda windows: ", ".join(map(fields.format_window, windows)) or "off")
_Available = Annotated[Windows, BeforeValidator(_parse_windows), _Formatted]


def written(row: Section) -> dict[str, Any]:
    """The keys that have a value, as a file spells them."""
    return row.model_dump(mode="json", by_alias=True, exclude_none=True)


class WorkRules(Section):
    min_rest: Duration | None = None
    max_days_in_a_row: Annotated[Count, Positive] | None = None
    min_days_in_a_row: Count | None = None
    min_days_off_in_a_row: Count | None = None
    max_weekends: Count | None = None
    start_range: Duration | None = None


class Person(WorkRules):
    name: Name
    team: Name | None = None
    shifts: Annotated[tuple[Name, ...], BeforeValidator(_parse_list), NotEmpty] | None = None
    min_hours: Amount | None = None
    max_hours: Amount | None = None
    max_days: Count | None = None
    min_total_hours: Amount | None = None
    max_total_hours: Amount | None = None
    max_shifts: Annotated[dict[Name, Count], BeforeValidator(_parse_limits)] | None = None
    wage: Amount | None = None
    mon: _Available | None = None
    tue: _Available | None = None
    wed: _Available | None = None
    thu: _Available | None = None
    fri: _Available | None = None
    sat: _Available | None = None
    sun: _Available | None = None


class DayRequest(Section):
    """A row of leave or of duties. With a `cost` it is a wish, which may be broken at that price for each day."""

    name: Name
    shift: Name | None = None
    cost: Amount | None = None
    title: ClassVar[str]  # in a message


class Leave(DayRequest):
    title = "the leave from {from}"
    first: Date = Field(alias="from")
    to: Date | None = None


class Assignment(DayRequest):
    title = "the duty on {date}"
    date: Date
    start: Clock | None = None
    end: Clock | None = None
