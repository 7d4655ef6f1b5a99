"""The holidays that a centre keeps beyond those of its `country`, as its closed and quiet days show."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from flexstaff.arrays import Bools, Ints
from flexstaff.forecasting.calendar.named_days import Holiday, optional_holidays, public_holidays, regions_of
from flexstaff.units import date_of_day
from flexstaff.wording import listed

# The chance that a holiday which the centre keeps is a quiet day.
_QUIET_ON_HOLIDAY = 0.8
# One calendar is ruled out once another is this many times as likely.
_ODDS = 20
_MOST_CODES = 8


@dataclass(frozen=True)
class LocalHolidays:
    days: dict[int, Holiday]
    regions: list[str]
    """Those that fit the history best. There are none unless they fit clearly better than the country as a whole."""
    optional: list[str]
    """The names of the days that are no public holidays, but were kept."""
    undecided: dict[int, list[str]]
    """For each other day, the regions that have a holiday then and are not ruled out."""

    def notes(self, day: int) -> dict[str, str]:
        notes = {}
        if self.regions:
            notes["region"] = (
                f"its closed and quiet days fit the holidays of {listed(self.regions, _MOST_CODES)}, so those are "
                f'used. To choose the region yourself, give its code, like `country="{self.regions[0]}"`.'
            )
        if day in self.days and (name := self.days[day].name) in self.optional:
            notes["optional holiday"] = (
                f"{name} is not a holiday everywhere, but it was closed or quiet before, so it is taken as one."
            )
        if codes := self.undecided.get(day):
            notes["regional holiday"] = (
                f"{date_of_day(day)} is a holiday only in {listed(codes, _MOST_CODES)}, and is taken as an ordinary "
                f'day. If your callers are there, give the region, like `country="{codes[0]}"`.'
            )
        return notes


def find_local_holidays(country: str, years: range, days: Ints, quiet: Bools) -> LocalHolidays:
    """`days` are the past days that could show a holiday, and `quiet` says which of them were closed or quiet."""
    by_chance = (quiet.sum() + 1) / (len(quiet) + 2)
    log_odds = np.log(np.where(quiet, _QUIET_ON_HOLIDAY / by_chance, (1 - _QUIET_ON_HOLIDAY) / (1 - by_chance)))

    def evidence_for(calendars: dict[str, dict[int, Holiday]]) -> tuple[dict[str, float], float]:
        """Each calendar's log odds, and those that it must pass. The more are tried, the more one may fit by luck."""
        odds = {key: float(log_odds[np.isin(days, list(calendar))].sum()) for key, calendar in calendars.items()}
        return odds, np.log(_ODDS * max(len(calendars), 1))

    national = public_holidays(country, years)
    by_region = {
        code: {day: holiday for day, holiday in public_holidays(code, years).items() if day not in national}
        for code in regions_of(country)
    }
    evidence, enough = evidence_for(by_region)
    most = max([0, *evidence.values()])
    regions = [code for code in by_region if most > enough and np.isclose(evidence[code], most)]
    found = _shared_by([by_region[code] for code in regions] or [{}])
    possible = {code: by_region[code] for code in by_region if evidence[code] > most - np.log(_ODDS)}

    by_name: dict[str, dict[int, Holiday]] = defaultdict(dict)
    for day, holiday in optional_holidays(country, years).items():
        if day not in national and day not in found:
            by_name[holiday.name][day] = holiday
    evidence, enough = evidence_for(by_name)
    optional = [name for name in by_name if evidence[name] > enough]
    found |= {day: holiday for name in optional for day, holiday in by_name[name].items()}

    return LocalHolidays(found, regions, optional, _undecided(possible, found))


def _shared_by(calendars: list[dict[int, Holiday]]) -> dict[int, Holiday]:
    return {day: holiday for day, holiday in calendars[0].items() if all(day in each for each in calendars)}


def _undecided(by_region: dict[str, dict[int, Holiday]], found: dict[int, Holiday]) -> dict[int, list[str]]:
    """The other days that are holidays in some of these regions, each with those regions."""
    regions = defaultdict(list)
    for code, calendar in by_region.items():
        for day in calendar.keys() - found.keys():
            regions[day].append(code)
    return regions
