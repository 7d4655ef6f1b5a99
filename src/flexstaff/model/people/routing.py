"""The cheapest lines for each person, at any prices on the options.

Which shift is worked on which day is a path through a graph, whose nodes are what the rules remember. A backward pass
adds the times of day, and gives the least cost from every node on. A forward pass follows that to the lines.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from flexstaff.arrays import Bools, Floats, Ints
from flexstaff.model.people.options import DayOptions
from flexstaff.model.people.rules import CountRule, GapRule, LineRule

_DAY_WORK, _VALUE_WORK, _LABEL_WORK = 3e-4, 1e-8, 2e-7  # of a day, a value backward and a step forward
_MOST_VALUES = 40_000  # for one person and day; beyond it, counts over the whole plan are left to the forward pass


class GraphDay(NamedTuple):
    person: Ints  # of each node
    after: Ints  # [shift or off, node]: the next day's node, or −1 where that breaks a rule
    idle: Floats  # the same: the seconds that it leaves paid and not worked


class Found(NamedTuple):
    person: Ints
    lines: Ints
    cost: Floats
    least: Floats  # for each person: what no line costs less than
    work: float  # in about seconds, as the search counts it


class Clocks:
    """The starts that follow each other, for people with one `team`, one `min_rest` and one `start_range`.

    In each week a person keeps to one window of start times. The arrays are [day, window, shift or off, start].
    """

    def __init__(self, options: DayOptions, team: str | None, rest: float, spread: float) -> None:
        clocks = np.unique(options.clock[options.works])
        stops, firsts = np.unique(clocks.searchsorted(clocks + spread, side="right"), return_index=True)
        width, slot = int((stops - firsts).max()), clocks.searchsorted(options.clock)
        grid = np.full((options.days, len(options.shifts) + 1, len(clocks) + 1), -1)
        own = np.flatnonzero((options.team == team) | ~options.works)
        grid[options.day[own], options.kind[own], slot[own]] = own
        slots = firsts[:, None] + np.arange(width)
        self.option = grid[:, :, np.where(slots < stops[:, None], slots, -1)].swapaxes(1, 2)
        self.option[:, :, -1, 0] = options.off[:, None]
        # [window, start of the day]: the window's first start that is no earlier
        self.entry = np.clip(np.arange(len(clocks) + 1) - firsts[:, None], 0, width)
        rested = np.zeros(len(options.day), dtype=np.int64)
        for day in range(options.days - 1):
            today, next_day = (np.flatnonzero(options.works & (options.day == each)) for each in (day, day + 1))
            next_day = next_day[np.argsort(options.begins[next_day])]
            earliest = options.begins[next_day].searchsorted(options.ends[today] + rest)
            rested[today] = np.append(slot[next_day], len(clocks))[earliest]
        # The earliest start of the next day: in the same window, or after a week among them all.
        within = self.entry[np.arange(len(firsts))[:, None, None], rested[self.option]]
        self.rested = np.where(options.ends_week[:, None, None, None], rested[self.option], within)
        self.size = len(firsts) * (width + 1)


class Router:
    """For some people who share their `clocks`. The first of the `rules` is that of the guaranteed hours."""

    def __init__(self, people: Ints, rules: Sequence[LineRule], clocks: Clocks, is_open: Bools, wages: Floats) -> None:
        self.people, self._clocks, self._options, self._wages = people, clocks, rules[0].options, wages
        self._rest = next(rule for rule in rules if isinstance(rule, GapRule) and rule.key == "min_rest")
        in_graph, self._loose = [rule for rule in rules if not isinstance(rule, GapRule)], list[LineRule]()
        while (graph := self._built(in_graph, is_open)) is None:
            self._loose.append(in_graph.pop())
        self._graph = _pruned(graph)

    def _built(self, rules: Sequence[LineRule], is_open: Bools) -> list[GraphDay] | None:
        """None if the graph grows too large, and can do without its last rule."""
        person, graph = self.people, []
        states = np.array([rule.before[person] for rule in rules])
        is_spare = isinstance(rules[-1], CountRule)
        for day, option in enumerate(self._clocks.option):
            if is_spare and len(person) * self._clocks.size > _MOST_VALUES * len(self.people):
                return None
            any_start, can_take = option.max(axis=(0, 2)), (is_open[:, option] & (option >= 0)).any(axis=(1, 3))
            node, kind = np.nonzero(can_take[person])
            steps = _steps(rules, states[:, node], person[node], day, any_start[kind])
            is_kept, shape = ~steps[1:, 1].any(axis=0), (len(any_start), len(person))
            kind, node, steps = kind[is_kept], node[is_kept], steps[:, :, is_kept]
            order, is_new = _grouped([person[node], *steps[:, 0]], node)
            graph.append(GraphDay(person, np.full(shape, -1), np.zeros(shape)))
            graph[-1].after[kind[order], node[order]], graph[-1].idle[kind, node] = is_new.cumsum() - 1, steps[0, 1]
            person, states = person[node[order[is_new]]], steps[:, 0, order[is_new]]
        return graph

    def cheapest(self, prices: Floats, limits: Floats, width: int) -> Found:
        """Up to `width` lines of each person that cost less than their limit. An endless price bars an option."""
        prices = np.where(self._options.works & (self._options.begins < self._rest.before[:, None]), np.inf, prices)
        ahead, least = self._costs_ahead(np.ascontiguousarray(prices.T)), np.full(len(prices), np.inf)
        least[self._graph[0].person] = ahead[0][:, 0, :-1].min(axis=0)
        return self._followed(prices, ahead, least, limits, width)

    def _costs_ahead(self, prices: Floats) -> list[Floats]:
        """For each morning, [window, earliest start, node]: the least cost of the rest. The last node is no way on."""
        clocks, (windows, _, width) = self._clocks, self._clocks.option.shape[1:]
        ends = np.append(np.zeros(self._graph[-1].after.max(initial=-1) + 1), np.inf)
        ahead = [np.broadcast_to(ends, (*clocks.entry.shape, len(ends)))]
        for day, (person, after, idle) in reversed(list(enumerate(self._graph))):
            costs, paid = np.full((windows, width + 1, len(person) + 1), np.inf), idle * self._wages[person]
            for kind, option in enumerate(clocks.option[day].swapaxes(0, 1)):
                window, start = np.nonzero(option >= 0)
                own = ahead[-1][window, clocks.rested[day, window, kind, start]].take(after[kind], axis=1)
                own += prices[option[window, start]].take(person, axis=1)
                own += paid[kind]
                start = start if kind < len(after) - 1 else start + width  # a day off needs no rest before it
                costs[window, start, :-1] = np.minimum(costs[window, start, :-1], own, out=own)
            for at in reversed(range(width)):
                np.minimum(costs[:, at], costs[:, at + 1], out=costs[:, at])
            if day and self._options.ends_week[day - 1]:
                best = np.min([own[entry] for own, entry in zip(costs, clocks.entry, strict=True)], axis=0)
                costs = np.broadcast_to(best, (windows, *best.shape))
            ahead.append(costs)
        return ahead[::-1]

    def _followed(self, prices: Floats, ahead: list[Floats], least: Floats, limits: Floats, width: int) -> Found:
        """Extend the most promising beginnings of lines day by day. The rules that the graph lacks are kept here."""
        clocks, options, rules = self._clocks, self._options, [self._rest, *self._loose]
        node = np.flatnonzero((least < limits)[self._graph[0].person])
        person, windows = self._graph[0].person[node], len(clocks.entry)
        lines, cost, window = np.empty((len(node), 0), dtype=np.int64), np.zeros(len(node)), 0 * node
        states = np.array([rule.before[person] for rule in rules])
        work = sum(_DAY_WORK + _VALUE_WORK * clocks.size * len(day.person) for day in self._graph)
        for day, (_, after, idle) in enumerate(self._graph):
            label = np.arange(len(node))
            if not day or options.ends_week[day - 1]:
                label, window = label.repeat(windows), np.tile(np.arange(windows), len(node))
            at, kind, start = np.nonzero((clocks.option[day, window] >= 0) & (after.T[node[label]] >= 0)[:, :, None])
            label, window, work = label[at], window[at], work + _LABEL_WORK * len(at)
            who, option, next_node = person[label], clocks.option[day, window, kind, start], after[kind, node[label]]
            spent = cost[label] + prices[who, option] + idle[kind, node[label]] * self._wages[who]
            total = spent + ahead[day + 1][window, clocks.rested[day, window, kind, start], next_node]
            kept = np.flatnonzero(total < limits[who])
            steps = _steps(rules, states[:, label[kept]], who[kept], day, option[kept])
            sound = np.flatnonzero(~steps[:, 1].any(axis=0))
            if len(rules) > 1:  # beginnings with the same future would crowd the others out
                sound = sound[_first_of_each([next_node[kept[sound]], *steps[1:, 0, sound]], total[kept[sound]], 1)]
            best = sound[_first_of_each([who[kept[sound]], *steps[1:, 0, sound]], total[kept[sound]], width)]
            kept, states = kept[best], steps[:, 0, best]
            lines = np.column_stack([lines[label[kept]], option[kept]])
            person, node, window, cost = who[kept], next_node[kept], window[kept], spent[kept]
        best = _first_of_each([person], cost, width)
        return Found(person[best], lines[best], cost[best], least, work)


def _steps(rules: Sequence[LineRule], states: Floats, person: Ints, day: int, option: Ints) -> Floats:
    """[rule, what it remembers or by how much it is broken, walker]"""
    return np.array([rule.step(state, person, day, option) for rule, state in zip(rules, states, strict=True)])


def _grouped(keys: Sequence[Floats | Ints], costs: Floats | Ints) -> tuple[Ints, Bools]:
    """The order of the keys and then of the costs, and where in that order each combination of the keys begins."""
    order = np.lexsort([costs, *keys[::-1]])
    return order, np.asarray(np.diff(np.array(keys)[:, order], prepend=np.nan).any(axis=0))


def _first_of_each(keys: Sequence[Floats | Ints], costs: Floats, count: int) -> Ints:
    """The places of the `count` least costs for each combination of the keys."""
    (order, is_new), places = _grouped(keys, costs), np.arange(len(costs))
    return order[places - np.maximum.accumulate(places * is_new) < count]


def _pruned(graph: list[GraphDay]) -> list[GraphDay]:
    """Without the nodes from which no path leads to the end."""
    pruned, numbers = [], np.append(np.arange(graph[-1].after.max(initial=-1) + 1), -1)
    for person, after, idle in reversed(graph):
        is_live = (numbers[after] >= 0).any(axis=0)
        pruned.append(GraphDay(person[is_live], numbers[after[:, is_live]], idle[:, is_live]))
        numbers = np.append(np.where(is_live, is_live.cumsum() - 1, -1), -1)
    return pruned[::-1]
