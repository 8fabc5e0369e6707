"""Periodograms of tapered series at the lowest frequencies."""

from dataclasses import dataclass

import numpy as np

from estimators.support.arrays import Floats

# Velasco's (1999) tapers correlate neighbouring ordinates, so only one in this many is used.
SPACING = {"none": 1, "hurvich_chen": 1, "bartlett": 2, "cosine": 3, "kolmogorov": 3}


@dataclass(frozen=True)
class Ordinates:
    """A periodogram up to a constant factor.

    Attributes
    ----------
    values, frequencies
        A row for each series, and a column for each frequency.
    inflation
        The variance of an average of ordinates, over what it would be were they independent.
    differences
        How often the series was differenced first.
    """

    values: Floats
    frequencies: Floats
    inflation: float = 1.0
    differences: int = 0


def tapered_periodogram(series: Floats, taper: str, bandwidth: int) -> Ordinates:
    """The ordinates among the first `bandwidth` that the taper leaves nearly uncorrelated."""
    from scipy import fft

    n, step = series.shape[1], SPACING[taper]
    if taper == "hurvich_chen":
        return _hurvich_chen(series, bandwidth)
    inflation = 1.0
    if taper != "none":
        weights = _weights(taper, n)
        series = series * weights
        overlap = abs(fft.fft(weights**2)[: n // 2 : step]) ** 2
        inflation = 2 * overlap.sum() / overlap[0] - 1
    transform = fft.rfft(series)[:, step : bandwidth + 1 : step]
    frequencies = 2 * np.pi * np.arange(step, bandwidth + 1, step) / n
    return Ordinates(transform.real**2 + transform.imag**2, frequencies, inflation)


def _hurvich_chen(series: Floats, bandwidth: int) -> Ordinates:
    """Difference, then taper by ``1 - exp(2 pi i (t - 1/2) / n)`` (Hurvich and Chen, 2000)."""
    from scipy import fft

    n = series.shape[1] - 1
    transform = fft.rfft(np.diff(series))
    # That taper mixes each Fourier coefficient with the next.
    mixed = transform[:, 1 : bandwidth + 1] - transform[:, 2 : bandwidth + 2] * np.exp(
        -1j * np.pi / n
    )
    frequencies = 2 * np.pi * (np.arange(1, bandwidth + 1) + 0.5) / n
    return Ordinates(mixed.real**2 + mixed.imag**2, frequencies, inflation=1.5, differences=1)


def _weights(taper: str, n: int) -> Floats:
    t = np.arange(1, n + 1)
    if taper == "cosine":
        return (1 - np.cos(2 * np.pi * t / n)) / 2
    if taper == "bartlett":
        return 1 - abs(t / ((n + 1) // 2) - 1)
    # Kolmogorov's taper is three moving sums of a third of the length, one after the other.
    width = (n + 2) // 3
    weights = (t <= width).astype(float)
    for _ in range(2):
        sums = weights.cumsum()
        weights = sums - np.r_[np.zeros(width), sums[:-width]]
    return weights / weights.max()
