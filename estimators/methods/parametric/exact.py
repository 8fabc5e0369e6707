"""Exact Gaussian maximum likelihood below a bound on d."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from estimators.batch import Batch
from estimators.likelihood import search as general
from estimators.likelihood.joint import joint_estimates
from estimators.likelihood.options import ExactOptions, differences_below
from estimators.likelihood.restricted import ExactLikelihood, is_polynomial
from estimators.likelihood.tabulated import fit as tabulated
from estimators.method import Method
from estimators.methods.parametric.boundary import (
    POLYNOMIAL,
    at_either_bound,
    flag_boundary,
    rising_near_estimate,
)
from estimators.methods.parametric.intervals import with_intervals
from estimators.methods.parametric.selection import selecting
from estimators.optimize.reporting import annotate, wald_parameters
from estimators.orders import MODE_CORRECTION, mode_version
from estimators.postestimation.forecast import forecasting
from estimators.postestimation.innovations import score_covariance
from estimators.postestimation.model import FittedModel
from estimators.result import Estimates, Status, gather
from estimators.support.arrays import Flags, Floats


def estimate(batch: Batch, options: ExactOptions) -> Estimates:
    """Fit each series of a batch, with the intervals that the options ask for."""
    return with_intervals(wald_fit(batch, options), batch, options, wald_fit)


@selecting
def wald_fit(batch: Batch, options: ExactOptions) -> Estimates:
    """Fit each series with Wald intervals, whatever intervals the options ask for."""
    return batch.shared(("exact", options), lambda: _wald_fit(batch, options))


def rising(batch: Batch, options: ExactOptions) -> Flags:
    """Check whether each series' profile likelihood is rising at the bound."""
    if not tabulated.applies(batch, options):
        return _search_rising(batch, options)
    fitted = tabulated.fit_tabulated(batch, options)
    flags = fitted.rising
    if (rows := np.flatnonzero(~fitted.reliable | np.isnan(fitted.gain))).size:
        part = batch.take(rows)
        flags[rows] = part.shared(("rising", options), lambda: _search_rising(part, options))
    return flags


def _search_rising(batch: Batch, options: ExactOptions) -> Flags:
    likelihood = ExactLikelihood(batch, options)
    if not likelihood.space.d_is_free:
        raise ValueError("the constraints fix d, so there is no bound to choose; use exact")
    return general.rising(likelihood)


def _wald_fit(batch: Batch, options: ExactOptions) -> Estimates:
    differences = differences_below(options.d_max)
    if tabulated.applies(batch, options):
        fitted = tabulated.fit_tabulated(batch, options)
        covariance = _unless_at_bound(fitted.covariance, fitted.estimate, fitted.rising, options)
        estimates = _assemble(
            batch, options, fitted.names, fitted.estimate, covariance, fitted.loglik, lambda row: ()
        )
        estimates = flag_boundary(estimates, fitted.rising, options)
        if (rows := np.flatnonzero(~fitted.reliable)).size:
            everything, searched = np.arange(batch.size), _search_fit(batch.take(rows), options)
            parts = [(everything, estimates, everything), (rows, searched, np.arange(len(rows)))]
            estimates = gather(batch.size, parts)
    else:
        estimates = _search_fit(batch, options)
    return estimates.flag(is_polynomial(batch, differences), Status.FAILED, POLYNOMIAL)


def _search_fit(batch: Batch, options: ExactOptions) -> Estimates:
    likelihood = ExactLikelihood(batch, options)
    modes = general.search(likelihood)
    coordinate_covariance = modes.coordinate_covariance()
    names, values, covariance = joint_estimates(likelihood, modes.best, coordinate_covariance)
    rising, d_is_free = rising_near_estimate(modes, options), modes.space.d_is_free
    covariance = _unless_at_bound(covariance, values, rising, options, d_is_free)

    def log(row: int) -> tuple[float, ...]:
        return tuple((modes.log(row) + likelihood.offset[row]).tolist())

    loglik = modes.maxima.value[:, 0] + likelihood.offset
    estimates = _assemble(batch, options, names, values, covariance, loglik, log)
    estimates = annotate(modes, estimates, likelihood.offset, coordinate_covariance)
    estimates = flag_boundary(estimates, rising, options, d_is_free)
    if len(likelihood.design.columns):
        perfect = np.std(likelihood.least_squares_residuals(), axis=1) < 1e-12
        estimates = estimates.flag(perfect, Status.FAILED, "the regressors fit the series exactly")
    return estimates


