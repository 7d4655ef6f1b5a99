"""What a heading or a label means, by the words in names.toml."""

import functools
import re
import tomllib
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass
from importlib import resources

_DATA = tomllib.loads(resources.files("flexstaff.tables").joinpath("names.toml").read_text(encoding="utf-8"))

MONTHS: dict[str, int] = {name: int(month) for month, names in _DATA["months"].items() for name in names}
WEEKDAYS: list[str] = _DATA["words"]["weekdays"]
ZONE_HOURS: dict[str, int] = _DATA["zones"]

_UNITS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds", "sek", "sekunden"), "s"),
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes", "minuten", "minutos"), "min"),
    **dict.fromkeys(("h", "hr", "hrs", "hours"), "h"),
    **dict.fromkeys(("ms", "msec", "millis", "milliseconds"), "ms"),
    **dict.fromkeys(("hh mm ss", "h mm ss", "hhmmss"), "hh:mm:ss"),
    **dict.fromkeys(("mm ss", "m ss", "mmss", "min sec"), "mm:ss"),
    **dict.fromkeys(("hh mm", "h mm", "hhmm"), "hh:mm"),
}
_UNIT_AT_END = re.compile(rf"(?:^| )(?:in )?({'|'.join(_UNITS)})$")
_BRACKETS = re.compile(r"\(([^)]*)\)|\[([^\]]*)\]")
# A bracket that holds one of these changes what the column counts.
_QUALIFIER = re.compile(r"%|\b(?:abandon|handled|answered|outbound|lost|missed|total|sum|max|forecast)")


def words(text: str) -> str:
    """Lower case words with one space between, and no accents or punctuation."""
    bare = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+|%", bare.casefold()))


def key(text: str) -> str:
    return words(text).replace(" ", "")


_RANKS: dict[str, dict[str, int]] = {
    role: {key(name): rank for rank, name in enumerate(names)} for role, names in _DATA["columns"].items()
}
_KNOWN = {name for ranks in _RANKS.values() for name in ranks}
_WORDS = {kind: set(map(key, listing)) for kind, listing in _DATA["words"].items()}


@dataclass(frozen=True)
class Heading:
    """A column's heading, taken apart."""

    key: str
    unit: str | None
    utc: bool
    resembles: str | None = None  # the role whose pattern it fits

    def rank(self, role: str) -> int | None:
        return len(_RANKS[role]) if role == self.resembles else _RANKS[role].get(self.key)

    @property
    def known(self) -> bool:
        return self.key in _KNOWN or self.resembles is not None


@functools.lru_cache(maxsize=4096)
def heading(text: str) -> Heading:
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text[:200])
    unit = None
    for bracket in _BRACKETS.finditer(text):
        unit = unit_in(bracket[0]) or unit
    utc = bool(re.search(r"\b(?:utc|gmt)\b(?! offset| \d)", words(text)))
    if key(text) in _KNOWN:
        return Heading(key(text), unit, utc)
    name = words(_BRACKETS.sub(lambda found: found[0] if _QUALIFIER.search(found[0].lower()) else " ", text))
    name = re.sub(r"\b(?:utc|gmt|local)\b", "", name).strip()
    if key(name) not in _KNOWN and (suffix := _UNIT_AT_END.search(name)):
        name, unit = name[: suffix.start()], _UNITS[suffix[1]]
    if key(name) not in _KNOWN:
        name = name.removeprefix("sum of ")  # as a pivot table heads its columns
    fitting = (role for role, pattern in _DATA["patterns"].items() if re.search(pattern, name))
    return Heading(key(name), unit, utc, None if key(name) in _KNOWN else next(fitting, None))


def unit_in(text: str) -> str | None:
    """The unit of time that the whole text names."""
    return _UNITS.get(words(text).removeprefix("in "))


def is_total(label: str) -> bool:
    """Whether the label is like "Total", "Grand total" or "Summary for Monday"."""
    return not _WORDS["total"].isdisjoint(words(label[:200]).split())


def is_only_total(label: str, others: Collection[str] = ()) -> bool:
    """Whether the label is "Total", or the total of one of the others: a queue can be called "Total Care"."""
    rest = "".join(word for word in words(label).split() if word not in {*_WORDS["total"], "grand", "for", "of"})
    return key(label) in _WORDS["every_queue"] or (is_total(label) and (not rest or rest in map(key, others)))


def is_closed(cell: str) -> bool:
    return key(cell) in _WORDS["closed"]


def is_not_inbound(label: str) -> bool:
    return key(label) in _WORDS["not_inbound"]
