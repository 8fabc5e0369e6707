"""The criterion maximised over the ARMA coefficients with d held fixed."""

from __future__ import annotations

import numpy as np

from estimators.optimize.coordinates import ModelParameters, Space
from estimators.optimize.criterion import Criterion, for_rows
from estimators.optimize.modes import Modes, find_modes
from estimators.support.arrays import Flags, Floats, Integers

_CLOSE_CALL = 0.02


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


def is_rising(
    criterion: Criterion, space: Space, starts: Floats, delta: float, rough: Criterion | None = None
) -> Flags:
    """Check, as Griffin et al. do, if the profile is higher at d_max - delta than delta below.

    A `rough` approximation to the criterion, if there is one, decides all but the close calls.
    """
    quick, tolerance = (criterion, 1e-9) if rough is None else (rough, 1e-3)
    farther = profile(quick, space, space.d_max - 2 * delta, starts, tolerance)
    nearer = profile(quick, space, space.d_max - delta, farther.natural, tolerance)
    rise = nearer.maxima.value[:, 0] - farther.maxima.value[:, 0]
    rising = rise > 0
    if rough is not None and (rows := np.flatnonzero(abs(rise) < _CLOSE_CALL)).size:
        rising[rows] = is_rising(for_rows(criterion, rows), space, farther.natural[rows], delta)
    return rising
