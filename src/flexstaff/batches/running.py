"""A batch from start to end: check every run, solve what is not yet solved, and write the summary."""

import contextlib
import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import pandas as pd

from flexstaff.batches.execution.backlog import Backlog, Entry
from flexstaff.batches.execution.messages import Checked, Failure, SolvedRun
from flexstaff.batches.execution.pool import Call, Pool, completed
from flexstaff.batches.folder import REPORT, RUNS, SUMMARY, BatchFolder
from flexstaff.batches.progress import ProgressBar, Remarks
from flexstaff.batches.report.page import study_report
from flexstaff.batches.study.runs import Design
from flexstaff.batches.study.sources import Source
from flexstaff.batches.summary import Summary, one_line
from flexstaff.errors import FlexstaffError, InputError
from flexstaff.instance.validation import about
from flexstaff.output import csv_bytes, write_files
from flexstaff.wording import listed

_GRACE_SECONDS = 300


@dataclass(frozen=True)
class Options:
    time_limit: float | None = None
    reports: bool = False
    progress: Callable[[str], None] | None = None


@contextlib.contextmanager
def _resumable() -> Iterator[None]:
    """Report a failure as a general error, since the input is not at fault."""
    try:
        yield
    except FlexstaffError as error:
        raise FlexstaffError(f"{error} Finished runs are kept: the same command goes on from here.") from None


class Batch:
    """Call `check` and `solve`, which return their notes, then `finish`. With no `backlog`, runs are only checked."""

    def __init__(self, design: Design, folder: BatchFolder | None, backlog: Backlog | None, options: Options) -> None:
        self._design, self._folder, self._backlog, self._options = design, folder, backlog, options
        self._summary = Summary(design)
        self._reused = 0
        self._dates_with: dict[tuple[Source, int], set[object]] = defaultdict(set)

    def check(self, pool: Pool) -> list[str]:
        design, runs = self._design, self._design.runs
        bar = ProgressBar(self._options.progress, "checking", len(runs))
        notes, failures, misfits = Remarks(), Remarks(), []
        calls = (
            (at, Call("check", (run.source.instance, design.overrides(run.date, run.point), run.contract), math.inf))
            for at, run in enumerate(runs)
        )
        for position, outcome in completed(pool, calls, bar.show):
            bar.done += 1
            if isinstance(outcome, Failure):
                bar.failed += 1
                self._summary.record(position, outcome)
                failures.add(outcome.reason, position, runs[position].name)
                if outcome.blames_study:
                    misfits.append(position)
                continue
            self._accept(position, outcome)
            for note in outcome.notes:
                notes.add(note, position, runs[position].name)
        self._refuse_misfits(sorted(misfits))
        return [
            *design.notes,
            *self._note_on_dates(),
            *notes.lines("", "notes, which are in each run's result.json"),
            *failures.lines(" cannot run", "that cannot run: see the summary's error column"),
        ]

    def solve(self, pool: Pool) -> list[str]:
        folder, summary, runs = self._folder, self._summary, self._design.runs
        assert folder is not None
        bar = ProgressBar(self._options.progress, "solving", len(runs), self._reused + len(summary.errors))
        bar.failed = len(summary.errors)
        notes, failures = Remarks(), Remarks()
        with _resumable():
            folder.begin(has_work=bool(self._backlog or summary.errors))
            for position, reason in list(summary.errors.items()):
                self._save(position, None, Failure(reason))
            for entry, outcome in completed(pool, self._calls(), bar.show) if self._backlog else ():
                for position in entry.positions:
                    saved = self._save(position, entry.fingerprint, outcome)
                    bar.done += 1
                    bar.failed += isinstance(saved, Failure)
                    if isinstance(saved, Failure):
                        failures.add(one_line(saved.reason), position, runs[position].name)
                    for note in saved.notes if isinstance(saved, SolvedRun) else ():
                        notes.add(note, position, runs[position].name)
        return [
            *notes.lines("", "notes, which are in each run's result.json"),
            *failures.lines(" failed", "that failed: see the summary's error column"),
            *self._note_on_others(folder),
        ]

    def table(self) -> pd.DataFrame:
        table = self._summary.table()
        table.attrs["reused"] = self._reused
        return table

    def finish(self) -> pd.DataFrame:
        assert self._folder is not None
        table, design = self.table(), self._design
        report = study_report(design, table)
        # The summary goes last: once it is there, the batch is complete.
        with _resumable():
            write_files(self._folder.path, {REPORT: report, SUMMARY: csv_bytes(table)})
        return table

    def _accept(self, position: int, checked: Checked) -> None:
        self._summary.describe(position, checked)
        run, options = self._design.runs[position], self._options
        if len(self._design.dates) > 1 and run.point == self._design.runs[0].point:
            self._dates_with[run.source, checked.calls_mark].add(run.date)
        folder = self._folder if self._folder and self._folder.has_history else None
        if folder and (earlier := folder.finished(run.name, checked.fingerprint, report=options.reports)):
            self._summary.record(position, earlier)
            self._reused += 1
        elif self._backlog is not None:
            time_limit = options.time_limit or 2 * checked.solver_seconds + _GRACE_SECONDS
            self._backlog.add(position, checked.task, checked.fingerprint, time_limit)

    def _refuse_misfits(self, misfits: list[int]) -> None:
        """Refuse the whole study if one of its keys, values or contracts suits no instance."""
        design, errors = self._design, self._summary.errors
        if not misfits:
            return
        with about(design.request.origin):
            if len(errors) == len(design.runs):
                raise InputError(f"no run can be made with the keys and contracts given.\n{errors[misfits[0]]}")
            usable = {each for at, run in enumerate(design.runs) if at not in errors for each in design.choices(run)}
            faults: dict[str, str] = {}
            for position in misfits:
                for choice in design.choices(design.runs[position]):
                    if choice not in usable:
                        faults.setdefault(choice, f"{choice} suits no instance. {errors[position]}")
            if faults:
                raise InputError("\n".join(faults.values()))

    def _calls(self) -> Iterator[tuple[Entry, Call]]:
        for entry, task in self._backlog or ():
            yield entry, Call("solve", (task, self._options.reports), entry.time_limit)

    def _save(self, position: int, fingerprint: str | None, outcome: SolvedRun | Failure) -> SolvedRun | Failure:
        assert self._folder is not None
        saved = self._folder.save(self._design.runs[position].name, fingerprint, outcome, report=self._options.reports)
        self._summary.record(position, saved)
        return saved

    def _note_on_dates(self) -> list[str]:
        days = len(self._design.dates)
        alike = sorted(source.label for (source, _), dates in self._dates_with.items() if len(dates) == days)
        advice = "For calls by date, give demand.history, or a demand.file with dates."
        return [f"{listed(alike)}: the calls are the same on every date. {advice}"] if alike else []

    def _note_on_others(self, folder: BatchFolder) -> list[str]:
        others = folder.others(run.name for run in self._design.runs)
        if not others:
            return []
        return [
            f"{folder.path / RUNS} also holds runs of an earlier batch ({len(others):,}, like {others[0]}). "
            "They are left as they are, and are not in the summary."
        ]
