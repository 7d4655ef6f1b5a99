"""Other random numbers and other options for HiGHS, which stand in for another processor.

`pytest --vary N` runs this file, and puts its folder on the path so that Python also runs it in each process that a
test starts. A test that then fails rests on one sample, or on which of two near-equal plans the solver picks.
"""

import os
import sys

import highspy
import numpy as np

VARIANT = int(os.environ["FLEXSTAFF_TEST_VARIANT"])
OPTIONS = [
    {},
    {"presolve": "off"},
    {"simplex_strategy": 4},  # primal
    {"simplex_scale_strategy": 0, "simplex_dual_edge_weight_strategy": 1},  # unscaled, Devex
]
_start_highs, _default_rng = highspy.Highs.__init__, np.random.default_rng


def start_highs(highs):
    _start_highs(highs)
    for option, value in {"random_seed": VARIANT, **OPTIONS[VARIANT % len(OPTIONS)]}.items():
        assert highs.setOptionValue(option, value) == highspy.HighsStatus.kOk, option


def default_rng(seed=None):
    """Only flexstaff's own numbers change, so that the tests' made-up data stays as it is."""
    if sys._getframe(1).f_globals["__name__"].startswith("flexstaff."):
        seed = (*_default_rng(seed).integers(2**32, size=4), VARIANT)
    return _default_rng(seed)


highspy.Highs.__init__, np.random.default_rng = start_highs, default_rng
