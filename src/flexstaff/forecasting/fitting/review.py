"""Which past days were treated as odd, and whether they look like a country's holidays."""

import numpy as np
import pandas as pd
from scipy.special import bdtrc

from flexstaff.arrays import Bools, Ints
from flexstaff.forecasting.calendar.effects import DAY_OFF
from flexstaff.forecasting.calendar.lulls import CLEAR_DROP, in_year_end
from flexstaff.forecasting.calendar.named_days import COMMON_COUNTRIES, HOLIDAY, public_holidays
from flexstaff.forecasting.fitting.volume import VolumeFit
from flexstaff.forecasting.history import History, as_dates
from flexstaff.forecasting.outlook import Outlook
from flexstaff.forecasting.past.usual import surprises
from flexstaff.forecasting.spread import SD_PER_MAD

# A calendar fits if so many of its holidays were quiet.
_FEWEST_MATCHES = 3
# They must also be this share of its holidays, and this unlikely to match by chance.
_LEAST_SHARE, _CHANCE = 0.6, 1e-4
# A day is quiet when its log volume is this far under the usual, and so many standard deviations.
_QUIET, _QUIET_SDS = 0.3, 3


def past_days(past: History, volume: VolumeFit) -> pd.DataFrame:
    """One row for each day that was open or was a holiday: `date`, `calls`, and `odd`, which is "" or a reason."""
    calendar, size = volume.calendar, len(past.days)
    reasons = dict.fromkeys(
        past.days[volume.outlier_variance > 0].tolist(), "far from the usual, so it counts for less"
    )
    reasons |= dict.fromkeys(past.days[volume.in_surge].tolist(), "in a surge, so it is left out")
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


def quiet_days(outlook: Outlook) -> tuple[Ints, Bools]:
    """The past days that could show a holiday which is not named, and whether each was closed or quiet.

    They are the full weekdays away from the year's end, which is quiet in most countries.
    """
    past, calendar = outlook.past, outlook.calendar
    closed = calendar.missed[calendar.missed >= past.days[0]]
    days = np.setdiff1d(np.r_[past.days, closed], calendar.named.days)
    days = days[calendar.is_full_weekday(days) & ~in_year_end(days)]
    surprise = surprises(past, calendar.named.days[calendar.named.is_brief])
    is_low = surprise < -max(_QUIET, _QUIET_SDS * SD_PER_MAD * np.median(np.abs(surprise)))
    return days, np.isin(days, np.r_[past.days[is_low], closed])


def country_note(outlook: Outlook) -> dict[str, str]:
    """Suggest a country, where no holiday is named but the closed and quiet days are that country's holidays."""
    if outlook.calendar.named.is_holiday.any():
        return {}
    days, is_quiet = quiet_days(outlook)
    if len(quiet := days[is_quiet]) < _FEWEST_MATCHES:
        return {}
    first, last = as_dates(days[[0, -1]]).year
    chances = {}
    for code in COMMON_COUNTRIES:
        holidays = public_holidays(code, range(first, last + 1))
        due = np.intersect1d(days, [day for day, holiday in holidays.items() if holiday.kind == HOLIDAY])
        matches = len(np.intersect1d(quiet, list(holidays)))
        if matches >= max(_FEWEST_MATCHES, _LEAST_SHARE * len(due)):
            chances[code] = bdtrc(matches - 1, max(len(due), matches), len(quiet) / len(days))
    least = min(chances.values(), default=1)
    if least > _CHANCE:
        return {}
    best = [code for code, chance in chances.items() if chance == least][:3]
    return {
        "country": f"its closed and quiet days look like the public holidays of {' or '.join(best)}. "
        f'If so, use `country="{best[0]}"`, so that the coming holidays and the days around them are foreseen.'
    }
