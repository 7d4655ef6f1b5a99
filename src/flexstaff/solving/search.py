"""The search for the best schedule: relax, round, improve, prove.

It is one loop over the `STEPS`. Every whole schedule that a step finds is priced exactly, and the best is returned once
`Budget.verdict` says that it will do. docs/performance.md gives what each step is worth.
"""

import heapq
import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np

from flexstaff.arrays import Bools, Floats
from flexstaff.model.first_stage import infeasibility, out_of_time, whole_values
from flexstaff.model.problem import Schedule
from flexstaff.model.workforce import WHOLE, Rank
from flexstaff.solving.budget import FIRST_RUN_SECONDS, Budget, Solution, Status, checked_bound, relative_gap
from flexstaff.solving.diving import dive, nearby, split
from flexstaff.solving.formulation import Formulation
from flexstaff.solving.solver import Outcome
from flexstaff.solving.threads import run_in_threads

_MODEL_SHARE = 0.2  # of the gap, which the model's tangents may leave where adding more takes real work
_LINE_SHARE, _LINE_GAP = 0.4, 0.001  # the same for lines that are not generated, and the gap unless one is given
_RELAXATION_SHARE = 0.6  # of the gap and of the work, which the relaxation may take; the rest is for rounding
_BRANCHING_SHARE = 0.35  # of the work that is left; the rest is for improving
_LONG_WORK = 20  # after so long a relaxation, named people's roster is improved piece by piece, with no whole dive
_PATIENCE = 8  # dives in a row that find nothing better, after which a step ends
_NEARBY = (-2, -1, 1, 2)  # agents; whole numbers are looked for within the tangents at these distances
_GUESSED_QUANTILES = (0.5, 0.85)  # of the agents required; the higher suits a dear shortfall


def search(form: Formulation, budget: Budget, starts: Iterable[Schedule | None] = ()) -> Solution:
    """`starts` are feasible schedules that are thought to be near the best."""
    state = Search(form, replace(budget, effort=budget.effort * form.problem.workforce.effort))
    for start in starts:
        state.offer(start)
    for _ in itertools.chain.from_iterable(step(state) for step in STEPS):
        if state.verdict is not None:
            break
    return state.solution()


def rough_roster(form: Formulation, budget: Budget, start: Schedule | None) -> Schedule:
    """Named people's roster from a search. A pass through its days mends a poor one, or stands in for a slow search."""
    if start is None or not form.problem.workforce.is_slow:
        if (found := search(form, budget, [start])).gap <= 2 * budget.gap:
            return found.schedule
        start = found.schedule
    (state := Search(form, budget)).offer(start)
    while state.seconds and form.pool and form.pool.days_freed < form.pool.people.crew.options.days:
        state.dive(*nearby(form, state.best or start, state.random))
    return state.best or start


