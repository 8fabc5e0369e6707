"""Maximise a criterion over ARFIMA models from several starts, for each series of a batch."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from estimators.optimize.coordinates import Space
from estimators.optimize.criterion import Criterion, on_points
from estimators.optimize.edge import follow_edge
from estimators.optimize.newton import Maxima, covariance, maximize
from estimators.support.arrays import Flags, Floats, Integers

# Searches closer than this in every coordinate are climbing the same mode.
SAME_MODE = 0.1


@dataclass(frozen=True)
class Modes:
    """Local maxima, indexed by (series, rank); minus infinity pads the values.

    The highest is first, until `weights.rank_modes` chooses another.
    """

    space: Space
    criterion: Criterion
    maxima: Maxima
    origin: Integers
    """The start that led to each mode."""
    earlier: Modes | None = None
    """The search whose modes were the starts of this one."""
    log_weight: Floats | None = None
    """Each mode's log weight, up to a constant for each series, once they have been ranked."""
    has_curvature: bool = False
    """Whether the Hessians of `maxima` are accurate enough for standard errors."""

    def reordered(self, order: Integers) -> Modes:
        """Return the modes of each series at the ranks in its row of `order`."""
        index = np.arange(len(order))[:, None], order
        return replace(
            self,
            maxima=Maxima(*(part[index] for part in vars(self.maxima).values())),
            origin=self.origin[index],
            log_weight=None if self.log_weight is None else self.log_weight[index],
        )

    def finished(self, criterion: Criterion, max_iterations: int) -> Modes:
        """Climb on from these modes, which are those of an approximation, on the criterion."""
        hessian = self.maxima.hessian
        near = hessian.reshape(self.origin.size, *hessian.shape[2:])
        found = find_modes(criterion, self.space, self.natural, max_iterations, 5e-8, near)
        return replace(found, earlier=self, has_curvature=True)

    def log(self, row: int, rank: int = 0) -> Floats:
        """Return the criterion at the start of a mode's search, and after each iteration."""
        history = self.maxima.history[row, rank]
        history = history[np.isfinite(history)]
        if self.earlier is None:
            return history
        return np.r_[self.earlier.log(row, self.origin[row, rank])[:-1], history]

    @property
    def best(self) -> Floats:
        """The coordinates of each series' first mode."""
        return self.maxima.point[:, 0]

    @property
    def genuine(self) -> Flags:
        """Which entries count as modes: a search that stalled does not, unless it is highest."""
        value = self.maxima.value
        highest = np.arange(value.shape[1]) == value.argmax(axis=1)[:, None]
        return np.isfinite(value) & (self.maxima.converged | highest)

    @property
    def natural(self) -> Floats:
        """The natural vector of every mode, with NaN for padding. They can start another search."""
        size, count, k = self.maxima.point.shape
        natural = self.space.natural(self.maxima.point.reshape(size * count, k))
        found = np.isfinite(self.maxima.value)[..., None]
        return np.where(found, natural.reshape(size, count, -1), np.nan)

    def coordinate_covariance(self) -> Floats:
        """Invert the observed information at the best mode, holding coordinates at a limit."""
        objective, rows = on_points(self.criterion, self.space), np.arange(len(self.best))
        known = None
        if self.has_curvature:
            # Finishing ends with the Hessian at the mode, unless `follow_edge` took over.
            usable = self.maxima.converged[:, 0] & (not self.space.has_ma_edge)
            known = np.where(usable[:, None, None], self.maxima.hessian[:, 0], np.nan)
        return covariance(objective, self.best, rows, self.space.at_limit(self.best), known)


def find_modes(
    criterion: Criterion,
    space: Space,
    starts: Floats,
    max_iterations: int = 100,
    tolerance: float = 1e-9,
    near_hessian: Floats | None = None,
) -> Modes:
    """Climb from natural vectors, shape (series, starts, parameters); NaN starts are skipped."""
    size, count, width = starts.shape
    k = len(space.free)

    def redundant(points: Floats, values: Floats) -> Flags:
        grid, height = points.reshape(size, count, k), values.reshape(size, count)
        close = (abs(grid[:, :, None] - grid[:, None]) < SAME_MODE).all(axis=-1)
        rank = np.argsort(np.argsort(-height, axis=1, kind="stable"), axis=1)
        return (close & (rank[:, None, :] < rank[:, :, None])).any(axis=-1).ravel()

    series = np.repeat(np.arange(size), count)
    objective = on_points(criterion, space, series)
    skipped = np.isnan(starts).any(axis=-1).ravel()

    def unless_skipped(points: Floats, problems: Integers) -> Floats:
        values, wanted = np.full(len(points), np.nan), ~skipped[problems]
        values[wanted] = objective(points[wanted], problems[wanted])
        return values

    found = maximize(
        unless_skipped,
        space.points(np.nan_to_num(starts.reshape(-1, width))),
        *space.box,
        max_iterations=max_iterations,
        tolerance=tolerance,
        redundant=redundant,
        near_hessian=near_hessian,
    )
    follow_edge(found, on_points(criterion, space, series, any_ma=True), space, max_iterations)
    found.value[redundant(found.point, found.value)] = -np.inf
    height = found.value.reshape(size, count)
    most = max(1, np.isfinite(height).sum(axis=1).max())
    order = np.argsort(-height, axis=1, kind="stable")[:, :most]
    problems = order + count * np.arange(size)[:, None]
    return Modes(
        space, criterion, Maxima(*(part[problems] for part in vars(found).values())), order
    )
