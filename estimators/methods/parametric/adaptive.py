"""Griffin et al.'s (2022, section 2.2) adaptive choices of the bound on d."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self, cast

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
from estimators.likelihood.restricted import ExactLikelihood
from estimators.likelihood.search import possible_estimates
from estimators.likelihood.tabulated import fit as tabulated
from estimators.method import Method
from estimators.methods.parametric import debiased_whittle, exact, whittle
from estimators.methods.parametric.bounds import USUAL_EPSILON, BoundChoice, buffer_for
from estimators.methods.parametric.intervals import with_intervals
from estimators.methods.parametric.selection import winners_rising
from estimators.orders import MODE_CORRECTION, mode_version
from estimators.postestimation.forecast import forecasting
from estimators.result import Estimates
from estimators.support.arrays import Flags, Floats, Integers

_LIKELIHOODS: dict[str, tuple[Method[Any], Callable[..., Estimates], Callable[..., Flags]]] = {
    "exact": (exact.EXACT, exact.wald_fit, exact.rising),
    "whittle": (whittle.WHITTLE, whittle.estimate, whittle.rising),
    "debiased_whittle": (
        debiased_whittle.DEBIASED_WHITTLE,
        debiased_whittle.estimate,
        debiased_whittle.rising,
    ),
}


class AdaptiveOptions(RegressionOptions):
    """The options of a method that chooses its bound on d. Subclasses add `highest_bound`."""

    first_bound: ClassVar[float] = 0.5

    if TYPE_CHECKING:
        highest_bound: float

    @model_validator(mode="after")
    def _check_bounds(self) -> Self:
        if self.highest_bound % 1 != 0.5:
            raise ValueError(
                f"highest_bound must be one of {self.first_bound}, {self.first_bound + 1}, ..., 5.5"
            )
        if self.d_min + 2 * self.delta >= self.first_bound:
            raise ValueError(
                f"d_min must be more than 2 delta below the first bound, {self.first_bound}"
            )
        return self

    @property
    def method(self) -> Method[Any]:
        """The method that fits below each bound."""
        return exact.EXACT

    def at(self, bound: float) -> Any:
        """Return the options of the method that fits below this bound."""
        return at_bound(self, cast(type, self.method.options), bound)

    def margin(self, se: Floats) -> Floats:
        """Return how far below a bound estimates with these standard errors must lie."""
        return np.zeros_like(se)


class BndOptions(AdaptiveOptions):
    """The options of `bnd`, which takes the first bound at which the likelihood is falling."""

    likelihood: Literal["exact", "whittle", "debiased_whittle"] = Field(
        "exact", description="The likelihood; only exact has regression and interval options"
    )
    scale: whittle.Scale = Field("profiled", description=f"For whittle: {whittle.SCALE}")
    highest_bound: float = Field(
        HIGHEST_BOUND, ge=0.5, le=HIGHEST_BOUND, description="The last bound to try, a half-integer"
    )

    @model_validator(mode="after")
    def _check_likelihood(self) -> Self:
        if self.scale != "profiled" and self.likelihood != "whittle":
            raise ValueError("scale needs likelihood: whittle")
        if self.scale != "profiled" and self.select:
            raise ValueError("select compares likelihoods, so it needs scale: profiled")
        if self.likelihood != "exact":
            for name, field in RegressionOptions.model_fields.items():
                if name not in SearchOptions.model_fields and getattr(self, name) != field.default:
                    raise ValueError(f"{name} needs likelihood: exact")
        return self

    @property
    def method(self) -> Method[Any]:
        """The method that fits below each bound."""
        return _LIKELIHOODS[self.likelihood][0]


class BfrOptions(BndOptions):
    """The options of `bfr`, which takes the first bound that the estimate clears by a buffer."""

    epsilon: float = Field(
        USUAL_EPSILON,
        gt=0,
        le=0.5,
        description="The chance allowed of an estimate beyond the bound",
    )

    @model_validator(mode="after")
    def _check_scale(self) -> Self:
        if self.scale != "profiled":
            raise ValueError("bfr needs a standard error, which scale: standardized lacks; use bnd")
        return self

    def margin(self, se: Floats) -> Floats:
        """Return the buffer: the upper `epsilon` normal quantile times the standard error."""
        return buffer_for(self.epsilon) * np.nan_to_num(se)


def bound_choice(
    n: int,
    options: AdaptiveOptions,
    rising: Callable[[Integers, float], Flags],
    fit: Callable[[Integers, float], tuple[Estimates, Integers]],
) -> BoundChoice:
    """Set up the choice of a bound. Each takes a difference, so a short series has fewer."""
    count = min(options.highest_bound - options.first_bound, n - _shortest(options))
    bounds = [options.first_bound + k for k in range(max(0, int(count)) + 1)]
    ar_names = (
        [f"ar{lag}" for lag in options.largest.ar_terms] if options.mode == "probable" else []
    )
    return BoundChoice(bounds, options.margin, ar_names, rising, fit)


def _wald_fit(batch: Batch, options: AdaptiveOptions) -> Estimates:
    method, estimate, rising = _LIKELIHOODS[options.method.name]
    if batch.regressors and not method.takes_regressors:
        raise ValueError("regressors need likelihood: exact")
    first = options.at(options.first_bound)
    # The fast path fits a whole batch at once, and shares that with other methods.
    whole = isinstance(first, ExactOptions) and tabulated.applies(batch, first)

    # The check at a bound needs the orders that are chosen there, so it has fitted its rows.
    fitted: dict[float, Integers] = {}

    def take(rows: Integers, bound: float) -> tuple[Batch, Integers]:
        among = np.arange(batch.size) if whole else fitted.get(bound, rows)
        return batch.take(among), np.searchsorted(among, rows)

    def rising_at(rows: Integers, bound: float) -> Flags:
        (part, places), bounded = take(rows, bound), options.at(bound)
        if not options.select:
            return rising(part, bounded)[places]
        fitted[bound] = rows
        return winners_rising(part, bounded, estimate(part, bounded), rising)

    def fit_at(rows: Integers, bound: float) -> tuple[Estimates, Integers]:
        part, places = take(rows, bound)
        return estimate(part, options.at(bound)), places

    def possible_at(rows: Integers, bound: float) -> tuple[Floats, Floats] | None:
        return possible_estimates(ExactLikelihood(batch.take(rows), options.at(bound)))

    choice = bound_choice(
        batch.n - len(batch.missing) - len(batch.regressors), options, rising_at, fit_at
    )
    if isinstance(first, ExactOptions) and first.longest_lag and not options.select:
        choice = replace(choice, possible=possible_at)
    return choice.estimates(batch.size)


def _estimate(batch: Batch, options: AdaptiveOptions) -> Estimates:
    return with_intervals(_wald_fit(batch, options), batch, options, _wald_fit)


def _shortest(options: AdaptiveOptions) -> int:
    return options.method.min_length(options.at(options.first_bound))


def _seconds(n: int, options: AdaptiveOptions) -> float:
    return options.method.seconds(n, options.at(options.first_bound)) * (
        3 if options.largest.longest_lag else 1
    )


def adaptive_method(
    name: str, summary: str, source: str, options: type[AdaptiveOptions]
) -> Method[Any]:
    """Declare a method that chooses its bound on d."""
    return Method(
        name=name,
        summary=summary,
        source=source,
        options=options,
        estimate=forecasting(_estimate),
        also_forecasts=True,
        seconds=_seconds,
        min_length=_shortest,
        version=mode_version,
        correction=MODE_CORRECTION,
        max_length=lambda options: options.method.max_length(options.at(options.first_bound)),
        has_interval=lambda options: options.method.has_interval(options.at(options.first_bound)),
        takes_regressors=True,
        has_exact_likelihood=lambda options: options.method is exact.EXACT,
    )


_SOURCE = "Griffin, Samorodnitsky and Matteson (2022), section 2.2"
BND = adaptive_method(
    "bnd", "The first bound at which the likelihood is falling", _SOURCE, BndOptions
)
BFR = adaptive_method(
    "bfr", "The first bound that the estimate clears by a buffer", _SOURCE, BfrOptions
)
