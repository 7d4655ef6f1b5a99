"""`[demand]`: where the day's calls come from, and how uncertain they are."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
import pandas as pd
from pydantic import AfterValidator, PlainSerializer, PlainValidator, model_validator

from flexstaff.errors import InputError, spell_options
from flexstaff.instance.fields import (
    Amount,
    Clock,
    Count,
    Date,
    Keyword,
    Length,
    NotEmpty,
    Positive,
    Section,
    Several,
    Share,
    is_list,
    one_or_each,
    parse_amount,
    parse_source,
)
from flexstaff.limits import MAX_AMOUNT, MAX_DAYS
from flexstaff.tables.options import ReadOptions

SOURCE_KEYS = ("calls", "file", "scenarios", "history")
PATH_KEYS = ("file", "scenarios", "history", "past_forecasts")
DEFAULT_CORRELATION = 0.7
DEFAULT_DAY_CORRELATION = 0.5
_MAX_CV = 5

Rows = tuple[tuple[float, ...], ...]


def _parse_rows(value: Any) -> Rows:
    try:
        rows = np.array(value, dtype=float)
    except (TypeError, ValueError):
        rows = np.empty(0)
    if rows.ndim != 2 or not len(rows) or not np.isfinite(rows).all():
        raise InputError("must be rows of numbers, all of one length, like [[1, 2], [3, 4]].")
    return tuple(map(tuple, rows.tolist()))


def _parse_scenarios(value: Any) -> Path | pd.DataFrame | Rows:
    if isinstance(value, pd.DataFrame) or not is_list(value):
        return parse_source(value)
    rows = _parse_rows(value)
    if not rows[0] or not 0 <= np.min(rows) <= np.max(rows) <= MAX_AMOUNT:
        raise InputError(f"needs calls from 0 to {MAX_AMOUNT:g} for each interval. Correct the rows.")
    return rows


def _parse_factors(value: Any) -> Rows:
    rows = _parse_rows(value)
    if (np.square(rows).sum(axis=1) > 1.01).any():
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


_AsGiven = PlainSerializer(lambda value: str(value) if isinstance(value, Path) else value)
Table = Annotated[Path | pd.DataFrame, PlainValidator(parse_source), _AsGiven]
PerInterval = float | tuple[float, ...]


class Demand(Section, ReadOptions):
    """One source of calls: a list, a forecast file, whole scenarios, or history to forecast from."""

    interval: Length | None = None
    start: Clock | None = None
    times: Annotated[tuple[Clock, ...], Several, NotEmpty] | None = None
    cyclic: bool = False

    calls: Annotated[tuple[Amount, ...], Several, NotEmpty] | None = None
    file: Table | None = None
    scenarios: Annotated[Path | pd.DataFrame | Rows, PlainValidator(_parse_scenarios), _AsGiven] | None = None
    weights: Annotated[tuple[Amount, ...], Several, NotEmpty] | None = None
    history: Table | None = None
    required: Annotated[tuple[Amount, ...], Several, NotEmpty] | None = None
    date: Date | None = None
    days: Annotated[Count, Positive, AfterValidator(_check_days)] | None = None
    intervals_each_day: Annotated[tuple[Count, ...], Several, NotEmpty] | None = None
    holidays: Annotated[tuple[Date, ...], Several] = ()
    past_forecasts: Table | None = None
    use_handle_times: bool = True

    distribution: Annotated[Literal["lognormal", "normal", "gamma"], Keyword] | None = None
    cv: Annotated[PerInterval, PlainValidator(one_or_each(_parse_cv)), _AsGiven] | None = None
    sd: Annotated[PerInterval, PlainValidator(one_or_each(parse_amount)), _AsGiven] | None = None
    correlation: Share | None = None
    day_correlation: Share | None = None
    factors: Annotated[Rows, PlainValidator(_parse_factors), _AsGiven] | None = None

    @property
    def read_options(self) -> ReadOptions:
        return ReadOptions.model_construct(**{key: getattr(self, key) for key in ReadOptions.model_fields})

    @property
    def written_out(self) -> tuple[float, ...] | None:
        """The mean of each interval, where the instance lists it: calls, or else agents required."""
        return self.calls or self.required

    def _given(self, *keys: str) -> list[str]:
        return [key for key in keys if getattr(self, key) is not None]

    @model_validator(mode="after")
    def _keys_fit_together(self) -> Self:
        sources = self._given(*SOURCE_KEYS)
        if len(sources) != 1:
            has = " and ".join(sources) or "none"
            raise InputError(f"give exactly one of calls, file, scenarios and history. It has {has}.")
        for pair in (("cv", "sd"), ("correlation", "factors"), ("start", "times")):
            if len(self._given(*pair)) == 2:
                raise InputError(f"give {pair[0]} or {pair[1]}, not both.")
        written_out = self.calls is not None or isinstance(self.scenarios, tuple)
        if written_out and self.interval is None:
            raise InputError(f'{sources[0]} needs interval. Add interval = "30min", say.')
        if not written_out and (keys := self._given("start", "times")):
            raise InputError(f"{keys[0]} goes with calls; the file's own times start the day. Remove {keys[0]}.")
        if self.weights is not None and not isinstance(self.scenarios, tuple):
            raise InputError("weights go with scenarios written out as rows. In a file, use a weight column.")
        spread = self._given("distribution", "cv", "sd", "correlation", "factors", "past_forecasts")
        if self.scenarios is not None and spread:
            raise InputError(f"scenarios hold their own spread. Remove {' and '.join(spread)}.")
        if self.history is not None and self.past_forecasts is not None:
            raise InputError("past_forecasts goes with a forecast of your own, in calls or file. Remove it.")
        if self.calls is not None and not self._given("cv", "sd", "past_forecasts"):
            raise InputError(SPREAD_MISSING)
        return self


SPREAD_MISSING = "the calls have no spread. Add cv = 0.15, say (0 for a certain forecast), or sd, or past_forecasts."


def as_demand_keys(message: str) -> str:
    """Spell the options in a message about an instance's data as keys of `[demand]`."""

    def spelling(name: str, value: str | None) -> str | None:
        if name not in Demand.model_fields:
            return None
        return f"demand.{name}" if value is None else f'demand.{name} = "{value}"'

    return spell_options(message, spelling)


@contextlib.contextmanager
def reading_demand() -> Iterator[None]:
    """Spell the options in any error raised inside as keys of `[demand]`."""
    try:
        yield
    except InputError as error:
        raise InputError(as_demand_keys(str(error))) from None
