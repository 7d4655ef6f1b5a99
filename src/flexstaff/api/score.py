"""`score`: which point forecast costs least to staff by."""

import datetime as dt
import os
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Unpack

import pandas as pd

from flexstaff.errors import InputError, warn
from flexstaff.instance.fields import parse_amount
from flexstaff.instance.loading import InstanceSource, load_instance
from flexstaff.instance.overrides import Overrides
from flexstaff.instance.schema import refuse_queues
from flexstaff.instance.validation import option
from flexstaff.scoring.matching import common_grid, match
from flexstaff.scoring.scores import Scores, score_forecasts
from flexstaff.tables import (
    IntervalTable,
    ReadKeywords,
    ReadOptions,
    Source,
    named,
    read_counts,
    read_options,
    source_name,
)
from flexstaff.units import DAY, parse_duration

# What finds the calls in a vendor's export, and may mean nothing in a plain forecast.
_EXPORT_OPTIONS = (
    "sheet",
    "queue",
    "channel",
    "where",
    *(key for key in ReadOptions.model_fields if key.endswith("_column")),
)


def score(
    forecasts: Source | Sequence[Source] | Mapping[str, Source],
    actuals: Source,
    *,
    premium: float | None = None,
    cost: float | None = None,
    instance: InstanceSource | None = None,
    contract: str | None = None,
    overrides: Overrides | None = None,
    interval: str | dt.timedelta | None = None,
    columns: Sequence[str] = (),
    progress: Callable[[str], None] | None = None,
    **options: Unpack[ReadKeywords],
) -> Scores:
    """Measure point forecasts against the actual calls, and rank them by wWAPE.

    `forecasts` is a file or table, a list of them, or a dictionary by name. With `columns`, each of those columns
    is a forecast of its own. `premium` and `cost` are what an agent-hour too few and too many cost. With an
    `instance`, its contract gives them, and each forecast's staffing cost is added. The calls are summed to
    `interval`, by default the shortest that every table adds up to. The other options are those of `flexstaff.read`.
    """
    if instance is None and (contract is not None or overrides):
        raise InputError("`contract` and `overrides` change an instance. Add `instance`, or leave them out.")
    loaded = None if instance is None else refuse_queues(load_instance(instance, overrides=overrides), "score")
    prices, wanted = _prices(premium, cost), option("interval", interval, _part_of_a_day) or 0
    reading, sources = read_options(options), _by_name(forecasts)
    chosen: Sequence[str | None] = [columns] if isinstance(columns, str) else columns
    tables = {}
    for name, source in sources.items():
        for column in chosen or [reading.forecast_column]:
            label = name if not chosen else str(column) if len(sources) == 1 else f"{name}: {column}"
            table = _read_forecast(source, reading, column)
            tables[label] = table if isinstance(source, str | os.PathLike) else named(table, label)
    actual = read_counts(actuals, reading, "actual", *common_grid(list(tables.values()), wanted))
    if isinstance(actuals, pd.DataFrame | pd.Series):
        actual = named(actual, "the actuals")
    matched = match(list(tables.values()), actual, wanted)
    result = score_forecasts(list(tables), matched, prices, loaded, contract, progress)
    warn(result.notes)
    return result


def _prices(premium: float | None, cost: float | None) -> tuple[float, float] | None:
    premium, cost = option("premium", premium, parse_amount), option("cost", cost, parse_amount)
    if premium is None and cost is None:
        return None
    if premium is None or cost is None:
        raise InputError(
            "`premium` and `cost` go together: what an agent-hour too few costs on top of the wage, and what one "
            "too many costs. Give both."
        )
    if not premium + cost:
        raise InputError("`premium` and `cost` are both 0, so no error costs anything. Raise one of them.")
    return premium, cost


def _part_of_a_day(interval: str | dt.timedelta) -> int:
    seconds = parse_duration(interval)
    if seconds < 1 or seconds % 1 or DAY % seconds:
        raise InputError(f"{interval} does not divide the day. Give one like 30min, 1h or 24h.")
    return int(seconds)


def _by_name(forecasts: Source | Sequence[Source] | Mapping[str, Source]) -> dict[str, Source]:
    """Name each forecast. A file is named without its folder or ending, unless another would share that name."""
    if isinstance(forecasts, Mapping):
        by_name = {str(name): source for name, source in forecasts.items()}
    else:
        several = isinstance(forecasts, Sequence) and not isinstance(forecasts, str)
        sources: list[Source] = list(forecasts) if several else [forecasts]  # type: ignore[arg-type, list-item]
        paths = [
            f"forecast {number}" if isinstance(source, pd.DataFrame | pd.Series) else source_name(source)
            for number, source in enumerate(sources, start=1)
        ]
        stems = Counter(Path(path).stem for path in set(paths))
        names = [path if stems[Path(path).stem] > 1 else Path(path).stem for path in paths]
        by_name = dict(zip(names, sources, strict=True))
    if not by_name:
        raise InputError("There is no forecast to score. Give at least one file or table.")
    return by_name


def _read_forecast(source: Source, options: ReadOptions, column: str | None) -> IntervalTable:
    # A forecast is never a call log.
    options = options.model_copy(update={"layout": "intervals"} | ({"calls_column": column} if column else {}))
    try:
        return read_counts(source, options, "forecast")
    except InputError as error:
        given = [key for key in _EXPORT_OPTIONS if getattr(options, key) is not None]
        given = [key for key in given if key not in ("forecast_column", "calls_column" if column else "")]
        if not given:
            raise
        try:
            table = read_counts(source, options.model_copy(update=dict.fromkeys(given)), "forecast")
        except InputError:
            raise error from None
    flags = ", ".join(f"`{key}`" for key in given)
    return replace(table, notes=(*table.notes, f"{table.name}: is read without {flags}, which does not fit it."))
