"""What a plan must achieve: pay a penalty, cover the demand, or keep a promise."""

from flexstaff.instance.schema import Instance
from flexstaff.planning.goals.goal import Goal
from flexstaff.planning.goals.kinds import Cover, Penalty, Promise

__all__ = ["Goal", "goal_of"]


def goal_of(instance: Instance) -> Goal:
    if instance.service.days_met is not None:
        return Promise(instance.service.days_met)
    return Penalty() if instance.has_contract else Cover()
