"""Named people's lines as columns of the model, generated where the duals show that they would lower its cost."""

import math
import time

import numpy as np
from scipy import sparse

from flexstaff.arrays import Bools, Floats, Ints
from flexstaff.model.people.workforce import People
from flexstaff.model.problem import Problem
from flexstaff.model.workforce import WHOLE
from flexstaff.solving.solver import Highs, Outcome, Stop
from flexstaff.units import DAY, HOUR

_WIDTH, _MOST_NEW = 2, 100  # lines in a round: for each person, and in all
_STAND_IN = 20  # times the most that a day of one person can be worth
_DIVING_ROUNDS, _SETTLED_SHARE = 5, 0.07  # in a step of a dive; the share is of the options that are in doubt
_CHANCE = 0.1  # how much of their order is left to chance
_FREED_PEOPLE, _FREED_DAYS = (4, 16), (5, 12)


class LinePool:
    """Each person works one line, and the lines' duties add up to the count of each start.

    Dear stand-ins keep these rows feasible until there are lines that do. `is_open` holds the options left to each.
    """

    def __init__(self, problem: Problem, people: People, solver: Highs, on_shift: Ints) -> None:
        self.people, self._solver, self._counts = people, solver, on_shift[people.columns]
        self._crew = crew = people.crew
        self.is_open = self.all_open = crew.requests.is_open
        self.gap = self.tolerance = 0.0  # what the relaxation may leave, as a share and in money
        self.person, self.columns = np.empty((2, 0), dtype=np.int64)
        self.lines, self._known = np.empty((0, crew.options.days), dtype=np.int64), set[bytes]()
        self._random, starts = np.random.default_rng(0), len(self._counts)
        sums = np.append(np.zeros(starts), np.ones(len(crew.people)))
        matrix = sparse.csr_array((-np.ones(starts), (range(starts), self._counts)), (len(sums), len(solver.variables)))
        self._rows = solver.add_rows(matrix, sums, sums)
        hourly = [problem.shortfall_price or 0, HOUR * crew.wages.max(), *(layer.price for layer in problem.layers)]
        price = DAY / HOUR * max(hourly) + (crew.pay + crew.requests.wish_cost).max()
        stand_ins = sparse.hstack([sparse.eye_array(len(sums)), -sparse.eye_array(len(sums), starts)]).tocsc()
        days = np.append(1 + crew.options.days * sums, np.ones(starts))
        self._stand_ins = solver.add_columns(_STAND_IN * price * days, self._rows, stand_ins)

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

    def restrict(self, is_open: Bools) -> None:
        self.is_open, is_usable = is_open, is_open[self.person[:, None], self.lines].all(axis=1)
        self._solver.set_bounds(self.columns, np.zeros(len(self.columns)), np.where(is_usable, np.inf, 0))

    def relax(self, seconds: float, below: float, rounds: float = math.inf) -> Outcome:
        """Solve the relaxation over all open lines, or stop after so many `rounds`. The bound holds for them all."""
        bound, ends, has_new = -math.inf, time.monotonic() + seconds, True
        while has_new:
            if (run := self._solver.relax(ends - time.monotonic())).values is None:
                return Outcome(run.stop, max(run.bound, bound), None)
            person, lines, most_gain = self._better_lines(slack=1e-9 * abs(run.bound) + WHOLE * self.people.wage)
            bound, rounds = max(bound, run.bound - most_gain), rounds - 1
            is_found = run.values[self._stand_ins].sum() < WHOLE and run.bound < below
            is_near = run.bound - bound <= max(self.gap * abs(bound), min(self.tolerance, 0.003 * abs(bound)))
            is_late = time.monotonic() > ends
            if bound >= below or is_late or (is_found and (is_near or rounds <= 0)):
                break
            has_new = self.add(person, lines) > 0
        stop: Stop = "optimal" if is_found else "time_limit" if is_late else "too_dear"
        return Outcome(
            "infeasible" if stop == "too_dear" and below == math.inf else stop, bound, run.values if is_found else None
        )

    def _better_lines(self, slack: float) -> tuple[Ints, Ints, float]:
        """The lines that would gain most at the last duals, and the most that any lines could gain."""
        crew, options = self._crew, self._crew.options
        duals, worth = np.split(self._solver.duals(self._rows), [len(self._counts)])
        # Ties are broken by chance, so that people who are alike get different lines.
        chance = slack / options.days * self._random.random(self.is_open.shape)
        prices = np.where(self.is_open, crew.prices - np.append(duals, 0 * options.off) + chance, np.inf)
        found = crew.cheapest(prices, worth - slack, _WIDTH)
        self._solver.work += found.work
        best = np.argsort(found.cost - worth[found.person])[:_MOST_NEW]
        return found.person[best], found.lines[best], float(np.maximum(worth - found.least, 0).sum())

    def on_shift(self, counts: Floats, values: Floats) -> Floats:
        used = np.flatnonzero(values[self.columns[self.columns < len(values)]] > WHOLE)
        weights = values[self.columns[used]]
        weights = weights / np.bincount(self.person[used], weights)[self.person[used]]
        return self.people.mixed(counts, self.person[used], self.lines[used], weights)

    def _shares(self, values: Floats) -> Floats:
        return self.people.parts(self.on_shift(np.zeros(self.people.size), values))[0]

    def _settled(self, is_open: Bools, option: int) -> Bools:
        """One person's options, without the others of this one's day."""
        day = self._crew.options.day
        return np.asarray(is_open & ((day != day[option]) | (np.arange(len(day)) == option)))

    def settle(self, run: Outcome, seconds: float, below: float, random: np.random.Generator) -> Outcome:
        """Dive from a run until each person has one line, by settling the likeliest options a few at a time."""
        ends = time.monotonic() + seconds
        while run.values is not None:
            person, option = np.nonzero(((shares := self._shares(run.values)) > 0) & (shares < 1 - WHOLE))
            if not len(person):
                self.restrict(shares > 0)
                break
            order = np.argsort(-shares[person, option] - _CHANCE * random.random(len(person)))
            is_open, used = self.is_open.copy(), run.values[self.columns[self.columns < len(run.values)]] > WHOLE
            for at in order[: 1 + int(_SETTLED_SHARE * len(order))]:
                own = self._settled(is_open[person[at]], option[at])
                if own[self.lines[: len(used)][used & (self.person[: len(used)] == person[at])]].all(axis=1).any():
                    is_open[person[at]] = own
            self.restrict(is_open)
            run = self.relax(ends - time.monotonic(), below, _DIVING_ROUNDS)
        return run

    def split(self, values: Floats) -> list[Bools]:
        """The open options with the most doubtful one taken, and without it; neither if all are settled."""
        doubt = np.minimum(shares := self._shares(values), 1 - shares)
        person, option = np.unravel_index(doubt.argmax(), doubt.shape)
        taken, barred = self.is_open.copy(), self.is_open.copy()
        taken[person], barred[person, option] = self._settled(taken[person], int(option)), False
        return [taken, barred] if doubt.max() > WHOLE else []

    def nearby(self, on_shift: Floats, random: np.random.Generator) -> Bools:
        """The options of a whole schedule, with those of a few people open, or everyone's on a few days."""
        options, is_freed = self._crew.options, np.zeros(self.is_open.shape, dtype=bool)
        if options.days > _FREED_DAYS[1] and random.random() < 0.5:
            is_freed[:] = np.abs(options.day - random.integers(options.days)) <= random.integers(*_FREED_DAYS) / 2
        else:
            is_freed[random.permutation(len(is_freed))[: random.integers(*_FREED_PEOPLE)]] = True
        return np.asarray(self.all_open & is_freed | (self.people.parts(on_shift)[0] > 0))
