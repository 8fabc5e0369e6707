"""The criterion of a batch at the nodes of each piece.

A *piece* is the unit interval of d around a whole number m0. In it the likelihood is computed from
the m0-th differences of the series (sums, if m0 is negative), whose memory is e = d - m0. The
*deviance* is minus twice the criterion, less its constant: ``power log Q`` plus log determinants
that are the same for every series.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from estimators.batch import Batch
from estimators.likelihood.criteria import CriterionTerms
from estimators.likelihood.design import Design
from estimators.likelihood.restricted import scaled_differences
from estimators.likelihood.tabulated import screening
from estimators.likelihood.tabulated.regression import (
    MOST_DEGREES,
    node_count,
    node_regression,
    ordinary_basis,
    split_design,
)
from estimators.likelihood.tabulated.tables import (
    SquaresTable,
    chebyshev_nodes,
    squares_table,
)
from estimators.model.filters import difference
from estimators.support.arrays import Flags, Floats

# Where the regressors leave less than this share of the sum of squares, rounding would show in
# the interpolated coefficients.
_LEAST_UNEXPLAINED = 1e-12


class Pieces(NamedTuple):
    """The pieces that may matter, in increasing order of their m0.

    `squares` is Q by (series, piece, node), and is infinite where a piece is ruled out for a
    series. `explained` marks the series that the regressors fit almost exactly.
    """

    m0: range
    squares: Floats
    explained: Flags


def tabulate_pieces(
    batch: Batch, design: Design, terms: CriterionTerms, limits: tuple[float, float], margin: float
) -> Pieces:
    """Tabulate the pieces that meet the `limits` of d, each for the series that need it.

    A series needs a piece unless its *score* there, ``exp(deviance / power)``, is shown to be more
    than `margin` times the least that it has elsewhere.
    """
    nodes = chebyshev_nodes(node_count(design))[0]
    lowest, top = math.floor(limits[0] + 0.5), design.differences
    squares, least = {}, np.full(batch.size, np.inf)
    for m0 in (*range(max(lowest, 0), top + 1), *range(-1, lowest - 1, -1)):
        penalty = np.exp(piece_determinants(design, terms, m0) / terms.power)
        needed = ~(screening.least_score(batch, design, m0, penalty) > margin * least)
        if m0 >= 0 or needed.any():
            squares[m0] = _piece_squares(batch, design, m0).squares(batch, design, needed)
        if m0 >= 0 and needed.any():
            inside = (limits[0] <= nodes + m0) & (nodes + m0 < limits[1])
            scores = (squares[m0] * penalty).min(axis=1, where=inside, initial=np.inf)
            least = np.minimum(least, scores)
    # A standardised series has n as its sum of squares.
    explained = ~(squares[max(lowest, 0)][:, 0] > _LEAST_UNEXPLAINED * batch.n)
    centers, ruled_out = range(min(squares), top + 1), np.full_like(squares[top], np.inf)
    return Pieces(
        centers,
        np.stack([squares.get(m0, ruled_out) for m0 in centers], axis=1),
        explained & bool(len(design.columns)),
    )


def piece_coordinates(batch: Batch, design: Design, m0: int, rows: Flags) -> Floats:
    """Return the coordinates of some series along the columns of a `NodeRegression`."""
    return _piece_squares(batch, design, m0).regression_coordinates(batch, design, rows)


def _piece_series(batch: Batch, design: Design, m0: int, rows: Flags | slice) -> Floats:
    """Return the m0-th differences of some of the standardised series."""
    series = scaled_differences(batch, max(m0, 0), _removes_mean(design))
    return difference(series[rows], min(m0, 0))


def _removes_mean(design: Design) -> bool:
    return design.has_constant or design.differences > 0


def _own_degrees(design: Design) -> int:
    """Count the polynomials of the model's constant and trend, which every bound removes."""
    return min(split_design(design).degrees, design.trend + 1)


def _table(design: Design, m0: int) -> SquaresTable:
    """Return the table for the m0-th differences, which serves every bound."""
    length = design.columns.shape[1] - m0
    return squares_table(length, max(1, MOST_DEGREES - m0), node_count(design))


