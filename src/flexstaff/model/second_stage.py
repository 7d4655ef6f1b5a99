"""The second stage: correcting one day's schedule with the layers of a contract.

This is its one statement. The cuts, the extensive form and `adapt` all solve the programme that is assembled here.
"""

import itertools
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pyomo.core as pyo
from scipy import sparse

from flexstaff.arrays import Floats
from flexstaff.model.expressions import add_rows, linear
from flexstaff.model.limits import Ceiling, Limit, Notice, Rows
from flexstaff.scenarios.timeline import Timeline

Kind = TypeVar("Kind", bound=Limit)
Name = tuple[str, int | None]  # of a family of variables or rows, and the layer that it belongs to, if any
ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class LayerTerms:
    name: str
    direction: int  # +1 adds agents, −1 releases them
    price: float  # for an agent-hour: what it costs to add, or what is saved by releasing it
    retainer: float | None
    limits: tuple[Limit, ...]
    team: int = 0  # the position of its team, where there are any

    @property
    def side(self) -> str:
        return "up" if self.direction > 0 else "down"

    @property
    def links_intervals(self) -> bool:
        """Whether its use in one interval bears on its use in another."""
        return any(limit.links_intervals for limit in self.limits)

    def limit(self, kind: type[Kind]) -> Kind | None:
        return next((limit for limit in self.limits if isinstance(limit, kind)), None)


@dataclass(frozen=True, eq=False)
class Capacity:
    """What each layer can give in each interval, and the terms of the ceiling that binds. All [layer, interval]."""

    agents: Floats
    per_staff: Floats
    per_reserved: Floats

    @property
    def whole(self) -> Floats:
        return np.floor(self.agents + ROUNDING)


@dataclass(frozen=True, eq=False)
class SecondStage:
    """A contract's terms on one day. `span` is the day's place in the whole timeline."""

    timeline: Timeline
    span: slice
    wage: float
    shortfall_price: float | None  # of a missing agent-hour, as corrections reckon it; None if none can be missing
    layers: tuple[LayerTerms, ...]
    margin: float = 0.0  # corrections aim at the agents for so much more calls, as a share
    unused: tuple[int, ...] = ()  # the layers that they do without
    in_teams: Floats | None = None  # [layer, interval]: the agents whom each layer's team can give up

    @cached_property
    def directions(self) -> Floats:
        return np.array([layer.direction for layer in self.layers], dtype=float)

    @cached_property
    def ceilings(self) -> list[list[Ceiling]]:
        """Those of each layer."""
        each = ((limit.ceiling(self.timeline) for limit in layer.limits) for layer in self.layers)
        ceilings = [[ceiling for ceiling in own if ceiling is not None] for own in each]
        if self.in_teams is not None:
            ceilings = [[*own, Ceiling("team_limit", most)] for own, most in zip(ceilings, self.in_teams, strict=True)]
        return [[*own, Ceiling("unused")] if k in self.unused else own for k, own in enumerate(ceilings)]

    @cached_property
    def linking_rows(self) -> list[tuple[int, Limit, Rows]]:
        """The rows of every limit that has any, each with its layer's position."""
        each = ((k, limit) for k, layer in enumerate(self.layers) for limit in layer.limits)
        return [(k, limit, rows) for k, limit in each if (rows := limit.rows(self.timeline)) is not None]

    @cached_property
    def elastic(self) -> list[int]:
        """The layers whose capacity depends on the first stage."""
        return [k for k, own in enumerate(self.ceilings) if any(each.per_staff or each.per_reserved for each in own)]

    @cached_property
    def leads(self) -> dict[int, int]:
        """The layers that are ordered in whole agents as the day goes, in the order of ordering, with their leads.

        A lead counts intervals. Once any layer has notice, none knows later intervals, so those that link intervals
        are ordered too: with a lead of −1, since they see the rate of the interval under way.
        """
        notices = {k: notice for k, layer in enumerate(self.layers) if (notice := layer.limit(Notice))}
        leads = {k: -1 for k, layer in enumerate(self.layers) if layer.links_intervals and notices}
        leads |= {k: notice.lead(self.timeline) for k, notice in notices.items()}
        # Of two layers that are equally good the later one takes the order, so the first listed goes last.
        return dict(sorted(leads.items(), key=lambda item: (-item[1], -item[0])))

    def capacity(self, staff: Floats, reserved: Floats) -> Capacity:
        agents = np.full((len(self.layers), len(self.timeline)), np.inf)
        per_staff, per_reserved = np.zeros_like(agents), np.zeros_like(agents)
        for k, ceilings in enumerate(self.ceilings):
            # Of equal ceilings the fixed one binds, since raising the others alone gains nothing.
            for each in sorted(ceilings, key=lambda each: bool(each.per_staff or each.per_reserved)):
                most = each.agents + each.per_staff * staff + each.per_reserved * reserved[k]
                binds = most < agents[k]
                agents[k, binds], per_staff[k, binds] = most[binds], each.per_staff
                per_reserved[k, binds] = each.per_reserved
        return Capacity(agents, per_staff, per_reserved)

    def present(self, staff: Floats, use: Floats) -> Floats:
        """The agents on the phones after `use[layer, ..., interval]`."""
        return np.asarray(staff + np.tensordot(self.directions, use, axes=1))

    def cost(self, staff: Floats, use: Floats, required: Floats, penalty: float | None = None) -> Floats:
        """What each interval's corrections cost, with a `penalty` on those still missing: by default their price."""
        prices = self.directions * [layer.price for layer in self.layers]
        uncovered = np.maximum(required - self.present(staff, use), 0)
        paid = (
            np.tensordot(prices, use, axes=1)
            + ((self.shortfall_price or 0) if penalty is None else penalty) * uncovered
        )
        return np.asarray(self.timeline.hours * paid)


