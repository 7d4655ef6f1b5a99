"""Playing a schedule through many scenarios, and how far the average can be trusted."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from flexstaff.arrays import Floats, Ints
from flexstaff.model.problem import Problem, Schedule
from flexstaff.ordering.replay import corrections
from flexstaff.scenarios.period import Period, Scenarios, Stream
from flexstaff.scenarios.rates import weighted_quantile
from flexstaff.solving.corrections import corrected
from flexstaff.solving.pacing import affordable

BAD_DAY = 0.95
DEAREST = 1000  # wages: the highest price that is put on a missing agent
_REPLICATIONS = 16
_FEWEST_DAYS, _MOST_DAYS = 128, 1024  # in a replication
_LONG_DAY = 64  # intervals; the linear programme of a longer one takes so long that half as many are solved
_DAYS_IN_HASTE = 8  # the same, when time has run out
_ENOUGH_CELLS = 500_000
_ENOUGH_COUNTS = 4096  # given scenarios are repeated up to about this many, each time with other Poisson counts
_FEW = 1024
_NOTHING = 1e-6  # agents


@dataclass(frozen=True, eq=False)
class TrialDays:
    """The scenarios that plans are priced on, in `replications` independent runs of equal length (1: exact)."""

    scenarios: Scenarios
    replications: int
    in_sample: bool

    def first_few(self, count: int = _FEW) -> Ints:
        """The scenarios of enough whole runs to tell two plans apart; all of them where they were given."""
        size = len(self.scenarios)
        run = size // self.replications
        return np.arange(size if self.in_sample or size <= count else max(count // run, 1) * run)

    def mean(self, values: Floats) -> float:
        return float(self.scenarios.weights @ values)

    def ci95(self, values: Floats) -> tuple[float, float]:
        """The 95% interval of the mean. Quasi-random points are not independent, so it is read off whole runs."""
        runs = (values * self.scenarios.weights).reshape(self.replications, -1).sum(axis=1) * self.replications
        margin = student_margin(runs, 0.975)
        return self.mean(values) - margin, self.mean(values) + margin

    def quantile(self, values: Floats, level: float) -> float:
        return float(weighted_quantile(values, self.scenarios.weights, level))

    def day_quantile(self, values: Floats, level: float) -> float:
        """The quantile over single days, of `values[scenario, day]`."""
        weights = np.repeat(self.scenarios.weights, values.shape[1]) / values.shape[1]
        return float(weighted_quantile(values.ravel(), weights, level))


def student_margin(values: Floats, level: float) -> float:
    """How far above the mean of independent values its `level` confidence limit lies."""
    if len(values) < 2:
        return 0.0
    return float(special.stdtrit(len(values) - 1, level) * values.std(ddof=1) / np.sqrt(len(values)))


def trial_days(
    period: Period, *problems: Problem, stream: Stream = Stream.FRESH, few: bool = False, seconds: float = math.inf
) -> TrialDays:
    """Fresh scenarios where there is a distribution to draw them from; otherwise the given ones.

    Fewer are drawn if pricing a plan on them would take more than `seconds`.
    """
    if period.can_be_sampled:
        count = _FEWEST_DAYS if few or any(problem.needs_lp for problem in problems) else _MOST_DAYS
        while count > _FEWEST_DAYS and count * _REPLICATIONS * len(period.timeline) > _ENOUGH_CELLS:
            count //= 2
        if any(each.needs_lp and not each.has_notice and max(each.timeline.sizes) > _LONG_DAY for each in problems):
            count //= 2
        for problem in problems:
            most = affordable(problem, period.scenarios, count * _REPLICATIONS, seconds)
            while count > _DAYS_IN_HASTE and count * _REPLICATIONS > most:
                count //= 2
        return TrialDays(period.sample(count, stream, range(_REPLICATIONS)), _REPLICATIONS, in_sample=False)
    return _given_days(period, stream, has_notice=any(each.has_notice for each in problems))


def _given_days(period: Period, stream: Stream, *, has_notice: bool) -> TrialDays:
    given = replace(period.scenarios, seed=(period.instance.scenarios.seed, int(stream)))
    # Scenarios of equal weight are taken for a sample of days, and others for the whole distribution.
    is_sample, numbers = period.is_given and np.ptp(given.weights) < 1e-12, np.arange(len(given))
    repeats = _ENOUGH_COUNTS // len(given) if len(given) > 1 and has_notice else 0
    if repeats < 2:
        return TrialDays(given, len(given) if is_sample else 1, period.is_given)
    if is_sample:
        return TrialDays(given.subset(np.repeat(numbers, repeats)), len(given), in_sample=True)
    runs = min(repeats, _REPLICATIONS)
    return TrialDays(given.subset(np.tile(numbers, repeats // runs * runs)), runs, in_sample=True)


def hindsight_costs(problem: Problem, schedule: Schedule, scenarios: Scenarios) -> Floats:
    """Each [scenario, open day] of a problem without notice, with its penalty whether or not that is money."""
    return problem.fixed_costs(schedule) + np.column_stack(
        [day.cost for day in corrected(problem, schedule, scenarios.required)]
    )


@dataclass(frozen=True, eq=False)
class Usage:
    """How many agents something takes: a layer, idleness or a shortfall."""

    agents: Floats  # [interval], expected
    chance: Floats  # [interval], of any at all
    daily_chance: float  # of any at all in a day

    @classmethod
    def of(cls, agents: Floats, weights: Floats) -> "Usage":
        """From one day's `agents[scenario, interval]`."""
        some = agents > _NOTHING
        return cls(weights @ (agents * some), np.minimum(weights @ some, 1), min(float(weights @ some.any(axis=1)), 1))

    @classmethod
    def joined(cls, days: list["Usage"]) -> "Usage":
        agents, chance = np.concatenate([day.agents for day in days]), np.concatenate([day.chance for day in days])
        return cls(agents, chance, float(np.mean([day.daily_chance for day in days])))


