"""The asymptotic information about d and the ARMA coefficients in one observation."""

import numpy as np

from estimators.optimize.coordinates import Space
from estimators.support.arrays import Floats


def information(space: Space, natural: Floats, lags: int) -> Floats:
    """Return ``J'J`` for each row of d and the ARMA coefficients.

    Row k of J is the derivative of the residuals' autocorrelation at lag k, up to `lags`. As that
    grows, ``J'J`` tends to the Fisher information (Li and McLeod, 1986).
    """
    from estimators.methods.residual.kernels import arma_residuals

    size = len(natural)
    _, ar, ma = space.expand(np.nan_to_num(natural))
    slopes = np.zeros((size, len(space.names), lags))
    slopes[:, 0] = 1 / np.arange(1, lags + 1)
    impulse = np.tile(np.eye(1, lags), (size, 1))
    row = 1
    for terms, polynomial in ((space.ar_lags, -ar), (space.ma_lags, ma)):
        inverse = arma_residuals(impulse, np.zeros((size, 0)), polynomial)
        for lag in terms:
            slopes[:, row, lag - 1 :] = inverse[:, : lags - lag + 1]
            row += 1
    return slopes @ slopes.mT


def fisher_information(space: Space, natural: Floats, n: int) -> Floats:
    """Return `information` over all the lags of n values, with the entry of d in closed form."""
    matrices = information(space, natural, n if len(space.names) > 1 else 1)
    matrices[:, 0, 0] = np.pi**2 / 6
    return matrices


def inverse(matrices: Floats) -> Floats:
    """Invert each information matrix, giving NaN where cancelling roots leave it singular."""
    regular = np.linalg.eigvalsh(matrices).min(axis=1) > 1e-10
    result = np.full_like(matrices, np.nan)
    result[regular] = np.linalg.inv(matrices[regular])
    return result
