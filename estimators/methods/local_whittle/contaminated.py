"""Local Whittle estimation of a series to which level shifts or white noise have been added.

The spectrum near zero is taken as ``w^(-2d) + theta w^(-2c)``, where c, the memory of the
contamination, is 1 for random level shifts (Hou and Perron, 2014) and 0 for white noise (Hurvich,
Moulines and Soulier, 2005). The estimate minimises ``log mean(I / f) + mean log f``.

theta can span many powers of ten. So the search moves in ``log(1 + u)``, where u is the greatest
ratio of the second term to the first at the frequencies used.
"""

from dataclasses import dataclass

import numpy as np

from estimators.likelihood.local import centred_log_frequencies
from estimators.likelihood.tapers import Ordinates
from estimators.optimize.newton import maximize
from estimators.result import Estimates, Parameter, Status
from estimators.support.arrays import Floats, Integers, row_products

CONTAMINATION_MEMORY = {"shifts": 1.0, "noise": 0.0}

_LARGEST_LOG_RATIO = 20.0
_GRID_OF_LOG_RATIOS = (0, 0.15, 0.4, 0.7, 1, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 10, 12, 15)
_GRID_POINTS_IN_D = 25
_CHUNK_VALUES = 30_000


@dataclass(frozen=True)
class _Spectrum:
    """The contaminated spectrum. `logs` is ``2 log w`` less its mean, and `memory` is c."""

    logs: Floats
    memory: float

    def ratio_shape(self, d: Floats) -> Floats:
        """Return the ratio of the contamination's spectrum to the signal's, scaled to reach 1."""
        exponents = np.multiply.outer(d - self.memory, self.logs)
        return np.exp(exponents - np.maximum(exponents[:, :1], exponents[:, -1:]))

    def inverse(self, points: Floats) -> Floats:
        """Return ``1 / f`` at rows of d and ``log(1 + u)``, scaled to a geometric mean of 1."""
        excess = np.log1p(np.expm1(points[:, 1:]) * self.ratio_shape(points[:, 0]))
        return np.exp(points[:, :1] * self.logs - excess + excess.mean(axis=1, keepdims=True))

    def variance_of_d(self, points: Floats) -> Floats:
        """Return the variance of d from the expected information, allowing for the unknown theta.

        As m grows it tends to the papers' asymptotic variances, but those are far too small at
        usual bandwidths.
        """
        shape = self.ratio_shape(points[:, 0])
        signal_share = 1 / (1 + np.expm1(points[:, 1:]) * shape)
        by_d = signal_share * self.logs
        by_theta = signal_share * shape
        by_d -= by_d.mean(axis=1, keepdims=True)
        by_theta -= by_theta.mean(axis=1, keepdims=True)
        shared = np.vecdot(by_d, by_theta) ** 2 / np.vecdot(by_theta, by_theta)
        variance: Floats = 1 / (np.vecdot(by_d, by_d) - shared)
        return variance


def fit_contaminated(
    ordinates: Ordinates, memory: float, bounds: tuple[float, float], level: float
) -> Estimates:
    """Estimate d within `bounds`, given the contamination's `memory` c.

    The criterion can have several minima, so Newton's method starts from the best of a grid.
    """
    spectrum = _Spectrum(centred_log_frequencies(ordinates.frequencies), memory)
    m = len(spectrum.logs)
    step = max(1, _CHUNK_VALUES // m)

    def loglik(points: Floats, rows: Integers) -> Floats:
        parts = (slice(start, start + step) for start in range(0, max(len(rows), 1), step))
        sums = [np.vecdot(spectrum.inverse(points[p]), ordinates.values[rows[p]]) for p in parts]
        return -m * np.log(np.concatenate(sums))

    axes = np.meshgrid(np.linspace(*bounds, _GRID_POINTS_IN_D), _GRID_OF_LOG_RATIOS)
    grid = np.reshape(axes, (2, -1)).T
    pieces = np.array_split(grid, min(len(grid), 1 + len(grid) // step))
    sums = np.hstack([row_products(ordinates.values, spectrum.inverse(each).T) for each in pieces])
    lower, upper = np.array([[bounds[0], 0], [bounds[1], _LARGEST_LOG_RATIO]])
    found = maximize(loglik, grid[sums.argmin(axis=1)], lower, upper)
    d, log_ratio = found.point.T
    theta = np.expm1(log_ratio) * spectrum.ratio_shape(d)[:, 0]
    theta *= ordinates.frequencies[0] ** (2 * (memory - d))
    se = np.sqrt(spectrum.variance_of_d(found.point))
    return Estimates.of({"d": Parameter.wald(d, se, level)}, diagnostics={"theta": theta}).flag(
        ~found.converged, Status.NOT_CONVERGED, "the search stopped before it reached a minimum"
    )
