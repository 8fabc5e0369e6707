"""The autocovariances of a differenced series' residuals, under any truncated filter."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.polynomial import chebyshev

from estimators.batch import Batch
from estimators.optimize.coordinates import ModelParameters
from estimators.support.arrays import Floats, Integers

_CHUNK_VALUES = 64_000


@dataclass(frozen=True)
class Differenced:
    """The series after m whole differences, and its transform, padded for convolution."""

    m: int
    length: int
    size: int
    transform: np.ndarray

    @classmethod
    def of(cls, batch: Batch, m: int, mean: str) -> Self:
        from scipy import fft

        from estimators.model.filters import difference

        series = batch.series
        if mean == "zero" and m <= 0:
            series = batch.raw / batch.scale[:, None]
        series = difference(series, m)
        # Summing adds an unknown constant, even where the mean is known.
        if mean == "unknown" or m < 0:
            series = series - series.mean(axis=1, keepdims=True)
        size = fft.next_fast_len(2 * series.shape[1] - 1, real=True)
        return cls(m, series.shape[1], size, fft.rfft(series, size))

    def products(self, models: ModelParameters, rows: Integers, lags: int) -> Floats:
        """Compute the residuals' autocovariances under each model."""
        from scipy import fft

        from estimators.methods.residual.kernels import residual_products
        from estimators.model.filters import fractional_weights

        products = np.empty((len(rows), lags + 1))
        step = max(1, _CHUNK_VALUES // self.length)
        for start in range(0, len(rows), step):
            part = slice(start, start + step)
            # Finite differences and grids repeat values of d: filter each series by each once.
            pairs, pair = np.unique(rows[part] + 1j * models.d[part], return_inverse=True)
            values, value = np.unique(pairs.imag - self.m, return_inverse=True)
            filtered = fft.rfft(fractional_weights(values, self.length), self.size)[value]
            filtered *= self.transform[pairs.real.astype(np.intp)]
            short_memory = fft.irfft(filtered, self.size, overwrite_x=True)[:, : self.length].copy()
            products[part] = residual_products(
                short_memory, pair, models.ar[part], models.ma[part], lags
            )
        return products


class InterpolatedProducts:
    """`Differenced.products` for models without ARMA terms, as polynomials in d.

    Over the unit interval about m they are as smooth as ``n^(2d)``, so a few dozen Chebyshev nodes
    give them to rounding error. A series is filtered at the nodes when it is first asked for, with
    filters that all series share. After that, no search by any method needs another FFT.
    """

    def __init__(self, series: Differenced, lags: int) -> None:
        from scipy import fft

        from estimators.likelihood.tabulated.tables import chebyshev_nodes
        from estimators.model.filters import fractional_weights

        self._series, self._lags = series, lags
        count = math.ceil(10 + 2 * math.log(series.length))
        nodes, to_chebyshev = chebyshev_nodes(count)
        self._from_values = to_chebyshev.T
        self._filters = fft.rfft(fractional_weights(nodes, series.length), series.size)
        self._coefficients = np.empty((len(series.transform), count, lags + 1))
        self._known = np.zeros(len(series.transform), bool)

    def products(self, models: ModelParameters, rows: Integers, lags: int) -> Floats:
        """Return the residuals' autocovariances under each model."""
        self._tabulate(np.unique(rows[~self._known[rows]]))
        basis = chebyshev.chebvander(2 * (models.d - self._series.m), len(self._filters) - 1)
        return np.vecdot(self._coefficients[rows, :, : lags + 1].swapaxes(1, 2), basis[:, None])

    def _tabulate(self, rows: Integers) -> None:
        from scipy import fft

        from estimators.methods.residual.kernels import residual_products

        count, length = len(self._filters), self._series.length
        step = max(1, _CHUNK_VALUES // (count * length))
        for start in range(0, len(rows), step):
            part = rows[start : start + step]
            spectra = self._series.transform[part, None] * self._filters
            filtered = fft.irfft(spectra, self._series.size, overwrite_x=True)[..., :length]
            each, no_terms = np.arange(len(part) * count), np.empty((len(part) * count, 0))
            values = residual_products(
                filtered.reshape(-1, length).copy(), each, no_terms, no_terms, self._lags
            )
            self._coefficients[part] = self._from_values @ values.reshape(len(part), count, -1)
        self._known[rows] = True
