"""Regression on the periodogram smoothed by a Parzen lag window (Reisen, 1994)."""

import numpy as np

from estimators.batch import Batch
from estimators.method import Method
from estimators.methods.bandwidth import frequency_count, length_for
from estimators.methods.log_periodogram.log_spectrum import Alpha, Beta, SpectralSlope, Variance
from estimators.options import Options


class SmoothedPeriodogramOptions(Options):
    alpha: Alpha = 0.5
    beta: Beta = 0.9
    variance: Variance = "asymptotic"

    def slope(self, batch: Batch) -> SpectralSlope:
        last = np.full(batch.size, frequency_count(batch.n, self.alpha))
        return SpectralSlope(1, last, self.beta, self.variance)


SMOOTHED_PERIODOGRAM = Method(
    name="smoothed_periodogram",
    summary="Log-periodogram regression with a Parzen lag window",
    source="Reisen (1994)",
    options=SmoothedPeriodogramOptions,
    estimate=lambda batch, options: options.slope(batch).fit(batch),
    seconds=lambda n, options: 2e-8 * n,
    min_length=lambda options: max(length_for(3, options.alpha), length_for(2, options.beta)),
)
