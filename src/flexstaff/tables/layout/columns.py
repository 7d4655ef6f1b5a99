"""Which column holds what: by an option, by its heading, or by its cells."""

import re
from dataclasses import dataclass

import numpy as np

from flexstaff.errors import InputError
from flexstaff.tables import names
from flexstaff.tables.layout.table import Table
from flexstaff.tables.options import conditions
from flexstaff.tables.reading import Reading
from flexstaff.tables.systems.system import positions
from flexstaff.tables.values.cells import Column, as_cells
from flexstaff.tables.values.numbers import decimal_marks
from flexstaff.tables.values.spellings import TIME_KINDS, Kind, kind_of
from flexstaff.tables.values.stamps import Stamps, read_stamps
from flexstaff.tables.wording import MOST_LISTED, listed, option


@dataclass(frozen=True)
class Finder:
    table: Table
    reading: Reading

    def given(self, role: str) -> int | None:
        """The column that the role's option names, by its heading or its number."""
        wanted: str | None = getattr(self.reading.options, f"{role}_column")
        return None if wanted is None else self._position(wanted, f"{role}_column")

    def _position(self, wanted: str, settled_by: str) -> int:
        headings = self.table.headings
        found = names.matching(wanted, headings)
        found = found or [p for p, text in enumerate(headings) if names.key(text) == names.key(wanted)]
        found = found or [p for p in range(len(headings)) if str(p + 1) == wanted.strip()]
        found = found or [p for p, text in enumerate(headings) if names.heading(text).key == names.key(wanted)]
        if len(found) == 1:
            return found[0]
        problem = f'{"several columns" if found else "no column"} "{wanted}"'
        if settled_by == "where":
            raise self.reading.error(f"it has {problem}. Its columns are {self._listed()}. Correct `where`.")
        raise self.missing(problem, settled_by.removesuffix("_column"))

    def named(self, role: str) -> list[int]:
        """The columns with a name of the role, best first. A known system's own names replace the usual ones."""
        system = self.table.system
        if system and role in system.roles:
            return list(positions(self.table.headings, system.roles[role]).values())
        ranks = [names.heading(text).rank(role) for text in self.table.headings]
        return [p for _, p in sorted((rank, p) for p, rank in enumerate(ranks) if rank is not None)]

    def first(self, role: str) -> int | None:
        return next(iter(self.named(role)), None)

    def only(self, role: str, settled_by: str) -> int | None:
        """The role's best column. Two of the same name that differ are for the user to choose between."""
        found = self.named(role)
        if len(found) > 1:
            first, second = (names.heading(self.table.headings[position]) for position in found[:2])
            alike = first == second or first.resembles == second.resembles == role
            if (
                alike
                and first.qualified == second.qualified
                and self.table.samples[found[0]] != self.table.samples[found[1]]
            ):
                raise self.reading.ask(
                    f"columns {found[0] + 1} and {found[1] + 1} could both be meant: "
                    f"{listed(self.table.headings[position] for position in found[:2])}. "
                    f"Choose by name or number with {option(settled_by + '_column', 'NAME')}.",
                    settled_by + "_column",
                    [self._choice(position) for position in found],
                )
        return found[0] if found else None

    def missing(self, what: str, role: str, more: str = "") -> InputError:
        return self.reading.ask(
            f"it has {what}. Its columns are {self._listed()}. "
            f"Name the right one with {option(role + '_column', 'NAME')}{more}.",
            role + "_column",
            map(self._choice, self._filled()),
        )

    def _filled(self) -> list[int]:
        return [p for p, kind in enumerate(self.table.kinds) if kind != "blank" or self.table.has_heading(p)]

    def _listed(self) -> str:
        """The columns for a message. Where there are too many to list, text is the first to go."""
        shown = self._filled()
        if len(shown) > MOST_LISTED:
            shown.sort(key=lambda position: self.table.kinds[position] in ("text", "blank"))
        return listed(map(self._described, shown), quote="")

    def _described(self, position: int) -> str:
        if self.table.has_heading(position):
            return listed([self.table.headings[position]])
        return f"{position + 1} (like {listed([next(filter(None, self.table.samples[position]))])})"

    def _choice(self, position: int) -> str:
        """The value of an option that names this column and no other."""
        heading = self.table.headings[position]
        return heading if self.table.headings.count(heading) == 1 else str(position + 1)

    def value_column(self, role: str, used: dict[str, int], *meanings: str) -> int:
        """The column of agents: as `staff_column` names it, by one of the meanings, or as the only numbers."""
        found = self.given("staff")
        for meaning in meanings:
            found = self.first(meaning) if found is None else found
        if found is None and not self.table.headed and len(numbers := self.unexplained_numbers(used)) == 1:
            found = numbers[0]
        if found is None:
            raise self.missing(f"no column of {role}", "staff")
        return found

    def dates(self) -> list[int]:
        """The columns of dates, best first."""
        dated = dict.fromkeys((*self.named("date"), *self.named("time"), *self._unnamed_times()))
        return [position for position in dated if self.time_kind(position) in ("date", "stamp")]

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
        end = next(iter(ends), None if time is None else self._rest_of_range(time))
        when = end if time is None else time
        if when is None and self.reading.allows_days:
            when = time = (
                next(iter(self.dates()), self.first("date") if self.named("month") else None) if date is None else date
            )
        if when is None:
            if self.named("month") and not self.named("date"):
                raise self.reading.error("it has one row a month. Export it by interval, or at least by day.")
            raise self.missing("no column of times of day", "time")
        if date is None and self.time_kind(when) != "stamp":
            date = (
                next((position for position in self.dates() if position != when), None)
                if self._has_clock(when)
                else None
            )
        year, month = self.first("year"), self.first("month")
        if date is None and year is not None and month is not None and self.time_kind(when) != "stamp":
            date = self.first("date")  # holds the day of the month
        in_parts = date is not None and year is not None and self.time_kind(date) not in ("date", "stamp")
        roles = {
            "year": year if in_parts and month is not None else None,
            "month": month if in_parts else None,
            "time": time,
            "end": end,
            "half": self._am_or_pm(when),
            "date": date if date != when or in_parts else None,
            "minute": self.first("minute") if table.kinds[when] == "number" else None,
            "utc_offset": self.first("utc_offset"),
            "length": next((p for p in self.named("length") if p != when and not self._varies(p)), None),
        }
        found = {role: position for role, position in roles.items() if position is not None}
        for position, kind in enumerate(table.kinds):
            if kind == "number" and position not in found.values():
                self.reading.decimal_marks |= decimal_marks(table.samples[position])
        return found

    def _rest_of_range(self, time: int) -> int | None:
        """The column without a heading that ends a range written over several cells, as 8:00, -, 8:30AM."""
        table = self.table
        for position in range(time + 1, min(time + 3, len(table.headings))):
            if table.has_heading(position) and table.headings[position] not in ("-", table.headings[time]):
                break
            if table.kinds[position] == "clock" and (table.headed or position > time + 1):
                return position
            cells = table.samples[position]
            if 2 * sum(cell in ("-", "–", "to", "") for cell in cells) < len(cells):
                break
        return None

    def _am_or_pm(self, time: int) -> int | None:
        """The column that holds nothing but the AM or PM of the times before it."""
        for position in range(time + 1, min(time + 4, len(self.table.headings))):
            cells = {names.key(cell) for cell in self.table.samples[position]} - {
                "",
                names.key(self.table.headings[position]),
            }
            if cells and cells <= {"am", "pm"}:
                return position
        return None

    def _time_column(self, date: int | None, has_end: bool) -> int | None:
        named = [p for p in self.named("time") if p != date and self._has_clock(p)]
        # A date column counts too, unless its times are only the midnight that a database adds.
        named += [p for p in self.named("date") if self._has_clock(p) and self._clock_varies(p)]
        # A column that never changes holds the interval's length, or the time of the export.
        named = [position for position in named if self._varies(position)] or named
        if named or has_end:
            dated = [position for position in named if self._clock_varies(position)]
            has_date = any(self.time_kind(position) == "date" for position in self.named("date"))
            stamps = [p for p in dated if self.time_kind(p) == "stamp" and not has_date]
            return next(iter(stamps or named), None)
        guesses = [p for p in self._unnamed_times() if p != date and self._has_clock(p)]
        if self.reading.allows_days and self.named("calls") and any(map(self._never_repeats, self.dates())):
            guesses = [p for p in guesses if self.time_kind(p) == "stamp"]  # beside daily totals, 0:40 is a duration
        guesses = [position for position in guesses if self._clock_varies(position)] or guesses
        guesses = [position for position in guesses if self.time_kind(position) == "stamp"] or guesses
        if len(guesses) > 1 and guesses[1:] != [self._rest_of_range(guesses[0])]:
            raise self.missing("several columns that could be the time", "time")
        return next(iter(guesses or [p for p in self.named("date") if self._has_clock(p)]), None)

    def labels(self) -> dict[str, int]:
        """The columns that choose rows: `queue`, `channel`, `direction`, `complete`, and those of `where`."""
        queue = self.given("queue")
        if queue is None:
            filled = [position for position in self.named("queue") if any(self.table.samples[position])]
            wanted = {names.key(name) for name in wanted_queues(self.reading)}
            texts = [position for position, kind in enumerate(self.table.kinds) if kind == "text"]
            holding = [p for p in (*filled, *texts) if wanted & set(map(names.key, self.table.samples[p]))]
            queue = next(iter(holding or filled or ([] if wanted else self.named("queue"))), None)
        roles = {"queue": queue} | {role: self.first(role) for role in ("channel", "direction", "complete")}
        filters = enumerate(conditions(self.reading.options.where))
        return {f"where {k}": self._position(condition.column, "where") for k, condition in filters} | {
            role: position
            for role, position in roles.items()
            if position is not None and (role == "queue" or position != queue)
        }

    def _varies(self, position: int) -> bool:
        return len({cell for cell in self.table.samples[position] if kind_of(cell) not in ("text", "blank")}) > 1

    def _never_repeats(self, position: int) -> bool:
        dates = self.table.samples[position]
        return self.time_kind(position) == "date" and len(set(dates)) == len(dates) > 1 and all(dates[:-1])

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
        return self.time_kind(position) in ("clock", "stamp")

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
                or (position == 0 and text == "column 1" and self.time_kind(0) == "stamp")
            )
        ]

    def _sample_stamps(self, position: int) -> Stamps:
        cells = [cell for cell in self.table.samples[position] if kind_of(cell) not in ("text", "blank")]
        column = Column(self.table.headings[position], as_cells(cells), np.arange(len(cells)))
        return read_stamps(column, self.reading, exact=False)

    def time_kind(self, position: int) -> Kind:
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
