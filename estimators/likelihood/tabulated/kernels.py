"""Compiled loops that maximise a log-likelihood known at Chebyshev nodes.

A *piece* is a unit interval of d, with the coordinate e in [-0.5, 0.5]. The top piece ends at the
half-integer where ``log|R|`` has the singularity ``-log(0.5 - e)``, which is kept apart.
"""

import math

import numpy as np
from numpy.typing import NDArray

from estimators.support.arrays import Floats
from estimators.support.compiled import compiled


@compiled
def fill_features(
    transform: NDArray[np.complex128], ends: Floats, symmetric: int, features: Floats
) -> None:
    """Fill each row with squared moduli, then products of coordinates of the same symmetry."""
    for row in range(len(ends)):
        spectrum, coordinates, line = transform[row], ends[row], features[row]
        for k in range(len(spectrum)):
            line[k] = spectrum[k].real ** 2 + spectrum[k].imag ** 2
        place = len(spectrum)
        for i in range(len(coordinates)):
            later = coordinates[i : symmetric if i < symmetric else len(coordinates)]
            products, value = line[place:], coordinates[i]
            for j in range(len(later)):
                products[j] = value * later[j]
            place += len(later)


@compiled
def _clenshaw(coefficients: Floats, e: float) -> tuple[float, float, float]:
    """Evaluate a Chebyshev series in 2e, and its first two derivatives in e."""
    x = 2 * e
    value = slope = curvature = old_value = old_slope = old_curvature = 0.0
    for k in range(len(coefficients) - 1, 0, -1):
        curvature, old_curvature = 2 * x * curvature - old_curvature + 4 * slope, curvature
        slope, old_slope = 2 * x * slope - old_slope + 2 * value, slope
        value, old_value = 2 * x * value - old_value + coefficients[k], value
    return (
        x * value - old_value + coefficients[0],
        2 * (x * slope - old_slope + value),
        4 * (x * curvature - old_curvature + 2 * slope),
    )


@compiled
def interpolate(coefficients: Floats, e: Floats) -> tuple[Floats, Floats]:
    """Evaluate each row's Chebyshev series and its slope, at its own e."""
    values, slopes = np.empty(len(e)), np.empty(len(e))
    for row in range(len(e)):
        values[row], slopes[row], _ = _clenshaw(coefficients[row], e[row])
    return values, slopes


@compiled
def _flatten(squares: Floats, nodes: Floats, to_chebyshev: Floats, coefficients: Floats) -> float:
    """Expand ``squares * exp(-rate e)``, with the rate that makes its ends equal; return that.

    The squares can change by a factor of n^2 over a piece, which would cost their precision.
    """
    rate = math.log(squares[-1] / squares[0]) / (nodes[-1] - nodes[0])
    for k in range(len(nodes)):
        coefficients[k] = 0.0
    for i in range(len(nodes)):
        flattened = squares[i] * math.exp(-rate * nodes[i])
        for k in range(len(nodes)):
            coefficients[k] += flattened * to_chebyshev[i, k]
    return rate


@compiled
def _deviance(
    squares: Floats, rate: float, log_determinant: Floats, top: bool, length: int, e: float
) -> tuple[float, float, float, float, float]:
    """Return the deviance ``N log Q + log|R|`` with two derivatives, then log Q with one."""
    q, dq, ddq = _clenshaw(squares, e)
    value, slope, curvature = _clenshaw(log_determinant, e)
    if top:
        value -= math.log(0.5 - e)
        slope += 1 / (0.5 - e)
        curvature += 1 / (0.5 - e) ** 2
    log_q, log_slope = math.log(q) + rate * e, dq / q + rate
    curvature += length * (ddq / q - (dq / q) ** 2)
    return value + length * log_q, slope + length * log_slope, curvature, log_q, log_slope


