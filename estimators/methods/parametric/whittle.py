"""Whittle's frequency-domain approximation to the likelihood, below a bound on d."""

from dataclasses import replace
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from estimators.batch import Batch
from estimators.likelihood.options import BoundOptions, differences_below
from estimators.likelihood.restricted import is_polynomial, scaled_differences
from estimators.likelihood.spectral import WhittleLikelihood
from estimators.likelihood.starts import arma_starts
from estimators.method import Method
from estimators.methods.parametric.boundary import POLYNOMIAL, flag_boundary, rising_near_estimate
from estimators.methods.parametric.selection import selecting
from estimators.model.spectrum import log_difference_gain
from estimators.optimize.coordinates import Space
from estimators.optimize.modes import find_modes
from estimators.optimize.profiles import is_rising
from estimators.optimize.reporting import wald_estimates
from estimators.optimize.starts import around
from estimators.optimize.weights import rank_modes
from estimators.orders import MODE_CORRECTION, mode_version
from estimators.postestimation.forecast import forecasting
from estimators.result import Estimates, Parameter, Status
from estimators.support.arrays import Flags, Floats

Scale = Literal["profiled", "standardized"]
SCALE = (
    "Profile the innovation variance out, or fix it and scale the series to variance 1 as "
    "Griffin et al. do, which biases short series upwards and gives no interval"
)


class PeriodogramOptions(BoundOptions):
    """The options of a likelihood of the periodogram."""

    differences: int | None = Field(
        None, ge=0, le=5, description="Differences to take first; by default, as d_max needs"
    )

    @property
    def difference_count(self) -> int:
        """The differences that are taken, whether given or called for by the bound."""
        return differences_below(self.d_max) if self.differences is None else self.differences

    @property
    def shortest(self) -> int:
        """The length of the shortest series that can be fitted."""
        model = self.largest
        return max(8 + 2 * len(model.term_names), model.longest_lag + 2) + self.difference_count


class WhittleOptions(PeriodogramOptions):
    scale: Scale = Field("profiled", description=SCALE)

    @model_validator(mode="after")
    def _check_scale(self) -> Self:
        if self.select and self.scale != "profiled":
            raise ValueError("select compares likelihoods, so it needs scale: profiled")
        return self


def differenced_likelihood(batch: Batch, differences: int) -> tuple[WhittleLikelihood, Floats]:
    """Return the profiled likelihood of the standardised differences, and their variances."""

    def compute() -> tuple[WhittleLikelihood, Floats]:
        series = scaled_differences(batch, differences)
        variance = (
            series.var(axis=1, ddof=1)
            if differences
            else np.full(batch.size, 1 / (1 - 1 / batch.n))
        )
        return WhittleLikelihood.of(series, differences), variance

    return batch.shared(("whittle", differences), compute)


def _problem(batch: Batch, options: WhittleOptions) -> tuple[WhittleLikelihood, Space, Floats]:
    """Return the likelihood, the models, and the variance that the periodogram is in units of."""
    likelihood, variance = differenced_likelihood(batch, options.difference_count)
    unit = batch.scale**2
    if options.scale == "standardized":
        periodograms = likelihood.periodograms / variance[:, None]
        likelihood = replace(likelihood, periodograms=periodograms, profiled=False)
        unit = unit * variance
    return likelihood, Space(options.d_min, options.d_max, options.ar_terms, options.ma_terms), unit


def _starts(likelihood: WhittleLikelihood, space: Space, options: WhittleOptions) -> Floats:
    d = likelihood.maximize_over_d(space.d_min, space.d_max)[0]
    starts = arma_starts(d, space, options.extra_starts)
    if not space.ar_lags:
        return starts
    # Unlike the exact likelihood, this one is finite at an AR unit root, and often highest there.
    unit_root = np.zeros((1, len(space.names)))
    unit_root[0, :2] = -0.5, 0.999
    return np.hstack([starts, around(d, unit_root, space)])


def rising(batch: Batch, options: WhittleOptions) -> Flags:
    """Check whether each series' profile likelihood is rising at the bound."""
    likelihood, space, _ = _problem(batch, options)
    if options.longest_lag:
        return is_rising(likelihood, space, _starts(likelihood, space, options), options.delta)
    log_gain = log_difference_gain(likelihood.frequencies)
    nearer, farther = (
        likelihood.from_sums(likelihood.periodograms @ np.exp(d * log_gain), -d * log_gain.sum())
        for d in options.d_max - options.difference_count - options.delta * np.array([1, 2])
    )
    return nearer > farther


@selecting
def estimate(batch: Batch, options: WhittleOptions) -> Estimates:
    """Fit each series of a batch."""
    likelihood, space, unit = _problem(batch, options)
    count = len(likelihood.frequencies)
    offset = -count * np.log(unit)
    if options.longest_lag:
        starts = _starts(likelihood, space, options)
        modes = rank_modes(
            find_modes(likelihood, space, starts, options.max_iterations), options.mode
        )
        estimates = wald_estimates(modes, batch.level, options.d_max, offset)
        ratio, _ = likelihood.sums(space.expand(modes.natural[:, 0]), np.arange(batch.size))
        at_bound = rising_near_estimate(modes, options)
    else:
        d, information, ratio = likelihood.maximize_over_d(options.d_min, options.d_max)
        log_shape = (options.difference_count - d) * log_difference_gain(
            likelihood.frequencies
        ).sum()
        estimates = Estimates.of(
            {"d": Parameter.wald(d, information**-0.5, batch.level)},
            d_max=options.d_max,
            loglik=likelihood.from_sums(ratio, log_shape) + offset,
        )
        at_bound = d > options.d_max - 2 * options.delta
        if (near := np.flatnonzero(at_bound & (d < options.d_max - options.delta))).size:
            at_bound[near] = rising(batch.take(near), options)
    if likelihood.profiled:
        params = {**estimates.params, "sigma2": Parameter.point(2 * np.pi * ratio / count * unit)}
    else:
        params = {
            name: Parameter.point(values.estimate) for name, values in estimates.params.items()
        }
    estimates = flag_boundary(replace(estimates, params=params), at_bound, options)
    return flag_empty_spectrum(estimates, batch, options.difference_count)


def flag_empty_spectrum(estimates: Estimates, batch: Batch, differences: int) -> Estimates:
    """Fail the series whose periodogram, which ignores the mean, is nothing but rounding."""
    likelihood, variance = differenced_likelihood(batch, differences)
    empty = likelihood.periodograms.sum(axis=1) <= 1e-24 * batch.n * variance
    return estimates.flag(is_polynomial(batch, differences + 1), Status.FAILED, POLYNOMIAL).flag(
        empty, Status.FAILED, "the periodogram is zero at every frequency that is used"
    )


def seconds(n: int, options: BoundOptions) -> float:
    terms = len(options.largest.term_names)
    return 3e-8 * n + terms**2 * (3e-4 + 1e-6 * n)


WHITTLE = Method(
    name="whittle",
    summary="Whittle likelihood below a bound",
    source="Whittle (1953); Reisen, Abraham and Lopes (2001), eq. 2.4",
    options=WhittleOptions,
    estimate=forecasting(estimate),
    also_forecasts=True,
    seconds=seconds,
    min_length=lambda options: options.shortest,
    version=mode_version,
    correction=MODE_CORRECTION,
    has_interval=lambda options: options.scale == "profiled",
)
