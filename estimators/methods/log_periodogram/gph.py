"""Log-periodogram regression (Geweke and Porter-Hudak, 1983)."""

from typing import Self

import numpy as np
from pydantic import model_validator

from estimators.bandwidth import Alpha, frequency_count, length_for
from estimators.batch import Batch
from estimators.method import Method
from estimators.methods.log_periodogram.log_spectrum import Polynomial, SpectralSlope
from estimators.methods.low_frequency import LowFrequencyOptions, with_shared_options


class GphOptions(LowFrequencyOptions):
    alpha: Alpha = 0.5
    polynomial: Polynomial = 0

    @model_validator(mode="after")
    def _check_count(self) -> Self:
        if self.m is not None and self.m < 3 + self.polynomial:
            raise ValueError(
                f"polynomial = {self.polynomial} needs m of {3 + self.polynomial} or more"
            )
        return self

    def slope(self, batch: Batch) -> SpectralSlope:
        last = np.full(batch.size, frequency_count(batch.n, self.alpha, self.m))
        return SpectralSlope(1, last, polynomial=self.polynomial)


def _shortest(options: GphOptions) -> int:
    return length_for(3 + options.polynomial, options.alpha, options.m) + options.values_used_up


GPH = Method(
    name="gph",
    summary="Log-periodogram regression",
    source="Geweke and Porter-Hudak (1983); Andrews and Guggenberger (2003)",
    options=GphOptions,
    estimate=with_shared_options(lambda batch, options: options.slope(batch).fit(batch)),
    seconds=lambda n, options: 8e-9 * n,
    min_length=_shortest,
)
