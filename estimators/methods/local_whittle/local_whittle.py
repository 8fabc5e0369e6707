"""The local Whittle estimator (Robinson, 1995): plain, tapered, or for a contaminated series."""

from dataclasses import replace
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from estimators.bandwidth import Alpha, frequency_count, length_for
from estimators.batch import Batch
from estimators.likelihood.local import (
    HIGHEST,
    LOWEST,
    centred_log_frequencies,
    flag_no_power,
    local_whittle,
)
from estimators.likelihood.tapers import SPACING, Ordinates, tapered_periodogram
from estimators.method import Method
from estimators.methods.local_whittle.contaminated import CONTAMINATION_MEMORY, fit_contaminated
from estimators.methods.low_frequency import LowFrequencyOptions, with_shared_options
from estimators.result import Estimates, Parameter, Status


class LocalWhittleOptions(LowFrequencyOptions):
    alpha: Alpha = 0.65
    taper: Literal["none", "hurvich_chen", "bartlett", "cosine", "kolmogorov"] = Field(
        "none", description="A taper, for a series that may have a trend or d above 0.75."
    )
    contamination: Literal["none", "shifts", "noise"] = Field(
        "none",
        description="Allow for random level shifts (Hou and Perron; d is then from -0.99 to 0.99 "
        "by default) or added white noise (Hurvich, Moulines and Soulier; from 0.01 to 0.99).",
    )

    @field_validator("taper", mode="before")
    @classmethod
    def _respell(cls, value: Any) -> str:
        word = str(value).lower().replace("-", "_")
        return {"false": "none", "true": "hurvich_chen", "hc": "hurvich_chen"}.get(word, word)

    @model_validator(mode="after")
    def _check_combination(self) -> Self:
        if self.contamination != "none" and self.taper != "none":
            raise ValueError("give a taper or a contamination, not both")
        if self.m is not None and self.m < self.fewest_frequencies:
            raise ValueError(f"with these options m must be {self.fewest_frequencies} or more")
        return self

    @property
    def fewest_frequencies(self) -> int:
        """The lowest bandwidth that leaves more ordinates than there are parameters."""
        return 3 * SPACING[self.taper] + (self.contamination != "none")

    @property
    def bounds(self) -> tuple[float, float]:
        """The bounds on d. By default they keep it apart from the memory of a contamination."""
        low, high = {
            "none": (-np.inf, np.inf),
            "shifts": (-0.99, 0.99),
            "noise": (0.01, 0.99 + self.differences),
        }[self.contamination]
        return low if self.d_min is None else self.d_min, high if self.d_max is None else self.d_max


def bandwidth_of(n: int, alpha: float) -> int:
    """Count the frequencies, leaving room for the difference and extra one of Hurvich and Chen."""
    return min(frequency_count(n, alpha), (n - 3) // 2)


def _plain(ordinates: Ordinates, level: float) -> Estimates:
    d = local_whittle(ordinates)
    x = centred_log_frequencies(ordinates.frequencies)
    se = np.sqrt(ordinates.inflation / (x @ x))
    return Estimates.of({"d": Parameter.wald(d, se, level)}).flag(
        (d < LOWEST + 1e-9) | (d > HIGHEST - 1e-9),
        Status.BOUNDARY,
        f"the estimate is at an end of the range searched, {LOWEST:g} to {HIGHEST:g}",
    )


def _estimate(batch: Batch, options: LocalWhittleOptions) -> Estimates:
    m = options.m or bandwidth_of(batch.n, options.alpha)
    ordinates = tapered_periodogram(batch.series, options.taper, m)
    if options.contamination == "none":
        fits = _plain(ordinates, batch.level)
    else:
        # Differencing lowers the memory of the contamination as it does that of the signal.
        low, high, memory = np.subtract(
            [*options.bounds, CONTAMINATION_MEMORY[options.contamination]], options.differences
        )
        fits = fit_contaminated(ordinates, memory, (low, high), batch.level)
    diagnostics = {"bandwidth": np.full(batch.size, float(m)), **fits.diagnostics}
    return flag_no_power(replace(fits, diagnostics=diagnostics), ordinates, batch.n)


def _shortest(options: LocalWhittleOptions) -> int:
    if options.m is None:
        return length_for(options.fewest_frequencies, options.alpha) + 2 + options.values_used_up
    return 2 * options.m + (3 if options.taper == "hurvich_chen" else 1) + options.values_used_up


LOCAL_WHITTLE = Method(
    name="local_whittle",
    summary="Whittle likelihood of the lowest frequencies: plain, tapered or contaminated",
    source="Robinson (1995); Velasco (1999); Hurvich and Chen (2000); Hurvich, Moulines and "
    "Soulier (2005); Hou and Perron (2014)",
    options=LocalWhittleOptions,
    estimate=with_shared_options(_estimate),
    seconds=lambda n, options: 1.5e-8 * n if options.contamination == "none" else 4e-7 * n,
    min_length=_shortest,
)
