"""Cheap lower bounds on the residual sum of squares Q, to rule out whole pieces of d.

For contrasts A that the regression leaves alone, ``Q >= (A x)' (A R A')^-1 (A x)``. Where d is well
below the truth, a few slow contrasts carry most of Q. Where it is well above, the contrasts are the
k-th differences for a k >= d, whose covariance has no eigenvalue above ``4^(k - d)``.
"""

from functools import lru_cache

import numpy as np
from scipy import fft

from estimators.batch import Batch
from estimators.likelihood.design import Design
from estimators.likelihood.tabulated.regression import MOST_DEGREES, split_design
from estimators.likelihood.tabulated.tables import chebyshev_nodes
from estimators.model.autocovariance import autocovariance
from estimators.model.filters import difference, orthonormal_polynomials
from estimators.support.arrays import Floats

_CONTRASTS = 10
# The shortest series, less its regressors, that leaves room for the slow contrasts.
_SHORTEST = 40
# Without other regressors every slow contrast is a polynomial of degree below this. Each sum of the
# series adds two degrees, and the lowest d_min needs four.
_DEGREES = MOST_DEGREES + 2 * 4 + _CONTRASTS


def least_score(batch: Batch, design: Design, m0: int, penalty: Floats) -> Floats:
    """Bound each series' least ``Q * penalty`` over the nodes of a piece from below.

    The bound is zero where there is none. The pieces around 0 and 1 have none, since they are the
    likeliest and their scores are what the others are compared with.
    """
    if m0 < 0 and batch.n - len(design.columns) >= _SHORTEST:
        return _from_slow_contrasts(batch, design, -m0, penalty)
    if m0 > 1 and not len(split_design(design).other):
        return _from_differences(batch, design, m0, penalty)
    return np.zeros(batch.size)


def _from_differences(batch: Batch, design: Design, m0: int, penalty: Floats) -> Floats:
    from estimators.likelihood.tabulated.kernels import difference_squares

    squares = batch.shared(
        "squares of differences",
        lambda: difference_squares(batch.raw, 1 / batch.scale, MOST_DEGREES + 1),
    )
    d = m0 + chebyshev_nodes(len(penalty))[0]
    # The squares are about their mean, which removes one more polynomial than the differences do.
    orders = np.maximum(np.ceil(d), split_design(design).degrees - 1).astype(np.intp)
    factors = penalty / 4 ** (orders - d)
    return np.min([squares[k] * factors[orders == k].min() for k in np.unique(orders)], axis=0)


def _from_slow_contrasts(batch: Batch, design: Design, sums: int, penalty: Floats) -> Floats:
    from estimators.likelihood.tabulated.kernels import least_whitened_squares

    contrasts, whitening = _slow_contrasts(design, sums, len(penalty))
    if len(split_design(design).other):
        return least_whitened_squares(batch.series @ contrasts, whitening, penalty)
    # One projection of the series serves every piece at every bound.
    polynomials = _polynomials(batch.n)
    projected = batch.shared("along polynomials", lambda: batch.series @ polynomials.T)
    return least_whitened_squares(projected @ (polynomials @ contrasts), whitening, penalty)


@lru_cache(maxsize=16)
def _polynomials(n: int) -> Floats:
    return orthonormal_polynomials(n, _DEGREES)


@lru_cache(maxsize=96)
def _slow_contrasts(design: Design, sums: int, count: int) -> tuple[Floats, Floats]:
    """Return the contrasts, as weights on the unsummed series, and their whitening matrices."""
    split = split_design(design)
    regressors = difference(split.other, -sums)
    length = regressors.shape[1]
    # The contrasts ignore the mean even if the model has none, since the series come centred.
    removed = sums + max(split.degrees, 1)
    polynomials = orthonormal_polynomials(length, removed + _CONTRASTS)
    stacked = np.vstack([polynomials[:removed], regressors, polynomials[removed:]])
    contrasts = np.linalg.qr(stacked.T)[0].T[-_CONTRASTS:]
    size = fft.next_fast_len(2 * length, real=True)
    transform = fft.rfft(contrasts, size)
    whitening = []
    for d in chebyshev_nodes(count)[0]:
        covariances = autocovariance(length, d)
        spectrum = 2 * fft.rfft(covariances, size).real - covariances[0]
        covariance = fft.irfft(transform * spectrum, size)[:, :length] @ contrasts.T
        whitening.append(np.linalg.inv(np.linalg.cholesky(covariance)))
    for _ in range(sums):
        contrasts = np.cumsum(contrasts[:, :0:-1], axis=1)[:, ::-1]
    return contrasts.T.copy(), np.ascontiguousarray(np.stack(whitening, axis=-1))
