"""Numbers and names as they appear in sentences and tables. Plain ASCII, so that any terminal can print them."""

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import SupportsFloat

MOST_LISTED = 10  # names in one message
_WIDEST_LISTED = 60
_WHOLE_MONEY_FROM = 100
_FOLDERS = re.compile(r"(?<!\S)(?:[A-Za-z]:)?[\\/](?=\S)(?:[^\\/:]*[\\/])+(?=[^\\/:]+\.\w{2,4}\b)")


def fixed(value: float, decimals: int) -> str:
    return f"{value:z,.{decimals}f}"


def money_decimals(amounts: Iterable[float]) -> int:
    """How many decimals to show: two where every amount is small, and otherwise none."""
    largest = max((abs(amount) for amount in amounts if amount == amount), default=0.0)
    return 2 if 1e-9 < largest < _WHOLE_MONEY_FROM else 0


def money(amount: float) -> str:
    return fixed(amount, money_decimals([amount]))


def money_range(low: float, high: float) -> str:
    """Like "10 to 12". A very narrow range is rounded outwards, so that it does not pass for an exact figure."""
    decimals = money_decimals([low, high])
    if high - low > 1e-9 and fixed(low, decimals) == fixed(high, decimals):
        scale = 10**decimals
        low, high = math.floor(low * scale) / scale, math.ceil(high * scale) / scale
    return f"{fixed(low, decimals)} to {fixed(high, decimals)}"


def amount(value: float) -> str:
    """Agents or hours: whole where they are, else to a tenth."""
    return fixed(value, 1).removesuffix(".0")


def percent(share: float) -> str:
    """A share as a percentage, with one decimal, or two below 1%."""
    return f"{share:z.2%}" if 0 < abs(share) < 0.01 else f"{share:z.1%}"


def chance(share: float) -> str:
    """A probability as a whole percentage. It is never rounded to 0% or 100%."""
    if 1e-9 < share < 0.01:
        return "<1%"
    return ">99%" if 0.99 < share < 1 - 1e-9 else f"{share:.0%}"


def stated_share(share: float) -> str:
    """A share that the user gave, such as a target, with all its digits."""
    return f"{round(100 * share, 6):g}%"


def counted(count: SupportsFloat, noun: str) -> str:
    number = amount(float(count))
    return f"{number} {noun}{'' if number == '1' else 's'}"


def listed(items: Iterable[object], most: int = 4) -> str:
    """Like "a, b and c", or "a, b, c and 5 more"."""
    words = [str(item) for item in items]
    if len(words) > most:
        words = [*words[: most - 1], f"{len(words) - most + 1:,} more"]
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else "".join(words)


def quoted_list(names: Iterable[object], most: int = MOST_LISTED) -> str:
    """A user's names as a list in a message, each in quotes and cut if it is long."""
    return listed((quoted(str(name), _WIDEST_LISTED) for name in names), most)


def text_width(text: str) -> int:
    """Columns on a terminal or in a sheet, where East Asian letters take two."""
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in text)


def one_line(name: str) -> str:
    """A user's text without line breaks or control characters."""
    return "".join("?" if unicodedata.category(letter) == "Cc" else letter for letter in " ".join(name.split()))


def shorten(name: str, most: int) -> str:
    """On one line of at most `most` columns. The middle is cut, since like names often differ at the end."""
    name = one_line(name)
    if text_width(name) <= most:
        return name
    for kept in range(most - 3, 0, -1):
        end = kept // 3
        short = f"{name[: kept - end].rstrip()}...{name[len(name) - end :].lstrip()}"
        if text_width(short) <= most:
            return short
    return "..."


def quoted(name: str, most: int | None = None) -> str:
    """A user's name inside a sentence: whole, unless `most` limits its width."""
    return f'"{one_line(name) if most is None else shorten(name, most)}"'


def without_folders(note: str) -> str:
    """Drop the folders from the paths in a note, since a report is handed on to others."""
    return _FOLDERS.sub("", note)


def wrapped(text: str, width: int) -> list[str]:
    """Like `textwrap.wrap`, but counting columns, not letters. A word longer than a line is left whole."""
    lines: list[str] = []
    for word in text.split():
        if lines and text_width(lines[-1]) + 1 + text_width(word) <= width:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return lines