def balance(stage: SecondStage) -> Rows:
    """scheduled + added − released − idle + uncovered = required."""
    identity = sparse.eye_array(len(stage.timeline))
    terms: dict[Name, Any] = {("use", k): layer.direction * identity for k, layer in enumerate(stage.layers)}
    terms |= {("idle", None): -identity, ("uncovered", None): identity}
    return Rows("balance", terms, 0.0, 0.0, per_required=1.0, per_staff=-1.0)


def release_limit(stage: SecondStage) -> Rows:
    """No more agents are released than were scheduled."""
    identity = sparse.eye_array(len(stage.timeline))
    terms = {("use", k): identity for k, layer in enumerate(stage.layers) if layer.direction < 0}
    return Rows("release_limit", terms, -np.inf, 0.0, per_staff=1.0)


class Programme:
    """The second stage as a linear programme, without the layers' ceilings, which are bounds on "use".

    The variables start with each layer's use, and the rows with the balance. Costs count in wages for an interval,
    so that the solver's tolerances suit any currency.
    """

    def __init__(self, stage: SecondStage, *, forced: bool = False) -> None:
        """`forced` says that some use will be imposed from outside."""
        self.stage = stage
        self.families: dict[Name, Rows] = {("balance", None): balance(stage)}
        # Unless something forces a layer's use, releasing more than are scheduled never pays.
        is_forced = forced or any(np.isfinite(rows.lower) for _, _, rows in stage.linking_rows)
        if is_forced and (limit := release_limit(stage)).terms:
            self.families[limit.name, None] = limit
        for k, _, rows in stage.linking_rows:
            terms = {(name, k): matrix for name, matrix in rows.terms.items()}
            self.families[rows.name, k] = replace(rows, terms=terms)
        widths = {name: matrix.shape[1] for rows in self.families.values() for name, matrix in rows.terms.items()}
        heights = {name: next(iter(rows.terms.values())).shape[0] for name, rows in self.families.items()}
        self.columns, self.rows = _slices(widths), _slices(heights)
        blocks = [[rows.terms.get(name) for name in widths] for rows in self.families.values()]
        self.matrix = sparse.block_array(blocks, format="csr")
        self.cost, self.upper = np.zeros(self.matrix.shape[1]), np.full(self.matrix.shape[1], np.inf)
        for k, layer in enumerate(stage.layers):
            self.cost[self.columns["use", k]] = layer.direction * layer.price / stage.wage
        self.cost[self.columns["uncovered", None]] = (stage.shortfall_price or 0) / stage.wage
        if stage.shortfall_price is None:
            self.upper[self.columns["uncovered", None]] = 0

    def row_bounds(self, required: Floats | float, staff: Floats | float) -> tuple[Floats, Floats]:
        lower, upper = np.empty((2, self.matrix.shape[0]))
        for name, rows in self.families.items():
            moved = rows.per_required * required + rows.per_staff * staff if rows.per_required or rows.per_staff else 0
            lower[self.rows[name]], upper[self.rows[name]] = rows.lower + moved, rows.upper + moved
        return lower, upper

    def add_to(self, block: Any, required: Floats, scheduled: list[Any]) -> list[Any]:
        """State the programme in a Pyomo block, on the first stage's variables. Returns its own variables in order."""
        block.layer = pyo.Block(range(len(self.stage.layers)))
        variables: list[Any] = []
        for (name, k), columns in self.columns.items():
            family = pyo.Var(range(columns.stop - columns.start), within=pyo.Reals, bounds=(0, None))
            (block if k is None else block.layer[k]).add_component(name, family)
            variables += family.values()
        for position in np.flatnonzero(np.isfinite(self.upper)).tolist():
            variables[position].setub(float(self.upper[position]))
        lower, upper = self.row_bounds(required, 0.0)
        for (name, k), rows in self.rows.items():
            matrix, per_staff = self.matrix[rows], self.families[name, k].per_staff
            if per_staff:
                matrix = sparse.hstack([matrix, -per_staff * sparse.eye_array(len(scheduled))], format="csr")
            home = block if k is None else block.layer[k]
            add_rows(home, name, matrix, variables + scheduled, lower[rows], upper[rows])
        return variables

    def add_ceilings_to(self, block: Any, scheduled: list[Any], reserved: dict[int, Any]) -> None:
        """State the layers' ceilings in a block that holds the programme."""
        for k, ceilings in enumerate(self.stage.ceilings):
            for ceiling in ceilings:
                _add_ceiling(block.layer[k], ceiling, scheduled, reserved.get(k))


def _slices(sizes: dict[Name, int]) -> dict[Name, slice]:
    edges = itertools.pairwise([0, *itertools.accumulate(sizes.values())])
    return {name: slice(*ends) for name, ends in zip(sizes, edges, strict=True)}


def _add_ceiling(block: Any, ceiling: Ceiling, scheduled: list[Any], reserved: Any) -> None:
    """A ceiling that depends on the first stage is a row, and any other a bound."""
    agents = np.broadcast_to(ceiling.agents, len(scheduled)).tolist()
    if not (ceiling.per_staff or ceiling.per_reserved):
        for use, most in zip(block.use.values(), agents, strict=True):
            if most < (np.inf if use.ub is None else use.ub):
                use.setub(most)
        return
    block.add_component(ceiling.name, rows := pyo.Constraint(range(len(scheduled))))
    for t, use in block.use.items():
        rows[t] = (
            None,
            linear([1, -ceiling.per_staff, -ceiling.per_reserved], [use, scheduled[t], reserved]),
            agents[t],
        )
