"""The approximate likelihood's filter: the AR(infinity) form cut at n lags (Graves et al., 2.2)."""

import math
from abc import ABC, abstractmethod

import numpy as np
from scipy.fft import next_fast_len

from estimators.methods.bayes.space import MemoryBox
from estimators.methods.bayes.targets.tabulation import table_in_d
from estimators.methods.bayes.targets.weights import fill_weights, filter_from_table
from estimators.model.filters import fractional_difference
from estimators.support.arrays import Floats, Integers
from estimators.support.compiled import compiled


class Filter(ABC):
    """Filters each chain's series of some `length`, taking the values before it as zero.

    The innovations are ``filtered - total * mean``, where total is the sum of the weights. Given
    centred series, this holds the pre-sample values at the sample mean.
    """

    length: int

    @abstractmethod
    def apply(self, points: Floats, chains: Integers) -> tuple[Floats, Floats]:
        """Return those chains' filtered series, which the next call overwrites, and the totals."""

    def statistics(self, points: Floats, chains: Integers) -> Floats:
        """Compute the sufficient statistics that `GaussianTarget` takes."""
        return _statistics(*self.apply(points, chains))


@compiled
def _statistics(filtered: Floats, totals: Floats) -> Floats:
    out = np.zeros((len(filtered), 4))
    for row in range(len(filtered)):
        total, plain, squares = totals[row % len(totals)], 0.0, 0.0
        values = np.ascontiguousarray(filtered[row])
        for t in range(len(values)):
            plain += values[t]
            squares += values[t] ** 2
        out[row, 0], out[row, 1], out[row, 2] = filtered.shape[1] * total**2, total * plain, squares
    return out


class TabulatedFilter(Filter):
    """Interpolates the fractional differences of a fixed series, and then applies the ARMA terms.

    A proposal takes O(n) time. It does not do for seasonal memory.
    """

    def __init__(self, space: MemoryBox, series: Floats, per_series: int) -> None:
        """Each row of `series` is that of `per_series` chains."""
        self._space, self._per_series = space, per_series
        self.length = series.shape[1]
        self._table = table_in_d(lambda d: fractional_difference(series, d), *series.shape)
        self._filtered = np.empty((len(series) * per_series, self.length + 1))

    def apply(self, points: Floats, chains: Integers) -> tuple[Floats, Floats]:
        ar, ma = points[:, self._space.ar].copy(), points[:, self._space.ma].copy()
        series, d = chains // self._per_series, points[:, 0].copy()
        totals = filter_from_table(self._table, series, d, ar, ma, self._filtered)
        return self._filtered[: len(chains), :-1], totals


class TruncatedFilter(Filter):
    """Convolves any series with any model's weights up to a lag, by FFT."""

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
        """One point may stand for all the chains, and there is then one total."""
        spectrum, product = self._spectra[0, : len(points)], self._spectra[1, : len(chains)]
        np.fft.rfft(self._padded_weights(points, False), out=spectrum)
        self._transform.take(chains, axis=0, out=product, mode="clip")
        product *= spectrum
        filtered = np.fft.irfft(product, self._size, out=self._filtered[: len(chains)])
        return filtered[:, : self.length], spectrum[:, 0].real.copy()
