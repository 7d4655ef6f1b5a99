"""How far a batch is, as a line of text, and what it has to remark."""

import time
from collections.abc import Callable

from flexstaff.units import format_duration

_BAR = 20
_MOST_REMARKS = 10


class ProgressBar:
    def __init__(self, report: Callable[[str], None] | None, verb: str, total: int, done: int = 0) -> None:
        self._report, self._verb, self._total, self._done_before = report, verb, total, done
        self._pace_from: tuple[float, int] | None = None  # the first result, so that start-up is not counted
        self.done, self.failed = done, 0

    def show(self) -> None:
        if self._report is None:
            return
        filled = _BAR * self.done // self._total
        line = f"{self._verb} [{'#' * filled:-<{_BAR}}] {self.done:,}/{self._total:,}"
        if self.failed:
            line += f", {self.failed:,} failed"
        if self._pace_from is None and self.done > self._done_before:
            self._pace_from = time.monotonic(), self.done
        if self._pace_from and self._pace_from[1] < self.done < self._total:
            since, done_then = self._pace_from
            left = (time.monotonic() - since) / (self.done - done_then) * (self._total - self.done)
            line += f", about {format_duration(max(round(left), 1) if left < 90 else 60 * round(left / 60))} left"
        self._report(line)


class Remarks:
    """Notes on runs, each said once however many runs it is about, and only the first few."""

    def __init__(self) -> None:
        self._runs: dict[str, tuple[int, str, int]] = {}  # the first run's position and name, and the count
        self._more = 0

    def add(self, text: str, position: int, name: str) -> None:
        if text in self._runs:
            first, first_name, count = self._runs[text]
            self._runs[text] = (*min((first, first_name), (position, name)), count + 1)
        elif len(self._runs) < _MOST_REMARKS:
            self._runs[text] = (position, name, 1)
        else:
            self._more += 1

    def lines(self, verb: str, the_rest: str) -> list[str]:
        """`the_rest` says where the remarks that are left out can be read."""
        lines = [
            f"{name}{f' and {count - 1:,} more' if count > 1 else ''}{verb}: {text}"
            for text, (_, name, count) in sorted(self._runs.items(), key=lambda remark: remark[1])
        ]
        return lines + ([f"... and {self._more:,} more {the_rest}."] if self._more else [])
