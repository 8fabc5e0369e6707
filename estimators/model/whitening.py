"""Exact whitening: one-step prediction errors, each divided by its standard deviation.

With R the covariance of a stationary series x at unit innovation variance, the whitened series has
the sum of squares ``x' R^-1 x``, and the log prediction variances sum to ``log|R|``.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln

from estimators.model.autocovariance import autocovariance, autocovariances
from estimators.model.filters import causal_convolution, fractional_weights
from estimators.support.arrays import Floats


class Whitened(NamedTuple):
    """Whitened values, with the partial autocorrelations and log variances of their predictions.

    Entry k of those two belongs to the prediction from k earlier values.
    """

    values: Floats
    partial: Floats
    log_variance: Floats


def whiten(series: Floats, d: float, ar: ArrayLike = (), ma: ArrayLike = ()) -> Whitened:
    """Whiten the rows of a matrix, for -0.5 <= d < 0.5. With ARMA terms this takes O(n^2) time."""
    if not (np.any(ar) or np.any(ma)):
        return whiten_fractional(series, d)
    from estimators.model.recursions import durbin_levinson

    covariances = autocovariance(series.shape[1], d, ar, ma)
    values, partial, variance = durbin_levinson(covariances, np.ascontiguousarray(series))
    return Whitened(values, partial, np.log(variance))


def whiten_fractional(series: Floats, d: Floats | float) -> Whitened:
    """Whiten fractional noise along the last axis in O(n log n); an array of d broadcasts.

    Hosking's (1981) prediction coefficient of value j in predicting value k is
    ``-pi[k - j] a[j] / a[k]``, where pi and a expand ``(1 - B)^d`` and ``(1 - B)^(d - 1)``.
    """
    n = series.shape[-1]
    partial, log_variance = _fractional_predictions(n, d)
    a = fractional_weights(d - 1, n)
    errors = causal_convolution(fractional_weights(d, n), a * series)
    return Whitened(errors * (np.exp(-log_variance / 2) / a), partial, log_variance)


def _fractional_predictions(n: int, d: Floats | float) -> tuple[Floats, Floats]:
    """Return fractional noise's partial autocorrelations and log prediction variances."""
    memory = np.asarray(d)[..., None]
    partial = np.zeros((*np.shape(d), n))
    partial[..., 1:] = memory / (np.arange(1, n) - memory)
    first = gammaln(1 - 2 * memory) - 2 * gammaln(1 - memory)
    return partial, first + np.cumsum(np.log1p(-(partial**2)), axis=-1)


def whiten_each(stacks: Floats, d: Floats, ar: Floats, ma: Floats) -> Whitened:
    """Whiten the rows of matrix i under model i, giving NaN where that is not stationary."""
    size, _, n = stacks.shape
    values, (partial, log_variance) = np.full(stacks.shape, np.nan), np.full((2, size, n), np.nan)
    has_terms = ar.any(axis=1) | ma.any(axis=1)
    if (rows := np.flatnonzero(~has_terms)).size:
        # A few series at a time, because a transform needs several times their memory.
        for start in range(0, stacks.shape[1], 64):
            found = whiten_fractional(stacks[rows, start : start + 64], d[rows, None])
            values[rows, start : start + 64] = found.values
        partial[rows], log_variance[rows] = found.partial[:, 0], found.log_variance[:, 0]
    for row in np.flatnonzero(has_terms).tolist():
        with suppress(ValueError):
            values[row], partial[row], log_variance[row] = whiten(
                stacks[row], d[row], ar[row], ma[row]
            )
    return Whitened(values, partial, log_variance)


def last_prediction_filters(n: int, d: Floats, ar: Floats, ma: Floats) -> tuple[Floats, Floats]:
    """Return each model's prediction-error filter for the last of n values, lag 0 first.

    The second result is the log variances of all n predictions.
    """
    if not (ar.size or ma.size):
        a = fractional_weights(d - 1, n)
        return fractional_weights(d, n) * a[:, ::-1] / a[:, -1:], _fractional_predictions(n, d)[1]
    from estimators.model.recursions import durbin_levinson, last_filters

    filters, variances = np.empty((2, len(d), n))
    for row, covariances in enumerate(autocovariances(n, d, ar, ma)):
        _, partial, variances[row] = durbin_levinson(covariances, np.zeros((1, n)))
        filters[row] = last_filters(partial, 1, n)[0]
    return filters, np.log(variances)


def whitening_corner(partial: Floats, log_variance: Floats, size: int) -> Floats:
    """Return the last `size` rows and columns of each model's whitening triangle."""
    from estimators.model.recursions import last_filters

    filters = np.array([last_filters(row, size, size) for row in partial])
    times = np.arange(size)[:, None]
    weights = np.tril(filters[:, times, abs(times - times.T)])
    return weights * np.exp(-log_variance[:, -size:, None] / 2)
