"""The fit of one series, as users see it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, cast

from estimators.api.record import Coefficient, FitRecord
from estimators.api.summary import coefficient_table
from estimators.result import STATUS_NAMES, Estimates

if TYPE_CHECKING:
    from estimators.methods.bayes.posterior import Posterior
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
        Other numbers about the fit, such as a bandwidth or the count of passes.
    modes
        With ARMA terms, the local maxima that the search found, highest first.
    model
        Residuals, forecasts, spectra and the rest, after an exact likelihood fit.
    posterior
        The draws, after a ``bayes`` fit.
    """

    @classmethod
    def from_row(
        cls, estimates: Estimates, method: str, options: Mapping[str, Any], n: int, level: float
    ) -> Fit:
        """Build the fit from the first row of a batch's estimates."""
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
        )

    def summary(self) -> str:
        """Return the coefficient table as text, with facts about the fit and notes on it."""
        return coefficient_table(self)
