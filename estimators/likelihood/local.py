"""The local Whittle likelihood of the lowest frequencies, and its maximum."""

import numpy as np

from estimators.likelihood.tapers import Ordinates
from estimators.result import Estimates, Status
from estimators.support.arrays import Floats

LOWEST, HIGHEST = -3.0, 4.0
_MOST_STEPS = 60


def local_whittle(ordinates: Ordinates) -> Floats:
    """Find the d that minimises ``log mean(I w^(2d)) - 2 d mean(log w)`` for each row.

    The criterion is convex, and its derivatives are cumulants of log w under the weights
    ``I w^(2d)``. Halley's steps on them take a fraction of the time of a general search.
    """
    x = centred_log_frequencies(ordinates.frequencies)
    powers = np.vander(x, 4, increasing=True)
    size = len(ordinates.values)
    d = np.zeros(size)
    low, high = (np.full(size, end - ordinates.differences) for end in (LOWEST, HIGHEST))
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


def flag_no_power(estimates: Estimates, ordinates: Ordinates, n: int) -> Estimates:
    """Fail the series, of length n and variance 1, whose ordinates are nothing but rounding."""
    return estimates.flag(
        ordinates.values @ np.ones(len(ordinates.frequencies)) < 1e-26 * n,
        Status.FAILED,
        "the periodogram is zero at the low frequencies: is the series periodic, or a trend?",
    )
