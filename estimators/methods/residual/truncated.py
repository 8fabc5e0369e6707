"""Choose d and the ARMA coefficients by a criterion on the residuals of truncated filters.

The series is differenced ``m = floor(d + 0.5)`` times, and filtered by ``(1 - B)^(d - m)`` and the
ARMA terms from a zero start. The criterion jumps where m does, so each m is searched separately.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from estimators.batch import Batch
from estimators.methods.residual.filtered import Differenced
from estimators.methods.residual.information import inverse
from estimators.model.spectrum import log_difference_gain, polynomial_gain
from estimators.optimize.coordinates import ModelParameters, Space
from estimators.optimize.criterion import Criterion
from estimators.optimize.modes import Modes, find_modes
from estimators.optimize.reporting import wald_parameters
from estimators.optimize.starts import usual_starts
from estimators.optimize.weights import log_widths
from estimators.orders import ModeRule, OrderOptions
from estimators.result import Estimates, Parameter, Status
from estimators.support.arrays import Flags, Floats, Integers

Loss = Callable[[Floats], Floats]
"""Maps the residuals' autocovariances, a row for each model, to about -2 loglik / n."""

Products = Callable[[ModelParameters, Integers, int], Floats]
"""Given models, their series and a last lag, the residuals' autocovariances up to that lag."""

# Making the tables of one length costs as much as fitting some hundreds of series without them.
_FEWEST_TABULATED, _LONGEST_TABULATED = 100, 2000
# One table serves Mayoral's estimator with any usual number of lags.
_SHARED_LAGS, _MOST_TABULATED_LAGS = 10, 20


class TruncatedOptions(OrderOptions):
    d_min: float = Field(-1.5, ge=-2.5, le=3.5, description="The lowest d searched.")
    d_max: float = Field(3.5, ge=-2.5, le=4.5, description="The highest d searched.")
    mean: Literal["unknown", "zero"] = Field(
        "unknown",
        description="Whether to remove the mean of the differenced series, or take it as zero.",
    )
    mode: ModeRule = "probable"

    @model_validator(mode="after")
    def _check_range(self) -> Self:
        if self.d_min >= self.d_max:
            raise ValueError(f"d_min = {self.d_min:g} must be below d_max = {self.d_max:g}.")
        return self

    @property
    def space(self) -> Space:
        return Space(self.d_min, self.d_max, self.ar_terms, self.ma_terms)

    @property
    def shortest(self) -> int:
        return 12 + self.longest_lag + 2 * len(self.term_names)

    def seconds(self, n: int) -> float:
        return 3e-7 * n * (1 + 3 * len(self.term_names)) ** 2


@dataclass(frozen=True)
class Piece:
    """The range of d that shares one number of differences."""

    series: Differenced
    space: Space
    mean_square: Criterion
    criterion: Criterion


@dataclass(frozen=True)
class Solution:
    """The chosen model for each series, with its residuals' mean square and how it was found.

    `modes`, `heights` and `log_weights` describe every local optimum, the chosen one first.
    """

    natural: Floats
    mean_square: Floats
    differences: Floats
    converged: Flags
    unit_root: Flags
    modes: Floats
    heights: Floats
    log_weights: Floats


def least_squares(batch: Batch, options: TruncatedOptions) -> Solution:
    """Find the minima of the residuals' mean square, and choose among them."""
    space = options.space

    def pieces(space: Space) -> list[Piece]:
        return _pieces(batch, options.mean, space, lambda products: np.log(products[:, 0]), 0)

    def search() -> Solution:
        plain = pieces(Space(space.d_min, space.d_max))
        best = _choose(plain, _screened_starts(batch, plain), "highest")
        if not options.term_names:
            return best
        starts, full = usual_starts(best.natural[:, 0], space), pieces(space)
        return _choose(
            full, [_starts_near(piece.space, starts, 0.5) for piece in full], options.mode
        )

    key = ("least squares", options.mean, options.mode, space.d_min, space.d_max, *space.names)
    return batch.shared(key, search)


def refine(
    batch: Batch, options: TruncatedOptions, start: Solution, loss: Loss, lags: int
) -> Solution:
    """Minimise a loss of the autocovariances at lags 0 to `lags`, going down from `start`."""
    pieces = _pieces(batch, options.mean, options.space, loss, lags)
    starts = [_starts_near(piece.space, start.natural[:, None], 0.25) for piece in pieces]
    return _choose(pieces, starts, "highest")


def as_estimates(batch: Batch, space: Space, best: Solution, information: Floats) -> Estimates:
    """Report the solutions, with Wald intervals from the information in one observation."""
    covariance = inverse(information) / batch.n
    params = wald_parameters(space.names, best.natural, covariance.diagonal(0, 1, 2), batch.level)
    params["sigma2"] = Parameter.point(best.mean_square * batch.scale**2)
    d = best.natural[:, 0]
    return (
        Estimates.of(params, d_max=space.d_max, diagnostics={"differences": best.differences})
        .flag(best.unit_root, Status.BOUNDARY, "an AR or MA root is near the unit circle")
        .flag(
            (d < space.d_min + 1e-9) | (d > space.d_max - 1e-9),
            Status.BOUNDARY,
            "d is at the edge of its range",
        )
        .flag(
            ~best.converged & ~best.unit_root,
            Status.NOT_CONVERGED,
            "the search stopped before it reached a minimum",
        )
        .flag(
            ~(best.mean_square > 1e-29),
            Status.FAILED,
            "the residuals are all zero: is the series a polynomial?",
        )
    )


