"""The Lagrange multiplier test of a given d (Robinson, 1994), in Tanaka's (1999) form."""

import math
from typing import Any, Literal

import numpy as np
from pydantic import Field, field_validator
from scipy import fft

from estimators.batch import Batch
from estimators.hypotheses.laws import normal_p_value
from estimators.likelihood.restricted import is_polynomial
from estimators.method import Method
from estimators.model.filters import fractional_weights
from estimators.options import Options
from estimators.result import Estimates, Status
from estimators.support.arrays import Floats

# Values transformed at once: few enough for the padded arrays to stay in cache.
_CHUNK_VALUES = 16_000


class LmOptions(Options):
    d0: float = Field(0.0, ge=-0.5, le=3.5, description="The value of d under the null.")
    alternative: Literal["two_sided", "greater", "less"] = Field(
        "two_sided", description="Whether the alternative is any other d, a greater one, or a less."
    )

    @field_validator("alternative", mode="before")
    @classmethod
    def _respell(cls, value: Any) -> str:
        return str(value).lower().replace("-", "_")

    @property
    def differences(self) -> int:
        """The whole differences in `d0`."""
        return math.floor(self.d0 + 0.5)


def _harmonic_weights(n: int, size: int) -> Floats:
    """Return weights for the squared real and imaginary parts of a transform padded to `size`.

    By Parseval's identity, the weighted sum is that of the lagged products, each over its lag.
    """
    weights = 2 / size * fft.rfft(np.r_[0, 1 / np.arange(1, n)], size).real
    # Every frequency but the two ends stands for a pair.
    weights[[0, -1]] /= 2
    return np.repeat(weights, 2)


def _run(batch: Batch, options: LmOptions) -> Estimates:
    # Whole differences come first, and drop a value each. Filtered from a zero start, the first
    # value of a series that wanders would swamp all the others.
    series = batch.series
    if options.differences:
        series = np.diff(series, options.differences)
        series -= series.mean(axis=1, keepdims=True)
    n, fraction = series.shape[1], options.d0 - options.differences
    size = 2 * fft.next_fast_len(n, real=True)
    gain = fft.rfft(fractional_weights(fraction, n), size)
    weights = _harmonic_weights(n, size)
    statistic = np.empty(batch.size)
    step = max(4, _CHUNK_VALUES // n)
    for start in range(0, batch.size, step):
        rows = slice(start, start + step)
        residuals = series[rows]
        transform = fft.rfft(residuals, size)
        if fraction:
            transform *= gain
            padded = fft.irfft(transform, size, overwrite_x=True)
            residuals, padded[:, n:] = padded[:, :n], 0
            residuals -= residuals.mean(axis=1, keepdims=True)
            transform = fft.rfft(padded)
        parts = transform.view(float)
        parts *= parts
        statistic[rows] = np.vecdot(parts, weights) / np.vecdot(residuals, residuals)
    statistic *= math.sqrt(6 * n) / math.pi
    return Estimates.of_test(statistic, normal_p_value(statistic, options.alternative)).flag(
        is_polynomial(batch, options.differences + 1),
        Status.FAILED,
        "nothing is left after differencing: the series is a polynomial",
    )


def _null(options: LmOptions) -> str:
    relation = {"two_sided": "=", "greater": "<=", "less": ">="}[options.alternative]
    return f"d {relation} {options.d0:g}, with no ARMA terms"


LM = Method(
    name="lm",
    summary="Lagrange multiplier test of a given d in fractional noise",
    source="Robinson (1994); Tanaka (1999)",
    options=LmOptions,
    estimate=_run,
    seconds=lambda n, options: 2e-8 * n,
    min_length=lambda options: 10 + options.differences,
    null=_null,
)
