"""What a plan must achieve: pay a penalty, cover the demand, reach the targets on average, or keep a promise."""

from flexstaff.instance.contract import Contract
from flexstaff.instance.schema import Instance
from flexstaff.planning.goals.goal import Goal
from flexstaff.planning.goals.kinds import Average, Cover, Penalty, Promise

__all__ = ["Goal", "goal_of"]


class EveryQueue(Goal):
    """Its plans are found and judged in `planning.teams`."""

    aim, minds_shortfall = "meets every queue's targets", False


def goal_of(instance: Instance, contract: Contract | None = None) -> Goal:
    """The goal under a contract of the instance, by default its first."""
    if instance.queue:
        return EveryQueue()
    if instance.service.days_met is not None:
        return Promise(instance.service.days_met)
    if (contract or instance.contract[0]).covers_any_day:
        return Penalty()
    return Average() if instance.demand.required is None else Cover()
