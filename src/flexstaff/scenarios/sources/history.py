"""`demand.history`: forecasts from past calls, by interval or as daily totals."""

import datetime as dt
from dataclasses import dataclass

from flexstaff.errors import InputError
from flexstaff.forecasting import DayForecast, Forecaster
from flexstaff.instance.demand import Demand
from flexstaff.scenarios.sources.profile import Profile, profile_for, unused_profile
from flexstaff.tables import read_events, read_intervals


@dataclass(frozen=True, eq=False)
class Predicted:
    """The forecasts of consecutive days, in the history's own intervals. On a closed day every mean is 0."""

    days: list[DayForecast]
    day_correlation: float | None  # None for a single day


@dataclass(frozen=True, eq=False)
class PastCalls:
    """An instance's history. `profile` is None unless it holds daily totals."""

    forecaster: Forecaster
    profile: Profile | None
    notes: tuple[str, ...]

    def predict(self, first: dt.date, count: int, lead: int | None = None) -> Predicted:
        """Forecast `count` days, all from what is known `lead` days before the first."""
        if count == 1:
            return Predicted([self.forecaster.forecast(first, lead)], None)
        return Predicted(
            self.forecaster.forecast_days(first, count, lead), self.forecaster.day_correlation(first, lead)
        )

    def by_interval(self, day: DayForecast) -> DayForecast:
        """One of the forecasts, spread by the profile if it is of a day's total."""
        return day if self.profile is None else self.profile.spread_day(day)

    def open_days(self, predicted: Predicted) -> tuple[list[DayForecast | None], tuple[str, ...]]:
        """The forecasts by interval, with None for the closed days among several; and the notes on those."""
        is_open = [len(predicted.days) == 1 or day.mean.any() for day in predicted.days]
        pairs = list(zip(predicted.days, is_open, strict=True))
        notes = tuple(note for day, opens in pairs if not opens for note in day.notes)
        return [self.by_interval(day) if opens else None for day, opens in pairs], notes


def read_history(demand: Demand) -> PastCalls:
    assert demand.history is not None
    table = read_intervals(demand.history, demand.read_options, interval=demand.interval, prefer="actual")
    if not table.dated or table.interval is None:
        raise InputError(f"{table.name}: a history needs dates and more than one row. For one day, use demand.file.")
    profile, notes = profile_for(table, demand), table.notes + unused_profile(table, demand)
    events = None if demand.events is None else read_events(demand.events, demand.read_options)
    forecaster = Forecaster(
        table.rows, table.interval, table.name, demand.holidays, demand.country, events.rows if events else None
    )
    return PastCalls(forecaster, profile, notes + (events.notes if events else ()))
