"""The fit of one series, as users see it."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, cast

from estimators.api.record import Coefficient, FitRecord
from estimators.result import STATUS_NAMES, Estimates

if TYPE_CHECKING:
    from estimators.methods.bayes.posterior import Posterior
    from estimators.postestimation.forecast import Forecast
    from estimators.postestimation.model import FittedModel


@dataclass(frozen=True)
class Fit(FitRecord):
    """The estimates for one series, as `estimators.fit` returns them.

    Attributes
    ----------
    d, se, lower, upper
        The estimate of d, its standard error and its interval at `level`.
    d_max, loglik
        The bound used and the maximised log-likelihood; NaN for methods that have none.
    status, message
        ``ok``, ``boundary`` or ``not_converged``, and the cause.
    params
        ``d``, ``ar1``, ``const``, ... each with its estimate, se, lower and upper.
    diagnostics
        Other numbers about the fit, such as a bandwidth or the count of passes. With
        ``select`` they include the chosen orders, ``p`` and ``q``.
    modes
        With ARMA terms, the local maxima that the search found, each with its ``loglik`` and its
        share of the ``weight``. The estimate comes first.
    model
        Residuals, forecasts, spectra and the rest, after an exact likelihood fit.
    posterior
        The draws, after a ``bayes`` fit.
    orders
        With ``select``, a row for each model that was compared, with the columns that
        `estimators.select_order` describes. The fit is the row of the least criterion.

    Examples
    --------
    >>> import estimators, sim
    >>> fit = estimators.fit(sim.simulate(n=200, d=0.3, seed=1), "exact")
    >>> fit.status, list(fit.params)
    ('ok', ['d', 'const', 'sigma2'])
    >>> fit.lower < 0.3 < fit.upper
    True
    """

    @classmethod
    def from_row(
        cls, estimates: Estimates, method: str, options: Mapping[str, Any], n: int, level: float
    ) -> Fit:
        """Build the fit from the first row of a batch's estimates.

        Parameters
        ----------
        estimates : Estimates
            What the method returned.
        method : str
            The method's name.
        options : mapping
            Its options, with the defaults filled in.
        n : int
            The number of observations.
        level : float
            The confidence level of the intervals.

        Returns
        -------
        Fit

        Examples
        --------
        >>> import numpy as np
        >>> from estimators.result import Parameter
        >>> estimates = Estimates.of({"d": Parameter.wald(np.array([0.3]), 0.1, 0.95)})
        >>> round(Fit.from_row(estimates, "mine", {}, 100, 0.95).upper, 3)
        0.496
        """
        params = {
            name: Coefficient(
                estimate=float(values.estimate[0]),
                se=float(values.se[0]),
                lower=float(values.lower[0]),
                upper=float(values.upper[0]),
            )
            for name, values in estimates.params.items()
        }
        return cls(
            method=method,
            options=options,
            n=n,
            level=level,
            d=params["d"]["estimate"],
            se=params["d"]["se"],
            lower=params["d"]["lower"],
            upper=params["d"]["upper"],
            d_max=float(estimates.d_max[0]),
            loglik=float(estimates.loglik[0]),
            status=STATUS_NAMES[estimates.status[0]],
            message=str(estimates.message[0]),
            params=params,
            diagnostics={name: float(values[0]) for name, values in estimates.diagnostics.items()},
            modes=(estimates.modes(0) if estimates.modes else None) or (),
            model=cast("FittedModel", estimates.model(0)) if estimates.model else None,
            posterior=cast("Posterior", estimates.posterior(0)) if estimates.posterior else None,
            orders=estimates.orders(0) if estimates.orders else (),
        )

    @property
    def p(self) -> int:
        """The AR order of the fitted model, whether it was given or chosen."""
        return self._longest_lag("ar")

    @property
    def q(self) -> int:
        """The MA order of the fitted model, whether it was given or chosen."""
        return self._longest_lag("ma")

    def _longest_lag(self, kind: str) -> int:
        found = (re.fullmatch(rf"{kind}(\d+)", name) for name in self.params)
        return max((int(match[1]) for match in found if match), default=0)

    def summary(self) -> str:
        """Return the coefficient table as text, with facts about the fit and notes on it.

        After an exact fit the facts include the Ljung-Box check of the residuals. With ARMA terms
        the notes give the likelihood-ratio set of d, and each mode's share of the weight.

        Returns
        -------
        str

        Examples
        --------
        >>> import estimators, sim
        >>> estimators.fit(sim.simulate(n=200, d=0.3, seed=1)).summary().split()[:2]
        ['Method:', 'bfr']
        """
        # Imported here, since its notes load the likelihood's options and would slow every start.
        from estimators.api.summary import coefficient_table

        return coefficient_table(self)

    def forecast(self, steps: int, regressors: Any = None, level: float | None = None) -> Forecast:
        """Forecast the next values, as ``model.forecast`` does.

        Parameters
        ----------
        steps : int
            How many values to forecast, up to 2,000.
        regressors : DataFrame, Series, mapping or array_like, default None
            Their future values, if the fit had any.
        level : float, default None
            The confidence level of the prediction intervals; by default that of the fit.

        Returns
        -------
        Forecast
            The ``mean``, ``se``, ``lower`` and ``upper`` of each step, and ``to_frame()``.

        Raises
        ------
        ValueError
            If the method fitted no model to forecast from.

        Examples
        --------
        >>> import estimators, sim
        >>> estimators.fit(sim.simulate(n=200, d=0.3, seed=1)).forecast(3).mean.shape
        (3,)
        """
        if self.model is None:
            raise ValueError(
                f"This fit by {self.method} has no model to forecast from. To forecast, fit one "
                "series by exact, bnd, bfr or reml, on the exact likelihood."
            )
        return self.model.forecast(steps, regressors, self.level if level is None else level)

    def _repr_html_(self) -> str:
        from estimators.api.summary import coefficient_html

        return coefficient_html(self)
