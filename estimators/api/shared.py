"""One d for several independent series (Griffin et al. 2022, section 4.2.2)."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from estimators.api.fit_result import Fit
from estimators.batch import Batch
from estimators.evaluation import length_problem
from estimators.likelihood import search as general
from estimators.likelihood.joint import joint_estimates
from estimators.likelihood.options import ExactOptions
from estimators.likelihood.restricted import ExactLikelihood, is_polynomial
from estimators.methods.parametric.adaptive import AdaptiveOptions, bound_choice
from estimators.methods.parametric.boundary import POLYNOMIAL, flag_boundary, rising_near_estimate
from estimators.optimize.coordinates import ModelParameters
from estimators.optimize.likelihood_ratio import RatioTest
from estimators.optimize.modes import find_modes
from estimators.optimize.profiles import is_rising
from estimators.optimize.reporting import wald_estimates, wald_parameters
from estimators.optimize.weights import rank_modes
from estimators.registry import get_method
from estimators.result import Estimates, Status
from estimators.support.arrays import Flags, Floats, Integers
from estimators.support.inputs import as_level, each_series, labelled_series


class _PooledLikelihood:
    """The sum of the series' profile log-likelihoods, as a `Criterion` for a batch of one."""

    def __init__(self, series: Mapping[str, Floats], options: ExactOptions) -> None:
        self.options = options
        self.groups = []
        alike = defaultdict(list)  # series of one length, with any missing values in one place
        for label, values in series.items():
            alike[np.isnan(values).tobytes()].append(label)
        for labels in alike.values():
            batch = Batch(np.array([series[label] for label in labels])).filled()
            likelihood = ExactLikelihood(batch, options)
            if (empty := is_polynomial(likelihood.batch, likelihood.design.differences)).any():
                raise ValueError(
                    f"Cannot fit series {labels[int(np.argmax(empty))]}: {POLYNOMIAL}."
                )
            self.groups.append((labels, likelihood))
        self.space = likelihood.space
        self.offset = np.array([sum(part.offset.sum() for _, part in self.groups)])
        longest = max((part for _, part in self.groups), key=lambda part: part.length)
        self.starts = general.starting_values(
            self, self.space, longest.least_squares_residuals()[:1], options
        )

    def __call__(self, models: ModelParameters, rows: Integers) -> Floats:
        return self._total(ExactLikelihood.__call__, models)

    def _integration_term(self, models: ModelParameters, rows: Integers) -> Floats:
        return self._total(ExactLikelihood.integration_term, models)

    def _total(self, term: Callable[..., Floats], models: ModelParameters) -> Floats:
        """Sum a method of `ExactLikelihood` over all the series, under each model."""
        count = len(models.d)
        total = np.zeros(count)
        for labels, likelihood in self.groups:
            repeated = models.take(np.repeat(np.arange(count), len(labels)))
            values = term(likelihood, repeated, np.tile(np.arange(len(labels)), count))
            total += values.reshape(count, -1).sum(axis=1)
        return total

    def rising(self) -> Flags:
        """Check whether the likelihood is still rising at the upper bound on d."""
        if not self.space.d_is_free:
            raise ValueError("The constraints fix d, so there is no bound to choose. Use exact.")
        return is_rising(self, self.space, self.starts, self.options.delta)

    def fit(self, level: float) -> Estimates:
        """Maximise the likelihood, and add each series' own mean and variance."""
        modes = find_modes(self, self.space, self.starts, self.options.max_iterations)
        modes = rank_modes(modes, self.options.mode, self._integration_term)
        covariance = modes.coordinate_covariance()
        estimates = wald_estimates(modes, level, self.options.d_max, self.offset, covariance)
        params, common = dict(estimates.params), len(self.space.names)
        for labels, likelihood in self.groups:
            points = np.repeat(modes.best, len(labels), axis=0)
            names, values, joint = joint_estimates(likelihood, points, covariance)
            for label, own, own_covariance in zip(labels, values, joint, strict=True):
                labelled = [f"{name}[{label}]" for name in names[common:]]
                variance = np.diag(own_covariance)[None, common:]
                params |= wald_parameters(labelled, own[None, common:], variance, level)
        estimates = replace(estimates, params=params)
        estimates = flag_boundary(
            estimates, rising_near_estimate(modes, self.options), self.options, self.space.d_is_free
        )
        if self.options.interval == "profile" and np.isfinite(estimates.params["d"].se[0]):
            has_mean = self.groups[0][1].has_mean
            test = RatioTest.around(self, self.space, modes.natural[:, 0], modes, level, has_mean)
            lower, upper = test.interval()
            params["d"] = replace(params["d"], lower=lower, upper=upper)
            return replace(estimates, params=params)
        return estimates


