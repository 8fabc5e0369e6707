"""Finish searches that stalled where an MA polynomial stops being invertible.

With chosen lags or constraints that edge is not a face of the box, so Newton's method cannot follow
it. Yet the maximum is often on it, as after a seasonal difference that was not needed. The criteria
are smooth across it, which lets SLSQP treat the roots' moduli as constraints.
"""

import numpy as np

from estimators.optimize.coordinates import EDGE_SIZES, Space, root_sizes
from estimators.optimize.newton import STEP, Maxima, Objective, hessian_at, jacobian
from estimators.support.arrays import Floats, Integers

# Every step finds the roots, at a cost that grows as the cube of the longest lag.
_LONGEST_LAG = 60


def follow_edge(found: Maxima, across: Objective, space: Space, max_iterations: int) -> None:
    """Improve `found` in place. `across` is the objective, defined beyond the edge as well."""
    if not space.has_ma_edge or space.ma_lags[-1] > _LONGEST_LAG or not max_iterations:
        return
    for problem in np.flatnonzero(np.isfinite(found.value) & ~found.converged).tolist():
        if _sizes(space, found.point[problem]).max() < 0.98:
            continue
        point = found.point[problem]
        for size in EDGE_SIZES:
            point, value, converged = _climb(across, problem, space, point, size, max_iterations)
            if np.isfinite(space.models(point[None]).d[0]):
                # The stalled point may be a little nearer the edge than `size` allows.
                if value > found.value[problem] - 0.01 * converged:
                    found.point[problem], found.value[problem] = point, value
                    found.converged[problem], found.exhausted[problem] = converged, not converged
                break
        found.hessian[problem] = hessian_at(across, found.point[[problem]], np.array([problem]))[0]


def _sizes(space: Space, point: Floats) -> Floats:
    return root_sizes(space.expand(space.natural(point[None])).ma[0])


def _climb(
    across: Objective, problem: int, space: Space, start: Floats, size: float, max_iterations: int
) -> tuple[Floats, float, bool]:
    from scipy.optimize import Bounds, minimize

    only = np.array([problem])
    # SLSQP's first step assumes unit curvature; a log-likelihood's is far greater.
    unit = 0.01

    def losses(points: Floats, problems: Integers) -> Floats:
        return np.nan_to_num(-unit * across(points, problems), nan=1e10)[:, None]

    lower, upper = space.box
    result = minimize(
        lambda point: losses(point[None], only)[0, 0],
        start,
        jac=lambda point: jacobian(losses, point[None], only, STEP / 100)[0, 0],
        method="SLSQP",
        bounds=Bounds(lower, upper),
        constraints={"type": "ineq", "fun": lambda point: size - _sizes(space, point)},
        options={"maxiter": max_iterations, "ftol": 1e-11},
    )
    return result.x, -result.fun / unit, bool(result.success)
