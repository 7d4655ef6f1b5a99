"""One contract over the planned days, in arrays; and a first-stage decision for it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from flexstaff.arrays import Floats
from flexstaff.instance.contract import Contract, DownLayer, UpLayer
from flexstaff.instance.schema import Instance, teams_of
from flexstaff.instance.teams import Team
from flexstaff.model.limits import Limit, Notice, limits_of
from flexstaff.model.people.workforce import People
from flexstaff.model.second_stage import LayerTerms, SecondStage
from flexstaff.model.shifts.workforce import Shifts
from flexstaff.model.teams import TeamPeople, Teams
from flexstaff.model.workforce import WHOLE, AnyHours, Staffing, Workforce
from flexstaff.scenarios.timeline import Timeline


@dataclass(frozen=True, eq=False)
class Schedule:
    """What is decided in advance."""

    staff: Floats  # in each interval
    on_shift: Floats  # in each column of the workforce
    reserved: Floats  # [open day, layer]; 0 where the layer has no retainer

    def is_staffed_as(self, other: "Schedule") -> bool:
        """Whether both have the same agents on the phones and reserved, and so the same corrections."""
        return np.array_equal(self.staff, other.staff) and np.array_equal(self.reserved, other.reserved)

    def halfway_to(self, other: "Schedule") -> "Schedule":
        return Schedule(
            *((own + theirs) / 2 for own, theirs in zip(vars(self).values(), vars(other).values(), strict=True))
        )


@dataclass(frozen=True, eq=False)
class Steering:
    """Prices on a schedule that steer a search, and are never paid."""

    per_staff: Floats
    per_reserved: Floats


@dataclass(frozen=True, eq=False)
class Problem:
    timeline: Timeline
    wage: float
    fractional: bool
    max_agents: float | None
    workforce: Workforce
    fee: float  # for each open day
    stages: tuple[SecondStage, ...]  # one for each open day
    risk_weight: float
    risk_level: float
    penalty: float  # the money that a missing agent-hour costs; the stages have the price that corrections follow
    min_agents: Floats | float = 0.0  # scheduled, in each interval
    fixed_staff: Floats | None = None
    fixed_counts: Floats | None = None  # NaN where a column is free
    steering: Steering | None = None
    notes: tuple[str, ...] = ()

    @property
    def layers(self) -> tuple[LayerTerms, ...]:
        return self.stages[0].layers

    @property
    def shortfall_price(self) -> float | None:
        return self.stages[0].shortfall_price

    def with_shortfall_price(self, price: float | None) -> "Problem":
        return replace(self, stages=tuple(replace(stage, shortfall_price=price) for stage in self.stages))

    @property
    def without_shifts(self) -> "Problem":
        return replace(self, workforce=AnyHours(self.timeline, self.wage), fixed_counts=None)

    @property
    def without_layers(self) -> "Problem":
        return replace(self, stages=tuple(replace(stage, layers=(), unused=()) for stage in self.stages))

    @property
    def staff_range(self) -> Floats:
        """The fewest agents that each interval may have scheduled, and the most."""
        if self.fixed_staff is not None:
            return np.array([self.fixed_staff, self.fixed_staff])
        most, nobody = np.inf if self.max_agents is None else self.max_agents, np.zeros(len(self.timeline))
        return np.array([nobody + self.min_agents, nobody + (most if self.fractional else np.floor(most))])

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
        layers = tuple(replace(x, limits=tuple(each for each in x.limits if not is_dropped(each))) for x in self.layers)
        return replace(self, stages=tuple(replace(stage, layers=layers) for stage in self.stages))

    def within_teams(self, staff: Floats, reserved: Floats) -> "Problem":
        """For a plan with this `staff[team, interval]`. A team's down layers share its agents, in their order."""
        stages = []
        for stage, own in zip(self.stages, reserved, strict=True):
            left, in_teams = staff[:, stage.span].copy(), stage.capacity(staff[:, stage.span].sum(axis=0), own).agents
            for layer, most in zip(stage.layers, in_teams, strict=True):
                if layer.direction < 0:
                    most[:] = np.minimum(most, left[layer.team])
                    left[layer.team] -= most
            stages.append(replace(stage, in_teams=in_teams))
        return replace(self, stages=tuple(stages))

    def scheduled_pay(self, schedule: Schedule) -> Floats:
        """For each open day."""
        return self.workforce.paid(Staffing(schedule.staff, schedule.on_shift))[1][list(self.timeline.spans)]

    def paid_hours(self, schedule: Schedule) -> Floats:
        """The scheduled hours that are paid, for each open day."""
        return self.workforce.paid(Staffing(schedule.staff, schedule.on_shift))[0][list(self.timeline.spans)]

    def retainer_pay(self, schedule: Schedule) -> Floats:
        """For each open day."""
        return np.asarray(schedule.reserved @ np.array([layer.retainer or 0.0 for layer in self.layers]))

    def fixed_costs(self, schedule: Schedule) -> Floats:
        """What each open day costs before any correction. Broken wishes are shared among the days."""
        wishes = self.workforce.wishes(schedule.on_shift) / len(self.stages)
        return self.fee + wishes + self.retainer_pay(schedule) + self.scheduled_pay(schedule)

    def first_stage_cost(self, schedule: Schedule) -> float:
        cost = self.fixed_costs(schedule).sum()
        if self.steering is not None:
            cost += self.steering.per_staff @ schedule.staff + (self.steering.per_reserved * schedule.reserved).sum()
        return float(cost)

    def rounded(self, schedule: Schedule) -> Schedule | None:
        """A feasible schedule near one that may have fractions of agents; None where rounding breaks a limit."""
        staffing, (least, most) = Staffing(schedule.staff, schedule.on_shift), self.staff_range
        is_settled = self.fractional or (self.fixed_staff is not None and not self.workforce.size)
        for staff, on_shift in [staffing] if is_settled else self.workforce.rounded(staffing):
            if ((least - WHOLE <= staff) & (staff <= most + WHOLE)).all():
                return Schedule(staff, on_shift, schedule.reserved if self.fractional else schedule.reserved.round())
        return None

    def guessed(self, wanted: Floats) -> Schedule | None:
        """A feasible schedule with about the `wanted` agents, found without a solver; or None."""
        guesses = self.workforce.guessed(wanted.clip(*self.staff_range))
        return next(filter(None, (self.rounded(Schedule(*each, self.nobody_reserved)) for each in guesses)), None)


