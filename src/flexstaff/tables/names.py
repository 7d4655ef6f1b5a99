"""What a heading or a label means, by the words in names.toml."""

import functools
import re
import tomllib
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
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
_OTHER_MEANING = re.compile(r"%|\b(?:abandon|handled|answered|outbound|lost|missed|total|sum|max|forecast)")
_LAST = 1000  # added to the rank of a qualified heading, so that any plain one comes before it


def words(text: str) -> str:
    """Lower case words with one space between, and no accents or punctuation."""
    bare = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+|%", bare.casefold()))


@functools.lru_cache(maxsize=4096)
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
    qualified: bool = field(default=False, compare=False)  # words in brackets may narrow its meaning

    def rank(self, role: str) -> int | None:
        """How well the heading names the role: 0 is best, and None is not at all."""
        ranks = _RANKS.get(role, {})
        rank = len(ranks) if role == self.resembles else ranks.get(self.key)
        return None if rank is None else rank + _LAST * self.qualified

    @property
    def known(self) -> bool:
        return self.key in _KNOWN or self.resembles is not None


def _spaced(text: str) -> str:
    """With a space between words that are run together, and without the mark that NICE IEX puts before headings."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text[:200].removeprefix("#fields:"))


@functools.lru_cache(maxsize=4096)
def hints_at(hint: str, text: str) -> bool:
    """Whether the text's words fit the pattern of that name among the hints."""
    return re.search(_DATA["hints"][hint], words(_spaced(text))) is not None


@functools.lru_cache(maxsize=4096)
def heading(text: str) -> Heading:
    text = _spaced(text)
    unit, qualified = None, False
    brackets = [found[0] for found in _BRACKETS.finditer(text) if key(found[0]) not in _WORDS["no_qualifier"]]
    for bracket in brackets:
        unit = unit_in(bracket) or unit
        qualified |= not (unit_in(bracket) or is_inbound(bracket))
    utc = bool(re.search(r"\b(?:utc|gmt)\b(?! offset| \d)", words(text)))
    if key(text) in _KNOWN:
        return Heading(key(text), unit, utc)
    name = words(_BRACKETS.sub(lambda found: found[0] if _OTHER_MEANING.search(found[0].lower()) else " ", text))
    name = re.sub(r"\b(?:utc|gmt|local)\b", "", name).strip()
    if key(name) not in _KNOWN and (suffix := _UNIT_AT_END.search(name)):
        name, unit = name[: suffix.start()], _UNITS[suffix[1]]
    if key(name) not in _KNOWN:
        name = name.removeprefix("sum of ")  # as a pivot table heads its columns
    fitting = (role for role, pattern in _DATA["patterns"].items() if re.search(pattern, name))
    if qualified and (hints_at("narrowing", text) or any(map(is_not_inbound, brackets))):
        return Heading(key(text), unit, utc)
    return Heading(key(name), unit, utc, None if key(name) in _KNOWN else next(fitting, None), qualified)


def visible(name: str) -> str:
    """The name without the differences that nobody can see: spacing, and how its accents are encoded."""
    return " ".join(re.sub("[\u200b\ufeff]", "", unicodedata.normalize("NFC", name)).split())


def matching(wanted: str, candidates: Sequence[str]) -> list[int]:
    """Where the name that a user typed stands: as typed, or else in other case, or else without accents and dashes."""

    def loosely(name: str) -> list[str]:
        return [key(name), *(letter for letter in name if unicodedata.category(letter)[0] == "S" or letter in "#&@*")]

    for spelling in (visible, lambda name: visible(name).casefold(), loosely):
        if found := [at for at, name in enumerate(candidates) if spelling(name) == spelling(wanted)]:
            return found
    return []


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


def is_yes(cell: str) -> bool:
    return key(cell) in _WORDS["yes"]


def is_no(cell: str) -> bool:
    return key(cell) in _WORDS["no"]


def is_inbound(label: str) -> bool:
    return hints_at("inbound", label)


def is_not_inbound(label: str) -> bool:
    return hints_at("not_inbound", label) and not is_inbound(label)
