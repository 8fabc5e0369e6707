"""Where to start searches with ARMA terms."""

import numpy as np

from estimators.likelihood.spectral import WhittleLikelihood
from estimators.model.filters import difference
from estimators.optimize.coordinates import Space
from estimators.optimize.starts import around, scattered_offsets, usual_starts
from estimators.support.arrays import Floats

_LEVELS = range(-2, 4)


def pilot(series: Floats) -> Floats:
    """A rough d for each series, from the Whittle likelihood without ARMA terms.

    Leakage spoils the periodogram unless the series is differenced or summed to about d = 0.
    """
    size, n = series.shape
    length = n - min(_LEVELS[-1], n // 4)
    levels = np.zeros(size, np.intp)
    for _ in _LEVELS[2:]:
        suited = np.empty((size, length))
        for level in np.unique(levels).tolist():
            suited[levels == level] = difference(series[levels == level], level)[:, :length]
        likelihood = WhittleLikelihood.of(suited, levels)
        d = likelihood.maximize_over_d(_LEVELS[0] - 1, _LEVELS[-1] + 1)[0]
        moved = np.clip(levels + (d - levels > 0.55) - (d - levels < -0.55), _LEVELS[0], n - length)
        if (moved == levels).all():
            break
        levels = moved
    return np.nan_to_num(d)


def arma_starts(d: Floats, space: Space, extra: int) -> Floats:
    """The usual starts around d and `extra` scattered ones, moved onto any constraints."""
    # Rounded, so that the search takes the same path whatever rounding d has picked up.
    d = d.round(3)
    count = extra + (12 if space.constraint else 0)
    starts = np.hstack([usual_starts(d, space), around(d, scattered_offsets(space, count), space)])
    if space.constraint is None:
        return starts
    offset, basis, _ = space.constraint
    return offset + (starts - offset) @ basis @ np.linalg.pinv(basis)
