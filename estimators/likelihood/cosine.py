"""Locate the modes of the exact likelihood on a much cheaper one.

The cosine transform nearly diagonalises the covariance of a series whose memory is between about
0 and 1, and does so exactly for white noise and for a random walk. Whittle's likelihood of its
coefficients therefore follows the exact one even beside a unit root, where that of the periodogram
does not. The squared coefficients are summed over a few dozen bands, so the cost hardly grows with
the length of the series. docs/fast-likelihoods.md gives the details.
"""

from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy import fft

from estimators.batch import Batch
from estimators.likelihood.options import ExactOptions
from estimators.likelihood.restricted import ExactLikelihood, detrended
from estimators.likelihood.starts import arma_starts, many_starts, pilot
from estimators.model.filters import difference
from estimators.model.spectrum import log_difference_gain
from estimators.optimize.coordinates import Space
from estimators.optimize.weights import log_widths
from estimators.support.arrays import Floats, Integers

if TYPE_CHECKING:
    from estimators.likelihood.cosine_kernel import Bands

# A band is no wider than this share of its distance from frequency 0 or pi.
_GROWTH = 0.2
# The search stays this far below the pole of the exact likelihood.
_CLEARANCE = 1e-3
# With more ARMA terms, the modes are too many to follow up.
_MOST_TERMS = 6


class Candidates(NamedTuple):
    """Approximate modes, indexed by (series, start); minus infinity marks an empty entry.

    `se` is the standard error of d at each, and NaN on a shoulder that has none.
    """

    natural: Floats
    heights: Floats
    log_weights: Floats
    se: Floats


def applies(space: Space) -> bool:
    """Check whether the ARMA terms are a few, of plain orders p and q, with no constraint."""
    plain = all(lags == tuple(range(1, len(lags) + 1)) for lags in (space.ar_lags, space.ma_lags))
    return plain and space.constraint is None and 1 < len(space.names) <= 1 + _MOST_TERMS


def candidates(likelihood: ExactLikelihood, d: float | None = None) -> Candidates:
    """Find the modes of each series' cosine likelihood, or of its profile at a given d."""
    options = likelihood.options

    def compute(batch: Batch) -> Candidates:
        part = likelihood if batch is likelihood.batch else ExactLikelihood(batch, options)
        return _search(part, d)

    return Candidates(*likelihood.batch.shared_by_row(("cosine", options, d), compute))


def _search(likelihood: ExactLikelihood, held: float | None) -> Candidates:
    from estimators.likelihood.cosine_kernel import climb_all

    batch, design, options = likelihood.batch, likelihood.design, likelihood.options
    space = likelihood.space if held is None else likelihood.space.with_d(held)
    series = likelihood.least_squares_residuals()
    (d,) = batch.shared_by_row(
        ("pilot", *design.names[design.has_constant :]), lambda part: [_pilot(part, options)]
    )
    highest = min(space.d_max, design.differences + 0.5 - _CLEARANCE)
    # The kernel always has a coordinate for d, and equal limits hold it.
    plain = Space(-np.inf, np.inf, space.ar_lags, space.ma_lags)
    lower, upper = (limits.copy() for limits in plain.box)
    lower[0], upper[0] = min(space.d_min, highest), highest
    # A profile is only asked for its highest mode, which the usual starts find.
    starts = many_starts(d, space, batch.n) if held is None else arma_starts(d, space, 0)
    size, count, k = starts.shape
    points = plain.points(starts.reshape(-1, k)).clip(lower, upper).reshape(size, count, k)
    heights, log_weights = np.empty((2, size, count))
    hessians = np.empty((size, count, k, k))
    polynomials = max(design.differences, 1 + options.trend)
    taken = _suited_differences(d, polynomials)
    for differences in np.unique(taken).tolist():
        rows = taken == differences
        bands, power = _transform(likelihood, series[rows], differences, polynomials)
        points[rows], heights[rows], log_weights[rows], hessians[rows] = climb_all(
            bands, power, len(space.ar_lags), points[rows].copy(), lower, upper
        )
    found = np.isfinite(heights)
    natural, se = np.full((size, count, k), np.nan), np.full((size, count), np.nan)
    natural[found] = plain.natural(points[found])
    if not space.d_is_free:
        hessians[..., 0, :] = hessians[..., :, 0] = 0
    log_weights[found] += log_widths(plain, points[found], hessians[found])
    variance = np.linalg.inv(1e-3 * np.eye(k) - hessians[found])[:, 0, 0]
    se[found] = np.sqrt(np.where(variance > 0, variance, np.nan))
    return Candidates(natural, heights, log_weights, se)


def _pilot(batch: Batch, options: ExactOptions) -> Floats:
    """Estimate d roughly, from as many values as leave the transform a quick length."""
    series = ExactLikelihood(batch, options).least_squares_residuals()
    return pilot(series[:, : fft.prev_fast_len(batch.n - 3, real=True) + 3], reach=0.85)


def _suited_differences(d: Floats, polynomials: int) -> Integers:
    """Count the differences that bring each d to between about 0 and 1.

    The transform drops one more polynomial than the differences do, and must not drop more in all
    than the exact likelihood.
    """
    taken = np.where(d > 0, np.ceil(d - 1.25).clip(min=0), np.floor(d + 0.2))
    return taken.clip(-3, polynomials - 1).astype(np.intp)


def _transform(
    likelihood: ExactLikelihood, series: Floats, differences: int, polynomials: int
) -> tuple["Bands", Floats]:
    """Return the bands, and each series' sum of squared cosine coefficients in them."""
    from estimators.likelihood.cosine_kernel import Bands

    design, options = likelihood.design, likelihood.options
    removed = polynomials - differences
    # Each polynomial that is regressed out takes up one of the lowest coefficients.
    coefficients = fft.dct(detrended(difference(series, differences), removed))
    length, order = coefficients.shape[1], options.longest_lag
    edges = _edges(length, removed, 24 if order == 1 else 64)
    means = (polynomials - design.differences) * likelihood.has_mean
    centres = np.r_[np.arange(means) + 0.5, (edges[:-1] + edges[1:] - 1) / 2]
    frequencies = np.pi * centres / length
    angles = np.outer(np.arange(2 * order + 1), frequencies)
    power = np.zeros((len(series), len(centres)))
    power[:, means:] = np.add.reduceat(coefficients**2, edges[:-1], axis=1)
    bands = Bands(
        np.r_[np.ones(means), np.diff(edges)],
        log_difference_gain(frequencies),
        np.cos(angles),
        np.sin(angles),
        means,
        differences,
        design.differences + 0.5,
        float(max(likelihood.terms.pole_weight(design), 0)),
    )
    return bands, power


@lru_cache(maxsize=64)
def _edges(length: int, first: int, fewest: int) -> Integers:
    """Cut the coefficients from `first` on into at least `fewest` bands, finest at the two ends."""
    edges = [first]
    while (edge := edges[-1]) < length:
        width = min(_GROWTH * edge, 2 * _GROWTH * (length - edge), length / fewest)
        edges.append(edge + max(1, int(width)))
    return np.array(edges)
