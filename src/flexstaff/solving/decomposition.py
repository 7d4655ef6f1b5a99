"""Solving by cuts: first with divisible agents, then with whole ones, until the bound meets the best plan."""

import math
from collections.abc import Sequence

import numpy as np

from flexstaff.arrays import Floats
from flexstaff.model.first_stage import infeasibility, out_of_time, read_schedule, write_schedule
from flexstaff.model.merit_order import HindsightCurves, IntervalCurves
from flexstaff.model.problem import Problem, Schedule
from flexstaff.model.risk import conditional_value_at_risk
from flexstaff.scenarios.period import Scenarios
from flexstaff.solving.branching import Branching
from flexstaff.solving.budget import FIRST_RUN_SECONDS, Best, Budget, Solution, relative_gap
from flexstaff.solving.corrections import Corrector
from flexstaff.solving.diving import DIVE_ABOVE, dive
from flexstaff.solving.guessing import guess
from flexstaff.solving.headcounts import HeadcountTree
from flexstaff.solving.master import Master
from flexstaff.solving.rounding import rounded
from flexstaff.solving.solver import Outcome

_EXACT = 1e-9  # a relative gap that is rounding error
_PULL = 0.8  # of a trial point toward the best so far, which stops the master from swinging between extremes
# The share of the gap that the relaxation may leave. Rounding usually costs little, so a loose one is tried first.
_RELAXATION_SHARES = (0.8, 0.3)
_INTERVAL_ROUNDS, _INTERVAL_TIME = 6, 0.1  # before the first pass over the scenarios; each one's share of the time
_LAST_DIVE = 8  # times the usual work, which is still far less than branching takes
_DEAR_DIVES = 4  # from whole numbers of people, where pricing each plan takes a pass over the scenarios
_GUESSED_QUANTILES = (0.5, 0.85)  # of the agents required; the higher suits a dear shortfall
_RELAXATION_WORK = 200_000  # rounds × the master's coefficients, after which the leeway counts as a gap too
_RELAXATION_LEEWAY = 0.5  # the share of it that does; the rest is for rounding


