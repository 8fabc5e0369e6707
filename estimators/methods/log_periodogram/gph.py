"""Log-periodogram regression (Geweke and Porter-Hudak, 1983)."""

import numpy as np

from estimators.batch import Batch
from estimators.method import Method
from estimators.methods.bandwidth import frequency_count, length_for
from estimators.methods.log_periodogram.log_spectrum import Alpha, SpectralSlope
from estimators.options import Options


class GphOptions(Options):
    alpha: Alpha = 0.5

    def slope(self, batch: Batch) -> SpectralSlope:
        return SpectralSlope(1, np.full(batch.size, frequency_count(batch.n, self.alpha)))


GPH = Method(
    name="gph",
    summary="Log-periodogram regression",
    source="Geweke and Porter-Hudak (1983)",
    options=GphOptions,
    estimate=lambda batch, options: options.slope(batch).fit(batch),
    seconds=lambda n, options: 8e-9 * n,
    min_length=lambda options: length_for(3, options.alpha),
)
