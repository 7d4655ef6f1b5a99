"""One reading of one table: its name, the user's options, and what is learned on the way."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from flexstaff.arrays import Ints
from flexstaff.errors import Code, InputError, Message
from flexstaff.tables.account import Account, LeftOut
from flexstaff.tables.options import ReadOptions, each_of
from flexstaff.units import WEEKDAY_NAMES

A_MONDAY = 11323  # the day number of 2001-01-01


class ChoiceError(InputError):
    """An error that one option would settle, so that a front end can ask for it."""

    option = property(lambda self: self.messages[0].key)  # a field of `ReadOptions`, or "interval"
    choices = property(lambda self: self.messages[0].choices)


@dataclass
class BrokenRows:
    """The rows of a log that cannot be read. In any other table each row matters, so none is allowed."""

    allowed: bool = False  # whether the table is a log
    rows: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))

    def add(self, rows: Ints, among: int, error: InputError) -> None:
        """Mark the rows to be left out, or raise the error if they are too many among so many."""
        self.rows = np.union1d(self.rows, rows)
        if not (self.allowed and are_few(len(self.rows), among)):
            raise error


def are_few(rows: int, among: int) -> bool:
    """Up to ten rows if they are at most one in twenty, or any number up to one in a hundred."""
    return rows <= max(min(among / 20, 10), among / 100)


@dataclass
class Reading:
    name: str
    options: ReadOptions
    notes: list[str] = field(default_factory=list)
    account: Account = field(default_factory=Account)
    separator: str | None = None
    allows_days: bool = False  # whether a row may be the total of a whole day
    adjacent_days: bool = False  # the dates follow each other, as in a plan, which shows their order
    date_is_ambiguous: bool = False  # with `adjacent_days`: there is one date, and it can be read two ways
    # What the table's numbers show to be the decimal mark: none, one or both of "." and ",".
    decimal_marks: set[str] = field(default_factory=set)
    clipped: set[int] = field(default_factory=set)  # the columns of which only the first letters are needed
    files: tuple[str, ...] = ()  # their names, where several are read as one table
    file_number: int = 0  # which of them this is
    allows_weekdays: bool = False  # whether weekdays may stand in place of dates
    allows_shares: bool = False  # whether shares may stand in place of calls
    clocks_go_back: bool = False  # an hour comes twice, though no time zone may say so
    weekly: bool = False  # they do, and have been given the dates of the week from `A_MONDAY`
    within: float | None = None  # the threshold of the service level, if what became of the calls is wanted
    broken: BrokenRows = field(default_factory=BrokenRows)

    @property
    def queues(self) -> tuple[str, ...]:
        """Those that the user wants."""
        return each_of(self.options.queue)

    @property
    def is_log(self) -> bool:
        return self.broken.allowed

    def error(self, message: str, code: Code | None = None) -> InputError:
        return InputError(Message(self._sentence(message), "", code))

    def ask(self, message: str, option: str, choices: Iterable[str] = ()) -> ChoiceError:
        return ChoiceError(Message(self._sentence(message), option, Code.CHOICE, choices))

    def note(self, message: str) -> None:
        sentence = self._sentence(message)
        if sentence not in self.notes:
            self.notes.append(sentence)

    def _sentence(self, message: str) -> str:
        if self.weekly:
            message = re.sub(r"2001-01-0([1-7])", lambda date: WEEKDAY_NAMES[int(date[1]) - 1], message)
        return f"{self.name}: {message}"

    def leave_out(self, reason: str, rows: int | np.integer, calls: float | None = None) -> None:
        if rows:
            self.account.left_out.append(LeftOut(reason, int(rows), None if calls is None else float(calls)))
