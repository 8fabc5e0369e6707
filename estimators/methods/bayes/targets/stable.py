"""The symmetric alpha-stable density, from a table.

The characteristic function is ``exp(-|t|^alpha)``, as in SciPy's ``levy_stable`` with beta = 0.
"""

import math
from functools import cache

import numpy as np

from estimators.support.arrays import Floats
from estimators.support.compiled import compiled

ALPHA_RANGE = (1.0, 1.999)

# Rows are equally spaced in -log(2 - alpha), since the tails' weight is proportional to 2 - alpha.
_ROW_STEP = 0.025
_STEP, _REACH = 0.025, 20.0
_TAIL_TERMS = 8


@cache
def _table() -> Floats:
    """The log density, with one row and one column before the first that are needed."""
    rows = np.arange(-1, math.ceil(-math.log(2 - ALPHA_RANGE[1]) / _ROW_STEP) + 3)
    alpha = 2 - np.exp(-_ROW_STEP * rows)
    x = _STEP * np.arange(-1, round(_REACH / _STEP) + 3)
    # Fourier inversion by Gauss-Legendre, on panels that shrink towards the cusp at zero.
    edges = np.r_[0.0, 0.5 * 4.0 ** np.arange(-12, 0), np.arange(0.5, 42, 0.5)]
    nodes, weights = np.polynomial.legendre.leggauss(16)
    half = np.diff(edges)[:, None] / 2
    t = (edges[:-1, None] + half * (nodes + 1)).ravel()
    transform = np.exp(-(t ** alpha[:, None])) * (half * weights).ravel()
    return np.log(transform @ np.cos(t[:, None] * x) / np.pi)


def log_density(z: Floats, alpha: Floats) -> Floats:
    """Sum the log density over each row of z, with an alpha for each row."""
    out = np.empty(len(z))
    _sum_rows(out, z, np.ascontiguousarray(alpha), _table(), np.empty(_table().shape[1]))
    return out


@compiled
def _cubic(a: float, b: float, c: float, d: float, u: float) -> float:
    """The cubic through four equally spaced values, at the fraction u of the way from b to c."""
    second_difference = (2 - u) * (a - 2 * b + c) + (1 + u) * (b - 2 * c + d)
    return b + u * (c - b + (u - 1) * second_difference * (1 / 6))


@compiled
def _tail(x: float, alpha: float) -> float:
    """The log density far out, by its series in powers of ``x^-alpha``."""
    total = 0.0
    for k in range(1, _TAIL_TERMS + 1):
        size = math.lgamma(alpha * k + 1) - math.lgamma(k + 1.0) - alpha * (k - 1) * math.log(x)
        total += math.sin(k * math.pi * (1 - alpha / 2)) * math.exp(size)
    return math.log(total / math.pi) - (alpha + 1) * math.log(x)


@compiled
def _sum_rows(out: Floats, z: Floats, alpha: Floats, table: Floats, curve: Floats) -> None:
    for row in range(len(z)):
        position = -math.log(2 - alpha[row]) / _ROW_STEP
        i = int(position)
        for j in range(len(curve)):
            curve[j] = _cubic(
                table[i, j], table[i + 1, j], table[i + 2, j], table[i + 3, j], position - i
            )
        total = 0.0
        for t in range(z.shape[1]):
            x = abs(z[row, t])
            if x < _REACH:
                x *= 1 / _STEP
                j = int(x)
                total += _cubic(curve[j], curve[j + 1], curve[j + 2], curve[j + 3], x - j)
            else:
                total += _tail(x, alpha[row])
        out[row] = total
