"""Choices that settle what a table leaves open. Each is a flag and a key of `[demand]`."""

import codecs
import re
import zoneinfo
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple, TypedDict

from pydantic import BaseModel, ConfigDict, ValidationError, ValidationInfo, field_validator

from flexstaff.errors import InputError, nearest, suggest

_CHOICES: dict[str, dict[str, tuple[str, ...]]] = {
    "date_order": {
        "dmy": ("dayfirst", "day", "dd/mm/yyyy", "dd/mm", "dm"),
        "mdy": ("monthfirst", "month", "mm/dd/yyyy", "mm/dd", "md"),
        "ymd": ("yearfirst", "year", "yy/mm/dd"),
    },
    "decimal": {"point": (".", "dot", "period"), "comma": (",",)},
    "layout": {"intervals": ("interval",), "log": ("calllog",)},
    "handle_time_unit": {
        "s": ("sec", "secs", "second", "seconds"),
        "min": ("m", "mins", "minute", "minutes"),
        "h": ("hr", "hrs", "hour", "hours"),
        "ms": ("millisecond", "milliseconds"),
        "days": ("d", "day"),
        "mm:ss": ("m:ss",),
        "hh:mm": ("h:mm",),
    },
    "repeats": {"sum": ("add",), "first": (), "last": ()},
    "missing": {"zero": ("0", "zeros"), "unknown": ()},
}
_SEPARATORS = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "pipe": "|", "space": " "}


class Condition(NamedTuple):
    """One part of the option `where`."""

    column: str
    equal: bool  # False for "!="
    value: str  # "*" stands for any text


def each_of(value: str | tuple[str, ...] | None) -> tuple[str, ...]:
    """The values of an option that takes one or several."""
    return (value,) if isinstance(value, str) else value or ()


def conditions(where: str | tuple[str, ...] | None) -> list[Condition]:
    parsed = []
    for text in each_of(where):
        if not (found := re.fullmatch(r"\s*(.*?[^\s<>!=])\s*(!=|==?)(.*)", text)):
            raise InputError(f'"{text}" is not a condition. Write it like "Status=Answered" or "Caller!=555*".')
        parsed.append(Condition(found[1], found[2] != "!=", found[3].strip()))
    return parsed


class ReadOptions(BaseModel):
    """How to read a table. Left at None, a choice is taken from the file, or asked for."""

    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True)

    sheet: str | None = None
    queue: str | tuple[str, ...] | None = None
    channel: str | None = None
    where: str | tuple[str, ...] | None = None
    timezone: str | None = None
    file_timezone: str | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    year: int | None = None
    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None
    separator: str | None = None
    layout: Literal["intervals", "log"] | None = None
    repeats: Literal["sum", "first", "last"] | None = None
    missing: Literal["zero", "unknown"] | None = None
    handle_time_unit: Literal["s", "min", "h", "ms", "days", "mm:ss", "hh:mm"] | None = None
    time_column: str | None = None
    date_column: str | None = None
    calls_column: str | None = None
    handled_column: str | None = None
    handle_time_column: str | tuple[str, ...] | None = None
    total_handle_time_column: str | tuple[str, ...] | None = None
    queue_column: str | None = None
    staff_column: str | None = None
    forecast_column: str | None = None
    actual_column: str | None = None

    @field_validator(*_CHOICES, mode="before")
    @classmethod
    def _usual_spelling(cls, value: object, info: ValidationInfo) -> str | None:
        if value is None:
            return None
        choices = _CHOICES[info.field_name or ""]
        word = "".join(letter for letter in str(value).casefold() if letter not in " -_")
        for choice, spellings in choices.items():
            if word == choice or word in spellings:
                return choice
        raise InputError(f'"{value}" is not known. Choose from: {", ".join(choices)}.')

    @field_validator("timezone", "file_timezone")
    @classmethod
    def _known_zone(cls, value: str | None) -> str | None:
        if value is None:
            return None
        # Some file systems ignore letter case, so the list of zones decides, not an attempt to load one.
        zones = {zone.casefold(): zone for zone in zoneinfo.available_timezones()}
        word = value.strip().replace(" ", "_").casefold()
        if word in zones:
            return zones[word]
        cities = (zones[zone] for zone in sorted(zones) if zone.endswith("/" + word))
        meant = next(cities, None) or nearest(value, zones.values())
        advice = f'Did you mean "{meant}"?' if meant else 'Write it like "Europe/Amsterdam" or "UTC".'
        raise InputError(f'"{value}" is not a time zone. {advice}')

    @field_validator("year", mode="before")
    @classmethod
    def _whole_year(cls, value: object) -> int | None:
        if value is not None and not re.fullmatch(r"19[7-9][0-9]|20[0-9][0-9]", str(value).strip()):
            raise InputError(f'"{value}" is not a year. Write it like 2026.')
        return None if value is None else int(str(value))

    @field_validator("where")
    @classmethod
    def _conditions(cls, value: str | tuple[str, ...] | None) -> str | tuple[str, ...] | None:
        conditions(value)
        return value

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, value: str | None) -> str | None:
        if value is None:
            return None
        try:
            "a".encode(value.strip())
        except (LookupError, ValueError):
            raise InputError(f'"{value}" is not an encoding. Write it like "utf-8" or "cp1252".') from None
        return codecs.lookup(value.strip()).name

    @field_validator("separator")
    @classmethod
    def _one_character(cls, value: str | None) -> str | None:
        if value is None:
            return None
        separator = _SEPARATORS.get(value.casefold(), value)
        if len(separator) != 1 or not separator.isascii() or separator in '"\r\n\0' or separator.isalnum():
            raise InputError(f'"{value}" is not a separator. Give one character, like ";", or "tab".')
        return separator


class ReadKeywords(TypedDict, total=False):
    """The fields of `ReadOptions`, for a public function's `**options: Unpack[ReadKeywords]`."""

    sheet: str | int | None
    queue: str | Sequence[str] | None
    channel: str | None
    where: str | Sequence[str] | None
    timezone: str | None
    file_timezone: str | None
    date_order: str | None
    year: int | str | None
    decimal: str | None
    encoding: str | None
    separator: str | None
    layout: str | None
    repeats: str | None
    missing: str | None
    handle_time_unit: str | None
    time_column: str | int | None
    date_column: str | int | None
    calls_column: str | int | None
    handled_column: str | int | None
    handle_time_column: str | int | Sequence[str | int] | None
    total_handle_time_column: str | int | Sequence[str | int] | None
    queue_column: str | int | None
    staff_column: str | int | None
    forecast_column: str | int | None
    actual_column: str | int | None


def read_options(keywords: Mapping[str, object], base: ReadOptions | None = None) -> ReadOptions:
    """The keywords as checked options, over those of `base` (such as an instance's `[demand]`)."""
    fields = ReadOptions.model_fields
    for key in keywords:
        if key not in fields:
            raise InputError(f'"{key}" is not an option. {suggest(key, fields)}')
    inherited = {key: getattr(base, key) for key in fields} if base else {}
    try:
        return ReadOptions.model_validate(inherited | {k: v for k, v in keywords.items() if v is not None})
    except ValidationError as error:
        problems = {str(each["loc"][0]): each["msg"].removeprefix("Value error, ") for each in error.errors()}
        raise InputError("\n".join(f"`{key}`: {text}" for key, text in problems.items())) from None
