"""Which column holds what: by an option, by its heading, or by its cells."""

import re
from dataclasses import dataclass

import numpy as np

from flexstaff.errors import InputError
from flexstaff.tables import names
from flexstaff.tables.layout.table import Table
from flexstaff.tables.reading import Reading, listed, option
from flexstaff.tables.values.cells import Column, as_cells
from flexstaff.tables.values.numbers import decimal_marks
from flexstaff.tables.values.spellings import TIME_KINDS, Kind, kind_of
from flexstaff.tables.values.stamps import Stamps, read_stamps


@dataclass(frozen=True)
class Finder:
    table: Table
    reading: Reading

    def given(self, role: str) -> int | None:
        """The column that the role's option names, by its heading or its number."""
        wanted: str | None = getattr(self.reading.options, f"{role}_column")
        if wanted is None:
            return None
        headings = self.table.headings
        found = [p for p, text in enumerate(headings) if text == wanted.strip()]
        found = found or [p for p, text in enumerate(headings) if names.key(text) == names.key(wanted)]
        found = found or [p for p in range(len(headings)) if str(p + 1) == wanted.strip()]
        found = found or [p for p, text in enumerate(headings) if names.heading(text).key == names.key(wanted)]
        if len(found) != 1:
            raise self.missing(f'{"several columns" if found else "no column"} "{wanted}"', role)
        return found[0]

    def named(self, role: str) -> list[int]:
        """The columns with a name of the role, best first."""
        ranks = [names.heading(text).rank(role) for text in self.table.headings]
        return [p for _, p in sorted((rank, p) for p, rank in enumerate(ranks) if rank is not None)]

    def first(self, role: str) -> int | None:
        return next(iter(self.named(role)), None)

    def only(self, role: str, settled_by: str) -> int | None:
        """The role's best column. Two of the same name that differ are for the user to choose between."""
        found = self.named(role)
        if len(found) > 1:
            first, second = (names.heading(self.table.headings[position]) for position in found[:2])
            if first == second and self.table.samples[found[0]] != self.table.samples[found[1]]:
                raise self.reading.error(
                    f"columns {found[0] + 1} and {found[1] + 1} could both be meant: "
                    f"{listed(self.table.headings[position] for position in found[:2])}. "
                    f"Choose by name or number with {option(settled_by + '_column', 'NAME')}."
                )
        return found[0] if found else None

    def missing(self, what: str, role: str, more: str = "") -> InputError:
        table = self.table
        shown = [
            text
            for position, text in enumerate(table.headings)
            if table.kinds[position] != "blank" or text != f"column {position + 1}"
        ]
        return self.reading.error(
            f"it has {what}. Its columns are {listed(shown, 30)}. "
            f"Name the right one with {option(role + '_column', 'NAME')}{more}."
        )

    def unexplained_numbers(self, used: dict[str, int]) -> list[int]:
        """Columns of numbers without a role, other than those that number the rows."""
        return [
            position
            for position, kind in enumerate(self.table.kinds)
            if kind == "number" and position not in used.values() and not self._counts_rows(position)
        ]

    def _counts_rows(self, position: int) -> bool:
        sample = self.table.samples[position][:5]
        numbered = sample in ([str(n + start) for n in range(len(sample))] for start in (0, 1))
        return numbered and position == 0

    def times(self) -> dict[str, int]:
        """The columns that say when: `time` or `end`, and whichever others complete it."""
        table = self.table
        date = self.given("date")
        ends = [p for p in self.named("end") if self._has_clock(p)]
        time = self.given("time")
        if time is None:
            time = self._time_column(date, has_end=bool(ends))
        if time is not None and re.search(r"\bend(?:ing)?\b", names.words(table.headings[time])):
            ends, time = [time], None
        end = next(iter(ends), None)
        when = end if time is None else time
        if when is None:
            raise self.missing("no column of times of day", "time")
        if date is None and self._time_kind(when) != "stamp":
            dated = (*self.named("date"), *self.named("time"), *self._unnamed_times())
            date = next((p for p in dated if p != when and self._time_kind(p) in ("date", "stamp")), None)
        year, month = self.first("year"), self.first("month")
        if date is None and year is not None and month is not None and self._time_kind(when) != "stamp":
            date = self.first("date")  # holds the day of the month
        in_parts = date is not None and year is not None and self._time_kind(date) not in ("date", "stamp")
        roles = {
            "year": year if in_parts and month is not None else None,
            "month": month if in_parts else None,
            "time": time,
            "end": end,
            "date": date if date != when else None,
            "minute": self.first("minute") if table.kinds[when] == "number" else None,
            "utc_offset": self.first("utc_offset"),
            "length": next((p for p in self.named("length") if p != when and not self._varies(p)), None),
        }
        found = {role: position for role, position in roles.items() if position is not None}
        for position, kind in enumerate(table.kinds):
            if kind == "number" and position not in found.values():
                self.reading.decimal_marks |= decimal_marks(table.samples[position])
        return found

    def _time_column(self, date: int | None, has_end: bool) -> int | None:
        named = [p for p in self.named("time") if p != date and self._has_clock(p)]
        # A date column counts too, unless its times are only the midnight that a database adds.
        named += [p for p in self.named("date") if self._has_clock(p) and self._clock_varies(p)]
        # A column that never changes holds the interval's length, or the time of the export.
        named = [position for position in named if self._varies(position)] or named
        if named or has_end:
            dated = [position for position in named if self._clock_varies(position)]
            has_date = any(self._time_kind(position) == "date" for position in self.named("date"))
            stamps = [p for p in dated if self._time_kind(p) == "stamp" and not has_date]
            return next(iter(stamps or named), None)
        guesses = [p for p in self._unnamed_times() if p != date and self._has_clock(p)]
        guesses = [position for position in guesses if self._clock_varies(position)] or guesses
        guesses = [position for position in guesses if self._time_kind(position) == "stamp"] or guesses
        if len(guesses) > 1:
            raise self.missing("several columns that could be the time", "time")
        return next(iter(guesses or [p for p in self.named("date") if self._has_clock(p)]), None)

    def labels(self) -> dict[str, int]:
        """The columns that say whose calls they are: any of `queue`, `channel`, `direction`, `complete`."""
        queue = self.given("queue")
        if queue is None:
            filled = [position for position in self.named("queue") if self.table.kinds[position] != "blank"]
            wanted = {names.key(name) for name in wanted_queues(self.reading)}
            texts = [position for position, kind in enumerate(self.table.kinds) if kind == "text"]
            holding = [p for p in (*filled, *texts) if wanted & set(map(names.key, self.table.samples[p]))]
            queue = next(iter(holding or filled), None)
        roles = {"queue": queue} | {role: self.first(role) for role in ("channel", "direction", "complete")}
        return {
            role: position
            for role, position in roles.items()
            if position is not None and (role == "queue" or position != queue)
        }

    def _varies(self, position: int) -> bool:
        return len({cell for cell in self.table.samples[position] if kind_of(cell) not in ("text", "blank")}) > 1

    def _clock_varies(self, position: int) -> bool:
        clock = self._sample_stamps(position).clock
        return len(np.unique(clock[~np.isnan(clock)])) > 1

    def _has_clock(self, position: int) -> bool:
        # "From" and "To" can hold telephone numbers, which look like Unix times.
        if self.table.kinds[position] == "number" and names.key(self.table.headings[position]) in (
            "from",
            "to",
        ):
            return False
        return self._time_kind(position) in ("clock", "stamp")

    def _unnamed_times(self) -> list[int]:
        table = self.table
        # These headings can stand over times too: a transposed table's corner, a log's "Received".
        open_names = {*self.named("scenario"), *self.named("calls")}
        return [
            position
            for position, text in enumerate(table.headings)
            if (not names.heading(text).known or position in open_names)
            and (
                table.kinds[position] in TIME_KINDS
                or (position == 0 and text == "column 1" and self._time_kind(0) == "stamp")
            )
        ]

    def _sample_stamps(self, position: int) -> Stamps:
        cells = [cell for cell in self.table.samples[position] if kind_of(cell) not in ("text", "blank")]
        column = Column(self.table.headings[position], as_cells(cells), np.arange(len(cells)))
        return read_stamps(column, self.reading, exact=False)

    def _time_kind(self, position: int) -> Kind:
        """The column's kind, with bare numbers taken as the dates or times that they can stand for."""
        kind = self.table.kinds[position]
        if kind == "date" and any(kind_of(cell) == "stamp" for cell in self.table.samples[position]):
            return "stamp"
        if kind not in ("number", "stamp"):
            return kind
        stamps = self._sample_stamps(position)
        if stamps.unread.mean() > 0.3:
            return kind
        return "clock" if np.isnan(stamps.day).all() else "date" if np.isnan(stamps.clock).all() else "stamp"


def wanted_queues(reading: Reading) -> tuple[str, ...]:
    queue = reading.options.queue
    return (queue,) if isinstance(queue, str) else queue or ()
