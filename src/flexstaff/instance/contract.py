"""`[[contract]]`: the layers of flexibility that correct the plan on the day."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from flexstaff.errors import InputError
from flexstaff.instance.fields import Amount, Duration, Length, Name, Section, Share, Window, as_list, format_window
from flexstaff.instance.workforce import TeamTerms
from flexstaff.units import DAY, format_duration, time_of_day


def with_names(items: Any, kind: str) -> list[Any]:
    """Items without a name are called "up 1", "up 2" and so on."""
    return [
        {"name": f"{kind} {position}", **item} if isinstance(item, Mapping) else item
        for position, item in enumerate(as_list(items), start=1)
    ]


def named(kind: str) -> BeforeValidator:
    return BeforeValidator(lambda items: with_names(items, kind))


def check_distinct(names: Iterable[str], kind: str) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise InputError(f'{count} {kind}s are named "{name}". Give each its own name.')


class Layer(Section):
    """The limits that up and down layers share."""

    name: Name
    max_agents: Amount | None = None
    max_share: Share | None = None
    window: Window | None = None
    max_hours: Amount | None = None
    block: Length | None = None
    retainer: Amount | None = None
    notice: Duration | None = None
    team: Name | None = None  # that its agents join or leave

    @property
    def is_unlimited(self) -> bool:
        """Whether it gives any number of agents, at any time and at once."""
        return all(getattr(self, key) is None for key in Layer.model_fields if key not in ("name", "team"))

    @model_validator(mode="after")
    def _block_fits_window(self) -> Self:
        if self.block and self.window and self.block > (time_of_day(self.window[1] - self.window[0]) or DAY):
            raise InputError(
                f"block ({format_duration(self.block)}) is longer than window ({format_window(self.window)}). "
                "Shorten the block or widen the window."
            )
        return self


class UpLayer(Layer):
    """Agents added on the day, at the wage plus `premium` an hour."""

    premium: Amount


class DownLayer(Layer):
    """Agents released on the day, who still cost `cost` an hour."""

    cost: Amount


class Contract(Section):
    name: Name
    fee: Amount = 0.0
    shortfall_penalty: Amount | None = None
    up: Annotated[tuple[UpLayer, ...], named("up")] = ()
    down: Annotated[tuple[DownLayer, ...], named("down")] = ()
    team: dict[Name, TeamTerms] | None = None  # in place of those teams' own terms

    @property
    def layers(self) -> tuple[UpLayer | DownLayer, ...]:
        return self.up + self.down

    @property
    def layer_paths(self) -> dict[str, UpLayer | DownLayer]:
        """The layers by their keys in the instance."""
        return {f"contract.{self.name}.{'up' if x in self.up else 'down'}.{x.name}": x for x in self.layers}

    @model_validator(mode="after")
    def _names_differ(self) -> Self:
        check_distinct((layer.name for layer in self.layers), "layer")
        return self

    @property
    def covers_any_day(self) -> bool:
        """Whether every missing agent can be either added or given a price."""
        return self.shortfall_penalty is not None or any(layer.is_unlimited for layer in self.up)

    def clashes_with(self, wage: float) -> Iterator[str]:
        """Prices that contradict the wage."""
        for path, layer in self.layer_paths.items():
            if isinstance(layer, DownLayer) and layer.cost > wage:
                yield (
                    f"{path}.cost: {layer.cost:g} is above the wage ({wage:g}), so a released agent would cost more "
                    "than an idle one. Lower it, or remove the layer."
                )
        if self.shortfall_penalty is not None and self.shortfall_penalty < wage:
            yield (
                f"contract.{self.name}.shortfall_penalty: {self.shortfall_penalty:g} is below the wage ({wage:g}), "
                "so scheduling nobody would be cheapest. Raise it to the wage or more."
            )
