"""Compiled steps of a Metropolis-Hastings move. Arrays have a row for each chain.

A sweep is a few dozen small operations, so for a few chains NumPy's overhead would be most of it.
"""

import numpy as np

from estimators.support.arrays import Flags, Floats, Integers
from estimators.support.compiled import compiled


@compiled
def displace(
    origins: Floats, roots: Floats, models: Integers, normals: Floats, scales: Floats
) -> Floats:
    """Add scaled normal steps. `roots` are lower Cholesky factors, by (series, model)."""
    points, per_series = origins.copy(), len(origins) // len(roots)
    for chain in range(len(points)):
        series, model = chain // per_series, models[chain]
        for i in range(points.shape[1]):
            step = 0.0
            for j in range(i + 1):
                step += roots[series, model, i, j] * normals[chain, j]
            points[chain, i] += scales[chain] * step
    return points


@compiled
def possible_chains(points: Floats, thresholds: Floats, lower: Floats, upper: Floats) -> Integers:
    """List the chains whose proposals are inside the box and could be accepted."""
    chains, count = np.empty(len(points), np.intp), 0
    for chain in range(len(points)):
        possible = thresholds[chain] < np.inf
        for i in range(len(lower)):
            possible &= lower[i] < points[chain, i] < upper[i]
        chains[count] = chain
        count += possible
    return chains[:count]


@compiled
def adopt(
    points: Floats,
    models: Integers,
    new_points: Floats,
    new_models: Integers,
    chains: Integers,
    accepted: Flags,
) -> None:
    """Move those of the listed `chains` that are `accepted` to their new points and models."""
    for row, chain in enumerate(chains):
        if accepted[row]:
            models[chain] = new_models[chain]
            for i in range(points.shape[1]):
                points[chain, i] = new_points[chain, i]


@compiled
def log_components(
    points: Floats,
    models: Integers,
    inverse_roots: Floats,
    centres: Floats,
    offsets: Floats,
    centre_models: Integers,
) -> Floats:
    """Return the log density of each component of a `Mixture` at each chain's point.

    `centres` are whitened, with the shape (series, k, parts). `offsets` are the components' log
    densities at the origin.
    """
    series_count, k, parts = centres.shape
    out, per_series = np.empty((len(points), parts)), len(points) // series_count
    for chain in range(len(points)):
        series, model = chain // per_series, models[chain]
        for part in range(parts):
            out[chain, part] = offsets[series, part]
        for i in range(k):
            white = 0.0
            for j in range(k):
                white += inverse_roots[series, model, i, j] * points[chain, j]
            if white:
                for part in range(parts):
                    out[chain, part] += white * (centres[series, i, part] - white / 2)
        for part in range(parts):
            if centre_models[series, part] != model:
                out[chain, part] = -np.inf
    return out
