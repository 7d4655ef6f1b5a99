"""Slow answers that share no code with the package."""

import itertools
import math

import numpy as np
from scipy import integrate, optimize, special, stats


def erlang_b(agents, load):
    blocked = 1.0
    for count in range(1, agents + 1):
        blocked = load * blocked / (count + load * blocked)
    return blocked


def erlang_c(agents, load, handle_time, within):
    """The service level and the mean wait, by the textbook recursion."""
    if agents <= load:
        return 0.0, math.inf
    blocked = erlang_b(agents, load)
    delayed = agents * blocked / (agents - load * (1 - blocked))
    drain = (agents - load) / handle_time
    return 1 - delayed * math.exp(-drain * within), delayed / drain


def chain(agents, load, handle_time, patience, balk=0.0):
    """Erlang A as a birth-death chain on the number of calls in the system."""
    rate, capacity = load / handle_time, agents / handle_time
    longest = int(max(rate - capacity, 0) * patience + 12 * math.sqrt(rate * patience) + 60)
    calls = np.arange(agents + longest + 1)
    queued = np.maximum(calls - agents, 0)
    births = np.where(calls < agents, rate, rate * (1 - balk))
    deaths = np.minimum(calls, agents) / handle_time + queued / patience
    chance = special.softmax(np.append(0, np.cumsum(np.log(births[:-1] / deaths[1:]))))
    delayed = chance[agents:].sum()
    return {
        "delayed": delayed,
        "abandon": balk * delayed + chance @ queued / patience / rate,
        "occupancy": chance @ np.minimum(calls, agents) / agents,
        "virtual": chance[agents:] @ np.cumsum(1 / deaths[agents:]),
        "queue": chance @ queued / rate,
    }


def patience_functions(patience):
    """P(T > x) and E min(T, x) for a `Patience`, before balking."""
    mean, sd = patience.mean, patience.sd
    if patience.distribution == "deterministic":
        return lambda x: float(x < mean), lambda x: min(x, mean)
    if patience.distribution == "gamma":
        shape, scale = (mean / sd) ** 2, sd**2 / mean
        return (
            lambda x: special.gammaincc(shape, x / scale),
            lambda x: x * special.gammaincc(shape, x / scale) + mean * special.gammainc(shape + 1, x / scale),
        )
    if patience.distribution == "lognormal":
        sigma = math.sqrt(math.log(1 + (sd / mean) ** 2))
        median = mean / stats.lognorm(sigma).mean()

        def above(x, shift=0.0):
            return math.erfc((math.log(x / median) / sigma - shift) / math.sqrt(2)) / 2 if x else 1.0

        return above, lambda x: x * above(x) + mean * (1 - above(x, sigma))
    mix = list(zip(patience.means or [mean], patience.weights or [1], strict=True))
    return (
        lambda x: sum(weight * math.exp(-x / each) for each, weight in mix),
        lambda x: sum(-weight * each * math.expm1(-x / each) for each, weight in mix),
    )


def integrals(agents, load, handle_time, patience, within):
    """Level and mean wait for each definition, and the abandon rate, by adaptive quadrature."""
    above, waited = patience_functions(patience)
    rate, capacity, joins = load / handle_time, agents / handle_time, 1 - patience.balk

    def exponent(x):
        return rate * joins * waited(x) - capacity * x

    peak = optimize.brentq(lambda x: rate * joins * above(x) - capacity, 0, 1e9) if rate * joins > capacity else 0
    top, reach = exponent(peak), 1 / capacity
    while exponent(peak + reach) > top - 50:
        reach *= 2
    ladder = 4.0 ** np.arange(-10, 12) / capacity
    centres = (0, peak, patience.mean or 0)
    cuts = {0, within, peak + reach, *centres, *(x for c in centres for x in (*c - ladder, *c + ladder))}
    cuts = sorted(x for x in cuts if 0 <= x <= peak + reach)

    def integrand(x):
        stays, late = joins * above(x), x > within
        values = [1, late, stays, stays * (not late), x, joins * waited(x), x * stays]
        return np.array(values) * rate * math.exp(exponent(x) - top)

    total = sum(
        integrate.quad_vec(integrand, a, b, epsabs=1e-11, epsrel=1e-9, limit=20)[0] for a, b in itertools.pairwise(cuts)
    )
    free = math.exp(-top) / erlang_b(agents - 1, load)
    _, late, served, served_in_time, virtual, queue, served_wait = total / (free + total[0])
    at_once = free / (free + total[0])
    return {
        "virtual": (1 - late, virtual),
        "queue": (1 - late * joins * above(within), queue),
        "answered": (at_once + served_in_time, served_wait / (at_once + served)),
        "abandon": 1 - at_once - served,
    }
