"""Autocovariances of stationary ARFIMA processes, at unit innovation variance."""

import math

import numpy as np
from numpy.typing import ArrayLike

from estimators.support.arrays import Floats


def autocovariance(length: int, d: float, ar: ArrayLike = (), ma: ArrayLike = ()) -> Floats:
    """Return the autocovariances at lags 0 to ``length - 1`` of a stationary model."""
    if d >= 0.5:
        raise ValueError(f"d = {d:g} has no autocovariances: they exist for d < 0.5.")
    ar, ma = np.asarray(ar, float), np.asarray(ma, float)
    if ar.any() or ma.any():
        from estimators.model.recursions import arma_autocovariance

        values = arma_autocovariance(length, float(d), ar, ma)
        if np.isnan(values[0]):
            raise ValueError(
                f"The AR polynomial {ar.tolist()} is not stationary, or has a root within "
                "about 1e-6 of the unit circle."
            )
        return values
    return autocovariances(length, np.array([d], float), np.empty((1, 0)), np.empty((1, 0)))[0]


def autocovariances(length: int, d: Floats, ar: Floats, ma: Floats) -> Floats:
    """Return a row of autocovariances for each of several models; NaN if it is not stationary."""
    if ar.size or ma.size:
        from estimators.model.recursions import LONGEST_MEMORY_IN_SEARCH, arma_autocovariance

        models = zip(np.where(d < 0.5, d, np.nan).tolist(), ar, ma, strict=True)
        return np.array([arma_autocovariance(length, *m, LONGEST_MEMORY_IN_SEARCH) for m in models])
    k = np.arange(1, length)
    values = np.ones((len(d), length))
    np.cumprod((k - 1 + d[:, None]) / (k - d[:, None]), axis=1, out=values[:, 1:])
    variance = [
        math.exp(math.lgamma(1 - 2 * e) - 2 * math.lgamma(1 - e)) if e < 0.5 else math.nan
        for e in d.tolist()
    ]
    return values * np.array(variance)[:, None]


def fgn_autocovariance(length: int, hurst: float) -> Floats:
    """Return lags 0 to ``length - 1`` of fractional Gaussian noise of variance 1.

    That is ``(|k + 1|^2H - 2 k^2H + |k - 1|^2H) / 2``, rearranged so that far lags, where the three
    powers nearly cancel, keep their digits.
    """
    k = np.arange(2.0, length)
    even, odd = hurst * np.log1p(-(k**-2)), 2 * hurst * np.arctanh(1 / k)
    far = k ** (2 * hurst) * (np.expm1(even) * np.cosh(odd) + 2 * np.sinh(odd / 2) ** 2)
    return np.r_[1, 2 ** (2 * hurst - 1) - 1, far][:length]
