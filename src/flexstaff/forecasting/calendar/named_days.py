"""The days that have a name: a list of holidays, a country's public holidays, and events."""

import datetime as dt
import functools
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from flexstaff.arrays import Bools, Floats, Ints
from flexstaff.errors import InputError, suggest
from flexstaff.units import date_of_day, day_of_date, parse_date

if TYPE_CHECKING:
    from holidays import HolidayBase

# What the day is, before anything is known of its name. Names of one kind learn from each other.
HOLIDAY, MINOR_HOLIDAY, EVENT, LONG_EVENT, STATED = "holiday", "minor holiday", "event", "long event", "stated"
# Public holidays on which most private employers stay open, by words in their names.
_MINOR_HOLIDAYS = {"US": re.compile("Columbus|Indigenous|Veterans|Washington|President|Luther King|Juneteenth")}
# A holiday that is moved off a weekend, or whose date is estimated, is still that holiday.
_QUALIFIER = re.compile(r"\s*\((?:observed|estimated|observed, estimated)\)")
# Many take these days off in countries where they are no public holiday.
_AROUND_EASTER = {-2: "Good Friday", 1: "Easter Monday"}
_LONGEST_EVENT_DAYS = 366
# The calendars that dates without names are held against. Of those that fit equally well, the first is taken.
COMMON_COUNTRIES = (
    *("US", "GB-ENG", "CA", "AU", "NZ", "IE", "DE", "FR", "NL", "BE", "AT", "CH", "ES", "PT", "IT", "SE", "NO", "DK"),
    *("FI", "PL", "CZ", "HU", "RO", "GR", "TR", "IL", "ZA", "BR", "MX", "AR", "CL", "CO", "JP", "KR", "SG", "PH"),
)
# A list of dates is a country's if so many of them, and this share, are its holidays.
_FEWEST_SHARED, _LEAST_SHARED = 5, 0.7
# More days in a row than this are no holiday, but a long event or a gap in the data.
LONGEST_HOLIDAY = 4


class Holiday(NamedTuple):
    name: str
    kind: str = HOLIDAY
    is_moved: bool = False


@dataclass(frozen=True)
class NamedDays:
    """One entry for each day and name. Days are numbered as by `units.day_of_date`."""

    days: Ints
    names: NDArray[np.str_]
    kinds: NDArray[np.str_]
    factors: Floats
    """The calls that the user expects, as a multiple of the usual. NaN unless the kind is STATED."""
    is_brief: Bools
    """Whether the entry could be a day off: a holiday, or a day of a short event."""
    is_moved: Bools
    """Whether it is the day off in place of a holiday that fell on a weekend."""

    @property
    def is_holiday(self) -> Bools:
        return np.isin(self.kinds, (HOLIDAY, MINOR_HOLIDAY))

    def on(self, day: int) -> str:
        """The names of one day, for a message."""
        return " and ".join(self.names[self.days == day].tolist())


def given_holidays(holidays: Iterable[dt.date | str], country: str | None, years: range) -> dict[int, Holiday]:
    """Those that are listed, and those of the country."""
    try:
        listed = {parse_date(day) for day in ([holidays] if isinstance(holidays, str | dt.date) else holidays)}
    except InputError as error:
        raise InputError(f"Holidays: {error}") from None
    # A holiday without a name is known by its date, so that it is recognised a year later.
    by_day = {day_of_date(date): Holiday(f"the holiday of {date.day} {date:%B}") for date in listed}
    return by_day | (_proper_names(set(by_day), years) if country is None else public_holidays(country, years))


def named_days(holidays: dict[int, Holiday], events: pd.DataFrame | None) -> NamedDays:
    """An event of one day replaces a holiday on that day."""
    by_day = dict(holidays)
    entries: dict[tuple[int, str], tuple[str, float, bool, bool]] = {}
    for first, last, name, factor in _event_rows(events):
        if first == last:
            by_day.pop(first, None)
        brief = last - first < LONGEST_HOLIDAY
        kind = STATED if not np.isnan(factor) else EVENT if brief else LONG_EVENT
        entries |= dict.fromkeys(((day, name) for day in range(first, last + 1)), (kind, factor, brief, False))
    entries |= {(day, name): (kind, np.nan, True, is_moved) for day, (name, kind, is_moved) in by_day.items()}
    rows = [(*key, *entries[key]) for key in sorted(entries)]
    types = np.int64, np.str_, np.str_, np.float64, np.bool_, np.bool_
    return NamedDays(*(np.array([row[field] for row in rows], dtype=kind) for field, kind in enumerate(types)))