def build_problem(instance: Instance, contract: Contract, timeline: Timeline) -> Problem:
    wage, teams = instance.staff.wage, teams_of(instance, contract)
    workforce: Workforce = AnyHours(timeline, wage)
    if instance.queue:
        is_named = bool(instance.staff.people)
        workforce = TeamPeople(teams, instance, timeline) if is_named else Teams(teams, instance.shift, timeline, wage)
    elif instance.shift:
        workforce = People(instance, timeline) if instance.staff.people else Shifts(instance.shift, timeline, wage)
    layers = tuple(_layer_terms(layer, path, wage, teams) for path, layer in contract.layer_paths.items())
    notes = list(workforce.notes)
    notes += [note for layer in layers for limit in layer.limits for note in limit.check(timeline)]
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
        workforce=workforce,
        fee=contract.fee,
        stages=stages,
        risk_weight=instance.risk.weight if instance.risk else 0.0,
        risk_level=instance.risk.level if instance.risk else 0.0,
        penalty=contract.shortfall_penalty or 0.0,
        notes=tuple(notes),
    )


def _layer_terms(layer: UpLayer | DownLayer, path: str, wage: float, teams: list[Team]) -> LayerTerms:
    team = [each.name for each in teams].index(layer.team) if layer.team else 0
    wage += (teams[team].premium or 0) if teams else 0
    direction, price = (1, wage + layer.premium) if isinstance(layer, UpLayer) else (-1, wage - layer.cost)
    return LayerTerms(layer.name, direction, price, layer.retainer, limits_of(layer, path), team)
