"""Griffin et al.'s (2022, section 2.2) adaptive choices of the bound on d."""

import math
from collections.abc import Callable
from statistics import NormalDist
from typing import Any, Literal, Self, cast

import numpy as np
from pydantic import Field, model_validator

from estimators.batch import Batch
from estimators.likelihood.options import (
    HIGHEST_BOUND,
    ExactOptions,
    RegressionOptions,
    SearchOptions,
    at_bound,
)
from estimators.likelihood.tabulated import fit as tabulated
from estimators.method import Method
from estimators.methods.parametric import debiased_whittle, exact, whittle
from estimators.methods.parametric.intervals import with_intervals
from estimators.result import Estimates, Status, gather
from estimators.support.arrays import Flags, Integers

_LIKELIHOODS: dict[str, tuple[Method[Any], Callable[..., Estimates], Callable[..., Flags]]] = {
    "exact": (exact.EXACT, exact.wald_fit, exact.rising),
    "whittle": (whittle.WHITTLE, whittle.estimate, whittle.rising),
    "debiased_whittle": (
        debiased_whittle.DEBIASED_WHITTLE,
        debiased_whittle.estimate,
        debiased_whittle.rising,
    ),
}


class BndOptions(RegressionOptions):
    likelihood: Literal["exact", "whittle", "debiased_whittle"] = Field(
        "exact", description="The likelihood; only exact has regression and interval options"
    )
    scale: whittle.Scale = Field("profiled", description=f"For whittle: {whittle.SCALE}")
    highest_bound: float = Field(
        HIGHEST_BOUND, ge=0.5, le=HIGHEST_BOUND, description="The last bound to try, a half-integer"
    )

    @model_validator(mode="after")
    def _check_likelihood(self) -> Self:
        if self.highest_bound % 1 != 0.5:
            raise ValueError("highest_bound must be one of 0.5, 1.5, ..., 5.5")
        if self.d_min + 2 * self.delta >= 0.5:
            raise ValueError("d_min must be more than 2 delta below the first bound, 0.5")
        if self.scale != "profiled" and self.likelihood != "whittle":
            raise ValueError("scale needs likelihood: whittle")
        if self.likelihood != "exact":
            for name, field in RegressionOptions.model_fields.items():
                if name not in SearchOptions.model_fields and getattr(self, name) != field.default:
                    raise ValueError(f"{name} needs likelihood: exact")
        return self

    @property
    def method(self) -> Method[Any]:
        """The method that fits below each bound."""
        return _LIKELIHOODS[self.likelihood][0]

    def at(self, bound: float) -> Any:
        """Return the options of the method that fits below this bound."""
        return at_bound(self, cast(type, self.method.options), bound)

    @property
    def buffer(self) -> float:
        """The standard errors that must lie between the estimate and the bound."""
        return 0.0


class BfrOptions(BndOptions):
    epsilon: float = Field(
        5e-16, gt=0, le=0.5, description="The chance allowed of an estimate beyond the bound"
    )

    @model_validator(mode="after")
    def _check_scale(self) -> Self:
        if self.scale != "profiled":
            raise ValueError("bfr needs a standard error, which scale: standardized lacks; use bnd")
        return self

    @property
    def buffer(self) -> float:
        # From the lower tail, because 1 - 5e-16 would be rounded.
        return -NormalDist().inv_cdf(self.epsilon)


def choose_bound(
    size: int,
    bounds: list[float],
    buffer: float,
    rising: Callable[[Integers, float], Flags],
    fit: Callable[[Integers, float], tuple[Estimates, Integers]],
) -> Estimates:
    """Give each series its fit at the first bound that it passes, or else at the last.

    It passes if its likelihood is falling there and its estimate is `buffer` standard errors
    inside. `fit` returns estimates, and where in them the requested rows are.
    """
    parts = []
    remaining, passed = np.arange(size), np.zeros(size, bool)
    for bound in bounds:
        last = bound == bounds[-1]
        falling = ~rising(remaining, bound)
        if (rows := remaining[falling | last]).size:
            estimates, places = fit(rows, bound)
            d = estimates.params["d"]
            clear = ~(d.estimate[places] + buffer * np.nan_to_num(d.se[places]) >= bound)
            clear |= estimates.status[places] == Status.FAILED
            passed[rows] = clear & falling[falling | last]
            kept = passed[rows] | last
            if kept.any():
                parts.append((rows[kept], estimates, places[kept]))
        if not (remaining := remaining[~passed[remaining]]).size:
            break
    cause = f"the search ended at its highest bound, {bounds[-1]:g}, without clearing it"
    return gather(size, parts).flag(~passed, Status.BOUNDARY, cause)


def bounds_to_try(n: int, options: BndOptions) -> list[float]:
    """List the bounds from 0.5 upwards. Each takes a difference, so a short series has fewer."""
    count = min(math.ceil(options.highest_bound), n - _shortest(options) + 1)
    return [0.5 + k for k in range(count)]


def _wald_fit(batch: Batch, options: BndOptions) -> Estimates:
    method, estimate, rising = _LIKELIHOODS[options.likelihood]
    if batch.regressors and not method.takes_regressors:
        raise ValueError("regressors need likelihood: exact")
    first = options.at(0.5)
    # The fast path fits a whole batch at once, and shares that with other methods.
    whole = isinstance(first, ExactOptions) and tabulated.applies(batch, first)

    def select(rows: Integers) -> tuple[Batch, Integers]:
        return (batch, rows) if whole else (batch.take(rows), np.arange(len(rows)))

    def rising_at(rows: Integers, bound: float) -> Flags:
        part, places = select(rows)
        return rising(part, options.at(bound))[places]

    def fit_at(rows: Integers, bound: float) -> tuple[Estimates, Integers]:
        part, places = select(rows)
        return estimate(part, options.at(bound)), places

    bounds = bounds_to_try(batch.n - len(batch.regressors), options) or [0.5]
    return choose_bound(batch.size, bounds, options.buffer, rising_at, fit_at)


def _estimate(batch: Batch, options: BndOptions) -> Estimates:
    return with_intervals(_wald_fit(batch, options), batch, options, _wald_fit)


def _shortest(options: BndOptions) -> int:
    return options.method.min_length(options.at(0.5))


def _seconds(n: int, options: BndOptions) -> float:
    return options.method.seconds(n, options.at(0.5)) * (3 if options.longest_lag else 1)


def _method(name: str, summary: str, options: type[BndOptions]) -> Method[Any]:
    return Method(
        name=name,
        summary=summary,
        source="Griffin, Samorodnitsky and Matteson (2022), section 2.2",
        options=options,
        estimate=_estimate,
        seconds=_seconds,
        min_length=_shortest,
        max_length=lambda options: options.method.max_length(options.at(0.5)),
        has_interval=lambda options: options.scale == "profiled",
        takes_regressors=True,
        has_exact_likelihood=lambda options: options.likelihood == "exact",
    )


BND = _method("bnd", "The first bound at which the likelihood is falling", BndOptions)
BFR = _method("bfr", "The first bound that the estimate clears by a buffer", BfrOptions)
