"""The compiled search for the modes of the cosine likelihood, with analytic derivatives.

A point holds d, then the inverse hyperbolic tangents of the AR and MA partial autocorrelations, as
in `optimize.coordinates`. docs/fast-likelihoods.md derives the formulas.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from estimators.optimize.coordinates import MA_REACH
from estimators.optimize.modes import SAME_MODE
from estimators.optimize.newton import FIRST_RADIUS
from estimators.support.arrays import Floats
from estimators.support.compiled import compiled

_TOLERANCE = 2e-3
# A search also stops on a shoulder, where a step gains little and the curvature along it is weak.
# The exact likelihood may have a shallow mode there, and such modes are wide and so weigh much.
_SHOULDER_GAIN, _SHOULDER_CURVATURE = 0.1, 15.0
_MOST_STEPS = 60
# The exact likelihood falls like the log of the distance to its pole within about this of it.
_POLE_WIDTH = 0.15

# These functions allocate nothing, and counting references to their arrays would double their time.
_borrowing = partial(compiled, _nrt=False)


class Bands(NamedTuple):
    """The bands of frequencies w over which squared cosine coefficients are summed.

    Attributes
    ----------
    counts, log_gain
        The coefficients in each band, and ``log |1 - exp(i w)|^2``.
    cosines, sines
        ``cos(k w)`` and ``sin(k w)``, with a row for each k up to twice the highest order.
    means
        This many bands come first, hold no data, and stand for the coefficients of the mean.
    differences
        The differences that were taken before the transform.
    pole, pole_weight
        The d at which the exact likelihood has a pole, and its order.
    """

    counts: Floats
    log_gain: Floats
    cosines: Floats
    sines: Floats
    means: int
    differences: int
    pole: float
    pole_weight: float


class _Work(NamedTuple):
    """Room for one evaluation. Each pair of rows is for the AR and then the MA polynomial."""

    coefficients: Floats
    jacobian: Floats
    real: Floats
    imaginary: Floats
    scores: Floats
    ratios: Floats
    gradient: Floats
    hessian: Floats


@compiled
def climb_all(
    bands: Bands, power: Floats, p: int, starts: Floats, lower: Floats, upper: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """Climb from each start, shape (series, starts, parameters), within a box.

    Return the points, the values there with and without the terms of the mean, and the Hessians.
    A search that runs into an earlier one's mode is abandoned, and its values are minus infinity.
    """
    size, count, k = starts.shape
    width = len(bands.counts)
    points, hessians = starts.copy(), np.zeros((size, count, k, k))
    heights, restricted = np.full((size, count), -np.inf), np.full((size, count), -np.inf)
    work = _Work(
        np.zeros(k),
        np.zeros((k, k)),
        np.zeros((2, width)),
        np.zeros((2, width)),
        np.zeros((k, width)),
        np.zeros(width),
        np.zeros(k),
        np.zeros((k, k)),
    )
    gradient, trial, factor = np.empty(k), np.empty(k), np.empty((k, k))
    for row in range(size):
        for start in range(count):
            point, hessian, data = points[row, start], hessians[row, start], power[row]
            value, mean_term = _value(bands, data, p, point, work)
            radius, moved = FIRST_RADIUS, True
            for _ in range(_MOST_STEPS):
                if moved:
                    if not value > -np.inf or _is_known(points, heights, row, start, value):
                        value = -np.inf
                        break
                    _derivatives(bands, p, point, work, gradient, hessian)
                length, gain = _step(point, gradient, hessian, lower, upper, radius, factor, trial)
                if gain < _TOLERANCE or gain < min(
                    _SHOULDER_GAIN, _SHOULDER_CURVATURE * length**2 / 2
                ):
                    break
                reached, its_mean_term = _value(bands, data, p, trial, work)
                moved = reached > value
                radius = min(max(2 * length, 0.05), 1.0) if moved else length / 4
                if moved:
                    value, mean_term = reached, its_mean_term
                    for i in range(k):
                        point[i] = trial[i]
            if value > -np.inf:
                heights[row, start], restricted[row, start] = value, value - mean_term
    return points, heights, restricted, hessians


@_borrowing
def _is_known(points: Floats, heights: Floats, row: int, start: int, value: float) -> bool:
    """Check whether a search has come close to a mode that an earlier one found."""
    known = False
    for earlier in range(start):
        distance = 0.0
        for i in range(points.shape[2]):
            distance = max(distance, abs(points[row, earlier, i] - points[row, start, i]))
        known |= (distance < SAME_MODE) & (heights[row, earlier] > value - 0.05)
    return known


@_borrowing
def _coefficients(point: Floats, first: int, last: int, reach: float, work: _Work) -> None:
    """Convert some coordinates to c in ``1 - c1 B - ...``, and find the Jacobian (Levinson)."""
    coefficients, jacobian = work.coefficients, work.jacobian
    for new in range(first, last):
        tangent = math.tanh(point[new])
        correlation, slope = reach * tangent, reach * (1 - tangent * tangent)
        for i in range(first, (first + new + 1) // 2):
            j = first + new - 1 - i
            early, late = coefficients[i], coefficients[j]
            coefficients[i], coefficients[j] = (
                early - correlation * late,
                late - correlation * early,
            )
            jacobian[i, new], jacobian[j, new] = -slope * late, -slope * early
            for column in range(first, new):
                early, late = jacobian[i, column], jacobian[j, column]
                jacobian[i, column] = early - correlation * late
                jacobian[j, column] = late - correlation * early
        coefficients[new], jacobian[new, new] = correlation, slope


@_borrowing
def _value(bands: Bands, power: Floats, p: int, point: Floats, work: _Work) -> tuple[float, float]:
    """Return the log-likelihood and the part that is due to the mean, and leave `work` filled."""
    counts, cosines, sines, log_gain = bands.counts, bands.cosines, bands.sines, bands.log_gain
    real, imaginary, ratios, coefficients = (
        work.real,
        work.imaginary,
        work.ratios,
        work.coefficients,
    )
    width = len(counts)
    for side, first, last in ((0, 1, 1 + p), (1, 1 + p, len(point))):
        _coefficients(point, first, last, MA_REACH if side else 1.0, work)
        for j in range(width):
            real[side, j], imaginary[side, j] = 1.0, 0.0
        for i in range(first, last):
            for j in range(width):
                real[side, j] -= coefficients[i] * cosines[i - first + 1, j]
                imaginary[side, j] -= coefficients[i] * sines[i - first + 1, j]
    for j in range(width):
        ar_gain = real[0, j] ** 2 + imaginary[0, j] ** 2
        ratios[j] = ar_gain / (real[1, j] ** 2 + imaginary[1, j] ** 2)
    memory, logs, mean_logs, squares, total = point[0] - bands.differences, 0.0, 0.0, 0.0, 0.0
    for j in range(width):
        log_precision = memory * log_gain[j] + math.log(ratios[j])
        logs += counts[j] * log_precision
        mean_logs += log_precision * (j < bands.means)
        ratios[j] = power[j] * math.exp(log_precision)
        squares, total = squares + ratios[j], total + counts[j]
    for j in range(width):
        ratios[j] *= total / squares
    fall = bands.pole_weight * math.log(-math.expm1((point[0] - bands.pole) / _POLE_WIDTH))
    value = (logs + fall - total * math.log(squares)) / 2
    return value, (mean_logs + fall * (bands.means > 0)) / 2


@_borrowing
def _derivatives(
    bands: Bands, p: int, point: Floats, work: _Work, gradient: Floats, hessian: Floats
) -> None:
    """Fill in the gradient and the Hessian at the point that `_value` last saw."""
    _natural_derivatives(bands, p, work)
    jacobian, slopes, curvatures, k = work.jacobian, work.gradient, work.hessian, len(point)
    jacobian[0, 0] = 1.0
    for a in range(k):
        gradient[a] = 0.0
        for i in range(k):
            gradient[a] += jacobian[i, a] * slopes[i]
        for b in range(a + 1):
            total = 0.0
            for i in range(k):
                for j in range(k):
                    total += jacobian[i, a] * curvatures[i, j] * jacobian[j, b]
            hessian[a, b] = hessian[b, a] = total
        # Of the coordinates' own second derivatives, only those of the tangents matter much.
        hessian[a, a] -= 2 * math.tanh(point[a]) * gradient[a] * (a > 0)
    odds = 1 / math.expm1((bands.pole - point[0]) / _POLE_WIDTH)
    gradient[0] -= bands.pole_weight / 2 * odds / _POLE_WIDTH
    hessian[0, 0] -= bands.pole_weight / 2 * odds * (1 + odds) / _POLE_WIDTH**2


@_borrowing
def _natural_derivatives(bands: Bands, p: int, work: _Work) -> None:
    """Differentiate in d and the polynomials' coefficients, into the arrays of `work`."""
    counts, cosines, sines, log_gain = bands.counts, bands.cosines, bands.sines, bands.log_gain
    real, imaginary, scores, ratios = work.real, work.imaginary, work.scores, work.ratios
    gradient, hessian = work.gradient, work.hessian
    k, width = scores.shape
    total = 0.0
    for j in range(width):
        scores[0, j] = log_gain[j]
        total += counts[j]
    for a in range(k):
        for b in range(k):
            hessian[a, b] = 0.0
    for side, first, last in ((0, 1, 1 + p), (1, 1 + p, k)):
        sign = 2.0 if side else -2.0
        # From here on, these hold the conjugate of the polynomial's reciprocal.
        for j in range(width):
            inverse_gain = 1 / (real[side, j] ** 2 + imaginary[side, j] ** 2)
            real[side, j] *= inverse_gain
            imaginary[side, j] *= inverse_gain
        for a in range(first, last):
            lag = a - first + 1
            for j in range(width):
                along = cosines[lag, j] * real[side, j] + sines[lag, j] * imaginary[side, j]
                scores[a, j] = sign * along
            for b in range(first, a + 1):
                both, second = lag + b - first + 1, 0.0
                for j in range(width):
                    x, y = real[side, j], imaginary[side, j]
                    along = cosines[both, j] * (x * x - y * y) + sines[both, j] * 2 * x * y
                    second += (counts[j] - ratios[j]) * along
                hessian[a, b] = sign * second / 2
    for a in range(k):
        plain, weighted = 0.0, 0.0
        for j in range(width):
            plain += counts[j] * scores[a, j]
            weighted += ratios[j] * scores[a, j]
        gradient[a] = (plain - weighted) / 2
        # Profiling the variance out centres the scores in the sums of products.
        for j in range(width):
            scores[a, j] -= weighted / total
        for b in range(a + 1):
            products = 0.0
            for j in range(width):
                products += ratios[j] * scores[a, j] * scores[b, j]
            hessian[a, b] = hessian[b, a] = hessian[a, b] - products / 2


