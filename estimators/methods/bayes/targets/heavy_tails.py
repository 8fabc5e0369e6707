"""The posterior under heavy-tailed innovations: Metropolis steps for mean, scale and shape."""

import numpy as np

from estimators.methods.bayes.moves.blocks import Block
from estimators.methods.bayes.space import ScalePrior, Space
from estimators.methods.bayes.targets.approximate import TruncatedFilter
from estimators.methods.bayes.targets.families import Family
from estimators.methods.bayes.variates import Noise
from estimators.support.arrays import Flags, Floats, Integers


class HeavyTailedTarget:
    """A `Target` whose own block is (offset, log sigma, shape).

    The mean's posterior moves and widens with the memory parameters, which would move slowly if it
    were held fixed. The offset stands for it: the distance from where a normal approximation puts
    the mean, in units of that approximation's spread.
    """

    def __init__(
        self, ar: TruncatedFilter, family: Family, prior: ScalePrior, points: Floats, noise: Noise
    ) -> None:
        self._filter, self._family, self._prior = ar, family, prior
        self._lanes = np.arange(len(points))
        filtered, _ = ar.apply(points, self._lanes)
        low, high = np.quantile(filtered, [0.25, 0.75], axis=1)
        sigma = np.maximum((high - low) / 1.5, 1e-14)
        smallest = sigma.reshape(-1, noise.chains).min(axis=1).repeat(noise.chains)
        self._information = ar.length / smallest**2
        lowest, highest = family.shape_range
        place = (self._lanes % noise.chains + 0.5) / noise.chains
        start = np.c_[np.zeros(len(points)), np.log(sigma), lowest + place * (highest - lowest)]
        space = Space(
            lower=np.array([-np.inf, -np.inf, lowest]),
            upper=np.array([np.inf, np.inf, highest]),
            active=np.ones((1, 3), bool),
            log_weight=np.zeros(1),
        )
        spread = np.r_[1, np.array([1, 1.5 * (highest - lowest)]) / np.sqrt(ar.length)]
        models = np.zeros(len(points), np.intp)
        self._block = Block(
            space, start, models, np.tile(spread, (len(noise.generators), 1)), noise
        )
        self.blocks = [self._block]
        self.reset(points)

    def reset(self, points: Floats) -> None:
        filtered, self._where = self._apply(points, self._lanes)
        self._filtered = filtered.copy()
        self._log_posterior = self._evaluate(filtered, self._where, self._block.points, self._lanes)

    def _apply(self, points: Floats, lanes: Integers) -> tuple[Floats, Floats]:
        """The filtered series, and rows (total, centre, spread) that say where the mean is.

        The mean is its prior mean, plus ``centre + spread * offset``.
        """
        filtered, total = self._filter.apply(points, lanes)
        half = self._filter.length // 2
        distance = np.partition(filtered, half, axis=1)[:, half] - total * self._prior.mean[lanes]
        information = self._information[lanes] * total
        variance = 1 / (information * total + self._prior.mean_sd[lanes] ** -2)
        return filtered, np.array([total, variance * information * distance, np.sqrt(variance)]).T

    def _evaluate(self, filtered: Floats, where: Floats, own: Floats, lanes: Integers) -> Floats:
        """The log-likelihood, plus the log prior densities of the offset and of log sigma."""
        (total, centre, spread), (offset, log_sigma, shape) = where.T, own.T
        prior, inverse, excess = self._prior, np.exp(-log_sigma), centre + spread * offset
        standardized = filtered - (total * (prior.mean[lanes] + excess))[:, None]
        standardized *= inverse[:, None]
        return (
            self._family.log_density(standardized, shape)
            - (self._filter.length + 2 * prior.shape) * log_sigma
            - prior.rate[lanes] * inverse**2
            - 0.5 * (excess / prior.mean_sd[lanes]) ** 2
            + np.log(spread)
        )

    def _accept(self, values: Floats, lanes: Integers, hurdle: Floats) -> Flags:
        accepted = values - self._log_posterior[lanes] > hurdle
        self._log_posterior[lanes[accepted]] = values[accepted]
        return accepted

    def judge(self, points: Floats, lanes: Integers, hurdle: Floats) -> Flags:
        filtered, where = self._apply(points, lanes)
        values = self._evaluate(filtered, where, self._block.points[lanes], lanes)
        accepted = self._accept(values, lanes, hurdle)
        lanes = lanes[accepted]
        self._filtered[lanes], self._where[lanes] = filtered[accepted], where[accepted]
        return accepted

    def _judge_own(self, own: Floats, lanes: Integers, hurdle: Floats) -> Flags:
        values = self._evaluate(self._filtered[lanes], self._where[lanes], own, lanes)
        return self._accept(values, lanes, hurdle)

    def update(self) -> None:
        self._block.move(self._judge_own)

    def state(self) -> tuple[Floats, Floats, Floats]:
        (_, centre, spread), (offset, log_sigma, shape) = self._where.T, self._block.points.T
        return self._prior.mean + centre + spread * offset, np.exp(log_sigma), shape
