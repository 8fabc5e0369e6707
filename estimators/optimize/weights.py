"""Rank the modes of a likelihood by the probability that lies around each.

Memory d with no AR term is the same model as memory d - 1 with an AR root at 1, so the likelihood
has a second mode there. It is often the higher one, but it is narrow. A mode's weight is Laplace's
approximation to its mass under a flat prior on d, on each partial autocorrelation and on the
regression coefficients.
"""

from dataclasses import replace

import numpy as np

from estimators.optimize.coordinates import Space
from estimators.optimize.criterion import Criterion
from estimators.optimize.modes import Modes
from estimators.optimize.newton import STEP
from estimators.orders import ModeRule
from estimators.support.arrays import Floats


def log_widths(space: Space, points: Floats, hessians: Floats) -> Floats:
    """Return the log volume of each mode, in units of d and the partial autocorrelations.

    It is ``log|J| - log|H + I| / 2``, where J is the Jacobian of the coordinates and H is minus
    the Hessian with its negative eigenvalues set to zero. The identity I stands for the prior, and
    keeps the volume finite along a flat ridge.
    """
    # A curvature is undefined within a step of where stationarity ends, so the mode is that narrow.
    known = np.where(np.isfinite(hessians), -hessians, np.eye(points.shape[1]) / STEP**2)
    curvatures = np.linalg.eigvalsh(known).clip(min=0)
    return space.log_jacobian(points) - np.log1p(curvatures).sum(axis=1) / 2


def rank_modes(modes: Modes, rule: ModeRule, correction: Criterion | None = None) -> Modes:
    """Give each mode its weight, and put the one that the rule chooses first.

    `correction` is what integrating over the regression coefficients adds to a criterion that was
    maximised over them. A model with d alone has no rival explanations, and keeps its highest mode.
    """
    space, maxima = modes.space, modes.maxima
    if len(space.names) == 1:
        return modes
    log_weight = np.where(modes.genuine, maxima.value, -np.inf)
    rows, ranks = np.nonzero(modes.genuine & (modes.genuine.sum(axis=1) > 1)[:, None])
    if rows.size:
        points = maxima.point[rows, ranks]
        log_weight[rows, ranks] += log_widths(space, points, maxima.hessian[rows, ranks])
        if correction is not None:
            log_weight[rows, ranks] += correction(space.expand(space.natural(points)), rows)
    weighed = replace(modes, log_weight=log_weight)
    if rule == "highest":
        return weighed
    return weighed.reordered(np.argsort(-log_weight, axis=1, kind="stable"))
