"""The posterior under Gaussian innovations: Gibbs steps for the mean and the scale."""

from collections.abc import Callable

import numpy as np

from estimators.methods.bayes.moves.blocks import Block
from estimators.methods.bayes.space import ScalePrior
from estimators.methods.bayes.variates import Variates
from estimators.support.arrays import Flags, Floats, Integers

# Given (points, their chains), rows (1'R^-1 1, 1'R^-1 x, x'R^-1 x, log |R|), where x is the chain's
# series and R its covariance at unit innovation variance. NaN where there is no likelihood.
Statistics = Callable[[Floats, Integers], Floats]


class GaussianTarget:
    """A `Target` that integrates the mean out when it accepts or rejects memory parameters.

    The mean's standard deviation grows like n^d, so d would move slowly if the mean were held.
    """

    def __init__(
        self, statistics: Statistics, n: int, prior: ScalePrior, points: Floats, variates: Variates
    ) -> None:
        self._statistics, self._prior = statistics, prior
        self._prior_variance = prior.mean_sd**2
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
        self.reset(points)

    def reset(self, points: Floats) -> None:
        self._present = self._statistics(points, self._chains)
        self._loglik = self._marginal(self._present, slice(None))

    def _marginal(self, statistics: Floats, chains: Integers | slice) -> Floats:
        """Return the log-likelihood given sigma, up to a term in sigma alone."""
        ones, cross, squares, log_determinant = statistics.T
        variance = self._variance[chains]
        best = cross / ones
        mean_variance = variance / ones + self._prior_variance[chains]
        deviance = (
            (squares - cross * best) / variance + log_determinant + np.log(mean_variance * ones)
        )
        return -0.5 * (deviance + (best - self._prior.mean[chains]) ** 2 / mean_variance)

    def accept(self, points: Floats, chains: Integers, threshold: Floats) -> Flags:
        statistics = self._statistics(points, chains)
        loglik = self._marginal(statistics, chains)
        accepted = loglik - self._loglik[chains] > threshold
        chains = chains[accepted]
        self._present[chains], self._loglik[chains] = statistics[accepted], loglik[accepted]
        return accepted

    def update(self) -> None:
        ones, cross, squares, _ = self._present.T
        precision = ones / self._variance + 1 / self._prior_variance
        centre = (cross / self._variance + self._prior.mean / self._prior_variance) / precision
        self._mean = centre + next(self._normals) / np.sqrt(precision)
        residual = squares - self._mean * (2 * cross - self._mean * ones)
        self._variance = (self._prior.rate + residual / 2) / next(self._gammas)
        self._loglik = self._marginal(self._present, slice(None))

    def state(self) -> tuple[Floats, Floats, Floats]:
        return self._mean, np.sqrt(self._variance), np.full(len(self._mean), np.nan)
