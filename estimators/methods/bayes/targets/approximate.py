"""The approximate likelihood's filter: the AR(infinity) form cut at n lags (Graves et al., 2.2)."""

import math

import numpy as np
from scipy.fft import next_fast_len

from estimators.methods.bayes.space import MemoryBox
from estimators.methods.bayes.targets.weights import fill_weights
from estimators.support.arrays import Floats, Integers


class TruncatedFilter:
    """Filters each chain's series by FFT, taking the values before it as zero.

    The innovations are ``filtered - total * mean``, where total is the sum of the weights. Given
    centred series, this holds the pre-sample values at the sample mean.
    """

    def __init__(self, space: MemoryBox, series: Floats, lags: int) -> None:
        """`series` has a row for each chain."""
        self.space, self.lags = space, lags
        self.length = series.shape[1]
        self._size = next_fast_len(self.length + lags, real=True)
        self._cosine = math.cos(2 * math.pi / space.period) if space.period else 0.0
        # For long series, fresh arrays would cost more in page faults than the FFTs do.
        self._weights, self._filtered = np.zeros((2, len(series), self._size))
        self._spectra = np.empty((2, len(series), self._size // 2 + 1), complex)
        self.replace(series)

    def replace(self, series: Floats) -> None:
        """Filter these series from now on. They have the shape of the present ones."""
        self.series = series
        self._transform = np.fft.rfft(series, self._size)

    def weights(self, points: Floats, inverse: bool = False) -> Floats:
        """Return each point's weights from lag 0, or those of the inverse filter."""
        return self._padded_weights(points, inverse)[:, : self.lags + 1].copy()

    def _padded_weights(self, points: Floats, inverse: bool) -> Floats:
        sign, ar, ma = 1.0, points[:, self.space.ar].copy(), points[:, self.space.ma].copy()
        if inverse:
            sign, ar, ma = -1.0, ma, ar
        seasonal_d = sign * points[:, 1] if self.space.period else np.zeros(len(points))
        out = self._weights[: len(points)]
        fill_weights(out, self.lags, sign * points[:, 0], seasonal_d, self._cosine, ar, ma)
        return out

    def apply(self, points: Floats, chains: Integers) -> tuple[Floats, Floats]:
        """Return those chains' filtered series, which the next call overwrites, and the totals."""
        spectrum, transform = self._spectra[:, : len(chains)]
        np.fft.rfft(self._padded_weights(points, False), out=spectrum)
        total = spectrum[:, 0].real.copy()
        spectrum *= self._transform.take(chains, axis=0, out=transform, mode="clip")
        filtered = np.fft.irfft(spectrum, self._size, out=self._filtered[: len(chains)])
        return filtered[:, : self.length], total

    def statistics(self, points: Floats, chains: Integers) -> Floats:
        """Compute the sufficient statistics that `GaussianTarget` takes."""
        filtered, total = self.apply(points, chains)
        out = np.zeros((len(chains), 4))
        out[:, 0] = self.length * total**2
        out[:, 1] = total * filtered.sum(axis=1)
        out[:, 2] = np.vecdot(filtered, filtered)
        return out
