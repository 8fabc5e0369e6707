"""What follows from the likelihood of a fit: information criteria and the profile of d."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from estimators.batch import Batch
from estimators.likelihood import search as general
from estimators.likelihood.options import ExactOptions, differences_below
from estimators.likelihood.restricted import ExactLikelihood
from estimators.optimize.criterion import for_rows
from estimators.optimize.profiles import profile
from estimators.postestimation.parameters import EstimatedParameters
from estimators.support.arrays import Floats
from estimators.support.inputs import as_level


@dataclass(frozen=True, eq=False)
class FittedLikelihood(EstimatedParameters):
    """The part of `FittedModel` that evaluates the likelihood which was maximised."""

    series: Floats = field(repr=False)
    loglik: float
    log: tuple[float, ...] = field(repr=False)
    _regressors: Mapping[str, Floats] = field(repr=False)
    _options: ExactOptions = field(repr=False)

    @cached_property
    def _batch(self) -> Batch:
        return Batch(self.series[None], regressors=self._regressors).filled()

    @cached_property
    def _likelihood(self) -> ExactLikelihood:
        return ExactLikelihood(self._batch, self._options)

    @property
    def n_obs(self) -> int:
        """The number of values in the likelihood: those observed, less one for each difference."""
        return int(np.isfinite(self.series).sum()) - differences_below(self._options.d_max)

    @property
    def parameter_count(self) -> int:
        """The number of parameters that were free in the likelihood, sigma2 among them."""
        likelihood = self._likelihood
        free = len(likelihood.space.free) + likelihood.coefficient_count
        return free + (likelihood.fixed_variance is None)

    @property
    def aic(self) -> float:
        """Akaike's information criterion."""
        return 2 * (self.parameter_count - self.loglik)

    @property
    def bic(self) -> float:
        """Schwarz's Bayesian information criterion."""
        return self.parameter_count * math.log(self.n_obs) - 2 * self.loglik

    def profile(self, d: ArrayLike) -> Floats:
        """Compute the log-likelihood at each d, maximised over the other parameters.

        Parameters
        ----------
        d : array_like
            Values of the memory parameter.

        Returns
        -------
        ndarray
            A value for each, with NaN outside the range of d.

        Examples
        --------
        >>> import estimators, sim
        >>> y = sim.simulate(n=300, d=0.3, seed=1)
        >>> model = estimators.fit(y).model
        >>> np.allclose(model.profile(model.d), model.loglik)
        True
        """
        options = self._options
        likelihood = self._likelihood
        if not likelihood.space.d_is_free:
            freed = options.model_copy(update={"smemory": False})
            likelihood = ExactLikelihood(likelihood.batch, freed)
        grid = np.atleast_1d(np.asarray(d, float))
        values = np.full(len(grid), np.nan)
        inside = (
            (grid >= options.d_min)
            & (grid <= options.d_max)
            & (grid < likelihood.design.differences + 0.5)
        )
        if not inside.any():
            return values
        with np.errstate(all="ignore"):
            starts = np.array([[[self.params[name] for name in likelihood.space.names]]])
            if options.longest_lag:
                starts = np.hstack([starts, general.starts_for(likelihood)])
            rows = np.zeros(inside.sum(), np.intp)
            modes = profile(
                for_rows(likelihood, rows), likelihood.space, grid[inside], starts[rows]
            )
        values[inside] = modes.maxima.value[:, 0] + likelihood.offset[0]
        return values

    def likelihood_ratio_set(self, level: float = 0.95) -> list[tuple[float, float]]:
        """Find the values of d that a likelihood-ratio test accepts.

        Parameters
        ----------
        level : float, default 0.95
            The confidence level.

        Returns
        -------
        list of (float, float)
            The ends of each separate piece of the set, lowest first, within the range of d. With
            ARMA terms there can be a piece around each mode. The list is empty if d was fixed.

        Examples
        --------
        >>> import estimators, sim
        >>> y = sim.simulate(n=200, d=0.3, seed=1)
        >>> ((lower, upper),) = estimators.fit(y, "reml").model.likelihood_ratio_set()
        >>> lower < 0.3 < upper
        True
        """
        likelihood = self._likelihood
        if not likelihood.space.d_is_free:
            return []
        estimate = np.array([[self.params[name] for name in likelihood.space.names]])
        with np.errstate(all="ignore"):
            return general.ratio_test(likelihood, estimate, as_level(level)).pieces()
