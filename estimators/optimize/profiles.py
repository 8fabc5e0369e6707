"""The criterion maximised over the ARMA coefficients with d held fixed."""

from __future__ import annotations

import numpy as np

from estimators.optimize.coordinates import ModelParameters, Space
from estimators.optimize.criterion import Criterion
from estimators.optimize.modes import Modes, find_modes
from estimators.support.arrays import Flags, Floats, Integers


def profile(
    criterion: Criterion, space: Space, d: Floats | float, starts: Floats, tolerance: float = 1e-9
) -> Modes:
    """Find the modes over the ARMA coefficients, with d held at one value or each series' own."""
    if np.ndim(d) == 0:
        return find_modes(criterion, space.with_d(float(d)), starts, tolerance=tolerance)
    if space.constraint is not None and space.d_is_free and space.constraint[1][1:, 0].any():
        raise ValueError("There is no profile in d when a constraint ties d to the ARMA terms.")

    def held(models: ModelParameters, rows: Integers) -> Floats:
        return criterion(models._replace(d=np.asarray(d)[rows]), rows)

    return find_modes(held, space.with_d(space.d_min), starts, tolerance=tolerance)


def is_rising(criterion: Criterion, space: Space, starts: Floats, delta: float) -> Flags:
    """Check, as Griffin et al. do, if the profile is higher at d_max - delta than delta below."""
    farther = profile(criterion, space, space.d_max - 2 * delta, starts)
    nearer = profile(criterion, space, space.d_max - delta, farther.natural)
    return nearer.maxima.value[:, 0] > farther.maxima.value[:, 0]
