"""The kinds of value in an instance. Each reads what people write, and writes what it can read back."""

import datetime as dt
import os
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, PlainSerializer

from flexstaff.errors import InputError
from flexstaff.limits import MAX_AMOUNT
from flexstaff.tables.files.folders import Files
from flexstaff.units import (
    format_clock,
    format_duration,
    parse_clock,
    parse_date,
    parse_duration,
    parse_share,
)


class Section(BaseModel):
    """A table of the instance file."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, arbitrary_types_allowed=True, defer_build=True
    )


def is_list(value: Any) -> bool:
    return isinstance(value, list | tuple | range | pd.Series | pd.Index) or np.ndim(value) > 0


def as_list(value: Any) -> Any:
    """The value as a list. A single value becomes a list of one."""
    return list(value) if not isinstance(value, Mapping) and is_list(value) else [value]


def one_or_each(parse: Callable[[Any], float]) -> Callable[[Any], float | tuple[float, ...]]:
    """A reader for a key that takes one value for all intervals, or a list with one for each."""

    def read(value: Any) -> float | tuple[float, ...]:
        return tuple(parse(item) for item in value) if is_list(value) else parse(value)

    return read


def parse_amount(value: Any) -> float:
    """Read a number that is not negative."""
    try:
        amount = np.nan if isinstance(value, bool | np.bool_) else float(value)
    except (TypeError, ValueError, OverflowError):
        amount = np.nan
    if np.isnan(amount):
        raise InputError(f'"{value}" is not a number. Write it like 12 or 12.5, with no unit or quotes.')
    if amount < 0:
        raise InputError(f"{value} is negative. Give 0 or more.")
    if amount > MAX_AMOUNT:
        raise InputError(f"{value} is above the limit of {MAX_AMOUNT:g}. Check it, or use a larger unit.")
    return amount


def parse_count(value: Any) -> int:
    amount = parse_amount(value)
    if not amount.is_integer():
        raise InputError(f"{value} is not a whole number. Round it.")
    return int(amount)


def above_zero(value: float) -> float:
    if value <= 0:
        raise InputError("cannot be 0. Give more than that.")
    return value


def parse_length(value: Any) -> float:
    return above_zero(parse_duration(value))


def below_one(value: float) -> float:
    if value >= 1:
        raise InputError("cannot be 100%. Give less than that.")
    return value


def parse_name(value: Any) -> str:
    if isinstance(value, Mapping) or is_list(value) or not str(value).strip():
        raise InputError('must be some text, like "overtime".')
    return str(value).strip()


def parse_keyword(value: Any) -> Any:
    """Drop capitals, spaces and hyphens, so that Log-normal is read as lognormal."""
    return re.sub(r"[\s_-]", "", value).lower() if isinstance(value, str) else value


def are_paths(value: Any) -> bool:
    """Whether the value is a list of paths. Numbers may be written as text too, and are none."""
    if not isinstance(value, list | tuple) or not value:
        return False
    return all(isinstance(item, str | os.PathLike) and re.search(r"[^\s\d.,+-]", str(item)) for item in value)


def parse_source(value: Any) -> Path | Files | pd.DataFrame:
    if isinstance(value, pd.Series):
        return value.to_frame()
    if isinstance(value, pd.DataFrame | Files):
        return value
    if are_paths(value):
        return Files(tuple(map(Path, value)))
    if not isinstance(value, str | os.PathLike):
        raise InputError('must be the path of a file, like "calls.csv", or a list of them.')
    return Path(value)


def _parse_window(value: Any) -> tuple[int, int]:
    ends = list(value) if is_list(value) else re.split(r"\s*(?:[-–—]|\bto\b)\s*", str(value).strip())
    if len(ends) != 2:
        raise InputError(f'"{value}" is not a window. Write it like "17:00-21:00".')
    opens, closes = parse_clock(ends[0]), parse_clock(ends[1])
    if opens == closes:
        raise InputError(f'"{value}" starts when it ends. For the whole day, leave the window out.')
    return opens, closes


def format_window(window: tuple[int, int]) -> str:
    opens, closes = map(format_clock, window)
    return f"{opens}-{'24:00' if closes == '00:00' else closes}"


Amount = Annotated[float, BeforeValidator(parse_amount)]
Count = Annotated[int, BeforeValidator(parse_count)]
Share = Annotated[float, BeforeValidator(parse_share)]
Name = Annotated[str, BeforeValidator(parse_name)]
Date = Annotated[dt.date, BeforeValidator(parse_date)]
Clock = Annotated[int, BeforeValidator(parse_clock), PlainSerializer(format_clock)]
Duration = Annotated[float, BeforeValidator(parse_duration), PlainSerializer(format_duration)]
Window = Annotated[tuple[int, int], BeforeValidator(_parse_window), PlainSerializer(format_window)]

Positive = AfterValidator(above_zero)
BelowOne = AfterValidator(below_one)
Keyword = BeforeValidator(parse_keyword)
Several = BeforeValidator(as_list)
NotEmpty = Field(min_length=1)
Length = Annotated[Duration, Positive]
