"""Replaying past days, to see what planning for uncertainty would have saved."""

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import pandas as pd

from flexstaff.errors import InputError, NoPlanError
from flexstaff.forecasting import Forecaster
from flexstaff.instance.contract import Contract
from flexstaff.instance.schema import Instance, find_contract
from flexstaff.planning.assumptions import assumptions
from flexstaff.planning.plan import fields_of, records
from flexstaff.scenarios.resolving import forecaster_for
from flexstaff.scoring import backtest_tables
from flexstaff.scoring.accuracy import poisson_floor
from flexstaff.scoring.backtest_tables import UpdateGain
from flexstaff.scoring.replay import ReplayedDay, replay
from flexstaff.solving.budget import Progress, labelled
from flexstaff.units import format_clock
from flexstaff.version import FORMAT, __version__

_DEFAULT_SPAN = dt.timedelta(weeks=8)
_FEW_DAYS = 15


@dataclass(frozen=True, eq=False, repr=False)
class BacktestResult:
    """Shares are fractions, money is for a mean day unless it is called a total, and what is undefined is NaN."""

    name: str | None
    contract: str
    lead: int
    policies: pd.DataFrame
    days: pd.DataFrame
    intervals: pd.DataFrame
    calibration: pd.DataFrame
    coverage90: float
    poisson_floor: float
    perfect_information_cost: float
    update: UpdateGain | None
    assumptions: pd.DataFrame
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """The JSON document that result.json holds."""
        dates = self.days["date"].dt.strftime("%Y-%m-%d")
        policies = {row.pop("name"): _with_intervals(row) for row in records(self.policies)}
        update = fields_of(self.update)
        return _with_intervals(
            {
                "format": FORMAT,
                "version": __version__,
                "name": self.name,
                "contract": self.contract,
                "from": dates.iloc[0],
                "to": dates.iloc[-1],
                "lead": self.lead,
                "days": len(self.days),
                "coverage90": self.coverage90,
                "poisson_floor": self.poisson_floor,
                "perfect_information_cost": self.perfect_information_cost,
                "policies": policies,
                "calibration": records(self.calibration),
                "update": None if update is None else _with_intervals(update),
                "by_day": records(self.days.assign(date=dates)),
                "notes": list(self.notes),
            }
        )


def _with_intervals(row: dict[str, Any]) -> dict[str, Any]:
    """For JSON: `x_low` and `x_high` become `x_ci95`, as in the other documents, and NaN becomes null."""
    row = {key: None if value != value else value for key, value in row.items()}
    joined = {}
    for key, value in row.items():
        if key.endswith("_low"):
            stem = key.removesuffix("_low")
            joined[f"{stem}_ci95"] = None if value is None else [value, row[f"{stem}_high"]]
        elif not key.endswith("_high"):
            joined[key] = value
    return joined


def run_backtest(
    instance: Instance,
    first: dt.date | None,
    last: dt.date | None,
    *,
    contract: str | None = None,
    lead: int = 1,
    update_at: int | None = None,
    progress: Progress | None = None,
) -> BacktestResult:
    """`update_at` is in seconds after midnight."""
    if instance.demand.history is None:
        raise InputError('demand.history: is missing. A backtest replays past calls: add history = "calls.csv".')
    if isinstance(lead, bool) or not isinstance(lead, Integral) or lead < 1:
        raise InputError(f"`lead`: is {lead!r}. Give a whole number of days, 1 or more.")
    terms = find_contract(instance, contract)
    forecaster, reading_notes = forecaster_for(instance.demand)
    dates, notes = _dates(forecaster, first, last)

    days: list[ReplayedDay] = []
    skipped: dict[dt.date, InputError] = {}
    for position, date in enumerate(dates, start=1):
        label = f"{date}, day {position} of {len(dates)}"
        if progress is not None:
            progress(label)
        try:
            days.append(replay(instance, terms.name, forecaster, date, int(lead), labelled(progress, label)))
        except InputError as error:
            skipped[date] = error
        except NoPlanError as error:
            raise NoPlanError(f"{date}: {error}") from None
    if not days:
        raise skipped[dates[-1]]
    notes += _once_each(f"{date} is skipped. {error}" for date, error in skipped.items())
    notes += _once_each(note for day in days for note in day.notes)
    if len(days) < _FEW_DAYS:
        notes.append(f"With only {len(days)} day{'s' * (len(days) > 1)}, luck decides much. Replay a month or more.")

    update = None if update_at is None else backtest_tables.update_gain(days, update_at)
    if update_at is not None and update is None:
        notes.append(f"`update_at`: no day has calls both before and after {format_clock(update_at)}.")
    by_day, intervals = backtest_tables.day_table(days), backtest_tables.interval_table(days)
    calibration = backtest_tables.calibration_table(days)
    return BacktestResult(
        name=instance.name,
        contract=terms.name,
        lead=int(lead),
        policies=backtest_tables.policy_table(days),
        days=by_day,
        intervals=intervals,
        calibration=calibration,
        coverage90=float(calibration.set_index("nominal")["observed"][0.9]),
        poisson_floor=poisson_floor(intervals["actual"].dropna().to_numpy()),
        perfect_information_cost=float(by_day["perfect_information"].mean()),
        update=update,
        assumptions=_assumptions(days[-1], terms),
        notes=(*reading_notes, *notes),
    )


def _dates(forecaster: Forecaster, first: dt.date | None, last: dt.date | None) -> tuple[list[dt.date], list[str]]:
    known = forecaster.days
    if not known:
        raise InputError(f"{forecaster.name}: has no day with calls. Check the file.")
    if first and last and first > last:
        raise InputError(f"`start` ({first}) is after `end` ({last}). Swap them.")
    end = min(last or known[-1], known[-1])
    dates = [date for date in known if date <= end and (date >= first if first else end - date < _DEFAULT_SPAN)]
    span = f"its days run from {known[0]} to {known[-1]}"
    if not dates:
        asked = " ".join(f"{word} {date}" for word, date in (("from", first), ("up to", last)) if date)
        raise InputError(f"{forecaster.name}: has no day with calls {asked}; {span}. Change `start` and `end`.")
    beyond = (first and first < known[0]) or (last and last > known[-1])
    return dates, [f"{forecaster.name}: {span}, so the others are not replayed."] if beyond else []


def _once_each(notes: Iterable[str]) -> list[str]:
    """Of notes that differ only in their dates and numbers, the first, with a count of the rest."""
    alike: dict[str, list[str]] = defaultdict(list)
    for note in dict.fromkeys(notes):
        alike[re.sub(r"[\d,]+|\w+day\b|\bdays?\b", "", note)].append(note)
    return [
        first + (f" (Likewise on {len(others)} more day{'s' * (len(others) > 1)}.)" if others else "")
        for first, *others in alike.values()
    ]


def _assumptions(day: ReplayedDay, contract: Contract) -> pd.DataFrame:
    """Those that hold on every day."""
    instance = day.resolved.instance.model_copy(update={"contract": (contract,)})
    table = assumptions(replace(day.resolved, instance=instance))
    of_one_day = ((table["source"] == "data") & (table["key"] != "demand.interval")) | (table["key"] == "demand.date")
    return table[~of_one_day].reset_index(drop=True)
