"""The spellings of dates and times, as patterns over shapes (every digit is a 0)."""

import functools
import re
from dataclasses import dataclass
from typing import Literal

from flexstaff.tables.names import ZONE_HOURS
from flexstaff.tables.values.calendar import month_of, possible_weekdays
from flexstaff.tables.values.cells import is_blank, shape_of
from flexstaff.tables.values.numbers import number_form

Kind = Literal["blank", "number", "date", "clock", "stamp", "text"]
TIME_KINDS = ("date", "clock", "stamp")

# Before a shape is matched, each letter of a month, of a weekday or of a word that may be either becomes a sign.
_SIGNS = {(True, False): "\ue000", (False, True): "\ue001", (True, True): "\ue002", (False, False): ";"}
_WEEKDAY = "[\ue001\ue002]++\\.?"
_MONTH = "(?P<month_name>[\ue000\ue002]++)\\.?"
_DAY = r"(?P<day>00?)(?:st|nd|rd|th|er|\.?[º°]|\.)?"
_YEAR = r"'?(?P<year>0000|00)"
_DATES = (
    r"(?P<year>0000)[-/.年]\s?(?P<month>00?)[-/.月]\s?(?P<day>00?)[日.]?",
    r"(?P<year>0000)(?P<month>00)(?P<day>00)",
    r"(?P<first>00?)(?P<mark>[-/.])\s?(?P<second>00?)(?P=mark)\s?(?P<year>0000|00)",
    rf"{_DAY}[-/\s]?(?:de\s)?{_MONTH}[-/,\s]{{0,2}}(?:de\s)?{_YEAR}",
    rf"{_MONTH}[-/\s]{_DAY}[-/,\s]{{1,2}}{_YEAR}",
    rf"(?P<year>0000)[-/\s]{_MONTH}[-/\s]{_DAY}",
)
_DATES_WITHOUT_YEAR = (
    rf"{_DAY}[-/\s]?{_MONTH}",
    rf"{_MONTH}[-/\s]{_DAY}",
    r"(?P<first>00?)(?P<mark>/)(?P<second>00?)",
    r"(?P<first>00?)(?P<mark>\.)(?P<second>00?)\.",
)
_HALF = r"(?:\s*(?P<half>[ap])\.?\s?(?:m\.?)?|\s*(?:uhr|uur|h|hs|hrs))?"
_CLOCKS = (
    rf"(?P<hour>00?)[:.hu](?P<minute>00)(?:[:.](?P<sec>00)(?:[.,:](?P<fraction>0{{1,9}}))?)?{_HALF}",
    r"(?P<hour>00?)(?:\s*(?P<half>[ap])\.?m\.?|h)",
    r"(?P<hour>00)(?P<minute>00)(?P<sec>00)?",
)
_ZONE = (
    rf"\s*(?P<zone>{'|'.join(ZONE_HOURS)})?"
    r"(?:\s?(?P<sign>[-+−])(?P<zone_hour>00?)(?::?(?P<zone_minute>00))?)?(?:\[[\w/]+\])?"
)
_JOIN = r"(?P<join>t|_|:|,?\s+(?:(?:at|à|às|a las?|um|om|alle|-)\s+)?)"
_OTHER_WORDS = "a p m am pm h hs hrs u uhr uur t at à às la las um om alle to bis tot de st nd rd th er º 年 月 日"
_WORDS = {*ZONE_HOURS, *_OTHER_WORDS.split()}
_WORD = re.compile(r"\[.*|(?:[^\W\d_][\u0300-\u036f]?)+(?:[- ]feira)?", re.I)
_NUMBERED_NAME = re.compile(r"[^\W\d][^0]+0{3,7}[^0]*")  # like "Agent 001"
_RANGE = re.compile(r"[-–—/~]|\b(?:to|bis|tot|à|às)\b| a (?=0)", re.I)