@compiled
def _descend(
    squares: Floats,
    rate: float,
    log_determinant: Floats,
    top: bool,
    length: int,
    low: float,
    e: float,
    high: float,
) -> float:
    """Find the e of least deviance from low to high, by Newton steps in a shrinking bracket."""
    low_seen, high_seen = False, top and high == 0.5
    for _ in range(100):
        _, slope, curvature, _, _ = _deviance(squares, rate, log_determinant, top, length, e)
        if slope > 0:
            high, high_seen = e, True
        else:
            low, low_seen = e, True
        if top:
            # Newton's method for (0.5 - e) * slope, which has no pole.
            curvature -= slope / (0.5 - e)
        step = -slope / curvature if curvature > 0 else -math.copysign(1.0, slope)
        if abs(step) < 1e-9 * (0.5 - e if top else 1.0):
            return min(max(e + step, low), high)
        if high - low < 1e-15:
            break
        if e + step <= low:
            e = (low + high) / 2 if low_seen else low
        elif e + step >= high:
            e = (low + high) / 2 if high_seen else high
        else:
            e += step
    return e


@compiled
def maximize_pieces(
    squares: Floats,
    penalty: Floats,
    log_determinant: Floats,
    nodes: Floats,
    to_chebyshev: Floats,
    lowest: float,
    highest: float,
    length: int,
    delta: float,
    margin: float,
) -> Floats:
    """Refine every promising local maximum on the nodes, and keep each series' best.

    `squares` is indexed by (piece, series, node), `penalty` is ``|R|^(1/N)`` at the nodes, and
    `log_determinant` holds Chebyshev coefficients. `lowest` and `highest` are the limits of e in
    the first and last pieces. The rows of the result are piece, e, the five values of `_deviance`,
    a bound on the relative error of Q, and the gain in log-likelihood from 2 delta below the
    upper limit to delta below it.
    """
    pieces, size, count = squares.shape
    result = np.full((9, size), np.nan)
    coefficients, scores = np.empty(count), np.empty((pieces, count))
    for row in range(size):
        least = np.inf
        for piece in range(pieces):
            for i in range(count):
                scores[piece, i] = squares[piece, row, i] * penalty[piece, i]
                if (piece > 0 or nodes[i] >= lowest) and (
                    piece < pieces - 1 or nodes[i] <= highest
                ):
                    least = min(least, scores[piece, i])
        best, gain = np.inf, 0.0
        for piece in range(pieces):
            top = piece == pieces - 1
            start, end = lowest if piece == 0 else -0.5, highest if top else 0.5
            score, determinant, rate = scores[piece], log_determinant[piece], np.nan
            for i in range(count):
                low = max(nodes[i - 1], start) if i else start
                high = min(nodes[i + 1], end) if i < count - 1 else end
                if low >= high or not score[i] <= margin * least:
                    continue
                if (low > start and score[i - 1] < score[i]) or (
                    high < end and score[i + 1] < score[i]
                ):
                    continue
                if math.isnan(rate):
                    rate = _flatten(squares[piece, row], nodes, to_chebyshev, coefficients)
                e = min(max(nodes[i], low), high)
                e = _descend(coefficients, rate, determinant, top, length, low, e, high)
                found = _deviance(coefficients, rate, determinant, top, length, e)
                if found[0] < best:
                    best, result[0, row], result[1, row] = found[0], piece, e
                    for k in range(5):
                        result[2 + k, row] = found[k]
                    tail = abs(coefficients[-1]) + abs(coefficients[-2]) + 1e-15 * coefficients[0]
                    result[7, row] = tail / math.exp(found[3] - rate * e)
            for steps in (1, 2):
                e = highest + (pieces - 1 - piece) - steps * delta
                if -0.5 <= e < 0.5:
                    if math.isnan(rate):
                        rate = _flatten(squares[piece, row], nodes, to_chebyshev, coefficients)
                    deviance = _deviance(coefficients, rate, determinant, top, length, e)[0]
                    gain += deviance * (steps - 1.5)
        result[8, row] = gain
    return result
