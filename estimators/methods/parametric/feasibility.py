"""Find, without any data, the options with which every exact likelihood fit must fail."""

import math

import numpy as np

from estimators.batch import Batch
from estimators.likelihood.options import ExactOptions
from estimators.likelihood.restricted import ExactLikelihood
from estimators.likelihood.search import starts_for
from estimators.methods.parametric.adaptive import AdaptiveOptions
from estimators.optimize.coordinates import Space
from estimators.support.arrays import Floats


def check_feasible(options: ExactOptions | AdaptiveOptions) -> None:
    """Raise ValueError if no series can be fitted with these options and no regressors."""
    first = options.at(options.first_bound) if isinstance(options, AdaptiveOptions) else options
    # Setting up the likelihood and the start checks all that does not depend on the series.
    series = np.random.default_rng(0).standard_normal((1, 100 + 2 * options.longest_lag))
    likelihood = ExactLikelihood(Batch(series), first)
    space = likelihood.space
    if isinstance(options, AdaptiveOptions) and not space.d_is_free:
        raise ValueError("the constraints fix d, so there is no bound to choose; use exact")
    if space.constraint and not _may_hold(space, *space.constraint[:2]):
        raise ValueError(
            f"no stationary, invertible model with d between {space.d_min:g} and {space.d_max:g} "
            f"meets the constraints {options.constraints!r}"
        )
    if options.start:
        start = starts_for(likelihood)[0]
        ties_terms_to_d = space.constraint and space.d_is_free and space.constraint[1][1:, 0].any()
        if not ties_terms_to_d and np.isnan(space.models(space.points(start)).d).all():
            raise ValueError(
                f"start = {options.start!r}, with the constraints, is not stationary and invertible"
            )


def _may_hold(space: Space, offset: Floats, basis: Floats) -> bool:
    """Return False if it is certain that no natural vector ``offset + basis @ x`` is allowed.

    A polynomial of degree p with no root in the unit disc is positive at 1 and at -1, and its k-th
    coefficient is below binom(p, k) in size. For p up to 2 that is also enough.
    """
    from scipy.optimize import linprog

    # Each row r of `limits` asks for r @ (natural, 1) > 0.
    unit = np.eye(len(offset) + 1)
    limits = [unit[0] - (space.d_min - 1e-6) * unit[-1], (space.d_max + 1e-6) * unit[-1] - unit[0]]
    ar_end = 1 + len(space.ar_lags)
    for lags, terms in ((space.ar_lags, -unit[1:ar_end]), (space.ma_lags, unit[ar_end:-1])):
        limits += [unit[-1] + np.float64(z) ** np.array(lags) @ terms for z in (1, -1)]
        for lag, term in zip(lags, terms, strict=True):
            if (size := math.comb(max(lags), lag)) < 1e6:
                limits += [size * unit[-1] - term, size * unit[-1] + term]
    rows = np.array(limits)
    # Maximise the least of those margins, which is the last variable.
    best = linprog(
        -np.eye(basis.shape[1] + 1)[-1],
        np.column_stack([-rows[:, :-1] @ basis, np.ones(len(rows))]),
        rows @ np.append(offset, 1),
        bounds=(None, None),
    )
    if best.success and best.x[-1] < 1e-9:
        return False
    # Where a polynomial has no free coefficient, its roots decide.
    fixed = offset.copy()
    fixed[0] = space.d_min
    for part in (slice(1, ar_end), slice(ar_end, None)):
        if basis[part].any():
            fixed[part] = 0
    return bool(space.admits(fixed[None])[0])
