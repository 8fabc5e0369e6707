"""Trimmed log-periodogram regression, as in Reisen, Abraham and Lopes (2001), section 2.1."""

from dataclasses import replace
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from estimators.batch import Batch
from estimators.method import Method
from estimators.methods.bandwidth import length_for, whole_power
from estimators.methods.log_periodogram.gph import GphOptions
from estimators.methods.log_periodogram.log_spectrum import Beta, SpectralSlope, Variance
from estimators.options import Options
from estimators.support.arrays import Integers


def _rule_or_count(value: Any) -> Any:
    word = str(value).strip().lower()
    if word in ("plugin", "oracle"):
        return word
    if not word.removesuffix(".0").isdecimal():
        raise ValueError("write plugin, oracle, or the number of the last frequency")
    return int(word.removesuffix(".0"))


Trim = Annotated[
    int, Field(ge=1, le=1000, description="The first frequency used; 1 trims nothing.")
]
Tau = Annotated[
    float, Field(ge=0.1, le=2, description="The smoothness of the spectrum in the bandwidth rule.")
]
Bandwidth = Annotated[
    Literal["plugin", "oracle"] | int,
    BeforeValidator(_rule_or_count),
    Field(
        description="The last frequency used: Robinson's rule at the GPH estimate (plugin) or at "
        "the true d (oracle, in a study only), or a count."
    ),
]


class RobinsonOptions(Options):
    trim: Trim = 2
    tau: Tau = 0.5
    bandwidth: Bandwidth = "plugin"

    @model_validator(mode="after")
    def _check_count(self) -> "RobinsonOptions":
        if isinstance(self.bandwidth, int) and self.bandwidth < self.trim + 2:
            raise ValueError(
                f"bandwidth = {self.bandwidth} with trim = {self.trim} leaves fewer than three "
                f"frequencies. Use a bandwidth of {self.trim + 2} or more."
            )
        return self

    def slope(self, batch: Batch) -> SpectralSlope:
        return SpectralSlope(self.trim, self._last_frequency(batch))

    def _last_frequency(self, batch: Batch) -> Integers:
        if isinstance(self.bandwidth, int):
            return np.full(batch.size, self.bandwidth)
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
    if isinstance(options.bandwidth, int):
        return max(11, 2 * options.bandwidth + 1)
    return max(11, length_for(options.trim + 2, options.tau / (options.tau + 0.5)))


ROBINSON = Method(
    name="robinson",
    summary="Log-periodogram regression without the lowest frequencies",
    source="Robinson (1995); Reisen, Abraham and Lopes (2001)",
    options=RobinsonOptions,
    estimate=lambda batch, options: options.slope(batch).fit(batch),
    seconds=lambda n, options: 3e-8 * n,
    min_length=_shortest,
)

SMOOTHED_ROBINSON = Method(
    name="smoothed_robinson",
    summary="Robinson's regression with a Parzen lag window",
    source="Reisen, Abraham and Lopes (2001)",
    options=SmoothedRobinsonOptions,
    estimate=lambda batch, options: options.slope(batch).fit(batch),
    seconds=lambda n, options: 4e-8 * n,
    min_length=_shortest,
)
