"""Putting together the queues of an instance, once each one's calls have been read."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from flexstaff.errors import InputError
from flexstaff.instance.demand import DEFAULT_QUEUE_CORRELATION
from flexstaff.instance.schema import Instance, build_instance, keys_of, source_of
from flexstaff.instance.teams import TIME_KEYS

_PRIOR_DAYS = 10  # the default correlation counts as so many days of history


def with_queues(instance: Instance, alone: Sequence[Instance], pasts: Sequence[pd.DataFrame]) -> Instance:
    """The instance with each queue's data written out. `pasts` are the past days of those that have a history."""
    keys, demands = keys_of(instance), [keys_of(each)["demand"] for each in alone]
    shared = {key: value for key, value in demands[0].items() if all(each.get(key) == value for each in demands)}
    size, _ = len(demands[0]["calls"]), shared.pop("calls", None)
    for queue, demand, own in zip(keys["queue"], demands, alone, strict=True):
        if (
            any(getattr(own.demand, x) != getattr(alone[0].demand, x) for x in TIME_KEYS)
            or len(demand["calls"]) != size
        ):
            raise InputError(
                f"queue.{queue['name']}: its days or intervals are not those of the other queues. Give all the same, "
                'with 0 where one has no calls; for a table, set demand.missing = "zero".'
            )
        for key in queue.keys() & type(own.demand).model_fields.keys():
            del queue[key]
        queue |= {key: value for key, value in demand.items() if key not in (*shared, "day_correlation")}
        if own.service.handle_time != instance.service.handle_time:
            queue["handle_time"] = keys_of(own)["service"]["handle_time"]
    if own_values := [each["day_correlation"] for each in demands if "day_correlation" in each]:
        shared["day_correlation"] = round(float(np.mean(own_values)), 3)
    shared["queue_correlation"] = _learned_correlation(pasts) if len(pasts) > 1 else DEFAULT_QUEUE_CORRELATION
    shared |= instance.demand.model_dump(include={"queue_correlation"}, exclude_none=True)
    return build_instance(keys | {"demand": shared}, source_of(instance))


def _learned_correlation(pasts: Sequence[pd.DataFrame]) -> float:
    """Of the queues' changes from one week to the next on ordinary days, less the luck of arrivals."""
    usual = [past[past["odd"] == ""].set_index("date")["calls"] for past in pasts]
    calls = pd.concat(usual, axis=1, join="inner").rename(index=pd.Timestamp) + 0.5
    changes = pd.DataFrame(np.log(calls / calls.shift(7, freq="D"))).dropna().to_numpy()
    moments, pairs = changes.T @ changes / max(len(changes), 1), np.triu_indices(len(pasts), 1)
    spreads = np.sqrt(np.maximum(moments.diagonal() - 2 * (1 / calls).mean().fillna(0).to_numpy(), 1e-9))
    seen = np.clip(moments[pairs].sum() / np.outer(spreads, spreads)[pairs].sum(), 0, 1)
    return round(float(np.average([seen, DEFAULT_QUEUE_CORRELATION], weights=[len(changes), _PRIOR_DAYS])), 3)
