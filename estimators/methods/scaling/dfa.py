"""Detrended fluctuation analysis (Peng et al., 1994)."""

import numpy as np
from pydantic import Field, model_validator

from estimators.batch import Batch
from estimators.method import Method
from estimators.methods.scaling.power_law import block_sizes, blocks, check_blocks, power_law
from estimators.options import Options
from estimators.result import Estimates
from estimators.support.arrays import Floats


class DfaOptions(Options):
    order: int = Field(
        1, ge=1, le=5, description="The degree of the polynomial removed from each block."
    )
    min_block: int = Field(8, ge=4, description="The smallest block.")
    max_block: int | None = Field(None, description="The largest block; by default n / 4.")

    @model_validator(mode="after")
    def _check_blocks(self) -> "DfaOptions":
        check_blocks(self.min_block, self.max_block)
        if self.min_block < self.order + 3:
            raise ValueError(f"order = {self.order} needs a min_block of {self.order + 3} or more.")
        return self


def fluctuation(profile: Floats, size: int, order: int) -> Floats:
    """Return each row's root mean square about a polynomial in each block; NaN if there is none."""
    basis = np.linalg.qr(np.vander(np.linspace(-1, 1, size), order + 1)).Q
    parts = blocks(profile, size)
    residuals = (parts - (parts @ basis) @ basis.T).reshape(len(profile), -1)
    value = np.sqrt(np.vecdot(residuals, residuals) / residuals.shape[1])
    return np.where(value > 1e-15 * profile.shape[1], value, np.nan)


def _estimate(batch: Batch, options: DfaOptions) -> Estimates:
    profile = batch.series.cumsum(axis=1)
    sizes = block_sizes(options.min_block, options.max_block or batch.n // 4)
    return power_law(sizes, lambda size: fluctuation(profile, size, options.order))


DFA = Method(
    name="dfa",
    summary="Detrended fluctuation analysis, reported as d = H - 0.5",
    source="Peng et al. (1994)",
    options=DfaOptions,
    estimate=_estimate,
    seconds=lambda n, options: 5e-8 * n,
    min_length=lambda options: options.max_block or 8 * options.min_block,
    has_interval=lambda options: False,
)
