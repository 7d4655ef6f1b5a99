"""Working hours as people write them in a cell: "09:00-17:30", "9am-5pm, lunch 12:30-13:00", "22-6" or "off"."""

import re
from dataclasses import dataclass, replace

from flexstaff.errors import InputError
from flexstaff.tables import names
from flexstaff.tables.values.cells import is_blank
from flexstaff.tables.values.spellings import kind_of
from flexstaff.units import DAY, HOUR, time_of_day

_TIME = r"(?:\d{3,4}|\d\d?(?:[:.hu]\d\d(?::\d\d)?|h)?)(?:\s?[ap]\.?m\b\.?|[apb]\b)?"
_DASH = r"\s*(?:[-–—~]|\s(?:to|until|a|à|às|até|bis|tot)\s)\s*"
_PART = re.compile(
    rf"(?P<start>{_TIME})(?:\s?(?:uhr|uur|hs?))?{_DASH}(?P<end>{_TIME})(?!\d)"
    r"|(?P<minutes>\d+)\s?(?:m(?:in\w*)?\b|')"
    r"|(?P<number>\d{1,3}(?:[.,]\d|[.,][27]5)?)(?![\d:.hu]|\s?[ap]\.?m)"
    rf"|(?P<time>{_TIME})"
)
_LONGEST_BREAK = 3 * HOUR


@dataclass(frozen=True)
class Pause:
    """A break, of which a roster may give only the start or only the length."""

    after: int | None  # seconds from the start of the hours, on the wall clock
    length: int | None
    is_second: bool = False  # it starts at a time like "02:00b", in the second pass of an hour that comes twice


@dataclass(frozen=True)
class Hours:
    start: int  # seconds after midnight
    length: int  # on the wall clock
    breaks: tuple[Pause, ...] = ()
    are_second: tuple[bool, bool] = (False, False)  # the same for its start and its end
    assumes_pm: bool = False  # the end is written like the 5 in "9-5"


def has_hours(text: str) -> bool:
    """Whether the text holds a range of times, and not a date that looks like one."""
    is_date, parts = kind_of(text) in ("date", "stamp"), _PART.finditer(re.sub(r"\d{4}-\d\d-\d\d", "", text.lower()))
    return len(text) < 200 and not is_date and any(part["start"] for part in parts)


def parse_hours(text: str) -> list[Hours]:
    """The stretches of work in a cell: none for a day off, two for a split shift. What lies in one is a break."""
    parts = list(_PART.finditer(re.sub(r"\+\s?1\b", "", text.lower())))
    first = next((number for number, part in enumerate(parts) if part["start"]), len(parts))
    label = text[: parts[first].start()] if first < len(parts) else text
    if names.hints_at("off", label) or (is_blank(text) and "#" not in text):
        return []
    if first == len(parts):
        raise InputError('is neither hours nor a day off. Write it like "09:00-17:30" or "off".')
    stretches = [_stretch(parts[first])]
    for part in parts[first + 1 :]:
        time = part["start"] or part["time"]
        within = [number for number, hours in enumerate(stretches) if time and _after(time, hours) < hours.length]
        if part["start"] and not within:
            stretches.append(_stretch(part))
        else:
            at = within[0] if within else -1
            stretches[at] = _with_break(stretches[at], part)
    return stretches


def _clock(text: str) -> int:
    found = re.match(r"(\d\d?)[:.hu]?(\d\d)?(?::(\d\d))?(?!\d)\s?([ap])?", text)
    assert found is not None
    hour, minute, second = (int(part or 0) for part in found.groups()[:3])
    if hour > 36 or minute > 59 or second > 59:
        raise InputError(f'has "{text}", which is no time of day. Correct it.')
    if found[4] and hour <= 12:
        hour = hour % 12 + 12 * (found[4] == "p")
    return time_of_day(hour * HOUR + minute * 60 + second)


def _may_be_pm(text: str) -> bool:
    return re.fullmatch(r"(?:[1-9]|1[01])(?:[:.]\d\d)?", text) is not None


def _stretch(part: re.Match[str]) -> Hours:
    start, end = _clock(part["start"]), _clock(part["end"])
    if _may_be_pm(part["start"]) and re.search("[ap]", part["end"]) and time_of_day(end - start) > DAY / 2:
        start += DAY // 2  # as in "1-9pm"
    length = time_of_day(end - start) or DAY
    assumes_pm = _may_be_pm(part["end"]) and start < 13 * HOUR and end <= start
    length -= assumes_pm * DAY // 2
    return Hours(start, length, (), (part["start"].endswith("b"), part["end"].endswith("b")), assumes_pm)


def _after(text: str, hours: Hours) -> int:
    """The seconds from the start of the hours to a time. In "9-5", a break at 1:00 is in the afternoon."""
    after = time_of_day(_clock(text) - hours.start)
    is_pm = _may_be_pm(text) and hours.length <= after and time_of_day(after + DAY // 2) < hours.length
    return time_of_day(after + DAY // 2) if is_pm else after


def _with_break(hours: Hours, part: re.Match[str]) -> Hours:
    pause, last = _pause(hours, part), hours.breaks[-1] if hours.breaks else Pause(0, 0)
    if pause is None:
        return hours
    pause = replace(pause, is_second=(part["start"] or part["time"] or "").endswith("b"))
    # The two halves of a break like "12:00 (30 min)" may come in either order.
    if last.length is None and pause.after is None:
        return replace(hours, breaks=(*hours.breaks[:-1], replace(last, length=pause.length)))
    if last.after is None and pause.length is None:
        return replace(hours, breaks=(*hours.breaks[:-1], replace(pause, length=last.length)))
    return replace(hours, breaks=(*hours.breaks, pause))


def _pause(hours: Hours, part: re.Match[str]) -> Pause | None:
    """None for a length of 0, and for one so long that it is the time worked."""
    if part["start"]:
        return Pause(_after(part["start"], hours), (_clock(part["end"]) - _clock(part["start"])) % (DAY // 2))
    if part["time"] and _after(part["time"], hours) < hours.length:
        return Pause(_after(part["time"], hours), None)
    if part["time"]:  # not within the hours, so a length like 0:30
        length = _clock(part["time"])
        if min(length, abs(length - hours.length)) >= _LONGEST_BREAK:
            raise InputError(f'has a break at "{part[0]}", outside its hours. Correct it.')
    else:
        number = float((part["minutes"] or part["number"]).replace(",", "."))
        length = round(number * (60 if part["minutes"] or number >= 15 else HOUR))
    return Pause(None, length) if 0 < length < _LONGEST_BREAK else None
