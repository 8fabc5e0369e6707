"""The exact likelihood of a differenced series, computed without overdifferencing it.

The covariance of the m-th differences has a condition number that grows like n^(2(m - d)). So take
only ``m0 = floor(d + 0.5)`` differences, which leaves a well-conditioned covariance R0, and remove
by regression the polynomials P of degree below m - m0, which the other differences would have
removed. The residual sum of squares is the same, and ``log|R| = log|R0| + log|P' R0^-1 P|``.
"""

from copy import copy
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from estimators.batch import Batch
from estimators.likelihood.constraints import solve_constraints
from estimators.likelihood.criteria import criterion_terms
from estimators.likelihood.design import design_for
from estimators.likelihood.missing import missing_factors
from estimators.likelihood.options import ExactOptions, check_fixed_d
from estimators.model.filters import difference, orthonormal_polynomials
from estimators.model.quadrature import FINE, ROUGH, Quadrature, nodes_for
from estimators.model.whitening import whiten_fractional
from estimators.optimize.coordinates import ModelParameters, Space
from estimators.support.arrays import Flags, Floats, Integers
from estimators.support.missing import observed_differences

# Values whitened in one call, which bounds the memory used.
_CHUNK_VALUES = 100_000


def stationary_differences(d: Floats | float, differences: int) -> Integers:
    """Count the differences (sums, if negative) that bring d into about [-0.5, 0.5).

    The switch comes a little early, because the variance is infinite at 0.5.
    """
    return np.minimum(np.floor(d + 0.51), differences).astype(np.intp)


def scaled_differences(batch: Batch, differences: int, centered: bool = True) -> Floats:
    """Difference the standardised series, without the rounding that standardising adds."""
    if differences <= 0 and centered:
        return difference(batch.series, differences)
    return difference(batch.raw, differences) * (1 / batch.scale)[:, None]


def is_polynomial(batch: Batch, differences: int) -> Flags:
    """Find the series that have nothing but rounding left after differencing."""
    if differences < 2:
        return np.zeros(batch.size, bool)
    largest = batch.shared("largest value", lambda: abs(batch.raw).max(axis=1))
    rounding = 2.0 ** (differences - 52) * largest
    # The first difference alone clears almost every series.
    first = difference(batch.raw[:, : differences + 1], differences)[:, 0]
    flags = (abs(first) <= rounding) | bool(batch.missing.size)
    if flags.any():
        left = observed_differences(batch.raw[flags], batch.missing, differences)
        flags[flags] = abs(left).max(axis=1) <= rounding[flags]
    return flags


class Regression(NamedTuple):
    """The generalised regression of a standardised series at each model.

    `factor` is the triangle of the QR factorisation of the whitened free columns, with the
    response last; `fixed` is the part of the coefficients that constraints dictate.
    """

    log_determinant: Floats
    factor: Floats
    fixed: Floats


