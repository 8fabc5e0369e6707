"""The exact Gaussian likelihood, as the statistics that the sampler takes."""

import math

import numpy as np

from estimators.methods.bayes.space import MemoryBox
from estimators.methods.bayes.targets.gaussian import Statistics
from estimators.model.autocovariance import autocovariance
from estimators.model.polynomials import largest_root
from estimators.model.seasonal import seasonal_autocovariance
from estimators.model.whitening import whiten_fractional
from estimators.simulation.limits import LARGEST_SEASONAL_ROOT
from estimators.support.arrays import Floats, Integers


def exact_statistics(space: MemoryBox, series: Floats) -> Statistics:
    """Return the function that gives the exact likelihood's `Statistics` for rows of `series`.

    With more parameters than d, each point takes O(n^2) time.
    """
    pairs = np.stack([np.ones_like(series), series], axis=1)

    def fractional(points: Floats, chains: Integers) -> Floats:
        values, _, log_variance = whiten_fractional(pairs[chains], points)
        return _products(values, log_variance[:, 0])

    def general(points: Floats, chains: Integers) -> Floats:
        from estimators.model.recursions import durbin_levinson

        values, variance = pairs[chains], np.full((len(chains), series.shape[1]), np.nan)
        for i, (point, ar, ma) in enumerate(zip(points, *space.coefficients(points), strict=True)):
            covariances = _covariances(space, series.shape[1], point, ar, ma)
            if covariances is not None:
                values[i], _, variance[i] = durbin_levinson(covariances, values[i])
        return _products(values, np.log(variance))

    return fractional if len(space.lower) == 1 else general


def _covariances(space: MemoryBox, n: int, point: Floats, ar: Floats, ma: Floats) -> Floats | None:
    """Return the autocovariances, or None if an AR root is too near the unit circle."""
    if space.period:
        if largest_root(ar) > LARGEST_SEASONAL_ROOT:
            return None
        poles = ((2 * math.pi / space.period, point[1]),)
        return seasonal_autocovariance(n, point[0], poles, tuple(ar), tuple(ma))
    p, q = np.count_nonzero(point[space.ar]), np.count_nonzero(point[space.ma])
    try:
        return autocovariance(n, point[0], ar[:p], ma[:q])
    except ValueError:
        return None


def _products(whitened: Floats, log_variance: Floats) -> Floats:
    ones, series = whitened[:, 0], whitened[:, 1]
    products = np.vecdot(ones, ones), np.vecdot(ones, series), np.vecdot(series, series)
    return np.stack(np.broadcast_arrays(*products, log_variance.sum(axis=1)), axis=1)
