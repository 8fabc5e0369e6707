"""Minimum distance on the residuals' autocorrelations (Mayoral, 2007)."""

from typing import Self

from pydantic import Field, model_validator

from estimators.bandwidth import whole_power
from estimators.batch import Batch
from estimators.method import Method
from estimators.methods.residual.information import information
from estimators.methods.residual.truncated import (
    TruncatedOptions,
    as_estimates,
    least_squares,
    refine,
)
from estimators.orders import MODE_CORRECTION, mode_version
from estimators.postestimation.forecast import forecasting
from estimators.result import Estimates
from estimators.support.arrays import Floats


class MayoralOptions(TruncatedOptions):
    lags: int | None = Field(
        None,
        ge=1,
        le=1000,
        description="How many autocorrelations; by default n^(1/4), and two more for each AR or "
        "MA lag up to the last.",
    )

    @model_validator(mode="after")
    def _check_identified(self) -> Self:
        fewest = max(1 + len(self.term_names), self.longest_lag)
        if self.lags is not None and self.lags < fewest:
            raise ValueError(
                f"lags = {self.lags} cannot identify this model. Use {fewest} or more."
            )
        return self

    @property
    def term_lags(self) -> int:
        return 2 * (max(self.ar_terms, default=0) + max(self.ma_terms, default=0))


def _distance(products: Floats) -> Floats:
    return ((products[:, 1:] / products[:, :1]) ** 2).sum(axis=1)


def _estimate(batch: Batch, options: MayoralOptions) -> Estimates:
    lags = options.lags or int(whole_power(batch.n, 0.25)) + options.term_lags
    # A global search would not do. With too few differences the first residuals are huge, which
    # inflates the variance and so makes every autocorrelation small.
    best = refine(batch, options, least_squares(batch, options), _distance, lags)
    return as_estimates(batch, options.space, best, information(options.space, best.natural, lags))


MAYORAL = Method(
    name="mayoral",
    summary="Minimum distance: the residuals' first autocorrelations are made small",
    source="Mayoral (2007)",
    options=MayoralOptions,
    estimate=forecasting(_estimate),
    also_forecasts=True,
    seconds=lambda n, options: 1.5 * options.seconds(n),
    min_length=lambda options: options.shortest + (options.lags or options.term_lags),
    version=mode_version,
    correction=MODE_CORRECTION,
)