@_borrowing
def _step(
    point: Floats,
    gradient: Floats,
    hessian: Floats,
    lower: Floats,
    upper: Floats,
    radius: float,
    factor: Floats,
    trial: Floats,
) -> tuple[float, float]:
    """Put into `trial` a Newton step, damped until it climbs and is no longer than the radius.

    Return its length and the gain that it promises. A coordinate that is pressed against the box
    stays there.
    """
    k, damping, length, gain = len(point), 0.0, 0.0, 0.0
    for _ in range(40):
        # Solve by Cholesky's factorisation, which gives NaN if the matrix is not positive definite.
        gain = 0.0
        for a in range(k):
            blocked = point[a] <= lower[a] if gradient[a] <= 0 else point[a] >= upper[a]
            solved = gradient[a]
            for b in range(a + 1):
                total = -hessian[a, b] + (damping + 1e30 * blocked) * (a == b)
                for c in range(b):
                    total -= factor[a, c] * factor[b, c]
                factor[a, b] = 1 / math.sqrt(total) if a == b else total * factor[b, b]
                solved -= factor[a, b] * trial[b] if b < a else 0.0
            trial[a] = solved * factor[a, a]
            gain += trial[a] ** 2 / 2
        length = 0.0
        for a in range(k - 1, -1, -1):
            for b in range(a + 1, k):
                trial[a] -= factor[b, a] * trial[b]
            trial[a] *= factor[a, a]
            length += trial[a] ** 2
        length = math.sqrt(length)
        if length <= 1.2 * radius:
            break
        damping = max(3 * damping, 0.3)
    for a in range(k):
        trial[a] = min(max(point[a] + trial[a], lower[a]), upper[a])
    return length, gain
