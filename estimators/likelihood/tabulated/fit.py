"""The global maximum of the exact likelihood, from its values at Chebyshev nodes."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from estimators.batch import Batch
from estimators.likelihood.options import ExactOptions, differences_below
from estimators.likelihood.tabulated.pieces import (
    MARGIN,
    Pieces,
    node_count,
    piece_squares,
    piece_table,
    tabulate_pieces,
)
from estimators.likelihood.tabulated.tables import chebyshev_nodes
from estimators.support.arrays import Flags, Floats, Integers

_SHORTEST, _LONGEST = 12, 20_000
# Past this, making the tables takes much longer than searching for one series' maximum.
_LONGEST_ALONE = 1500
# The most that interpolation may be off, as a share of the residual sum of squares.
_TOLERANCE = 2e-10


@dataclass(frozen=True)
class TabulatedFit:
    """The maximum for each series, and whether its likelihood is `rising` at the bound.

    `estimate` and `covariance` are in the order of `names`. Rows that are not `reliable` could not
    be interpolated accurately, and need the general search.
    """

    names: list[str]
    estimate: Floats
    covariance: Floats
    loglik: Floats
    rising: Flags
    reliable: Flags


class _Maxima(NamedTuple):
    """The rows of the result of `kernels.maximize_pieces`, which describes them."""

    piece: Floats
    e: Floats
    deviance: Floats
    slope: Floats
    curvature: Floats
    log_squares: Floats
    log_squares_slope: Floats
    error: Floats
    gain: Floats


class _Profiled(NamedTuple):
    """A parameter that is profiled out: its estimate, slope in d, and variance given d."""

    estimate: Floats
    slope: Floats
    variance: Floats


def applies(batch: Batch, options: ExactOptions) -> bool:
    """Say whether `fit_tabulated` can fit this model to series of this length."""
    return (
        _SHORTEST <= batch.n <= (_LONGEST_ALONE if batch.detailed else _LONGEST)
        and options.d_max >= 0
        and options.constant
        and options.criterion == "ml"
        and options.max_iterations >= 10
        and not (options.longest_lag or options.trend or batch.regressors)
        and not (options.all_constraints or options.start)
    )


def fit_tabulated(batch: Batch, options: ExactOptions) -> TabulatedFit:
    """Fit every series. Work is shared between bounds, and between methods that use the batch."""
    key = ("tabulated fit", options.d_min, options.d_max, options.delta)
    return batch.shared(key, lambda: _fit(batch, options))


def _fit(batch: Batch, options: ExactOptions) -> TabulatedFit:
    differences = differences_below(options.d_max)
    length = batch.n - differences
    pieces = tabulate_pieces(batch, options.d_min, options.d_max)
    maxima = _maximize(pieces, options, batch.n)
    variance = np.exp(maxima.log_squares) * batch.scale**2 / length
    profiled = {} if differences else {"const": _mean(batch, pieces, maxima, variance)}
    profiled["sigma2"] = _Profiled(
        variance, variance * maxima.log_squares_slope, 2 * variance**2 / length
    )
    d = maxima.piece + pieces.m0[0] + maxima.e
    loglik = -(maxima.deviance + length * (1 + math.log(2 * math.pi / length))) / 2
    return TabulatedFit(
        names=["d", *profiled],
        estimate=np.column_stack([d, *(part.estimate for part in profiled.values())]),
        covariance=_joint_covariance(maxima.curvature, list(profiled.values())),
        loglik=loglik - length * np.log(batch.scale),
        rising=maxima.gain > 0,
        reliable=maxima.error < _TOLERANCE,
    )


def _maximize(pieces: Pieces, options: ExactOptions, n: int) -> _Maxima:
    from estimators.likelihood.tabulated.kernels import maximize_pieces

    differences = pieces.m0[-1]
    nodes, to_chebyshev = chebyshev_nodes(node_count(n))
    smooth = pieces.log_determinant.copy()
    smooth[-1] += np.log(0.5 - nodes)
    found = maximize_pieces(
        squares=pieces.squares,
        penalty=np.exp(pieces.log_determinant / (n - differences)),
        log_determinant=smooth @ to_chebyshev,
        nodes=nodes,
        to_chebyshev=to_chebyshev,
        lowest=max(options.d_min - pieces.m0[0], -0.5),
        highest=options.d_max - differences,
        length=n - differences,
        delta=options.delta,
        margin=MARGIN,
    )
    return _Maxima(*found)


def _joint_covariance(curvature: Floats, profiled: list[_Profiled]) -> Floats:
    """Carry the variance of d through the other estimates, and add their variance given d."""
    slopes = np.column_stack([np.ones_like(curvature), *(part.slope for part in profiled)])
    given_d = np.column_stack([np.zeros_like(curvature), *(part.variance for part in profiled)])
    along = slopes / np.sqrt(curvature / 2)[:, None]
    return along[:, :, None] * along[:, None] + given_d[:, None] * np.eye(1 + len(profiled))


def _mean(batch: Batch, pieces: Pieces, maxima: _Maxima, variance: Floats) -> _Profiled:
    """Interpolate the generalised least-squares mean at each series' estimate of d."""
    from estimators.likelihood.tabulated.kernels import interpolate

    nodes, to_chebyshev = chebyshev_nodes(node_count(batch.n))
    chosen: Integers = np.nan_to_num(maxima.piece).astype(np.intp) + pieces.m0[0]
    means, log_information = np.empty((2, batch.size, len(nodes)))
    for m0 in np.unique(chosen).tolist():
        rows = chosen == m0
        # Summing the series -m0 times turns its mean into a polynomial of that degree.
        below, above = piece_table(batch.n, m0).log_determinant[-m0 : 2 - m0]
        means[rows] = piece_squares(batch, m0).coordinates[rows, -m0] / np.exp((above - below) / 2)
        log_information[rows] = above - below - (m0 == 0) * np.log(0.5 - nodes)
    mean, slope = interpolate(means @ to_chebyshev, maxima.e)
    information = np.exp(interpolate(log_information @ to_chebyshev, maxima.e)[0])
    information *= np.where(chosen == 0, 0.5 - maxima.e, 1)
    return _Profiled(batch.center + batch.scale * mean, batch.scale * slope, variance / information)
