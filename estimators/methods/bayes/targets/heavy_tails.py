"""The posterior under heavy-tailed innovations: Metropolis steps for mean, scale and shape."""

import numpy as np

from estimators.methods.bayes.moves.blocks import Block
from estimators.methods.bayes.space import Box, ScalePrior
from estimators.methods.bayes.targets.approximate import Filter
from estimators.methods.bayes.targets.families import Family
from estimators.methods.bayes.variates import Variates
from estimators.support.arrays import Flags, Floats, Integers


class HeavyTailedTarget:
    """A `Target` whose own block is (offset, log sigma, shape).

    The mean's posterior moves and widens with the memory parameters, which would move slowly if it
    were held fixed. The offset stands for it: the distance from where a normal approximation puts
    the mean, in units of that approximation's standard deviation.
    """

    def __init__(
        self,
        ar_filter: Filter,
        family: Family,
        prior: ScalePrior,
        points: Floats,
        variates: Variates,
    ) -> None:
        self._filter, self._family, self._prior = ar_filter, family, prior
        self._chains = np.arange(len(points))
        filtered, _ = ar_filter.apply(points, self._chains)
        low, high = np.quantile(filtered, [0.25, 0.75], axis=1)
        sigma = np.maximum((high - low) / 1.5, 1e-14)
        smallest = sigma.reshape(-1, variates.per_series).min(axis=1).repeat(variates.per_series)
        self._information = ar_filter.length / smallest**2
        lowest, highest = family.shape_range
        place = (self._chains % variates.per_series + 0.5) / variates.per_series
        start = np.c_[np.zeros(len(points)), np.log(sigma), lowest + place * (highest - lowest)]
        space = Box(
            lower=np.array([-np.inf, -np.inf, lowest]),
            upper=np.array([np.inf, np.inf, highest]),
            active=np.ones((1, 3), bool),
            log_weight=np.zeros(1),
        )
        guessed_sd = np.r_[1, np.array([1, 1.5 * (highest - lowest)]) / np.sqrt(ar_filter.length)]
        models = np.zeros(len(points), np.intp)
        self._block = Block(
            space, start, models, np.tile(guessed_sd, (len(variates.generators), 1)), variates
        )
        self.blocks = [self._block]
        self.reset(points)

    def reset(self, points: Floats) -> None:
        filtered, self._location = self._apply(points, self._chains)
        self._filtered = filtered.copy()
        self._log_posterior = self._evaluate(
            filtered, self._location, self._block.points, self._chains
        )

    def _apply(self, points: Floats, chains: Integers) -> tuple[Floats, Floats]:
        """Return the filtered series, and rows (total, centre, sd) that locate the mean.

        The mean is its prior mean, plus ``centre + sd * offset``.
        """
        filtered, total = self._filter.apply(points, chains)
        half = self._filter.length // 2
        distance = np.partition(filtered, half, axis=1)[:, half] - total * self._prior.mean[chains]
        information = self._information[chains] * total
        variance = 1 / (information * total + self._prior.mean_sd[chains] ** -2)
        return filtered, np.array([total, variance * information * distance, np.sqrt(variance)]).T

    def _evaluate(
        self, filtered: Floats, location: Floats, own: Floats, chains: Integers
    ) -> Floats:
        """Return the log-likelihood plus the log priors of the offset and of log sigma."""
        (total, centre, sd), (offset, log_sigma, shape) = location.T, own.T
        prior, inverse, excess = self._prior, np.exp(-log_sigma), centre + sd * offset
        standardized = filtered - (total * (prior.mean[chains] + excess))[:, None]
        standardized *= inverse[:, None]
        return (
            self._family.log_density(standardized, shape)
            - (self._filter.length + 2 * prior.shape) * log_sigma
            - prior.rate[chains] * inverse**2
            - 0.5 * (excess / prior.mean_sd[chains]) ** 2
            + np.log(sd)
        )

    def _keep(self, values: Floats, chains: Integers, threshold: Floats) -> Flags:
        accepted = values - self._log_posterior[chains] > threshold
        self._log_posterior[chains[accepted]] = values[accepted]
        return accepted

    def accept(self, points: Floats, chains: Integers, threshold: Floats) -> Flags:
        filtered, location = self._apply(points, chains)
        values = self._evaluate(filtered, location, self._block.points[chains], chains)
        accepted = self._keep(values, chains, threshold)
        chains = chains[accepted]
        self._filtered[chains], self._location[chains] = filtered[accepted], location[accepted]
        return accepted

    def _accept_own(self, own: Floats, chains: Integers, threshold: Floats) -> Flags:
        values = self._evaluate(self._filtered[chains], self._location[chains], own, chains)
        return self._keep(values, chains, threshold)

    def update(self) -> None:
        self._block.move(self._accept_own)

    def state(self) -> tuple[Floats, Floats, Floats]:
        (_, centre, sd), (offset, log_sigma, shape) = self._location.T, self._block.points.T
        return self._prior.mean + centre + sd * offset, np.exp(log_sigma), shape
