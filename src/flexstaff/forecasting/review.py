"""Which past days were treated as odd, and whether they look like a country's holidays."""

import numpy as np
import pandas as pd
from scipy.special import bdtrc

from flexstaff.arrays import Ints
from flexstaff.forecasting.calendar.effects import DAY_OFF
from flexstaff.forecasting.calendar.lulls import CLEAR_DROP, YEAR_END
from flexstaff.forecasting.calendar.named_days import COMMON_COUNTRIES, HOLIDAY, public_holidays
from flexstaff.forecasting.fitting.volume import VolumeFit
from flexstaff.forecasting.past.history import History, as_dates

# A calendar fits if so many of its holidays were quiet, not counting the year's end, which most countries share.
_FEWEST_MATCHES = 3
# They must also be this share of its holidays, and this unlikely to match by chance.
_LEAST_SHARE, _CHANCE = 0.6, 1e-4
# A day is quiet when its log volume is this far under the usual.
_QUIET = 0.3


def past_days(past: History, volume: VolumeFit) -> pd.DataFrame:
    """One row for each day that was open or was a holiday: `date`, `calls`, and `odd`, which is "" or a reason."""
    calendar, size = volume.calendar, len(past.days)
    reasons = dict.fromkeys(past.days[volume.doubt > 0].tolist(), "far from the usual, so it counts for less")
    for lull in volume.lulls:
        if lull.drop < -CLEAR_DROP:
            reasons |= dict.fromkeys(lull.days, f"in the lull around {lull.name}")
    neighbours = {
        "the working day after a holiday": calendar.after_holiday * calendar.after_break,
        "the eve of a holiday": calendar.before_holiday,
        "between a holiday and the weekend": calendar.bridge,
    }
    for reason, strength in neighbours.items():
        reasons |= dict.fromkeys(past.days[strength[:size] > DAY_OFF].tolist(), reason)
    reasons |= {day: f"a step of {np.expm1(step):+.0%} in the volume" for day, step in volume.steps.items()}
    reasons |= {day: calendar.named.on(day) for day in calendar.named.days.tolist()}
    closed = calendar.missed[calendar.missed >= past.days[0]]
    reasons |= {day: f"closed for {calendar.named.on(day) or 'what is taken as a holiday'}" for day in closed.tolist()}
    days = np.r_[past.days, closed]
    calls = np.r_[np.nansum(past.calls, axis=1), np.zeros(len(closed))]
    table = pd.DataFrame(
        {"date": as_dates(days), "calls": calls, "odd": [reasons.get(day, "") for day in days.tolist()]}
    )
    return table.sort_values("date", ignore_index=True)


def country_note(volume: VolumeFit) -> list[str]:
    """Suggest a country, where no holiday is named but the closed and quiet days are that country's holidays."""
    calendar = volume.calendar
    if calendar.named.is_holiday.any():
        return []
    past = calendar.days[: len(volume.surprise)]
    days = _telling_days(np.r_[past, calendar.missed], volume)
    quiet = np.intersect1d(days, np.r_[past[(volume.surprise < -_QUIET) & (volume.doubt > 0)], calendar.missed])
    if len(quiet) < _FEWEST_MATCHES:
        return []
    first, last = as_dates(days[[0, -1]]).year
    chances = {}
    for code in COMMON_COUNTRIES:
        holidays = public_holidays(code, range(first, last + 1))
        due = np.intersect1d(days, [day for day, (_, kind) in holidays.items() if kind == HOLIDAY])
        matches = len(np.intersect1d(quiet, list(holidays)))
        if matches >= max(_FEWEST_MATCHES, _LEAST_SHARE * len(due)):
            chances[code] = bdtrc(matches - 1, max(len(due), matches), len(quiet) / len(days))
    least = min(chances.values(), default=1)
    if least > _CHANCE:
        return []
    best = [code for code, chance in chances.items() if chance == least][:3]
    return [
        f"its closed and quiet days look like the public holidays of {' or '.join(best)}. "
        f'If so, use `country="{best[0]}"`, so that the coming holidays and the days around them are foreseen.'
    ]


def _telling_days(days: Ints, volume: VolumeFit) -> Ints:
    """Those that could show a country's holiday: full weekdays without a name, away from the year's end."""
    calendar = volume.calendar
    year_ends = [day for lull in volume.lulls if lull.name == YEAR_END for day in lull.days]
    return np.setdiff1d(days[calendar.is_full_weekday(days)], [*year_ends, *calendar.named.days.tolist()])
