"""Trimmed log-periodogram regression, as in Reisen, Abraham and Lopes (2001), section 2.1."""

from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from estimators.bandwidth import length_for, whole_power
from estimators.batch import Batch
from estimators.method import Method
from estimators.methods.log_periodogram.gph import GphOptions
from estimators.methods.log_periodogram.log_spectrum import Beta, SpectralSlope, Variance
from estimators.methods.low_frequency import LowFrequencyOptions, with_shared_options
from estimators.options import word_or_count
from estimators.support.arrays import Integers

Trim = Annotated[
    int, Field(ge=1, le=1000, description="The first frequency used; 1 trims nothing.")
]
Tau = Annotated[
    float, Field(ge=0.1, le=2, description="The smoothness of the spectrum in the bandwidth rule.")
]
Bandwidth = Annotated[
    Literal["plugin", "oracle"] | int,
    BeforeValidator(word_or_count("plugin", "oracle")),
    Field(
        description="The last frequency used: Robinson's rule at the GPH estimate (plugin) or at "
        "the true d (oracle, in a study only), or a count."
    ),
]


class RobinsonOptions(LowFrequencyOptions):
    trim: Trim = 2
    tau: Tau = 0.5
    bandwidth: Bandwidth = "plugin"

    @model_validator(mode="after")
    def _check_count(self) -> "RobinsonOptions":
        if self.count is not None and self.count < self.trim + 2:
            name = "m" if self.m else "bandwidth"
            raise ValueError(
                f"{name} = {self.count} with trim = {self.trim} leaves fewer than three "
                f"frequencies. Use a bandwidth of {self.trim + 2} or more."
            )
        return self

    @property
    def count(self) -> int | None:
        """The last frequency, if `m` or `bandwidth` gives it as a number."""
        return self.bandwidth if isinstance(self.bandwidth, int) else self.m

    def slope(self, batch: Batch) -> SpectralSlope:
        return SpectralSlope(self.trim, self._last_frequency(batch))

    def _last_frequency(self, batch: Batch) -> Integers:
        if self.count:
            return np.full(batch.size, self.count)
        if self.bandwidth == "plugin":
            d = np.nan_to_num(GphOptions().slope(batch).estimate(batch.series))
        elif batch.true_d is None:
            raise ValueError(
                "bandwidth oracle needs the true d, which only a study knows; use plugin or a count"
            )
        else:
            d = np.full(batch.size, batch.true_d)
        # The rule is stated for d from 0 to 0.5, and is constant up to 0.25.
        exponent = self.tau / (self.tau + 1 - 2 * np.clip(d, 0.25, 0.5))
        return np.minimum(whole_power(batch.n, exponent), (batch.n - 1) // 2)


class SmoothedRobinsonOptions(RobinsonOptions):
    beta: Beta = 0.9
    variance: Variance = "asymptotic"

    def slope(self, batch: Batch) -> SpectralSlope:
        return replace(super().slope(batch), beta=self.beta, variance=self.variance)


def _shortest(options: RobinsonOptions) -> int:
    length = length_for(options.trim + 2, options.tau / (options.tau + 0.5), options.count)
    return max(11, length) + options.values_used_up


ROBINSON = Method(
    name="robinson",
    summary="Log-periodogram regression without the lowest frequencies",
    source="Robinson (1995); Reisen, Abraham and Lopes (2001)",
    options=RobinsonOptions,
    estimate=with_shared_options(lambda batch, options: options.slope(batch).fit(batch)),
    seconds=lambda n, options: 3e-8 * n,
    min_length=_shortest,
)

SMOOTHED_ROBINSON = Method(
    name="smoothed_robinson",
    summary="Robinson's regression with a Parzen lag window",
    source="Reisen, Abraham and Lopes (2001)",
    options=SmoothedRobinsonOptions,
    estimate=with_shared_options(lambda batch, options: options.slope(batch).fit(batch)),
    seconds=lambda n, options: 4e-8 * n,
    min_length=_shortest,
)
