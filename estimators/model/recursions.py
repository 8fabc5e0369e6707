"""Compiled recursions: ARMA autocovariances, Durbin-Levinson, and whitened regressions."""

import math

import numpy as np

from estimators.support.arrays import Flags, Floats, Integers
from estimators.support.compiled import compiled

# The most lags that an AR filter may need: roots up to about 1 - 1e-6, or 1 - 2e-5 in a search.
_LONGEST_MEMORY = 1 << 25
LONGEST_MEMORY_IN_SEARCH = 1 << 21
# Inner loops run over a multiple of this, padded with zeros, so that no scalar tail is left.
_BLOCK = 32


@compiled
def _ar_memory(ar: Floats, longest: int) -> int:
    """Count the lags until the AR filter's response is below rounding; -1 if they are too many.

    Running the filter measures the decay without finding roots, so repeated and zero roots need no
    special care.
    """
    p = len(ar)
    if p == 0:
        return 0
    recent = np.zeros(p)
    recent[0] = peak = 1.0
    quiet = 0
    for lag in range(1, longest):
        value = 0.0
        for i in range(p - 1, -1, -1):
            value += ar[i] * recent[i]
            recent[i] = recent[i - 1] if i else value
        peak = max(peak, abs(value))
        quiet = quiet + 1 if abs(value) < 1e-16 * peak else 0
        if quiet == p:
            return lag
        if not peak < 1e30:
            break
    return -1


@compiled
def _recurse(values: Floats, ar: Floats) -> None:
    """Apply ``1 / (1 - ar1 B - ...)`` in place."""
    previous = 0.0
    for t in range(len(values)):
        total = values[t]
        for i in range(1, min(len(ar), t)):
            total += ar[i] * values[t - 1 - i]
        previous = total + ar[0] * previous
        values[t] = previous


@compiled
def arma_autocovariance(
    length: int, d: float, ar: Floats, ma: Floats, longest: int = _LONGEST_MEMORY
) -> Floats:
    """Pass the fractional autocovariance through the ARMA filter in both directions.

    The result is all NaN if the AR polynomial is not stationary.
    """
    q = len(ma)
    memory = _ar_memory(ar, longest)
    if memory < 0:
        return np.full(length, np.nan)
    origin = memory + q
    values = np.empty(origin + length + origin + 1)
    ahead = values[origin:]
    for k in range(len(ahead)):
        ahead[k] = (k - 1 + d) / (k - d)
    running = math.exp(math.lgamma(1 - 2 * d) - 2 * math.lgamma(1 - d))
    ahead[0] = running
    for k in range(1, len(ahead)):
        running *= ahead[k]
        ahead[k] = running
    for k in range(1, origin + 1):
        values[origin - k] = ahead[k]
    if len(ar):
        _recurse(values, ar)
        _recurse(values[memory:][::-1], ar)
    result = np.zeros(length)
    for lag in range(-q, q + 1):
        weight = 1.0 if lag == 0 else ma[abs(lag) - 1]
        for i in range(q - abs(lag)):
            weight += ma[i] * ma[i + abs(lag)]
        shifted = values[origin + lag : origin + lag + length]
        for t in range(length):
            result[t] += weight * shifted[t]
    return result