class Search:
    """The best schedule so far, and the bound. Each step works on this, and yields whenever the search may end."""

    def __init__(self, form: Formulation, budget: Budget) -> None:
        self.form, self.budget, self.problem, self.random = form, budget, form.problem, np.random.default_rng(0)
        self.best: Schedule | None = None
        self.relaxed: Schedule | None = None  # the best with divisible agents
        self.cost, self.bound, self.rounds, self.is_proven = math.inf, -math.inf, 0, False
        self._owed_work, self._pricing_seconds = math.inf, 0.0
        form.seconds = lambda: self.seconds
        if form.pool:
            form.pool.gap = _LINE_SHARE * max(budget.gap, _LINE_GAP * bool(budget.tolerance))
            form.pool.tolerance = _LINE_SHARE * budget.next_stretch(self.problem, math.inf)[1]

    @property
    def seconds(self) -> float:
        """Those left, beyond what it takes to price one more schedule."""
        return max(self.budget.remaining - self._pricing_seconds, 0.0)

    @property
    def work(self) -> float:
        """Since the model was first solved, which is owed whatever it takes."""
        return max(self.form.solver.work - self._owed_work, 0.0)

    @property
    def verdict(self) -> Status | None:
        verdict = "optimal" if self.is_proven else self.budget.verdict(self.problem, self.cost, self.bound, self.work)
        return verdict or (None if self.seconds else "time_limit")

    @property
    def worth_finding(self) -> float:
        """The cost that a schedule must beat to matter."""
        tolerance = self.budget.next_stretch(self.problem, self.work)[1]
        return self.cost - max(self.budget.gap * abs(self.cost), tolerance, WHOLE) if self.best else math.inf

    def price(self, schedule: Schedule) -> float:
        started, cost = self.budget.elapsed, self.form.price(schedule)
        self._pricing_seconds = self.budget.elapsed - started
        return cost

    def offer(self, schedule: Schedule | None) -> bool:
        """Price a whole schedule. Returns whether it is the best so far, and so is kept."""
        if schedule is None or (cost := self.price(schedule)) >= self.cost:
            return False
        self.best, self.cost = schedule, cost
        if pool := self.form.pool:
            pool.add(pool.people.crew.everyone, pool.people.lines(schedule.on_shift))
        self.report(cost)
        return True

    def report(self, cost: float) -> None:
        if self.rounds:
            gap = relative_gap(cost, self.bound)
            self.budget.report(f"round {self.rounds}: cost {cost:,.2f}, bound {self.bound:,.2f}, gap {gap:.3%}")

    def record(self, run: Outcome) -> Floats | None:
        """Take in a run on the whole model, and return its values."""
        if run.stop == "infeasible":
            raise infeasibility(self.problem)
        self.bound, self.rounds = max(self.bound, run.bound), self.rounds + 1
        return run.values

    def solve_model(self) -> Schedule | None:
        """The best schedule with divisible agents, by all that the model knows. None if time ran out first."""
        form, trial = self.form, None
        reach = form.quantile(0.75) - form.quantile(0.25)
        # A large model would seldom be solved in the extra time, and has a guess to fall back on.
        is_owed_a_run = not self.rounds and (not form.solver.is_large or self.problem.fixed_staff is not None)
        seconds = max(self.seconds, FIRST_RUN_SECONDS * is_owed_a_run)
        gap = 0 if form.is_exact and not form.solver.is_large else _MODEL_SHARE * self.budget.gap
        while seconds and (values := self.record(run := (form.pool or form.solver).relax(seconds))) is not None:
            trial, rows, reach = form.schedule(values), form.rows, np.maximum(reach / 4, not self.problem.fractional)
            if relative_gap(form.tighten(trial), run.bound) <= gap or rows == form.rows:
                break
            form.tighten(trial, (-reach, reach))
            seconds = self.seconds
        self._owed_work = min(self._owed_work, form.solver.work)
        return trial

    def dive(self, bounds: Floats, is_open: Bools | None = None) -> bool:
        """Returns whether a better schedule was found within these bounds, and named people's open options."""
        form, below = self.form, self.cost - WHOLE
        (run,) = run_in_threads(lambda x: dive(form, x, is_open, below, self.random), [bounds], form.solver.cancel)
        return run.values is not None and self.offer(self.form.schedule(run.values, is_whole=True))

    def solution(self) -> Solution:
        if self.best is None and self.relaxed is not None:
            self.offer(self.problem.rounded(self.relaxed))
        for level in _GUESSED_QUANTILES if self.best is None and self.problem.fixed_staff is None else ():
            self.offer(self.problem.guessed(self.form.quantile(level)))
        if self.best is None:
            raise infeasibility(self.problem) if self.seconds else out_of_time()
        return Solution(
            problem=self.problem,
            schedule=self.best,
            objective=self.cost,
            bound=checked_bound(self.bound if self.bound > -math.inf else self.form.least_cost, self.cost),
            status=self.verdict or self.budget.verdict(self.problem, self.cost, self.bound) or "bounded",
            method=self.form.method,
            rounds=self.rounds,
            seconds=self.budget.elapsed,
            model=self.form.solved,
        )


def relax_and_round(state: Search) -> Iterator[None]:
    """Find the best schedule with divisible agents, and with it the bound. Then round it all at once."""
    form, budget, least, bound = state.form, state.budget.part(_RELAXATION_SHARE), state.cost, -math.inf
    state.relaxed = state.best
    while (trial := state.solve_model()) is not None:
        if form.is_exact or not state.seconds:
            state.relaxed = trial if form.is_exact else state.relaxed or trial
            break
        # Half way to the best so far, the model stops swinging between extremes. If the bound stalls, go all the way.
        is_pulled, bound, rows = state.relaxed and relative_gap(state.bound, bound) > 0, state.bound, form.rows
        trial = trial.halfway_to(state.relaxed) if state.relaxed and is_pulled else trial
        if (cost := state.price(trial)) < least:
            state.relaxed, least = trial, cost
        state.report(least)
        if budget.verdict(state.problem, least, state.bound, state.work) or not (is_pulled or rows < form.rows):
            break
    # Where pricing takes real work, a rounding that the model already knows to be poor is left to the dive to beat.
    problem, nearest = state.problem, state.relaxed and state.problem.rounded(state.relaxed)
    if nearest and (form.is_exact or state.budget.verdict(problem, form.tighten(nearest), state.bound, state.work)):
        state.offer(nearest)
    yield


