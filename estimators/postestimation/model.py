"""The model that an exact likelihood fit estimated, with the series that it describes."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from estimators.likelihood.design import Design, design_for
from estimators.likelihood.restricted import stationary_differences
from estimators.model import filters
from estimators.postestimation.checks import ResidualCheck, ljung_box, usual_lags
from estimators.postestimation.forecast import Forecast, check_steps, forecast_series
from estimators.postestimation.innovations import RegressionErrors
from estimators.postestimation.likelihood import FittedLikelihood
from estimators.support.arrays import Flags, Floats
from estimators.support.inputs import as_level, labelled_series
from estimators.support.labels import Labels
from estimators.support.missing import missing_problem, observed_span
from estimators.support.regressors import as_new_regressors

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class FittedModel(FittedLikelihood):
    """The ARFIMA model that an exact likelihood method estimated, found at ``Fit.model``.

    Whatever it gives for each time is in the order of `series`, with NaN where that is missing.

    Attributes
    ----------
    params : mapping
        The estimates by name, in the order of `covariance`.
    series : ndarray
        The series that was fitted, in time order.
    loglik : float
        The maximised log-likelihood, or its modified or restricted form.
    log : tuple of float
        The criterion at the winning start and after each iteration. It is empty where the whole
        likelihood was interpolated from tables, not searched.

    Examples
    --------
    >>> import estimators, sim
    >>> model = estimators.fit(sim.simulate(n=300, d=0.3, seed=1), "exact", p=1).model
    >>> list(model.params)
    ['d', 'ar1', 'const', 'sigma2']
    """

    # Set by `apply`, since other data must not change which columns are kept.
    _given_design: Design | None = field(default=None, repr=False)
    labels: Labels | None = field(default=None, repr=False)

    @cached_property
    def _errors(self) -> RegressionErrors:
        design = self._given_design or design_for(self._batch, self._options.for_mean(self.d))
        coefficients = np.array([self.params[name] for name in design.names])
        return RegressionErrors.of(self._batch, design, coefficients, self._models)

    @property
    def index(self) -> pd.Index | None:
        """The labels of `series`, if it came from pandas."""
        return self.labels.index if self.labels else None

    @property
    def differences(self) -> int:
        """The differences that the bound on d called for or, after ``reml``, that d calls for."""
        return self._errors.design.differences

    @property
    def notes(self) -> tuple[str, ...]:
        """Which regressors were dropped, and why."""
        return self._errors.design.notes

    def mean(self) -> Floats:
        """Compute the expected value of the series at each time.

        This is the regression part, with the constant or polynomial that differencing removed put
        back at its generalised least squares estimate. A series with a d of 0.5 or more has no
        mean, so it gets the expected path given its first ``floor(d + 0.5)`` values.

        Returns
        -------
        ndarray
            A value for each time.

        Examples
        --------
        >>> import estimators, sim
        >>> y = sim.simulate(n=300, d=0.3, seed=1)
        >>> print(estimators.fit(900 + y, "exact", d_max=1.5).model.mean()[0].round(-1))
        900.0
        """
        return self.series - self._errors.values + self._placed(self._errors.split()[0])

    def residuals(self, standardized: bool = False) -> Floats:
        """Compute the error in predicting each value exactly from those observed before it.

        Parameters
        ----------
        standardized : bool, default False
            Divide each error by its standard deviation.

        Returns
        -------
        ndarray
            A value for each time, with NaN for the first ones that differencing uses up.
            `to_frame` gives them with their dates.

        Examples
        --------
        >>> import estimators, sim
        >>> y = sim.simulate(n=300, d=0.3, seed=1)
        >>> print(np.nanstd(estimators.fit(y).model.residuals(standardized=True)).round(1))
        1.0
        """
        times, whitened, log_variance = self._errors.innovations
        scale = self.sigma2**-0.5 if standardized else np.exp(log_variance / 2)
        residuals = np.full(len(self.series), np.nan)
        residuals[times] = whitened * scale
        return residuals

    def to_frame(self) -> pd.DataFrame:
        """Put the series, its mean and its residuals in a table, with their labels.

        Returns
        -------
        DataFrame
            The columns ``series``, ``mean``, ``prediction`` (one step ahead), ``residual`` and
            ``standardized``.

        Examples
        --------
        >>> import estimators, pandas as pd, sim
        >>> y = pd.Series(sim.simulate(n=60, d=0.3, seed=1), pd.date_range("2000", periods=60))
        >>> estimators.fit(y).model.to_frame()["residual"].index.equals(y.index)
        True
        """
        import pandas as pd

        residuals = self.residuals()
        columns = {
            "series": self.series,
            "mean": self.mean(),
            "prediction": self.series - residuals,
        }
        columns |= {"residual": residuals, "standardized": self.residuals(standardized=True)}
        return pd.DataFrame(columns, self.index)

    def residual_check(self, lags: int | None = None) -> ResidualCheck:
        """Test the standardised residuals for autocorrelation, by Ljung and Box's statistic.

        Parameters
        ----------
        lags : int, default None
            How many autocorrelations to test. By default 12, or a fifth of a short series, and one
            more for each free AR or MA coefficient.

        Returns
        -------
        ResidualCheck
            The `statistic`, its `df` and its `p_value`. The degrees of freedom are the lags less
            the free parameters among d and the ARMA coefficients; with none left, it is NaN.

        Examples
        --------
        >>> import estimators, sim
        >>> y = sim.simulate(n=300, d=0.2, ma=[0.8], seed=1)
        >>> estimators.fit(y).model.residual_check().p_value < 0.01
        True
        """
        fitted = len(self._likelihood.space.free)
        if lags is None:
            lags = usual_lags(self.n_obs, fitted)
        elif not 0 < lags < self.n_obs:
            raise ValueError(f"lags = {lags} must be from 1 to {self.n_obs - 1}.")
        return ljung_box(self._standardized_residuals, lags, fitted)

    @cached_property
    def _standardized_residuals(self) -> Floats:
        return np.asarray(self.residuals(standardized=True))

    def fractional_difference(self) -> Floats:
        """Apply ``(1 - B)^d`` to the series less its mean, taking earlier values as zero.

        Missing values enter at their best estimates.

        Returns
        -------
        ndarray
            A value for each time. The whole part of a d above 0.5 is taken by differencing, which
            leaves NaN at the start.

        Examples
        --------
        >>> import estimators, sim
        >>> y = sim.simulate(n=300, d=0.3, seed=1)
        >>> estimators.fit(y).model.fractional_difference().shape
        (300,)
        """
        taken = max(0, int(stationary_differences(self.d, self.differences)))
        stationary = np.diff(self._errors.split()[1], taken)
        filtered = filters.fractional_difference(stationary, self.d - taken)
        return self._placed(np.r_[np.full(taken, np.nan), filtered])

    def forecast(self, steps: int, regressors: Any = None, level: float = 0.95) -> Forecast:
        """Make the best linear predictions of the next values, taking the estimates as true.

        Parameters
        ----------
        steps : int
            How many values to forecast, up to 2,000.
        regressors : DataFrame, Series, mapping or array_like, default None
            Their future values, by name or in the order that the fit had. One row may be a Series
            or a mapping of numbers. Rows with dates are aligned on the dates that are forecast.
        level : float, default 0.95
            The confidence level of the prediction intervals.

        Returns
        -------
        Forecast
            The ``mean``, ``se``, ``lower`` and ``upper`` of each step, and ``to_frame()``.

        Examples
        --------
        >>> import estimators, sim
        >>> y = sim.simulate(n=300, d=0.3, seed=1)
        >>> model = estimators.fit(y, regressors={"x": np.sin(np.arange(300))}).model
        >>> model.forecast(1, {"x": 0.5}).to_frame().columns.tolist()
        ['mean', 'se', 'lower', 'upper']
        """
        check_steps(steps)
        dates = self.labels.following(steps) if self.labels else None
        request = f"A forecast needs the next {steps} values"
        columns = self._converted(regressors, Labels(steps, steps, dates, dates), request)
        result = forecast_series(self._errors, self.sigma2, steps, columns, as_level(level))
        return replace(result, index=dates)

    def apply(self, y: ArrayLike, regressors: Any = None) -> FittedModel:
        """Use the same parameters on other data, as for rolling forecasts. Nothing is refitted.

        Parameters
        ----------
        y : array_like or Series
            The other series. A trend counts time from its first value. It may have missing values
            if the fit had ``allow_missing``.
        regressors : DataFrame, mapping or array_like, default None
            Their values for that series, if the fit had any.

        Returns
        -------
        FittedModel
            Its residuals and forecasts are those of `y`, and its ``loglik`` is the Gaussian
            log-likelihood of `y` at these parameters.

        Examples
        --------
        >>> import estimators, sim
        >>> y = sim.simulate(n=300, d=0.3, seed=1)
        >>> model = estimators.fit(y[:250]).model
        >>> errors = [y[t] - model.apply(y[:t]).forecast(1).mean[0] for t in range(250, 300)]
        >>> np.allclose(errors, model.apply(y).residuals()[250:])
        True
        """
        series, labels = labelled_series(y, allow_missing=self._options.allow_missing)
        holes, design = np.isnan(series), self._errors.design
        if (count := int((~holes).sum())) <= design.differences:
            raise ValueError(
                f"The series has {count} values, and the model needs {design.differences + 1}."
            )
        if problem := missing_problem(len(series), np.flatnonzero(holes)):
            raise ValueError(f"Cannot apply the model: {problem}.")
        columns = self._converted(regressors, labels, "The other series needs its values", holes)
        rows = design.rows_at(np.arange(1.0, len(series) + 1), columns)[int(design.has_constant) :]
        other = replace(
            self,
            series=series.copy(),
            log=(),
            _regressors=columns,
            _given_design=replace(design, columns=rows),
            labels=labels,
        )
        return replace(other, loglik=other._errors.log_likelihood(self.sigma2))

    def simulate(
        self, size: int, generator: np.random.Generator, *, anchored: bool = True
    ) -> Floats:
        """Draw Gaussian series from the fitted model, about `mean`.

        With a d of 0.5 or more, each starts from the first ``floor(d + 0.5)`` values of the series.

        Parameters
        ----------
        size : int
            The number of series.
        generator : numpy.random.Generator
            The source of random numbers.
        anchored : bool, default True
            If false, leave out the constant or polynomial that differencing removed.

        Returns
        -------
        ndarray
            A series in each row, as long as the fitted one and missing where that is.

        Examples
        --------
        >>> import estimators, sim
        >>> y = sim.simulate(n=300, d=0.3, seed=1)
        >>> draws = estimators.fit(900 + y).model.simulate(50, np.random.default_rng(0))
        >>> draws.shape, round(float(draws.mean()), -1)
        ((50, 300), 900.0)
        """
        from estimators.simulation.colouring import LinearModel, exact_gaussian

        span, taken = self._span, math.floor(self.d + 0.5)
        model = LinearModel(self.d - taken, ar=tuple(self.ar.tolist()), ma=tuple(self.ma.tolist()))
        colouring = exact_gaussian(model, span.stop - span.start - taken)
        stationary = colouring.apply(generator.standard_normal((size, colouring.draws)))
        centre = self.mean() if anchored else self.series - self._errors.values
        return centre + math.sqrt(self.sigma2) * self._placed(
            filters.difference(stationary, -taken)
        )

    @property
    def _span(self) -> slice:
        return observed_span(len(self.series), self._batch.missing)[0]

    def _placed(self, values: Floats) -> Floats:
        """Pad values that run from the first observation to the last, and blank missing times."""
        placed = np.full((*values.shape[:-1], len(self.series)), np.nan)
        placed[..., self._span] = values
        placed[..., self._batch.missing] = np.nan
        return placed

    def _converted(
        self, regressors: Any, labels: Labels, request: str, unused: Flags | None = None
    ) -> Mapping[str, Floats]:
        """Convert other values of the regressors that the fit kept."""
        needed = [name for name in self._errors.design.names if name in self._regressors]
        return as_new_regressors(regressors, self._regressors, needed, labels, request, unused)
