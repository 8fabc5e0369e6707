"""Starting values for the search for modes."""

from __future__ import annotations

import numpy as np

from estimators.model.polynomials import from_partial
from estimators.optimize.coordinates import Space
from estimators.optimize.criterion import Criterion
from estimators.support.arrays import Floats

_PRIMES = [k for k in range(2, 250) if all(k % factor for factor in range(2, min(k, 16)))]


def grid_starts(criterion: Criterion, space: Space, size: int, step: float) -> Floats:
    """Start a model with d alone at every local maximum on a grid over the range of d."""
    count = max(1, round((space.d_max - space.d_min) / step))
    grid = space.d_min + (np.arange(count) + 0.5) * (space.d_max - space.d_min) / count
    models = space.expand(np.tile(grid, size)[:, None])
    values = criterion(models, np.repeat(np.arange(size), count)).reshape(size, count)
    padded = np.pad(np.nan_to_num(values, nan=-np.inf), ((0, 0), (1, 1)), constant_values=-np.inf)
    peak = (values >= padded[:, :-2]) & (values >= padded[:, 2:])
    return np.where(peak, grid, np.nan)[..., None]


def usual_starts(d: Floats, space: Space) -> Floats:
    """Place starts around each series' estimate of d under a model without ARMA terms.

    Modes arise where the terms can stand in for each other: an AR root near 1 for a unit of d, an
    MA root near 1 against one, and AR and MA roots that nearly cancel.
    """
    p, q = len(space.ar_lags), len(space.ma_lags)
    shifts = [(0.0, 0.0, 0.0)]
    if p:
        shifts += [(-0.85, 0.88, 0.0)]
    if q:
        shifts += [(0.85, 0.0, -0.88)]
    if p and q:
        shifts += [(0.0, 0.7, -0.7), (0.0, -0.8, 0.8), (0.0, 0.95, -0.95)]
    offsets = np.zeros((len(shifts), 1 + p + q))
    for offset, (shift, ar, ma) in zip(offsets, shifts, strict=True):
        offset[0] = shift
        offset[1 : 1 + min(p, 1)], offset[1 + p : 2 + p] = ar, ma
    if max(p, q) > 1:
        offsets = np.vstack([offsets, scattered_offsets(space, 2 * min(p + q, 6))])
    return around(d, offsets, space)


def scattered_offsets(space: Space, count: int) -> Floats:
    """Scatter shifts of d and ARMA coefficients evenly, by an irrational rotation of a cube."""
    p, width = len(space.ar_lags), len(space.names)
    cube = 1.8 * (np.outer(np.arange(1, count + 1), np.sqrt(_PRIMES[:width])) % 1 - 0.5)
    return np.hstack(
        [cube[:, :1], from_partial(cube[:, 1 : 1 + p]), -from_partial(cube[:, 1 + p :])]
    )


def around(d: Floats, offsets: Floats, space: Space) -> Floats:
    """Add each offset to each series' d, and keep the starts a little inside the range of d."""
    starts = np.tile(offsets, (len(d), 1, 1))
    margin = min(0.05, (space.d_max - space.d_min) / 4)
    starts[..., 0] = np.clip(
        starts[..., 0] + d[:, None], space.d_min + margin, space.d_max - margin
    )
    return starts
