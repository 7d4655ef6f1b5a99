"""Lines that lie below each interval's cost, in the variables of the first stage."""

from dataclasses import dataclass, field

import numpy as np

from flexstaff.arrays import Floats
from flexstaff.model.first_stage import ordered_shares
from flexstaff.model.merit_order import IntervalCurves
from flexstaff.model.problem import Problem
from flexstaff.model.second_stage import ROUNDING, Capacity, SecondStage
from flexstaff.queueing import MAX_AGENTS

Shares = dict[int, float]  # by layer
_FEW_ALLOWED = 6  # agents; beside more, a fraction of one hardly matters


@dataclass(frozen=True, eq=False)
class CostLines:
    """For each interval: cost ≥ constant + per_staff · scheduled + per_reserved · reserved + per_allowed · allowed."""

    constant: Floats
    per_staff: Floats
    per_reserved: dict[int, Floats] = field(default_factory=dict)  # by layer
    per_allowed: dict[int, Floats] = field(default_factory=dict)

    def at(self, staff: Floats, reserved: Floats, allowed: dict[int, Floats]) -> Floats:
        cost = self.constant + self.per_staff * staff + sum(each * reserved[k] for k, each in self.per_reserved.items())
        return np.asarray(cost + sum(each * allowed[k] for k, each in self.per_allowed.items()))


def lines_at(
    problem: Problem, stage: SecondStage, curves: IntervalCurves, staff: Floats, reserved: Floats, anchor: Floats
) -> list[CostLines]:
    """Lines that touch the curves at this point, or come as near as they can between whole numbers.

    With notice each capacity takes a recursion of its own, so a large centre's shares are taken at the `anchor` staff.
    """
    shares, is_whole = ordered_shares(problem), not problem.fractional and problem.fixed_staff is None
    if shares or problem.retained or not (is_whole and stage.elastic):
        are_few = is_whole and bool(shares) and min(shares.values()) * anchor.mean() <= _FEW_ALLOWED
        found = _tangents(
            stage, curves, staff, stage.capacity(anchor if shares and not are_few else staff, reserved), shares
        )
        return [found, _until_more_are_allowed(stage, curves, staff, found, shares)] if are_few else [found]
    # A share of the staff bends the curve between whole numbers, where no plan lies. A chord cuts that off.
    below = np.floor(staff + ROUNDING)
    low, high = (curves.at(each, stage.capacity(each, reserved).agents).cost for each in (below, below + 1))
    return [CostLines(low - (high - low) * below, high - low)]


def _tangents(
    stage: SecondStage, curves: IntervalCurves, staff: Floats, capacity: Capacity, shares: Shares
) -> CostLines:
    costs = curves.at(staff, capacity.agents)
    lines = CostLines(costs.cost - costs.per_staff * costs.staff, costs.per_staff.copy())
    for k in stage.elastic:
        per_capacity = costs.per_capacity.get(k, np.zeros(len(staff)))
        moves = (capacity.per_staff[k] > 0) | (capacity.per_reserved[k] > 0)
        lines.constant[:] -= per_capacity * np.where(moves, costs.capacity[k], 0)
        if stage.layers[k].retainer is not None:
            lines.per_reserved[k] = per_capacity * capacity.per_reserved[k]
        if k in shares:
            lines.per_allowed[k] = per_capacity * (capacity.per_staff[k] > 0)
        else:
            lines.per_staff[:] += per_capacity * capacity.per_staff[k]
    return lines


def _until_more_are_allowed(
    stage: SecondStage, curves: IntervalCurves, staff: Floats, tangents: CostLines, shares: Shares
) -> CostLines:
    """The tangents without any gain from a fraction of an agent allowed, which would mislead a small centre's plan.

    They are right up to the staff at which a share allows one more agent. From there on they must lie below the
    tangents at that staff, with everyone reserved, so they are lowered or turned as far as that takes.
    """
    allowed = {k: np.floor(share * staff + ROUNDING) for k, share in shares.items()}
    more = np.min([np.ceil((allowed[k] + 1) / share - ROUNDING) for k, share in shares.items()], axis=0)
    more, everyone = np.minimum(more, 2 * np.floor(staff) + 10), np.full(len(stage.layers), float(MAX_AGENTS))
    there = _tangents(stage, curves, more, stage.capacity(more, everyone), shares)
    slope = there.per_staff + sum(there.per_allowed[k] * share for k, share in shares.items())
    constant = tangents.constant + sum(tangents.per_allowed[k] * allowed[k] for k in shares)
    per_staff = np.minimum(tangents.per_staff, slope)
    highest = there.at(more, everyone, {k: share * more for k, share in shares.items()}) - per_staff * more
    return CostLines(np.minimum(constant, highest), per_staff, tangents.per_reserved, dict.fromkeys(shares, 0 * slope))
