"""What a heading or a label means, by the words in names.toml."""

import functools
import re
import tomllib
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from importlib import resources

_DATA = tomllib.loads(resources.files("flexstaff.tables").joinpath("names.toml").read_text(encoding="utf-8"))

ZONE_HOURS: dict[str, int] = _DATA["zones"]

_UNITS = {spelling: unit for unit, spellings in _DATA["units"].items() for spelling in spellings}
_UNIT_AT_END = re.compile(rf"(?:^| )(?:(?:in|en|em) )?({'|'.join(_UNITS)})$")
_BRACKETS = re.compile(r"\(([^)]*)\)|\[([^\]]*)\]")
# A bracket that holds one of these changes what the column counts.
_OTHER_MEANING = re.compile(r"%|\b(?:abandon|handled|answered|outbound|lost|missed|total|sum|max|forecast)")
# Words like "without short calls" trim what a column counts, and leave its meaning.
_TRIMMING = re.compile(
    r"(?i)(?<=\w)[\s_(\[,-]+(?:w/o|without|ex[ck]l\w*|less(?! than)|net of|sin|sem|sans|hors|ohne|zonder|senza)\b"
    r"(?!(?!.*(?:short|cort|curt|court|kurz|kort|brev|ivr|[<\d])).*aban).*"
)
_ENDINGS = ("", "o", "a", "os", "as", "e", "es", "ee", "ees", "s", "i", "en", "er")
_LAST = 1000  # added to the rank of a qualified heading, so that any plain one comes before it


def words(text: str) -> str:
    """Lower case words with one space between, and no accents or punctuation."""
    bare = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+|%", bare.casefold().replace("ı", "i")))


@functools.lru_cache(maxsize=4096)
def key(text: str) -> str:
    return words(text).replace(" ", "")


_RANKS: dict[str, dict[str, int]] = {
    role: {key(name): rank for rank, name in enumerate(names)} for role, names in _DATA["columns"].items()
}
_BY_CONTEXT = _DATA["words"]["roles_by_context"]
_KNOWN = {name for role, ranks in _RANKS.items() for name in ranks if role not in _BY_CONTEXT}
_WORDS = {kind: set(map(key, listing)) for kind, listing in _DATA["words"].items()}


def plain_spellings(word: str) -> set[str]:
    """The word's keys without its accents: German also writes "ae" for "ä"."""
    is_plain = word.isascii() and word.isalpha() and word.islower()
    return {word} if is_plain else {key(word), key(re.sub("([äöü])", r"\1e", word))}


_ENGLISH = {
    spelling + ending: english
    for english, others in _DATA["glossary"].items()
    for word in others.split()
    for spelling in plain_spellings(word.removesuffix("-"))
    for ending in (_ENDINGS if word.endswith("-") else [""])
}


def in_english(name: str) -> str:
    """A name's `words`, translated one by one. Those that are English too need another foreign one beside them."""
    parts = name.split()
    foreign = [word for word in parts if word in _ENGLISH]
    if len(foreign) < len(parts) and _WORDS["also_english"].issuperset(foreign):
        return name
    return " ".join(filter(None, (_ENGLISH.get(word, word) for word in parts))) or name


def _unordered(name: str) -> tuple[str, ...]:
    parts = set(name.split()) - {"of"}
    # The "number of calls" is not the "number of the call".
    return tuple(
        sorted({word.removesuffix("s") for word in parts} if len(parts) > 1 and "number" not in parts else parts)
    )


_BY_WORDS = {_unordered(name): name for names in _DATA["columns"].values() for name in reversed(names)}


def _translated(name: str) -> str:
    """The known name that a foreign one amounts to, in whatever order its words come; else its words in English."""
    if (english := in_english(name)) == name:
        return name
    if not re.search("handle|talk|hold|wrap", english):  # the hour of handling is no handle time
        english = english.replace("hour", "time")
    timed = english if english == "duration" else english.replace("duration", "time")
    spare = {"call", "calls"} if "time" in timed else {"count", "total", *["number"] * ("calls" in timed)}
    versions = [english, timed, " ".join(word for word in timed.split() if word not in spare)]
    if len(rest := set(english.split()) - {"call", "calls", "count", "total", "number"}) == 1:
        versions += rest & {"offered", "received", "answered", "handled", "abandoned"}
    return next((_BY_WORDS[found] for found in map(_unordered, versions) if found in _BY_WORDS), timed)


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
    def roles(self) -> frozenset[str]:
        return frozenset(role for role in _RANKS if self.rank(role) is not None)

    @property
    def known(self) -> bool:
        """Whether it means something in any table, as a word like "In" or "Number" does not."""
        return self.key in _KNOWN or self.resembles not in (None, *_BY_CONTEXT)


def _spaced(text: str) -> str:
    """With a space between words that are run together, and without the mark that NICE IEX puts before headings."""
    text = unicodedata.normalize("NFKC", text[:200]).removeprefix("#fields:")
    return re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text)


@functools.lru_cache(maxsize=4096)
def hints_at(hint: str, text: str) -> bool:
    """Whether the text's words fit the pattern of that name among the hints."""
    name = words(_spaced(text))
    return any(re.search(_DATA["hints"][hint], version) for version in {name, in_english(name)})


@functools.lru_cache(maxsize=4096)
def heading(text: str) -> Heading:
    text = _spaced(text)
    if trimming := _TRIMMING.search(text):
        trimmed = heading(text[: trimming.start()])
        unit = next(filter(None, map(unit_in, re.split(r"[][()]", trimming[0]))), trimmed.unit)
        return replace(trimmed, unit=unit, qualified=True)
    unit, qualified = None, False
    brackets = [found[0] for found in _BRACKETS.finditer(text) if key(found[0]) not in _WORDS["no_qualifier"]]
    for bracket in brackets:
        unit = unit_in(bracket) or unit
        qualified |= not (unit_in(bracket) or is_inbound(bracket))
    utc = bool(re.search(r"\b(?:utc|gmt)\b(?! offset| \d)", words(text)))
    if key(text) in _KNOWN:
        return Heading(key(text), unit, utc)
    name = words(_BRACKETS.sub(lambda found: found[0] if _OTHER_MEANING.search(found[0].lower()) else " ", text))
    name = re.sub(r"\b(?:utc|gmt|local|locale|lokal|yerel)\b", "", name).strip()
    if key(name) not in _KNOWN and (suffix := _UNIT_AT_END.search(name)):
        name, unit = name[: suffix.start()], _UNITS[suffix[1]]
    if key(name) not in _KNOWN:
        name = _translated(name.removeprefix("sum of "))  # as a pivot table heads its columns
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
    return _UNITS.get(re.sub("^(?:in|en|em) ", "", words(text)))


def is_total(label: str) -> bool:
    """Whether the label is like "Total", "Grand total" or "Summary for Monday"."""
    return not _WORDS["total"].isdisjoint(words(label[:200]).split())


def is_only_total(label: str, others: Collection[str] = ()) -> bool:
    """Whether the label is "Total", or the total of one of the others: a queue can be called "Total Care"."""
    rest = "".join(word for word in words(label).split() if word not in {*_WORDS["total"], *_WORDS["beside_total"]})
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
