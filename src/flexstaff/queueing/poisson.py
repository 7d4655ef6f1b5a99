"""Poisson sums in logarithms, which neither overflow nor lose digits in a large centre."""

import numpy as np
from scipy import special

from flexstaff.arrays import Floats

_NODES, _WEIGHTS = np.polynomial.laguerre.laggauss(16)
_STIRLING_FROM = 30


def log_poisson(count: Floats, mean: Floats) -> Floats:
    """log(mean^count e^-mean / count!) for any count above 0.

    Written around count = mean, where the textbook form is a small difference of huge terms.
    """
    small: Floats = count * np.log(mean) - mean - special.gammaln(count + 1)
    if np.all(count < _STIRLING_FROM):
        return small
    inverse = 1 / np.maximum(count, _STIRLING_FROM)
    square = inverse * inverse
    stirling_error = inverse * (1 / 12 - square * (1 / 360 - square * (1 / 1260 - square / 1680)))
    excess = (mean - count) / count
    log_ratio = np.where(excess > -0.5, np.log1p(np.maximum(excess, -0.5)), np.log(mean) - np.log(count))
    large = count * (log_ratio - excess) - 0.5 * np.log(2 * np.pi * count) - stirling_error
    return np.where(count < _STIRLING_FROM, small, large)


def log_free_weight(agents: Floats, load: Floats) -> Floats:
    """The logarithm of P(some agent is free) / P(exactly one is), which is ε in Ding and Koole's appendix."""
    below = np.maximum(special.gammaincc(agents, load), 1e-300)
    weight: Floats = np.log(below) - log_poisson(agents, load) - np.log(agents) + np.log(load)
    swamped = below < 1e-100
    if swamped.any():
        # The sum underflows in deep overload. There the integral that defines ε is almost exponential.
        others, offered = agents[swamped, None] - 1, load[swamped, None]
        time = _NODES / (1 - others / offered)
        rest = np.exp(others * (np.log1p(time / offered) - time / offered))
        weight[swamped] = np.log((rest * _WEIGHTS).sum(axis=1)) - np.log1p(-others / offered)[:, 0]
    return weight
