"""ARFIMA autocovariances as a short sum of exponentials.

For fractional noise and h >= 1,

    gamma(h) = sin(pi d) / pi * integral over s > 0 of exp(-s h) (2 sinh(s / 2))^(-2d),

and the trapezoid rule in log s has a relative error of about ``exp(-pi^2 / step)``. A few dozen
rates therefore carry every lag, and the Schur recursion on them takes O(n log n) time.
"""

import math
from typing import NamedTuple

import numpy as np

from estimators.support.arrays import Floats, row_products

_FASTEST_RATE = 60.0


class Quadrature(NamedTuple):
    """The step in the log of the rate, and the slowest rate as a share of 1 / max(n, 1000)."""

    step: float
    slowest: float


ROUGH = Quadrature(1.0, 0.05)
"""This gives log-likelihoods to about 0.01 at n = 500, which is enough to locate modes."""

FINE = Quadrature(0.35, 1e-5)
"""This gives log-likelihoods to about 1e-10."""

FINEST = Quadrature(0.28, 1e-9)
"""This gives log-likelihoods to rounding."""


class Expansion(NamedTuple):
    """Covariances of a series x and of z, which is x passed through its AR polynomial.

    All but `decay` have a row for each model. The autocovariance of z at lag ``q + 1 + j`` is
    ``sum(tail * decay^j)``.

    Attributes
    ----------
    variance, head
        The variance of z, and its autocovariances at lags 1 to q + 1.
    cross
        The covariances of z with earlier x, at lags 1 to ``max(p, q + 1)``.
    cross_ratio
        The amplitudes of those covariances at their last lag, as multiples of `tail`.
    presample
        The autocovariances of x at lags 0 to p.
    """

    decay: Floats
    variance: Floats
    head: Floats
    tail: Floats
    cross: Floats
    cross_ratio: Floats
    presample: Floats


def expand(n: int, d: Floats, ar: Floats, ma: Floats, quadrature: Quadrature) -> Expansion:
    """Expand the covariances of models with -0.6 < d < 0.5 and stationary AR polynomials."""
    decay, weights, variance = _fractional(n, d, quadrature)
    size, p, q = len(d), ar.shape[1], ma.shape[1]
    powers = decay ** np.arange(max(2 * q, p) + 2)[:, None]
    fractional = np.vecdot(weights[:, None], powers[: 2 * q + 1])
    fractional[:, 0] = variance
    theta = np.column_stack([np.ones(size), ma])
    filtered = np.zeros((size, q + 1))
    for shift in range(-q, q + 1):
        gain = np.vecdot(theta[:, abs(shift) :], theta[:, : q + 1 - abs(shift)])
        filtered += gain[:, None] * fractional[:, abs(np.arange(q + 1) + shift)]
    amplitudes = (
        weights * row_products(theta, powers[1 : q + 2]) * row_products(theta, powers[q::-1])
    )
    ratio = 1 / (1 - row_products(ar, powers[1 : p + 1]))
    cross = np.hstack([filtered, np.vecdot((amplitudes * ratio)[:, None], powers[: p + 1])])
    for lag in range(q, -1, -1):
        cross[:, lag] += np.vecdot(ar, cross[:, lag + 1 : lag + 1 + p])
    last = max(p, q + 1)
    return Expansion(
        decay,
        variance=filtered[:, :1].copy(),
        head=np.column_stack([filtered[:, 1:], amplitudes.sum(axis=1)]),
        tail=amplitudes,
        cross=cross[:, 1 : last + 1].copy(),
        cross_ratio=ratio * powers[last - q - 1],
        presample=_yule_walker(ar, cross[:, : p + 1]),
    )


def _yule_walker(ar: Floats, cross: Floats) -> Floats:
    """Solve ``gamma(h) - sum_k ar_k gamma(|h - k|) = cross(h)`` for h = 0..p.

    Each step of Levinson's recursion, run backwards, leaves a system of the same form one smaller.
    """
    steps = []
    for order in range(ar.shape[1], 0, -1):
        steps.append((ar, cross[:, order]))
        last = ar[:, -1:]
        shrink = (1 - last) * (1 + last)
        ar = (ar[:, :-1] + last * ar[:, :-1][:, ::-1]) / shrink
        cross = (cross + last * cross[:, ::-1])[:, :-1] / shrink
    for ar, right in reversed(steps):
        cross = np.column_stack([cross, right + np.vecdot(ar, cross[:, ::-1])])
    return np.ascontiguousarray(cross)


def _fractional(n: int, d: Floats, quadrature: Quadrature) -> tuple[Floats, Floats, Floats]:
    """Return the decay factors, and for each d its weights on them and its variance."""
    step, slowest = quadrature.step, quadrature.slowest / max(n, 1000)
    rates = slowest * np.exp(step * np.arange(math.ceil(math.log(_FASTEST_RATE / slowest) / step)))
    d = np.where(abs(d) < 1e-100, 1e-100, d)
    factor = step * np.sin(np.pi * d) / np.pi
    weights = np.exp(np.outer(-2 * d, np.log(2 * np.sinh(rates / 2))))
    weights *= np.outer(factor, rates)

    def below(rate: float, power: int) -> Floats:
        """Sum ``s^(power - 2d)`` over all the rule's rates below this one."""
        return factor * rate ** (power - 2 * d) / np.expm1((power - 2 * d) * step)

    # The variance that makes the autocovariances sum to zero, as they do for d < 0. Choosing it so
    # keeps the relative accuracy of the spectrum near its zero, and it continues analytically to
    # d > 0. Slow rates are summed through a Taylor series in s, for they would cancel.
    fast = np.searchsorted(rates, 0.007)
    c = (1 + 2 * d) / 24

    taylor = (
        np.ones_like(c),
        np.full_like(c, -0.5),
        1 / 8 - c,
        c / 2 - 1 / 48,
        1 / 384 - 7 * c / 60 + c**2 / 2,
    )
    slow = sum(term * below(rates[fast], power) for power, term in enumerate(taylor))
    variance = -2 * (np.vecdot(weights[:, fast:], 1 / np.expm1(rates[fast:])) + slow)
    # The mass and first moment of the rates that are left out go onto the rates 0 and `slowest`.
    # The mass holds the pole at d = 0.5.
    mass, moment = below(slowest, 1), below(slowest, 2) / slowest
    weights[:, 0] += moment
    return np.r_[1.0, np.exp(-rates)], np.column_stack([mass - moment, weights]), variance
