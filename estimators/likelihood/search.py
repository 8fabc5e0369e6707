"""The exact fit of any model, by searching the likelihood directly."""

import numpy as np

from estimators.likelihood.constraints import parse_values
from estimators.likelihood.options import ExactOptions
from estimators.likelihood.restricted import ExactLikelihood
from estimators.likelihood.starts import arma_starts, pilot
from estimators.model.exponentials import ROUGH
from estimators.optimize.coordinates import Space
from estimators.optimize.criterion import Criterion
from estimators.optimize.likelihood_ratio import RatioTest
from estimators.optimize.modes import Modes, find_modes
from estimators.optimize.starts import grid_starts
from estimators.optimize.weights import rank_modes
from estimators.support.arrays import Floats


def starting_values(
    criterion: Criterion, space: Space, series: Floats, options: ExactOptions
) -> Floats:
    """Choose starts for each series, which should have had its regressors taken out."""
    size, n = series.shape
    if given := parse_values(options.start):
        start = np.array([[given.get(name, 0.0) for name in space.names]])
        if not space.admits(start)[0] and not space.constraint:
            raise ValueError(
                f"start = {options.start!r} must have a stationary AR part, an invertible MA part "
                f"and d between {space.d_min:g} and {space.d_max:g}"
            )
        starts = np.tile(start, (size, 1, 1))
        if "d" not in given:
            starts[:, 0, 0] = arma_starts(pilot(series), space, 0)[:, 0, 0]
        return starts
    if not options.longest_lag:
        return grid_starts(criterion, space, size, 0.125 if n < 2000 else 0.5)
    return arma_starts(pilot(series), space, options.extra_starts)


def starts_for(likelihood: ExactLikelihood) -> Floats:
    """Choose starts for each series of a likelihood's batch."""
    return starting_values(
        likelihood, likelihood.space, likelihood.least_squares_residuals(), likelihood.options
    )


def search(likelihood: ExactLikelihood) -> Modes:
    """Find each series' modes, with the one that the options choose first."""
    return rank_modes(_climb(likelihood), likelihood.options.mode, likelihood.integration_term)


def _climb(likelihood: ExactLikelihood) -> Modes:
    """With ARMA terms, locate the modes on a rough likelihood and finish on the accurate one."""
    options, space, starts = likelihood.options, likelihood.space, starts_for(likelihood)
    if not options.longest_lag or options.start:
        return find_modes(likelihood, space, starts, options.max_iterations)
    rough = ExactLikelihood(likelihood.batch, options, ROUGH)
    located = find_modes(rough, space, starts, options.max_iterations, tolerance=1e-3)
    return find_modes(likelihood, space, located.natural, options.max_iterations).after(located)


def ratio_test(likelihood: ExactLikelihood, estimate: Floats, level: float) -> RatioTest:
    """Set up the likelihood-ratio test of d, given each series' estimate as a natural vector."""
    options, space = likelihood.options, likelihood.space
    if not options.longest_lag:
        return RatioTest.around(likelihood, space, estimate, None, level, likelihood.has_mean)
    rough = ExactLikelihood(likelihood.batch, options, ROUGH)
    modes = _climb(likelihood)
    return RatioTest.around(likelihood, space, estimate, modes, level, likelihood.has_mean, rough)