class Decomposition:
    """Without `curves`, each scenario is corrected with hindsight.

    With them, they give the mean cost, and the scenarios serve only to bound the cost of the worst days from below.
    """

    def __init__(
        self, problem: Problem, scenarios: Scenarios, budget: Budget, curves: Sequence[IntervalCurves] | None = None
    ) -> None:
        self._problem, self._weights, self._budget = problem, scenarios.weights, budget
        self._by_groups = problem.needs_lp and curves is None
        required = scenarios.required
        curves = curves or [HindsightCurves(stage, required[:, stage.span], self._weights) for stage in problem.stages]
        self._master = Master(problem, scenarios, curves, by_groups=self._by_groups)
        self._corrector = Corrector(problem, required) if self._by_groups or problem.risk_weight else None
        self._has_dear_rounds = self._corrector is not None or self._master.solver.is_large
        self._relaxed, self._feasible, self._branching = Best(), Best(), Branching(problem, budget)
        self._bound, self._rounds, self._trial_seconds, self._work = -math.inf, 0, 0.0, 0

    def solve(self, start: Schedule | None = None) -> Solution:
        """`start` is a feasible schedule that is thought to be near the best."""
        if start is not None:
            self._try_feasible(start)
        elif self._corrector is not None and not self._master.solver.is_large:
            self._cut_intervals_first()
        # Where rounds are cheap, the relaxation is solved exactly.
        for share in _RELAXATION_SHARES if self._has_dear_rounds else (0,):
            self._solve_relaxation(share)
            self._round_relaxation()
            if self._is_settled or not self._time_left:
                break
        if not self._is_settled and self._time_left:
            self._dive(careful=True)
        if self._suits_headcount_tree:
            self._branch_on_headcounts()
        elif not self._is_settled and self._time_left and not self._is_close_enough:
            self._master.drop_loose_cuts()
            self._dive(patience=_LAST_DIVE)
        self._master.require_whole_numbers()
        proven = self._is_settled or self._solve_in_whole_numbers()
        if self._feasible.schedule is None and self._problem.fixed_staff is None:
            self._guess()
        if self._feasible.schedule is None:
            raise out_of_time()
        return Solution(
            problem=self._problem,
            schedule=self._feasible.schedule,
            objective=self._feasible.cost,
            bound=min(self._bound if math.isfinite(self._bound) else self._master.least_cost, self._feasible.cost),
            status="optimal" if proven else "bounded" if self._must_end else "time_limit",
            method="L-shaped decomposition" if self._corrector or self._problem.retained else "interval by interval",
            rounds=self._rounds,
            seconds=self._budget.elapsed,
            model=self._master.model,
        )

    @property
    def _time_left(self) -> float:
        """Beyond what it takes to try one more schedule."""
        return max(self._budget.remaining - self._trial_seconds, 0.0)

    @property
    def _is_within_gap(self) -> bool:
        return relative_gap(self._feasible.cost, self._bound) <= max(self._budget.gap, _EXACT)

    @property
    def _leeway(self) -> float:
        """The money that may be left to gain by more rounds."""
        is_weary = self._has_dear_rounds and self._work > _RELAXATION_WORK
        return self._branching.leeway if is_weary else 0.0

    @property
    def _is_settled(self) -> bool:
        """Whether the rounds so far will do, without branching."""
        return self._is_within_gap or self._feasible.cost - self._bound < self._leeway

    def _is_relaxation_solved(self, share: float) -> bool:
        cost, bound = self._relaxed.cost, self._bound
        is_within_gap = relative_gap(cost, bound) <= max(share * self._budget.gap, _EXACT / 100)
        return is_within_gap or cost - bound < share * _RELAXATION_LEEWAY * self._leeway

    @property
    def _is_close_enough(self) -> bool:
        """Whether branching may end."""
        return self._is_within_gap or self._branching.may_end(self._master.solver, self._feasible.cost, self._bound)

    @property
    def _must_end(self) -> bool:
        """Whether all the work that a search gets is done, with a plan to show and time to spare."""
        return (
            math.isfinite(self._feasible.cost) and self._time_left > 0 and self._branching.is_spent(self._master.solver)
        )

    def _cut_intervals_first(self) -> None:
        """Interval cuts cost next to nothing, and bring the first pass over the scenarios much nearer the best."""
        for _ in range(_INTERVAL_ROUNDS):
            if not self._master.solver.run(self._time_left * _INTERVAL_TIME).has_solution:
                return
            trial = read_schedule(self._master.model, self._problem)
            self._master.cut_intervals(trial.staff, trial.reserved)
            if not self._master.has_new_cuts:
                return

    def _solve_relaxation(self, share: float) -> None:
        """Look for the best schedule with divisible agents, to this share of the gap."""
        reach = self._master.quantile(0.75) - self._master.quantile(0.25)
        # A large model would seldom be solved in the extra time, and has a guess to fall back on.
        is_owed_a_run = not self._master.solver.is_large or self._problem.fixed_staff is not None
        while seconds := max(self._time_left, FIRST_RUN_SECONDS if is_owed_a_run and not self._rounds else 0):
            bound_before, best = self._bound, self._relaxed.schedule
            run = self._record(self._master.solver.run(seconds))
            if not run.has_solution or self._is_relaxation_solved(share):
                return
            trial = read_schedule(self._master.model, self._problem)
            # Once the bound stalls, only a cut at the master's own point is sure to move it.
            pulled = self._corrector is not None and self._bound > bound_before + _EXACT * abs(self._bound)
            self._try(trial.towards(best, _PULL) if pulled and best else trial)
            self._report(self._relaxed.cost)
            if self._is_relaxation_solved(share) or not (pulled or self._master.has_new_cuts):
                return
            if self._corrector is None:
                reach = reach / 4
                self._cut_around(trial, [-reach, reach])

    def _round_relaxation(self) -> None:
        if (relaxed := self._relaxed.schedule) is None:
            return
        if (nearby := rounded(self._problem, relaxed)) is not None:
            self._try_feasible(nearby)
        good_enough = self._budget.gap * (1 if self._has_dear_rounds else DIVE_ABOVE)
        is_good = relative_gap(self._feasible.cost, self._bound) <= max(good_enough, _EXACT)
        # An endless leeway settles for any plan, which must then be better than plain rounding.
        if not is_good and (not self._is_settled or math.isinf(self._leeway)) and self._time_left:
            self._master.drop_loose_cuts()
            self._cut_around(relaxed, [-2, -1, 1, 2])
            self._dive()

    def _dive(self, *, careful: bool = False, patience: int = 1) -> None:
        master = self._master
        found = dive(master.model, master.solver, self._problem, self._budget, careful=careful, patience=patience)
        if found is not None:
            self._try_feasible(found)

    @property
    def _suits_headcount_tree(self) -> bool:
        """A search that only suggests a plan needs no bound, and a large model is too slow to solve so often."""
        problem, master = self._problem, self._master
        has_people = len(master.model.headcount) > 0 and not problem.fractional
        return has_people and problem.tilt is None and not master.solver.is_large

    def _branch_on_headcounts(self) -> None:
        """Raise the bound by making the people on tours whole, and dive from the best numbers of them."""
        if self._bound >= self._worth_finding or not self._time_left:
            return
        tree = HeadcountTree(self._master.model, self._master.solver, self._budget)
        dives = math.inf if self._corrector is None else _DEAR_DIVES
        while dives and tree.may_find(self._worth_finding) and self._time_left:
            if tree.plunge(self._worth_finding):
                self._dive()
                self._report(self._feasible.cost)
                dives -= 1
        tree.close()
        if math.isfinite(tree.bound):
            self._bound = max(self._bound, tree.bound)

    @property
    def _worth_finding(self) -> float:
        """The cost that a plan must beat to be worth a search."""
        if math.isinf(cost := self._feasible.cost):
            return cost
        leeway = self._branching.leeway if math.isfinite(self._branching.leeway) else 0.0
        return cost - max(max(self._budget.gap, _EXACT) * abs(cost), leeway)

    def _solve_in_whole_numbers(self) -> bool:
        """Whether the gap was closed in time."""
        margin, candidate = 0.5 if self._corrector else 0.99, self._feasible.schedule
        if self._time_left:
            self._master.drop_loose_cuts()
            self._report(self._feasible.cost)
        while self._time_left and not self._is_close_enough and not self._must_end:
            if candidate is not None and self._feasible.schedule is not None:
                self._cut_around(candidate, [-2, -1, 1])
                write_schedule(self._master.model, self._problem, self._feasible.schedule)
            solver, seconds, gap = self._master.solver, self._time_left, self._budget.gap
            run = self._branching.run(solver, seconds, gap, warm_start=candidate is not None, margin=margin)
            if not self._record(run).has_solution:
                continue
            candidate = read_schedule(self._master.model, self._problem)
            self._try_feasible(candidate)
            self._report(self._feasible.cost)
            # With no cut to add, the model is exact at its own optimum, and the solver's proof stands.
            if run.stop == "optimal" and not self._master.has_new_cuts:
                return True
            if run.stop == "optimal":
                margin /= 2  # the model was too low at that plan, so its own proof needs more margin
        return self._is_close_enough

    def _guess(self) -> None:
        for level in _GUESSED_QUANTILES:
            if (rough := guess(self._problem, self._master.quantile(level))) is not None:
                self._try_feasible(rough)

    def _record(self, run: Outcome) -> Outcome:
        if run.stop == "infeasible":
            raise infeasibility(self._problem)
        self._bound, self._rounds = max(self._bound, run.bound), self._rounds + 1
        self._work += self._master.solver.size
        return run

    def _try(self, schedule: Schedule, *, is_whole: bool = False) -> float:
        """The schedule's true objective. The master learns it too."""
        problem, started = self._problem, self._budget.elapsed
        correction = self._master.cut_intervals(schedule.staff, schedule.reserved, is_whole=is_whole)
        if self._corrector is not None:
            corrections = self._corrector.solve(schedule)
            self._master.cut_scenarios(schedule, corrections)
            totals = corrections.cost.sum(axis=1)
            mean = float(self._weights @ totals) if self._by_groups else correction
            worst = conditional_value_at_risk(totals, self._weights, problem.risk_level)
            correction = mean + problem.risk_weight * max(worst - mean, 0)
        cost = problem.first_stage_cost(schedule) + correction
        self._relaxed.offer(schedule, cost)
        self._trial_seconds = self._budget.elapsed - started
        return cost

    def _try_feasible(self, schedule: Schedule) -> None:
        self._feasible.offer(schedule, self._try(schedule, is_whole=True))

    def _cut_around(self, schedule: Schedule, offsets: Sequence[float | Floats]) -> None:
        for offset in offsets:
            self._master.cut_intervals(np.maximum(schedule.staff + offset, 0), schedule.reserved)

    def _report(self, cost: float) -> None:
        if math.isfinite(cost):
            self._budget.report(
                f"round {self._rounds}: cost {cost:,.2f}, bound {self._bound:,.2f}, "
                f"gap {relative_gap(cost, self._bound):.3%}"
            )
