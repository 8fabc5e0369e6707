"""Differences, sums and fractional filters, along the last axis."""

import numpy as np
from scipy import fft

from estimators.support.arrays import Floats


def fractional_weights(d: Floats | float, length: int) -> Floats:
    """Return the first coefficients of ``(1 - B)^d``; an array of d gives a row for each."""
    k = np.arange(1, length)
    weights = np.ones((*np.shape(d), length))
    np.cumprod((k - 1 - np.asarray(d)[..., None]) / k, axis=-1, out=weights[..., 1:])
    return weights


def transform_size(length: int) -> int:
    """Return a length of Fourier transform at which no two lags of a series fall together."""
    return int(fft.next_fast_len(2 * length - 1, real=True))


def causal_convolution(weights: Floats, series: Floats) -> Floats:
    """Compute ``sum_j weights[j] series[t - j]``, taking values before the start as zero."""
    n = series.shape[-1]
    size = transform_size(n)
    spectrum = fft.rfft(series, size) * fft.rfft(weights[..., :n], size)
    return fft.irfft(spectrum, size, overwrite_x=True)[..., :n]


def fractional_difference(series: Floats, d: Floats | float) -> Floats:
    """Compute ``(1 - B)^d series``, taking values before the start as zero."""
    return causal_convolution(fractional_weights(d, series.shape[-1]), series)


def difference(series: Floats, times: int) -> Floats:
    """Difference a whole number of times; a negative number sums, with a leading zero each time."""
    for _ in range(-times):
        summed = np.zeros((*series.shape[:-1], series.shape[-1] + 1))
        np.cumsum(series, axis=-1, out=summed[..., 1:])
        series = summed
    return np.diff(series, times) if times > 0 else series


def orthonormal_polynomials(length: int, degrees: int) -> Floats:
    """Return orthonormal polynomials in time, with a row for each degree below `degrees`.

    They span what that many differences remove, and their leading coefficients are positive. The
    recurrence is that of Gram's polynomials.
    """
    t = np.arange(length) - (length - 1) / 2
    rows, link = np.full((degrees, length), length**-0.5), 0.0
    for k in range(1, degrees):
        rows[k] = t * rows[k - 1] - link * rows[k - 2]
        link = k / 2 * ((length**2 - k**2) / (4 * k**2 - 1)) ** 0.5
        rows[k] /= link
    return rows
