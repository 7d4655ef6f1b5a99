"""`[demand]`: where the calls come from, and how uncertain they are."""

import datetime as dt
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
import pandas as pd
from pydantic import AfterValidator, PlainSerializer, PlainValidator, model_validator

from flexstaff.arrays import Floats
from flexstaff.errors import Code, InputError, Message, spell_options
from flexstaff.instance.fields import (
    Amount,
    Clock,
    Count,
    Date,
    Keyword,
    Length,
    Name,
    NotEmpty,
    Positive,
    Section,
    Several,
    Share,
    are_paths,
    as_list,
    is_list,
    one_or_each,
    parse_amount,
    parse_source,
)
from flexstaff.instance.numbers import Numbers, are_amounts, or_numbers
from flexstaff.limits import MAX_AMOUNT, MAX_DAYS
from flexstaff.tables.files.folders import Files
from flexstaff.tables.options import ReadOptions

SOURCE_KEYS = ("calls", "file", "scenarios", "history", "total", "required")
PROFILED_KEYS = ("total", "file", "history")  # the sources that may hold totals
PATH_KEYS = ("file", "scenarios", "history", "past_forecasts", "profile", "events")
TABLE_KEYS = (*PATH_KEYS, "required")  # `required` is a path or a list of numbers
DEFAULT_CORRELATION = 0.7
DEFAULT_DAY_CORRELATION = DEFAULT_QUEUE_CORRELATION = 0.5
_MAX_CV = 5

SPREAD_MISSING = Message(
    "the calls have no spread. Add cv = 0.15, say (0 for a certain forecast), or sd, or past_forecasts.",
    code=Code.NO_SPREAD,
)
DATE_MISSING = "days needs date, the first of them. Add date = 2026-03-02, say."
PROFILE_ADVICE = (
    'Under [demand], add profile = "profile.csv": any table of calls by time of day, such as last week\'s, whose '
    "shape spreads the calls."
)

Rows = tuple[tuple[float, ...], ...]


def _parse_rows(value: Any) -> Rows:
    try:
        rows = np.array(value, dtype=float)
    except (TypeError, ValueError):
        rows = np.empty(0)
    if rows.ndim != 2 or not len(rows) or not np.isfinite(rows).all():
        raise InputError("must be rows of numbers, all of one length, like [[1, 2], [3, 4]].")
    return tuple(map(tuple, rows.tolist()))


def _parse_scenarios(value: Any) -> Path | Files | pd.DataFrame | Rows:
    if isinstance(value, pd.DataFrame | Files) or are_paths(value) or not is_list(value):
        return parse_source(value)
    rows = _parse_rows(value)
    if not rows[0] or not 0 <= np.min(rows) <= np.max(rows) <= MAX_AMOUNT:
        raise InputError(f"needs calls from 0 to {MAX_AMOUNT:g} for each interval. Correct the rows.")
    return rows


def _parse_required(value: Any) -> Path | Files | pd.DataFrame | tuple[float, ...]:
    is_timed = isinstance(value, pd.Series) and not pd.api.types.is_integer_dtype(value.index)
    if is_timed or are_paths(value) or isinstance(value, str | os.PathLike | Files | pd.DataFrame):
        return parse_source(value)
    if not (agents := tuple(map(parse_amount, as_list(value)))):
        raise InputError("is empty. Give the agents required in each interval.")
    return agents


def _are_factors(rows: Floats) -> bool:
    return bool((np.square(rows).sum(axis=1) <= 1.01).all())


def _parse_factors(value: Any) -> Rows:
    rows = _parse_rows(value)
    if not _are_factors(np.array(rows)):
        raise InputError("the squares of an interval's factors add up to more than 1. Scale them down.")
    return rows


def _parse_cv(value: Any) -> float:
    text = str(value).strip()
    cv = parse_amount(text[:-1]) / 100 if text.endswith("%") else parse_amount(value)
    if cv > _MAX_CV:
        raise InputError(f'{value} means a spread of {cv:.0%} of the mean. Write 15% as 0.15 or "15%".')
    return cv


def _check_days(days: int) -> int:
    if days > MAX_DAYS:
        raise InputError(f"{days} is above the limit of {MAX_DAYS}. Plan a longer time in parts, with `batch`.")
    return days


def _as_given(value: Any) -> Any:
    if isinstance(value, Files):
        return list(map(str, value.paths))
    return str(value) if isinstance(value, Path) else value.as_tuple() if isinstance(value, Numbers) else value


_AsGiven = PlainSerializer(_as_given)
Table = Annotated[Path | Files | pd.DataFrame, PlainValidator(parse_source), _AsGiven]
PerInterval = float | tuple[float, ...]
_OrAmounts = or_numbers(are_amounts)


