"""From a study to its runs."""

import contextlib
import datetime as dt
import itertools
import math
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from flexstaff.batches.study.names import distinct_tails, run_names
from flexstaff.batches.study.schema import shown
from flexstaff.batches.study.sources import Request, Source
from flexstaff.errors import InputError
from flexstaff.instance.fields import are_paths
from flexstaff.instance.loading import FILE_KEYS, load_instance, typed_path
from flexstaff.instance.validation import about
from flexstaff.units import parse_date

MAX_RUNS = 1_000_000
_DATE = "demand.date"
_PATH_KEY = re.compile(rf"(demand|staff|queue\..+)\.({'|'.join(key for _, key in FILE_KEYS)})")

Point = tuple[Any, ...]


@dataclass(frozen=True, slots=True, eq=False)
class StudyRun:
    name: str
    source: Source
    date: dt.date | None
    contract: str | None
    point: Point  # a value for each key of the grid


class Design:
    """The runs of a study, in the order of the summary, with the overrides applied."""

    def __init__(self, request: Request, settings: Mapping[str, Any]) -> None:
        study = request.study
        self.request = request
        self.settings = dict(settings)
        self.grid = {key: (settings[key],) if key in settings else values for key, values in study.grid.items()}
        step = self._days_in_a_run() if any(run.unbroken for run in study.dates) and _DATE not in settings else 1
        dates = [date for run in study.dates for date in run.dates[:: step if run.unbroken else 1]]
        self.dates: Sequence[dt.date | None] = dates or (None,)
        replaced = [key for key in study.grid if key in settings]
        if study.dates and _DATE in settings:
            with about(f"`overrides` {_DATE}"):
                self.dates = (None if settings[_DATE] is None else parse_date(settings[_DATE]),)
            replaced.append(_DATE)
        self.notes = [*request.notes, *(f"`overrides` {key} replaces the study's values for it." for key in replaced)]
        if step > 1:
            self.notes.append(f"Each run plans {step} days, so a range of dates starts a run every {step} days.")
        self.runs = self._expand()

    def overrides(self, date: dt.date | None, point: Point) -> dict[str, Any]:
        """The overrides that would make this run with `solve`."""
        changes = {key: self._located(key, value) for key, value in zip(self.grid, point, strict=True)}
        changes |= self.settings | ({_DATE: date} if date else {})
        # A table is set before the keys in it, or it would wipe them out.
        return dict(sorted(changes.items(), key=lambda change: change[0].count(".")))

    def choices(self, run: StudyRun) -> Iterator[str]:
        """The run's contract and grid values, as an error message names them."""
        if run.contract is not None and self.request.study.contracts != "all":
            yield f'contracts: "{run.contract}"'
        yield from (f"grid: {key} = {shown(value)}" for key, value in zip(self.grid, run.point, strict=True))

    def _days_in_a_run(self) -> int:
        """The days that each run plans, if all plan the same number, and else 1. A range of dates steps by it."""
        first = [values[0] for values in self.grid.values()]
        overrides, lengths = self.overrides(self.request.study.dates[0].dates[0], tuple(first)), set()
        if len(self.grid.get("demand.days", ())) > 1:
            return 1
        for source in self.request.sources:
            with contextlib.suppress(InputError):  # its runs will say what is wrong
                lengths.add(load_instance(source.instance, overrides=overrides).demand.days or 1)
            if 1 in lengths or len(lengths) > 1:
                return 1
        return max(lengths, default=1)

    def _located(self, key: str, value: Any) -> Any:
        if not _PATH_KEY.fullmatch(key):
            return value
        if are_paths(value):
            return [self._located(key, path) for path in value]
        return (self.request.folder / typed_path(value)).absolute() if isinstance(value, str | os.PathLike) else value

    def _expand(self) -> list[StudyRun]:
        each = len(self.dates) * math.prod(map(len, self.grid.values()))
        self._check_count(each * len(self.request.sources))
        points = list(itertools.product(*self.grid.values()))
        contracts = {source: self._contracts(source, points) for source in self.request.sources}
        self._check_count(each * sum(map(len, contracts.values())))
        # Runs that share their data are neighbours, so that a worker reads it once.
        cells = [
            (source, date, contract, point)
            for source, names in contracts.items()
            for date, point, contract in itertools.product(self.dates, points, names)
        ]
        keys = distinct_tails([key.split(".") for key in self.grid], ".")
        names = run_names(
            [source.label, *(str(part) for part in (date, contract) if part)]
            + [f"{key}={shown(value)}" for key, value in zip(keys, point, strict=True)]
            for source, date, contract, point in cells
        )
        return [StudyRun(name, *cell) for name, cell in zip(names, cells, strict=True)]

    def _contracts(self, source: Source, points: Sequence[Point]) -> Sequence[str | None]:
        wanted = self.request.study.contracts
        if wanted != "all":
            return wanted or (None,)
        # An instance may be whole only with the grid's keys, or only without them.
        for overrides in itertools.chain((self.overrides(self.dates[0], point) for point in points), [{}]):
            with contextlib.suppress(InputError):
                return [contract.name for contract in load_instance(source.instance, overrides=overrides).contract]
        return (None,)

    def _check_count(self, count: int) -> None:
        if count > MAX_RUNS:
            with about(self.request.origin):
                raise InputError(f"makes {count:,} runs, above the limit of {MAX_RUNS:,}. Use fewer dates or values.")
