"""The options that the log-periodogram and local Whittle methods share, and what they do."""

from collections.abc import Callable
from dataclasses import replace
from typing import Self, TypeVar

import numpy as np
from pydantic import Field, model_validator

from estimators.bandwidth import FrequencyCount, check_one_bandwidth
from estimators.batch import Batch
from estimators.options import Options
from estimators.result import Estimates, Parameter, Status


class LowFrequencyOptions(Options):
    m: FrequencyCount = None
    differences: int = Field(
        0, ge=0, le=5, description="Fit the series' differences, and add their number back to d."
    )
    trend: int = Field(
        0,
        ge=0,
        le=3,
        description="The degree of a polynomial to remove by least squares, after any differences.",
    )
    d_min: float | None = Field(None, ge=-10, le=10, description="The lowest d that is reported.")
    d_max: float | None = Field(None, ge=-10, le=10, description="The highest d that is reported.")

    @model_validator(mode="after")
    def _check_shared(self) -> Self:
        check_one_bandwidth(self)
        low, high = self.bounds
        if low >= high:
            raise ValueError(f"d_min = {low:g} must be below d_max = {high:g}.")
        return self

    @property
    def bounds(self) -> tuple[float, float]:
        """The lowest and the highest d that may be reported."""
        return (
            -np.inf if self.d_min is None else self.d_min,
            np.inf if self.d_max is None else self.d_max,
        )

    @property
    def values_used_up(self) -> int:
        """How much longer the differences and the trend require the series to be."""
        return self.differences + self.trend


Chosen = TypeVar("Chosen", bound=LowFrequencyOptions)
Estimator = Callable[[Batch, Chosen], Estimates]


def with_shared_options(estimate: Estimator[Chosen]) -> Estimator[Chosen]:
    """Give an estimator the options `differences`, `trend`, `d_min` and `d_max`.

    It then sees the differenced and detrended series, and estimates their d. The bandwidth `m` is
    left to it.
    """

    def wrapped(batch: Batch, options: Chosen) -> Estimates:
        if not options.values_used_up:
            return _reported(estimate(batch, options), options, batch.level)
        from estimators.likelihood.restricted import is_polynomial

        key = ("differenced and detrended", options.differences, options.trend)
        estimates = estimate(batch.shared(key, lambda: _adjusted(batch, options)), options)
        polynomial = is_polynomial(batch, options.values_used_up + 1)
        # This cause comes before any that the estimator found in what rounding left.
        estimates.status[polynomial] = Status.OK
        return _reported(estimates, options, batch.level).flag(
            polynomial, Status.FAILED, "the series is a polynomial, and nothing of it is left"
        )

    return wrapped


def _adjusted(batch: Batch, options: LowFrequencyOptions) -> Batch:
    from estimators.model.filters import orthonormal_polynomials

    series = np.diff(batch.raw, options.differences) if options.differences else batch.series
    if options.trend:
        basis = orthonormal_polynomials(series.shape[1], options.trend + 1)
        series = series - np.vecdot(series[:, None], basis) @ basis
    true_d = None if batch.true_d is None else batch.true_d - options.differences
    return replace(batch, raw=series, true_d=true_d)


def _reported(estimates: Estimates, options: LowFrequencyOptions, level: float) -> Estimates:
    """Add the differences back to d, and hold it within its bounds."""
    low, high = options.bounds
    if not options.differences and np.isinf([low, high]).all():
        return estimates
    params = dict(estimates.params)
    for name in params.keys() & {"d", "d_first"}:
        d = np.clip(params[name].estimate + options.differences, low, high)
        params[name] = Parameter.wald(d, params[name].se, level)
    d = params["d"].estimate
    d_max = np.full(len(d), high if high < np.inf else np.nan)
    return (
        replace(estimates, params=params, d_max=d_max)
        .flag(d < low + 1e-9, Status.BOUNDARY, f"the estimate is held at d_min = {low:g}")
        .flag(d > high - 1e-9, Status.BOUNDARY, f"the estimate is held at d_max = {high:g}")
    )