def fit_shared(series: Any, method: str = "bfr", *, level: float = 0.95, **options: Any) -> Fit:
    """Estimate one d, and one set of ARMA terms, for series with their own means and variances.

    Parameters
    ----------
    series : array_like, DataFrame, list or mapping
        One series a row, or a list or mapping of series, whose lengths may differ. A DataFrame
        that has dates or periods down its rows has one in each column.
    method : str, default "bfr"
        ``exact``, ``bnd``, ``bfr`` or ``reml``, on the exact likelihood.
    level : float, default 0.95
        The confidence level of the intervals.
    **options
        As for `fit`, but without bootstrap intervals or a choice of covariance.

    Returns
    -------
    Fit
        Each series' own parameters are named after its key or row: ``const[0]``, ``sigma2[0]``.
        ``n`` counts the values of all the series.

    References
    ----------
    Griffin, Samorodnitsky and Matteson (2022), section 4.2.2.

    Examples
    --------
    >>> import estimators, sim
    >>> series = {name: sim.simulate(n=n, d=0.2, seed=n) for name, n in [("a", 80), ("b", 120)]}
    >>> list(estimators.fit_shared(series, "exact").params)
    ['d', 'const[a]', 'sigma2[a]', 'const[b]', 'sigma2[b]']
    """
    chosen, level = get_method(method), as_level(level)
    parsed = chosen.parse(options)
    if not chosen.has_exact_likelihood(parsed):
        raise ValueError("A shared d needs the exact likelihood: use exact, bnd, bfr or reml.")
    if parsed.select:
        raise ValueError(
            "A shared d needs the same orders for every series. Give p and q, not select."
        )
    if parsed.interval == "bootstrap" or parsed.covariance != "oim":
        raise ValueError("A shared d has Wald and profile intervals only, on the oim covariance.")
    named = {
        str(label): labelled_series(values, f"series {label}", parsed.allow_missing)[0]
        for label, values in each_series(series).items()
    }
    if not named:
        raise ValueError("There are no series to fit.")
    for label, values in named.items():
        problem = length_problem(len(values), chosen, parsed, np.flatnonzero(np.isnan(values)))
        if problem or np.nanmin(values) == np.nanmax(values):
            raise ValueError(f"Cannot fit series {label}: {problem or 'it is constant'}.")
    with np.errstate(all="ignore"):
        if isinstance(parsed, AdaptiveOptions):
            estimates = _adaptive(named, parsed, level)
        else:
            estimates = _PooledLikelihood(named, parsed).fit(level)
    if estimates.status[0] == Status.FAILED:
        raise ValueError(f"Cannot fit {chosen.name}: {estimates.message[0]}.")
    return Fit.from_row(estimates, chosen.name, dict(parsed), sum(_counts(named)), level)


def _counts(series: Mapping[str, Floats]) -> list[int]:
    return [int(np.isfinite(values).sum()) for values in series.values()]


def _adaptive(series: Mapping[str, Floats], options: AdaptiveOptions, level: float) -> Estimates:
    """Choose the bound on d by the BND or BFR rule, and fit below it."""

    @cache
    def pooled(bound: float) -> _PooledLikelihood:
        return _PooledLikelihood(series, options.at(bound))

    choice = bound_choice(
        min(_counts(series)),
        options,
        lambda rows, bound: pooled(bound).rising(),
        lambda rows, bound: (pooled(bound).fit(level), rows),
    )
    return choice.estimates(1)
