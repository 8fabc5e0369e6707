"""The regression of an estimated log spectrum on ``log |1 - exp(i w)|^2``, whose slope is -d."""

import math
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from estimators.bandwidth import whole_power
from estimators.batch import Batch
from estimators.result import Estimates, Parameter, Status
from estimators.support.arrays import Floats, Integers

Beta = Annotated[float, Field(ge=0.3, le=1, description="The Parzen window ends at lag n^beta.")]
Polynomial = Annotated[
    int,
    Field(
        ge=0,
        le=3,
        description="Reduce the bias from short memory by also regressing on this many even powers "
        "of the frequency (Andrews and Guggenberger).",
    ),
]
Variance = Annotated[
    Literal["asymptotic", "correlated"],
    Field(
        description="The standard error: Reisen's, as in R's fdSperio, which is too small; or one "
        "that allows for the correlation of neighbouring smoothed ordinates."
    ),
]

UNDEFINED = "the periodogram is zero at a frequency in the regression: is the series periodic?"
# Ordinates of a series of variance 1 that are below this are rounding error.
_SMALLEST_ORDINATE = 1e-27
# The integral of the squared Parzen window, 151/280, as Reisen (1994) rounds it.
_PARZEN_ENERGY = 0.539285


@dataclass(frozen=True)
class SpectralSlope:
    """The slope of the log spectrum over the Fourier frequencies `first` to `last`.

    `last` has an entry for each series. With `beta`, the periodogram is first smoothed by a Parzen
    window that ends at lag ``n^beta``. With `polynomial`, the regressors are ``2 log w`` and that
    many of w^2, w^4, ..., as in Andrews and Guggenberger (2003).
    """

    first: int
    last: Integers
    beta: float | None = None
    variance: str = "asymptotic"
    polynomial: int = 0

    def estimate(self, series: Floats) -> Floats:
        """Estimate d for rows of mean 0 and variance near 1, with NaN where it is undefined."""
        n = series.shape[1]
        ordinates = self._spectrum(series)[:, self.first - 1 : self.last.max()]
        logs = np.log(np.where(ordinates > _SMALLEST_ORDINATE, ordinates, np.nan))
        d = np.empty(len(series))
        for last in np.unique(self.last):
            rows = self.last == last
            weights = self._weights(n, last)
            d[rows] = np.vecdot(logs[rows, : len(weights)], weights)
        return d

    def standard_error(self, n: int) -> Floats:
        lasts, position = np.unique(self.last, return_inverse=True)
        return np.sqrt([self._variance(n, last) for last in lasts])[position]

    def fit(self, batch: Batch) -> Estimates:
        d = self.estimate(batch.series)
        return Estimates.of(
            {"d": Parameter.wald(d, self.standard_error(batch.n), batch.level)},
            diagnostics={"bandwidth": self.last.astype(float)},
        ).flag(np.isnan(d), Status.FAILED, UNDEFINED)

    def _spectrum(self, series: Floats) -> Floats:
        from scipy import fft

        from estimators.model.spectrum import periodogram

        if self.beta is None:
            return periodogram(series)
        n = series.shape[1]
        window = parzen_window(int(whole_power(n, self.beta)))
        size = fft.next_fast_len(n + len(window), real=True)
        transform = fft.rfft(series, size)
        transform *= transform.conj()
        products = fft.irfft(transform, size, overwrite_x=True)[:, : len(window)]
        window[0] /= 2
        return fft.rfft(products * (window / (math.pi * n)), n)[:, 1:].real

    def _weights(self, n: int, last: int) -> Floats:
        """Return the weights that turn the log ordinates into the estimate of d."""
        j = np.arange(self.first, last + 1)
        if self.polynomial:
            regressor = 2 * np.log(j)
            others = np.linalg.qr(np.vander((j / last) ** 2, self.polynomial + 1)).Q
            regressor -= others @ (regressor @ others)
        else:
            regressor = 2 * np.log(2 * np.sin(np.pi * j / n))
            regressor -= regressor.mean()
        return -regressor / (regressor @ regressor)

    def _variance(self, n: int, last: int) -> float:
        weights = self._weights(n, last)
        if self.beta is None:
            return math.pi**2 / 6 * float(weights @ weights)
        lags = int(whole_power(n, self.beta))
        if self.variance == "asymptotic":
            return _PARZEN_ENERGY * lags / n * float(weights @ weights)
        # To first order, d is a weighted sum of white noise's sample autocorrelations, which are
        # uncorrelated with variance (n - k) / n^2 at lag k.
        cosines = np.fft.fft(np.r_[np.zeros(self.first), weights], n).real[:lags]
        return 4 * float((parzen_window(lags) * cosines) ** 2 @ (n - np.arange(lags))) / n**2


def parzen_window(lags: int) -> Floats:
    """Return the Parzen window's weights at lags 0 to ``lags - 1``."""
    u = np.arange(lags) / lags
    return np.where(u <= 0.5, 1 - 6 * u**2 * (1 - u), 2 * (1 - u) ** 3)
