"""`[staff]` and `[[shift]]`: what can be scheduled in advance."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, PlainSerializer, PlainValidator, ValidationInfo, model_validator

from flexstaff.errors import InputError
from flexstaff.instance.fields import (
    Amount,
    Clock,
    Count,
    Duration,
    Keyword,
    Length,
    Name,
    NotEmpty,
    Positive,
    Section,
    Several,
    as_list,
    parse_source,
)
from flexstaff.instance.people import Assignment, Leave, Person, WorkRules, written
from flexstaff.instance.validation import validated_row
from flexstaff.units import HOUR, WEEKDAY_NAMES, format_duration, parse_weekday

STAFF_TABLES: dict[str, type[Section]] = {"people": Person, "leave": Leave, "duties": Assignment}
FULL_WEEK = 40.0  # paid hours
WEEK = 7  # days
WEEKDAYS = tuple(name[:3] for name in WEEKDAY_NAMES)
WEEKEND = ("Sat", "Sun")
_LONGEST_TOUR_SHIFT = 23 * HOUR  # so that it ends before the next day's starts, even when the clocks go forward


def _parse_weekdays(value: Any) -> tuple[str, ...]:
    """Names such as "Sat" or "saturday", and ranges such as "Mon-Fri" or "Fri-Mon"."""
    chosen: set[int] = set()
    for text in (part for item in as_list(value) for part in str(item).split(",")):
        ends = [parse_weekday(end) for end in re.split(r"[-–—]|\bto\b", text, maxsplit=1)]
        chosen |= {(ends[0] + step) % WEEK for step in range((ends[-1] - ends[0]) % WEEK + 1)}
    if not chosen:
        raise InputError("is empty. Name a weekday, or leave the key out to allow them all.")
    return tuple(WEEKDAYS[number] for number in sorted(chosen))


def _within_a_week(days: int) -> int:
    if not 1 <= days <= WEEK:
        raise InputError(f"is {days}, but it counts the days worked in every seven. Give 1 to 7.")
    return days


def _path_or_rows(value: Any, field: ValidationInfo) -> Any:
    """A table is the path of a file until `resolve` reads its rows in."""
    if isinstance(value, list | tuple) and all(isinstance(each, Mapping | Section) for each in value):
        return tuple(validated_row(STAFF_TABLES[str(field.field_name)], row, n) for n, row in enumerate(value, 1))
    return parse_source(value)


def _written(table: Any) -> Any:
    return [*map(written, table)] if isinstance(table, tuple) else str(table) if isinstance(table, Path) else table


class Staff(WorkRules):
    wage: Annotated[Amount, Positive]
    max_agents: Amount | None = None
    fractional: bool = False
    hours_a_week: Annotated[Amount, Positive] | None = None
    people: Annotated[Any, PlainValidator(_path_or_rows), PlainSerializer(_written)] = None
    leave: Annotated[Any, PlainValidator(_path_or_rows), PlainSerializer(_written)] = None
    duties: Annotated[Any, PlainValidator(_path_or_rows), PlainSerializer(_written)] = None

    @model_validator(mode="after")
    def _rules_have_people(self) -> Self:
        given = [key for key in ("leave", "duties", *WorkRules.model_fields) if getattr(self, key) is not None]
        if self.people is None and given:
            raise InputError(f'{given[0]} is about named people. Add people = "people.csv", or remove it.')
        if self.people is not None and self.fractional:
            raise InputError("named people cannot be fractional. Remove one of the two keys.")
        return self


def _check_sizes(limits: Any) -> Any:
    if limits.max_agents is not None and (limits.min_agents or 0) > limits.max_agents:
        raise InputError(f"min_agents ({limits.min_agents}) is above max_agents ({limits.max_agents}). Change one.")
    return limits


class TeamTerms(Section):
    premium: Amount | None = None
    min_agents: Count | None = None
    max_agents: Count | None = None
    _sizes_fit = model_validator(mode="after")(_check_sizes)


class Break(Section):
    """A break that starts at one of the times `after` the shift's start."""

    length: Length
    after: Annotated[tuple[Duration, ...], Several, NotEmpty]
    paid: bool = False


class Shift(Section):
    """With `days` it is a tour: each of its agents works so many days in every seven, from the same start time."""

    name: Name
    length: Length
    every: Length | None = None
    earliest: Clock | None = None
    latest: Clock | None = None
    breaks: Annotated[tuple[Break, ...], Several] = ()
    premium: Amount = 0.0
    min_agents: Count = 0
    max_agents: Count | None = None
    days: Annotated[Count, AfterValidator(_within_a_week)] | None = None
    days_off: Annotated[Literal["any", "together"], Keyword] | None = None
    weekdays: Annotated[tuple[str, ...], BeforeValidator(_parse_weekdays)] | None = None
    _team: str | None = None

    @property
    def team(self) -> str | None:
        return self._team

    def of_team(self, team: str | None, premium: float = 0) -> Self:
        """One team's copy. The shift's limits are on all teams together, so it has none."""
        copy = self.model_copy(update={"premium": self.premium + premium, "min_agents": 0, "max_agents": None})
        copy._team = team
        return copy

    @property
    def paid_seconds(self) -> float:
        return self.length - sum(pause.length for pause in self.breaks if not pause.paid)

    @model_validator(mode="after")
    def _terms_fit_together(self) -> Self:
        _check_sizes(self)
        for pause in self.breaks:
            if max(pause.after) + pause.length > self.length:
                raise InputError(
                    f"a break of {format_duration(pause.length)} after {format_duration(max(pause.after))} runs "
                    f"past the shift's length of {format_duration(self.length)}. Start it earlier."
                )
        if sum(pause.length for pause in self.breaks) >= self.length:
            raise InputError("its breaks fill its whole length. Shorten them.")
        return self

    @model_validator(mode="after")
    def _tour_fits_a_week(self) -> Self:
        if self.days is None:
            if self.days_off is not None:
                raise InputError("days_off is for a tour, and the shift has no days. Add days = 5, say.")
        elif self.weekdays is not None and self.days > len(self.weekdays):
            raise InputError(
                f"it works {self.days} days in seven, but has only {len(self.weekdays)} weekdays "
                f"({', '.join(self.weekdays)}). Lower days, or add weekdays."
            )
        elif self.length > _LONGEST_TOUR_SHIFT:
            raise InputError(
                f"its length is that of one day's work, so {format_duration(self.length)} would run into the next. "
                f"Make it at most {format_duration(_LONGEST_TOUR_SHIFT)}."
            )
        return self
