"""The posterior under Gaussian innovations: Gibbs steps for the mean and the scale."""

import math
from collections.abc import Callable

import numpy as np

from estimators.methods.bayes.moves.blocks import Block
from estimators.methods.bayes.space import ScalePrior
from estimators.methods.bayes.variates import Variates
from estimators.support.arrays import Flags, Floats, Integers
from estimators.support.compiled import compiled

# Given (points, their chains), rows (1'R^-1 1, 1'R^-1 x, x'R^-1 x, log |R|), where x is the chain's
# series and R its covariance at unit innovation variance. NaN where there is no likelihood. With d
# alone, one point may stand for all the chains.
Statistics = Callable[[Floats, Integers], Floats]


class GaussianTarget:
    """A `Target` that integrates the mean out when it accepts or rejects memory parameters.

    The mean's standard deviation grows like n^d, so d would move slowly if the mean were held.
    """

    def __init__(
        self, statistics: Statistics, n: int, prior: ScalePrior, points: Floats, variates: Variates
    ) -> None:
        self._statistics, self._rate = statistics, prior.rate
        self._mean_prior = prior.mean, prior.mean_sd**2
        self._normals = variates.normals()
        shape = prior.shape + n / 2
        self._gammas = variates.stream(
            lambda generator, size: generator.standard_gamma(shape, size)
        )
        self._chains = np.arange(len(points))
        self._present = statistics(points, self._chains)
        self._mean = np.zeros(len(points))
        self._variance = (prior.rate + self._present[:, 2] / 2) / shape
        self.blocks: list[Block] = []

    def reset(self, points: Floats) -> None:
        self._present = self._statistics(points, self._chains)

    def accept(self, points: Floats, chains: Integers, threshold: Floats) -> Flags:
        proposed = self._statistics(points, chains)
        return _accept(
            self._present, proposed, chains, threshold, self._variance, *self._mean_prior
        )

    def update(self) -> None:
        variates = next(self._normals), next(self._gammas)
        _gibbs(self._mean, self._variance, self._present, *self._mean_prior, self._rate, *variates)

    def state(self) -> tuple[Floats, Floats, Floats]:
        return self._mean, np.sqrt(self._variance), np.full(len(self._mean), np.nan)


@compiled
def _accept(
    present: Floats,
    proposed: Floats,
    chains: Integers,
    threshold: Floats,
    variance: Floats,
    prior_mean: Floats,
    prior_variance: Floats,
) -> Flags:
    """Accept or reject the `proposed` statistics of some chains, and put them in `present`."""
    accepted = np.empty(len(chains), np.bool_)
    for row, chain in enumerate(chains):
        given = variance[chain], prior_mean[chain], prior_variance[chain]
        gain = _marginal(proposed, row, *given) - _marginal(present, chain, *given)
        accepted[row] = gain > threshold[row]
        if accepted[row]:
            for i in range(4):
                present[chain, i] = proposed[row, i]
    return accepted


@compiled
def _marginal(
    statistics: Floats, row: int, variance: float, prior_mean: float, prior_variance: float
) -> float:
    """Return the log-likelihood given sigma, up to a term in sigma alone."""
    ones, cross, squares = statistics[row, 0], statistics[row, 1], statistics[row, 2]
    best, mean_variance = cross / ones, variance / ones + prior_variance
    deviance = (squares - cross * best) / variance + statistics[row, 3]
    deviance += math.log(mean_variance * ones) + (best - prior_mean) ** 2 / mean_variance
    return -0.5 * deviance


@compiled
def _gibbs(
    mean: Floats,
    variance: Floats,
    statistics: Floats,
    prior_mean: Floats,
    prior_variance: Floats,
    rate: Floats,
    normals: Floats,
    gammas: Floats,
) -> None:
    """Draw each chain's `mean` given its `variance`, and then the reverse, in place."""
    for i in range(len(mean)):
        ones, cross, squares = statistics[i, 0], statistics[i, 1], statistics[i, 2]
        precision = ones / variance[i] + 1 / prior_variance[i]
        centre = (cross / variance[i] + prior_mean[i] / prior_variance[i]) / precision
        mean[i] = centre + normals[i] / math.sqrt(precision)
        residual = squares - mean[i] * (2 * cross - mean[i] * ones)
        variance[i] = (rate[i] + residual / 2) / gammas[i]