class ExactLikelihood:
    """The profile log-likelihood of each standardised series of a batch, as a `Criterion`."""

    def __init__(self, batch: Batch, options: ExactOptions, quadrature: Quadrature = FINE) -> None:
        self.batch, self.options, self._quadrature = batch, options, quadrature
        self.design = design_for(batch, options)
        differences = self.design.differences
        self.length = batch.n - len(batch.missing) - differences
        self._centered = options.constant or differences > 0
        self._read_constraints()
        if self.length < self.coefficient_count + len(self.space.free) + 3:
            raise ValueError(
                f"the series is too short: {self.length} values after differencing, for "
                f"{self.coefficient_count + len(self.space.free) + 1} parameters"
            )
        if options.criterion == "mpl" and not self.design.names and not differences:
            raise ValueError("criterion: mpl needs a constant or regressors; use ml")
        self.offset = -self.terms.power * np.log(batch.scale)
        """Added to the criterion, this gives its value in the units of the user's series."""

    @cached_property
    def rough(self) -> Self:
        """The same likelihood with less accuracy, in half the time if there are ARMA terms."""
        rough = copy(self)
        rough._quadrature = ROUGH
        return rough

    def _read_constraints(self) -> None:
        options = self.options
        terms = ["d", *options.term_names]
        count = len(terms)
        names = [*terms, *self.design.names, "sigma2"]
        offset, basis, free = solve_constraints(options.all_constraints, names)
        self.fixed_variance = None if len(names) - 1 in free else float(offset[-1])
        if self.fixed_variance is not None and (
            basis[-1].any() or self.fixed_variance <= 0 or options.criterion != "ml"
        ):
            raise ValueError("sigma2 can only be fixed at a positive number, with criterion: ml")
        free_terms = [column for column in free if column < count]
        self._free_terms = free_terms
        self._offset = offset[count:-1]
        self._from_terms = basis[count:-1, : len(free_terms)]
        self._basis = basis[count:-1, len(free_terms) : len(free) - (self.fixed_variance is None)]
        self.coefficient_count = self._basis.shape[1]
        self.terms = criterion_terms(options.criterion, self.length, self.coefficient_count)
        d_min, d_max = options.d_min, self.terms.highest_d(self.design, options.d_max)
        if 0 not in free:
            check_fixed_d(offset[0], options)
            d_min = d_max = float(offset[0])
        barrier = d_min < d_max and d_max > self.design.differences + 0.4991
        ties_terms = any(column not in free for column in range(1, count))
        self.space = Space(
            d_min,
            d_max,
            options.ar_terms,
            options.ma_terms,
            barrier=barrier,
            constraint=(offset[:count], basis[:count, : len(free_terms)], free_terms)
            if ties_terms
            else None,
        )

    def __call__(self, models: ModelParameters, rows: Integers) -> Floats:
        log_determinant, factor, _ = self.regression(models, rows)
        squares, n = factor[:, -1, -1] ** 2, self.length
        if self.fixed_variance is not None:
            variance = self.fixed_variance / self.batch.scale[rows] ** 2
            return -(n * np.log(2 * np.pi * variance) + log_determinant + squares / variance) / 2
        terms = self.terms
        deviance = terms.determinant_weight * log_determinant + terms.power * np.log(squares)
        if terms.information_weight:
            deviance += terms.information_weight * _log_information(factor)
        return -(terms.constant + deviance) / 2

    @property
    def has_mean(self) -> bool:
        """Whether the criterion is maximised over regression coefficients, with no correction."""
        return bool(self.coefficient_count) and not self.terms.information_weight

    def integration_term(self, models: ModelParameters, rows: Integers) -> Floats:
        """Return what integrating over the coefficients, not maximising, adds to the criterion."""
        if not self.has_mean:
            return np.zeros(len(rows))
        return -_log_information(self.regression(models, rows).factor) / 2

    def concentrated(self, models: ModelParameters, rows: Integers) -> tuple[Floats, Floats]:
        """Return the coefficients and sigma2 in the user's units, and their covariance.

        The covariance takes d and the ARMA coefficients as known.
        """
        _, factor, fixed = self.regression(models, rows)
        scale = self.batch.scale[rows]
        inverse = self._basis @ np.linalg.inv(np.nan_to_num(factor[:, :-1, :-1], nan=1.0))
        coefficients = (fixed + np.einsum("pij,pj->pi", inverse, factor[:, :-1, -1])) * scale[
            :, None
        ]
        if self.design.has_constant:
            coefficients[:, 0] += self.batch.center[rows]
        variance = (factor[:, -1, -1] * scale) ** 2 / self.terms.divisor
        if self.fixed_variance is not None:
            variance[:] = self.fixed_variance
        covariance = np.pad(inverse @ inverse.swapaxes(1, 2), ((0, 0), (0, 1), (0, 1)))
        covariance[:, -1, -1] = 2 * variance / self.terms.divisor * (self.fixed_variance is None)
        unit = variance * self.terms.divisor / self.terms.power
        return np.column_stack([coefficients, variance]), covariance * unit[:, None, None]

    def least_squares_residuals(self) -> Floats:
        """Remove the ordinary regression from the standardised series, for starting values."""
        if not len(self.design.columns):
            return self.batch.series
        columns = self.design.columns - self.design.columns.mean(axis=1, keepdims=True)
        basis, triangle = np.linalg.qr(columns.T)
        basis = basis[:, abs(np.diag(triangle)) > 1e-10 * np.linalg.norm(columns, axis=1)]
        return self.batch.series - self.batch.series @ basis @ basis.T

    def regression(self, models: ModelParameters, rows: Integers) -> Regression:
        """Regress series ``rows[i]`` on the design under model i, by generalised least squares."""
        size = len(self.design.names) + 1
        log_determinant = np.full(len(rows), np.nan)
        factor = np.full((len(rows), size, size), np.nan)
        taken = stationary_differences(models.d, self.design.differences)
        for differences in np.unique(taken).tolist():
            points = np.flatnonzero((taken == differences) & (models.d - differences < 0.5))
            removed = self.design.differences - differences
            shifted = ModelParameters(
                models.d[points] - differences, models.ar[points], models.ma[points]
            )
            log_r0, whole = self._factors(differences, shifted, rows[points])
            diagonal = np.diagonal(whole, axis1=1, axis2=2)[:, :removed]
            log_determinant[points] = log_r0 + 2 * np.log(diagonal).sum(axis=1)
            factor[points] = whole[:, removed:, removed:]
        if self._basis.shape[1] == size - 1:
            return Regression(log_determinant, factor, np.zeros((len(rows), size - 1)))
        return Regression(log_determinant, *self._constrain(factor, models, rows))

    def _constrain(
        self, factor: Floats, models: ModelParameters, rows: Integers
    ) -> tuple[Floats, Floats]:
        fixed = self._offset + self.space.contract(models)[:, self._free_terms] @ self._from_terms.T
        if self.design.has_constant:
            fixed[:, 0] -= self.batch.center[rows]
        fixed /= self.batch.scale[rows, None]
        response = factor[..., -1:] - factor[..., :-1] @ fixed[..., None]
        columns = np.concatenate([factor[..., :-1] @ self._basis, response], axis=-1)
        return np.asarray(np.linalg.qr(columns, mode="r")), fixed

    def _factors(
        self, differences: int, models: ModelParameters, rows: Integers
    ) -> tuple[Floats, Floats]:
        """Return ``log|R0|``, and the QR triangle of the whitened binomials and columns."""
        removed = self.design.differences - differences
        # Taking out what the regression would remove anyway keeps it from cancelling there.
        series = self.batch.shared(
            ("differences", differences, removed, self._centered),
            lambda: detrended(scaled_differences(self.batch, differences, self._centered), removed),
        )
        regressors = difference(self.design.columns, differences)
        degrees = removed + self.design.has_constant
        if (missing := self.batch.missing).size:
            return missing_factors(series, rows, regressors, missing, differences, degrees, models)
        if models.ar.shape[1] or models.ma.shape[1]:
            from estimators.model.schur import schur_factors

            nodes = nodes_for(self.batch.n, self._quadrature)
            return schur_factors(series, rows, regressors, degrees, *models, nodes)
        size = degrees + len(regressors) + 1
        log_determinants, factors = np.empty(len(rows)), np.empty((len(rows), size, size))
        step = max(1, _CHUNK_VALUES // (series.shape[1] * (len(regressors) + 1)))
        for start in range(0, len(rows), step):
            chunk = slice(start, start + step)
            log_determinants[chunk], factors[chunk] = _fractional_factors(
                series[rows[chunk]], regressors, degrees, models.d[chunk]
            )
        return log_determinants, factors


def _log_information(factor: Floats) -> Floats:
    """Return ``log|X' R^-1 X|`` from the triangle of a `Regression`."""
    return 2 * np.log(abs(np.diagonal(factor, axis1=1, axis2=2)[:, :-1])).sum(axis=1)


def detrended(series: Floats, degrees: int) -> Floats:
    """Remove from each series its least-squares polynomial of degree below `degrees`."""
    for polynomial in orthonormal_polynomials(series.shape[1], degrees):
        series = series - np.vecdot(series, polynomial)[:, None] * polynomial
    return series


def _fractional_factors(
    series: Floats, regressors: Floats, degrees: int, d: Floats
) -> tuple[Floats, Floats]:
    from estimators.model.recursions import regression_factor

    columns = np.empty((len(series), len(regressors) + 1, series.shape[1]))
    columns[:, :-1], columns[:, -1] = regressors, series
    values, partial, log_variance = whiten_fractional(columns, d[:, None])
    factors = [
        regression_factor(*parts, degrees)
        for parts in zip(values, partial[:, 0], np.exp(log_variance[:, 0]), strict=True)
    ]
    return log_variance.sum(axis=(1, 2)), np.array(factors)
