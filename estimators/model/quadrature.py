"""The decay rates on which autocovariances are expanded as a sum of exponentials.

For fractional noise and h >= 1,

    gamma(h) = sin(pi d) / pi * integral over s > 0 of exp(-s h) (2 sinh(s / 2))^(-2d),

and the trapezoid rule in log s has a relative error of about ``exp(-pi^2 / step)``. A few dozen
rates therefore carry every lag. docs/fast-likelihoods.md has the derivation.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from estimators.support.arrays import Floats


class Quadrature(NamedTuple):
    """The accuracy of the expansion.

    Attributes
    ----------
    step
        The step in the log of the rate.
    slowest, fastest
        The range of the rates; the slowest is a share of ``1 / max(n, 1000)``.
    slow_nodes
        Rates below 1 / n hardly decay within the series, so this many stand in for them all.
    """

    step: float
    slowest: float
    fastest: float
    slow_nodes: int


ROUGH = Quadrature(1.0, 0.05, 15.0, 3)
"""This gives log-likelihoods to about 0.01 at n = 500, which is enough to locate modes."""

FINE = Quadrature(0.4, 1e-5, 60.0, 8)
"""This gives log-likelihoods to about 1e-9."""

FINEST = Quadrature(0.28, 1e-9, 60.0, 12)
"""This gives log-likelihoods to rounding."""


class Nodes(NamedTuple):
    """A quadrature's rates for series of one length.

    Attributes
    ----------
    step, rates
        The step, and the rates s with a zero in front.
    log_sinh, odds
        ``log(2 sinh(s / 2))`` and ``1 / (exp(s) - 1)``, with zeros in front.
    all_decay, decay
        ``exp(-s)`` at every rate, and at the nodes that remain once the slow rates are merged.
    merge
        The matrix that takes amplitudes at the slow rates to amplitudes at their stand-ins.
    """

    step: float
    rates: Floats
    log_sinh: Floats
    odds: Floats
    all_decay: Floats
    decay: Floats
    merge: Floats


@lru_cache(maxsize=64)
def nodes_for(n: int, quadrature: Quadrature) -> Nodes:
    """Lay out the rates for series of length n."""
    step, slowest = quadrature.step, quadrature.slowest / max(n, 1000)
    count = math.ceil(math.log(quadrature.fastest / slowest) / step)
    rates = np.r_[0.0, slowest * np.exp(step * np.arange(count))]
    slow = rates[: max(quadrature.slow_nodes, np.searchsorted(rates, 1.5 / n))]
    # Up to lag n, exp(-s h) is nearly a polynomial in s: interpolate it at Chebyshev's extrema.
    stand_ins = slow[-1] * (1 - np.cos(np.linspace(0, np.pi, quadrature.slow_nodes))) / 2
    merge = np.empty((len(stand_ins), len(slow)))
    for i, node in enumerate(stand_ins):
        others = np.delete(stand_ins, i)[:, None]
        merge[i] = np.prod((slow - others) / (node - others), axis=0)
    log_sinh = np.r_[0.0, np.log(2 * np.sinh(rates[1:] / 2))]
    odds = np.r_[0.0, 1 / np.expm1(rates[1:])]
    decay = np.exp(-np.r_[stand_ins, rates[len(slow) :]])
    return Nodes(step, rates, log_sinh, odds, np.exp(-rates), decay, merge)
