"""Exact finite-sample forecasts, for any d."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from estimators.model.filters import fractional_weights
from estimators.model.whitening import whitening_corner
from estimators.postestimation.innovations import RegressionErrors, least_squares
from estimators.result import Parameter
from estimators.support.arrays import Floats
from estimators.support.inputs import as_future_regressors, as_level

MOST_STEPS = 2000


@dataclass(frozen=True, eq=False)
class Forecast:
    """A value for each step ahead; `covariance` is that of the forecast errors."""

    mean: Floats
    se: Floats
    lower: Floats
    upper: Floats
    covariance: Floats


def predict(
    errors: RegressionErrors,
    sigma2: float,
    steps: int,
    past: Mapping[str, Floats],
    future: Any,
    level: float,
) -> Forecast:
    """Solve for the future values that make the future innovations zero.

    Innovations are linear in the series, so those of the series continued with zeros give the
    forecast, and the same triangular map gives its errors. A polynomial that differencing removes
    is estimated, which is the same as forecasting the differences.
    """
    from scipy.linalg import solve_triangular, toeplitz

    if not isinstance(steps, int | np.integer) or not 1 <= steps <= MOST_STEPS:
        raise ValueError(f"steps = {steps!r} must be a whole number from 1 to {MOST_STEPS}.")
    design, n = errors.design, len(errors.values)
    needed = [name for name in design.names if name in past]
    columns = as_future_regressors(future, steps, past, needed)
    regression = errors.coefficients @ design.rows_at(np.arange(n + 1.0, n + steps + 1), columns)
    # Differencing removes any level; taking the last out keeps the jump to zero small.
    origin = errors.values[-1] if design.differences else 0.0
    continued = replace(errors, values=np.r_[errors.values - origin, np.zeros(steps)])
    polynomials, whitened, _ = continued.whitened()
    coefficients, root = least_squares(polynomials[:, :-steps], whitened[:-steps])
    differences = errors.stationary_differences
    corner = whitening_corner(len(whitened), steps, errors.d - differences, errors.ar, errors.ma)
    undo = np.tril(toeplitz(fractional_weights(-differences, steps)))
    response = undo @ solve_triangular(corner, np.eye(steps), lower=True)
    ahead = polynomials[:, -steps:].T
    mean = regression + origin + response @ (ahead @ coefficients - whitened[-steps:])
    loadings = np.hstack([response, response @ ahead @ root])
    covariance = sigma2 * loadings @ loadings.T
    values = Parameter.wald(mean, np.sqrt(np.diag(covariance)), as_level(level))
    return Forecast(mean, values.se, values.lower, values.upper, covariance)
