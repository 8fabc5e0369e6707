"""The regression coefficients at each series' estimate of d, interpolated between the nodes."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from estimators.batch import Batch
from estimators.likelihood.design import Design
from estimators.likelihood.tabulated.pieces import piece_coordinates
from estimators.likelihood.tabulated.regression import node_count, node_regression
from estimators.likelihood.tabulated.tables import chebyshev_nodes
from estimators.support.arrays import Flags, Floats


class Coefficients(NamedTuple):
    """Generalised least-squares coefficients in the units of the user's series.

    `slope` is their derivative in d, and `covariance` is theirs given d, at unit variance.
    `error` measures the relative error of interpolation.
    """

    estimate: Floats
    slope: Floats
    covariance: Floats
    error: float


def interpolate_coefficients(
    batch: Batch, design: Design, m0: int, rows: Flags, e: Floats
) -> Coefficients:
    """Return the coefficients of the series in `rows`, whose estimates of d are ``m0 + e``."""
    from estimators.likelihood.tabulated.kernels import chebyshev_terms

    to_chebyshev = chebyshev_nodes(node_count(design))[1]
    regression = node_regression(design, m0)
    terms = chebyshev_terms(e, len(to_chebyshev))
    coordinates = piece_coordinates(batch, design, m0, rows)
    at_nodes = coordinates.T.swapaxes(1, 2) @ regression.inverse_factor.swapaxes(1, 2)
    estimate, slope = np.einsum("dsn,nsk->dsk", terms @ to_chebyshev.T, at_nodes)
    estimate, slope = estimate * batch.scale[rows, None], slope * batch.scale[rows, None]
    if design.has_constant:
        estimate[:, 0] += batch.center[rows]
    expansion = _covariance_expansion(design, m0)
    factors = np.exp(np.outer(e, expansion.rates) / 2) / (0.5 - e[:, None]) ** (expansion.pole / 2)
    covariance = np.tensordot(terms[0], expansion.coefficients, 1)
    covariance *= factors[:, :, None] * factors[:, None]
    return Coefficients(estimate, slope, covariance, expansion.error)


class _CovarianceExpansion(NamedTuple):
    """The inverse of ``X' R^-1 X`` as a Chebyshev series in e, times factors that keep it flat.

    Entry (i, j) has the factor ``exp((rates[i] + rates[j]) e / 2)``, since a variance can change
    by n^2 over a piece. It is also divided by ``0.5 - e`` if a mean gives it a `pole` there.
    """

    coefficients: Floats
    rates: Floats
    pole: bool
    error: float


@lru_cache(maxsize=32)
def _covariance_expansion(design: Design, m0: int) -> _CovarianceExpansion:
    regression = node_regression(design, m0)
    nodes, to_chebyshev = chebyshev_nodes(len(regression.log_information))
    pole = design.spans_constant and m0 == design.differences
    factor = regression.inverse_factor * (0.5 - nodes[:, None, None]) ** (pole / 2)
    variances = np.vecdot(factor, factor)
    rates = np.log(variances[-1] / variances[0]) / (nodes[-1] - nodes[0])
    factor *= np.exp(-np.outer(nodes, rates) / 2)[:, :, None]
    coefficients = np.tensordot(to_chebyshev.T, factor @ factor.swapaxes(1, 2), 1)
    # Columns that can almost fit a mean put a pole just beyond the piece, which slows convergence.
    tail = (regression.log_information - pole * np.log(0.5 - nodes)) @ to_chebyshev[:, -2:]
    return _CovarianceExpansion(coefficients, rates, pole, float(abs(tail).sum()))
