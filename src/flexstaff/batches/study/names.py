"""Names for runs, which are also folder names on every system."""

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence

_MOST_BYTES = 80  # Windows allows a whole path 260 characters
_MARK_LENGTH = 8
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)


def distinct_tails(paths: Sequence[Sequence[str]], separator: str) -> list[str]:
    """The last part of each path, with as many of the parts before it as tell it from the others."""
    lengths = [1] * len(paths)
    while True:
        tails = [separator.join(path[-length:]) for path, length in zip(paths, lengths, strict=True)]
        counts = Counter(tails)
        clashing = [at for at, tail in enumerate(tails) if counts[tail] > 1 and lengths[at] < len(paths[at])]
        if not clashing:
            return tails
        for at in clashing:
            lengths[at] += 1


def run_names(descriptions: Iterable[Sequence[str]]) -> list[str]:
    """A name for each description, distinct even where letter case is ignored.

    A name that is cut short or shared ends in a mark made from its own description, and not in a number, so that
    it survives a change in the order of the runs.
    """
    drafts = [("_".join(map(_safe, parts)), _mark(repr(list(parts)))) for parts in descriptions]
    counts = Counter(_folded(name) for name, _ in drafts)
    names, taken = [], set()
    for draft, mark in drafts:
        name = f"run-{draft}" if _DEVICE.match(draft) else draft
        stem = name.encode()[: _MOST_BYTES - _MARK_LENGTH - 1].decode(errors="ignore")
        if counts[_folded(draft)] > 1 or len(name.encode()) > _MOST_BYTES:
            name = f"{stem}-{mark}"
        while _folded(name) in taken:
            mark = _mark(mark)
            name = f"{stem}-{mark}"
        names.append(name)
        taken.add(_folded(name))
    return names


def _safe(text: str) -> str:
    plain = unicodedata.normalize("NFKC", text).replace("%", "pct")
    kept = "".join(letter if unicodedata.category(letter)[0] in "LMN" or letter in "._=" else "-" for letter in plain)
    return re.sub(r"[-.]{2,}", "-", kept).strip("-.=") or "run"


def _mark(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:_MARK_LENGTH]


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKD", name.upper().casefold())
