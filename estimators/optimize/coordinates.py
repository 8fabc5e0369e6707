"""Coordinates for searching over d and stationary, invertible AR and MA polynomials."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from estimators.model.polynomials import from_partial, inverse_roots, to_partial
from estimators.support.arrays import Flags, Floats, Integers, row_products

PARTIAL_LIMIT = 0.9999
"""Partial autocorrelations stay within this of zero, which keeps roots off the unit circle."""

EDGE_SIZES = (0.9999, 0.999)
"""A search along the edge of invertibility keeps the first of these `root_sizes` that works."""

_AR_LIMIT = float(np.arctanh(PARTIAL_LIMIT))
# Modes crowd together near an MA unit root, which is often a mode itself: so the coordinate
# stretches there, but reaches it in a finite distance.
MA_REACH = 1.03
_MA_LIMIT = float(np.arctanh(PARTIAL_LIMIT / MA_REACH))
_BARRIER_WIDTH = 0.05


def root_sizes(ma: Floats) -> Floats:
    """Raise the moduli of the inverse MA roots to the order, a scale that suits any longest lag."""
    return np.asarray(abs(inverse_roots(-ma)) ** len(ma), float)


class ModelParameters(NamedTuple):
    """The d and the AR and MA coefficients at every lag of several models, one in each row."""

    d: Floats
    ar: Floats
    ma: Floats

    def take(self, rows: Integers | Flags | slice) -> ModelParameters:
        """Return some of the models."""
        return ModelParameters(self.d[rows], self.ar[rows], self.ma[rows])


@dataclass(frozen=True, eq=False)
class Space:
    """Maps the points of a box onto models.

    A *natural* vector holds d, then the AR coefficients at `ar_lags`, then the MA coefficients at
    `ma_lags`. Lags 1..p, or a single lag, are searched through their partial autocorrelations, so
    every point of the box is a valid model. Other lags and constrained coefficients are searched
    directly, and points that are not stationary and invertible get the d NaN.

    Attributes
    ----------
    d_min, d_max
        The range of d. Equal values fix d, and it then has no coordinate.
    barrier
        Whether the objective falls to minus infinity at `d_max`. The coordinate of d then
        stretches there, so that a maximum just inside the bound is resolved.
    constraint
        (offset, basis, free): natural = offset + basis @ natural[free].
    """

    d_min: float
    d_max: float
    ar_lags: tuple[int, ...] = ()
    ma_lags: tuple[int, ...] = ()
    barrier: bool = False
    constraint: tuple[Floats, Floats, list[int]] | None = None

    @property
    def names(self) -> list[str]:
        """The parameter names, in order: d, the AR lags, the MA lags."""
        return ["d", *(f"ar{k}" for k in self.ar_lags), *(f"ma{k}" for k in self.ma_lags)]

    @cached_property
    def free(self) -> list[int]:
        """The entries of a natural vector that have a coordinate."""
        if self.constraint is not None:
            return self.constraint[2]
        return list(range(self.d_min == self.d_max, len(self.names)))

    @property
    def d_is_free(self) -> bool:
        """Whether d is searched over."""
        return 0 in self.free

    @property
    def has_ma_edge(self) -> bool:
        """Whether invertibility ends somewhere inside the box."""
        return bool(self.ma_lags) and not self._by_partials(self.ma_lags)

    @cached_property
    def box(self) -> tuple[Floats, Floats]:
        """The lower and upper limits of the coordinates."""
        upper = np.full(len(self.names), np.inf)
        if self._by_partials(self.ar_lags):
            upper[self._ar] = _AR_LIMIT
        if self._by_partials(self.ma_lags):
            upper[self._ma] = _MA_LIMIT
        lower = -upper
        lower[0], upper[0] = self._stretch(np.array([self.d_min, self.d_max]))
        return lower[self.free], upper[self.free]

    def natural(self, points: Floats) -> Floats:
        """Convert points of the box to natural vectors."""
        natural = np.full((len(points), len(self.names)), self.d_max)
        natural[:, self.free] = points
        if self.barrier and self.d_is_free:
            excess = (self.d_max - natural[:, 0]) / _BARRIER_WIDTH
            natural[:, 0] = self.d_max - _BARRIER_WIDTH * np.logaddexp(0, excess)
        if self.constraint is not None:
            offset, basis, free = self.constraint
            return offset + row_products(natural[:, free], basis.T)
        if self._by_partials(self.ar_lags):
            natural[:, self._ar] = from_partial(np.tanh(natural[:, self._ar]))
        if self._by_partials(self.ma_lags):
            natural[:, self._ma] = -from_partial(MA_REACH * np.tanh(natural[:, self._ma]))
        return natural

    def points(self, natural: Floats) -> Floats:
        """Convert natural vectors to points, moving those that lie outside into the box."""
        points = np.array(natural, float)
        points[:, 0] = self._stretch(points[:, 0])
        if self._by_partials(self.ar_lags):
            partial = to_partial(points[:, self._ar])
            points[:, self._ar] = np.arctanh(partial.clip(-PARTIAL_LIMIT, PARTIAL_LIMIT))
        if self._by_partials(self.ma_lags):
            points[:, self._ma] = np.arctanh(
                to_partial(-points[:, self._ma]).clip(-1, 1) / MA_REACH
            )
        return np.clip(points[:, self.free], *self.box)

    def log_jacobian(self, points: Floats) -> Floats:
        """Return the log Jacobian from the coordinates to d and the partial autocorrelations.

        Coefficients that are searched directly add nothing to it.
        """
        whole, logs = np.zeros((2, len(points), len(self.names)))
        whole[:, self.free] = points
        if self.barrier and self.d_is_free:
            logs[:, 0] = -np.logaddexp(0, (whole[:, 0] - self.d_max) / _BARRIER_WIDTH)
        if self._by_partials(self.ar_lags):
            logs[:, self._ar] = -2 * np.log(np.cosh(whole[:, self._ar]))
        if self._by_partials(self.ma_lags):
            logs[:, self._ma] = np.log(MA_REACH / np.cosh(whole[:, self._ma]) ** 2)
        return logs.sum(axis=1)

    def expand(self, natural: Floats) -> ModelParameters:
        """Convert natural vectors to models, with zeros at the lags that are left out."""
        ar = np.zeros((len(natural), max(self.ar_lags, default=0)))
        ma = np.zeros((len(natural), max(self.ma_lags, default=0)))
        ar[:, [lag - 1 for lag in self.ar_lags]] = natural[:, self._ar]
        ma[:, [lag - 1 for lag in self.ma_lags]] = natural[:, self._ma]
        return ModelParameters(natural[:, 0].copy(), ar, ma)

    def contract(self, models: ModelParameters) -> Floats:
        """Convert models to natural vectors."""
        ar = models.ar[:, [lag - 1 for lag in self.ar_lags]]
        return np.column_stack([models.d, ar, models.ma[:, [lag - 1 for lag in self.ma_lags]]])

    def models(self, points: Floats, any_ma: bool = False) -> ModelParameters:
        """Convert points to models; d is NaN where the model is not allowed."""
        models = self.expand(self.natural(points))
        ma_lags = () if any_ma else self.ma_lags
        for lags, coefficients in ((self.ar_lags, models.ar), (ma_lags, -models.ma)):
            if lags and not self._by_partials(lags):
                models.d[~(abs(to_partial(coefficients)) <= PARTIAL_LIMIT).all(axis=1)] = np.nan
        if not self.d_is_free:
            models.d[(models.d < self.d_min) | (models.d > self.d_max)] = np.nan
        return models

    def admits(self, natural: Floats) -> Flags:
        """Find the natural vectors that are stationary and invertible, with a free d in range."""
        d, ar, ma = self.expand(natural)
        inside = (abs(np.hstack([to_partial(ar), to_partial(-ma)])) < 1).all(axis=1)
        return inside & ((not self.d_is_free) | (self.d_min <= d) & (d <= self.d_max))

    def at_limit(self, points: Floats) -> Flags:
        """Find the coordinates that are on the edge of the box."""
        lower, upper = self.box
        return (points <= lower + 1e-9) | (points >= upper - 1e-9)

    def near_unit_root(self, points: Floats) -> Flags:
        """Find the points that have an AR or MA root on the edge of what is allowed."""
        _, ar, ma = self.expand(self.natural(points))
        partial = np.hstack([to_partial(ar), to_partial(-ma)])
        near = ~(abs(partial).max(axis=1, initial=0) < PARTIAL_LIMIT - 2e-4)
        if self.has_ma_edge:
            for row in np.flatnonzero(~near):
                near[row] = root_sizes(ma[row]).max() > EDGE_SIZES[-1] - 1e-6
        return near

    def with_d(self, d: float) -> Space:
        """Return the space of the same models with d fixed."""
        if not self.d_is_free:
            return self
        if self.constraint is None:
            return Space(d, d, self.ar_lags, self.ma_lags)
        offset, basis, free = self.constraint
        fixed = (offset + d * basis[:, 0], basis[:, 1:], free[1:])
        return Space(d, d, self.ar_lags, self.ma_lags, constraint=fixed)

    @property
    def _ar(self) -> slice:
        return slice(1, 1 + len(self.ar_lags))

    @property
    def _ma(self) -> slice:
        return slice(1 + len(self.ar_lags), None)

    def _by_partials(self, lags: tuple[int, ...]) -> bool:
        if not lags or self.constraint is not None:
            return False
        return len(lags) == 1 or lags[-1] == len(lags)

    def _stretch(self, d: Floats) -> Floats:
        if not self.barrier:
            return d
        excess = np.maximum((self.d_max - d) / _BARRIER_WIDTH, 1e-8)
        return self.d_max - _BARRIER_WIDTH * (excess + np.log(-np.expm1(-excess)))
