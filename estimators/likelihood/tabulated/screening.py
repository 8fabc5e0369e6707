"""A cheap lower bound on the residual sum of squares, to rule out whole intervals of d.

For contrasts A that the regression leaves alone, ``Q >= (A x)' (A R A')^-1 (A x)``. Where d is well
below the truth, a few slow contrasts carry most of Q, so the bound is enough to show that the
maximum lies elsewhere.
"""

from functools import lru_cache

import numpy as np
from scipy import fft

from estimators.likelihood.tabulated.tables import chebyshev_nodes
from estimators.model.autocovariance import autocovariance
from estimators.model.filters import orthonormal_polynomials
from estimators.support.arrays import Floats

SHORTEST = 40
_CONTRASTS = 10


def least_squares_bound(series: Floats, sums: int, removed: int, count: int) -> Floats:
    """Bound Q from below at each of `count` nodes.

    Q is that of the series summed `sums` times, with `removed` polynomials regressed out.
    """
    contrasts, whitening = _screen(series.shape[1], sums, removed, count)
    whitened = (series @ contrasts @ whitening).reshape(len(series), _CONTRASTS, count)
    return np.einsum("sik,sik->sk", whitened, whitened)


@lru_cache(maxsize=96)
def _screen(n: int, sums: int, removed: int, count: int) -> tuple[Floats, Floats]:
    """Return the contrasts, as weights on the unsummed series, and their whitening matrices."""
    length = n + sums
    contrasts = orthonormal_polynomials(length, removed + _CONTRASTS)[removed:]
    size = fft.next_fast_len(2 * length, real=True)
    transform = fft.rfft(contrasts, size)
    whitening = []
    for d in chebyshev_nodes(count)[0]:
        covariances = autocovariance(length, d)
        spectrum = 2 * fft.rfft(covariances, size).real - covariances[0]
        covariance = fft.irfft(transform * spectrum, size)[:, :length] @ contrasts.T
        whitening.append(np.linalg.inv(np.linalg.cholesky(covariance)).T)
    for _ in range(sums):
        contrasts = np.cumsum(contrasts[:, :0:-1], axis=1)[:, ::-1]
    return contrasts.T.copy(), np.stack(whitening, axis=-1).reshape(_CONTRASTS, -1)
