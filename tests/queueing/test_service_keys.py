import pytest

import flexstaff
from flexstaff.instance.service import Service
from flexstaff.instance.validation import validated

TARGET = {"level": 0.8, "within": "20s"}


def test_unused_keys_stay_out_of_saved_inputs():
    saved = Service(**TARGET).model_dump(exclude_none=True)
    assert set(saved) == {"level", "within", "definition", "min_agents", "shrinkage"}


def test_keys_read_back_what_they_write():
    service = Service(concurrency="2.5", handle_time_cv="120%", days_met="90%", lagged_load=True, **TARGET)
    assert (service.concurrency, service.handle_time_cv, service.days_met) == (2.5, 1.2, 0.9)
    assert Service(**service.model_dump(mode="json", exclude_none=True)) == service


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"concurrency": 0.5}, "concurrency: 0.5 is not between 1 and 100"),
        ({"handle_time_cv": 80}, "handle_time_cv: 80 is above 10"),
        ({"handle_time_cv": -1}, "handle_time_cv: -1 is negative"),
        ({"days_met": 0.9}, "days_met needs level"),
        ({"days_met": "100%"} | TARGET, "days_met: cannot be 100%"),
        ({"days_met": 0} | TARGET, "days_met: cannot be 0"),
        ({"lagged_load": "often"}, "lagged_load: "),
    ],
)
def test_bad_keys_are_named(keys, message):
    with pytest.raises(flexstaff.InputError, match=message):
        validated(Service, keys, "")
