"""`[service]`: how calls are handled, and the targets that fix the agents needed."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import AfterValidator, BeforeValidator, PlainSerializer, PlainValidator, model_validator

from flexstaff.errors import InputError
from flexstaff.instance.fields import (
    Amount,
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
    one_or_each,
    parse_amount,
    parse_keyword,
    parse_length,
)
from flexstaff.units import format_duration

Definition = Literal["virtual", "queue", "answered", "answered_of_waiting"]
OF_ANSWERED = ("answered", "answered_of_waiting")  # under these, only a call that is answered has a wait
_MOST_CONCURRENCY = 100  # far above any real desk, so more is a slip
_MOST_HANDLE_TIME_CV = 10  # likewise: more is a percentage without its sign, or a number of seconds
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
    return value if isinstance(value, Mapping | Patience) else {"mean": format_duration(parse_length(value))}


def _as_text(value: float | tuple[float, ...]) -> str | list[str]:
    return [format_duration(each) for each in value] if isinstance(value, tuple) else format_duration(value)


HandleTime = Annotated[float | tuple[float, ...], PlainValidator(one_or_each(parse_length)), PlainSerializer(_as_text)]


def _chats_at_once(value: float) -> float:
    if not 1 <= value <= _MOST_CONCURRENCY:
        raise InputError(
            f"{value:g} is not between 1 and {_MOST_CONCURRENCY}. Give the chats that an agent holds at once, like 2.5."
        )
    return value


def _parse_handle_time_cv(value: Any) -> float:
    is_percentage = isinstance(value, str) and value.strip().endswith("%")
    cv = parse_amount(value.strip()[:-1].strip()) / 100 if is_percentage else parse_amount(value)
    if cv > _MOST_HANDLE_TIME_CV:
        raise InputError(
            f"{value} is above {_MOST_HANDLE_TIME_CV}. Give the standard deviation divided by the mean, like 0.8."
        )
    return cv


def _parse_definition(value: Any) -> Any:
    return next((name for name in get_args(Definition) if parse_keyword(name) == parse_keyword(value)), value)


class Service(Section):
    """The queue and its targets. Every target given must hold."""

    handle_time: HandleTime | None = None
    patience: Annotated[Patience, BeforeValidator(_patience_table)] | None = None
    level: Annotated[Share, Positive, BelowOne] | None = None
    within: Duration | None = None
    definition: Annotated[Definition, BeforeValidator(_parse_definition)] = "virtual"
    max_asa: Length | None = None
    max_abandon: Annotated[Share, Positive, BelowOne] | None = None
    max_occupancy: Annotated[Share, Positive] | None = None
    min_agents: Count = 0
    shrinkage: Annotated[Share, BelowOne] = 0.0
    # These default to None so that they stay out of the saved inputs of an instance that does not use them.
    concurrency: Annotated[Amount, AfterValidator(_chats_at_once)] | None = None
    handle_time_cv: Annotated[float, BeforeValidator(_parse_handle_time_cv)] | None = None
    days_met: Annotated[Share, Positive, BelowOne] | None = None
    lagged_load: bool | None = None

    @property
    def places_per_agent(self) -> float:
        """The calls or chats that one agent on the phones can hold at once."""
        return self.concurrency or 1.0

    @property
    def has_target(self) -> bool:
        return any(target is not None for target in (self.level, self.max_asa, self.max_abandon, self.max_occupancy))

    @model_validator(mode="after")
    def _targets_make_sense(self, info: Any) -> Self:
        if info.context:  # shared by queues, and checked with each one's own keys
            return self
        if self.level is not None and self.within is None:
            raise InputError('level needs within, the time to answer in. Add within = "20s", say.')
        if self.days_met is not None and self.level is None:
            raise InputError(
                'days_met needs level, the service level to meet. Add level = "80%" and within = "20s", say.'
            )
        if self.max_abandon is not None and self.patience is None:
            raise InputError('max_abandon needs patience: without it nobody hangs up. Add patience = "5min", say.')
        return self