@functools.cache
def _patterns() -> list[str]:
    def spelt(dates: tuple[str, ...], clocks: tuple[str, ...]) -> list[str]:
        days = [rf"(?:{_WEEKDAY},?\s+)?{date}(?:,?\s+\(?{_WEEKDAY}\)?)?" for date in dates]
        return [day + tail for day in days for tail in ("", *(_JOIN + clock + _ZONE for clock in clocks))]

    spellings = [
        *(clock + r"(?:z|\s?[-–])?" for clock in _CLOCKS),  # a dash is left where a range fills several cells
        *spelt(_DATES[:2], _CLOCKS),
        *spelt(_DATES_WITHOUT_YEAR, _CLOCKS[:1]),  # early, or the hour in "16 Mar 08:00:00" would pass for a year
        *spelt(_DATES[2:], _CLOCKS),
        *(rf"{_CLOCKS[0]},?\s+{date}" for date in _DATES),
        rf"{_WEEKDAY}\s+{_MONTH}\s+{_DAY}\s+{_CLOCKS[0]}{_ZONE}\s+(?P<year>0000)",
        r"(?P<year>0000)(?P<month>00)(?P<day>00)" + _CLOCKS[2],
    ]
    return [rf"""(?i)[\s='"]*{spelling}[\s"]*""" for spelling in spellings]


# Compiling them all takes longer than reading a small file, and most files need only the first few.
_compiled = functools.cache(re.compile)


@dataclass(frozen=True)
class Fields:
    """Where each part of a date and time stands in a shape."""

    spans: dict[str, tuple[int, int]]
    texts: dict[str, str]

    @property
    def has_date(self) -> bool:
        return "day" in self.texts or "first" in self.texts

    def span(self, name: str) -> tuple[int, int]:
        return self.spans.get(name, (0, 0))


def _signed(word: re.Match[str]) -> str:
    """A word that belongs in no date or time becomes semicolons."""
    text = word[0]
    if text.lower() in _WORDS or text[0] == "[":
        return text
    return _SIGNS[month_of(text) is not None, bool(possible_weekdays(text))] * len(text)


def _fields(shape: str, start: int, end: int) -> Fields | None:
    signed = _WORD.sub(_signed, shape)
    if re.search(r"[|;]", signed):
        return None
    has_month = re.search(_MONTH, signed) is not None
    for pattern in _patterns():
        if (has_month or "month_name" not in pattern) and (found := _compiled(pattern).fullmatch(signed, start, end)):
            spans = {name: found.span(name) for name, text in found.groupdict().items() if text}
            return Fields(spans, {name: shape[slice(*span)].lower() for name, span in spans.items()})
    return None


@functools.lru_cache(maxsize=4096)
def time_form(shape: str) -> tuple[Fields, Fields | None] | None:
    """The fields of a date or time, and of the end where the shape is a range like 09:00-09:30."""
    if "0" not in shape or len(shape) > 96 or _NUMBERED_NAME.fullmatch(shape):
        return None
    whole = _fields(shape, 0, len(shape))
    # In "2026-03-16 09:00-09:30" the tail is an end; after seconds or a T it is an offset from UTC.
    if whole and (
        whole.texts.get("sign") != "-" or {"sec", "zone"} & whole.texts.keys() or whole.texts.get("join") == "t"
    ):
        return whole, None
    for dash in _RANGE.finditer(shape):
        start, end = _fields(shape, 0, dash.start()), _fields(shape, dash.end(), len(shape))
        if (hour := re.fullmatch(r"\s*(00?)\s*", shape[: dash.start()])) and end and "half" in end.texts:
            start = Fields({"hour": hour.span(1)}, {"hour": hour[1]})  # as in 9-10am
        if start and end and "hour" in start.texts and "hour" in end.texts:
            return start, end
    return (whole, None) if whole else None


def kind_of(cell: str) -> Kind:
    """What the cell looks like. A bare number is a number, though it may stand for a time."""
    return _kind_of_shape(shape_of(cell[:200]))


@functools.lru_cache(maxsize=4096)
def _kind_of_shape(shape: str) -> Kind:
    if is_blank(shape):
        return "blank"
    if number_form(shape):
        return "number"
    if not (form := time_form(shape)):
        return "text"
    return "clock" if not form[0].has_date else "stamp" if "hour" in form[0].texts else "date"
