"""Starting values for searches of a likelihood with ARMA terms."""

import numpy as np

from estimators.likelihood.spectral import WhittleLikelihood
from estimators.model.filters import difference
from estimators.optimize.coordinates import Space
from estimators.optimize.starts import around, scattered_offsets, usual_starts
from estimators.support.arrays import Floats

_DIFFERENCES = range(-2, 4)
_RIDGE = (0.45, 0.2, -0.2, -0.45)


def pilot(series: Floats, reach: float = 0.55) -> Floats:
    """Estimate each series' d roughly, from the Whittle likelihood without ARMA terms.

    Leakage spoils the periodogram unless the series is differenced or summed to about d = 0. It is
    differenced again while the estimate lies more than `reach` above that.
    """
    size, n = series.shape
    length = n - min(_DIFFERENCES[-1], n // 4)
    d, rows, taken = np.empty(size), np.arange(size), np.zeros(size, np.intp)
    for _ in _DIFFERENCES[2:]:
        suited = np.empty((len(rows), length))
        for differences in np.unique(taken).tolist():
            alike = taken == differences
            suited[alike] = difference(series[rows[alike]], differences)[:, :length]
        likelihood = WhittleLikelihood.of(suited, taken)
        d[rows] = likelihood.maximize_over_d(_DIFFERENCES[0] - 1, _DIFFERENCES[-1] + 1)[0]
        left = d[rows] - taken
        moved = np.clip(taken + (left > reach) - (left < -0.55), _DIFFERENCES[0], n - length)
        rows, taken = rows[moved != taken], moved[moved != taken]
        if not rows.size:
            break
    return np.nan_to_num(d)


def arma_starts(d: Floats, space: Space, extra: int) -> Floats:
    """Return the usual starts around d and `extra` scattered ones, moved onto any constraints."""
    # Rounded, so that the search takes the same path whatever rounding d has picked up.
    d = d.round(3)
    count = extra + (12 if space.constraint else 0)
    starts = np.hstack([usual_starts(d, space), around(d, scattered_offsets(space, count), space)])
    if space.constraint is None:
        return starts
    offset, basis, _ = space.constraint
    return offset + (starts - offset) @ basis @ np.linalg.pinv(basis)


def many_starts(d: Floats, space: Space, n: int) -> Floats:
    """Return the usual starts and as many scattered ones as a cheap likelihood can afford.

    The likelihood of a short series is flatter and has more modes, so it gets more.
    """
    p, terms = len(space.ar_lags), len(space.names) - 1
    starts = arma_starts(d, space, (4 if n < 400 else 2) * terms**2 - 1)
    if not 0 < p < terms:
        return starts
    # Where AR and MA roots cancel the likelihood has a long ridge, with shallow modes along it.
    ridge = np.zeros((len(_RIDGE), 1 + terms))
    ridge[:, 1], ridge[:, 1 + p] = _RIDGE, np.negative(_RIDGE)
    return np.hstack([around(d.round(3), ridge, space), starts])
