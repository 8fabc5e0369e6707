"""The function of ARFIMA models that a search maximises."""

from collections.abc import Callable

import numpy as np

from estimators.optimize.coordinates import ModelParameters, Space
from estimators.optimize.newton import Objective
from estimators.support.arrays import Floats, Integers

Criterion = Callable[[ModelParameters, Integers], Floats]
"""A function of models and of the series that each is for, on the scale of a log-likelihood."""


def on_points(
    criterion: Criterion, space: Space, series: Integers | None = None, any_ma: bool = False
) -> Objective:
    """Make the criterion a function of coordinates; problem i is for ``series[i]``."""

    def objective(points: Floats, problems: Integers) -> Floats:
        rows = problems if series is None else series[problems]
        models = space.models(points, any_ma)
        allowed = np.isfinite(models.d)
        values = np.full(len(points), np.nan)
        if allowed.any():
            values[allowed] = criterion(models.take(allowed), rows[allowed])
        return values

    return objective


def for_rows(criterion: Criterion, rows: Integers) -> Criterion:
    """Restrict a criterion to a batch made of these rows."""
    return lambda models, places: criterion(models, rows[places])
