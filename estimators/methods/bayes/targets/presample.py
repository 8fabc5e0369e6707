"""The optional update of the n values before the series (Graves et al., section 3).

The paper gives them a flat prior. That posterior is improper: at d = 0 the likelihood does not
depend on them at all. Here they follow the model, as the first half of a series of length 2n.
"""

from itertools import cycle

import numpy as np

from estimators.methods.bayes.targets.approximate import TruncatedFilter
from estimators.methods.bayes.targets.families import Family
from estimators.methods.bayes.variates import Variates
from estimators.model.filters import causal_convolution
from estimators.support.arrays import Floats


class Presample:
    """An independence sampler for the first half of the filter's series.

    It takes turns to project the observed series backwards, as the paper does, and to run the
    model forwards from its start. Backward projection alone can stall for good near a unit root,
    or with heavy tails, since the process then looks different in reverse.
    """

    def __init__(self, ar_filter: TruncatedFilter, family: Family, variates: Variates) -> None:
        self._filter, self._family, self._variates = ar_filter, family, variates
        self._log_uniforms = variates.log_uniforms()
        self._directions = cycle((1, -1))

    def move(self, points: Floats, mean: Floats, sigma: Floats, shape: Floats) -> None:
        n, family, variates = self._filter.lags, self._family, self._variates
        weights = self._filter.weights(points)
        intercept, sigma = (weights.sum(axis=1) * mean)[:, None], sigma[:, None]

        def log_density(earlier: Floats, later: Floats, start: int) -> Floats:
            filtered = causal_convolution(weights, np.hstack([earlier, later]))[:, start:]
            return family.log_density((filtered - intercept) / sigma, shape)

        present, observed = np.hsplit(self._filter.series, 2)
        direction = next(self._directions)
        history = observed[:, ::-1] if direction < 0 else np.zeros_like(observed)
        shocks = np.array(
            [
                family.draw(value, variates.generators[chain // variates.per_series], n)
                for chain, value in enumerate(shape)
            ]
        )
        carried = causal_convolution(weights, np.hstack([history, 0 * history]))[:, n:]
        inverse = self._filter.weights(points, inverse=True)
        proposed = causal_convolution(inverse, sigma * shocks + intercept - carried)[:, ::direction]
        log_ratio = (
            log_density(proposed, observed, 0)
            - log_density(present, observed, 0)
            + log_density(history, present[:, ::direction], n)
            - family.log_density(shocks, shape)
        )
        accepted = log_ratio > next(self._log_uniforms)
        self._filter.replace(np.hstack([np.where(accepted[:, None], proposed, present), observed]))
