"""The generalised regression on a design at every node of a piece, prepared once for all series.

The design is the same for every series, so it is whitened and orthogonalised only here. What is
left for each series is one matrix product.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from estimators.batch import Batch
from estimators.likelihood.design import Design, make_design
from estimators.likelihood.options import HIGHEST_BOUND, RegressionOptions, differences_below
from estimators.likelihood.tabulated.tables import chebyshev_nodes
from estimators.model.filters import (
    causal_convolution,
    difference,
    fractional_weights,
    orthonormal_polynomials,
)
from estimators.model.whitening import whiten_fractional
from estimators.support.arrays import Floats

MOST_DEGREES = differences_below(HIGHEST_BOUND)
"""The tables regress out the polynomials in time of degree below this."""


def cached_design(batch: Batch, options: RegressionOptions, differences: int) -> Design:
    """Return the design, as the same object for every batch that has the same regressors."""
    columns = tuple((name, np.asarray(x, float).tobytes()) for name, x in batch.regressors.items())
    return _design(batch.n, differences, options.constant, options.trend, columns)


@lru_cache(maxsize=32)
def _design(
    n: int, differences: int, constant: bool, trend: int, columns: tuple[tuple[str, bytes], ...]
) -> Design:
    regressors = {name: np.frombuffer(values) for name, values in columns}
    return make_design(n, differences, constant, trend, regressors)


class SplitDesign(NamedTuple):
    """A design as the polynomials that the tables can regress out, and its `other` columns.

    The polynomials have the first `degrees` degrees. They are those that the differences remove,
    and then the first `leading` columns of the design, which are its constant and its trend.
    """

    degrees: int
    leading: int
    other: Floats


@lru_cache(maxsize=32)
def split_design(design: Design) -> SplitDesign:
    """Split off the columns that continue the run of polynomials 1, t, t^2, ..."""
    rows, leading = design.rows, 0
    times = np.arange(1.0, rows.shape[1] + 1)
    for degree, row in zip(range(design.differences, MOST_DEGREES), rows, strict=False):
        if not np.array_equal(row, times**degree) or not (degree or design.has_constant):
            break
        leading += 1
    return SplitDesign(design.differences + leading, leading, rows[leading:])


def node_count(design: Design) -> int:
    """Return the number of nodes in a piece.

    Longer series need more. So do regressors other than polynomials, since Q is then divided by
    ``|X' R^-1 X|``, which can have complex zeros not far from the piece.
    """
    count = 24 if design.columns.shape[1] <= 1500 else 32
    return count + 12 if len(split_design(design).other) else count


@dataclass(frozen=True, eq=False)
class NodeRegression:
    """The regression of the m0-th differences on the k columns X of a design, at each node.

    The polynomials that the design's further differences would remove are regressed out first.

    Attributes
    ----------
    directions
        Indexed by (time, column, node). A series times this gives the coordinates of the whitened
        series along the whitened and orthonormalised columns.
    inverse_factor
        Indexed by (node, coefficient, column). It takes those coordinates to the coefficients, and
        times its own transpose it is the inverse of ``X' R^-1 X``.
    log_information
        ``log|X' R^-1 X|`` at each node.
    """

    directions: Floats
    inverse_factor: Floats
    log_information: Floats

    def coordinates(self, series: Floats, first: int = 0) -> Floats:
        """Return the coordinates along the columns from `first` on, by (series, column, node)."""
        directions = self.directions[:, first:]
        product = series @ directions.reshape(len(directions), -1)
        return product.reshape(len(series), *directions.shape[1:])


@lru_cache(maxsize=32)
def node_regression(design: Design, m0: int) -> NodeRegression:
    """Whiten the design in the piece around m0."""
    n, removed = design.columns.shape[1], design.differences - m0
    nodes = chebyshev_nodes(node_count(design))[0]
    polynomials, columns = orthonormal_polynomials(n - m0, removed), difference(design.rows, m0)
    # Taking out what the regression would remove anyway keeps it from cancelling there.
    columns = columns - columns @ polynomials.T @ polynomials
    whitened, _, log_variance = whiten_fractional(np.vstack([polynomials, columns]), nodes[:, None])
    basis, factor = np.linalg.qr(whitened.swapaxes(1, 2))
    basis, factor = basis[..., removed:].swapaxes(1, 2), factor[:, removed:, removed:]
    signs = np.sign(np.diagonal(factor, axis1=1, axis2=2))[..., None]
    basis, factor = basis * signs, factor * signs
    return NodeRegression(
        _whiten_transposed(basis, nodes[:, None], log_variance).T.copy(),
        np.linalg.inv(factor),
        2 * np.log(np.diagonal(factor, axis1=1, axis2=2)).sum(axis=1),
    )


def _whiten_transposed(values: Floats, d: Floats, log_variance: Floats) -> Floats:
    """Multiply by the transpose of the matrix that `whiten_fractional` applies."""
    a, pi = fractional_weights(d - 1, values.shape[-1]), fractional_weights(d, values.shape[-1])
    scaled = values * (np.exp(-log_variance / 2) / a)
    return a * causal_convolution(pi, scaled[..., ::-1])[..., ::-1]


@lru_cache(maxsize=32)
def ordinary_basis(design: Design, m0: int, degrees: int) -> Floats:
    """Return orthonormal rows that span some polynomials and the differenced `other` columns."""
    columns = difference(split_design(design).other, m0)
    stacked = np.vstack([orthonormal_polynomials(columns.shape[1], degrees), columns])
    return np.linalg.qr(stacked.T)[0].T.copy()