@lru_cache(maxsize=256)
def piece_determinants(design: Design, terms: CriterionTerms, m0: int) -> Floats:
    """Return the part of the deviance at a piece's nodes that is the same for every series."""
    total = terms.determinant_weight * _table(design, m0).log_determinant[design.differences - m0]
    if terms.information_weight and design.names:
        total += terms.information_weight * node_regression(design, m0).log_information
    return total


class _PieceSquares:
    """A `SquaresTable` applied to those series of a batch that have needed it.

    With regressors other than polynomials, it is applied to the series' ordinary residuals. They
    have the same Q, and taking the generalised regression out of them cancels few digits.
    """

    def __init__(self, batch: Batch, design: Design, m0: int) -> None:
        self._table, self._m0, count = _table(design, m0), m0, node_count(design)
        self._done = np.zeros(batch.size, bool)
        self._remainder = np.empty((batch.size, count))
        self._along_polynomials = np.empty((batch.size, len(self._table.polynomials), count))
        self._basis: Floats | None = None
        if len(split_design(design).other):
            self._basis = ordinary_basis(design, m0, max(_own_degrees(design) - m0, 0))
            self._ordinary = np.empty((batch.size, len(self._basis)))
            self._residuals = np.empty((batch.size, batch.n - m0))
        self._along_others: dict[Design, Floats] = {}

    def squares(self, batch: Batch, design: Design, needed: Flags) -> Floats:
        """Return Q for this design at the nodes; it is infinite where not `needed`."""
        squares = np.full_like(self._remainder, np.inf)
        if not needed.any():
            return squares
        rows = self._tabulate(batch, design, needed)
        # The table has regressed out every polynomial, so those that the model lacks come back.
        kept = self._along_polynomials[rows, split_design(design).degrees - self._m0 :]
        squares[rows] = self._remainder[rows] + np.einsum("sik,sik->sk", kept, kept)
        if self._basis is not None:
            fitted = self._other_coordinates(design)[rows]
            squares[rows] -= np.einsum("sik,sik->sk", fitted, fitted)
        return squares

    def regression_coordinates(self, batch: Batch, design: Design, needed: Flags) -> Floats:
        """Return the `needed` series' coordinates along the whitened columns of the design."""
        rows, first = self._tabulate(batch, design, needed), design.differences - self._m0
        leading = self._along_polynomials[rows, first : first + split_design(design).leading]
        if self._basis is None:
            return leading
        of_residuals = np.hstack([leading, self._other_coordinates(design)[rows]])
        of_basis = node_regression(design, self._m0).coordinates(self._basis)
        return of_residuals + np.tensordot(self._ordinary[rows], of_basis, 1)

    def _other_coordinates(self, design: Design) -> Floats:
        """Return the tabulated residuals' coordinates along the columns that are no polynomials."""
        if design not in self._along_others:
            rows, regression = _index(self._done), node_regression(design, self._m0)
            found = regression.coordinates(self._residuals[rows], split_design(design).leading)
            self._along_others[design] = np.empty((len(self._done), *found.shape[1:]))
            self._along_others[design][rows] = found
        return self._along_others[design]

    def _tabulate(self, batch: Batch, design: Design, needed: Flags) -> Flags | slice:
        """Apply the table to the series that are `needed` for the first time; index all needed."""
        if (missing := needed & ~self._done).any():
            rows = _index(missing)
            series = _piece_series(batch, design, self._m0, rows)
            if self._basis is not None:
                self._ordinary[rows] = ordinary = series @ self._basis.T
                fitted = ordinary @ self._basis
                self._residuals[rows] = series = np.subtract(series, fitted, out=fitted)
                self._along_others.clear()
            self._remainder[rows], self._along_polynomials[rows] = self._table.apply(series)
            self._done |= missing
        return _index(needed)


def _index(rows: Flags) -> Flags | slice:
    """Index these rows, without a copy if they are all."""
    return slice(None) if rows.all() else rows


def _piece_squares(batch: Batch, design: Design, m0: int) -> _PieceSquares:
    """Return the tabulation that is shared by all the bounds that keep the same regressors."""
    others = tuple(design.names[split_design(design).leading :])
    key = ("piece", m0, _removes_mean(design), others and _own_degrees(design), *others)
    return batch.shared(key, lambda: _PieceSquares(batch, design, m0))
