"""Regression on the periodogram smoothed by a Parzen lag window (Reisen, 1994)."""

import numpy as np

from estimators.bandwidth import Alpha, frequency_count, length_for
from estimators.batch import Batch
from estimators.method import Method
from estimators.methods.log_periodogram.log_spectrum import Beta, SpectralSlope, Variance
from estimators.methods.low_frequency import LowFrequencyOptions, with_shared_options


class SmoothedPeriodogramOptions(LowFrequencyOptions):
    alpha: Alpha = 0.5
    beta: Beta = 0.9
    variance: Variance = "asymptotic"

    def slope(self, batch: Batch) -> SpectralSlope:
        last = np.full(batch.size, frequency_count(batch.n, self.alpha, self.m))
        return SpectralSlope(1, last, self.beta, self.variance)


def _shortest(options: SmoothedPeriodogramOptions) -> int:
    length = max(length_for(3, options.alpha, options.m), length_for(2, options.beta))
    return length + options.values_used_up


SMOOTHED_PERIODOGRAM = Method(
    name="smoothed_periodogram",
    summary="Log-periodogram regression with a Parzen lag window",
    source="Reisen (1994)",
    options=SmoothedPeriodogramOptions,
    estimate=with_shared_options(lambda batch, options: options.slope(batch).fit(batch)),
    seconds=lambda n, options: 2e-8 * n,
    min_length=_shortest,
)
