"""The exact fit of any model, by searching the likelihood directly."""

from dataclasses import replace

import numpy as np

from estimators.likelihood import cosine
from estimators.likelihood.constraints import parse_values
from estimators.likelihood.options import ExactOptions
from estimators.likelihood.restricted import ExactLikelihood
from estimators.likelihood.starts import arma_starts, pilot
from estimators.optimize.coordinates import Space
from estimators.optimize.criterion import Criterion
from estimators.optimize.likelihood_ratio import RatioTest
from estimators.optimize.modes import Modes, find_modes
from estimators.optimize.profiles import is_rising
from estimators.optimize.starts import grid_starts
from estimators.optimize.weights import rank_modes
from estimators.result import critical_value
from estimators.support.arrays import Flags, Floats

# A mode of the cosine likelihood is followed up if its log weight or height is this near the top.
_WEIGHT_MARGIN, _HEIGHT_MARGIN = 3.0, 1.0
_SHORTEST_FOR_COSINE = 100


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
    space, options = likelihood.space, likelihood.options
    if likelihood.batch.missing.size and not (options.longest_lag or options.start):
        # Below -1 the likelihood with missing values is slow, and a search can still go there.
        upper = replace(space, d_min=max(space.d_min, min(-1.0, space.d_max - 0.5)))
        return grid_starts(likelihood, upper, likelihood.batch.size, 0.25)
    return starting_values(likelihood, space, likelihood.least_squares_residuals(), options)


def search(likelihood: ExactLikelihood) -> Modes:
    """Find each series' modes, with the one that the options choose first."""
    return rank_modes(_climb(likelihood), likelihood.options.mode, likelihood.integration_term)


def _climb(likelihood: ExactLikelihood, depth: float = _HEIGHT_MARGIN) -> Modes:
    """With ARMA terms, locate the modes on a rough likelihood and finish on the accurate one.

    Modes that cannot be chosen, and lie more than `depth` below the highest, may be left out.
    """
    options, space = likelihood.options, likelihood.space
    if not options.longest_lag or options.start:
        return find_modes(likelihood, space, starts_for(likelihood), options.max_iterations)
    starts = _arma_starts(likelihood, depth)
    located = find_modes(likelihood.rough, space, starts, options.max_iterations, 1e-3)
    if options.mode == "highest":
        # The plain search gives the same numbers as it did before modes had weights.
        found = find_modes(likelihood, space, located.natural, options.max_iterations)
        return replace(found, earlier=located)
    return located.finished(likelihood, options.max_iterations)


def _arma_starts(likelihood: ExactLikelihood, depth: float, d: float | None = None) -> Floats:
    """Start at the modes of the cosine likelihood that matter, the usual starts, or both.

    With a `d`, the starts are for the profile likelihood there.
    """
    if not _uses_cosine(likelihood):
        return starts_for(likelihood)
    found = cosine.candidates(likelihood, d)
    kept = _within(found.heights, depth, likelihood)
    if d is None:
        kept |= _within(found.log_weights, _WEIGHT_MARGIN, likelihood)
    order = np.argsort(~kept, axis=1, kind="stable")[:, : max(1, kept.sum(axis=1).max()), None]
    starts = np.take_along_axis(np.where(kept[..., None], found.natural, np.nan), order, axis=1)
    return starts if _cosine_suffices(likelihood) else np.hstack([starts, starts_for(likelihood)])


def _uses_cosine(likelihood: ExactLikelihood) -> bool:
    """Check whether the cosine likelihood applies. ``mode: highest`` keeps to the usual starts."""
    options = likelihood.options
    wanted = options.mode == "probable" and not options.start
    return wanted and cosine.applies(likelihood.space)


def _cosine_suffices(likelihood: ExactLikelihood) -> bool:
    """Check whether the cosine likelihood is close enough to be the only source of starts."""
    batch, options = likelihood.batch, likelihood.options
    plain_mean = options.constant and not (batch.regressors or options.constraints)
    complete = not batch.missing.size and batch.n >= _SHORTEST_FOR_COSINE
    return plain_mean and complete and not options.extra_starts


def _within(scores: Floats, margin: float, likelihood: ExactLikelihood) -> Flags:
    """Find the scores near each series' best. The error of summing over bands grows with n."""
    return scores > scores.max(axis=1, keepdims=True) - margin - likelihood.length / 10_000


def possible_estimates(likelihood: ExactLikelihood) -> tuple[Floats, Floats] | None:
    """Return, cheaply, the d and standard error of every mode that the search might choose.

    They are approximate, are indexed by (series, mode) and have NaN for padding. The result is None
    if there is no cheap way to tell.
    """
    if not (_uses_cosine(likelihood) and _cosine_suffices(likelihood)):
        return None
    found = cosine.candidates(likelihood)
    kept = _within(found.log_weights, _WEIGHT_MARGIN / 2, likelihood)
    return np.where(kept, found.natural[..., 0], np.nan), np.where(kept, found.se, np.nan)


def rising(likelihood: ExactLikelihood) -> Flags:
    """Check whether each series' profile likelihood is rising at the bound."""
    options, space = likelihood.options, likelihood.space
    if not options.longest_lag:
        return is_rising(likelihood, space, np.zeros((likelihood.batch.size, 1, 1)), options.delta)
    starts = _arma_starts(likelihood, _HEIGHT_MARGIN, space.d_max - 2 * options.delta)
    rough = likelihood.rough if options.mode == "probable" else None
    return is_rising(likelihood, space, starts, options.delta, rough)


def ratio_test(likelihood: ExactLikelihood, estimate: Floats, level: float) -> RatioTest:
    """Set up the likelihood-ratio test of d, given each series' estimate as a natural vector."""
    space, has_mean = likelihood.space, likelihood.has_mean
    if not likelihood.options.longest_lag:
        return RatioTest.around(likelihood, space, estimate, None, level, has_mean)
    modes = _climb(likelihood, critical_value(level) ** 2 / 2 + _WEIGHT_MARGIN)
    return RatioTest.around(likelihood, space, estimate, modes, level, has_mean, likelihood.rough)
