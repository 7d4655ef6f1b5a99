"""The forecast of one or more days, with what it was made from."""

import datetime as dt
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from flexstaff.forecasting import DayForecast, Forecaster
from flexstaff.forecasting.distribution import range_of_days, table_of_days
from flexstaff.units import format_clock
from flexstaff.version import __version__


@dataclass(frozen=True, eq=False)
class ForecastResult:
    forecaster: Forecaster
    first: dt.date
    lead: int | None
    days: list[DayForecast]
    notes: tuple[str, ...]

    @property
    def calls(self) -> float:
        return float(sum(day.mean.sum() for day in self.days))

    @cached_property
    def day_correlation(self) -> float | None:
        """None for a single day."""
        return self.forecaster.day_correlation(self.first, self.lead) if len(self.days) > 1 else None

    @property
    def total_range(self) -> tuple[int, int]:
        return range_of_days(self.days, self.day_correlation or 0)

    def table(self) -> pd.DataFrame:
        return table_of_days(self.days)

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": 1,
            "version": __version__,
            "date": str(self.first),
            "interval_seconds": self.forecaster.interval,
            "total": _total(self.calls, *self.total_range),
            "days": [{"date": str(day.date), **_total(day.mean.sum(), *day.total_range())} for day in self.days],
            "day_correlation": None if self.day_correlation is None else round(self.day_correlation, 4),
            "intervals": [row for day in self.days for row in _intervals(day)],
            "notes": list(self.notes),
        }


def _total(calls: float, low: int, high: int) -> dict[str, float]:
    return {"calls": round(float(calls), 4), "low": low, "high": high}


def _intervals(day: DayForecast) -> list[dict[Any, Any]]:
    table = day.table()
    rows = table.drop(columns=["time", *table.filter(like="factor_")]).to_dict("records")
    return [
        {"date": str(time.date()), "start": format_clock(start), **row, "factors": factors}
        for time, start, row, factors in zip(
            table["time"], day.starts.tolist(), rows, day.factors.tolist(), strict=True
        )
    ]
