"""The limiting laws of the test statistics, as p-values.

SciPy has Kolmogorov's law. It has no public form of the others that takes an array quickly.
"""

import math

import numpy as np
from scipy import special

from estimators.support.arrays import Floats

_SMIRNOV_NODES = 24


def bridge_range_p_value(statistic: Floats) -> Floats:
    """Return twice the smaller tail of the range of a Brownian bridge (Lo, 1991).

    The two tails are theta series. Each converges within five terms on its own side of the median.
    """
    k = np.arange(1, 6)
    squares = np.square(statistic[:, None] * k)
    upper = 2 * ((4 * squares - 1) * np.exp(-2 * squares)).sum(axis=1)
    lower = np.vecdot(np.exp(-np.square(np.pi * k / statistic[:, None]) / 2), k * k)
    lower *= math.sqrt(2 * math.pi) * math.pi**2 / statistic**3
    tail = np.where(statistic > 1.2, upper, lower)
    return 2 * np.minimum(tail, 1 - tail)


def cramer_von_mises_p_value(statistic: Floats) -> Floats:
    """Return the upper tail of the integral of a squared Brownian bridge, which is KPSS's law.

    Smirnov's formula for it is an alternating sum over k of the integrals, from (2k - 1) pi to
    2k pi, of ``2 / pi * exp(-x t^2 / 2) / sqrt(-t sin t)``. Gauss-Chebyshev nodes absorb the
    singular ends, and three terms are exact to rounding from x = 0.12. Below that, so is the
    first term of Anderson and Darling's series in Bessel functions.
    """
    angles = (np.arange(_SMIRNOV_NODES) + 0.5) * np.pi / _SMIRNOV_NODES
    t = np.pi * (np.array([[1.5], [3.5], [5.5]]) - np.cos(angles) / 2)
    signs = np.array([[1], [-1], [1]])
    weights = signs * np.pi / _SMIRNOV_NODES * np.sin(angles) / np.sqrt(-t * np.sin(t))
    # Exponentials that underflow are slow, and add nothing.
    exponents = np.maximum(np.multiply.outer(statistic, -(t.ravel() ** 2) / 2), -600)
    p_value: Floats = np.vecdot(np.exp(exponents), weights.ravel())
    small = statistic < 0.12
    z = 1 / (16 * statistic[small])
    p_value[small] = 1 - 4 / np.pi * np.sqrt(z) * np.exp(-z) * special.kv(0.25, z)
    return p_value


def watson_p_value(statistic: Floats) -> Floats:
    """Return the upper tail of the variance of a Brownian bridge, which is the law of V/S.

    Its root, times pi, has Kolmogorov's law.
    """
    p_value: Floats = special.kolmogorov(np.pi * np.sqrt(statistic))
    return p_value


def normal_p_value(statistic: Floats, alternative: str) -> Floats:
    """Return the standard normal's tail: ``greater``, ``less``, or both for ``two_sided``."""
    signed = {"greater": -statistic, "less": statistic}.get(alternative)
    p_value: Floats = 2 * special.ndtr(-abs(statistic)) if signed is None else special.ndtr(signed)
    return p_value


def qu_p_value(statistic: Floats, trim: float) -> Floats:
    """Return the upper tail of Qu's (2011) law, from the simulated quantiles.

    The logarithm of the tail of a Gaussian process's supremum is nearly linear in the square of
    the statistic. It is interpolated on that scale, and continued past the last quantile.
    """
    from estimators.hypotheses.qu_quantiles import QUANTILES, TAILS

    squares, logs = np.square([0, *QUANTILES[trim]]), np.log([1, *TAILS])
    slope = (logs[-1] - logs[-6]) / (squares[-1] - squares[-6])
    beyond = np.maximum(statistic**2 - squares[-1], 0)
    return np.exp(np.interp(statistic**2, squares, logs) + slope * beyond)
