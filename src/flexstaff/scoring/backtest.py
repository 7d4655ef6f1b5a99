"""Replaying past days, to see what planning for uncertainty would have saved."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from flexstaff.errors import Code, InputError, Message, NoPlanError, day_note
from flexstaff.forecasting import Forecaster
from flexstaff.instance.contract import Contract
from flexstaff.instance.demand import Demand
from flexstaff.instance.schema import Instance, check_priced, find_contract
from flexstaff.planning.delivered import FIGURES
from flexstaff.planning.documents import fields_of, records
from flexstaff.planning.goals import goal_of
from flexstaff.planning.results.assumptions import assumptions
from flexstaff.scenarios.sources.days import dates_from
from flexstaff.scenarios.sources.history import PastCalls, read_history
from flexstaff.scenarios.sources.messages import in_own_terms, reading_data_of, with_short_paths
from flexstaff.scoring import backtest_tables
from flexstaff.scoring.accuracy import poisson_floor
from flexstaff.scoring.backtest_tables import UpdateGain
from flexstaff.scoring.replay import ReplayedPeriod, replay
from flexstaff.solving.budget import Progress, labelled
from flexstaff.units import format_clock
from flexstaff.version import FORMAT, __version__
from flexstaff.wording import counted

_DEFAULT_SPAN = dt.timedelta(weeks=8)
_FEW_DAYS = 15
_WITHOUT_PENALTY = (
    "Missing agents cost nothing under this goal, so a way of planning can be cheaper by giving less service. Compare "
    "the service as well as the costs."
)
_OF_TOTALS = (
    "The history has daily totals, so each day's calls are taken to have followed demand.profile exactly. Real days "
    "stray from it, so every way of planning would have cost more. Errors and ranges are those of the totals."
)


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
    period_days: int = 1  # how many days are planned together
    notice_respected: bool = False  # whether the contract has notice, so that no correction knew later calls
    daily_totals: bool = False  # whether the history has only a total for each day

    def to_dict(self) -> dict[str, Any]:
        """The JSON document that result.json holds."""
        dates = self.days["date"].dt.strftime("%Y-%m-%d")
        policies = {row.pop("name"): _with_intervals(row) for row in records(self.policies)}
        for row in policies.values():
            row["service"] = {figure: row.pop(figure) for figure in FIGURES}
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
                "period_days": self.period_days,
                "notice_respected": self.notice_respected,
                "daily_totals": self.daily_totals,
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
    """Replay the history from `first` to `last`, `demand.days` at a time. `update_at` is a time of day, in seconds."""
    if instance.demand.history is None:
        raise InputError('demand.history: is missing. A backtest replays past calls: add history = "calls.csv".')
    if isinstance(lead, bool) or not isinstance(lead, Integral) or lead < 1:
        raise InputError(f"`lead`: is {lead!r}. Give a whole number of days, 1 or more.")
    check_priced(instance)
    terms = find_contract(instance, contract)
    with reading_data_of(instance):
        past = read_history(instance.demand)
    with reading_data_of(instance, retell=with_short_paths):
        starts, notes = _period_starts(past.forecaster, first, last, instance.demand)
        periods = _replay_all(instance, terms.name, past, starts, int(lead), progress, notes)
    days = [day for period in periods for day in period.days]
    if past.profile is not None:
        notes.append(_OF_TOTALS)
    if not goal_of(instance, terms).charges_shortfall:
        notes.append(_WITHOUT_PENALTY)
    if len(days) < _FEW_DAYS:
        notes.append(f"With only {counted(len(days), 'day')}, luck decides much. Replay a month or more.")

    update = None if update_at is None or past.profile is not None else backtest_tables.update_gain(days, update_at)
    if update_at is not None and update is None:
        notes.append(f"`update_at`: no day has counts both before and after {format_clock(update_at)}.")
    by_day, intervals = backtest_tables.day_table(days), backtest_tables.interval_table(days)
    calibration, counts = backtest_tables.calibration_table(days), np.concatenate([day.counted for day in days])
    return BacktestResult(
        name=instance.name,
        contract=terms.name,
        lead=int(lead),
        policies=backtest_tables.policy_table(days),
        days=by_day,
        intervals=intervals,
        calibration=calibration,
        coverage90=float(calibration.set_index("nominal")["observed"][0.9]),
        poisson_floor=poisson_floor(counts[~np.isnan(counts)]),
        perfect_information_cost=float(by_day["perfect_information"].mean()),
        update=update,
        assumptions=_assumptions(periods[-1], terms),
        notes=(*in_own_terms(past.notes, instance), *with_short_paths(notes, instance)),
        period_days=instance.demand.days or 1,
        notice_respected=any(layer.notice is not None for layer in terms.layers),
        daily_totals=past.profile is not None,
    )


def _replay_all(
    instance: Instance,
    contract: str,
    past: PastCalls,
    starts: list[dt.date],
    lead: int,
    progress: Progress | None,
    notes: list[str],
) -> list[ReplayedPeriod]:
    """Replay the period from each of `starts`. One that cannot be is skipped with a note, unless none can be."""
    periods, is_daily = [], (instance.demand.days or 1) == 1
    skipped: dict[dt.date, InputError] = {}
    for position, date in enumerate(starts, start=1):
        label = f"{date}, {'day' if is_daily else 'period'} {position} of {len(starts)}"
        if progress is not None:
            progress(label)
        try:
            periods.append(replay(instance, contract, past, date, lead, labelled(progress, label)))
        except InputError as error:
            skipped[date] = error
        except NoPlanError as error:
            raise NoPlanError(f"{date}: {error}") from None
    if not periods:
        raise skipped[starts[-1]]
    what = "" if is_daily else "The period from "
    skips = [day_note("skipped", f"{what}{date} is skipped. {error}") for date, error in skipped.items()]
    notes += _once_each([*skips, *(note for period in periods for note in period.notes)])
    return periods


def _period_starts(
    forecaster: Forecaster, first: dt.date | None, last: dt.date | None, demand: Demand
) -> tuple[list[dt.date], list[str]]:
    """The first date of each period that lies wholly in the range. Only closed weekdays may stick out of it.

    Without `first`, whole weeks start on the weekday of `demand.date`, or else on Monday.
    """
    dates, notes = _open_dates(forecaster, first, last)
    if (count := demand.days or 1) == 1:
        return dates, notes
    end, weekdays = min(last or dates[-1], forecaster.days[-1]), {date.weekday() for date in dates}
    start = first or dates[0]
    if first is None and count % 7 == 0:
        start += dt.timedelta(days=((demand.date.weekday() if demand.date else 0) - start.weekday()) % 7)
    # Less than a week does not show which weekdays are closed, so the days before the range help.
    weekdays |= {date.weekday() for date in forecaster.days if dt.timedelta() <= end - date < _DEFAULT_SPAN}
    starts = sorted({date - dt.timedelta(days=(date - start).days % count) for date in dates if date >= start})
    whole = [day for day in starts if not any(d > end and d.weekday() in weekdays for d in dates_from(day, count))]
    if not whole:
        raise InputError(
            f"the days from {start} to {end} hold no whole period of demand.days = {count}. Change `start` and `end`, "
            "or plan fewer days together."
        )
    if len(whole) < len(starts):
        notes.append(f"The days from {starts[-1]} to {end} are no whole period of {count}, so they are not replayed.")
    return whole, notes


def _open_dates(forecaster: Forecaster, first: dt.date | None, last: dt.date | None) -> tuple[list[dt.date], list[str]]:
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
    """Of the notes of one kind that several days have, the first, with a count of the rest."""
    alike: dict[str, list[str]] = defaultdict(list)
    for note in dict.fromkeys(notes):
        alike[note.key if isinstance(note, Message) and note.code is Code.OF_A_DAY else note].append(note)
    return [
        first + (f" (Likewise on {counted(len(others), 'more day')}.)" if others else "")
        for first, *others in alike.values()
    ]


def _assumptions(period: ReplayedPeriod, contract: Contract) -> pd.DataFrame:
    """The assumptions that hold for every period, and not for this one alone."""
    instance = period.resolved.instance.model_copy(update={"contract": (contract,)})
    table = assumptions(replace(period.resolved, instance=instance))
    varies = (table["source"] == "data") & (table["key"] != "demand.interval")
    varies |= (table["source"] != "given") & (table["key"] == "demand.day_correlation")
    return table[~(varies | table["key"].isin(["demand.date", "demand.intervals_each_day"]))].reset_index(drop=True)
