"""Some people with their options: what each option costs, their cheapest lines, and the rules that lines break."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from flexstaff.arrays import Floats, Ints
from flexstaff.errors import NoPlanError
from flexstaff.instance.people import DayRequest, Person, written
from flexstaff.model.people.options import DayOptions, Requests
from flexstaff.model.people.routing import Clocks, Found, Router
from flexstaff.model.people.rules import CountRule, line_rules
from flexstaff.units import HOUR
from flexstaff.wording import MOST_LISTED, listed

_MOST_TOGETHER, _CLOCKS_TOGETHER = 100, 100_000  # people who are routed at once, and their days' starts
_WIDTHS = (2, 64)  # of the forward pass; the second is tried where the first finds no line


class Crew(Requests):
    def __init__(self, people: Sequence[Person], rows: Sequence[DayRequest], options: DayOptions) -> None:
        super().__init__(people, rows, options)
        self.rules, self.wages = list(line_rules(self)), self.column("wage", 0) / HOUR  # the wages are for a second
        self.pay = (self.wages[:, None] + options.premium / HOUR) * options.paid_seconds  # [person, option]
        self.prices = np.where(self.is_open, self.pay + self.wish_cost, np.inf)

    def idle_seconds(self, person: Ints, lines: Ints) -> Floats:
        """[line, week]: those that are paid and not worked."""
        return np.asarray(self.rules[0].excess(person, lines) @ self.options.in_week)

    def costs(self, person: Ints, lines: Ints) -> Floats:
        idle = self.idle_seconds(person, lines).sum(axis=1)
        return np.asarray(self.prices[person[:, None], lines].sum(axis=1) + self.wages[person] * idle)

    @cached_property
    def _routers(self) -> list[Router]:
        alike, routers = defaultdict(list), []
        for at, own in enumerate(np.transpose([self.column("min_rest", -np.inf), self.column("start_range", np.inf)])):
            alike[self.people[at].team, tuple(own)].append(at)
        for (team, own), people in alike.items():
            clocks = Clocks(self.options, team, *own)
            size = min(_MOST_TOGETHER, 1 + _CLOCKS_TOGETHER // (clocks.size * self.options.days))
            for some in np.array_split(people, -(-len(people) // size)):
                routers.append(Router(some, self.rules, clocks, self.is_open, self.wages))
        return routers

    def cheapest(self, prices: Floats, limits: Floats, width: int) -> Found:
        """Up to `width` lines for each person that cost less than their limit, the cheapest first."""
        person, lines, cost, least, work = zip(*(r.cheapest(prices, limits, width) for r in self._routers), strict=True)
        return Found(np.hstack(person), np.vstack(lines), np.hstack(cost), np.min(least, axis=0), sum(work))

    def best_lines(self, extra: Floats, people: Ints) -> Ints:
        """The cheapest line found for each of these people, with these `extra` prices on the options."""
        lines = np.full((len(self.people), self.options.days), -1)
        for width in _WIDTHS:
            is_wanted = np.isin(self.everyone, people) & (lines[:, 0] < 0)
            found = self.cheapest(self.prices + extra, np.where(is_wanted, np.inf, -np.inf), width)
            lines[found.person[::-1]] = found.lines[::-1]
            if (lines[people] >= 0).all():
                return lines[people]
        raise NoPlanError(*(self._contradiction(self.people[at]) for at in people[lines[people, 0] < 0][:MOST_LISTED]))

    def _contradiction(self, person: Person) -> str:
        """Name what leaves a person no line. Each rule and row is dropped in turn, unless that would give one."""

        def has_line(person: Person, rows: Sequence[DayRequest]) -> bool:
            crew = Crew([person], rows, self.options)
            return len(crew.cheapest(crew.prices, np.array([np.inf]), _WIDTHS[-1]).lines) > 0

        rows = [row for row in self._rows if row.name == person.name and row.cost is None]
        for key in [key for key, value in person if value is not None and key not in ("name", "team")]:
            if not has_line(without := person.model_copy(update={key: None}), rows):
                person = without
        for row in list(rows):
            if not has_line(person, others := [each for each in rows if each is not row]):
                rows = others
        terms = [f"{key} = {value}" for key, value in written(person).items() if key != "name"]
        terms += [row.title.format_map(written(row)) for row in rows]
        return f'"{person.name}": no roster of the shifts keeps {listed(terms, MOST_LISTED)}. Change one of them.'

    def broken(self, lines: Ints) -> Iterator[tuple[int, str, int]]:
        """Each person, key and day at which everyone's lines break a rule. A count is broken once in a period."""
        breaks = [(key, np.take_along_axis(barred, lines, 1)) for key, barred in self.barred.items()]
        for rule in self.rules[1:]:
            is_broken = rule.excess(self.everyone, lines) > 0
            if isinstance(rule, CountRule):
                is_broken &= ~(is_broken @ np.triu(rule.period == rule.period[:, None], 1))
            breaks.append((rule.key, is_broken))
        return ((person, key, day) for key, is_broken in breaks for person, day in np.argwhere(is_broken).tolist())
