"""The residual sum of squares Q and ``log|R|`` of a batch, at the nodes of each piece.

A *piece* is the unit interval of d around a whole number m0. In it the likelihood is computed from
the m0-th differences of the series (sums, if m0 is negative), whose memory is e = d - m0.
"""

import math
from typing import NamedTuple

import numpy as np

from estimators.batch import Batch
from estimators.likelihood.options import HIGHEST_BOUND, differences_below
from estimators.likelihood.restricted import scaled_differences
from estimators.likelihood.tabulated import screening
from estimators.likelihood.tabulated.tables import SquaresTable, chebyshev_nodes, squares_table
from estimators.model.filters import difference
from estimators.support.arrays import Flags, Floats

MARGIN = 1.15
"""Between nodes, ``exp(-2 loglik / N)`` dips below its values at them by much less than this."""


class Pieces(NamedTuple):
    """The pieces that may hold a maximum, in increasing order of their m0.

    `squares` is indexed by (piece, series, node), and is infinite where a series' maximum cannot
    be in a piece. `log_determinant` is indexed by (piece, node).
    """

    m0: range
    squares: Floats
    log_determinant: Floats


def tabulate_pieces(batch: Batch, d_min: float, d_max: float) -> Pieces:
    """Tabulate the pieces from the bound downwards, as far as any series needs them."""
    differences = differences_below(d_max)
    nodes = chebyshev_nodes(node_count(batch.n))[0]
    squares, log_determinants, least = [], [], np.full(batch.size, np.inf)
    for m0 in range(differences, math.floor(d_min + 0.5) - 1, -1):
        # Without differences the constant is regressed out, just as one difference removes it.
        removed = max(differences, 1) - m0
        log_determinants.append(piece_table(batch.n, m0).log_determinant[differences - m0])
        penalty = np.exp(log_determinants[-1] / (batch.n - differences))
        needed = np.ones(batch.size, bool)
        if m0 < 0 and batch.n >= screening.SHORTEST:
            bound = screening.least_squares_bound(batch.series, -m0, removed, len(nodes))
            needed = (bound * penalty).min(axis=1) <= MARGIN * least
        squares.append(piece_squares(batch, m0).squares(batch, removed, needed))
        if m0 in (0, 1):
            scores = (squares[-1] * penalty)[:, nodes + m0 < d_max]
            least = np.minimum(least, scores.min(axis=1, initial=np.inf))
    while np.isinf(squares[-1][:, 0]).all() and len(squares) > differences + 1:
        squares.pop()
    centers = range(differences + 1 - len(squares), differences + 1)
    return Pieces(
        centers, np.array(squares[::-1]), np.array(log_determinants[len(squares) - 1 :: -1])
    )


def node_count(n: int) -> int:
    """Return the number of nodes in a piece; longer series need more."""
    return 24 if n <= 1500 else 32


def piece_table(n: int, m0: int) -> SquaresTable:
    """Return the table for the m0-th differences of n values, which serves every bound."""
    return squares_table(n - m0, max(1, differences_below(HIGHEST_BOUND) - m0), node_count(n))


class PieceSquares:
    """A `SquaresTable` applied to those series of a batch that have needed it."""

    def __init__(self, batch: Batch, m0: int) -> None:
        self._table, self._m0 = piece_table(batch.n, m0), m0
        self._done = np.zeros(batch.size, bool)
        self._remainder = np.zeros((batch.size, node_count(batch.n)))
        self.coordinates = np.zeros((batch.size, len(self._table.polynomials), node_count(batch.n)))

    def squares(self, batch: Batch, removed: int, needed: Flags) -> Floats:
        """Return Q with `removed` polynomials regressed out; it is infinite where not `needed`."""
        if (missing := needed & ~self._done).all():
            self._remainder, self.coordinates = self._table.apply(
                scaled_differences(batch, self._m0)
            )
        elif missing.any():
            # Only sums are ever screened, and those are of the standardised series.
            summed = difference(batch.series[missing], self._m0)
            self._remainder[missing], self.coordinates[missing] = self._table.apply(summed)
        self._done |= needed
        rows = slice(None) if needed.all() else needed
        kept, squares = self.coordinates[rows, removed:], np.full_like(self._remainder, np.inf)
        squares[rows] = self._remainder[rows] + np.einsum("sik,sik->sk", kept, kept)
        return squares


def piece_squares(batch: Batch, m0: int) -> PieceSquares:
    """Return the batch's sums of squares in one piece, which every bound and method shares."""
    return batch.shared(("tabulated", m0), lambda: PieceSquares(batch, m0))
