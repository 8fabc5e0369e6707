"""The one-step prediction errors of a fitted series, and each one's share of the score."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from estimators.likelihood.design import Design
from estimators.likelihood.restricted import ExactLikelihood, stationary_differences
from estimators.model.filters import difference
from estimators.model.whitening import whiten
from estimators.support.arrays import Floats


@dataclass(frozen=True, eq=False)
class RegressionErrors:
    """A series less its regression part, and the ARFIMA model that it follows."""

    values: Floats
    coefficients: Floats
    design: Design
    d: float
    ar: Floats
    ma: Floats

    @classmethod
    def at(cls, likelihood: ExactLikelihood, params: Floats) -> RegressionErrors:
        """Take the regression part out of the likelihood's first series.

        `params` holds d, the ARMA coefficients, the regression coefficients and sigma2.
        """
        count = len(likelihood.space.names)
        d, ar, ma = likelihood.space.expand(params[None, :count])
        values = likelihood.batch.raw[0] - params[count:-1] @ likelihood.design.rows
        return cls(values, params[count:-1], likelihood.design, float(d[0]), ar[0], ma[0])

    @property
    def stationary_differences(self) -> int:
        """How many differences (sums, if negative) bring d into about [-0.5, 0.5)."""
        return int(stationary_differences(self.d, self.design.differences))

    def whitened(self) -> tuple[Floats, Floats, Floats]:
        """Whiten the polynomials that differencing removes, and the errors.

        The third result is the log variance of each one-step prediction.
        """
        from estimators.model.recursions import whiten_binomials

        stationary = difference(self.values, self.stationary_differences)[None]
        values, partial, log_variance = whiten(
            stationary, self.d - self.stationary_differences, self.ar, self.ma
        )
        degrees = self.design.differences - self.stationary_differences
        return whiten_binomials(partial, np.exp(log_variance), degrees), values[0], log_variance

    def innovations(self) -> tuple[Floats, Floats]:
        """Return the differences' standardised prediction errors, and their log variances."""
        from estimators.model.recursions import recursive_residuals

        polynomials, values, log_variance = self.whitened()
        residuals, log_inflation = recursive_residuals(polynomials, values)
        return residuals, log_variance[len(polynomials) :] + log_inflation

    def detrended(self, times: int) -> Floats:
        """Difference the errors, and subtract the polynomial that the model leaves unknown."""
        from scipy.special import comb

        stationary = difference(self.values, times)
        polynomials, values, _ = self.whitened()
        coefficients = least_squares(polynomials, values)[0][times - self.stationary_differences :]
        binomials = comb(np.arange(len(stationary)), np.arange(len(coefficients))[:, None])
        return stationary - coefficients @ binomials


def least_squares(columns: Floats, response: Floats) -> tuple[Floats, Floats]:
    """Regress on the rows of `columns`. Return the coefficients and a root of their covariance."""
    orthogonal, triangle = np.linalg.qr(columns.T)
    root = np.linalg.inv(triangle)
    return root @ (response @ orthogonal), root


def score_covariance(likelihood: ExactLikelihood, params: Floats, covariance: Floats) -> Floats:
    """Turn the covariance from the observed information into the one that the options ask for.

    With V that covariance and B the sum of the scores' outer products, the sandwich is V B V times
    Stata's factor N / (N - 1). The outer-product covariance is the inverse of B; written as
    V (V B V)^+ V, it also keeps to any constraints that V keeps to.
    """
    influence = _scores(likelihood, params) @ covariance
    if likelihood.options.covariance == "robust":
        return influence.T @ influence * len(influence) / (len(influence) - 1)
    # In units of the standard errors, so that only the constrained directions look singular.
    variances = covariance.diagonal()
    scale = np.sqrt(np.where(variances > 0, variances, 1.0))
    root = (covariance / scale) @ np.linalg.pinv(influence / scale, rcond=1e-9)
    return root @ root.T


def _scores(likelihood: ExactLikelihood, params: Floats) -> Floats:
    """Differentiate each observation's log density (rows) in each parameter (columns)."""
    variance = params[-1]

    def log_densities(params: Floats) -> Floats:
        whitened, log_variance = RegressionErrors.at(likelihood, params).innovations()
        return -(log_variance + whitened**2 / variance) / 2

    errors = RegressionErrors.at(likelihood, params)
    whitened, _ = errors.innovations()
    step = min(1e-6, (likelihood.design.differences + 0.5 - errors.d) / 100)
    shifts = step * np.eye(len(params))[: len(likelihood.space.names)]
    arfima = [(log_densities(params + h) - log_densities(params - h)) / (2 * step) for h in shifts]
    regression = [
        replace(errors, values=row).innovations()[0] * whitened / variance
        for row in likelihood.design.rows
    ]
    return np.column_stack([*arfima, *regression, (whitened**2 / variance - 1) / (2 * variance)])
