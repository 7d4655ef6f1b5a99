"""Surges: an outage or a storm multiplies the calls, and over some days they fall back."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit

from flexstaff.arrays import Bools, Floats, Ints
from flexstaff.forecasting.calendar.effects import YEAR, Calendar
from flexstaff.forecasting.spread import SD_PER_MAD
from flexstaff.units import date_of_day
from flexstaff.wording import chance

# The usual level is the median of so many days before, and takes at least so many.
_USUAL_DAYS, _FEWEST_DAYS = 28, 10
# A surge rises by so many standard deviations, and by this much in the log. It lasts while it is so many above.
_RISE_SDS, _LEAST_RISE, _HIGH_SDS = 4, np.log(1.3), 1.5
# On an odd day, such as the one after a holiday, it must rise by this much more.
_RISE_OF_ODD_DAY = 0.5
# A rise that lasts more days than this is a step, and so is one that has lasted a few and is this likely to be one.
_LONGEST, _FEW_DAYS, _SURELY_A_STEP = 21, 4, 0.9
_SAME_DATES = 3
# Before any is seen, a surge keeps this part of its log from one day to the next, give or take the second part.
_KEPT, _KEPT_SD = 0.7, 0.25
# And for each step there are so many surges, and so many spikes of one day.
_SURGES, _SPIKES = 3, 30


@dataclass(frozen=True)
class OngoingSurge:
    """A rise that has not been seen to end. Sizes are in logs, above the usual level."""

    first: int
    last: int
    latest: float
    kept: float
    """The part of it that is left a day later, if it fades."""
    step: float
    """Its size, if it lasts."""
    chance_of_step: float

    @property
    def note(self) -> str:
        return (
            f"calls have been high since {date_of_day(self.first)}, and were {np.expm1(self.latest):.0%} above the "
            f"usual on {date_of_day(self.last)}. That is taken as a surge that fades, with a chance of "
            f"{chance(max(self.chance_of_step, 1e-6))} that it lasts. If you know how long it will go on, "
            "list it in `events` from its first day to its last."
        )

    def effect(self, days: Ints) -> tuple[Floats, Floats]:
        """The mean and variance of what it adds to the log volume of later days."""
        ahead, lasts = days - self.last, self.chance_of_step
        fading = self.latest * self.kept**ahead
        unsure_fading = ahead * (_KEPT_SD * self.latest * max(self.kept, _KEPT) ** (ahead - 1)) ** 2
        mean = lasts * self.step + (1 - lasts) * fading
        return mean, (1 - lasts) * (lasts * (self.step - fading) ** 2 + unsure_fading)


def find_surges(
    calendar: Calendar, level: Floats, variance: Floats, odd: Bools, recurring: Bools
) -> tuple[Bools, OngoingSurge | None]:
    """Which days were in a surge, and the one that the history ends in, if any.

    `level` is each day's log volume without its weekday's effect, and `variance` the least that chance gives it.
    A rise that starts on a `recurring` day is no surge, and a named day can only be part of one.
    """
    days, named = calendar.days[: len(level)], calendar.named
    holiday, event = (np.isin(days, named.days[chosen]) for chosen in (named.is_holiday, ~named.is_holiday))
    explained = odd | recurring
    usual = pd.Series(level[~explained]).rolling(_USUAL_DAYS, _FEWEST_DAYS).median()
    usual = np.r_[np.nan, usual][np.cumsum(~explained) - ~explained]
    rows = np.flatnonzero(~event & (~holiday | (level > usual)))
    usual, level = usual[rows], level[rows]
    strays = pd.Series(np.abs(level - usual)).groupby(calendar.is_full_weekday(days[rows])).transform("median")
    sd = np.fmax(SD_PER_MAD * strays.to_numpy(), np.sqrt(variance[rows]))
    finished: dict[tuple[int, int], Floats] = {}
    ongoing, steps, stop = None, 0, 0
    rise = np.maximum(_RISE_SDS * sd, _LEAST_RISE) + _RISE_OF_ODD_DAY * odd[rows]
    for peak in np.flatnonzero((level - usual > rise) & ~(holiday | recurring)[rows]):
        if peak < stop:
            continue
        excess = level - usual[peak]
        normal = np.r_[-1, np.flatnonzero(excess < _HIGH_SDS * sd), len(rows)]
        start, stop = int(normal[normal < peak][-1] + 1), int(normal[normal > peak][0])
        if recurring[rows[start]]:
            continue
        if days[rows[stop - 1]] - days[rows[start]] >= _LONGEST:
            steps, stop = steps + 1, min(stop, int(peak) + _USUAL_DAYS)
            continue
        if stop == len(rows):
            ongoing = _judged(days[rows[start:]], excess[start:], sd[start:], list(finished.values()), steps)
            if stop - start >= _FEW_DAYS and ongoing.chance_of_step > _SURELY_A_STEP:
                ongoing = None
                break
        finished[days[rows[start]], days[rows[stop - 1]]] = np.r_[excess[peak:stop], 0]
    in_surge = np.zeros(len(days), dtype=bool)
    for first, last in finished:
        # A rise of some days that came on the same dates in another year is a season.
        shifts = np.abs(np.abs(np.subtract(list(finished), (first, last))) - YEAR).max(axis=1)
        if last - first < _FEW_DAYS or shifts.min() > _SAME_DATES or (ongoing and first == ongoing.first):
            in_surge |= (first <= days) & (days <= last)
    return in_surge, ongoing


def _judged(days: Ints, excess: Floats, sd: Floats, finished: list[Floats], steps: int) -> OngoingSurge:
    """Weigh a step against a surge, by the course of its days and by how the centre's earlier rises ended."""
    # One high day may be a mere spike, so what follows it is learned from first days only.
    is_new = len(excess) == 1
    pairs = [np.c_[each[:-1], each[1:]][: 1 if is_new else None] for each in finished]
    before, after = np.vstack([[excess.max(), 0 if is_new else _KEPT * excess.max()], *pairs]).T
    kept = float(np.clip(after.sum() / before.sum(), 0, 1 - _KEPT_SD / 2))

    def log_density(error: Floats, variance: Floats) -> float:
        return float(-(error**2 / variance + np.log(variance)).sum() / 2)

    # The rise may have begun late on its first day.
    excess, sd = (excess[1:], sd[1:]) if len(excess) > 1 and excess[0] < excess[1] - 2 * sd[1] else (excess, sd)
    count = np.arange(1, len(excess))
    as_step = log_density(excess[1:] - np.cumsum(excess)[:-1] / count, sd[1:] ** 2 * (1 + 1 / count))
    as_surge = log_density(excess[1:] - kept * excess[:-1], sd[1:] ** 2 + (_KEPT_SD * excess[:-1]) ** 2)
    alike = sum(len(each) > 2 or is_new for each in finished)
    # The higher a rise, the less often it lasts.
    prior = np.log((steps + 1) / (alike + (_SPIKES if is_new else _SURGES))) - excess.max() * max(excess.max(), 1)
    lasts = float(expit(prior + as_step - as_surge))
    return OngoingSurge(int(days[0]), int(days[-1]), float(excess[-1]), kept, float(excess.mean()), lasts)