def _unless_at_bound(
    covariance: Floats, values: Floats, rising: Flags, options: ExactOptions, d_is_free: bool = True
) -> Floats:
    """Withhold the covariance of estimates at a bound on d, so that no Wald test uses it."""
    high, low = at_either_bound(values[:, 0], rising, options, d_is_free)
    return np.where((high | low)[:, None, None], np.nan, covariance)


def _assemble(
    batch: Batch,
    options: ExactOptions,
    names: list[str],
    values: Floats,
    covariance: Floats,
    loglik: Floats,
    log: Callable[[int], tuple[float, ...]],
) -> Estimates:
    if options.criterion == "mpl":
        # The modified profile likelihood says nothing of the precision of sigma2.
        covariance[:, -1] = covariance[:, :, -1] = 0
    raw, regressors, missing = batch.raw, batch.regressors, batch.missing

    def model(row: int) -> FittedModel:
        # After reml, a coefficient that does not exist at this row's d is NaN.
        kept = np.flatnonzero(np.isfinite(values[row]))
        series = raw[row].copy()
        series[missing] = np.nan
        return FittedModel(
            params={names[i]: float(values[row, i]) for i in kept},
            _covariance=covariance[row, kept[:, None], kept],
            series=series,
            loglik=float(loglik[row]),
            log=log(row),
            _regressors=regressors,
            _options=options,
        )

    if options.covariance != "oim":
        covariance = covariance.copy()
        for row in np.flatnonzero(np.isfinite(covariance).all(axis=(1, 2))):
            alone = ExactLikelihood(replace(batch, raw=raw[row, None]), options)
            covariance[row] = score_covariance(alone, values[row], covariance[row])
    params = wald_parameters(names, values, np.diagonal(covariance, axis1=1, axis2=2), batch.level)
    params["sigma2"] = replace(params["sigma2"], lower=np.maximum(params["sigma2"].lower, 0))
    return Estimates.of(params, d_max=options.d_max, loglik=loglik, model=model)


def _shortest(options: ExactOptions) -> int:
    options = options.largest
    parameters = len(options.term_names) + options.trend
    return max(8 + parameters, options.longest_lag + 2) + differences_below(options.d_max)


def _longest(options: ExactOptions) -> int:
    """Limit the length more with ARMA terms, since residuals and forecasts then take n^2 steps."""
    return 100_000 if options.largest.longest_lag else 5_000_000


def _seconds(n: int, options: ExactOptions) -> float:
    if terms := len(options.largest.term_names):
        once = terms**2 * (1e-4 + 1.2e-6 * n)
    else:
        plain = n <= 20_000 and not options.trend and options.criterion == "ml"
        once = 4e-6 + 4e-8 * n if plain else 3e-6 * n
    extra = {"wald": 0.0, "profile": max(2 * once, 1e-6 * n), "bootstrap": options.resamples * once}
    return once + extra[options.interval]


EXACT = Method(
    name="exact",
    summary="Exact Gaussian maximum likelihood below a bound",
    source="Sowell (1992); Griffin, Samorodnitsky and Matteson (2022), section 2.1",
    options=ExactOptions,
    estimate=forecasting(estimate),
    seconds=_seconds,
    min_length=_shortest,
    version=mode_version,
    correction=MODE_CORRECTION,
    max_length=_longest,
    has_interval=lambda options: not options.smemory,
    takes_regressors=True,
    has_exact_likelihood=lambda options: True,
)
