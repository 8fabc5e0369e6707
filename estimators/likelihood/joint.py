"""All the parameters of an exact fit, and their joint covariance, from its profile likelihood."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from estimators.likelihood.options import ExactOptions
from estimators.likelihood.restricted import ExactLikelihood
from estimators.optimize.coordinates import ModelParameters
from estimators.support.arrays import Floats, Integers

Concentrated = Callable[[ModelParameters, Integers], tuple[Floats, Floats]]
"""A function like `ExactLikelihood.concentrated`."""

# Slopes are one-sided differences, taken downwards so that a stationary d stays stationary.
_STEP = -1e-6


class JointEstimates(NamedTuple):
    """Each series' d, ARMA and regression coefficients and sigma2, with their covariance."""

    names: list[str]
    values: Floats
    covariance: Floats


def joint_estimates(
    likelihood: ExactLikelihood, points: Floats, covariance: Floats
) -> JointEstimates:
    """Complete each series' estimate, a point of the likelihood's space with this covariance.

    Carrying the covariance through the concentrated estimates, and adding their covariance given
    the point, yields the inverse of the whole observed information.
    """
    space, (size, k) = likelihood.space, points.shape
    shifted = points + _STEP * np.eye(k + 1, k, -1)[:, None]
    natural = space.natural(shifted.reshape((k + 1) * size, k))
    names = likelihood.design.names
    concentrated: Concentrated = likelihood.concentrated
    if likelihood.options.criterion == "reml" and likelihood.design.differences:
        names, concentrated = _with_mean(likelihood, natural[:size, 0])
    rest, conditional = concentrated(space.expand(natural), np.tile(np.arange(size), k + 1))
    values = np.hstack([natural, rest]).reshape(k + 1, size, -1)
    slopes = np.moveaxis(values[1:] - values[0], 0, 2) / _STEP
    joint = slopes @ covariance @ slopes.swapaxes(1, 2)
    joint[:, len(space.names) :, len(space.names) :] += conditional[:size]
    return JointEstimates([*space.names, *names, "sigma2"], values[0], joint)


def _with_mean(likelihood: ExactLikelihood, d: Floats) -> tuple[list[str], Concentrated]:
    """Restore the coefficients that the bound's differences remove, where they exist at this d.

    The regression is that of the fewest differences that make the series stationary. A coefficient
    that even those remove is NaN. sigma2 stays that of the restricted likelihood.
    """
    members: dict[ExactOptions, list[int]] = {}
    for row in np.flatnonzero(np.isfinite(d)).tolist():
        members.setdefault(likelihood.options.for_mean(d[row]), []).append(row)
    groups = [
        (ExactLikelihood(likelihood.batch, options), members[options])
        for options in sorted(members, key=lambda options: options.d_max)
    ]
    names = list(dict.fromkeys(name for part, _ in groups for name in part.design.names))

    def concentrated(models: ModelParameters, rows: Integers) -> tuple[Floats, Floats]:
        values = np.full((len(rows), len(names) + 1), np.nan)
        covariance = np.zeros((len(rows), len(names) + 1, len(names) + 1))
        restricted, its_covariance = likelihood.concentrated(models, rows)
        values[:, -1], covariance[:, -1, -1] = restricted[:, -1], its_covariance[:, -1, -1]
        for part, series in groups:
            picked = np.flatnonzero(np.isin(rows, series))
            places = np.array([names.index(name) for name in part.design.names], np.intp)
            own, own_covariance = part.concentrated(models.take(picked), rows[picked])
            values[np.ix_(picked, places)] = own[:, :-1]
            covariance[np.ix_(picked, places, places)] = own_covariance[:, :-1, :-1]
            # That covariance is in units of the part's own sigma2.
            scale = restricted[picked, -1] / own[:, -1]
            covariance[picked, :-1, :-1] *= scale[:, None, None]
        return values, covariance

    return names, concentrated
