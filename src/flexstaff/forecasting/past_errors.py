"""A distribution from the user's own point forecast and the errors of their past forecasts."""

import datetime as dt

import numpy as np
import pandas as pd

from flexstaff.arrays import Floats, Ints
from flexstaff.errors import InputError
from flexstaff.forecasting.distribution import DayForecast, from_covariance
from flexstaff.forecasting.history import ratio, split_times
from flexstaff.forecasting.spread import PRIOR_DAY_SD, PRIOR_LOCAL_SD, SD_PER_MAD, error_covariance, recency
from flexstaff.units import DAY, HOUR, day_of_date, format_clock, format_duration, time_of_day
from flexstaff.wording import counted

_FEW_DAYS = 10
# Standard errors at which a bias is believed: of the whole day, and of one time of day among many.
_DAY_BIAS = 2.5
_LOCAL_BIAS = 3.5
_FEWEST_DAYS_FOR_BIAS = 5
# A day's error is cut back to so many standard deviations, and so is the carry-over from one day's error to the next.
_WILD_DAY = 3
_MOST_CARRY_OVER = 0.8
# A bias at one time of day is pooled over so many seconds.
_LOCAL_POOLING = HOUR / 3
# A day without calls was closed if more than so many were forecast.
_CALLS_DUE = 20


def from_past_errors(
    starts: Ints, interval: float, point: Floats, past: pd.DataFrame, name: str, date: dt.date | None = None
) -> DayForecast:
    """A distribution around the forecast `point`, from the errors in `past` (time, forecast, actual) before `date`."""
    forecast, actual, times, notes = _by_day(past, int(starts[0]), round(interval), name, date)
    since = time_of_day(starts[:, None] - times)
    step = int(np.diff(times).min()) if len(times) > 1 else DAY
    # Each interval takes the errors of the past interval that holds it, or else of the nearest.
    column = np.where(since < step, since - DAY, np.minimum(since, DAY - since)).argmin(axis=1)
    if (unseen := (since.min(axis=1) >= step) & (point > 0)).any():
        notes.append(
            f"{name} has no errors for {unseen.sum()} of the day's intervals, the first at "
            f"{format_clock(starts[unseen][0])}. They take the errors of the nearest time of day."
        )
    if step > interval and len(starts) > 1:
        notes.append(
            f"{name} has a row every {format_duration(step)}, so it does not show how intervals of "
            f"{format_duration(interval)} stray on their own. The range may be too narrow."
        )
    if len(forecast) < _FEW_DAYS:
        notes.append(
            f"{name} has errors for only {counted(len(forecast), 'day')}, so the range "
            f"leans on a prior: {PRIOR_DAY_SD:.0%} for the whole day and {PRIOR_LOCAL_SD:.0%} within it. "
            f"Give {_FEW_DAYS} days or more."
        )

    weight = recency(len(forecast))
    overall = _day_bias(forecast, actual, weight)
    local = _local_bias(forecast, actual, weight, times)
    if overall != 1:
        notes.append(
            f"In {name}, actual calls ran {'above' if overall > 1 else 'below'} the forecasts by more than "
            f"chance, so the forecast is {'raised' if overall > 1 else 'lowered'} by {abs(overall - 1):.1%}."
        )
    if (local[column] != 1).any():
        most = np.abs(local[column] - 1).argmax()
        notes.append(
            f"In {name}, the forecasts are off at the same times each day, so calls are moved between "
            f"intervals: most at {format_clock(starts[most])}, by {local[column][most] - 1:+.0%}."
        )
    covariance = error_covariance(forecast * overall * local, actual, times, weight)
    mean = point * overall * local[column]
    return from_covariance(date, starts, interval, mean, covariance[np.ix_(column, column)], None, notes)


def _by_day(
    past: pd.DataFrame, origin: int, interval: int, name: str, date: dt.date | None
) -> tuple[Floats, Floats, Ints, list[str]]:
    """Forecasts and actuals as days by times of day, with shorter intervals added up."""
    day, second = split_times(past["time"])
    if date is not None:
        earlier = day < day_of_date(date)
        past, day, second = past[earlier], day[earlier], second[earlier]
    forecast, actual = past[["forecast", "actual"]].to_numpy(dtype=float).T
    usable = (forecast > 0) & ~np.isnan(actual)
    if not (usable & (actual > 0)).any():
        raise InputError(
            f"{name}: no row{f' before {date}' if date else ''} has a forecast and actual calls above 0. "
            "Give a few weeks of past forecasts with the calls that came."
        )
    notes = []
    if unforeseen := int(((forecast == 0) & (actual > 0)).sum()):
        notes.append(f"{name}: rows with calls but a forecast of 0 are left out ({unforeseen:,}).")
    cells = (
        pd.DataFrame({"forecast": forecast, "actual": actual})
        .assign(day=day, time=time_of_day(second - (second - origin) % interval))[usable]
        .groupby(["day", "time"])
        .sum()
    )
    forecasts, actuals = cells["forecast"].unstack(fill_value=0), cells["actual"].unstack()
    closed = ((actuals.sum(axis=1) == 0) & (forecasts.sum(axis=1) > _CALLS_DUE)).to_numpy()
    if closed.any():
        notes.append(f"{name}: days with a forecast but no calls are taken as closed ({closed.sum():,}).")
    times = forecasts.columns.to_numpy(dtype=np.int64)
    return forecasts.to_numpy(dtype=float)[~closed], actuals.to_numpy(dtype=float)[~closed], times, notes


def _day_bias(forecast: Floats, actual: Floats, weight: Floats) -> float:
    """The factor on every forecast; exactly 1 unless the evidence is clear."""
    if len(forecast) < _FEWEST_DAYS_FOR_BIAS:
        return 1.0
    due = forecast.sum(axis=1)
    errors = np.nansum(actual, axis=1) / due - 1
    middle = np.median(errors)
    limit = _WILD_DAY * np.maximum(SD_PER_MAD * np.median(np.abs(errors - middle)), 1 / np.sqrt(due))
    errors = np.clip(errors, middle - limit, middle + limit)
    weight = weight * np.minimum(due, np.median(due))
    weight /= weight.sum()
    bias = float(weight @ errors)
    centred = errors - bias
    # Errors that run in spells hold less evidence than their number suggests.
    spell = float(np.clip(ratio(centred[1:] @ centred[:-1], centred @ centred), 0, _MOST_CARRY_OVER))
    variance = float(weight**2 @ centred**2) * (1 + spell) / (1 - spell) * len(due) / (len(due) - 3)
    return 1 + bias - variance / bias if bias**2 > max(_DAY_BIAS**2 * variance, 1e-6) else 1.0


def _local_bias(forecast: Floats, actual: Floats, weight: Floats, times: Ints) -> Floats:
    """The factor on each time of day, once each day's own level is taken out."""
    if len(forecast) < _FEW_DAYS:
        return np.ones(len(times))
    due = forecast * (np.nansum(actual, axis=1) / forecast.sum(axis=1))[:, None]
    near = np.exp(-np.abs(np.subtract.outer(times, times)) / _LOCAL_POOLING)
    excess, due = np.nan_to_num(actual - due) @ near, due @ near
    bias = ratio(weight @ excess, weight @ due)
    scatter = weight**2 @ np.maximum((excess - bias * due) ** 2, 0)
    variance = ratio(np.maximum(scatter, weight**2 @ due / 2), (weight @ due) ** 2) * len(due) / (len(due) - 4)
    if not (bias**2 > _LOCAL_BIAS**2 * variance).any():
        return np.ones(len(times))
    return 1 + bias * np.maximum(1 - ratio(variance, bias**2), 0)
