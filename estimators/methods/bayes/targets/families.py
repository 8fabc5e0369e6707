"""The distributions of the innovations, at unit scale."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln

from estimators.methods.bayes.targets import stable
from estimators.simulation.innovations import symmetric_stable
from estimators.support.arrays import Floats


@dataclass(frozen=True)
class Family:
    """A symmetric distribution, with at most one shape parameter.

    Attributes
    ----------
    log_density
        Given values and a shape for each row, each row's sum of log densities.
    draw
        Given a shape, a generator and a count, random values.
    shape_range
        The prior of the shape is uniform between these.
    report
        Given shapes, the parameter that users see, by name.
    """

    log_density: Callable[[Floats, Floats], Floats]
    draw: Callable[[float, np.random.Generator, int], Floats]
    shape_range: tuple[float, float] = (math.nan, math.nan)
    report: Callable[[Floats], dict[str, Floats]] = lambda shape: {}


def _normal_log_density(z: Floats, shape: Floats) -> Floats:
    total: Floats = -0.5 * (np.vecdot(z, z) + z.shape[1] * math.log(2 * math.pi))
    return total


def _t_log_density(z: Floats, log_df: Floats) -> Floats:
    df = np.exp(log_df)
    height = gammaln((df + 1) / 2) - gammaln(df / 2) - 0.5 * np.log(math.pi * df)
    kernel = z * z
    kernel *= (1 / df)[:, None]
    kernel += 1
    total: Floats = z.shape[1] * height - (df + 1) / 2 * np.log(kernel, out=kernel).sum(axis=1)
    return total


FAMILIES = {
    "gaussian": Family(
        _normal_log_density,
        lambda shape, generator, count: generator.standard_normal(count),
    ),
    "t": Family(
        _t_log_density,
        lambda log_df, generator, count: generator.standard_t(math.exp(log_df), count),
        shape_range=(0.0, math.log(100)),
        report=lambda log_df: {"df": np.exp(log_df)},
    ),
    "stable": Family(
        stable.log_density,
        symmetric_stable,
        shape_range=stable.ALPHA_RANGE,
        report=lambda alpha: {"alpha": alpha},
    ),
}
