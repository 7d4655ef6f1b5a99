"""Named people's lines as columns of the model, generated where the duals show that they would lower its cost."""

import time
from collections.abc import Callable
from math import inf

import numpy as np
from scipy import sparse

from flexstaff.arrays import Bools, Floats, Ints
from flexstaff.model.people.workforce import People
from flexstaff.model.problem import Problem
from flexstaff.model.workforce import WHOLE
from flexstaff.solving.solver import Highs, Outcome, Stop
from flexstaff.units import HOUR

_WIDTH, _FEWEST_NEW, _MOST_NEW = 2, 30, 100  # lines in a round: for each person, and in all
_STAND_IN, _LEAST_WORTH = 500, 200  # a stand-in costs so many of the dearest hours, each of at least so many wages
_DIVING_ROUNDS, _SETTLED_SHARE = 5, 0.04  # in a step of a dive; the share is of the options that are in doubt
_CHANCE, _FEW_PEOPLE, _FEW_STEPS = 0.1, 80, 20  # what chance counts for in their order; with more, the share grows
_FREED_DAYS, _FREED_CHOICES = (1, 1, 2, 2, 4, 7), (50, 100)  # for each week; a choice is one person's day


class LinePool:
    """Each person works one line, and the lines' duties add up to the count of each start.

    Dear stand-ins keep these rows feasible until there are lines that do. `is_open` holds the options left to each.
    """

    def __init__(self, problem: Problem, people: People, solver: Highs, on_shift: Ints) -> None:
        self.people, self._solver, self._counts = people, solver, on_shift[people.columns]
        self._crew = crew = people.crew
        self.is_open, self.days_freed = crew.is_open, 0
        self.gap, self.tolerance = 0.001, 0.0  # what the relaxation may leave, as a share and in money
        self.person, self.columns = np.empty((2, 0), dtype=np.int64)
        self.lines, self._known = np.empty((0, crew.options.days), dtype=np.int64), set[bytes]()
        self._random, starts = np.random.default_rng(0), len(self._counts)
        sums = np.append(np.zeros(starts), np.ones(len(crew.people)))
        matrix = sparse.csr_array((-np.ones(starts), (range(starts), self._counts)), (len(sums), len(solver.variables)))
        self._rows = solver.add_rows(matrix, sums, sums)
        hourly = [problem.shortfall_price or 0, HOUR * crew.wages.max(), *(layer.price for layer in problem.layers)]
        price = _STAND_IN * (max(hourly) + _LEAST_WORTH * problem.wage + (crew.pay + crew.wish_cost).max() / 10)
        stand_ins = sparse.hstack([sparse.eye_array(len(sums)), -sparse.eye_array(len(sums), starts)]).tocsc()
        days = np.append(1 + crew.options.days * sums, np.ones(starts))
        self._stand_ins = solver.add_columns(price * days, self._rows, stand_ins)
        self.add(*people.recent)

    def add(self, person: Ints, lines: Ints) -> int:
        """Returns how many of these lines are new."""
        keys = {row.tobytes(): at for at, row in enumerate(np.column_stack([person, lines]))}
        new = [at for key, at in keys.items() if key not in self._known]
        self._known.update(keys)
        person, lines, starts = person[new], lines[new], len(self._counts)
        line, day = np.nonzero(lines < starts)
        places = np.append(lines[line, day], starts + person), np.append(line, np.arange(len(new)))
        matrix = sparse.csc_array((np.ones(len(places[0])), places), (len(self._rows), len(new)))
        columns = self._solver.add_columns(self._crew.costs(person, lines), self._rows, matrix)
        self.person, self.columns = np.append(self.person, person), np.append(self.columns, columns)
        self.lines = np.vstack([self.lines, lines])
        return len(new)

    def relax(self, seconds: float, below: float = inf, is_open: Bools | None = None, rounds: float = inf) -> Outcome:
        """Solve the relaxation over all open lines, or stop after so many `rounds`. The bound holds for them all."""
        self.is_open = self._crew.is_open if is_open is None else is_open
        is_usable = self.is_open[self.person[:, None], self.lines].all(axis=1)
        self._solver.set_bounds(self.columns, np.zeros(len(self.columns)), np.where(is_usable, np.inf, 0))
        bound, ends = -inf, time.monotonic() + seconds
        is_settled = self.is_open.sum() == self.lines[is_usable].size == len(self.is_open) * self.lines.shape[1]
        while True:
            if (run := self._solver.relax(ends - time.monotonic())).values is None:
                return Outcome(run.stop, max(run.bound, bound), None)
            slack = 1e-9 * abs(run.bound) + WHOLE * self.people.wage
            person, lines, gain, most = (self.person[:0], self.lines[:0], 0, 0) if is_settled else self._better(slack)
            bound, rounds = max(bound, run.bound - most), rounds - 1
            is_found = run.values[self._stand_ins].sum() < WHOLE and run.bound < below
            is_near = min(run.bound - bound, gain) <= max(self.gap * abs(bound), min(self.tolerance, 3e-3 * abs(bound)))
            is_late = time.monotonic() > ends
            if bound >= below or is_late or (is_found and (is_near or rounds <= 0)) or not self.add(person, lines):
                break
        failure: Stop = "time_limit" if is_late else "infeasible" if below == inf else "too_dear"
        return Outcome("optimal", bound, run.values) if is_found else Outcome(failure, bound, None)

    def _better(self, slack: float) -> tuple[Ints, Ints, float, float]:
        """The lines that would gain most at the last duals, what all that were found gain, and what any could."""
        crew, options = self._crew, self._crew.options
        duals, worth = np.split(self._solver.duals(self._rows), [len(self._counts)])
        # Ties are broken by chance, so that people who are alike get different lines.
        chance = slack / options.days * self._random.random(self.is_open.shape)
        prices = np.where(self.is_open, crew.prices - np.append(duals, 0 * options.off) + chance, np.inf)
        found = crew.cheapest(prices, worth - slack, max(_WIDTH, _FEWEST_NEW // len(worth)))
        self._solver.work += found.work
        best = np.argsort(change := found.cost - worth[found.person])[:_MOST_NEW]
        return found.person[best], found.lines[best], -change.sum(), np.maximum(worth - found.least, 0).sum()

    def on_shift(self, counts: Floats, values: Floats) -> Floats:
        used = np.flatnonzero(values[self.columns[self.columns < len(values)]] > WHOLE)
        weights = values[self.columns[used]]
        weights = weights / np.bincount(self.person[used], weights)[self.person[used]]
        self.people.recent = self.person[used], self.lines[used]
        return self.people.mixed(counts, *self.people.recent, weights)

    def _shares(self, values: Floats) -> Floats:
        return self.people.parts(self.on_shift(np.zeros(self.people.size), values))[0]

    def _settled(self, is_open: Bools, option: int) -> Bools:
        """One person's options, without the others of this one's day."""
        day = self._crew.options.day
        return np.asarray(is_open & ((day != day[option]) | (np.arange(len(day)) == option)))

    def settle(self, run: Outcome, seconds: Callable[[], float], below: float, random: np.random.Generator) -> Outcome:
        """Dive from a run until each person has one line, by settling the likeliest options a few at a time."""
        step = 0
        while run.values is not None:
            person, option = np.nonzero(((shares := self._shares(run.values)) > 0) & (shares < 1 - WHOLE))
            if not len(person):
                self.is_open = shares > 0
                break
            order = np.argsort(-shares[person, option] - _CHANCE * random.random(len(person)))
            is_open, used = self.is_open.copy(), run.values[self.columns[self.columns < len(run.values)]] > WHOLE
            haste = max(1, len(is_open) / _FEW_PEOPLE, ((step := step + 1) / _FEW_STEPS) ** 2)
            for at in order[: 1 + int(haste * _SETTLED_SHARE * len(order))]:
                own = self._settled(is_open[person[at]], option[at])
                if own[self.lines[: len(used)][used & (self.person[: len(used)] == person[at])]].all(axis=1).any():
                    is_open[person[at]] = own
            for tried in (is_open, *self.split(run.values, self.is_open)):  # or else one alone, either way
                if (run := self.relax(seconds(), below, tried, _DIVING_ROUNDS)).values is not None:
                    break
        return run

    def split(self, values: Floats, is_open: Bools | None) -> list[Bools]:
        """The open options with the most doubtful one taken, and without it; neither if all are settled."""
        doubt = np.minimum(shares := self._shares(values), 1 - shares)
        person, option = np.unravel_index(doubt.argmax(), doubt.shape)
        taken, barred = np.array([self._crew.is_open if is_open is None else is_open] * 2)
        taken[person], barred[person, option] = self._settled(taken[person], int(option)), False
        return [taken, barred] if doubt.max() > WHOLE else []

    def nearby(self, on_shift: Floats, random: np.random.Generator) -> Bools:
        """A schedule's options, with the next days open: for all at first, then for fewer people the more days."""
        options, is_freed = self._crew.options, np.zeros(self.is_open.shape, dtype=bool)
        weeks, is_first = options.week[-1] + 1, self.days_freed < options.days
        days = weeks if is_first else min(weeks * random.choice(_FREED_DAYS), options.days)
        count = None if is_first else weeks * random.integers(*_FREED_CHOICES) // days
        is_freed[random.permutation(len(is_freed))[:count]] = (options.day - self.days_freed) % options.days < days
        self.days_freed += days
        return np.asarray(self._crew.is_open & is_freed | (self.people.parts(on_shift)[0] > 0))
