"""With d alone, the Gaussian statistics are tabulated once, and then a draw costs no FFT."""

import numpy as np

from estimators.methods.bayes.targets.gaussian import Statistics
from estimators.support.arrays import Floats, Integers

# The statistics vary at most like n^(2d). On an eighth of the range of d, twelve Chebyshev nodes
# interpolate that within 1e-12 at n = 1,000 and 1e-9 at a million.
_PANELS, _NODES = 8, 12


def tabulate(statistics: Statistics, series: int, per_series: int, stationary: bool) -> Statistics:
    """Turn statistics that are indexed by series into an interpolant that is indexed by chain.

    The determinant of a `stationary` covariance matrix has a simple pole at d = 0.5, which is
    taken out before interpolating.
    """
    nodes = np.cos(np.pi * (np.arange(_NODES) + 0.5) / _NODES)
    grid = ((np.arange(_PANELS)[:, None] + (nodes + 1) / 2) / _PANELS - 0.5).ravel()
    rows = np.arange(series)
    values = np.stack([statistics(np.full((series, 1), d), rows) for d in grid], axis=-1)
    if stationary:
        values[:, 3] += np.log(1 - 2 * grid)
    values = values.reshape(series, 4, _PANELS, _NODES).transpose(0, 2, 3, 1)
    coefficients = np.linalg.solve(np.vander(nodes), values).swapaxes(2, 3).copy()

    def interpolate(points: Floats, chains: Integers) -> Floats:
        position = (points[:, 0] + 0.5) * _PANELS
        panel = np.minimum(position.astype(np.intp), _PANELS - 1)
        powers = np.vander(2 * (position - panel) - 1, _NODES)
        out: Floats = np.vecdot(coefficients[chains // per_series, panel], powers[:, None, :])
        if stationary:
            out[:, 3] -= np.log(1 - 2 * points[:, 0])
        return out

    return interpolate
