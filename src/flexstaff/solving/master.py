"""The first stage, with the second stage's cost bounded from below by cuts on each interval's own cost.

Where nothing links intervals, one set of curves is exact. Otherwise each schedule that is priced gives another set, at
the shadow prices that it shows; and under [risk], one for the worst days that it has. The cost is at least the sum of
each set. The variables for these costs count in wages, so that the solver's tolerances suit any currency.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pyomo.core as pyo
from scipy import sparse

from flexstaff.arrays import Floats, Ints
from flexstaff.model.first_stage import build_first_stage, ordered_shares
from flexstaff.model.merit_order import HindsightCurves, IntervalCurves, PlainCurves
from flexstaff.model.problem import Problem, Schedule
from flexstaff.model.risk import tail_weights
from flexstaff.model.second_stage import ROUNDING
from flexstaff.scenarios.period import Scenarios
from flexstaff.solving.corrections import corrected
from flexstaff.solving.formulation import Formulation
from flexstaff.solving.tangents import CostLines, lines_at

_FIRST_QUANTILES = (0.0, 0.15, 0.32, 0.5, 0.68, 0.85, 1.0)
_FIRST_SHARES = (0.0, 0.8, 0.93, 0.999, 1.07, 1.2)
_PASS_WORK, _ROW_WORK = 0.03, 0.0045  # of pricing a schedule, and for each row of a scenario's linear programme
_USUAL_SCENARIOS = 1024


@dataclass(frozen=True, eq=False)
class _CurveSet:
    """Curves for some days. They bound one day's mean cost, or that of all days in the worst scenarios."""

    bounded: int  # the place of that cost in `correction`
    curves: dict[int, IntervalCurves]  # by the day
    costs: dict[int, Ints]  # the columns of each day's intervals
    cuts: set[bytes] = field(default_factory=set)


