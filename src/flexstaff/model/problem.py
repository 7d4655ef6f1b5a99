"""One contract on one day, in arrays; and a first-stage decision for it."""

from dataclasses import dataclass

import numpy as np

from flexstaff.arrays import Bools, Floats
from flexstaff.errors import InputError
from flexstaff.instance.contract import Contract, DownLayer, UpLayer
from flexstaff.instance.fields import format_window
from flexstaff.instance.schema import Instance
from flexstaff.model.shifts import ShiftPatterns, shift_patterns
from flexstaff.scenarios.timeline import Timeline
from flexstaff.units import format_duration


@dataclass(frozen=True, eq=False)
class LayerTerms:
    name: str
    direction: int  # +1 adds agents, −1 releases them
    price: float  # for an agent-hour: what it costs to add, or what is saved by releasing it
    ceiling: Floats  # agents in each interval: 0 outside the window, infinite with no limit
    max_share: float | None
    max_hours: float | None
    blocks: Bools | None  # [placement, interval]
    retainer: float | None

    @property
    def needs_lp(self) -> bool:
        """Whether its use in one interval bears on its use in another."""
        return self.max_hours is not None or self.blocks is not None


@dataclass(frozen=True, eq=False)
class Schedule:
    """What is decided before the day."""

    staff: Floats  # in each interval
    on_shift: Floats  # on each shift pattern; empty with no shifts
    reserved: Floats  # for each layer; 0 where it has no retainer

    @property
    def point(self) -> Floats:
        """All that the second stage depends on. Gradients and cuts are in this order."""
        return np.concatenate([self.staff, self.reserved])

    def towards(self, other: "Schedule", step: float) -> "Schedule":
        return Schedule(
            self.staff + step * (other.staff - self.staff),
            self.on_shift + step * (other.on_shift - self.on_shift),
            self.reserved + step * (other.reserved - self.reserved),
        )


@dataclass(frozen=True, eq=False)
class Capacity:
    """What each layer can give in each interval, and how that grows with the first stage. All [layer, interval]."""

    agents: Floats
    per_staff: Floats
    per_reserved: Floats


@dataclass(frozen=True, eq=False)
class Problem:
    timeline: Timeline
    wage: float
    fractional: bool
    max_agents: float | None
    shifts: ShiftPatterns | None
    fee: float
    shortfall_penalty: float | None
    layers: tuple[LayerTerms, ...]
    risk_weight: float
    risk_level: float
    fixed_staff: Floats | None = None
    notes: tuple[str, ...] = ()

    @property
    def needs_lp(self) -> bool:
        return any(layer.needs_lp for layer in self.layers)

    @property
    def retained(self) -> list[int]:
        """The positions of the layers that have a retainer."""
        return [index for index, layer in enumerate(self.layers) if layer.retainer is not None]

    @property
    def needs_scenarios(self) -> bool:
        """Whether the objective depends on more than each interval's own distribution."""
        return self.needs_lp or self.risk_weight > 0

    @property
    def is_linked(self) -> bool:
        """Whether anything but shifts ties one interval's cost to another's."""
        return self.needs_scenarios or bool(self.retained)

    def scheduled_pay(self, schedule: Schedule) -> float:
        if self.shifts is None:
            return float(self.wage * self.timeline.hours * schedule.staff.sum())
        return float(self.shifts.pay @ schedule.on_shift)

    def retainer_pay(self, schedule: Schedule) -> float:
        return float(np.dot([layer.retainer or 0.0 for layer in self.layers], schedule.reserved))

    def first_stage_cost(self, schedule: Schedule) -> float:
        return self.fee + self.retainer_pay(schedule) + self.scheduled_pay(schedule)

    def capacity(self, staff: Floats, reserved: Floats) -> Capacity:
        agents = np.array([layer.ceiling for layer in self.layers]).reshape(len(self.layers), len(self.timeline))
        per_staff, per_reserved = np.zeros_like(agents), np.zeros_like(agents)
        for index, layer in enumerate(self.layers):
            if layer.max_share is not None:
                binds = layer.max_share * staff < agents[index]
                agents[index, binds], per_staff[index, binds] = (
                    layer.max_share * staff[binds],
                    layer.max_share,
                )
            if layer.retainer is not None:
                binds = reserved[index] < agents[index]
                agents[index, binds], per_staff[index, binds], per_reserved[index, binds] = (
                    reserved[index],
                    0,
                    1,
                )
        return Capacity(agents, per_staff, per_reserved)


def build_problem(instance: Instance, contract: Contract, grid: Timeline) -> Problem:
    wage = instance.staff.wage
    shifts = shift_patterns(instance.shift, grid, wage) if instance.shift else None
    notes = list(shifts.notes if shifts else ())
    layers = tuple(_layer_terms(layer, contract, grid, wage, notes) for layer in contract.layers)
    if shifts is not None and (bare := shifts.on_phones.sum(axis=0) == 0).any():
        notes.append(f"No shift covers {grid.describe(bare)}: calls there fall to the up layers, or go uncovered.")
    return Problem(
        timeline=grid,
        wage=wage,
        fractional=instance.staff.fractional,
        max_agents=instance.staff.max_agents,
        shifts=shifts,
        fee=contract.fee,
        shortfall_penalty=contract.shortfall_penalty,
        layers=layers,
        risk_weight=instance.risk.weight if instance.risk else 0.0,
        risk_level=instance.risk.level if instance.risk else 0.0,
        notes=tuple(notes),
    )


def layer_key(contract: Contract, layer: UpLayer | DownLayer) -> str:
    """The layer as an override names it."""
    return f"contract.{contract.name}.{'up' if isinstance(layer, UpLayer) else 'down'}.{layer.name}"


def _layer_terms(
    layer: UpLayer | DownLayer, contract: Contract, grid: Timeline, wage: float, notes: list[str]
) -> LayerTerms:
    key = layer_key(contract, layer)
    usable = np.ones(len(grid), dtype=bool)
    if layer.window is not None:
        usable = grid.inside(layer.window)
        if not usable.any():
            notes.append(
                f"{key}: no interval lies inside its window ({format_window(layer.window)}), so it is not used."
            )
        elif any((end - grid.starts[0]) % grid.interval for end in layer.window):
            notes.append(f"{key}: its window is used in whole intervals, so {grid.describe(usable)}.")
    blocks = None
    if layer.block is not None:
        runs = grid.runs(grid.count(layer.block, f"{key}.block"))
        if not len(runs):
            raise InputError(
                f"{key}.block: {format_duration(layer.block)} is longer than the day "
                f"({format_duration(len(grid) * grid.interval)}). Shorten it."
            )
        runs = runs[usable[runs].all(axis=1)]
        blocks = np.zeros((len(runs), len(grid)), dtype=bool)
        np.put_along_axis(blocks, runs, True, axis=1)
        if usable.any() and not len(runs):
            notes.append(f"{key}: no block fits inside both its window and the day, so it is not used.")
        usable = blocks.sum(axis=0) > 0
    is_up = isinstance(layer, UpLayer)
    return LayerTerms(
        name=layer.name,
        direction=1 if is_up else -1,
        price=wage + layer.premium if isinstance(layer, UpLayer) else wage - layer.cost,
        ceiling=np.where(usable, np.inf if layer.max_agents is None else layer.max_agents, 0.0),
        max_share=layer.max_share,
        max_hours=layer.max_hours,
        blocks=blocks,
        retainer=layer.retainer,
    )
