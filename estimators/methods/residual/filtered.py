"""The autocovariances of a differenced series' residuals, under any truncated filter."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from estimators.batch import Batch
from estimators.optimize.coordinates import ModelParameters
from estimators.support.arrays import Floats, Integers

_CHUNK_VALUES = 64_000


@dataclass(frozen=True)
class Differenced:
    """The series after m whole differences."""

    m: int
    values: Floats

    @classmethod
    def of(cls, batch: Batch, m: int, mean: str) -> Self:
        from estimators.model.filters import difference

        series = batch.series
        if mean == "zero" and m <= 0:
            series = batch.raw / batch.scale[:, None]
        series = difference(series, m)
        # Summing adds an unknown constant, even where the mean is known.
        if mean == "unknown" or m < 0:
            series = series - series.mean(axis=1, keepdims=True)
        return cls(m, series)

    @property
    def length(self) -> int:
        return self.values.shape[1]

    @cached_property
    def _transform(self) -> tuple[int, NDArray[np.complex128]]:
        """A size that is padded for convolution, and the Fourier transform at that size."""
        from scipy import fft

        from estimators.model.filters import transform_size

        size = transform_size(self.length)
        return size, fft.rfft(self.values, size)

    def products(self, models: ModelParameters, rows: Integers, lags: int) -> Floats:
        """Compute the residuals' autocovariances under each model."""
        from scipy import fft

        from estimators.methods.residual.kernels import residual_products
        from estimators.model.filters import fractional_weights

        size, transform = self._transform
        products = np.empty((len(rows), lags + 1))
        step = max(1, _CHUNK_VALUES // self.length)
        for start in range(0, len(rows), step):
            part = slice(start, start + step)
            # Finite differences and grids repeat values of d: filter each series by each once.
            pairs, pair = np.unique(rows[part] + 1j * models.d[part], return_inverse=True)
            values, value = np.unique(pairs.imag - self.m, return_inverse=True)
            filtered = fft.rfft(fractional_weights(values, self.length), size)[value]
            filtered *= transform[pairs.real.astype(np.intp)]
            short_memory = fft.irfft(filtered, size, overwrite_x=True)[:, : self.length].copy()
            products[part] = residual_products(
                short_memory, pair, models.ar[part], models.ma[part], lags
            )
        return products
