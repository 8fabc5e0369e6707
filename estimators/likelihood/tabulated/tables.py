"""Residual sums of squares at the Chebyshev nodes of one unit interval of d, by table.

The inverse covariance of fractional noise is a Toeplitz matrix (the covariance at -d) less a
correction for the two ends of the sample. The entries of that Toeplitz matrix are mixtures of
decaying exponentials, so the correction lies in the span of such exponentials at each end, which
has the same few dozen dimensions for every d. One periodogram and one projection of a series
therefore give its sum of squares at every node, as a single matrix product.
"""

import math
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from numpy.polynomial import chebyshev
from scipy import fft

from estimators.likelihood.tabulated.forms import decaying_exponentials, form_weights
from estimators.model.autocovariance import autocovariance
from estimators.model.filters import orthonormal_polynomials, transform_size
from estimators.model.whitening import whiten_fractional
from estimators.support.arrays import Floats

# Series tabulated in one product, few enough for their features to stay in cache.
_ROWS = 48


@cache
def chebyshev_nodes(count: int) -> tuple[Floats, Floats]:
    """Return nodes in (-0.5, 0.5), and the matrix from values there to Chebyshev coefficients."""
    points = chebyshev.chebpts1(count)
    return points / 2, np.linalg.inv(chebyshev.chebvander(points, count - 1)).T.astype(float, "C")


@dataclass(frozen=True, eq=False)
class SquaresTable:
    """The weights that give the generalised sums of squares of any series of one length.

    The last axis of `weights`, `projections` and `log_determinant` runs over the nodes.

    Attributes
    ----------
    polynomials, ends
        Orthonormal bases, a vector in each row, of the polynomials and of the exponentials that
        decay from the two ends. The first `symmetric` rows of `ends` are symmetric in time.
    weights
        The weight of each squared modulus of the Fourier transform, then of each product of two
        coordinates in `ends`.
    projections
        The matrix that takes coordinates in both bases to those of the whitened series along the
        whitened and orthogonalised polynomials.
    log_determinant
        Row j is ``log|R|`` for the j-th differences.
    """

    polynomials: Floats
    ends: Floats
    symmetric: int
    transform_size: int
    weights: Floats
    projections: Floats
    log_determinant: Floats

    def apply(self, series: Floats) -> tuple[Floats, Floats]:
        """Return Q with every polynomial regressed out, and the coordinates along them.

        Q is indexed by (series, node) and the coordinates by (series, degree, node). Adding a
        coordinate's square to Q leaves that polynomial out of the regression.
        """
        from estimators.likelihood.tabulated.kernels import fill_features

        size, length = series.shape
        degrees, count = len(self.polynomials), self.weights.shape[1]
        squares = np.empty((size, count))
        coordinates = np.empty((size, degrees + len(self.ends)))
        padded = np.zeros((min(size, _ROWS), self.transform_size))
        features = np.empty((len(padded), len(self.weights)))
        for start in range(0, size, _ROWS):
            rows = slice(start, start + _ROWS)
            coordinates[rows, :degrees] = trend = series[rows] @ self.polynomials.T
            taken = len(trend)
            residual = np.subtract(series[rows], trend @ self.polynomials, padded[:taken, :length])
            coordinates[rows, degrees:] = ends = residual @ self.ends.T
            fill_features(fft.rfft(padded[:taken]), ends, self.symmetric, features)
            np.matmul(features[:taken], self.weights, out=squares[rows])
        return squares, (coordinates @ self.projections).reshape(size, degrees, count)


@lru_cache(maxsize=48)
def squares_table(length: int, degrees: int, count: int) -> SquaresTable:
    """Build the table at `count` nodes, for the polynomials of degree below `degrees`."""
    polynomials, ends, symmetric = _bases(length, degrees)
    basis = np.vstack([polynomials, ends])
    diagonals, on_ends, projections, log_determinant = [], [], [], []
    for d in chebyshev_nodes(count)[0]:
        whitened, _, log_variance = whiten_fractional(basis, d)
        factor = np.linalg.cholesky(whitened @ whitened.T).T
        # Residuals sum to zero, so a constant may be taken out; near d = -0.5 it is large.
        inverse = autocovariance(length, -d)
        diagonals.append(inverse - inverse[-1])
        on_ends.append(factor[degrees:, degrees:].T @ factor[degrees:, degrees:])
        projections.append(factor[:degrees].T)
        gains = 2 * np.log(np.diag(factor)[:degrees] * _binomial_norms(length, degrees))
        log_determinant.append(log_variance.sum() + np.r_[0, np.cumsum(gains)])
    return SquaresTable(
        polynomials,
        ends,
        symmetric,
        transform_size(length),
        form_weights(ends, symmetric, np.array(diagonals), np.array(on_ends)),
        np.stack(projections, axis=-1).reshape(len(basis), -1),
        np.stack(log_determinant, axis=-1),
    )


def _binomial_norms(length: int, degrees: int) -> Floats:
    """Return the norms of ``binom(t, i)`` on t < length, with lower degrees projected out."""
    return np.sqrt(
        [math.comb(length + i, 2 * i + 1) / math.comb(2 * i, i) for i in range(degrees)],
        dtype=float,
    )


def _bases(length: int, degrees: int) -> tuple[Floats, Floats, int]:
    """Return the `polynomials`, `ends` and `symmetric` of a `SquaresTable`."""
    polynomials = orthonormal_polynomials(length, degrees)
    decay = decaying_exponentials(length)
    halves = []
    for sign in (1, -1):
        family = decay + sign * decay[:, ::-1]
        family -= family @ polynomials.T @ polynomials
        _, strength, directions = np.linalg.svd(family, full_matrices=False)
        kept = directions[strength > 1e-11]
        # The weakest directions are partly rounding, which has neither property.
        kept = kept + sign * kept[:, ::-1]
        kept -= kept @ polynomials.T @ polynomials
        halves.append(np.linalg.qr(kept.T)[0].T)
    return polynomials, np.vstack(halves), len(halves[0])
