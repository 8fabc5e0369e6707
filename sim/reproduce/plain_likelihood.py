"""The exact likelihood computed the plain way, to measure what that way loses.

This is not an estimator to use: the covariance of an overdifferenced series has a condition number
that grows like a power of n, and Durbin-Levinson on it loses that many digits.
"""

import math

import numpy as np
from scipy.optimize import minimize_scalar

import estimators
from estimators.likelihood.options import differences_below
from estimators.model.recursions import arma_autocovariance, durbin_levinson
from estimators.support.arrays import Floats
from estimators.support.compiled import compiled
from sim.usercode.function import batched

STEPS = (1e-2, 1e-4, 1e-6)
"""Steps of the central second difference."""

_SEARCH_RADIUS = 0.2


@compiled
def _plain_loss(d: float, x: Floats, m: int) -> float:
    """Minus the profile log-likelihood of x, which is a series differenced m times."""
    # Each difference beyond those that d needs is a moving-average factor 1 - B.
    surplus = max(0, m - math.floor(d + 0.5))
    ma, coefficient = np.empty(surplus), 1.0
    for k in range(surplus):
        coefficient = coefficient * (k - surplus) / (k + 1)
        ma[k] = coefficient
    columns = np.ones((1 if m else 2, len(x)))
    columns[0] = x
    covariances = arma_autocovariance(len(x), d - m + surplus, np.empty(0), ma)
    whitened, _, variances = durbin_levinson(covariances, columns)
    residuals, constant = whitened[0], whitened[-1]
    if m == 0:
        residuals = residuals - constant * ((constant * residuals).sum() / (constant**2).sum())
    variance = (residuals**2).mean()
    return (len(x) * (1 + np.log(2 * np.pi * variance)) + np.log(variances).sum()) / 2


def plain_loglik(y: Floats, d: float, d_max: float) -> float:
    """The ARFIMA(0,d,0) profile log-likelihood, by equation 4 of Griffin et al. (2022)."""
    m = differences_below(d_max)
    return -_plain_loss(float(d), np.diff(y, m), m)


def plain_fit(y: Floats, d_max: float) -> dict[str, float]:
    """The plain estimate, its standard error at each step, and the error of the log-likelihood.

    The search starts about the accurate estimate, which is kind to the plain method.
    """
    return plain_fits(y[None], d_max)[0]


@batched
def plain_fits(series: Floats, d_max: float) -> list[dict[str, float]]:
    """`plain_fit` for each row, which is quicker because the accurate fits are made together."""
    accurate = estimators.fit_many(series, "exact", d_max=d_max)
    return [
        _fit_near(d, loglik, y, d_max)
        for d, loglik, y in zip(accurate["d_hat"], accurate["loglik"], series, strict=True)
    ]


def _fit_near(accurate: float, loglik: float, y: Floats, d_max: float) -> dict[str, float]:
    m = differences_below(d_max)
    x = np.diff(y, m)

    def loss(d: float) -> float:
        value = _plain_loss(d, x, m) if d < d_max else math.nan
        return value if math.isfinite(value) else math.inf

    window = accurate - _SEARCH_RADIUS, min(accurate + _SEARCH_RADIUS, d_max - 1e-6)
    with np.errstate(invalid="ignore"):
        best = minimize_scalar(loss, bounds=window, method="bounded", options={"xatol": 1e-4})
    result = {"d": float(best.x), "loglik_error": abs(loss(accurate) + loglik)}
    for step in STEPS:
        curvature = (loss(best.x - step) - 2 * float(best.fun) + loss(best.x + step)) / step**2
        result[se_column(step)] = curvature**-0.5 if 0 < curvature < math.inf else math.nan
    return result


def se_column(step: float) -> str:
    return f"se_step_{-round(math.log10(step))}"
