"""The local Whittle estimator (Robinson, 1995), plain or tapered."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, field_validator

from estimators.batch import Batch
from estimators.method import Method
from estimators.methods.bandwidth import frequency_count, length_for
from estimators.methods.local_whittle.tapers import SPACING, Ordinates, tapered_periodogram
from estimators.options import Options
from estimators.result import Estimates, Parameter, Status
from estimators.support.arrays import Floats

Alpha = Annotated[float, Field(ge=0.1, lt=1, description="Uses the lowest n^alpha frequencies.")]

_LOWEST, _HIGHEST = -3.0, 4.0
_MOST_STEPS = 60


class LocalWhittleOptions(Options):
    alpha: Alpha = 0.65
    taper: Literal["none", "hurvich_chen", "bartlett", "cosine", "kolmogorov"] = Field(
        "none", description="A taper, for a series that may have a trend or d above 0.75."
    )

    @field_validator("taper", mode="before")
    @classmethod
    def _respell(cls, value: Any) -> str:
        word = str(value).lower().replace("-", "_")
        return {"false": "none", "true": "hurvich_chen", "hc": "hurvich_chen"}.get(word, word)


def local_whittle(ordinates: Ordinates) -> Floats:
    """Find the d that minimises ``log mean(I w^(2d)) - 2 d mean(log w)`` for each row.

    The criterion is convex, and its derivatives are cumulants of log w under the weights
    ``I w^(2d)``. Halley's steps on them take a fraction of the time of a general search.
    """
    x = centred_log_frequencies(ordinates.frequencies)
    powers = np.vander(x, 4, increasing=True)
    size = len(ordinates.values)
    d = np.zeros(size)
    low, high = (np.full(size, end - ordinates.differences) for end in (_LOWEST, _HIGHEST))
    weights = ordinates.values
    for _ in range(_MOST_STEPS):
        total, *sums = (weights @ powers).T
        slope, square, cube = sums / total
        curvature = square - slope**2
        skew = cube - slope * (3 * curvature + slope**2)
        step = slope / np.maximum(curvature - slope * skew / (2 * curvature), curvature / 2)
        low, high = np.where(slope < 0, d, low), np.where(slope > 0, d, high)
        d = d - step
        outside = (d < low) | (d > high)
        d[outside] = (low + high)[outside] / 2
        # Convergence is cubic, so after a step this small the error is that of rounding.
        if not (np.where(outside, 1e7 * (high - low), abs(step)) > 2e-5).any():
            break
        weights = np.exp(np.multiply.outer(d, x))
        weights *= ordinates.values
    return d + ordinates.differences


def centred_log_frequencies(frequencies: Floats) -> Floats:
    """Return ``2 log w`` less its mean. Its sum of squares is the information about d.

    That sum tends to 4m, but is well below it at usual bandwidths m (Hurvich and Chen, 2000).
    """
    logs = 2 * np.log(frequencies)
    return logs - logs.mean()


def bandwidth_of(n: int, alpha: float) -> int:
    """Count the frequencies, leaving room for the difference and extra one of Hurvich and Chen."""
    return min(frequency_count(n, alpha), (n - 3) // 2)


def _estimate(batch: Batch, options: LocalWhittleOptions) -> Estimates:
    bandwidth = bandwidth_of(batch.n, options.alpha)
    ordinates = tapered_periodogram(batch.series, options.taper, bandwidth)
    d = local_whittle(ordinates)
    x = centred_log_frequencies(ordinates.frequencies)
    fits = Estimates.of(
        {"d": Parameter.wald(d, np.sqrt(ordinates.inflation / (x @ x)), batch.level)},
        diagnostics={"bandwidth": np.full(batch.size, float(bandwidth))},
    )
    return fits.flag(
        (d < _LOWEST + 1e-9) | (d > _HIGHEST - 1e-9),
        Status.BOUNDARY,
        f"the estimate is at an end of the range searched, {_LOWEST:g} to {_HIGHEST:g}",
    ).flag(
        ordinates.values @ np.ones(len(x)) < 1e-26 * batch.n,
        Status.FAILED,
        "the periodogram is zero at the low frequencies: is the series periodic, or a line?",
    )


LOCAL_WHITTLE = Method(
    name="local_whittle",
    summary="Whittle likelihood of the lowest frequencies, plain or tapered",
    source="Robinson (1995); Velasco (1999); Hurvich and Chen (2000)",
    options=LocalWhittleOptions,
    estimate=_estimate,
    seconds=lambda n, options: 1.5e-8 * n,
    min_length=lambda options: length_for(3 * SPACING[options.taper], options.alpha) + 2,
)
