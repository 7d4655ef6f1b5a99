"""With hindsight, the cheapest correction of one day's schedule in each scenario."""

import numpy as np

from flexstaff.arrays import Bools, Floats, Ints, chunks
from flexstaff.model.merit_order import HindsightCurves, IntervalCurves
from flexstaff.model.problem import Problem, Schedule
from flexstaff.model.second_stage import SecondStage
from flexstaff.model.shadow_prices import ShadowCurves, ShadowPrices
from flexstaff.solving.scenario_lp import ScenarioLP
from flexstaff.solving.threads import run_in_threads

_BROKEN = 1e-7  # agents beyond a limit


class DayCorrections:
    """The corrections of one schedule. `use` is [layer, scenario, interval], and has no layers unless it is asked for.

    Most scenarios reach few limits. So each is first corrected without its caps on hours and without the limit on
    releasing, and again with more layers in the linear programme only if that breaks one.
    """

    def __init__(
        self, stage: SecondStage, required: Floats, staff: Floats, reserved: Floats, *, with_use: bool = False
    ) -> None:
        self._stage, self._required, self._staff = stage, required, staff
        self._capacity = stage.capacity(staff, reserved).agents
        self.rows = 0  # of the linear programmes that it took
        self.cost = np.empty(len(required))
        self.use = np.empty((len(stage.layers) * with_use, *required.shape))
        self._shadow = ShadowPrices({}, np.zeros(required.shape), np.zeros(len(required)))
        in_blocks = {k for k, limit, _ in stage.linking_rows if limit.covers(stage.timeline) is not None}
        linked = {k for k, _, _ in stage.linking_rows}
        down = {k for k, layer in enumerate(stage.layers) if layer.direction < 0 and linked}
        self._is_open = np.ones(len(required), dtype=bool)
        for chosen in dict.fromkeys(tuple(sorted(each)) for each in (in_blocks, linked, linked | down)):
            self._correct(np.flatnonzero(self._is_open), chosen)

    def _correct(self, scenarios: Ints, chosen: tuple[int, ...]) -> None:
        if not len(scenarios):
            return
        stage, programme, shadow = self._stage, ScenarioLP(self._stage, chosen), self._shadow
        shadow.surcharge.update({k: np.zeros(self._required.shape) for k in chosen if k not in shadow.surcharge})

        def correct(rows: Ints) -> None:
            use, prices = programme.solve(self._required[rows], self._staff, self._capacity)
            self.cost[rows] = stage.cost(self._staff, use, self._required[rows]).sum(axis=1)
            self.use[:, rows], self._is_open[rows] = use[: len(self.use)], self._breaks_a_limit(use, chosen)
            if chosen:
                shadow.per_staff[rows], shadow.allowance[rows] = prices.per_staff, prices.allowance
                for k in chosen:
                    shadow.surcharge[k][rows] = prices.surcharge[k]

        run_in_threads(correct, [scenarios[rows] for rows in chunks(len(scenarios), len(self._staff))])
        self.rows += programme.rows

    def _breaks_a_limit(self, use: Floats, chosen: tuple[int, ...]) -> Bools:
        broken = (use[self._stage.directions < 0].sum(axis=0) > self._staff + _BROKEN).any(axis=1)
        for k, _, rows in self._stage.linking_rows:
            if k not in chosen:
                totals = rows.terms["use"] @ use[k].T
                broken |= ((totals > rows.upper + _BROKEN) | (totals < rows.lower - _BROKEN)).any(axis=0)
        return np.asarray(broken)

    def curves(self, weights: Floats) -> IntervalCurves:
        """Curves that lie below the weighted cost of any schedule, and meet it at this one."""
        if self._shadow.surcharge:
            return ShadowCurves(self._stage, self._required, weights, self._shadow)
        return HindsightCurves(self._stage, self._required[weights > 0], weights[weights > 0])


def corrected(problem: Problem, schedule: Schedule, required: Floats) -> list[DayCorrections]:
    """Those of each open day."""
    days = zip(problem.stages, schedule.reserved, strict=True)
    return [DayCorrections(day, required[:, day.span], schedule.staff[day.span], reserved) for day, reserved in days]
