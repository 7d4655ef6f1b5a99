"""How messages write options, lists, counts and times."""

from collections.abc import Iterable

import numpy as np

from flexstaff.units import DAY, format_clock

MOST_LISTED = 10  # names in one message


def option(key: str, *values: str) -> str:
    """An option with the values that it may be given, in the form that each front end spells its own way."""
    return " or ".join(f'`{key}="{value.strip(chr(34))}"`' for value in values)


def listed(items: Iterable[object], limit: int = MOST_LISTED, quote: str = '"') -> str:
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
