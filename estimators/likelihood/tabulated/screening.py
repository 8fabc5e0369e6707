"""A cheap lower bound on the residual sum of squares, to rule out whole intervals of d.

For contrasts A that the regression leaves alone, ``Q >= (A x)' (A R A')^-1 (A x)``. Where d is well
below the truth, a few slow contrasts carry most of Q, so the bound is enough to show that the
maximum lies elsewhere.
"""

from functools import lru_cache

import numpy as np
from scipy import fft

from estimators.likelihood.design import Design
from estimators.likelihood.tabulated.regression import split_design
from estimators.likelihood.tabulated.tables import chebyshev_nodes
from estimators.model.autocovariance import autocovariance
from estimators.model.filters import difference, orthonormal_polynomials
from estimators.support.arrays import Floats

SHORTEST = 40
_CONTRASTS = 10


def least_score(series: Floats, design: Design, sums: int, penalty: Floats) -> Floats:
    """Bound the least ``Q * penalty`` over the nodes from below, for series summed `sums` times."""
    from estimators.likelihood.tabulated.kernels import least_whitened_squares

    contrasts, whitening = _screen(design, sums, len(penalty))
    return least_whitened_squares(series @ contrasts, whitening, penalty)


@lru_cache(maxsize=96)
def _screen(design: Design, sums: int, count: int) -> tuple[Floats, Floats]:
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
