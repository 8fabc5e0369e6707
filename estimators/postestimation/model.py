"""The model that an exact likelihood fit estimated."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import chdtrc

from estimators.batch import Batch
from estimators.likelihood import search as general
from estimators.likelihood.constraints import solve_constraints
from estimators.likelihood.options import ExactOptions
from estimators.likelihood.restricted import ExactLikelihood, stationary_differences
from estimators.model import filters, spectrum
from estimators.model.autocovariance import autocovariance
from estimators.model.polynomials import inverse_roots
from estimators.optimize.criterion import for_rows
from estimators.optimize.profiles import profile
from estimators.postestimation import forecast, innovations
from estimators.support.arrays import Floats
from estimators.support.inputs import as_level

if TYPE_CHECKING:
    import pandas as pd


class WaldTest(NamedTuple):
    statistic: float
    df: int
    p_value: float


@dataclass(frozen=True, eq=False)
class FittedModel:
    """The ARFIMA model that an exact likelihood method estimated, found at ``Fit.model``.

    Attributes
    ----------
    params
        The estimates by name, in the order of `covariance`.
    loglik
        The maximised log-likelihood, or modified profile log-likelihood.
    log
        The criterion at the winning start and after each iteration. Empty for short
        fractional noise with a constant, whose whole likelihood is interpolated, not searched.
    """

    series: Floats = field(repr=False)
    _regressors: Mapping[str, Floats] = field(repr=False)
    _options: ExactOptions = field(repr=False)
    params: Mapping[str, float]
    _covariance: Floats = field(repr=False)
    loglik: float
    log: tuple[float, ...] = field(repr=False)

    @cached_property
    def _likelihood(self) -> ExactLikelihood:
        return ExactLikelihood(Batch(self.series[None], regressors=self._regressors), self._options)

    @cached_property
    def _errors(self) -> innovations.RegressionErrors:
        likelihood = self._likelihood
        if (options := self._options.for_mean(self.d)) is not self._options:
            likelihood = ExactLikelihood(likelihood.batch, options)
        return innovations.RegressionErrors.at(likelihood, np.array(list(self.params.values())))

    @property
    def d(self) -> float:
        return self.params["d"]

    @property
    def ar(self) -> Floats:
        """The AR coefficients at lags 1, 2, ..., with zeros at those left out."""
        return self._errors.ar

    @property
    def ma(self) -> Floats:
        """The MA coefficients at lags 1, 2, ..., with zeros at those left out."""
        return self._errors.ma

    @property
    def sigma2(self) -> float:
        return self.params["sigma2"]

    @property
    def differences(self) -> int:
        """The differences that the bound on d called for or, after ``reml``, that d calls for."""
        return self._errors.design.differences

    @property
    def notes(self) -> tuple[str, ...]:
        """Which regressors were dropped, and why."""
        return self._errors.design.notes

    @property
    def covariance(self) -> pd.DataFrame:
        """The covariance matrix of the estimates."""
        import pandas as pd

        return pd.DataFrame(self._covariance, list(self.params), list(self.params))

    @property
    def parameter_count(self) -> int:
        """The parameters that were free, sigma2 among them."""
        return len(solve_constraints(self._options.all_constraints, list(self.params))[2])

    @property
    def aic(self) -> float:
        return 2 * (self.parameter_count - self.loglik)

    @property
    def bic(self) -> float:
        return self.parameter_count * math.log(self._likelihood.length) - 2 * self.loglik

    def wald_test(self, hypothesis: str | None = None) -> WaldTest:
        """Test linear equations such as ``'ar1 = 0; d = 0.5'``.

        By default, that every parameter but the constant and sigma2 is zero.
        """
        names = list(self.params)
        if hypothesis is None:
            tested = [name not in ("const", "sigma2") for name in names]
            contrasts, null = np.eye(len(names))[tested], np.zeros(len(names))
        else:
            null, basis, free = solve_constraints(hypothesis, names)
            identity = np.eye(len(names))
            contrasts = np.delete(identity - basis @ identity[free], free, axis=0)
        gap = contrasts @ (np.array(list(self.params.values())) - null)
        covariance = contrasts @ self._covariance @ contrasts.T
        if not np.isfinite(covariance).all():
            return WaldTest(math.nan, len(gap), math.nan)
        # Constraints leave directions with no variance, and those are not tested.
        unit = np.sqrt(contrasts**2 @ np.diag(self._covariance))
        unit[unit == 0] = 1
        variances, axes = np.linalg.eigh(covariance / np.outer(unit, unit))
        kept = variances > 1e-11
        statistic = float((((gap / unit) @ axes)[kept] ** 2 / variances[kept]).sum())
        df = int(kept.sum())
        return WaldTest(statistic, df, float(chdtrc(df, statistic)) if df else math.nan)

    @property
    def ar_roots(self) -> NDArray[np.complex128]:
        """The inverse roots of the AR polynomial, largest first; stationary below modulus 1."""
        return inverse_roots(self.ar)

    @property
    def ma_roots(self) -> NDArray[np.complex128]:
        """The inverse roots of the MA polynomial, largest first; invertible below modulus 1."""
        return inverse_roots(-self.ma)

    def mean(self) -> Floats:
        """The regression part, without any terms that differencing removed."""
        return self.series - self._errors.values

    def residuals(self, standardized: bool = False) -> Floats:
        """Exact one-step prediction errors; NaN for the values lost to differencing."""
        whitened, log_variance = self._errors.innovations()
        scale = self.sigma2**-0.5 if standardized else np.exp(log_variance / 2)
        return np.r_[np.full(self.differences, np.nan), whitened * scale]

    def fractional_difference(self) -> Floats:
        """``(1 - B)^d`` of the series less its mean, from a start of zero.

        The whole part of a d above 0.5 is taken by differencing, which leaves NaN at the start.
        """
        differences = max(0, int(stationary_differences(self.d, self.differences)))
        stationary = self._errors.detrended(differences)
        return np.r_[
            np.full(differences, np.nan),
            filters.fractional_difference(stationary, self.d - differences),
        ]

    def autocovariance(self, lags: int, differences: int = 0) -> Floats:
        """Return the autocovariances at lags 0 to `lags`, of the series or of its differences."""
        if self.d - differences >= 0.5:
            raise ValueError(
                f"With d = {self.d:.3f} the series is not stationary, so it has no "
                f"autocovariances. Ask for those of differences={math.floor(self.d + 0.5)}."
            )
        return self.sigma2 * autocovariance(lags + 1, self.d - differences, self.ar, self.ma)

    def spectral_density(self, frequencies: ArrayLike, short_run: bool = False) -> Floats:
        """Return the spectral density at frequencies in (0, pi]; `short_run` sets d to 0."""
        d = 0.0 if short_run else self.d
        return spectrum.spectral_density(frequencies, d, self.ar, self.ma, self.sigma2)

    def impulse_response(self, lags: int, short_run: bool = False) -> Floats:
        """The response at lags 0 to `lags` to a unit shock; `short_run` sets d to 0."""
        from scipy.signal import lfilter

        weights = filters.fractional_weights(0.0 if short_run else -self.d, lags + 1)
        return lfilter(np.r_[1, self.ma], np.r_[1, -self.ar], weights)

    def forecast(
        self, steps: int, regressors: Any = None, level: float = 0.95
    ) -> forecast.Forecast:
        """The best linear predictions of the next values, taking the estimates as true.

        `regressors` holds their future values, in the form that the fit was given.
        """
        return forecast.predict(
            self._errors, self.sigma2, steps, self._regressors, regressors, level
        )

    def profile(self, d: ArrayLike) -> Floats:
        """The log-likelihood at each d, maximised over the rest; NaN outside the range of d."""
        options = self._options
        likelihood = self._likelihood
        if not likelihood.space.d_is_free:
            freed = options.model_copy(update={"smemory": False})
            likelihood = ExactLikelihood(likelihood.batch, freed)
        grid = np.atleast_1d(np.asarray(d, float))
        values = np.full(len(grid), np.nan)
        inside = (
            (grid >= options.d_min)
            & (grid <= options.d_max)
            & (grid < likelihood.design.differences + 0.5)
        )
        if not inside.any():
            return values
        with np.errstate(all="ignore"):
            starts = np.array([[[self.params[name] for name in likelihood.space.names]]])
            if options.longest_lag:
                starts = np.hstack([starts, general.starts_for(likelihood)])
            rows = np.zeros(inside.sum(), np.intp)
            modes = profile(
                for_rows(likelihood, rows), likelihood.space, grid[inside], starts[rows]
            )
        values[inside] = modes.maxima.value[:, 0] + likelihood.offset[0]
        return values

    def likelihood_ratio_set(self, level: float = 0.95) -> list[tuple[float, float]]:
        """Find the values of d that a likelihood-ratio test accepts.

        Parameters
        ----------
        level : float, default 0.95
            The confidence level.

        Returns
        -------
        list of (float, float)
            The ends of each separate piece of the set, lowest first, within the range of d. With
            ARMA terms there can be a piece around each mode. The list is empty if d was fixed.

        Examples
        --------
        >>> import estimators, sim
        >>> y = sim.simulate(n=200, d=0.3, seed=1)
        >>> ((lower, upper),) = estimators.fit(y, "reml").model.likelihood_ratio_set()
        >>> lower < 0.3 < upper
        True
        """
        likelihood = self._likelihood
        if not likelihood.space.d_is_free:
            return []
        estimate = np.array([[self.params[name] for name in likelihood.space.names]])
        with np.errstate(all="ignore"):
            return general.ratio_test(likelihood, estimate, as_level(level)).pieces()

    def simulate(self, size: int, generator: np.random.Generator) -> Floats:
        """Draw Gaussian series from the fitted model, one in each row."""
        from estimators.simulation.colouring import LinearModel, exact_gaussian

        differences = math.floor(self.d + 0.5)
        model = LinearModel(
            self.d - differences, ar=tuple(self.ar.tolist()), ma=tuple(self.ma.tolist())
        )
        colouring = exact_gaussian(model, len(self.series) - differences)
        stationary = colouring.apply(generator.standard_normal((size, colouring.draws)))
        return self.mean() + math.sqrt(self.sigma2) * filters.difference(stationary, -differences)