class Master(Formulation):
    """Without `curves`, one for each open day, each scenario is corrected with hindsight.

    With them, they give the mean cost, and the scenarios serve only to bound the cost of the worst days from below.
    """

    def __init__(self, problem: Problem, scenarios: Scenarios, curves: Sequence[PlainCurves] | None = None) -> None:
        self._scenarios, self._is_linked = scenarios, problem.needs_lp and curves is None
        self._plain = curves or [
            HindsightCurves(stage, scenarios.required[:, stage.span], scenarios.weights) for stage in problem.stages
        ]
        model, days, risk = build_first_stage(problem), len(problem.stages), problem.risk_weight
        model.correction = pyo.Var(range(days + 1))  # each day's mean, and then the worst scenarios' total
        mean, worst = pyo.quicksum(model.correction[day] for day in range(days)), model.correction[days]
        model.cvar_above_mean = pyo.Constraint(expr=worst >= mean)
        model.cost = pyo.Objective(expr=model.first_stage_cost + problem.wage * ((1 - risk) * mean + risk * worst))
        model.interval_cost = pyo.VarList()
        super().__init__(problem, model)
        self._corrections, self._sets = self.solver.columns_of(model.correction.values()), list[_CurveSet]()
        self.is_exact = not (self._is_linked or risk)
        self.method = "interval by interval" if self.is_exact and not problem.retained else "L-shaped decomposition"
        for day, own in enumerate(self._plain):
            self._add_set(day, {day: own})
        self._cut_first()

    def quantile(self, level: float) -> Floats:
        return np.concatenate([day.requirement.quantile(level) for day in self._plain])

    def _cut_first(self) -> None:
        """No interval costs less than the plain wage for just the agents required. Tangents give the rest its shape."""
        problem, hours = self.problem, self.problem.timeline.hours
        mean = np.concatenate([day.requirement.mean for day in self._plain])
        self.least_cost = problem.fees + problem.wage * hours * mean.sum() + sum(day.offset for day in self._plain)
        columns = np.column_stack([np.hstack([each.costs[each.bounded] for each in self._sets]), self.scheduled])
        self._add_rows("perfect_information", columns, np.tile([1, hours], (len(mean), 1)), hours * mean)
        plenty = problem.nobody_reserved + max(day.requirement.largest for day in self._plain)
        staffs = [self.quantile(level) for level in _FIRST_QUANTILES]
        # Where little is uncertain the quantiles coincide, and would leave the costs on either side unknown.
        if np.array_equal(staffs[1], staffs[-2]):
            staffs += [share * self.quantile(0.5) for share in _FIRST_SHARES]
        for staff in staffs:
            self._cut(self._sets, staff, plenty, self.quantile(0.5))

    def _add_set(self, bounded: int, curves: dict[int, IntervalCurves]) -> None:
        variables, stages = self.solved.model.interval_cost, self.problem.stages
        costs = {day: self.solver.add_variables(variables.add() for _ in stages[day].timeline.starts) for day in curves}
        self._sets.append(_CurveSet(bounded, curves, costs))
        columns = np.hstack([self._corrections[bounded], *costs.values()])[None]
        offset = sum(each.offset for each in curves.values()) / self.problem.wage
        self._add_rows("interval_sum", columns, np.where(columns == columns[0, 0], 1.0, -1.0), np.array([offset]))

    def _add_rows(self, name: str, columns: Ints, weights: Floats, least: Floats) -> None:
        """Require weights · columns ≥ least, row by row."""
        entries = np.where(np.abs(weights) > ROUNDING, weights, 0).ravel(), columns.ravel()
        starts = np.arange(0, columns.size + 1, columns.shape[1])
        matrix = sparse.csr_array((*entries, starts), shape=(len(least), len(self.solver.variables)), copy=True)
        matrix.eliminate_zeros()
        self.solver.add_rows(matrix, least, np.full(len(least), np.inf))
        self.solved.cuts.setdefault(name, []).append((matrix, least))
        self.rows += len(least)

    def tighten(self, schedule: Schedule, offsets: tuple[float | Floats, ...] = ()) -> float:
        costs = self._cut(self._sets, schedule.staff, schedule.reserved)
        # Far from its own schedule a set is of no use, so only the highest ones are cut around this one.
        highest = list({self._sets[at].bounded: self._sets[at] for at in np.argsort(costs)}.values())
        for offset in offsets:
            self._cut(highest, np.maximum(schedule.staff + offset, 0), schedule.reserved, schedule.staff)
        return self._objective(schedule, costs)

    def price(self, schedule: Schedule) -> float:
        problem, (required, weights) = self.problem, (self._scenarios.required, self._scenarios.weights)
        known = self._cut(self._sets, schedule.staff, schedule.reserved, whole=True)
        expected, first = self._objective(schedule, known), len(self._sets)
        if self.is_exact:
            return expected
        days = corrected(problem, schedule, required)
        # More days or scenarios do not count, so that they get as good a search.
        rows = float(np.mean([each.rows for each in days])) / max(len(required), _USUAL_SCENARIOS)
        self.solver.work += _PASS_WORK + _ROW_WORK * rows
        for day, own in enumerate(days if self._is_linked else ()):
            if weights @ own.cost > self._highest(known)[day] + ROUNDING * abs(expected):
                self._add_set(day, {day: own.curves(weights)})
                known.append(float(weights @ own.cost))
        if problem.risk_weight:
            totals = np.sum([each.cost for each in days], axis=0)
            tail = tail_weights(totals, weights, problem.risk_level) / (1 - problem.risk_level)
            if tail @ totals > self._highest(known)[-1] + ROUNDING * abs(expected):
                self._add_set(len(days), {day: own.curves(tail) for day, own in enumerate(days)})
                known.append(float(tail @ totals))
        self._cut(self._sets[first:], schedule.staff, schedule.reserved)
        return self._objective(schedule, known)

    def _highest(self, costs: list[float]) -> Floats:
        """From the cost by each set to the value of each `correction`, in money."""
        highest = np.full(len(self._corrections), -np.inf)
        np.maximum.at(highest, [each.bounded for each in self._sets], costs)
        return highest

    def _objective(self, schedule: Schedule, costs: list[float]) -> float:
        *days, worst = self._highest(costs).tolist()
        risk = self.problem.risk_weight * max(worst - sum(days), 0)
        return float(self.problem.first_stage_cost(schedule) + sum(days) + risk)

    def _cut(
        self, sets: list[_CurveSet], staff: Floats, reserved: Floats, anchor: Floats | None = None, whole: bool = False
    ) -> list[float]:
        """Add each interval's tangent at this point, and return the cost there by each set.

        Unless the point is `whole`, a layer that is ordered in whole agents may have a fraction of one.
        """
        problem, totals, rows, anchor = self.problem, [], [], staff if anchor is None else anchor
        allowed = {k: share * staff for k, share in ordered_shares(problem).items()}
        allowed = {k: np.floor(agents + ROUNDING) if whole else agents for k, agents in allowed.items()}
        for each in sets:
            totals.append(sum(curves.offset for curves in each.curves.values()))
            for day, curves in each.curves.items():
                span = problem.stages[day].span
                found = lines_at(problem, problem.stages[day], curves, staff[span], reserved[day], anchor[span])
                own = {k: agents[span] for k, agents in allowed.items()}
                totals[-1] += np.max([lines.at(staff[span], reserved[day], own) for lines in found], axis=0).sum()
                rows += [self._new_rows(each, day, lines) for lines in found]
        if any(len(least) for _, _, least in rows):
            self._add_rows("interval_cut", *map(np.concatenate, zip(*rows, strict=True)))
        return totals

    def _new_rows(self, own: _CurveSet, day: int, lines: CostLines) -> tuple[Ints, Floats, Floats]:
        """The lines that the model does not have yet, as `_add_rows` takes them."""
        problem, span = self.problem, self.problem.stages[day].span
        reserved = self.reserved.reshape(len(problem.stages), -1)[day]
        allowed = self.allowed.reshape(-1, len(self.scheduled))[:, span]
        columns = np.column_stack(np.broadcast_arrays(own.costs[day], self.scheduled[span], *reserved, *allowed))
        slopes = [lines.per_reserved[k] for k in problem.retained]
        slopes += [lines.per_allowed[k] for k in ordered_shares(problem)]
        weights = np.column_stack([np.ones(len(columns)), -np.column_stack([lines.per_staff, *slopes]) / problem.wage])
        least = lines.constant / problem.wage
        keys = [row.tobytes() for row in np.column_stack([own.costs[day], least, weights]).round(9) + 0.0]
        is_new = np.array([key not in own.cuts for key in keys])
        own.cuts.update(keys)
        return columns[is_new], weights[is_new], least[is_new]
