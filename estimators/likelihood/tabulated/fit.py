"""The global maximum of the exact likelihood, from its values at Chebyshev nodes."""

import math
from dataclasses import dataclass

import numpy as np

from estimators.batch import Batch
from estimators.likelihood.options import HIGHEST_BOUND, ExactOptions, differences_below
from estimators.likelihood.restricted import scaled_differences
from estimators.likelihood.tabulated import screening
from estimators.likelihood.tabulated.tables import Table, chebyshev_nodes, table
from estimators.model.filters import difference
from estimators.support.arrays import Flags, Floats, Integers

_SHORTEST, _LONGEST = 12, 20_000
# Past this, making the tables takes much longer than searching for one series' maximum.
_LONGEST_ALONE = 1500
# The most that interpolation may be off, as a share of the residual sum of squares.
_TOLERANCE = 2e-10
# Between nodes, exp(-2 loglik / N) dips below its values at them by much less than this factor.
_MARGIN = 1.15


@dataclass(frozen=True)
class NoiseFit:
    """`estimate` and `covariance` hold d, the constant if there is one, and sigma2.

    Rows that are not `reliable` need the general search.
    """

    estimate: Floats
    covariance: Floats
    loglik: Floats
    rising: Flags
    reliable: Flags


def applies(batch: Batch, options: ExactOptions) -> bool:
    """Whether the model is plain enough for `fit_noise`."""
    return (
        _SHORTEST <= batch.n <= (_LONGEST_ALONE if batch.detailed else _LONGEST)
        and options.d_max >= 0
        and options.constant
        and options.criterion == "ml"
        and options.max_iterations >= 10
        and not (options.longest_lag or options.trend or batch.regressors)
        and not (options.all_constraints or options.start)
    )


def fit_noise(batch: Batch, d_min: float, d_max: float, delta: float) -> NoiseFit:
    """Fit every series. Work is shared between bounds, and between methods that use the batch."""
    return batch.shared(("noise", d_min, d_max, delta), lambda: _fit(batch, d_min, d_max, delta))


def _fit(batch: Batch, d_min: float, d_max: float, delta: float) -> NoiseFit:
    from estimators.likelihood.tabulated.kernels import maximize_pieces

    differences = differences_below(d_max)
    length = batch.n - differences
    nodes, to_chebyshev = chebyshev_nodes(_node_count(batch.n))
    levels, squares, log_determinant = _pieces(batch, d_min, d_max)
    penalty = np.exp(log_determinant / length)
    log_determinant[-1] += np.log(0.5 - nodes)
    pieces, e, deviance, _, bend, log_squares, log_slope, error, gain = maximize_pieces(
        squares,
        penalty,
        log_determinant @ to_chebyshev,
        nodes,
        to_chebyshev,
        max(d_min - levels[0], -0.5),
        d_max - differences,
        length,
        delta,
        _MARGIN,
    )
    reliable = error < _TOLERANCE
    variance = np.exp(log_squares) * batch.scale**2 / length
    estimate = [pieces + levels[0] + e, variance]
    slopes = [np.ones(batch.size), variance * log_slope]
    conditional = [np.zeros(batch.size), 2 * variance**2 / length]
    if not differences:
        mean, slope, information = _mean(batch, levels, np.nan_to_num(pieces).astype(np.intp), e)
        estimate.insert(1, batch.center + batch.scale * mean)
        slopes.insert(1, batch.scale * slope)
        conditional.insert(1, variance / information)
    along = np.column_stack(slopes) / np.sqrt(bend / 2)[:, None]
    covariance = along[:, :, None] * along[:, None]
    covariance += np.column_stack(conditional)[:, None] * np.eye(len(estimate))
    loglik = -(deviance + length * (1 + math.log(2 * math.pi / length))) / 2
    loglik -= length * np.log(batch.scale)
    return NoiseFit(np.column_stack(estimate), covariance, loglik, gain > 0, reliable)


