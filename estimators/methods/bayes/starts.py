"""Where the chains start."""

import math

import numpy as np

from estimators.batch import Batch
from estimators.evaluation import evaluate
from estimators.methods.bayes.space import MemoryBox
from estimators.methods.bayes.variates import Variates
from estimators.methods.parametric.whittle import WHITTLE
from estimators.model.polynomials import to_partial
from estimators.support.arrays import Floats, Integers

# Past these, the search for a mode would take longer than the sampler.
_EXTRA_ORDERS, _MOST_TERMS = 2, 8


def starts(space: MemoryBox, series: Floats, variates: Variates) -> tuple[Floats, Integers]:
    """Choose a point and a model for each chain, with d evenly spaced and the rest from the prior.

    With ARMA terms and several chains, the middle chain starts at the best Whittle fit instead.
    Otherwise all of them can settle on one lower mode, where R-hat sees nothing wrong.
    """
    drawn = [
        _dispersed_starts(space, generator, variates.per_series)
        for generator in variates.generators
    ]
    points, models = (np.stack(each) for each in zip(*drawn, strict=True))
    if variates.per_series > 1 and space.orders.any():
        middle = variates.per_series // 2
        _move_to_modes(points[:, middle], models[:, middle], space, Batch(series))
    return points.reshape(variates.total_chains, -1), models.ravel()


def _dispersed_starts(
    space: MemoryBox, generator: np.random.Generator, chains: int
) -> tuple[Floats, Integers]:
    weights = np.exp(space.log_weight - space.log_weight.max()) * 2.0 ** space.orders.sum(axis=1)
    models = generator.choice(len(weights), chains, p=weights / weights.sum())
    points = 0.8 * generator.uniform(space.lower, space.upper, (chains, len(space.lower)))
    place = (np.arange(chains) + 0.5) / chains
    points[:, 0] = space.lower[0] + place * (space.upper[0] - space.lower[0])
    return points * space.active[models], models


def _move_to_modes(points: Floats, models: Integers, space: MemoryBox, batch: Batch) -> None:
    """Overwrite each series' start with its Whittle fit of best BIC, if any fit succeeds."""
    best = np.full(batch.size, -np.inf)
    simple = (space.orders - space.orders[0] <= _EXTRA_ORDERS).all(axis=1)
    for model in np.flatnonzero(simple & (space.orders.sum(axis=1) <= _MOST_TERMS)):
        p, q = space.orders[model].tolist()
        options = WHITTLE.parse({"p": p, "q": q, "d_min": -0.5, "d_max": 0.5})
        fits = evaluate(batch, WHITTLE, options)
        score = fits.loglik - (p + q) * math.log(batch.n) / 2
        if not (better := score > best).any():
            continue
        found = np.zeros_like(points)
        found[:, 0] = fits.params["d"].estimate
        for kind, place, order, sign in (("ar", space.ar, p, 1), ("ma", space.ma, q, -1)):
            for lag in range(order):
                found[:, place.start + lag] = sign * fits.params[f"{kind}{lag + 1}"].estimate
            found[:, place] = to_partial(found[:, place])
        # Rounded, so that the optimiser's last digits cannot change the draws.
        found = np.nan_to_num(found).round(3) + 1e-4
        margin = 0.01 * (space.upper - space.lower)
        found = found.clip(space.lower + margin, space.upper - margin) * space.active[model]
        points[better], models[better], best[better] = found[better], model, score[better]