@dataclass(frozen=True, eq=False)
class Pricing:
    """A schedule over some scenarios, with its corrections."""

    by_day: Floats  # [scenario, open day]: the whole cost
    unpaid: Floats  # the part of that which is no cash: the penalty
    present: Floats  # [scenario, interval]: the agents on the phones after the corrections
    layers: list[Usage]
    idle: Usage
    uncovered: Usage
    short: Usage  # required beyond those scheduled

    @property
    def day_costs(self) -> Floats:
        """Each scenario's cost over all its days."""
        return np.asarray(self.by_day.sum(axis=1))

    @property
    def paid(self) -> Floats:
        """The cash, as [scenario, open day]."""
        return self.by_day - self.unpaid


def price(period: Period, problem: Problem, schedule: Schedule, scenarios: Scenarios) -> Pricing:
    by_day, present = np.zeros((len(scenarios), 1)) + problem.fixed_costs(schedule), np.empty_like(scenarios.required)
    layers: list[list[Usage]] = [[] for _ in problem.layers]
    for number, (day, stage) in enumerate(zip(period.days, problem.stages, strict=True)):
        staff = schedule.staff[stage.span]
        use = corrections(day, stage, staff, schedule.reserved[number], scenarios)
        by_day[:, number] += stage.cost(staff, use, scenarios.required[:, stage.span], problem.penalty).sum(axis=1)
        present[:, stage.span] = stage.present(staff, use)
        for days, agents in zip(layers, use, strict=True):
            days.append(Usage.of(agents, scenarios.weights))

    def usage(agents: Floats) -> Usage:
        return Usage.joined([Usage.of(agents[:, stage.span], scenarios.weights) for stage in problem.stages])

    missing, wishes = scenarios.required - present, problem.workforce.wishes(schedule.on_shift) / len(problem.stages)
    uncovered = np.add.reduceat(np.maximum(missing, 0), [stage.span.start for stage in problem.stages], axis=1)
    return Pricing(
        by_day=by_day,
        unpaid=problem.penalty * problem.timeline.hours * uncovered + wishes,
        present=present,
        layers=[Usage.joined(days) for days in layers],
        idle=usage(-missing),
        uncovered=usage(missing),
        short=usage(scenarios.required - schedule.staff),
    )


def going_price(period: Period, problem: Problem, schedule: Schedule, scenarios: Scenarios) -> float:
    """What more agents would cost for each missing agent-hour that they spare: the penalty that the plan implies."""
    plain = replace(problem.without_shifts, penalty=0.0)
    staffs = (np.maximum(schedule.staff + side * (schedule.staff > 0), 0) for side in (-1, 1))
    fewer, more = (price(period, plain, replace(schedule, staff=staff), scenarios) for staff in staffs)
    spared = problem.timeline.hours * (fewer.uncovered.agents - more.uncovered.agents).sum()
    extra = scenarios.weights @ (more.day_costs - fewer.day_costs)
    return float(np.clip(extra / max(spared, _NOTHING), problem.wage, DEAREST * problem.wage))


def perfect_information_costs(problem: Problem, required: Floats) -> Floats:
    """Each scenario's cost if exactly the required agents could be had at the wage."""
    return np.asarray(problem.fees + problem.wage * problem.timeline.hours * required.sum(axis=-1))
