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

from estimators.model.autocovariance import autocovariance
from estimators.model.filters import orthonormal_polynomials
from estimators.model.whitening import whiten_fractional
from estimators.support.arrays import Floats

# Series tabulated in one product, few enough for their features to stay in cache.
_ROWS = 48


@cache
def chebyshev_nodes(count: int) -> tuple[Floats, Floats]:
    """Nodes in (-0.5, 0.5), and the matrix that takes values at them to Chebyshev coefficients."""
    points = chebyshev.chebpts1(count)
    return points / 2, np.linalg.inv(chebyshev.chebvander(points, count - 1)).T.astype(float, "C")


@dataclass(frozen=True, eq=False)
class Table:
    """For series of one length. The last axis of `weights`, `projections` and `log_determinant`
    runs over the nodes.

    Attributes
    ----------
    polynomials, ends
        Orthonormal rows. The first `symmetric` rows of `ends` are symmetric in time.
    weights
        Of the squared Fourier transform, then of the products of two coordinates in `ends`.
    projections
        From coordinates in both bases to those along each whitened orthogonal polynomial.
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
        """Sums of squares net of all the polynomials, and each polynomial's signed share."""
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
def table(length: int, degrees: int, count: int) -> Table:
    """The table for polynomials of fewer than `degrees` and `count` nodes."""
    polynomials, ends, symmetric = _bases(length, degrees)
    basis = np.vstack([polynomials, ends])
    size = fft.next_fast_len(2 * length - 1, real=True)
    # Weighted so that products of two rows sum to an inner product over all frequencies.
    multiplicity = np.where(2 * np.arange(size // 2 + 1) % size == 0, 1, 2) / size
    transformed = fft.rfft(ends, size)
    first, second = np.triu_indices(len(ends))
    same_symmetry = (first < symmetric) == (second < symmetric)
    first, second = first[same_symmetry], second[same_symmetry]
    weights, projections, log_determinant = [], [], []
    for d in chebyshev_nodes(count)[0]:
        whitened, _, log_variance = whiten_fractional(basis, d)
        factor = np.linalg.cholesky(whitened @ whitened.T).T
        # Residuals sum to zero, so a constant may be taken out; near d = -0.5 it is large.
        inverse = autocovariance(length, -d)
        inverse -= inverse[-1]
        spectrum = (2 * fft.rfft(inverse, size).real - inverse[0]) * multiplicity
        toeplitz = (transformed * spectrum).view(float) @ transformed.view(float).T
        correction = factor[degrees:, degrees:].T @ factor[degrees:, degrees:] - toeplitz
        weights.append(np.r_[spectrum, correction[first, second] * (2 - (first == second))])
        projections.append(factor[:degrees].T)
        gains = 2 * np.log(np.diag(factor)[:degrees] * _binomial_norms(length, degrees))
        log_determinant.append(log_variance.sum() + np.r_[0, np.cumsum(gains)])
    return Table(
        polynomials,
        ends,
        symmetric,
        size,
        np.stack(weights, axis=-1),
        np.stack(projections, axis=-1).reshape(len(basis), -1),
        np.stack(log_determinant, axis=-1),
    )


def _binomial_norms(length: int, degrees: int) -> Floats:
    """The length of ``binom(t, i)`` on t < length, after lower degrees are projected out."""
    return np.sqrt(
        [math.comb(length + i, 2 * i + 1) / math.comb(2 * i, i) for i in range(degrees)],
        dtype=float,
    )


def _bases(length: int, degrees: int) -> tuple[Floats, Floats, int]:
    polynomials = orthonormal_polynomials(length, degrees)
    decay = np.exp(-np.outer(np.geomspace(0.5 / length, 40, 100), np.arange(length)))
    decay /= np.linalg.norm(decay, axis=1, keepdims=True)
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
