"""`[[queue]]` and `[[team]]`: kinds of call, and the agents who know them."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import ConfigDict, model_validator

from flexstaff.errors import InputError, suggest
from flexstaff.instance.demand import SOURCE_KEYS, Demand
from flexstaff.instance.fields import Length, Name, NotEmpty, Section, Several
from flexstaff.instance.overrides import apply_overrides
from flexstaff.instance.service import Service
from flexstaff.instance.workforce import TeamTerms

TIME_KEYS = ("interval", "start", "times", "cyclic", "date", "days", "intervals_each_day")
_OF_THE_CENTRE = {"queue_correlation", "day_correlation", "min_agents", "shrinkage"}


class CallQueue(Section):
    """Its other keys stand in place of those of `[demand]` and `[service]`, and are checked as those are."""

    model_config = ConfigDict(extra="allow")

    name: Name
    priority: int = 0

    @model_validator(mode="after")
    def _keys_are_known(self) -> Self:
        known = [*CallQueue.model_fields, *Service.model_fields, *Demand.model_fields]
        for key in self.model_extra or ():
            if key not in known:
                raise InputError(f"{key}: unknown key. {suggest(key, known)}")
            if key in _OF_THE_CENTRE:
                raise InputError(f"{key} holds for all queues together. Move it to [demand] or [service].")
        return self

    def alone(self, shared: Mapping[str, Any]) -> dict[str, Any]:
        """The keys of an instance of this queue only, from the `shared` tables `demand` and `service`."""
        own = {key: value for key, value in (self.model_extra or {}).items() if value is not None}
        changes = {f"{'service' if key in Service.model_fields else 'demand'}.{key}": own[key] for key in own}
        if not own.keys() & {*SOURCE_KEYS, "queue"}:
            if not shared["demand"].keys() & {"file", "history"}:
                raise InputError("has no calls. Give it calls, or give [demand] a file or history of all the queues.")
            changes["demand.queue"] = self.name
        elif own.keys() & {"file", "history", "total"}:  # its table has its own times
            changes = {"demand.start": None, "demand.times": None} | changes
        return apply_overrides(shared, changes | {"demand.queue_correlation": None})


class Team(TeamTerms):
    name: Name
    queues: Annotated[tuple[Name, ...], Several, NotEmpty]
    helps: Annotated[tuple[Name, ...], Several] | None = None
    shifts: Annotated[tuple[Name, ...], Several, NotEmpty] | None = None
    handle_time: dict[Name, Length] | None = None

    @property
    def known(self) -> tuple[str, ...]:
        """The queues whose calls it may take."""
        return (*self.queues, *(self.helps or ()))

    @model_validator(mode="after")
    def _times_are_of_its_queues(self) -> Self:
        for name in (self.handle_time or {}).keys() - set(self.known):
            raise InputError(f'handle_time names "{name}", which is none of its queues. {suggest(name, self.known)}')
        return self
