"""`[staff]` and `[[shift]]`: what can be scheduled in advance."""

from typing import Annotated, Self

from pydantic import model_validator

from flexstaff.errors import InputError
from flexstaff.instance.fields import (
    Amount,
    Clock,
    Count,
    Duration,
    Length,
    Name,
    NotEmpty,
    Positive,
    Section,
    Several,
)
from flexstaff.units import format_duration

FULL_WEEK = 40.0  # paid hours


class Staff(Section):
    wage: Annotated[Amount, Positive]
    max_agents: Amount | None = None
    fractional: bool = False
    hours_a_week: Annotated[Amount, Positive] | None = None


class Break(Section):
    """A break that starts at one of the times `after` the shift's start."""

    length: Length
    after: Annotated[tuple[Duration, ...], Several, NotEmpty]
    paid: bool = False


class Shift(Section):
    name: Name
    length: Length
    every: Length | None = None
    earliest: Clock | None = None
    latest: Clock | None = None
    breaks: Annotated[tuple[Break, ...], Several] = ()
    premium: Amount = 0.0
    min_agents: Count = 0
    max_agents: Count | None = None

    @model_validator(mode="after")
    def _terms_fit_together(self) -> Self:
        if self.max_agents is not None and self.min_agents > self.max_agents:
            raise InputError(f"min_agents ({self.min_agents}) is above max_agents ({self.max_agents}). Change one.")
        for pause in self.breaks:
            if max(pause.after) + pause.length > self.length:
                raise InputError(
                    f"a break of {format_duration(pause.length)} after {format_duration(max(pause.after))} runs "
                    f"past the shift's length of {format_duration(self.length)}. Start it earlier."
                )
        if sum(pause.length for pause in self.breaks) >= self.length:
            raise InputError("its breaks fill its whole length. Shorten them.")
        return self
