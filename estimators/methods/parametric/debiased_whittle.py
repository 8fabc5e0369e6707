"""The Whittle likelihood with the expected periodogram in place of the spectral density."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from pydantic import model_validator
from scipy import fft

from estimators.batch import Batch
from estimators.likelihood.options import differences_below
from estimators.likelihood.spectral import WhittleLikelihood
from estimators.likelihood.starts import arma_starts, pilot
from estimators.method import Method
from estimators.methods.parametric.boundary import flag_boundary, rising_near_estimate
from estimators.methods.parametric.selection import selecting
from estimators.methods.parametric.whittle import (
    PeriodogramOptions,
    differenced_likelihood,
    flag_empty_spectrum,
)
from estimators.model.autocovariance import autocovariances
from estimators.optimize.coordinates import ModelParameters, Space
from estimators.optimize.modes import Modes, find_modes
from estimators.optimize.newton import jacobian
from estimators.optimize.profiles import is_rising
from estimators.optimize.reporting import wald_estimates
from estimators.optimize.starts import grid_starts
from estimators.optimize.weights import rank_modes
from estimators.orders import MODE_CORRECTION, mode_version
from estimators.postestimation.forecast import forecasting
from estimators.result import Estimates, Parameter
from estimators.support.arrays import Flags, Floats, Integers

# The variance is infinite at a half-integer bound, so the search stops this far short of it.
_CLEARANCE = 1e-3
_CHUNK_VALUES = 30_000


class DebiasedOptions(PeriodogramOptions):
    @model_validator(mode="after")
    def _check_differences(self) -> Self:
        if self.difference_count < (needed := differences_below(self.d_max)):
            raise ValueError(f"d_max = {self.d_max:g} needs differences of at least {needed}")
        if self.delta <= _CLEARANCE:
            raise ValueError(f"delta must be above {_CLEARANCE:g}")
        return self


@dataclass(frozen=True, eq=False)
class DebiasedLikelihood:
    """A `Criterion` for the periodograms of `whittle`, which come from series of a given length."""

    whittle: WhittleLikelihood
    length: int

    def __call__(self, models: ModelParameters, rows: Integers) -> Floats:
        values = np.empty(len(rows))
        step = max(1, _CHUNK_VALUES // self.length)
        for start in range(0, len(rows), step):
            chunk = slice(start, start + step)
            shape = self.shape(models.take(chunk))
            ratio = (self.whittle.periodograms[rows[chunk]] / shape).sum(axis=1)
            values[chunk] = self.whittle.from_sums(ratio, np.log(shape).sum(axis=1))
        return values

    def covariances(self, models: ModelParameters) -> Floats:
        """Return the autocovariances of the differenced series under each model."""
        d = models.d - self.whittle.differences[0]
        return autocovariances(self.length, d, models.ar, models.ma)

    def shape(self, models: ModelParameters) -> Floats:
        """Return ``2 pi`` times the expected periodogram at unit innovation variance."""
        covariances = self.covariances(models)
        transform = fft.rfft(covariances * (1 - np.arange(self.length) / self.length))
        return 2 * transform[:, 1 : (self.length + 1) // 2].real - covariances[:, :1]


def sandwich(likelihood: DebiasedLikelihood, modes: Modes) -> Floats:
    """Estimate the coordinates' covariance, allowing for correlated periodogram ordinates.

    With ``s_j = sum_h gamma(h) sin(h w_j)``, the covariance of the Fourier transform at two
    Fourier frequencies has the modulus ``|s_j - s_k| / (N |sin((w_j - w_k) / 2)|)``, so the double
    sum in the variance of the score is a circular convolution.
    """
    space, n = modes.space, likelihood.length
    rows, count = np.arange(len(modes.best)), (n - 1) // 2
    models = space.expand(space.natural(modes.best))

    def log_shape(points: Floats, _: Integers) -> Floats:
        return np.log(likelihood.shape(space.expand(space.natural(points))))

    slopes = jacobian(log_shape, modes.best, rows).swapaxes(1, 2)
    slopes -= slopes.mean(axis=2, keepdims=True)
    held = space.at_limit(modes.best)
    slopes[held] = 0
    information = slopes @ slopes.swapaxes(1, 2)
    weights = np.zeros((*slopes.shape[:2], n))
    weights[..., 1 : count + 1] = slopes / likelihood.shape(models)[:, None]
    weights[..., n - count :] = weights[..., count:0:-1]
    sines = fft.fft(likelihood.covariances(models)).imag[:, None]
    kernel = fft.rfft(np.r_[0, (n * np.sin(np.pi * np.arange(1, n) / n)) ** -2.0]).real

    def pair(first: Floats, second: Floats) -> Floats:
        return first @ fft.irfft(kernel * fft.rfft(second), n).swapaxes(1, 2)

    outer = pair(weights * sines**2, weights)
    score = (
        information + (outer + outer.swapaxes(1, 2)) / 2 - pair(weights * sines, weights * sines)
    )
    inverse = np.linalg.pinv(np.nan_to_num(information), 1e-12, hermitian=True)
    return inverse @ score @ inverse


def _problem(batch: Batch, options: DebiasedOptions) -> tuple[DebiasedLikelihood, Space, Floats]:
    whittle, _ = differenced_likelihood(batch, options.difference_count)
    likelihood = DebiasedLikelihood(whittle, batch.n - options.difference_count)
    highest = min(options.d_max, options.difference_count + 0.5 - _CLEARANCE)
    space = Space(options.d_min, highest, options.ar_terms, options.ma_terms)
    if options.longest_lag:
        return likelihood, space, arma_starts(pilot(batch.series), space, options.extra_starts)
    return likelihood, space, grid_starts(likelihood, space, batch.size, 0.25)


def rising(batch: Batch, options: DebiasedOptions) -> Flags:
    """Check whether each series' profile likelihood is rising at the bound."""
    likelihood, space, starts = _problem(batch, options)
    return is_rising(likelihood, replace(space, d_max=options.d_max), starts, options.delta)


@selecting
def estimate(batch: Batch, options: DebiasedOptions) -> Estimates:
    """Fit each series of a batch."""
    likelihood, space, starts = _problem(batch, options)
    modes = rank_modes(find_modes(likelihood, space, starts, options.max_iterations), options.mode)
    offset = -2 * len(likelihood.whittle.frequencies) * np.log(batch.scale)
    estimates = wald_estimates(
        modes, batch.level, options.d_max, offset, sandwich(likelihood, modes)
    )
    shape = likelihood.shape(space.expand(np.nan_to_num(modes.natural[:, 0])))
    variance = 2 * np.pi * (likelihood.whittle.periodograms / shape).mean(axis=1) * batch.scale**2
    estimates = replace(estimates, params={**estimates.params, "sigma2": Parameter.point(variance)})
    estimates = flag_boundary(estimates, rising_near_estimate(modes, options), options)
    return flag_empty_spectrum(estimates, batch, options.difference_count)


def seconds(n: int, options: PeriodogramOptions) -> float:
    return 4e-7 * n + len(options.largest.term_names) ** 2 * (3e-4 + 6e-6 * n)


DEBIASED_WHITTLE = Method(
    name="debiased_whittle",
    summary="Whittle likelihood of the expected periodogram, below a bound",
    source="Sykulski, Olhede, Guillaumin, Lilly and Early (2019)",
    options=DebiasedOptions,
    estimate=forecasting(estimate),
    also_forecasts=True,
    seconds=seconds,
    min_length=lambda options: options.shortest,
    version=mode_version,
    correction=MODE_CORRECTION,
    max_length=lambda options: 1_000_000,
)
