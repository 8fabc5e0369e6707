"""Spectral densities and periodograms."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from estimators.support.arrays import Floats, row_products


def fourier_frequencies(n: int) -> Floats:
    """Return the frequencies ``2 pi j / n`` for j = 1, ..., floor((n - 1) / 2)."""
    return 2 * np.pi * np.arange(1, (n + 1) // 2) / n


def periodogram(series: Floats) -> Floats:
    """Compute ``|FFT|^2 / (2 pi n)`` at the `fourier_frequencies`, along the last axis."""
    n = series.shape[-1]
    parts = np.ascontiguousarray(fft.rfft(series)).view(float)
    parts *= parts
    last = 2 * ((n + 1) // 2)
    ordinates = parts[..., 2:last:2] + parts[..., 3:last:2]
    ordinates *= 1 / (2 * np.pi * n)
    return ordinates


def log_difference_gain(frequencies: Floats) -> Floats:
    """Compute ``log |1 - exp(i w)|^2``; the log spectrum of fractional noise is -d times this."""
    return 2 * np.log(2 * np.sin(frequencies / 2))


def polynomial_gain(coefficients: Floats, frequencies: Floats) -> Floats:
    """Compute ``|1 + c1 exp(i w) + ...|^2``, with a row for each row of coefficients."""
    angles = np.arange(1, coefficients.shape[-1] + 1)[:, None] * frequencies
    real = 1 + row_products(coefficients, np.cos(angles))
    return real**2 + row_products(coefficients, np.sin(angles)) ** 2


def spectral_density(
    frequencies: ArrayLike, d: float, ar: ArrayLike = (), ma: ArrayLike = (), sigma2: float = 1.0
) -> Floats:
    """Compute the ARFIMA spectral density, whose integral over (-pi, pi) is the variance."""
    angles = np.atleast_1d(np.asarray(frequencies, float))
    short_run = polynomial_gain(np.asarray(ma, float), angles) / polynomial_gain(
        -np.asarray(ar, float), angles
    )
    with np.errstate(divide="ignore"):
        return sigma2 / (2 * np.pi) * short_run * abs(2 * np.sin(angles / 2)) ** (-2.0 * d)