@compiled
def durbin_levinson(covariances: Floats, series: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the whitened rows, the partial autocorrelations and the prediction variances.

    It needs O(n) memory. The prediction-error filter is kept in both orders, so that every loop
    runs forwards.
    """
    count, n = series.shape
    padded = n + 1 + _BLOCK
    forward, backward = np.zeros(padded), np.zeros(padded)
    ahead, first = np.zeros(padded), np.zeros(padded)
    for t in range(n):
        first[t] = series[0, t]
        if t:
            ahead[t - 1] = covariances[t]
    whitened = np.empty((count, n))
    partial, variance = np.zeros(n), np.empty(n)
    forward[0] = backward[n] = 1.0
    current, unexplained = covariances[0], 0.0
    for k in range(n):
        reflection = unexplained / current
        current *= 1 - reflection * reflection
        partial[k], variance[k] = reflection, current
        weights = backward[n - k :]
        unexplained = error = 0.0
        for i in range((k + _BLOCK) // _BLOCK * _BLOCK):
            weight = weights[i] - reflection * forward[i]
            forward[i] -= reflection * weights[i]
            weights[i] = weight
            unexplained += weight * ahead[i]
            error += weight * first[i]
        whitened[0, k] = error
        for row in range(1, count):
            error = 0.0
            for i in range(k + 1):
                error += weights[i] * series[row, i]
            whitened[row, k] = error
    for row in range(count):
        for k in range(n):
            whitened[row, k] /= math.sqrt(variance[k])
    return whitened, partial, variance


@compiled
def last_filters(partial: Floats, count: int, width: int) -> Floats:
    """Return the first `width` coefficients of each of the last `count` prediction-error filters.

    The lattice form of Levinson's recursion needs no other coefficients, so it takes O(n width).
    """
    n = len(partial)
    forward, backward, filters = np.zeros(width), np.zeros(n + width), np.empty((count, width))
    forward[0] = backward[n - 1] = 1.0
    for k in range(n):
        delayed, reflection = backward[n - 1 - k :], partial[k]
        for i in range(min(k + 1, width)):
            early, late = forward[i], delayed[i]
            forward[i] = early - reflection * late
            delayed[i] = late - reflection * early
        if k >= n - count:
            for i in range(width):
                filters[k - n + count, i] = forward[i]
    return filters


@compiled
def toeplitz_inverse_entries(first: Floats, second: Floats, places: Integers, out: Floats) -> None:
    """Fill the top left of `out` with the rows and columns `places` of ``A A' - B B'``.

    A and B are the lower triangular Toeplitz matrices whose first columns are `first` and `second`.
    An entry is a running sum along its diagonal, so no diagonal is passed over twice.
    """
    totals, reached = np.zeros(len(first)), np.zeros(len(first), np.intp)
    for i in range(len(places)):
        for j in range(i, len(places)):
            lag, stop = places[j] - places[i], places[i] + 1
            start, total = reached[lag], 0.0
            a, a_later = first[start:stop], first[start + lag :]
            b, b_later = second[start:stop], second[start + lag :]
            for t in range(stop - start):
                total += a[t] * a_later[t] - b[t] * b_later[t]
            totals[lag] += total
            reached[lag] = stop
            out[i, j] = out[j, i] = totals[lag]


@compiled
def whiten_binomials(partial: Floats, variance: Floats, count: int) -> Floats:
    """Whiten the polynomials ``binom(t, i)``, i < count, in O(n) time each.

    A filter's output for ``binom(t + 1, i)`` is the sum of those for ``binom(t, i)`` and
    ``binom(t, i - 1)``, so the forward and backward errors at t = k are all that is needed.
    """
    n = len(partial)
    whitened = np.empty((count, n))
    for i in range(count):
        forward = backward = 1.0 if i == 0 else 0.0
        whitened[i, 0] = forward
        for k in range(1, n):
            advanced = forward + whitened[i - 1, k - 1] if i else forward
            forward = advanced - partial[k] * backward
            backward -= partial[k] * advanced
            whitened[i, k] = forward
    for i in range(count):
        for k in range(n):
            whitened[i, k] /= math.sqrt(variance[k])
    return whitened


@compiled
def regression_factor(whitened: Floats, partial: Floats, variance: Floats, degrees: int) -> Floats:
    """Return the QR triangle of the whitened binomials followed by the rows of `whitened`."""
    count, n = whitened.shape
    binomials = whiten_binomials(partial, variance, degrees)
    size = degrees + count
    factor = np.zeros((size, size))
    for i in range(size):
        column = binomials[i] if i < degrees else whitened[i - degrees]
        squares = 0.0
        for t in range(n):
            squares += column[t] * column[t]
        factor[i, i] = math.sqrt(squares)
        for j in range(i + 1, size):
            other = binomials[j] if j < degrees else whitened[j - degrees]
            product = 0.0
            for t in range(n):
                product += column[t] * other[t]
            factor[i, j] = product / factor[i, i]
            for t in range(n):
                other[t] -= product / squares * column[t]
    return factor


@compiled
def recursive_residuals(whitened: Floats, absorbed: Flags) -> tuple[Floats, Floats]:
    """Find each value's standardised error from the regression on all earlier ones.

    `whitened` has a row for each time, with the response last. Each time that is `absorbed` is the
    first to identify one more regressor, in their order, so it is fitted exactly and left out. The
    second result is the log of the factor by which estimating the regression raises the variance.
    """
    n, size = whitened.shape
    triangle = np.zeros((size, size))
    residuals, log_inflation = np.zeros(n), np.zeros(n)
    identified = 0
    for t in range(n):
        entry = whitened[t].copy()
        for i in range(identified):
            # A Givens rotation of the entry into row i of the triangle.
            row, rest = triangle[i, i:], entry[i:]
            if rest[0] == 0:
                continue
            norm = math.hypot(row[0], rest[0])
            cosine, sine = row[0] / norm, rest[0] / norm
            log_inflation[t] -= 2 * math.log(cosine)
            for j in range(size - i):
                kept = row[j]
                row[j] = cosine * kept + sine * rest[j]
                rest[j] = cosine * rest[j] - sine * kept
        if absorbed[t]:
            sign = -1.0 if entry[identified] < 0 else 1.0
            for j in range(identified, size):
                triangle[identified, j] = sign * entry[j]
            identified += 1
        residuals[t] = entry[size - 1]
    return residuals[~absorbed], log_inflation[~absorbed]
