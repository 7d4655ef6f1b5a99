"""The names of months and weekdays in the languages that the reader knows, from Babel's copy of the Unicode CLDR."""

import functools
from collections.abc import Iterable

from flexstaff.tables.names import key, plain_spellings

MONTH_NAMES = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_LANGUAGES = ("en", "es", "pt", "fr", "de", "nl", "it", "tr")
# Abbreviations in use that are not the standard ones.
_OTHER_MONTHS = {"mrz": 3, "sept": 9, "setiembre": 9}
_OTHER_WEEKDAYS = {"tues": 1, "weds": 2, "thur": 3, "thurs": 3}


def _names(language: str, kind: str) -> dict[str, int]:
    from babel import Locale

    return {
        spelling.removesuffix("feira"): number  # "segunda-feira" is also just "segunda"
        for context in getattr(Locale(language), kind).values()
        for width in ("wide", "abbreviated", "short")
        for number, name in context.get(width, {}).items()
        for spelling in plain_spellings(name)
    }


@functools.cache
def _months() -> dict[str, int]:
    return {
        name: month for language in _LANGUAGES for name, month in _names(language, "months").items()
    } | _OTHER_MONTHS


@functools.cache
def _weekdays() -> list[dict[str, int]]:
    """For each language, since "ma" is Monday in one and Tuesday in another."""
    return [_names(language, "days") | _OTHER_WEEKDAYS for language in _LANGUAGES]


def _word(text: str) -> str:
    """Empty where the text can be no name, so that the names need not be loaded."""
    word = key(text).strip("%").removesuffix("feira")
    return word if word.isalpha() and len(word) > 1 else ""


def month_of(text: str) -> int | None:
    """The month that the text names, from 1."""
    return _months().get(word) if (word := _word(text)) else None


def possible_weekdays(text: str) -> set[int]:
    """The weekdays that the text names in any language, with Monday as 0."""
    word = _word(text)
    return {days[word] for days in _weekdays() if word in days} if word else set()


def weekdays_in(texts: Iterable[str]) -> dict[str, int]:
    """The weekday of each text that names one, in the language that explains the most of them."""
    named = {text: _word(text) for text in texts if possible_weekdays(text)}
    languages = _weekdays() if named else [{}]
    return max(({text: days[word] for text, word in named.items() if word in days} for days in languages), key=len)
