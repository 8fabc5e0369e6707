"""Weighted regression of log wavelet variances on the octave (the Abry-Veitch estimator)."""

import math

import numpy as np
from pydantic import Field, model_validator

from estimators.batch import Batch
from estimators.method import Method
from estimators.options import Options
from estimators.result import Estimates, Parameter, Status
from estimators.support.arrays import Floats

_FEWEST_COEFFICIENTS = 2


class WaveletOptions(Options):
    moments: int = Field(
        2,
        ge=1,
        le=10,
        description="Vanishing moments of the Daubechies wavelet; it needs d < moments + 0.5.",
    )
    min_octave: int = Field(2, ge=1, le=20, description="The finest octave used; 1 is the finest.")
    max_octave: int | None = Field(
        None, le=22, description="The coarsest octave; by default the last with two coefficients."
    )

    @model_validator(mode="after")
    def _check_octaves(self) -> "WaveletOptions":
        if self.max_octave is not None and self.max_octave <= self.min_octave:
            raise ValueError(
                f"max_octave = {self.max_octave} must be above min_octave = {self.min_octave}."
            )
        return self


def details(series: Floats, moments: int) -> list[Floats]:
    """Each octave's wavelet coefficients, without those that reach past an end of the series."""
    import pywt

    octaves = []
    while series.shape[1] // 2 - moments + 1 >= _FEWEST_COEFFICIENTS:
        inside = slice(moments - 1, series.shape[1] // 2)
        smooth, detail = pywt.dwt(series, f"db{moments}", mode="zero", axis=1)
        series = smooth[:, inside]
        octaves.append(detail[:, inside])
    return octaves


def _estimate(batch: Batch, options: WaveletOptions) -> Estimates:
    from scipy.special import digamma, polygamma

    octaves = details(batch.series, options.moments)[options.min_octave - 1 : options.max_octave]
    variances = np.stack([np.vecdot(each, each) / each.shape[1] for each in octaves], axis=1)
    # The mean and variance of the logarithm of a chi-squared variable over its degrees of freedom.
    halves = np.array([each.shape[1] for each in octaves]) / 2
    logs = np.log(variances) - (digamma(halves) - np.log(halves))
    weights = 1 / polygamma(1, halves)
    # The log variance rises by 2 d log(2) an octave.
    x = 2 * math.log(2) * np.arange(len(octaves))
    x -= np.average(x, weights=weights)
    precision = weights @ x**2
    d = np.vecdot(logs, weights * x) / precision
    return Estimates.of(
        {"d": Parameter.wald(d, precision**-0.5, batch.level)},
        diagnostics={"octaves": np.full(batch.size, float(len(octaves)))},
    ).flag(
        variances.min(axis=1) < 1e-27,
        Status.FAILED,
        "an octave's wavelet coefficients are all zero: is the series a polynomial, or periodic?",
    )


def _shortest(options: WaveletOptions) -> int:
    length = _FEWEST_COEFFICIENTS
    for _ in range(options.max_octave or options.min_octave + 1):
        length = 2 * (length + options.moments - 1)
    return length


WAVELET = Method(
    name="wavelet",
    summary="Regression of log wavelet variances on the octave",
    source="Abry and Veitch, as in Abry et al. (2003)",
    options=WaveletOptions,
    estimate=_estimate,
    seconds=lambda n, options: 2e-8 * n,
    min_length=_shortest,
)