def _pieces(batch: Batch, d_min: float, d_max: float) -> tuple[range, Floats, Floats]:
    """The unit intervals that may hold a maximum, with Q and ``log|R|`` at their nodes.

    Q is infinite for a series whose maximum cannot be in that interval.
    """
    differences = differences_below(d_max)
    nodes = chebyshev_nodes(_node_count(batch.n))[0]
    squares, log_determinants, least = [], [], np.full(batch.size, np.inf)
    for level in range(differences, math.floor(d_min + 0.5) - 1, -1):
        # Without differences the constant is regressed out, just as one difference removes it.
        removed = max(differences, 1) - level
        log_determinants.append(_table(batch.n, level).log_determinant[differences - level])
        penalty = np.exp(log_determinants[-1] / (batch.n - differences))
        needed = np.ones(batch.size, bool)
        if level < 0 and batch.n >= screening.SHORTEST:
            bound = screening.least_squares_bound(batch.series, -level, removed, len(nodes))
            needed = (bound * penalty).min(axis=1) <= _MARGIN * least
        squares.append(_tabulated(batch, level).squares(batch, removed, needed))
        if level in (0, 1):
            scores = (squares[-1] * penalty)[:, nodes + level < d_max]
            least = np.minimum(least, scores.min(axis=1, initial=np.inf))
    while np.isinf(squares[-1][:, 0]).all() and len(squares) > differences + 1:
        squares.pop()
    levels = range(differences + 1 - len(squares), differences + 1)
    return levels, np.array(squares[::-1]), np.array(log_determinants[len(squares) - 1 :: -1])


def _mean(
    batch: Batch, levels: range, pieces: Integers, e: Floats
) -> tuple[Floats, Floats, Floats]:
    """The generalised mean, its slope in d, and its information at unit variance."""
    from estimators.likelihood.tabulated.kernels import interpolate

    nodes, to_chebyshev = chebyshev_nodes(_node_count(batch.n))
    means, log_information = np.empty((2, batch.size, len(nodes)))
    for piece in np.unique(pieces).tolist():
        rows, level = pieces == piece, levels[piece]
        # Summing the series -level times turns its mean into a polynomial of that degree.
        below, above = _table(batch.n, level).log_determinant[-level : 2 - level]
        means[rows] = _tabulated(batch, level).shares[rows, -level] / np.exp((above - below) / 2)
        log_information[rows] = above - below - (level == 0) * np.log(0.5 - nodes)
    mean, slope = interpolate(means @ to_chebyshev, e)
    information = np.exp(interpolate(log_information @ to_chebyshev, e)[0])
    return mean, slope, information * np.where(pieces == len(levels) - 1, 0.5 - e, 1)


def _node_count(n: int) -> int:
    return 24 if n <= 1500 else 32


def _table(n: int, level: int) -> Table:
    return table(n - level, max(1, differences_below(HIGHEST_BOUND) - level), _node_count(n))


class _Tabulated:
    """A `Table` applied to those series of a batch that have needed it."""

    def __init__(self, batch: Batch, level: int) -> None:
        self._table, self._level = _table(batch.n, level), level
        self._done = np.zeros(batch.size, bool)
        self._remainder = np.zeros((batch.size, _node_count(batch.n)))
        self.shares = np.zeros((batch.size, len(self._table.polynomials), _node_count(batch.n)))

    def squares(self, batch: Batch, removed: int, needed: Flags) -> Floats:
        """Q at the nodes with this many polynomials regressed out; infinite where not needed."""
        if (missing := needed & ~self._done).all():
            self._remainder, self.shares = self._table.apply(scaled_differences(batch, self._level))
        elif missing.any():
            # Only sums are ever screened, and those are of the standardised series.
            summed = difference(batch.series[missing], self._level)
            self._remainder[missing], self.shares[missing] = self._table.apply(summed)
        self._done |= needed
        rows = slice(None) if needed.all() else needed
        kept, squares = self.shares[rows, removed:], np.full_like(self._remainder, np.inf)
        squares[rows] = self._remainder[rows] + np.einsum("sik,sik->sk", kept, kept)
        return squares


def _tabulated(batch: Batch, level: int) -> _Tabulated:
    return batch.shared(("tabulated", level), lambda: _Tabulated(batch, level))
