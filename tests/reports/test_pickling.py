import pickle

import pandas as pd
import pytest

import flexstaff
from tests.reports.examples import example


@pytest.mark.parametrize("name", ["blocks", "contracts", "backtest"])
def test_a_result_saves_the_same_files_after_pickling(name, tmp_path):
    result = example(name)
    before, after = result.save(tmp_path / "before"), pickle.loads(pickle.dumps(result)).save(tmp_path / "after")
    assert [path.name for path in after] == [path.name for path in before]
    for old, new in zip(before, after, strict=True):
        if old.suffix != ".xlsx":  # a workbook holds the time at which it was made
            assert new.read_bytes() == old.read_bytes()


def test_scores_survive_pickling():
    calls = pd.DataFrame({"time": ["09:00", "09:30"], "calls": [100, 120]})
    scores = flexstaff.score([calls], calls.assign(calls=[90, 130]))
    assert pickle.loads(pickle.dumps(scores)).to_dict() == scores.to_dict()
