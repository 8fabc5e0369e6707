"""Exact whitening: one-step prediction errors, each divided by its standard deviation.

With R the covariance of a stationary series x at unit innovation variance, the whitened series has
the sum of squares ``x' R^-1 x``, and the log prediction variances sum to ``log|R|``.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln

from estimators.model.autocovariance import autocovariance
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
    memory = np.asarray(d)[..., None]
    partial = np.zeros((*np.shape(d), n))
    partial[..., 1:] = memory / (np.arange(1, n) - memory)
    first = gammaln(1 - 2 * memory) - 2 * gammaln(1 - memory)
    log_variance = first + np.cumsum(np.log1p(-(partial**2)), axis=-1)
    a = fractional_weights(d - 1, n)
    errors = causal_convolution(fractional_weights(d, n), a * series)
    return Whitened(errors * (np.exp(-log_variance / 2) / a), partial, log_variance)


def whitening_corner(length: int, size: int, d: float, ar: Floats, ma: Floats) -> Floats:
    """Return the last `size` rows and columns of the triangle that whitens `length` values."""
    _, partial, log_variance = whiten(np.zeros((1, length)), d, ar, ma)
    lag = np.abs(np.arange(size)[:, None] - np.arange(size))
    if ar.any() or ma.any():
        from estimators.model.recursions import last_filters

        weights = np.take_along_axis(last_filters(partial, size), lag, axis=1)
    else:
        a = fractional_weights(d - 1, length)[-size:]
        weights = fractional_weights(d, size)[lag] * a / a[:, None]
    return np.tril(weights) * np.exp(-log_variance[-size:, None] / 2)
