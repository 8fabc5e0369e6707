"""Proposal distributions, fitted to the draws of a pilot run."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimators.methods.bayes.moves.kernels import displace, log_components
from estimators.support.arrays import Flags, Floats, Integers

# The width of each normal in a `Mixture`, in posterior standard deviations.
_BANDWIDTH = 0.65


def first_roots(active: Flags, guessed_sd: Floats) -> Floats:
    """Turn standard deviations (series, k) into roots of covariances (series, models, k, k)."""
    return (guessed_sd[:, None, :] * active)[..., None] * np.eye(active.shape[1])


def tuned_roots(roots: Floats, active: Flags, points: Floats, models: Integers) -> Floats:
    """Cholesky roots of the covariance within chains, for each series and model.

    `points` has shape (series, chains, steps, k). The old covariance keeps the weight of a few
    moves, so the new one is positive definite however little the chains moved.
    """
    roots = roots.copy()
    moved = (np.diff(points[..., 0], axis=2, prepend=np.nan) != 0).astype(float)
    for series, visited in enumerate(models):
        for model in np.unique(visited):
            inside = visited == model
            used = np.flatnonzero(active[model])
            chain = np.nonzero(inside)[0]
            values = points[series][inside][:, used]
            members = chain == np.arange(len(visited))[:, None]
            deviations = values - (members @ values)[chain] / members.sum(axis=1)[chain, None]
            moves = moved[series][inside].sum()
            weight = moves / (moves + 4 * len(used))
            block = np.ix_(used, used)
            old = roots[series, model][block]
            covariance = (
                weight * deviations.T @ deviations / len(chain) + (1 - weight) * old @ old.T
            )
            roots[series, model][block] = np.linalg.cholesky(covariance)
    return roots


@dataclass(frozen=True)
class Mixture:
    """For each series, equal parts of normals centred on pilot draws, each in its draw's model.

    It follows curved ridges, separate modes and the models' weights, which one normal cannot.

    Attributes
    ----------
    centres, models
        Shapes (series, parts, k) and (series, parts).
    roots
        Roots of the normals' covariances, shape (series, models, k, k).
    """

    centres: Floats
    models: Integers
    roots: Floats
    active: Flags

    @classmethod
    def of(cls, roots: Floats, active: Flags, points: Floats, models: Integers) -> Mixture:
        """Build the mixture from the arguments and the result of `tuned_roots`."""
        series, chains, steps, k = points.shape
        picks = np.linspace(0, chains * steps - 1, min(32 * k, 256)).astype(int)
        centres = points.reshape(series, -1, k).take(picks, axis=1)
        models = models.reshape(series, -1).take(picks, axis=1)
        return cls(centres, models, _BANDWIDTH * roots, active)

    @cached_property
    def _whitening(self) -> tuple[Floats, Floats, Floats]:
        """The arguments of `log_components` that describe the normals."""
        roots = self.roots + ~self.active[..., None] * np.eye(self.active.shape[1])
        inverse = np.asarray(np.linalg.inv(roots), float)
        log_height = -np.log(np.diagonal(roots, axis1=2, axis2=3)).sum(axis=2)
        log_height -= self.active.sum(axis=1) * math.log(2 * math.pi) / 2
        series = np.arange(len(roots))[:, None]
        centres = np.vecdot(inverse[series, self.models], self.centres[:, :, None, :])
        offsets = log_height[series, self.models] - np.vecdot(centres, centres) / 2
        return inverse, centres.transpose(0, 2, 1).copy(), offsets

    def draw(self, uniform: Floats, normal: Floats) -> tuple[Floats, Integers]:
        """Draw a point and a model for each chain."""
        series, parts, k = self.centres.shape
        part = (uniform * parts).astype(np.intp)
        part += np.arange(0, series * parts, parts).repeat(len(part) // series)
        centres, models = self.centres.reshape(-1, k).take(part, axis=0), self.models.take(part)
        return displace(centres, self.roots, models, normal, np.ones(len(part))), models

    def density(self, points: Floats, models: Integers) -> Floats:
        """Return the density at each chain's point, times the number of components."""
        logs = log_components(points, models, *self._whitening, self.models)
        return np.einsum("ij->i", np.exp(logs, out=logs))
