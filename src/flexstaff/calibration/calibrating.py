"""From a table of what happened to the values for an instance, or to the reason why there are none."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from flexstaff.arrays import Floats
from flexstaff.calibration.fitting import OUTCOMES, Formulas, Values, measured
from flexstaff.errors import InputError
from flexstaff.instance.service import Service
from flexstaff.tables import IntervalTable
from flexstaff.units import HOUR
from flexstaff.wording import counted

_FEWEST_DAYS, _FEWEST_CALLS = 5, 30  # the calls are those that were late, or that hung up
_MOST_ERROR, _LEAST_CORRELATION, _LUCK = 0.05, 0.2, 1.5  # luck alone may move a day's level by _LUCK / √calls


@dataclass(frozen=True, eq=False, repr=False)
class CalibrationResult:
    """A fitted figure in `days` or `times` is by values that were found on other days."""

    patience_seconds: float | None
    shrinkage: float | None
    obstacle: str | None  # why a value is None
    within_seconds: float | None
    definition: str  # of the levels
    fits: pd.DataFrame
    days: pd.DataFrame
    times: pd.DataFrame
    reading: list[str]
    notes: list[str]


def calibrate_to(table: IntervalTable, service: Service, notes: list[str]) -> CalibrationResult:
    """`service` has the threshold, and the definition of the table's level."""
    rows, formulas = _usable_rows(table, notes), Formulas(table.interval or HOUR, service)
    outcomes, hangs_up = {"erlang_c": formulas.outcomes(rows, Values())}, rows["hung_up"].sum() >= _FEWEST_CALLS
    patience = shrinkage = None
    if not (obstacle := _too_little(rows)):
        best = formulas.fitted(rows, Values((measured(rows).patience or 300) if hangs_up else None, 0.1))
        if hangs_up and measured(rows).patience:
            outcomes["measured_patience"] = formulas.held_out(rows, measured)
        outcomes["fitted"] = formulas.held_out(rows, lambda seen: formulas.fitted(seen, best))
        obstacle = None if hangs_up else "The table shows too few hang-ups, or none, to tell the patience."
        if _is_poor(rows, outcomes["fitted"], hangs_up):
            obstacle = f"No values fit well. {obstacle or 'Check that the agents take these calls and no others.'}"
        else:
            patience, shrinkage = best.patience and round(best.patience, 0), round(best.shrinkage, 3)
    fits = pd.DataFrame([{"name": name} | _errors(rows, each) for name, each in outcomes.items()])
    tables = (fits, _shares(rows, "date", outcomes), _shares(rows, "start", outcomes), table.account.sentences())
    return CalibrationResult(patience, shrinkage, obstacle, service.within, service.definition, *tables, notes)


def _usable_rows(table: IntervalTable, notes: list[str]) -> pd.DataFrame:
    """The intervals with calls, agents and outcomes. An outcome that the table lacks is NaN throughout."""
    rows = table.rows.reindex(columns=["time", "calls", "staff", "handle_time", "waited", *OUTCOMES]).query("calls > 0")
    known = (rows["staff"] > 0) & rows[OUTCOMES].dropna(axis=1, how="all").notna().all(axis=1)
    wanted = {"Agents staffed": ["staff"], "Average handle time": ["handle_time"], "Service level": OUTCOMES}
    if lacking := [heading for heading, names in wanted.items() if rows.loc[known, names].isna().all(axis=None)]:
        raise InputError(f'it has no calls with values in a column headed like "{lacking[0]}". Export that too.')
    if not table.dated or (table.interval or 0) > 2 * HOUR:
        raise InputError("it needs dates, and intervals of at most 2 hours. Export it by date and half hour.")
    if not known.all():
        notes.append(f"{table.name}: left out {counted((~known).sum(), 'interval')} without usable agents or outcomes.")
    date, start = np.char.partition(np.datetime_as_string(rows["time"].to_numpy(), "m"), "T")[:, ::2].T
    return rows.assign(date=date, start=start).fillna({"handle_time": rows["handle_time"].median()})[known]


def _too_little(rows: pd.DataFrame) -> str | None:
    if (days := rows["date"].nunique()) < _FEWEST_DAYS:
        return f"The table has {counted(days, 'day')}, too few to fit and check. Give at least {_FEWEST_DAYS}."
    if rows["in_time"].isna().all() and not rows["waited"].any():
        return "Hang-ups alone cannot tell patience from shrinkage. Export the service level or the waits too."
    late = (rows["calls"] - rows["in_time"]).fillna(rows["hung_up"]).sum()
    return "Too few callers were kept waiting to tell patience or shrinkage." if late < _FEWEST_CALLS else None


def _is_poor(rows: pd.DataFrame, outcomes: Floats, hangs_up: bool) -> bool:
    """Whether the days are far off, or the model cannot tell the good intervals from the bad."""
    errors, luck = _errors(rows, outcomes), _LUCK * np.sqrt(rows["date"].nunique() / rows["calls"].sum())
    likeness = (rows["in_time"] / rows["calls"]).corr(outcomes[:, 0] / rows["calls"])
    is_off = errors["level_error"] > max(_MOST_ERROR, luck) or (hangs_up and abs(errors["abandon_bias"]) > _MOST_ERROR)
    return bool(is_off or likeness < _LEAST_CORRELATION)


def _errors(rows: pd.DataFrame, outcomes: Floats) -> dict[str, float]:
    misses = rows[OUTCOMES].rsub(outcomes).groupby(rows["date"]).sum(min_count=1) / rows["calls"].sum()
    figures = (*misses.abs().sum(min_count=1), *misses.sum(min_count=1))
    return dict(zip(("level_error", "abandon_error", "level_bias", "abandon_bias"), figures, strict=True))


def _shares(rows: pd.DataFrame, key: str, outcomes: dict[str, Floats]) -> pd.DataFrame:
    """The calls of each date or time of day, and their real and modelled outcomes as shares."""
    sums = rows[[key, "calls"]].assign(real_level=rows["in_time"], real_abandon_rate=rows["hung_up"])
    sums[["fitted_level", "fitted_abandon_rate"]] = outcomes.get("fitted", np.nan)
    sums = sums.assign(erlang_c_level=outcomes["erlang_c"][:, 0]).groupby(key).sum(min_count=1)
    return sums.div(sums["calls"], axis=0).assign(calls=sums["calls"]).reset_index()
