"""Metropolis-Hastings moves for a block of parameters, in every chain at once."""

from collections.abc import Callable

import numpy as np

from estimators.methods.bayes.moves.kernels import adopt, displace, possible_chains
from estimators.methods.bayes.moves.tuning import Mixture, first_roots, tuned_roots
from estimators.methods.bayes.space import Box
from estimators.methods.bayes.variates import Variates
from estimators.support.arrays import Flags, Floats, Integers

# Given points, their chains and thresholds, it accepts the points whose log-likelihood exceeds the
# chain's present one by more than the threshold, and says which they are.
Acceptor = Callable[[Floats, Integers, Floats], Flags]


class Block:
    """The present point and model of each chain, and the proposals that move them.

    Proposals are not truncated: one that leaves the box is rejected. Graves et al. (4.1) truncate
    theirs and say that the normalising constants cancel. They do not, as each depends on the
    distance from its own centre to the walls.
    """

    def __init__(
        self, space: Box, points: Floats, models: Integers, guessed_sd: Floats, variates: Variates
    ) -> None:
        """`guessed_sd` is a guess at the posterior standard deviations, shape (series, k)."""
        self.space, self.points, self.models = space, points, models
        self.roots = first_roots(space.active, guessed_sd)
        self.mixture: Mixture | None = None
        self._shape = (len(variates.generators), variates.per_series)
        self._normals = variates.normals(points.shape[1])
        self._uniforms = variates.uniforms()
        self._log_uniforms = variates.log_uniforms()
        self._log_stretch = variates.normals()
        # The best scale for a normal posterior (Roberts and Rosenthal, 2001).
        self._best_scale = 2.38 / np.sqrt(space.active.sum(axis=1))
        self._pilot: list[tuple[Floats, Integers]] = []

    def move(self, accept: Acceptor) -> None:
        """Take a random-walk step, and then propose from the mixture if one has been fitted."""
        # Steps of random length suit every part of a posterior whose curvature varies, and let the
        # pilot run recover from a poor guess.
        stretch = np.exp(next(self._log_stretch) * (0.6 if self.mixture else 1.3))
        normals, scales = next(self._normals), stretch * self._best_scale[self.models]
        points = displace(self.points, self.roots, self.models, normals, scales)
        self.propose(accept, points, self.models, 0.0)
        if mixture := self.mixture:
            points, models = mixture.draw(next(self._uniforms), next(self._normals))
            ratio = mixture.density(self.points, self.models) / mixture.density(points, models)
            self.propose(accept, points, models, np.log(ratio))

    def propose(
        self, accept: Acceptor, points: Floats, models: Integers, log_ratio: Floats | float
    ) -> None:
        """Accept or reject points; `log_ratio` compares the reverse proposal with this one."""
        space = self.space
        log_ratio += space.log_prior(points, models) - space.log_prior(self.points, self.models)
        threshold = next(self._log_uniforms) - log_ratio
        chains = possible_chains(points, threshold, space.lower, space.upper)
        if len(chains):
            accepted = accept(points.take(chains, axis=0), chains, threshold[chains])
            adopt(self.points, self.models, points, models, chains, accepted)

    def remember(self) -> None:
        """Keep the present state for the next `tune`."""
        self._pilot.append((self.points.copy(), self.models.copy()))

    def tune(self, with_mixture: bool) -> None:
        """Fit the proposals to the remembered states, and forget those."""
        points, models = (np.stack(each, axis=1) for each in zip(*self._pilot, strict=True))
        points = points.reshape(*self._shape, *points.shape[1:])
        models = models.reshape(*self._shape, -1)
        self._pilot.clear()
        self.roots = tuned_roots(self.roots, self.space.active, points, models)
        if with_mixture:
            self.mixture = Mixture.of(self.roots, self.space.active, points, models)
