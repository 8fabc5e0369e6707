"""The global maximum of an exact criterion in d, from its values at Chebyshev nodes."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from estimators.batch import Batch
from estimators.likelihood.criteria import CriterionTerms, criterion_terms
from estimators.likelihood.design import Design
from estimators.likelihood.options import ExactOptions, differences_below
from estimators.likelihood.tabulated.coefficients import interpolate_coefficients
from estimators.likelihood.tabulated.pieces import piece_determinants, tabulate_pieces
from estimators.likelihood.tabulated.regression import cached_design
from estimators.likelihood.tabulated.tables import chebyshev_nodes
from estimators.result import critical_value
from estimators.support.arrays import Flags, Floats

if TYPE_CHECKING:
    from estimators.likelihood.tabulated.kernels import Layout

_SHORTEST, _LONGEST = 12, 20_000
# Past this, making the tables takes much longer than searching for one series' maximum.
_LONGEST_ALONE = 1500
# The most values in a design. It is kept, whitened, at every node of every piece.
_LARGEST_DESIGN = 64_000
# The most that interpolation may be off, as a share of Q and of a coefficient's variance.
_TOLERANCE, _COEFFICIENT_TOLERANCE = 2e-10, 1e-8
# Between nodes, exp(deviance / power) dips below its values at them by much less than this factor.
_MARGIN = 1.15


@dataclass(frozen=True)
class TabulatedFit:
    """The maximum for each series, and the `gain` in its criterion just below the bound.

    `estimate` and `covariance` are in the order of `names`. `lower` and `upper` are the lowest and
    highest d that a likelihood-ratio test accepts, if the options ask for a profile interval. Rows
    that are not `reliable` could not be interpolated accurately, and need the general search.
    The gain is NaN where the bound is so far from the maximum that it was not tabulated.
    """

    names: list[str]
    estimate: Floats
    covariance: Floats
    loglik: Floats
    lower: Floats
    upper: Floats
    gain: Floats
    reliable: Flags

    @property
    def rising(self) -> Flags:
        """Whether the criterion is known to be rising at the bound."""
        return self.gain > 0


class _Minima(NamedTuple):
    """The least deviance of each series, which is at `e` in the `piece` of that index.

    `curvature` and `log_squares_slope` are derivatives in d. `gain` is Griffin et al.'s check at
    the bound. `lower` and `upper` are counted from the middle of the lowest piece. `error` bounds
    the relative error of Q.
    """

    piece: Floats
    e: Floats
    deviance: Floats
    curvature: Floats
    log_squares: Floats
    log_squares_slope: Floats
    gain: Floats
    lower: Floats
    upper: Floats
    error: Floats


def applies(batch: Batch, options: ExactOptions) -> bool:
    """Say whether `fit_tabulated` can fit this model to series of this length."""
    columns = options.trend + len(batch.regressors)
    return (
        _SHORTEST + columns <= batch.n <= (_LONGEST_ALONE if batch.detailed else _LONGEST)
        and batch.n * columns <= _LARGEST_DESIGN
        and not batch.missing.size
        and options.d_max >= 0
        and (options.constant or options.criterion != "mpl")
        and options.max_iterations >= 10
        and not (options.longest_lag or options.select or options.all_constraints or options.start)
    )


def fit_tabulated(batch: Batch, options: ExactOptions) -> TabulatedFit:
    """Fit every series. Work is shared between bounds, and between methods that use the batch."""
    model = options.constant, options.trend, options.criterion, options.interval == "profile"
    key = ("tabulated fit", options.d_min, options.d_max, options.delta, *model)
    return batch.shared(key, lambda: _fit(batch, options))


def _fit(batch: Batch, options: ExactOptions) -> TabulatedFit:
    from estimators.likelihood.tabulated.kernels import minimize_deviance

    design = cached_design(batch, options, differences_below(options.d_max))
    terms = criterion_terms(options.criterion, batch.n - design.differences, len(design.names))
    limits = options.d_min, terms.highest_d(design, options.d_max)
    threshold = critical_value(batch.level) ** 2 if options.interval == "profile" else 0.0
    margin = _MARGIN * math.exp(threshold / terms.power)
    pieces = tabulate_pieces(batch, design, terms, limits, margin)
    layout = _layout(design, terms, limits, pieces.m0)
    minima = _Minima(*minimize_deviance(pieces.squares, layout, margin, options.delta, threshold))
    m0 = minima.piece + pieces.m0[0]
    names, estimate, slopes, covariance, accurate = _coefficients(batch, options, m0, minima.e)

    squares = np.exp(minima.log_squares) * batch.scale**2
    variance = squares / terms.divisor
    estimate[:, 0], estimate[:, -1] = m0 + minima.e, variance
    slopes[:, 0], slopes[:, -1] = 1, variance * minima.log_squares_slope
    # To the covariance given d, add the variance of d carried through the other estimates.
    covariance[:, 1:-1, 1:-1] *= (squares / terms.power)[:, None, None]
    covariance[:, -1, -1] = 2 * variance**2 / terms.divisor
    along = slopes / np.sqrt(minima.curvature / 2)[:, None]
    return TabulatedFit(
        names=["d", *names, "sigma2"],
        estimate=estimate,
        covariance=covariance + along[:, :, None] * along[:, None],
        loglik=-(minima.deviance + terms.constant) / 2 - terms.power * np.log(batch.scale),
        lower=minima.lower + pieces.m0[0],
        upper=minima.upper + pieces.m0[0],
        gain=minima.gain,
        reliable=(minima.error < _TOLERANCE) & accurate & ~pieces.explained,
    )


@lru_cache(maxsize=64)
def _layout(
    design: Design, terms: CriterionTerms, limits: tuple[float, float], m0: range
) -> "Layout":
    """Gather what the kernel needs to know of these pieces, which is the same for every series."""
    from estimators.likelihood.tabulated.kernels import Layout

    determinants = np.array([piece_determinants(design, terms, center) for center in m0])
    nodes, to_chebyshev = chebyshev_nodes(determinants.shape[1])
    centers = np.array(m0, float)
    poles = np.where(centers == design.differences, terms.pole_weight(design), 0.0)
    return Layout(
        nodes=nodes,
        to_chebyshev=to_chebyshev,
        penalty=np.exp(determinants / terms.power),
        determinants=(determinants + np.outer(poles, np.log(0.5 - nodes))) @ to_chebyshev,
        poles=poles,
        starts=np.maximum(limits[0] - centers, -0.5),
        ends=np.minimum(limits[1] - centers, 0.5),
        power=terms.power,
    )


def _coefficients(
    batch: Batch, options: ExactOptions, m0: Floats, e: Floats
) -> tuple[list[str], Floats, Floats, Floats, Flags]:
    """Return the coefficients' names, estimates, slopes, covariance and whether they are accurate.

    The arrays leave a place for d before the coefficients, and one for sigma2 after them. The
    restricted likelihood reports the coefficients that exist at its estimate of d, whatever the
    bound, and the others are NaN.
    """
    designs = {}
    for center in sorted(set(m0[np.isfinite(m0)].astype(int).tolist())):
        differences = differences_below(options.for_mean(center).d_max)
        if (design := cached_design(batch, options, differences)).names:
            designs[center] = design
    names = list(dict.fromkeys(name for design in designs.values() for name in design.names))
    estimate, slopes = np.full((2, batch.size, len(names) + 2), np.nan)
    covariance = np.zeros((batch.size, len(names) + 2, len(names) + 2))
    accurate = np.ones(batch.size, bool)
    for center, design in designs.items():
        chosen = m0 == center
        found = interpolate_coefficients(batch, design, center, chosen, e[chosen])
        rows = np.flatnonzero(chosen)[:, None]
        places = np.array([1 + names.index(name) for name in design.names], np.intp)
        estimate[rows, places], slopes[rows, places] = found.estimate, found.slope
        covariance[rows[:, None], places[:, None], places] = found.covariance
        accurate[chosen] = found.error < _COEFFICIENT_TOLERANCE
    return names, estimate, slopes, covariance, accurate
