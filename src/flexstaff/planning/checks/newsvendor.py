"""Theorem 1 of Ding & Koole (2022): the closed-form plan, as a check on the solver."""

import math
from dataclasses import dataclass

import numpy as np

from flexstaff.arrays import Floats
from flexstaff.instance.contract import Contract
from flexstaff.model.problem import Problem
from flexstaff.scenarios.period import Period

_STANDARD_ERRORS = 4.5  # of plain Monte Carlo: wide enough for a thousand intervals at once


@dataclass(frozen=True)
class Newsvendor:
    """`staff` is S(F⁻¹(`quantile`)) in each interval; `agrees` says whether the plan matches it."""

    quantile: float
    staff: tuple[float, ...]
    agrees: bool


def newsvendor(period: Period, contract: Contract, problem: Problem, staff: Floats) -> Newsvendor | None:
    """None where the theorem does not apply."""
    if not all(layer.is_unlimited for layer in contract.layers) or problem.workforce.size or problem.risk_weight:
        return None
    # The paper's c_u and c_o. With no layer limited, only the cheapest each way is ever used.
    penalty = math.inf if contract.shortfall_penalty is None else contract.shortfall_penalty
    too_few = min([penalty - problem.wage, *(up.premium for up in contract.up)])
    too_many = min([problem.wage, *(down.cost for down in contract.down)])
    free = too_few + too_many == 0
    level = 0.5 if free else too_few / (too_few + too_many)
    closed_form = period.required_quantile(level)
    if not np.array_equal(closed_form, closed_form.clip(problem.min_agents, problem.max_agents)):
        return None
    # The solver finds a sample's quantile, and any level between two that tie.
    slack, count = 1e-9, len(period.scenarios)
    if period.can_be_sampled:
        slack = _STANDARD_ERRORS * math.sqrt(level * (1 - level) / count) + 10 / count
    low = period.required_quantile(level - slack) if level > slack else 0.0
    high = period.required_quantile(level + slack) if level + slack < 1 else np.inf
    agrees = free or bool(np.all((staff >= low - 1e-4) & (staff <= high + 1e-4)))
    return Newsvendor(level, tuple(closed_form.tolist()), agrees)
