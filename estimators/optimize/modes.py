"""Maximise a criterion over ARFIMA models from several starts, for each series of a batch."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from estimators.optimize.coordinates import ModelParameters, Space
from estimators.optimize.edge import follow_edge
from estimators.optimize.newton import Maxima, Objective, covariance, jacobian, maximize
from estimators.result import Estimates, Parameter, Status
from estimators.support.arrays import Flags, Floats, Integers

Criterion = Callable[[ModelParameters, Integers], Floats]
"""Given models and the series that each is for, values on the scale of a log-likelihood."""

# Searches closer than this in every coordinate are climbing the same mode.
_SAME_MODE = 0.1


@dataclass(frozen=True)
class Modes:
    """Local maxima, indexed by (series, rank), highest first; minus infinity pads the values."""

    space: Space
    criterion: Criterion
    maxima: Maxima
    origin: Integers
    """The start that led to each mode."""
    earlier: Modes | None = None
    """The search whose modes were the starts of this one."""

    def after(self, earlier: Modes) -> Modes:
        return replace(self, earlier=earlier)

    def log(self, row: int, rank: int = 0) -> Floats:
        """The criterion at the start of a mode's search, and after each iteration."""
        history = self.maxima.history[row, rank]
        history = history[np.isfinite(history)]
        if self.earlier is None:
            return history
        return np.r_[self.earlier.log(row, self.origin[row, rank])[:-1], history]

    @property
    def best(self) -> Floats:
        """The coordinates of each series' highest mode."""
        return self.maxima.point[:, 0]

    @property
    def natural(self) -> Floats:
        """Every mode's natural vector, NaN for padding: starts for another search."""
        size, count, k = self.maxima.point.shape
        natural = self.space.natural(self.maxima.point.reshape(size * count, k))
        found = np.isfinite(self.maxima.value)[..., None]
        return np.where(found, natural.reshape(size, count, -1), np.nan)

    def coordinate_covariance(self) -> Floats:
        """The inverse observed information at the best mode, given the coordinates at a limit."""
        objective, rows = on_points(self.criterion, self.space), np.arange(len(self.best))
        return covariance(objective, self.best, rows, self.space.at_limit(self.best))

    def estimates(
        self,
        level: float,
        d_max: float = np.nan,
        offset: Floats | float = 0.0,
        covariance: Floats | None = None,
    ) -> Estimates:
        """The best modes with Wald intervals, by default from the observed information.

        `offset` turns the criterion into the log-likelihood of the user's series.
        """
        if covariance is None:
            covariance = self.coordinate_covariance()
        rows = np.arange(len(self.best))
        slopes = jacobian(lambda points, _: self.space.natural(points), self.best, rows)
        variance = np.einsum("sik,skl,sil->si", slopes, covariance, slopes)
        params = wald_parameters(self.space.names, self.natural[:, 0], variance, level)
        loglik = self.maxima.value[:, 0] + offset
        return self.annotate(Estimates.of(params, d_max=d_max, loglik=loglik), offset, covariance)

    def annotate(
        self, estimates: Estimates, offset: Floats | float, covariance: Floats
    ) -> Estimates:
        """Add each fit's status and, with ARMA terms, its other modes."""
        estimates = self.flag(estimates)
        estimates = estimates.flag(
            np.isnan(covariance).any(axis=(1, 2)) & (estimates.status == Status.OK),
            Status.NOT_CONVERGED,
            "the information matrix is singular at the estimate: try fewer AR and MA terms",
        )
        if len(self.space.names) == 1:
            return estimates
        names, natural = [*self.space.names, "loglik"], self.natural
        loglik = self.maxima.value + np.reshape(offset, (-1, 1))
        # A search that stalled is no evidence of a mode, unless it is the best there is.
        found = np.isfinite(loglik) & (self.maxima.converged | (np.arange(loglik.shape[1]) == 0))

        def modes(row: int) -> tuple[dict[str, float], ...]:
            table = np.column_stack([natural[row], loglik[row]])[found[row]]
            return tuple(dict(zip(names, mode, strict=True)) for mode in table.tolist())

        count = found.sum(axis=1)
        second = np.arange(len(count)), np.argmax(found.cumsum(axis=1) == 2, axis=1)
        diagnostics = {
            "modes": count.astype(float),
            "second_mode_d": np.where(count > 1, natural[..., 0][second], np.nan),
            "second_mode_loglik": np.where(count > 1, loglik[second], np.nan),
        }
        return replace(estimates, modes=modes, diagnostics=diagnostics)

    def flag(self, estimates: Estimates) -> Estimates:
        """Mark the fits that failed, did not converge, or ended on an edge of the space."""
        on_edge = self.space.near_unit_root(self.best)
        estimates = estimates.flag(
            on_edge, Status.BOUNDARY, "an AR or MA root is near the unit circle"
        )
        if self.space.d_is_free:
            at_limit = self.space.at_limit(self.best)[:, 0]
            estimates = estimates.flag(at_limit, Status.BOUNDARY, "d is at the edge of its range")
        exhausted = self.maxima.exhausted[:, 0]
        estimates = estimates.flag(
            ~self.maxima.converged[:, 0] & (exhausted | ~on_edge),
            Status.NOT_CONVERGED,
            "the search stopped before it reached a maximum",
        )
        return estimates.flag(
            ~np.isfinite(self.maxima.value[:, 0]),
            Status.FAILED,
            "the criterion is not defined at any starting value",
        )


def wald_parameters(
    names: list[str], estimate: Floats, variance: Floats, level: float
) -> dict[str, Parameter]:
    """Parameters from columns; one that was held fixed has no standard error."""
    se = np.sqrt(np.where(variance > 0, variance, np.nan))
    return {name: Parameter.wald(estimate[:, i], se[:, i], level) for i, name in enumerate(names)}


def on_points(
    criterion: Criterion, space: Space, series: Integers | None = None, any_ma: bool = False
) -> Objective:
    """The criterion as a function of coordinates; problem i is for ``series[i]``."""

    def objective(points: Floats, problems: Integers) -> Floats:
        rows = problems if series is None else series[problems]
        models = space.models(points, any_ma)
        allowed = np.isfinite(models.d)
        values = np.full(len(points), np.nan)
        if allowed.any():
            values[allowed] = criterion(
                ModelParameters(*(part[allowed] for part in models)), rows[allowed]
            )
        return values

    return objective


def find_modes(
    criterion: Criterion,
    space: Space,
    starts: Floats,
    max_iterations: int = 100,
    tolerance: float = 1e-9,
) -> Modes:
    """Climb from natural vectors, shape (series, starts, parameters); NaN starts are skipped."""
    size, count, width = starts.shape
    k = len(space.free)

    def redundant(points: Floats, values: Floats) -> Flags:
        grid, height = points.reshape(size, count, k), values.reshape(size, count)
        close = (abs(grid[:, :, None] - grid[:, None]) < _SAME_MODE).all(axis=-1)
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


def for_rows(criterion: Criterion, rows: Integers) -> Criterion:
    """The criterion for a batch made of these rows."""
    return lambda models, places: criterion(models, rows[places])
