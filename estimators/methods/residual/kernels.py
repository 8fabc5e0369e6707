"""Compiled loops over the residuals of a truncated ARMA filter."""

import numpy as np

from estimators.support.arrays import Floats, Integers
from estimators.support.compiled import compiled


@compiled
def _filter(values: Floats, ar: Floats, ma: Floats, residuals: Floats) -> None:
    # Assigning to a slice would take Numba seconds to compile.
    for t in range(len(values)):
        residuals[t] = values[t]
    for i in range(len(ar)):
        if ar[i] != 0:
            later = residuals[i + 1 :]
            for t in range(len(later)):
                later[t] -= ar[i] * values[t]
    if len(ma):
        for t in range(1, len(values)):
            total = residuals[t]
            for i in range(min(len(ma), t)):
                total -= ma[i] * residuals[t - 1 - i]
            residuals[t] = total


@compiled
def arma_residuals(series: Floats, ar: Floats, ma: Floats) -> Floats:
    """Filter each row by its own ``(1 - ar1 B - ...) / (1 + ma1 B + ...)``, from a zero start."""
    residuals = np.empty(series.shape)
    for row in range(len(series)):
        _filter(series[row], ar[row], ma[row], residuals[row])
    return residuals


@compiled
def residual_products(series: Floats, rows: Integers, ar: Floats, ma: Floats, lags: int) -> Floats:
    """Autocovariances about zero, at lags 0 to `lags`, of the residuals of ``series[rows]``.

    The first residuals, which lack one of their AR terms, are left out.
    """
    products = np.empty((len(rows), lags + 1))
    residuals = np.empty(series.shape[1])
    kept = residuals[ar.shape[1] :]
    for point in range(len(rows)):
        _filter(series[rows[point]], ar[point], ma[point], residuals)
        for lag in range(lags + 1):
            later = kept[lag:]
            total = 0.0
            for t in range(len(later)):
                total += kept[t] * later[t]
            products[point, lag] = total / len(kept)
    return products


@compiled
def chebyshev_sums(coefficients: Floats, rows: Integers, x: Floats, count: int) -> Floats:
    """Evaluate the first `count` Chebyshev series of each of ``coefficients[rows]`` at its x."""
    sums, terms = np.empty((len(rows), count)), np.ones(coefficients.shape[2])
    for point in range(len(rows)):
        terms[1] = x[point]
        for k in range(2, len(terms)):
            terms[k] = 2 * x[point] * terms[k - 1] - terms[k - 2]
        for i in range(count):
            total = 0.0
            for k in range(len(terms)):
                total += coefficients[rows[point], i, k] * terms[k]
            sums[point, i] = total
    return sums
