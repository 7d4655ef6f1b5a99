"""`backtest`: what the plans would have cost on days that have passed."""

import datetime as dt
from collections.abc import Callable

from flexstaff.errors import warn
from flexstaff.instance.loading import InstanceSource, load_instance
from flexstaff.instance.overrides import Overrides
from flexstaff.instance.schema import refuse_queues, source_of
from flexstaff.instance.validation import about, option
from flexstaff.reports.backtest.result import Backtest
from flexstaff.scoring.backtest import run_backtest
from flexstaff.units import parse_clock, parse_date


def backtest(
    instance: InstanceSource,
    *,
    start: dt.date | str | None = None,
    end: dt.date | str | None = None,
    lead: int = 1,
    update_at: dt.time | str | None = None,
    contract: str | None = None,
    overrides: Overrides | None = None,
    progress: Callable[[str], None] | None = None,
) -> Backtest:
    """Replay the days of `demand.history` from `start` to `end`, both included; by default its last eight weeks.

    Each day is forecast from what was known `lead` days before it, planned in three ways, and priced against the
    calls that came. With `demand.days`, so many days are planned together, and the next period starts where
    that one ends. With `update_at`, like "11:00", the result also says how much the calls up to that time improve
    the forecast for the rest of the day.
    """
    loaded = refuse_queues(load_instance(instance, overrides=overrides), "backtest")
    first, last = option("start", start, parse_date), option("end", end, parse_date)
    time = option("update_at", update_at, parse_clock)
    with about(source_of(loaded)):
        result = run_backtest(loaded, first, last, contract=contract, lead=lead, update_at=time, progress=progress)
    warn(result.notes)
    return Backtest(**vars(result))
