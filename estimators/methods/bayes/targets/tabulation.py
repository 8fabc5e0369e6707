"""Functions of d that are tabulated once for each series, so that a draw costs no FFT."""

from collections.abc import Callable

import numpy as np

from estimators.likelihood.tabulated.tables import chebyshev_nodes
from estimators.methods.bayes.targets.gaussian import Statistics
from estimators.support.arrays import Floats, Integers
from estimators.support.compiled import compiled

# The functions vary at most like n^(2d). On an eighth of the range of d, twelve Chebyshev nodes
# interpolate that within 1e-12 at n = 1,000 and 1e-9 at a million.
_PANELS, _NODES = 8, 12


def table_in_d(function: Callable[[float], Floats], series: int, width: int) -> Floats:
    """Fit polynomials to a function of d whose values have the shape (series, width).

    Their coefficients are indexed by (series, panel, power from the highest down, column).
    """
    nodes = chebyshev_nodes(_NODES)[0]
    table = np.empty((series, _PANELS, _NODES, width))
    for panel in range(_PANELS):
        for i, node in enumerate(nodes):
            table[:, panel, i] = function((panel + 0.5 + node) / _PANELS - 0.5)
        table[:, panel] = np.linalg.solve(np.vander(2 * nodes), table[:, panel])
    return table


@compiled
def interpolate(table: Floats, series: int, d: float, out: Floats) -> None:
    """Evaluate one series' part of a `table_in_d` into the start of `out`, by Horner's rule."""
    position = (d + 0.5) * _PANELS
    panel = min(int(position), _PANELS - 1)
    x = 2 * (position - panel) - 1
    for column in range(table.shape[3]):
        value = 0.0
        for power in range(_NODES):
            value = value * x + table[series, panel, power, column]
        out[column] = value


def tabulate(statistics: Statistics, series: int, per_series: int, stationary: bool) -> Statistics:
    """Turn statistics that are indexed by series into an interpolant that is indexed by chain.

    The determinant of a `stationary` covariance matrix has a simple pole at d = 0.5, which is
    taken out before interpolating.
    """

    def without_pole(d: float) -> Floats:
        values = statistics(np.array([[d]]), np.arange(series))
        values[:, 3] += stationary * np.log(1 - 2 * d)
        return values

    table = table_in_d(without_pole, series, 4)
    return lambda points, chains: _statistics(table, points, chains, per_series, stationary)


@compiled
def _statistics(
    table: Floats, points: Floats, chains: Integers, per_series: int, stationary: bool
) -> Floats:
    out, values = np.empty((len(chains), 4)), np.empty(4)
    for row in range(len(chains)):
        interpolate(table, chains[row] // per_series, points[row, 0], values)
        if stationary:
            values[3] -= np.log(1 - 2 * points[row, 0])
        for column in range(4):
            out[row, column] = values[column]
    return out