def _proper_names(days: set[int], years: range) -> dict[int, Holiday]:
    """The names of those days that are public holidays, if most are one country's. A holiday may move each year."""
    if len(days) < _FEWEST_SHARED:
        return {}
    calendars = (public_holidays(code, years) for code in COMMON_COUNTRIES)
    shared = max(({day: each[day] for day in days & each.keys()} for each in calendars), key=len)
    within = [day for day in days if date_of_day(day).year in years]
    return shared if len(shared) >= max(_FEWEST_SHARED, _LEAST_SHARED * len(within)) else {}


@functools.lru_cache(maxsize=256)
def public_holidays(code: str, years: range) -> dict[int, Holiday]:
    """Those of a country like "US", or of a region like "DE-NW"."""
    return _by_day(_calendar(code, years=years))


@functools.lru_cache(maxsize=8)
def optional_holidays(code: str, years: range) -> dict[int, Holiday]:
    """As `public_holidays`, with the days that only some keep, such as other regions, banks or the government."""
    calendar = _calendar(code)
    elsewhere = (public_holidays(region, years) for region in regions_of(calendar.country))
    own = _by_day(_calendar(code, years=years, categories=calendar.supported_categories))
    easters = [day_of_date((pd.Timestamp(year, 1, 1) + pd.offsets.Easter()).date()) for year in years]
    feasts = {easter + offset: Holiday(name) for easter in easters for offset, name in _AROUND_EASTER.items()}
    return feasts | {day: holiday for each in elsewhere for day, holiday in each.items()} | own


def regions_of(code: str) -> list[str]:
    """The codes of a country's regions. A region has none."""
    calendar = _calendar(code)
    return [] if calendar.subdiv else [f"{calendar.country}-{region}" for region in calendar.subdivisions]


def _calendar(code: str, **options: Any) -> "HolidayBase":
    import holidays

    country, _, region = str(code).strip().upper().replace("_", "-").partition("-")
    try:
        whole = holidays.country_holidays(country)
    except (NotImplementedError, TypeError):
        whole = None
    # The package knows stock exchanges too.
    if whole is None or not getattr(whole, "country", None):
        raise InputError(
            f'`country`: "{code}" is not the code of a country. Give its two letters, like US or FR, '
            "and the region where holidays differ by region, like GB-ENG or DE-NW."
        )
    regions = {each.upper(): each for each in (*whole.subdivisions, *whole.subdivisions_aliases)}
    if region and region not in regions:
        raise InputError(f'`country`: {country} has no region "{region}". {suggest(region, whole.subdivisions)}')
    return holidays.country_holidays(country, subdiv=regions.get(region), language="en_US", **options)


def _by_day(calendar: "HolidayBase") -> dict[int, Holiday]:
    minor, found = _MINOR_HOLIDAYS.get(calendar.country), {}
    for date in calendar:
        name = _QUALIFIER.sub("", label := calendar.get_list(date)[0])
        kind = MINOR_HOLIDAY if minor and minor.search(name) else HOLIDAY
        found[day_of_date(date)] = Holiday(name, kind, is_moved="observed" in label)
    return found


def _event_rows(events: pd.DataFrame | None) -> list[tuple[int, int, str, float]]:
    """The first day, last day, name and factor of each event. Names that differ only in case are one name."""
    if events is None or events.empty:
        return []
    rows = []
    spellings: dict[str, str] = {}
    for event in events.reindex(columns=["date", "name", "end", "factor"]).to_dict("records"):
        name = str(event["name"]).strip()
        first = parse_date(event["date"])
        last = first if pd.isna(event["end"]) else parse_date(event["end"])
        if not 0 <= (last - first).days < _LONGEST_EVENT_DAYS:
            raise InputError(
                f'`events`: "{name}" runs from {first} to {last}. Give an end on or after its date, and within a year.'
            )
        factor = np.nan if pd.isna(event["factor"]) else float(event["factor"])
        rows.append((day_of_date(first), day_of_date(last), spellings.setdefault(name.casefold(), name), factor))
    return rows
