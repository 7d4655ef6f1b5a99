"""`[service]`: how calls are handled, and the targets that fix the agents needed."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, PlainSerializer, PlainValidator, model_validator

from flexstaff.errors import InputError
from flexstaff.instance.fields import (
    BelowOne,
    Count,
    Duration,
    Keyword,
    Length,
    NotEmpty,
    Positive,
    Section,
    Several,
    Share,
    above_zero,
    one_or_each,
)
from flexstaff.units import format_duration, parse_duration

_PARAMETERS = {
    "exponential": {"mean"},
    "deterministic": {"mean"},
    "lognormal": {"mean", "sd"},
    "gamma": {"mean", "sd"},
    "hyperexponential": {"means", "weights"},
}


class Patience(Section):
    """How long callers wait before they hang up. `balk` is the share who leave at once rather than queue."""

    distribution: Annotated[
        Literal["exponential", "deterministic", "lognormal", "gamma", "hyperexponential"], Keyword
    ] = "exponential"
    mean: Length | None = None
    sd: Length | None = None
    means: Annotated[tuple[Length, ...], Several, NotEmpty] | None = None
    weights: Annotated[tuple[Share, ...], Several, NotEmpty] | None = None
    balk: Annotated[Share, BelowOne] = 0.0

    @model_validator(mode="after")
    def _has_its_parameters(self) -> Self:
        wanted = _PARAMETERS[self.distribution]
        given = {key for key in ("mean", "sd", "means", "weights") if getattr(self, key) is not None}
        if given != wanted:
            raise InputError(
                f"{self.distribution} patience takes {' and '.join(sorted(wanted))}, but has "
                f"{' and '.join(sorted(given)) or 'none'}. Give just those, or another distribution."
            )
        if self.means and self.weights and (len(self.means) != len(self.weights) or abs(sum(self.weights) - 1) > 1e-6):
            raise InputError("give one weight for each of the means, adding up to 1.")
        return self


def _patience_table(value: Any) -> Any:
    return (
        value if isinstance(value, Mapping | Patience) else {"mean": format_duration(above_zero(parse_duration(value)))}
    )


def _format_handle_time(value: float | tuple[float, ...]) -> str | list[str]:
    return [format_duration(each) for each in value] if isinstance(value, tuple) else format_duration(value)


HandleTime = Annotated[
    float | tuple[float, ...],
    PlainValidator(one_or_each(lambda value: above_zero(parse_duration(value)))),
    PlainSerializer(_format_handle_time),
]


class Service(Section):
    """The queue and its targets. Every target given must hold."""

    handle_time: HandleTime | None = None
    patience: Annotated[Patience, BeforeValidator(_patience_table)] | None = None
    level: Annotated[Share, Positive, BelowOne] | None = None
    within: Duration | None = None
    definition: Annotated[Literal["virtual", "queue", "answered"], Keyword] = "virtual"
    max_asa: Length | None = None
    max_abandon: Annotated[Share, Positive, BelowOne] | None = None
    max_occupancy: Annotated[Share, Positive] | None = None
    min_agents: Count = 0
    shrinkage: Annotated[Share, BelowOne] = 0.0

    @property
    def has_target(self) -> bool:
        return any(target is not None for target in (self.level, self.max_asa, self.max_abandon, self.max_occupancy))

    @model_validator(mode="after")
    def _targets_make_sense(self) -> Self:
        if self.level is not None and self.within is None:
            raise InputError('level needs within, the time to answer in. Add within = "20s", say.')
        if self.max_abandon is not None and self.patience is None:
            raise InputError('max_abandon needs patience: without it nobody hangs up. Add patience = "5min", say.')
        return self
