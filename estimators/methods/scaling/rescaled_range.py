"""The rescaled adjusted range, R/S (Hurst, 1951)."""

import math
from typing import Literal

import numpy as np
from pydantic import Field, model_validator

from estimators.batch import Batch
from estimators.method import Method
from estimators.methods.scaling.power_law import block_sizes, blocks, check_blocks, power_law
from estimators.options import Options
from estimators.result import Estimates, Parameter, Status
from estimators.support.arrays import Floats

# R/S grows no faster than the block size. Nearly all random walks give an estimate above this.
_NEAR_CEILING = 0.38


class RescaledRangeOptions(Options):
    statistic: Literal["regression", "hurst_k"] = Field(
        "regression",
        description="The slope of log R/S over block sizes, or Hurst's K from the whole series.",
    )
    min_block: int = Field(8, ge=4, description="The smallest block of the regression.")
    max_block: int | None = Field(None, description="The largest block; by default n.")

    @model_validator(mode="after")
    def _check_blocks(self) -> "RescaledRangeOptions":
        check_blocks(self.min_block, self.max_block)
        return self


def rescaled_range(series: Floats, size: int) -> Floats:
    """Average R/S over the blocks of each row that are not constant."""
    parts = blocks(series, size)
    deviations = parts - parts.mean(axis=2, keepdims=True)
    sd = np.sqrt(np.vecdot(deviations, deviations) / size)
    varies = sd > 1e-13
    ratios = np.ptp(deviations.cumsum(axis=2), axis=2) / sd
    return np.where(varies, ratios, 0).sum(axis=1) / varies.sum(axis=1)


def _estimate(batch: Batch, options: RescaledRangeOptions) -> Estimates:
    if options.statistic == "hurst_k":
        hurst = np.log(rescaled_range(batch.series, batch.n)) / math.log(batch.n / 2)
        fits = Estimates.of({"d": Parameter.point(hurst - 0.5)})
    else:
        sizes = block_sizes(options.min_block, options.max_block or batch.n)
        fits = power_law(sizes, lambda size: rescaled_range(batch.series, size))
    return fits.flag(
        fits.params["d"].estimate > _NEAR_CEILING,
        Status.OK,
        "R/S is near its ceiling of d = 0.5, so the true d may be far higher; "
        "use exact_local_whittle or bfr",
    )


RESCALED_RANGE = Method(
    name="rescaled_range",
    summary="Rescaled range (R/S), reported as d = H - 0.5",
    source="Hurst (1951)",
    options=RescaledRangeOptions,
    estimate=_estimate,
    seconds=lambda n, options: 2e-8 * n if options.statistic == "hurst_k" else 2e-7 * n,
    min_length=lambda options: options.max_block or 2 * options.min_block,
    has_interval=lambda options: False,
)
