"""Conditional sum of squares for stationary and non-stationary series (Beran, 1995)."""

import numpy as np

from estimators.batch import Batch
from estimators.method import Method
from estimators.methods.residual.information import fisher_information
from estimators.methods.residual.truncated import TruncatedOptions, as_estimates, least_squares
from estimators.optimize.reporting import with_modes
from estimators.orders import MODE_CORRECTION, mode_version
from estimators.postestimation.forecast import forecasting
from estimators.result import Estimates


def _estimate(batch: Batch, options: TruncatedOptions) -> Estimates:
    space, best = options.space, least_squares(batch, options)
    estimates = as_estimates(batch, space, best, fisher_information(space, best.natural, batch.n))
    if not options.term_names:
        return estimates
    # The criterion is a conditional Gaussian log-likelihood, but for this constant.
    offset = -batch.n * (np.log(batch.scale) + (1 + np.log(2 * np.pi)) / 2)
    loglik = best.heights + offset[:, None]
    return with_modes(estimates, space.names, best.modes, loglik, best.log_weights)


BERAN = Method(
    name="beran",
    summary="Conditional sum of squares, with the number of differences estimated",
    source="Beran (1995)",
    options=TruncatedOptions,
    estimate=forecasting(_estimate),
    also_forecasts=True,
    seconds=lambda n, options: options.seconds(n),
    min_length=lambda options: options.shortest,
    version=mode_version,
    correction=MODE_CORRECTION,
)
