"""Metropolis-Hastings moves for a block of parameters, in every lane at once."""

from collections.abc import Callable

import numpy as np

from estimators.methods.bayes.moves.tuning import Mixture, first_roots, tuned_roots
from estimators.methods.bayes.space import Space
from estimators.methods.bayes.variates import Noise
from estimators.support.arrays import Flags, Floats, Integers

# Given (points, their lanes, hurdles): accept those whose log-likelihood exceeds the lane's present
# one by more than the hurdle, and say which they are.
Judge = Callable[[Floats, Integers, Floats], Flags]


class Block:
    """The present point and model of each lane, and the proposals that move them.

    Proposals are not truncated: one that leaves the box is rejected. Graves et al. (4.1) truncate
    theirs and say that the normalising constants cancel. They do not, as each depends on the
    distance from its own centre to the walls.
    """

    def __init__(
        self, space: Space, points: Floats, models: Integers, spread: Floats, noise: Noise
    ) -> None:
        """`spread` is a guess at the posterior standard deviations, shape (series, k)."""
        self.space, self.points, self.models = space, points, models
        self.roots = first_roots(space.active, spread)
        self.mixture: Mixture | None = None
        self._series = np.arange(noise.lanes) // noise.chains
        self._shape = (len(noise.generators), noise.chains)
        self._normals = noise.normals(points.shape[1])
        self._uniforms = noise.uniforms()
        self._log_uniforms = noise.log_uniforms()
        self._log_stretch = noise.normals()
        # The best scale for a normal posterior (Roberts and Rosenthal, 2001).
        self._best_scale = 2.38 / np.sqrt(space.active.sum(axis=1))
        self._pilot: list[tuple[Floats, Integers]] = []

    def move(self, judge: Judge) -> None:
        """A random-walk step; then, once there is a mixture, an independent proposal from it."""
        # Steps of random length suit every part of a posterior whose curvature varies, and let the
        # pilot run recover from a poor guess.
        stretch = np.exp(next(self._log_stretch) * (0.6 if self.mixture else 1.3))
        normal = next(self._normals) * (stretch * self._best_scale[self.models])[:, None]
        step = np.vecdot(self.roots[self._series, self.models], normal[:, None, :])
        self.propose(judge, self.points + step, self.models, 0.0)
        if mixture := self.mixture:
            points, models = mixture.draw(self._series, next(self._uniforms), next(self._normals))
            ratio = mixture.density(self.points, self.models) / mixture.density(points, models)
            self.propose(judge, points, models, np.log(ratio))

    def propose(
        self, judge: Judge, points: Floats, models: Integers, log_ratio: Floats | float
    ) -> None:
        """Accept or reject; `log_ratio` is of the reverse proposal's density to this one's."""
        space = self.space
        log_ratio += space.log_prior(points, models) - space.log_prior(self.points, self.models)
        hurdle = next(self._log_uniforms) - log_ratio
        inside = ((points > space.lower) & (points < space.upper)).all(axis=1)
        lanes = (inside & (hurdle < np.inf)).nonzero()[0]
        if len(lanes):
            lanes = lanes[judge(points[lanes], lanes, hurdle[lanes])]
            self.points[lanes], self.models[lanes] = points[lanes], models[lanes]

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
