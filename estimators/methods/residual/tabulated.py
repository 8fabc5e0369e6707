"""The residuals' autocovariances without ARMA terms, as polynomials in d that come from a table.

Over the unit interval of d about m they are as smooth as ``n^(2d)``, so a few dozen Chebyshev terms
give them to rounding error. Each term is a quadratic form in the series, which is Toeplitz but for
the residuals that would follow its end. See docs/fast-likelihoods.md.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import fft, linalg

from estimators.likelihood.tabulated.forms import decaying_exponentials, form_weights
from estimators.likelihood.tabulated.tables import chebyshev_nodes
from estimators.methods.residual.filtered import Differenced
from estimators.model.autocovariance import autocovariance
from estimators.model.filters import fractional_difference, transform_size
from estimators.optimize.coordinates import ModelParameters
from estimators.support.arrays import Floats, Integers

# Series in one matrix product: enough to repay reading the weights.
_ROWS = 200


class TabulatedProducts:
    """`Differenced.products` at lags up to a limit. A series is tabulated when first asked for."""

    def __init__(self, series: Differenced, lags: int) -> None:
        self._series, self._table = series, _table(series.length, lags)
        size = len(series.values)
        self._coefficients = np.empty((size, lags + 1, self._table.terms))
        self._known = np.zeros(size, bool)

    def products(self, models: ModelParameters, rows: Integers, lags: int) -> Floats:
        """Return the residuals' autocovariances under each model."""
        from estimators.methods.residual.kernels import chebyshev_sums

        if not self._known[rows].all():
            self._tabulate(np.unique(rows[~self._known[rows]]))
        return chebyshev_sums(self._coefficients, rows, 2 * (models.d - self._series.m), lags + 1)

    def _tabulate(self, rows: Integers) -> None:
        from estimators.likelihood.tabulated.kernels import fill_features

        ends, weights, terms = self._table
        features = np.empty((min(len(rows), _ROWS), len(weights)))
        for start in range(0, len(rows), _ROWS):
            part = rows[start : start + _ROWS]
            values = self._series.values[part]
            transform = fft.rfft(values, transform_size(self._series.length))
            fill_features(transform, values @ ends.T, len(ends), features)
            coefficients = features[: len(part)] @ weights
            self._coefficients[part] = coefficients.reshape(len(part), -1, terms)
        self._known[rows] = True


class _Table(NamedTuple):
    """The weights of `form_weights`, with a column for each lag and, within it, each term."""

    ends: Floats
    weights: Floats
    terms: int


@lru_cache(maxsize=48)
def _table(length: int, lags: int) -> _Table:
    ends = _end_basis(length, lags)
    nodes, to_chebyshev = chebyshev_nodes(math.ceil(10 + 2 * math.log(length)))
    shifts, steps = np.arange(lags + 1)[:, None], np.arange(length)
    weights = []
    for d in nodes:
        # The filter's weights have the autocovariances of fractional noise at -d.
        covariances = autocovariance(length + lags, -d)
        # The basis spans a constant, so one may be taken out; near d = -0.5 it is large.
        covariances -= covariances[-1]
        diagonals = (covariances[steps + shifts] + covariances[abs(steps - shifts)]) / 2
        residuals = fractional_difference(ends, d)
        on_ends = np.array(
            [residuals[:, : max(length - lag, 0)] @ residuals[:, lag:].T for lag in range(lags + 1)]
        )
        weights.append(form_weights(ends, len(ends), diagonals, (on_ends + on_ends.mT) / 2))
    in_terms = np.stack(weights, axis=-1) @ (to_chebyshev / length)
    return _Table(ends, in_terms.reshape(len(in_terms), -1), len(nodes))


def _end_basis(length: int, lags: int) -> Floats:
    """Span the weights that the residuals from `lags` before the end onwards give to the series.

    The last `lags` values may have any weights. Those of the earlier values are mixtures of a
    constant and of exponentials that decay backwards in time.
    """
    if not (earlier := max(length - lags, 0)):
        return np.eye(length)
    family = np.vstack([decaying_exponentials(earlier), np.full(earlier, earlier**-0.5)])
    _, strength, directions = np.linalg.svd(family[:, ::-1], full_matrices=False)
    return np.asarray(linalg.block_diag(directions[strength > 1e-11], np.eye(lags)))
