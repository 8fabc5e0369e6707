"""Conditional sum of squares for stationary and non-stationary series (Beran, 1995)."""

from estimators.batch import Batch
from estimators.method import Method
from estimators.methods.residual.information import fisher_information
from estimators.methods.residual.truncated import TruncatedOptions, as_estimates, least_squares
from estimators.result import Estimates


def _estimate(batch: Batch, options: TruncatedOptions) -> Estimates:
    space, best = options.space, least_squares(batch, options)
    return as_estimates(batch, space, best, fisher_information(space, best.natural, batch.n))


BERAN = Method(
    name="beran",
    summary="Conditional sum of squares, with the number of differences estimated",
    source="Beran (1995)",
    options=TruncatedOptions,
    estimate=_estimate,
    seconds=lambda n, options: options.seconds(n),
    min_length=lambda options: options.shortest,
)
