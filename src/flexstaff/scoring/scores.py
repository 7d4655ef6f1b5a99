"""Ranking point forecasts by the error that staffing costs follow: Theorem 3 of Ding & Koole (2022)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from flexstaff.errors import InputError
from flexstaff.instance.schema import Instance, find_contract, source_of
from flexstaff.instance.validation import about
from flexstaff.planning.documents import records
from flexstaff.scoring.accuracy import bias, mape, poisson_floor, share, wape
from flexstaff.scoring.matching import Matched
from flexstaff.version import FORMAT, __version__
from flexstaff.wording import counted


@dataclass(frozen=True, eq=False, repr=False)
class Scores:
    """What `score` returns. `forecasts` has one row a forecast, best first."""

    forecasts: pd.DataFrame
    poisson_floor: float
    weight: float  # w = c_o / (c_o + c_u)
    intervals: int  # how many are scored
    interval_seconds: int | None
    calls: float
    perfect_information_cost: float | None
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """The result as a JSON document."""
        tables = {"forecasts": records(self.forecasts), "notes": list(self.notes)}
        return {"format": FORMAT, "version": __version__} | vars(self) | tables

    def __repr__(self) -> str:
        return f"{self.forecasts.to_string(index=False)}\nPoisson floor: {self.poisson_floor:.4f}"


def score_forecasts(
    names: Sequence[str],
    matched: Matched,
    prices: tuple[float, float] | None = None,
    instance: Instance | None = None,
    contract: str | None = None,
    progress: Callable[[str], None] | None = None,
) -> Scores:
    """Measure each forecast, and rank them by wWAPE.

    Its weight comes from `prices`, which are c_u and c_o; else from the instance's contract; else it is ½.
    """
    actual, notes, perfect = matched.actual, list(matched.notes), None
    if not actual.any():
        raise InputError("`actuals`: the intervals scored have no calls, so errors have no size. Give other days.")
    if zeros := int((actual == 0).sum()):
        notes.append(f"MAPE leaves out {counted(zeros, 'interval')} with zero calls; the other measures do not.")
    money = {}
    if instance is not None:
        # The solver is slow to import, and errors alone do not need it.
        from flexstaff.scoring.forecast_costs import first_prices, forecast_costs

        with about(source_of(instance)):
            terms = find_contract(instance, contract)
            costs = forecast_costs(instance, terms, matched, progress)
        perfect, own_prices = costs.perfect, first_prices(terms, instance.staff.wage)
        excess = [share(cost - perfect, perfect) for cost in costs.exact]
        money = {"cost": costs.exact, "linear_cost": costs.linear, "excess_cost": np.array(excess)}
        notes += costs.notes
        if instance.shift or instance.staff.max_agents is not None or not all(x.is_unlimited for x in terms.layers):
            notes.append(
                f"The exact cost heeds shifts and limits. Theorems 2 and 3 know none: they take the cheapest layers, "
                f"at a premium of {own_prices[0]:g} and a cost of {own_prices[1]:g}."
            )
        if prices not in (None, own_prices):
            notes.append("`premium` and `cost` set the wWAPE's weight only; the costs are the instance's.")
        prices = prices or own_prices
    weight = prices[1] / sum(prices) if prices and sum(prices) else 0.5
    rows = [
        {
            "name": name,
            "wape": wape(forecast, actual),
            "wwape": wape(forecast, actual, weight),
            "mape": mape(forecast, actual),
            "rmse": float(np.sqrt(np.mean((forecast - actual) ** 2))),
            "bias": bias(forecast, actual),
        }
        for name, forecast in zip(names, matched.forecasts, strict=True)
    ]
    return Scores(
        forecasts=pd.DataFrame(rows).assign(**money).sort_values("wwape", kind="stable", ignore_index=True),
        poisson_floor=poisson_floor(actual),
        weight=weight,
        intervals=len(actual),
        interval_seconds=matched.interval or None,
        calls=float(actual.sum()),
        perfect_information_cost=perfect,
        notes=tuple(dict.fromkeys(notes)),
    )
