"""The exact likelihood computed the plain way, to measure what that way loses.

This is not an estimator to use: the covariance of an overdifferenced series has a condition number
that grows like a power of n, and Durbin-Levinson on it loses that many digits.
"""

import math

import numpy as np
from scipy.optimize import minimize_scalar

import estimators
from estimators.likelihood.options import differences_below
from estimators.model.autocovariance import autocovariance
from estimators.model.recursions import durbin_levinson
from estimators.support.arrays import Floats

STEPS = (1e-2, 1e-4, 1e-6)
"""Steps of the central second difference."""

_SEARCH_RADIUS = 0.2


def plain_loglik(y: Floats, d: float, d_max: float) -> float:
    """The ARFIMA(0,d,0) profile log-likelihood, by equation 4 of Griffin et al. (2022)."""
    m = differences_below(d_max)
    x = np.diff(y, m)
    j = max(0, m - math.floor(d + 0.5))
    ma = [(-1) ** k * math.comb(j, k) for k in range(1, j + 1)]
    covariances = autocovariance(len(x), d - m + j, ma=ma)
    whitened, _, variances = durbin_levinson(
        covariances, np.array([x] if m else [x, np.ones_like(x)])
    )
    residuals, constant = whitened[0], whitened[-1]
    if m == 0:
        residuals = residuals - constant * (constant @ residuals) / (constant @ constant)
    with np.errstate(invalid="ignore"):
        variance = residuals @ residuals / len(x)
        return float(-len(x) * (1 + np.log(2 * np.pi * variance)) - np.log(variances).sum()) / 2


def plain_fit(y: Floats, d_max: float) -> dict[str, float]:
    """The plain estimate, its standard error at each step, and the error of the log-likelihood.

    The search starts about the accurate estimate, which is kind to the plain method.
    """
    accurate = estimators.fit(y, "exact", d_max=d_max)

    def loss(d: float) -> float:
        value = plain_loglik(y, d, d_max) if d < d_max else math.nan
        return -value if math.isfinite(value) else math.inf

    window = accurate.d - _SEARCH_RADIUS, min(accurate.d + _SEARCH_RADIUS, d_max - 1e-6)
    with np.errstate(invalid="ignore"):
        best = minimize_scalar(loss, bounds=window, method="bounded", options={"xatol": 1e-4})
    result = {"d": float(best.x), "loglik_error": abs(loss(accurate.d) + accurate.loglik)}
    for step in STEPS:
        curvature = (loss(best.x - step) - 2 * float(best.fun) + loss(best.x + step)) / step**2
        result[se_column(step)] = curvature**-0.5 if 0 < curvature < math.inf else math.nan
    return result


def se_column(step: float) -> str:
    return f"se_step_{-round(math.log10(step))}"
