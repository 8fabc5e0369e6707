"""The one-step prediction errors of a fitted series, and each one's share of the score."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import comb

from estimators.batch import Batch
from estimators.likelihood.design import Design
from estimators.likelihood.missing import whiten_with_unknowns
from estimators.likelihood.restricted import ExactLikelihood, stationary_differences
from estimators.model.filters import difference
from estimators.optimize.coordinates import ModelParameters
from estimators.support.arrays import Floats, Integers
from estimators.support.missing import observed_span


class Innovations(NamedTuple):
    """One-step prediction errors at unit innovation variance, each divided by its deviation.

    `times` are their positions in the series, which leave out the missing values and the first
    ones that differencing uses up. `log_variance` holds the log variances of the predictions.
    """

    times: Integers
    whitened: Floats
    log_variance: Floats


@dataclass(frozen=True, eq=False)
class RegressionErrors:
    """A series less its regression part, and the ARFIMA model that it follows.

    `values` may hold any finite numbers at the positions that are `missing`. The errors include an
    unknown polynomial in time, the one that the design's differences remove.
    """

    values: Floats
    missing: Integers
    coefficients: Floats
    design: Design
    models: ModelParameters

    @classmethod
    def of(
        cls, batch: Batch, design: Design, coefficients: Floats, models: ModelParameters
    ) -> RegressionErrors:
        """Take the regression part out of the first series of a batch."""
        values = batch.raw[0] - coefficients @ design.rows
        return cls(values, batch.missing, coefficients, design, models)

    @property
    def d(self) -> float:
        """The memory parameter."""
        return float(self.models.d[0])

    @cached_property
    def innovations(self) -> Innovations:
        """The errors in predicting each observed value from all those observed before it."""
        from estimators.model.recursions import recursive_residuals

        span, holes = observed_span(len(self.values), self.missing)
        taken = int(stationary_differences(self.d, self.design.differences))
        whitened, log_variance = self._whitened(taken)
        predicted = np.delete(np.arange(span.stop - span.start), holes)[self.design.differences :]
        absorbed = np.ones(len(whitened), bool)
        absorbed[predicted - taken] = False
        residuals, log_inflation = recursive_residuals(np.ascontiguousarray(whitened), absorbed)
        variances = log_variance[~absorbed] + log_inflation
        return Innovations(span.start + predicted, residuals, variances)

    def log_likelihood(self, sigma2: float) -> float:
        """Return the Gaussian log density of the differences, less any missing values."""
        taken = int(stationary_differences(self.d, self.design.differences))
        whitened, log_variance = self._whitened(taken)
        diagonal = abs(np.diagonal(np.linalg.qr(whitened, mode="r")))
        count = len(whitened) - len(diagonal) + 1
        log_determinant = log_variance.sum() + 2 * np.log(diagonal[:-1]).sum()
        squares = diagonal[-1] ** 2 / sigma2
        return -float(count * math.log(2 * math.pi * sigma2) + log_determinant + squares) / 2

    def split(self) -> tuple[Floats, Floats]:
        """Split the errors into their polynomial and the rest, from the first value to the last.

        The rest has its missing values replaced by their best estimates. The polynomial is
        estimated by generalised least squares, as far as stationary differences can tell it. Its
        lower terms are those that make the rest start with ``floor(d + 0.5)`` zeros.
        """
        span, holes = observed_span(len(self.values), self.missing)
        values, differences = self.values[span].copy(), self.design.differences
        taken = min(math.floor(self.d + 0.5), differences)
        triangle = np.asarray(np.linalg.qr(self._whitened(taken)[0], mode="r"))
        estimates = np.linalg.solve(triangle[:-1, :-1], triangle[:-1, -1])
        higher, shifts = np.split(estimates, [differences - taken])
        values[holes] -= shifts
        # By Newton's formula, the coefficient of binom(t, i) is the first of the i-th differences.
        lower = [np.diff(values[:taken], order)[0] for order in range(taken)]
        coefficients = np.r_[lower, higher[max(0, -taken) :]]
        polynomial = coefficients @ comb(np.arange(len(values)), np.arange(differences)[:, None])
        return polynomial, values - polynomial

    def _whitened(self, taken: int) -> tuple[Floats, Floats]:
        """Whiten the polynomials, the holes' indicators and the errors, each into a column.

        All are first differenced `taken` times. The second result is the log prediction variances.
        """
        span, holes = observed_span(len(self.values), self.missing)
        values, _, log_variance = whiten_with_unknowns(
            difference(self.values[span], taken)[None, None],
            holes,
            taken,
            self.design.differences - taken,
            self.models._replace(d=self.models.d - taken),
        )
        return values[0].T, log_variance[0]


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
    variance, count = params[-1], len(likelihood.space.names)

    def errors_at(params: Floats) -> RegressionErrors:
        models = likelihood.space.expand(params[None, :count])
        return RegressionErrors.of(likelihood.batch, likelihood.design, params[count:-1], models)

    def log_densities(params: Floats) -> Floats:
        _, whitened, log_variance = errors_at(params).innovations
        return -(log_variance + whitened**2 / variance) / 2

    errors = errors_at(params)
    whitened = errors.innovations.whitened
    step = min(1e-6, (likelihood.design.differences + 0.5 - errors.d) / 100)
    shifts = step * np.eye(len(params))[:count]
    arfima = [(log_densities(params + h) - log_densities(params - h)) / (2 * step) for h in shifts]
    regression = [
        replace(errors, values=row).innovations.whitened * whitened / variance
        for row in likelihood.design.rows
    ]
    return np.column_stack([*arfima, *regression, (whitened**2 / variance - 1) / (2 * variance)])
