"""Cost along each thing that a study varies, and where the best contract changes."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from flexstaff.arrays import Floats
from flexstaff.batches.study.runs import Design
from flexstaff.batches.study.schema import shown
from flexstaff.batches.study.sources import Source

_TIE = 1e-9  # costs this close, as a share, are equal
INSTANCE_AXIS, DATE_AXIS, FIRST_KEY_AXIS = range(3)  # of `Family.costs`

Value = str | float


@dataclass(frozen=True)
class Axis:
    name: str
    values: tuple[Value, ...]

    @property
    def is_numeric(self) -> bool:
        return all(isinstance(value, int | float) for value in self.values)


@dataclass(frozen=True)
class Change:
    """Between two neighbouring values, another contract becomes the cheapest."""

    before: Value
    after: Value
    old: str
    new: str
    crossing: float | None  # where straight lines between the two would meet


@dataclass(frozen=True, eq=False)
class Sweep:
    """Costs along one axis, as `costs[value, contract]`.

    Each is a mean over the settings of the other axes in which no run failed: `used` of the `possible` ones.
    """

    axis: Axis
    contracts: tuple[str, ...]
    costs: Floats
    used: int
    possible: int

    @property
    def best(self) -> list[int | None]:
        """The cheapest contract at each value. A tie is no change."""
        tied = [np.flatnonzero(row <= np.nanmin(row, initial=np.inf) * (1 + _TIE)).tolist() for row in self.costs]
        best: list[int | None] = []
        leader = None
        for at, cheapest in enumerate(tied):
            if cheapest and leader not in cheapest:
                leader = max(cheapest, key=lambda contract: _lead(contract, tied[at:]))
            best.append(leader if cheapest else None)
        return best

    def changes(self) -> list[Change]:
        known = [(at, best) for at, best in enumerate(self.best) if best is not None]
        changes = []
        for (left, old), (right, new) in itertools.pairwise(known):
            if old == new:
                continue
            before, after, crossing = self.axis.values[left], self.axis.values[right], None
            behind, ahead = self.costs[[left, right], new] - self.costs[[left, right], old]
            if self.axis.is_numeric and behind > ahead:
                crossing = float(before) + (float(after) - float(before)) * float(behind / (behind - ahead))
            changes.append(Change(before, after, self.contracts[old], self.contracts[new], crossing))
        return changes


def _lead(contract: int, tied: Sequence[Sequence[int]]) -> int:
    return len(list(itertools.takewhile(lambda cheapest: contract in cheapest, tied)))


@dataclass(frozen=True, eq=False)
class Family:
    """Instances with the same contracts: `costs[instance, date, *grid, contract]`, NaN where a run failed."""

    axes: tuple[Axis, ...]
    contracts: tuple[str, ...]
    costs: Floats

    @property
    def varied(self) -> list[int]:
        """The axes with more than one value, the grid's first."""
        return [
            at
            for at in (*range(FIRST_KEY_AXIS, len(self.axes)), DATE_AXIS, INSTANCE_AXIS)
            if len(self.axes[at].values) > 1
        ]

    def along(self, axis: int) -> Sweep:
        return _sweep(self.axes[axis], self.contracts, np.moveaxis(self.costs, axis, -2))

    def in_detail(self, axis: int) -> Iterator[tuple[list[tuple[str, Value]], Sweep]]:
        """A sweep along a key of the grid for each instance and setting of the other keys, averaged over dates."""
        others = [each for at, each in enumerate(self.axes) if at not in (DATE_AXIS, axis)]
        costs = np.moveaxis(self.costs, (DATE_AXIS, axis), (-3, -2))
        for index in np.ndindex(costs.shape[:-3]):
            pairs = zip(others, index, strict=True)
            setting = [(other.name, other.values[at]) for other, at in pairs if len(other.values) > 1]
            yield setting, _sweep(self.axes[axis], self.contracts, costs[index])


def _sweep(axis: Axis, contracts: tuple[str, ...], costs: Floats) -> Sweep:
    costs = costs.reshape(-1, *costs.shape[-2:])
    # Like with like: a point that lacked a busy day would look cheap.
    failed = np.isnan(costs)
    whole = ~(failed & ~failed.all(axis=0)).any(axis=(1, 2))
    means = costs[whole].mean(axis=0) if whole.any() else np.full(costs.shape[1:], np.nan)
    if axis.is_numeric:
        order = np.argsort(axis.values)
        axis, means = Axis(axis.name, tuple(axis.values[at] for at in order)), means[order]
    return Sweep(axis, contracts, means, int(whole.sum()), len(costs))


def families(design: Design, costs: Floats) -> list[Family]:
    """Group the runs' costs by their instances' contracts. An instance whose runs all failed is left out."""
    shape = (len(design.dates), *map(len, design.grid.values()))
    grouped: dict[tuple[str, ...], dict[Source, Floats]] = {}
    for source, group in itertools.groupby(enumerate(design.runs), key=lambda pair: pair[1].source):
        positions = [position for position, _ in group]
        own = costs[positions].reshape(*shape, -1)
        contracts = tuple(design.runs[at].contract or "Expected cost" for at in positions[: own.shape[-1]])
        if not np.isnan(own).all():
            grouped.setdefault(contracts, {})[source] = own
    shared = [
        Axis("date", tuple(map(str, design.dates))),
        *(Axis(key, tuple(map(shown, values))) for key, values in design.grid.items()),
    ]
    return [
        Family(
            (Axis("instance", tuple(each.label for each in members)), *shared), contracts, np.stack([*members.values()])
        )
        for contracts, members in grouped.items()
    ]
