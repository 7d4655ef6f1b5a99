"""The sentences and rows that sum up a forecast, for the terminal and for the page."""

from dataclasses import dataclass

import numpy as np

from flexstaff.forecasting import DayForecast
from flexstaff.reports.forecast.result import ForecastResult
from flexstaff.units import HOUR, format_clock, format_duration

# Intervals are added up to so many rows, which fit one screen.
_MOST_ROWS = 14


@dataclass(frozen=True)
class SummaryRow:
    """A row of the summary: a part of the only day, or one of several days."""

    label: str
    day: DayForecast
    part: slice

    @property
    def calls(self) -> float:
        return float(self.day.mean[self.part].sum())

    @property
    def height(self) -> float:
        """For a bar. The last part of a day may be short, so parts are compared by their calls an interval."""
        return self.calls if self.part == slice(None) else float(self.day.mean[self.part].mean())

    @property
    def handle_time(self) -> float | None:
        if self.day.handle_time is None or not self.calls:
            return None
        return float(np.average(self.day.handle_time[self.part], weights=self.day.mean[self.part]))


def calls(mean: float) -> str:
    return f"{mean:,.0f}" if mean >= 10 or mean == 0 else f"{mean:.1f}"


def dates(result: ForecastResult) -> str:
    first = f"{result.first:%A %Y-%m-%d}"
    return first if len(result.days) == 1 else f"{first} to {result.days[-1].date:%A %Y-%m-%d}"


def headline(result: ForecastResult) -> str:
    if not result.calls:
        return f"{dates(result)}: no calls, since the centre is closed."
    low, high = result.total_range
    return f"{dates(result)}: {calls(result.calls)} calls, 90% range {low:,} to {high:,}."


def periods(result: ForecastResult) -> list[SummaryRow]:
    if len(result.days) > 1:
        return [SummaryRow(f"{day.date:%a %Y-%m-%d}", day, slice(None)) for day in result.days]
    (day,) = result.days
    count = len(day.starts)
    # Rows of a round length are preferred.
    sizes = range(-(-count // _MOST_ROWS), count + 1)
    size = next((n for n in sizes[: sizes[0] + 2] if n == 1 or n * day.interval % (HOUR / 2) == 0), sizes[0])
    parts = [slice(first, first + size) for first in range(0, count, size)]
    return [SummaryRow(_clock_range(day, part), day, part) for part in parts]


def _clock_range(day: DayForecast, part: slice) -> str:
    starts = day.starts[part]
    return f"{format_clock(starts[0])}-{format_clock(starts[-1] + day.interval).replace('00:00', '24:00')}"


def details(result: ForecastResult) -> list[str]:
    """What the rows of the summary do not show."""
    sentences = []
    day = max(result.days, key=lambda day: day.mean.max())
    if result.calls and len(periods(result)) < sum(len(day.starts) for day in result.days):
        peak = int(day.mean.argmax())
        low, high = day.total_range(slice(peak, peak + 1))
        on_date = f" on {day.table()['time'][peak]:%Y-%m-%d}" if len(result.days) > 1 else ""
        sentences.append(
            f"The busiest {format_duration(day.interval)} starts at {format_clock(day.starts[peak])}{on_date}: "
            f"{calls(day.mean[peak])} calls, 90% range {low:,} to {high:,}."
        )
    if result.calls and result.day_correlation is not None:
        sentences.append(
            f"The errors of the days' totals have a correlation of {result.day_correlation:.2f}, "
            "which the range of their sum allows for."
        )
    return sentences
