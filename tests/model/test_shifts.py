import itertools

import numpy as np
import pytest

from flexstaff import InputError
from flexstaff.instance.workforce import Shift
from flexstaff.model.shifts.building import shift_counts
from flexstaff.scenarios.timeline import Timeline


def counts(first=8, hours=6, cyclic=False, **keys):
    grid = Timeline.of((first + np.arange(hours)) % 24 * 3600, 3600, cyclic)
    return shift_counts([Shift(name="s", **keys)], grid, wage=10)


def drawn(found):
    """Each way for one agent to work."""
    rows = found.on_phones.toarray()
    ways = [[start.column, *breaks] for start in found.starts for breaks in itertools.product(*start.breaks)]
    return ["".join(".#"[int(working)] for working in rows[columns].sum(axis=0)) for columns in ways]


def test_starts_breaks_and_pay():
    found = counts(length="4h", every="2h", premium=1, breaks=[{"length": "1h", "after": ["1h", "2h"]}])
    assert drawn(found) == ["#.##..", "##.#..", "..#.##", "..##.#"]
    assert set(found.pay) == {33, 0}
    assert set(counts(length="4h", breaks=[{"length": "1h", "after": "1h", "paid": True}]).pay) == {40, 0}


def test_breaks_never_overlap():
    pause = {"length": "1h", "after": ["1h", "2h"]}
    assert drawn(counts(length="6h", breaks=[pause, pause])) == ["#..###"]


@pytest.mark.parametrize(
    ("keys", "starts"),
    [
        ({"earliest": "09:00", "every": "2h"}, [1, 3]),
        ({"earliest": "06:00", "latest": "09:30"}, [0, 1]),
        ({"first": 22, "earliest": "23:00", "latest": "01:00"}, [1, 2, 3]),
        ({"first": 0, "hours": 24, "cyclic": True, "earliest": "22:00", "latest": "01:00"}, [0, 1, 22, 23]),
        ({"first": 0, "hours": 24, "cyclic": True, "earliest": "22:00", "latest": "24:00"}, [0, 22, 23]),
        ({"first": 6, "hours": 24, "cyclic": True, "earliest": "05:00", "latest": "07:00"}, [0, 1, 23]),
    ],
)
def test_allowed_starts(keys, starts):
    assert [start.position for start in counts(length="2h", **keys).starts] == starts


def test_a_night_shift_wraps_on_a_cyclic_day():
    assert drawn(counts(0, 24, True, length="4h", earliest="22:00", latest="22:00")) == ["##" + "." * 20 + "##"]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"length": "90min"}, "shift.s.length.*1h or 2h"),
        ({"length": "7h"}, "no allowed start"),
        ({"length": "2h", "earliest": "11:00", "latest": "09:00"}, "Swap them"),
        ({"length": "4h", "breaks": [{"length": "1h", "after": "1h"}] * 2}, "overlap"),
        (
            {
                "hours": 24,
                "length": "20h",
                "breaks": [{"length": "1h", "after": [f"{h}h" for h in range(18)]}] * 9,
            },
            "limit",
        ),
    ],
)
def test_bad_shifts(keys, words):
    with pytest.raises(InputError, match=words):
        counts(**keys)
