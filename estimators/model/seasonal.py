"""Memory at frequencies other than zero: Gegenbauer and seasonal fractional factors.

Memory m at a frequency w multiplies the spectrum by ``|2 sin((x - w) / 2)|^(-2m)``, and by the
same at -w where that is another point of the circle.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from estimators.model.polynomials import largest_root
from estimators.support.arrays import Floats

Poles = tuple[tuple[float, float], ...]

_NODES = 32
# Radians of the fastest cosine in one panel: 32 Gauss nodes integrate that to rounding.
_PHASE = 40.0


def seasonal_poles(
    seasonal_d: float,
    period: int | None,
    gegenbauer_d: Sequence[float],
    gegenbauer_period: Sequence[float],
) -> Poles:
    """List (frequency, memory) for each frequency in (0, pi] that has memory, lowest first."""
    factors = [(period / j, seasonal_d) for j in range(1, period // 2 + 1)] if period else []
    for length, memory in zip(gegenbauer_period, gegenbauer_d, strict=True):
        # At period 2 the factor is (1 + B)^2.
        factors.append((length, 2 * memory if length == 2 else memory))
    totals: dict[float, float] = {}
    for length, memory in factors:
        frequency = 2 * math.pi / float(f"{length:.14g}")
        totals[frequency] = totals.get(frequency, 0.0) + memory
    return tuple(sorted((frequency, memory) for frequency, memory in totals.items() if memory))


def seasonal_weights(length: int, poles: Poles) -> Floats:
    """Return the first moving-average weights of the product of the factors."""
    from estimators.model.filters import causal_convolution, fractional_weights

    weights = np.eye(1, length)[0]
    for frequency, memory in poles:
        # The factor is (1 - exp(iw) B)^-m times its conjugate.
        angles = frequency * np.arange(length)
        real, imaginary = fractional_weights(-memory, length) * [np.cos(angles), np.sin(angles)]
        if frequency < math.pi:
            real = causal_convolution(real, real) + causal_convolution(imaginary, imaginary)
        weights = causal_convolution(real, weights)
    return weights


def seasonal_autocovariance(
    length: int, d: float, poles: Poles, ar: Sequence[float] = (), ma: Sequence[float] = ()
) -> Floats:
    """Return the autocovariances at lags 0 to ``length - 1``, at unit innovation variance.

    The memory at frequency zero is d < 0.5. The spectrum is integrated by Gauss-Jacobi rules whose
    weights hold its singularities.
    """
    memories = {0.0: d, math.pi: 0.0, **dict(poles)}
    width = min(
        _PHASE / (length + len(ma)), 1 - largest_root(ar), np.diff(sorted(memories)).min() / 2
    )
    side = math.isqrt(length) + 1
    steps = np.arange(side)
    total = np.zeros((side, side))
    for nodes, weights in _quadrature(memories, width):
        circle = np.exp(1j * nodes)
        gain = np.polyval([*ma[::-1], 1], circle) / np.polyval([*np.negative(ar[::-1]), 1], circle)
        density = abs(gain) ** 2
        for frequency, memory in memories.items():
            for pole in {frequency, frequency if frequency == math.pi else -frequency}:
                density *= abs(2 * np.sin((nodes - pole) / 2)) ** (-2 * memory)
        # Lag = side * row + column, so that the cosines of all lags are one matrix product.
        rows = np.exp(1j * side * np.outer(steps, nodes)) * (weights * density)
        total += (rows @ np.exp(1j * np.outer(nodes, steps))).real
    return total.ravel()[:length] / math.pi


def _quadrature(memories: dict[float, float], width: float) -> Iterator[tuple[Floats, Floats]]:
    """Yield nodes and weights on (0, pi), a few panels at a time."""
    from scipy.special import roots_jacobi, roots_legendre

    plain, plain_weights = roots_legendre(_NODES)
    for low, high in pairwise(sorted(memories)):
        panels = max(2, math.ceil((high - low) / width))
        half = (high - low) / panels / 2
        for end, inward in ((low, 1), (high, -1)):
            power = -2 * memories[end]
            points, weights = roots_jacobi(_NODES, 0, power)
            # Rounding moves a node near the pole: weigh it at its true distance, and keep it off.
            nodes = end + inward * np.maximum(half * (1 + points), 1e-15)
            yield nodes, half * weights / (abs(nodes - end) / half) ** power
        for first in range(1, panels - 1, 128):
            centers = low + half * (2 * np.arange(first, min(first + 128, panels - 1)) + 1)
            nodes = (centers[:, None] + half * plain).ravel()
            yield nodes, np.tile(half * plain_weights, len(centers))
