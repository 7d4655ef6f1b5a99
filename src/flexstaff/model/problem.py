"""One contract over the planned days, in arrays; and a first-stage decision for it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from flexstaff.arrays import Floats
from flexstaff.instance.contract import Contract, DownLayer, UpLayer
from flexstaff.instance.schema import Instance
from flexstaff.model.limits import Limit, Notice, limits_of
from flexstaff.model.second_stage import LayerTerms, SecondStage
from flexstaff.model.shifts import ShiftCounts, shift_counts
from flexstaff.scenarios.timeline import Timeline


@dataclass(frozen=True, eq=False)
class Schedule:
    """What is decided in advance."""

    staff: Floats  # in each interval
    on_shift: Floats  # in each column of `ShiftCounts`; empty with no shifts
    reserved: Floats  # [open day, layer]; 0 where the layer has no retainer

    @property
    def point(self) -> Floats:
        """All that the second stages depend on. Gradients and cuts are in this order."""
        return np.concatenate([self.staff, self.reserved.ravel()])

    def towards(self, other: "Schedule", step: float) -> "Schedule":
        return Schedule(
            self.staff + step * (other.staff - self.staff),
            self.on_shift + step * (other.on_shift - self.on_shift),
            self.reserved + step * (other.reserved - self.reserved),
        )


@dataclass(frozen=True, eq=False)
class Problem:
    timeline: Timeline
    wage: float
    fractional: bool
    max_agents: float | None
    shifts: ShiftCounts | None
    fee: float  # for each open day
    stages: tuple[SecondStage, ...]  # one for each open day
    risk_weight: float
    risk_level: float
    fixed_staff: Floats | None = None
    tilt: Floats | None = None  # a price on each entry of `Schedule.point`, which steers a search and is never paid
    notes: tuple[str, ...] = ()

    @property
    def layers(self) -> tuple[LayerTerms, ...]:
        return self.stages[0].layers

    @property
    def shortfall_penalty(self) -> float | None:
        return self.stages[0].shortfall_penalty

    @property
    def needs_lp(self) -> bool:
        """Whether a limit links the intervals of a day, so that no closed form corrects it."""
        return any(layer.links_intervals for layer in self.layers)

    @property
    def has_notice(self) -> bool:
        return bool(self.stages[0].leads)

    @property
    def retained(self) -> list[int]:
        """The positions of the layers that have a retainer."""
        return [index for index, layer in enumerate(self.layers) if layer.retainer is not None]

    @property
    def fees(self) -> float:
        return self.fee * len(self.stages)

    @property
    def nobody_reserved(self) -> Floats:
        return np.zeros((len(self.stages), len(self.layers)))

    @property
    def with_hindsight(self) -> "Problem":
        """The same problem with every notice ignored."""
        return self._without(lambda limit: isinstance(limit, Notice))

    @property
    def unlinked(self) -> "Problem":
        """The same problem without the limits that link intervals."""
        return self._without(lambda limit: limit.links_intervals)

    def _without(self, is_dropped: Callable[[Limit], bool]) -> "Problem":
        layers = tuple(
            replace(layer, limits=tuple(limit for limit in layer.limits if not is_dropped(limit)))
            for layer in self.layers
        )
        return replace(self, stages=tuple(replace(stage, layers=layers) for stage in self.stages))

    def scheduled_pay(self, schedule: Schedule) -> Floats:
        """For each open day. A shift is paid on the day on which it starts."""
        return self.wage * self.paid_hours(schedule) if self.shifts is None else self._by_day(self.shifts.pay, schedule)

    def paid_hours(self, schedule: Schedule) -> Floats:
        """The scheduled hours that are paid, for each open day."""
        if self.shifts is None:
            return np.array([self.timeline.hours * schedule.staff[each.span].sum() for each in self.stages])
        return self._by_day(self.shifts.paid_hours, schedule)

    def _by_day(self, each_agent: Floats, schedule: Schedule) -> Floats:
        assert self.shifts is not None
        totals = np.bincount(self.shifts.day, each_agent * schedule.on_shift, len(self.timeline.sizes))
        return np.asarray(totals[list(self.timeline.spans)], dtype=float)

    def retainer_pay(self, schedule: Schedule) -> Floats:
        """For each open day."""
        return np.asarray(schedule.reserved @ np.array([layer.retainer or 0.0 for layer in self.layers]))

    def fixed_costs(self, schedule: Schedule) -> Floats:
        """What each open day costs before any correction."""
        return self.fee + self.retainer_pay(schedule) + self.scheduled_pay(schedule)

    def first_stage_cost(self, schedule: Schedule) -> float:
        return float(self.fixed_costs(schedule).sum() + (0 if self.tilt is None else self.tilt @ schedule.point))


def build_problem(instance: Instance, contract: Contract, timeline: Timeline) -> Problem:
    wage = instance.staff.wage
    shifts = shift_counts(instance.shift, timeline, wage) if instance.shift else None
    layers = tuple(_layer_terms(layer, contract, wage) for layer in contract.layers)
    notes = list(shifts.notes if shifts else ())
    notes += [note for layer in layers for limit in layer.limits for note in limit.check(timeline)]
    if shifts is not None and (bare := ~shifts.reach).any():
        notes.append(f"No shift covers {timeline.describe(bare)}: calls there fall to the up layers, or go uncovered.")
    stages = tuple(
        SecondStage(timeline.day(number), span, wage, contract.shortfall_penalty, layers)
        for number, span in timeline.spans.items()
    )
    if instance.staff.fractional and stages[0].leads:
        notes.append("Orders with notice are in whole agents, so the plan is too, in spite of staff.fractional.")
    return Problem(
        timeline=timeline,
        wage=wage,
        fractional=instance.staff.fractional and not stages[0].leads,
        max_agents=instance.staff.max_agents,
        shifts=shifts,
        fee=contract.fee,
        stages=stages,
        risk_weight=instance.risk.weight if instance.risk else 0.0,
        risk_level=instance.risk.level if instance.risk else 0.0,
        notes=tuple(notes),
    )


def _layer_terms(layer: UpLayer | DownLayer, contract: Contract, wage: float) -> LayerTerms:
    direction, price = (1, wage + layer.premium) if isinstance(layer, UpLayer) else (-1, wage - layer.cost)
    path = f"contract.{contract.name}.{'up' if direction > 0 else 'down'}.{layer.name}"
    return LayerTerms(layer.name, direction, price, layer.retainer, limits_of(layer, path))
