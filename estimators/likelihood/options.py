"""Options that the likelihood methods share."""

import math
import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import BeforeValidator, Field, model_validator

from estimators.likelihood.constraints import parse_equations, parse_values
from estimators.orders import MOST_SELECTED, ModeRule, OrderOptions
from estimators.support.spelling import suggestion

HIGHEST_BOUND = 5.5
INTERVAL = "Wald, profile likelihood (for d) or parametric bootstrap intervals"


def differences_below(d_max: float) -> int:
    """Count the fewest differences that make every d below the bound stationary."""
    return max(0, math.ceil(d_max - 0.5))


def _as_equations(value: Any) -> Any:
    if isinstance(value, Mapping):
        return "; ".join(f"{name} = {number}" for name, number in value.items())
    return "; ".join(map(str, value)) if isinstance(value, list | tuple) else value


Equations = Annotated[str, BeforeValidator(_as_equations)]


class SearchOptions(OrderOptions):
    """The options of every search for d, whether its upper bound is given or chosen."""

    d_min: float = Field(-2.5, ge=-4.5, lt=HIGHEST_BOUND, description="Lower bound on d")
    delta: float = Field(
        0.01, ge=1e-4, le=0.2, description="Step of the check for a likelihood rising at the bound"
    )
    extra_starts: int = Field(
        0, ge=0, le=500, description="More starting points, for models with ARMA terms"
    )
    max_iterations: int = Field(100, ge=0, le=10_000, description="Most Newton steps from a start")
    mode: ModeRule = "probable"
    select: Literal["aic", "bic", "hqic"] | None = Field(
        None, description="Choose the orders p and q of each series by this criterion"
    )
    max_p: int = Field(2, ge=0, le=MOST_SELECTED, description="Highest AR order that select tries")
    max_q: int = Field(2, ge=0, le=MOST_SELECTED, description="Highest MA order that select tries")

    @model_validator(mode="after")
    def _check_selection(self) -> Self:
        if self.select and self.longest_lag:
            raise ValueError("select chooses the orders, so leave out p, q, ar_lags and ma_lags")
        if not self.select and (self.max_p, self.max_q) != (2, 2):
            raise ValueError("max_p and max_q need select: aic, bic or hqic")
        return self

    def with_orders(self, p: int, q: int) -> Self:
        """Return these options with given orders, in place of a choice of them."""
        return self.model_copy(update={"p": p, "q": q, "select": None, "max_p": 2, "max_q": 2})

    @property
    def largest(self) -> Self:
        """The options of the largest model that may be fitted."""
        return self.with_orders(self.max_p, self.max_q) if self.select else self


class BoundOptions(SearchOptions):
    """The options of a search for d below a given bound."""

    d_max: float = Field(0.5, ge=-2, le=HIGHEST_BOUND, description="Upper bound on d")

    @model_validator(mode="after")
    def _check_range(self) -> Self:
        if self.d_min + 2 * self.delta >= self.d_max:
            raise ValueError(
                f"d_min = {self.d_min:g} must be more than 2 delta below d_max = {self.d_max:g}"
            )
        return self

    @property
    def difference_count(self) -> int:
        """The number of differences that the likelihood is of."""
        return differences_below(self.d_max)


class RegressionOptions(SearchOptions):
    """The options for the mean, constraints and inference of an exact likelihood fit."""

    constant: bool = Field(True, description="Estimate a constant; if false, the mean is zero")
    trend: int = Field(0, ge=0, le=5, description="Degree of a polynomial trend in t = 1..n")
    criterion: Literal["ml", "mpl", "reml"] = Field(
        "ml", description="The likelihood, the modified profile likelihood or the restricted one"
    )
    constraints: Equations = Field(
        "", description="Linear constraints, such as 'ar1 = ar2; x1 + 2*x2 = 1'"
    )
    start: Equations = Field(
        "", description="Search only from these values, such as 'd = 0.3; ar1 = 0.1'"
    )
    covariance: Literal["oim", "opg", "robust"] = Field(
        "oim", description="Observed information, outer product of gradients, or the sandwich"
    )
    interval: Literal["wald", "profile", "bootstrap"] = Field("wald", description=INTERVAL)
    resamples: int = Field(999, ge=19, le=100_000, description="Series in the bootstrap")
    seed: int = Field(0, ge=0, description="Seed of the bootstrap")
    allow_missing: bool = Field(
        False, description="Fit the values that are there, and count gaps in time as missing values"
    )

    @model_validator(mode="after")
    def _check_inference(self) -> Self:
        if self.criterion != "ml" and self.covariance != "oim":
            raise ValueError(f"covariance: {self.covariance} needs criterion: ml")
        if self.select and self.criterion == "mpl":
            raise ValueError("select compares likelihoods, so it needs criterion: ml or reml")
        if self.select and self.start:
            raise ValueError("select chooses the orders, so leave out start")
        names = {name for equation in parse_equations(self.constraints) for name in equation.terms}
        if self.interval == "profile" and "d" in names:
            raise ValueError("interval: profile needs a d that is in no constraint")
        known = ["d", *self.term_names]
        for name in sorted(names - set(known)):
            if re.fullmatch(r"(ar|ma)\d+", name):
                raise ValueError(
                    f"a constraint names {name!r}, which is not in the model."
                    f"{suggestion(name, known)} Add that lag, or change the constraint"
                )
        if unknown := [name for name in parse_values(self.start) if name not in known]:
            raise ValueError(f"start names {unknown[0]!r}; it can set only {', '.join(known)}")
        return self


class ExactOptions(RegressionOptions, BoundOptions):
    """The options of an exact likelihood fit below a given bound."""

    smemory: bool = Field(False, description="Fix d at 0: a short-memory (ARMA) model")

    @model_validator(mode="after")
    def _check_d(self) -> Self:
        for equation in parse_equations(self.all_constraints):
            if equation.terms.keys() == {"d"} and equation.terms["d"]:
                check_fixed_d(equation.value / equation.terms["d"], self)
        if self.smemory and self.interval == "profile":
            raise ValueError("interval: profile is for d, which smemory fixes")
        return self

    @property
    def all_constraints(self) -> str:
        """The user's constraints, and the one that `smemory` adds."""
        return f"d = 0; {self.constraints}" if self.smemory else self.constraints

    def for_mean(self, d: float) -> Self:
        """Return the options whose design holds the regression of a fit with this estimate.

        The restricted likelihood does not depend on the coefficients, so they need only the fewest
        differences that make the series stationary, however many the bound calls for.
        """
        needed = max(0, math.floor(d + 0.5))
        if self.criterion != "reml" or needed >= differences_below(self.d_max):
            return self
        return _lowered(self, needed + 0.5)


def check_fixed_d(d: float, options: BoundOptions) -> None:
    """Refuse a fixed d that lies outside the range of d."""
    if not options.d_min <= d < options.d_max:
        raise ValueError(
            f"d is fixed at {d:g}, outside its range from d_min = {options.d_min:g} to "
            f"below d_max = {options.d_max:g}; widen the range"
        )


Bounded = TypeVar("Bounded", bound=BoundOptions)


@lru_cache(maxsize=256)
def _lowered(options: Bounded, d_max: float) -> Bounded:
    return options.model_copy(update={"d_max": d_max})


@lru_cache(maxsize=256)
def at_bound(options: SearchOptions, kind: type[Bounded], d_max: float) -> Bounded:
    """Convert options to those of a method with a fixed bound, dropping any that it lacks."""
    shared = {name: value for name, value in options if name in kind.model_fields}
    return kind.model_validate({**shared, "d_max": d_max})