class Demand(Section, ReadOptions):
    """One source of demand: a list of calls, a forecast file, whole scenarios, history, a total, or agents required."""

    interval: Length | None = None
    start: Clock | None = None
    times: Annotated[tuple[Clock, ...], Several, NotEmpty] | None = None
    cyclic: bool = False

    calls: Annotated[tuple[Amount, ...], Several, NotEmpty, _OrAmounts, _AsGiven] | None = None
    file: Table | None = None
    scenarios: Annotated[Path | Files | pd.DataFrame | Rows, PlainValidator(_parse_scenarios), _AsGiven] | None = None
    weights: Annotated[tuple[Amount, ...], Several, NotEmpty] | None = None
    history: Table | None = None
    total: Annotated[Amount, Positive] | None = None
    profile: Table | None = None
    required: (
        Annotated[Path | Files | pd.DataFrame | tuple[float, ...], PlainValidator(_parse_required), _AsGiven] | None
    ) = None
    date: Date | None = None
    days: Annotated[Count, Positive, AfterValidator(_check_days)] | None = None
    intervals_each_day: Annotated[tuple[Count, ...], Several, NotEmpty] | None = None
    holidays: Annotated[tuple[Date, ...], Several] = ()
    country: Name | None = None
    events: Table | None = None
    past_forecasts: Table | None = None
    use_handle_times: bool = True

    distribution: Annotated[Literal["lognormal", "normal", "gamma"], Keyword] | None = None
    cv: Annotated[PerInterval, PlainValidator(one_or_each(_parse_cv)), _AsGiven] | None = None
    sd: Annotated[PerInterval, PlainValidator(one_or_each(parse_amount)), _OrAmounts, _AsGiven] | None = None
    correlation: Share | None = None
    day_correlation: Share | None = None
    queue_correlation: Share | None = None
    factors: Annotated[Rows, PlainValidator(_parse_factors), or_numbers(_are_factors), _AsGiven] | None = None

    @property
    def read_options(self) -> ReadOptions:
        return ReadOptions.model_construct(**{key: getattr(self, key) for key in ReadOptions.model_fields})

    @property
    def written_out(self) -> tuple[float, ...] | None:
        """The mean of each interval, where the instance lists it: calls, or else agents required."""
        return self.calls or (self.required if isinstance(self.required, tuple) else None)

    def given(self, *keys: str) -> list[str]:
        """Those of these keys that have a value."""
        return [key for key in keys if getattr(self, key) is not None]

    @model_validator(mode="before")
    @classmethod
    def _flatten_days(cls, keys: Any) -> Any:
        """Turn a list for each day into one list, and keep the days' lengths in `intervals_each_day`."""
        for key in ("calls", "required") if isinstance(keys, Mapping) else ():
            days = keys.get(key)
            if (
                isinstance(days, pd.DataFrame | Numbers | Files)
                or not is_list(days)
                or not len(days)
                or not all(map(is_list, days))
            ):
                continue
            if str(keys.get("days") or len(days)) != str(len(days)):
                raise InputError(
                    f"{key} has lists for {len(days)} days, but days is {keys['days']}. Give a list for each day, "
                    "and [] for a day on which you are closed."
                )
            values = [value for day in days for value in day]
            keys = {**keys, key: values, "days": len(days), "intervals_each_day": [len(day) for day in days]}
        return keys

    @model_validator(mode="after")
    def _keys_fit_together(self, info: Any) -> Self:
        if info.context:  # shared by queues, and checked with each one's own keys
            return self
        sources = self.given(*SOURCE_KEYS)
        if len(sources) != 1:
            has = " and ".join(sources) or "none"
            raise InputError(f"give exactly one of calls, file, scenarios, history, total and required. It has {has}.")
        for pair in (("cv", "sd"), ("correlation", "factors"), ("start", "times")):
            if len(self.given(*pair)) == 2:
                raise InputError(f"give {pair[0]} or {pair[1]}, not both.")
        self._check_times(sources[0])
        self._check_profile(sources[0])
        self._check_spread()
        return self

    def _check_times(self, source: str) -> None:
        is_listed = isinstance(getattr(self, source), tuple | Numbers)
        if is_listed and self.interval is None:
            raise InputError(f'{source} needs interval. Add interval = "30min", say.')
        if not is_listed and (keys := self.given("start", "times", "intervals_each_day")):
            raise InputError(f"{keys[0]} goes with calls; the file's own times start the day. Remove {keys[0]}.")
        if (self.days or 1) == 1:
            return
        if source == "scenarios":
            raise InputError(
                "days does not go with scenarios, which are of one day. Remove days, or give file, history, total "
                "or required."
            )
        if self.date is None and (is_listed or source == "total"):
            raise InputError(DATE_MISSING)
        if self.date is not None and (dt.date.max - self.date).days <= (self.days or 1):
            raise InputError(f"{self.days} days from {self.date} run past the end of the calendar. Correct date.")

    def _check_profile(self, source: str) -> None:
        if source == "total" and self.profile is None:
            raise InputError(f"total needs a profile. {PROFILE_ADVICE}")
        if self.profile is not None and source not in PROFILED_KEYS:
            raise InputError(f"profile spreads totals over the day, and {source} is by interval already. Remove it.")
        if source == "total" and isinstance(self.sd, float):
            raise InputError("sd could be of the total or of each interval. Give cv = 0.15, say, in its place.")

    def _check_spread(self) -> None:
        if self.weights is not None and not isinstance(self.scenarios, tuple):
            raise InputError("weights go with scenarios written out as rows. In a file, use a weight column.")
        spread = self.given("distribution", "cv", "sd", "correlation", "factors", "past_forecasts")
        if self.scenarios is not None and spread:
            raise InputError(f"scenarios hold their own spread. Remove {' and '.join(spread)}.")
        if self.past_forecasts is not None and self.given("history", "required"):
            raise InputError("past_forecasts goes with a forecast of your own, in calls, file or total. Remove it.")
        if self.given("calls", "total") and not self.given("cv", "sd", "past_forecasts"):
            raise InputError(SPREAD_MISSING)


def as_demand_keys(message: str) -> str:
    """Spell the options in a message about an instance's data as keys of `[demand]`."""

    def spelling(name: str, value: str | None) -> str | None:
        if name not in Demand.model_fields:
            return None
        return f"demand.{name}" if value is None else f'demand.{name} = "{value}"'

    return spell_options(message, spelling)
