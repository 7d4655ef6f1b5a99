"""From call history, or a point forecast and its past errors, to the distribution of a day's rates."""

from flexstaff.forecasting.distribution import DayForecast
from flexstaff.forecasting.forecaster import Forecaster
from flexstaff.forecasting.past_errors import from_past_errors
from flexstaff.forecasting.updating import update

__all__ = ["DayForecast", "Forecaster", "from_past_errors", "update"]