def dive_once(state: Search) -> Iterator[None]:
    """Round a few counts at a time, and let the others make up for them."""
    is_too_long = state.form.pool and state.best and state.form.solver.work > _LONG_WORK
    if state.relaxed is not None and len(state.form.whole) and not is_too_long:
        state.form.tighten(state.relaxed, _NEARBY)
        state.dive(state.form.own_bounds)
        yield


def branch_on_totals(state: Search) -> Iterator[None]:
    """Make the agents reserved and the people on each shift whole, and dive from the most promising numbers of them.

    Most of what rounding costs is lost on these. HiGHS would branch on one start at a time, which hardly moves the
    bound, since the next start takes up the fraction. Named people need it only if agents are reserved.
    """
    if (state.form.ranks <= (Rank.RESERVED if state.form.pool else Rank.TOTALS)).any():
        yield from _branch(state, state.work + _BRANCHING_SHARE * (state.budget.most_work - state.work), _PATIENCE)


def _branch(state: Search, limit: float, patience: float) -> Iterator[None]:
    """With endless `patience` it goes on below the totals, until every schedule is accounted for."""
    form, is_total, misses, left = state.form, state.form.ranks <= Rank.TOTALS, 0, math.inf
    # Each branch has the least that it can cost, its place among equals, its bounds and its open options.
    branches: list[tuple[float, float, Floats, Bools | None]] = [(state.bound, 0.0, form.own_bounds, None)]
    while branches and branches[0][0] < state.worth_finding and state.work < limit and misses < patience:
        least, _, bounds, is_open = heapq.heappop(branches)
        run, rows, halves = form.solve_within(bounds, state.cost, is_open), form.rows, []
        least = max(least, run.bound)  # a run that time cuts short proves nothing, so its branch keeps its cost
        if run.values is not None and not (halves := split(form, bounds, is_open, run.values, is_total)):
            if branches and least > branches[0][0] + WHOLE:
                halves = [(bounds, is_open)]
            else:
                misses = 0 if state.dive(bounds, is_open) else misses + 1
                if patience == math.inf:  # where all is whole, new cuts may still change the best
                    halves = split(form, bounds, is_open, run.values, None) or [(bounds, is_open)] * (rows < form.rows)
        for place, half in enumerate(halves):
            heapq.heappush(branches, (least, place + state.random.random(), *half))
        left = left if halves else min(left, least)
        state.bound = max(state.bound, min([left, state.cost, *(each[0] for each in branches[:1])]))
        yield


def improve(state: Search) -> Iterator[None]:
    """Dive again and again, with each person of the best schedule free to start a little earlier or later."""
    form, misses, cut_around = state.form, 0, None
    patience = _PATIENCE * (state.budget.effort if form.pool else Rank.RUNNING_TOTALS in form.ranks)
    while state.best and misses < patience and state.work < state.budget.most_work:
        if cut_around is not state.best:
            form.tighten(cut_around := state.best, _NEARBY)
        misses = 0 if state.dive(*nearby(form, state.best, state.random)) else misses + 1
        yield


def prove(state: Search) -> Iterator[None]:
    """Let HiGHS branch. It is slow to start on a large model, which gets this only for a gap that is given."""
    form, budget, margin = state.form, state.budget, 0.99
    if form.pool:  # HiGHS knows only the lines so far, so it could prove nothing
        yield from _branch(state, math.inf, math.inf)
        return
    form.solver.set_bounds(form.whole, *form.own_bounds)
    branched = form.ranks != Rank.RUNNING_TOTALS  # whole by themselves, and HiGHS is slower for knowing it
    while state.best is None or not budget.tolerance or state.work + form.solver.root_work < budget.most_work:
        (work, tolerance), start = (math.inf, 0.0), None
        if state.best is not None:
            form.tighten(state.best, _NEARBY)
            work, tolerance = budget.next_stretch(state.problem, state.work)
            start = whole_values(state.problem, state.best)[branched]
        seconds = max(state.seconds, FIRST_RUN_SECONDS * (state.best is None and not form.solver.is_large))
        run = form.solver.branch(form.whole[branched], seconds, margin * budget.gap, margin * tolerance, work, start)
        rows = form.rows
        if (values := state.record(run)) is not None:
            state.offer(form.schedule(values, is_whole=True))
        if run.stop == "optimal":
            # With no cut to add, the model is exact at its own optimum, and the solver's proof stands.
            state.is_proven, margin = rows == form.rows, margin / 2
        yield


STEPS: tuple[Callable[[Search], Iterator[None]], ...] = (relax_and_round, dive_once, branch_on_totals, improve, prove)