def _pieces(batch: Batch, mean: str, space: Space, loss: Loss, lags: int) -> list[Piece]:
    def piece(m: int) -> Piece:
        series = batch.shared(("truncated", m, mean), lambda: Differenced.of(batch, m, mean))
        squares, products = (_products(batch, series, mean, space, last) for last in (0, lags))
        return Piece(
            series,
            replace(space, d_min=max(space.d_min, m - 0.5), d_max=min(space.d_max, m + 0.5)),
            lambda models, rows: squares(models, rows, 0)[:, 0],
            lambda models, rows: -batch.n / 2 * loss(products(models, rows, lags)),
        )

    return [piece(m) for m in range(math.floor(space.d_min + 0.5), math.ceil(space.d_max + 0.5))]


def _products(batch: Batch, series: Differenced, mean: str, space: Space, lags: int) -> Products:
    """Use a table where the model has one and the batch is large enough to repay making it."""
    from estimators.methods.residual.tabulated import TabulatedProducts

    too_large = batch.n > _LONGEST_TABULATED or lags > _MOST_TABULATED_LAGS
    if len(space.names) > 1 or batch.size < _FEWEST_TABULATED or too_large:
        return series.products
    most = lags and max(lags, _SHARED_LAGS)
    key = "tabulated products", series.m, mean, most
    return batch.shared(key, lambda: TabulatedProducts(series, most)).products


def _screened_starts(batch: Batch, pieces: list[Piece]) -> list[Floats]:
    """Start d at the best of each piece's ends and middle, or at NaN if the piece cannot win."""
    grids = np.array([np.linspace(piece.space.d_min, piece.space.d_max, 3) for piece in pieces])
    rows = np.repeat(np.arange(batch.size), 3)
    values = np.array(
        [
            piece.mean_square(piece.space.expand(np.tile(grid, batch.size)[:, None]), rows)
            for piece, grid in zip(pieces, grids, strict=True)
        ]
    ).reshape(len(pieces), batch.size, 3)
    values = np.nan_to_num(-batch.n / 2 * np.log(values), nan=-np.inf)
    # Missing the maximum by 0.25 costs about n pi^2 / 12 / 16 = 0.05 n; allow several times that.
    hopeful = values.max(axis=2) > values.max(axis=(0, 2)) - (0.2 * batch.n + 5)
    starts = np.take_along_axis(grids, values.argmax(axis=2), axis=1)
    return list(np.where(hopeful, starts, np.nan)[..., None, None])


def _starts_near(space: Space, starts: Floats, reach: float) -> Floats:
    """Keep the starts whose d is within reach of a piece, and set the others to NaN."""
    near = (starts[..., :1] > space.d_min - reach) & (starts[..., :1] <= space.d_max + reach)
    return np.where(near, starts, np.nan)


def _choose(pieces: list[Piece], starts: list[Floats], rule: ModeRule) -> Solution:
    """Search every piece from its starts, and choose among all the modes of each series."""
    searched = [
        (piece, find_modes(piece.criterion, piece.space, start))
        for piece, start in zip(pieces, starts, strict=True)
        if piece is pieces[0] or not np.isnan(start).all()
    ]
    described = zip(*(_describe(*pair) for pair in searched), strict=True)
    natural, heights, log_weights, converged, differences = map(np.hstack, described)
    # A search that stopped at the joint of two pieces was on its way to any higher mode beside it.
    d = natural[..., 0]
    beside = (abs(d[:, :, None] - d[:, None]) < 0.5) & (heights[:, None] > heights[:, :, None])
    log_weights[(abs(d % 1 - 0.5) < 1e-9) & beside.any(axis=2)] = -np.inf
    score = heights if rule == "highest" else log_weights
    order = np.arange(len(d))[:, None], np.argsort(-score, axis=1, kind="stable")
    best, taken = natural[order][:, 0], differences[order][:, 0]
    mean_square, unit_root = np.zeros(len(d)), np.zeros(len(d), bool)
    for piece, _ in searched:
        rows = np.flatnonzero((taken == piece.series.m) & np.isfinite(best[:, 0]))
        mean_square[rows] = piece.mean_square(piece.space.expand(best[rows]), rows)
        unit_root[rows] = piece.space.near_unit_root(piece.space.points(best[rows]))
    return Solution(
        best,
        mean_square,
        taken,
        converged[order][:, 0],
        unit_root,
        natural[order],
        heights[order],
        log_weights[order],
    )


def _describe(piece: Piece, modes: Modes) -> tuple[Floats, Floats, Floats, Flags, Floats]:
    """Return the natural vector, height, log weight, convergence and differences of each mode."""
    maxima, genuine = modes.maxima, modes.genuine
    log_weight = np.where(genuine, maxima.value, -np.inf)
    log_weight[genuine] += log_widths(piece.space, maxima.point[genuine], maxima.hessian[genuine])
    # Removing a mean rewards a model that pins it down. Its variance is about 1 / n times the
    # spectrum at this frequency, and the restricted likelihood adds half the log of that.
    lowest = np.array([np.pi / (2 * piece.series.length)])
    d, ar, ma = piece.space.expand(modes.natural[genuine])
    gain = polynomial_gain(ma, lowest) / polynomial_gain(-ar, lowest)
    log_weight[genuine] += (np.log(gain[:, 0]) - d * log_difference_gain(lowest)) / 2
    differences = np.full(genuine.shape, float(piece.series.m))
    return modes.natural, maxima.value, log_weight, maxima.converged, differences
