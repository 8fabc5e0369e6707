"""The Whittle likelihood of a periodogram."""

import math
from dataclasses import dataclass

import numpy as np

from estimators.model.spectrum import (
    fourier_frequencies,
    log_difference_gain,
    periodogram,
    polynomial_gain,
)
from estimators.optimize.coordinates import ModelParameters
from estimators.support.arrays import Floats, Integers

# Spectral values worked on at once, few enough to stay in cache.
_CHUNK_VALUES, _BAND_VALUES = 16_000, 64_000
# This many terms give exp(x) to rounding for |x| up to the reach.
_TERMS, _REACH = 30, 3.0


@dataclass(frozen=True, eq=False)
class WhittleLikelihood:
    """A `Criterion` for series that were each differenced a given number of times.

    With g the spectral shape and I the periodogram at M Fourier frequencies, it is
    ``-sum(log(2 pi s g) + 2 pi I / (s g))``. The innovation variance s is profiled out, or else
    fixed at ``2 pi``.
    """

    frequencies: Floats
    periodograms: Floats
    differences: Integers
    profiled: bool = True

    @classmethod
    def of(cls, series: Floats, differences: Integers | int) -> "WhittleLikelihood":
        """Build the likelihood of series that have already had these differences taken."""
        frequencies = fourier_frequencies(series.shape[1])
        return cls(frequencies, periodogram(series), np.zeros(len(series), np.intp) + differences)

    def __call__(self, models: ModelParameters, rows: Integers) -> Floats:
        return self.from_sums(*self.sums(models, rows))

    def from_sums(self, ratio: Floats, log_shape: Floats) -> Floats:
        """Compute the criterion from the sums of ``I / g`` and ``log g``."""
        count = len(self.frequencies)
        fit = count * (1 + np.log(ratio / count)) if self.profiled else ratio
        return -(fit + log_shape + 2 * count * math.log(2 * math.pi))

    def sums(self, models: ModelParameters, rows: Integers) -> tuple[Floats, Floats]:
        """Return the sums of ``I / g`` and of ``log g``."""
        d = models.d - self.differences[rows]
        ratio, log_shape = np.zeros(len(rows)), np.zeros(len(rows))
        step = max(1, _CHUNK_VALUES // len(self.frequencies))
        for band in self._bands():
            frequencies = self.frequencies[band]
            log_gain = log_difference_gain(frequencies)
            log_shape -= d * log_gain.sum()
            for start in range(0, len(rows), step):
                chunk = slice(start, start + step)
                inverse = np.exp(d[chunk, None] * log_gain)
                if models.ar.size or models.ma.size:
                    short_run = polynomial_gain(-models.ar[chunk], frequencies)
                    short_run /= polynomial_gain(models.ma[chunk], frequencies)
                    inverse *= short_run
                    log_shape[chunk] -= np.log(short_run).sum(axis=1)
                ratio[chunk] += np.vecdot(inverse, self.periodograms[rows[chunk], band])
        return ratio, log_shape

    def _bands(self) -> list[slice]:
        """Cut the frequencies into stretches, so that a long series needs little more memory."""
        starts = range(0, len(self.frequencies), _BAND_VALUES)
        return [slice(start, start + _BAND_VALUES) for start in starts]

    def maximize_over_d(self, d_min: float, d_max: float) -> tuple[Floats, Floats, Floats]:
        """Fit fractional noise, and return d, its information and the sum of ``I / g`` there.

        That sum is a power series in d, whose coefficients are one matrix product. The criterion
        is concave, so a search that reaches the limit of the series expands again from there.
        """
        from estimators.likelihood.spectral_kernel import minimize_series

        log_gain = log_difference_gain(self.frequencies)
        middle, radius = (log_gain[0] + log_gain[-1]) / 2, 2 * _REACH / np.ptp(log_gain)
        d = self.differences.clip(d_min, d_max).astype(float)
        information, ratio = np.empty((2, len(d)))
        rows, terms = np.arange(len(d)), self.periodograms
        for _ in range(math.ceil((d_max - d_min) / radius) + 1):
            if (shift := d[rows] - self.differences[rows]).any() or len(rows) < len(d):
                terms = np.exp(np.outer(shift, log_gain)) * self.periodograms[rows]
            limits = np.maximum(d_min - d[rows], -radius), np.minimum(d_max - d[rows], radius)
            coefficients = np.zeros((len(rows), _TERMS))
            for band in self._bands():
                coefficients += terms[:, band] @ _exponential_terms(log_gain[band] - middle).T
            step, information[rows], ratio[rows] = minimize_series(
                coefficients, middle, len(log_gain), self.profiled, log_gain.sum(), *limits
            )
            at_bound = [step == d_min - d[rows], step == d_max - d[rows]]
            d[rows] = np.select(at_bound, [d_min, d_max], d[rows] + step)
            if not (rows := rows[abs(step) == radius]).size:
                break
        return d, information, ratio


def _exponential_terms(x: Floats) -> Floats:
    """Return ``x^k / k!``, with a row for each k."""
    terms = np.outer(1 / np.arange(_TERMS).clip(min=1), x)
    terms[0] = 1
    # NumPy's cumulative product is several times slower along this axis.
    for k in range(1, _TERMS):
        terms[k] *= terms[k - 1]
    return terms
