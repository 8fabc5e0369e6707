"""Newton's method for many small maximisation problems at once.

SciPy's optimisers take one problem at a time, and their overhead would cost more than the
likelihoods that they evaluate.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from estimators.support.arrays import Flags, Floats, Integers

Objective = Callable[[Floats, Integers], Floats]
"""A function of points (M, k) and of the problem that each belongs to; NaN where undefined."""

STEP = 1e-4
"""The finite-difference step. Objectives must be defined this far outside their box."""

# Standard errors need the curvature itself, which a longer step keeps clear of rounding.
_CURVATURE_STEPS = (5e-4, 5e-5)
# A search that finishes another takes the slope alone at first, and then both slope and curvature.
_SLOPE_STEP, _FINISHING_STEP = 1e-6, 2.5e-4
_CURVATURE_ERROR = 5e-5

FIRST_RADIUS = 0.4


@dataclass(frozen=True)
class Maxima:
    """Where each problem's search ended. A search that is `exhausted` ran out of iterations.

    `history` has each problem's value at the start and after each iteration, then NaN.
    `hessian` is that of the last iteration, and NaN if there was none.
    """

    point: Floats
    value: Floats
    converged: Flags
    exhausted: Flags
    iterations: Integers
    history: Floats
    hessian: Floats


def maximize(
    objective: Objective,
    start: Floats,
    lower: Floats,
    upper: Floats,
    *,
    max_iterations: int = 100,
    tolerance: float = 1e-9,
    redundant: Callable[[Floats, Floats], Flags] | None = None,
    near_hessian: Floats | None = None,
) -> Maxima:
    """Climb from each start, shape (problems, k), to a local maximum inside a box.

    Coordinates should be of order one and values on the scale of a log-likelihood. A search has
    converged when a Newton step promises less than `tolerance`. Given all points and values,
    `redundant` marks searches to abandon; they end with the value minus infinity.

    If the starts are nearly maxima, `near_hessian` holds roughly the Hessians there. The first step
    then needs only a gradient, and later ones take Hessians good enough for standard errors.
    """
    point = np.clip(np.array(start, float), lower, upper)
    lower, upper = np.broadcast_to(lower, point.shape), np.broadcast_to(upper, point.shape)
    size, k = point.shape
    value = _values(objective, point, np.arange(size))
    converged = np.isfinite(value) & (k == 0)
    iterations = np.zeros(size, np.intp)
    radius = np.full(size, FIRST_RADIUS)
    history, hessians = [value.copy()], np.full((size, k, k), np.nan)
    active = np.flatnonzero(np.isfinite(value) & ~converged)
    finishing = near_hessian is not None
    reach = _FINISHING_STEP if finishing else STEP
    for iteration in range(max_iterations):
        if redundant is not None:
            value[redundant(point, value)] = -np.inf
            active = active[np.isfinite(value[active])]
        if not active.size:
            break
        here, low, high = point[active], lower[active], upper[active]
        if guessed := near_hessian is not None and iteration == 0:
            gradient = _forward_gradient(objective, here, active, value[active])
            hessian = near_hessian[active]
        else:
            gradient, hessian = _derivatives(
                objective, here, active, value[active], reach, finishing
            )
            hessians[active] = hessian
        slope, curvature, axes = _principal_axes(here, gradient, hessian, low, high)
        promise = (slope**2 / curvature).sum(axis=1) / 2
        done = promise < tolerance
        if finishing:
            # What is left of the slope must not be able to change even the weakest curvature.
            done &= np.linalg.norm(slope, axis=1) < _CURVATURE_ERROR * curvature.min(axis=1)
        converged[active[done]] = np.isfinite(gradient[done]).all(axis=1)
        # At a tight tolerance the last step is too short to go wrong, so it is taken untried.
        untried = done & (tolerance < 1e-6)
        last = _step(
            slope[untried], curvature[untried], axes[untried], np.full(untried.sum(), reach)
        )
        point[active[untried]] = np.clip(here[untried] + last, low[untried], high[untried])
        value[active[untried]] += promise[untried]
        tried, problems = ~untried, active[~untried]
        point[problems], value[problems], radius[problems], stuck = _advance(
            objective,
            problems,
            (here[tried], value[problems], radius[problems]),
            (slope[tried], curvature[tried], axes[tried]),
            (low[tried], high[tried]),
            once=done[tried],
        )
        # No step helps: either rounding hides the last gain, or the search is at an edge.
        converged[problems[stuck]] = promise[tried][stuck] < 5e-5
        done[tried] |= stuck
        # A search cannot end on a guessed Hessian.
        converged[active] &= not guessed
        active = active[~done | guessed]
        iterations[active] += 1
        history.append(np.full(size, np.nan))
        history[-1][active] = value[active]
    exhausted = np.isin(np.arange(size), active)
    histories = np.column_stack(history)
    return Maxima(point, value, converged, exhausted, iterations, histories, hessians)


def _advance(
    objective: Objective,
    problems: Integers,
    state: tuple[Floats, Floats, Floats],
    quadratic: tuple[Floats, Floats, Floats],
    box: tuple[Floats, Floats],
    once: Flags,
) -> tuple[Floats, Floats, Floats, Flags]:
    """Shorten each problem's Newton step until it gains, or try it only `once`.

    `state` holds the points, their values and the trust radii, and `quadratic` is the result of
    `_principal_axes`. Return the new state, and which problems found no step that gains.
    """
    point, value, radius = (part.copy() for part in state)
    stuck, trying = np.zeros(len(problems), bool), np.arange(len(problems))
    while trying.size:
        slope, curvature, axes = (part[trying] for part in quadratic)
        step = _step(slope, curvature, axes, radius[trying])
        trial = np.clip(point[trying] + step, box[0][trying], box[1][trying])
        reached = _values(objective, trial, problems[trying])
        better = reached > value[trying]
        point[trying[better]], value[trying[better]] = trial[better], reached[better]
        length = np.linalg.norm(step, axis=1)
        radius[trying] = np.where(better, np.clip(2 * length, 0.05, 1.0), length / 4)
        again = ~better & ~once[trying]
        stuck[trying] = again & (length < 1e-7)
        trying = trying[again & ~stuck[trying]]
    return point, value, radius, stuck


def covariance(
    objective: Objective,
    point: Floats,
    problems: Integers,
    held: Flags,
    known: Floats | None = None,
) -> Floats:
    """Invert minus the Hessian at each point; the result is NaN unless that is positive definite.

    Coordinates marked in `held` count as constants. Hessians that are finite in `known` are used.
    """
    free = ~held[:, :, None] & ~held[:, None, :]
    hessian = np.full(free.shape, np.nan) if known is None else known.copy()
    # A point close to where the objective ends needs the shorter steps.
    for step in _CURVATURE_STEPS:
        if (rows := np.flatnonzero((free & ~np.isfinite(hessian)).any(axis=(1, 2)))).size:
            value = _values(objective, point[rows], problems[rows])
            _, hessian[rows] = _derivatives(
                objective, point[rows], problems[rows], value, step, symmetric=True
            )
    identity = np.eye(point.shape[1])
    information = np.where(free, -hessian, identity)
    definite = np.asarray(np.isfinite(information).all(axis=(1, 2)))
    definite[definite] = (np.linalg.eigvalsh(information[definite]) > 0).all(axis=1)
    inverse = np.linalg.inv(np.where(definite[:, None, None], information, identity))
    return np.where(definite[:, None, None], inverse * free, np.nan)


def hessian_at(objective: Objective, point: Floats, problems: Integers) -> Floats:
    """Estimate the Hessian at each point, as roughly as the search does."""
    value = _values(objective, point, problems)
    return _derivatives(objective, point, problems, value, STEP, symmetric=False)[1]


def jacobian(function: Objective, point: Floats, problems: Integers, step: float = STEP) -> Floats:
    """Take central differences of a function with several outputs: shape (points, outputs, k)."""
    size, k = point.shape
    if k == 0:
        return np.zeros((*function(point, problems).shape, 0))
    stencil = point[:, None] + step * _stencil(k, symmetric=False)[: 2 * k]
    values = function(stencil.reshape(-1, k), np.repeat(problems, 2 * k)).reshape(size, 2, k, -1)
    return np.swapaxes(values[:, 0] - values[:, 1], 1, 2) / (2 * step)


def _values(objective: Objective, points: Floats, problems: Integers) -> Floats:
    values = objective(points, problems)
    return np.where(np.isfinite(values), values, -np.inf)


@cache
def _stencil(k: int, symmetric: bool) -> Floats:
    identity = np.eye(k)
    first, second = np.triu_indices(k, 1)
    pairs = identity[first] + identity[second]
    return np.vstack([identity, -identity, pairs, *([-pairs] if symmetric else [])])


def _forward_gradient(
    objective: Objective, point: Floats, problems: Integers, value: Floats
) -> Floats:
    size, k = point.shape
    shifted = (point[:, None] + _SLOPE_STEP * np.eye(k)).reshape(-1, k)
    values = objective(shifted, np.repeat(problems, k)).reshape(size, k)
    return (values - value[:, None]) / _SLOPE_STEP


def _derivatives(
    objective: Objective,
    point: Floats,
    problems: Integers,
    value: Floats,
    step: float,
    symmetric: bool,
) -> tuple[Floats, Floats]:
    """Return the gradient and Hessian. One-sided mixed differences suffice to steer a search."""
    size, k = point.shape
    hessian = np.empty((size, k, k))
    if not hessian.size:
        return np.empty((size, k)), hessian
    offsets = _stencil(k, symmetric)
    stencil = (point[:, None] + step * offsets).reshape(-1, k)
    values = objective(stencil, np.repeat(problems, len(offsets))).reshape(size, -1)
    first, second = np.triu_indices(k, 1)
    with np.errstate(invalid="ignore"):
        rise = values - value[:, None]
        up, down, pairs = rise[:, :k], rise[:, k : 2 * k], rise[:, 2 * k :]
        mixed = pairs[:, : len(first)] - up[:, first] - up[:, second]
        if symmetric:
            mixed = (mixed + pairs[:, len(first) :] - down[:, first] - down[:, second]) / 2
        hessian[:, first, second] = hessian[:, second, first] = mixed
        hessian[:, np.arange(k), np.arange(k)] = up + down
        return (up - down) / (2 * step), hessian / step**2


def _principal_axes(
    point: Floats, gradient: Floats, hessian: Floats, lower: Floats, upper: Floats
) -> tuple[Floats, Floats, Floats]:
    """Find the slope and a positive curvature along the Hessian's axes, within the box."""
    blocked = ((point <= lower) & (gradient <= 0)) | ((point >= upper) & (gradient >= 0))
    blocked |= ~np.isfinite(gradient)
    free = ~blocked[:, :, None] & ~blocked[:, None, :] & np.isfinite(hessian)
    curvature, axes = np.linalg.eigh(np.where(free, -hessian, np.eye(point.shape[1])))
    slope = np.einsum("pij,pi->pj", axes, np.where(blocked, 0.0, gradient))
    # Taking absolute values turns a step towards a saddle into a step away from it.
    return slope, np.maximum(abs(curvature), 1e-3), axes * ~blocked[:, :, None]


def _step(slope: Floats, curvature: Floats, axes: Floats, radius: Floats) -> Floats:
    """Return the Newton step, damped until its length is about the radius."""
    damping = np.zeros((len(slope), 1))
    for _ in range(4):
        along = slope / (curvature + damping)
        length = np.linalg.norm(along, axis=1)
        if not (long := length > 1.1 * radius).any():
            break
        rate = (along[long] ** 2 / (curvature + damping)[long]).sum(axis=1)
        damping[long, 0] += length[long] ** 2 / rate * (length[long] / radius[long] - 1)
    return np.einsum("pij,pj->pi", axes, along)
