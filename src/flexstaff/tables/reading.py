"""One reading of one table: its name, the user's options, and the notes gathered on the way."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from flexstaff.errors import InputError
from flexstaff.tables.options import ReadOptions
from flexstaff.units import DAY, format_clock


@dataclass
class Reading:
    name: str
    options: ReadOptions
    notes: list[str] = field(default_factory=list)
    separator: str | None = None
    any_date_order: bool = False  # where the dates do not matter, as in a plan
    # What the table's numbers show to be the decimal mark: none, one or both of "." and ",".
    decimal_marks: set[str] = field(default_factory=set)

    def error(self, message: str) -> InputError:
        return InputError(f"{self.name}: {message}")

    def note(self, message: str) -> None:
        sentence = f"{self.name}: {message}"
        if sentence not in self.notes:
            self.notes.append(sentence)


def option(key: str, *values: str) -> str:
    """An option with the values that it may be given, in the form that each front end spells its own way."""
    return " or ".join(f'`{key}="{value.strip(chr(34))}"`' for value in values)


def listed(items: Iterable[object], limit: int = 12, quote: str = '"') -> str:
    words = [f"{quote}{shortened(str(item))}{quote}" for item in items]
    return ", ".join(words[:limit]) + (f" and {len(words) - limit:,} more" if len(words) > limit else "")


def shortened(text: str) -> str:
    text = " ".join(text.split())
    return text if len(text) <= 60 else text[:57] + "..."


def counted(count: int | np.integer, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def moment(wall: int | np.integer, dated: bool) -> str:
    """A wall-clock time, in seconds since 1970, as messages show it."""
    clock = format_clock(int(wall))
    return f"{np.datetime64(int(wall) // DAY, 'D')} {clock}" if dated else clock
