"""The options of the method ``bayes``."""

from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from estimators.options import Options

HIGHEST_ORDER = 10
_MOST_DRAWS = 2_000_000


class BayesOptions(Options):
    p: int | Literal["unknown"] = Field(0, description="AR order, or `unknown` to average over it")
    q: int | Literal["unknown"] = Field(0, description="MA order, or `unknown` to average over it")
    period: float | None = Field(
        None,
        ge=2.01,
        le=10_000,
        description="Adds seasonal memory D at the frequency 2 pi / period",
    )
    innovations: Literal["gaussian", "t", "stable"] = Field(
        "gaussian", description="Their distribution; the shape of `t` or `stable` is estimated"
    )
    likelihood: Literal["approximate", "exact"] = Field(
        "approximate", description="The AR filter cut at n lags, or the exact Gaussian likelihood"
    )
    presample: Literal["fixed", "updated"] = Field(
        "fixed", description="Hold the values before the series at its centre, or sample them"
    )
    draws: int | None = Field(
        None,
        ge=20,
        description="Draws kept from each chain; by default 1,000 to 5,000, as the model needs",
    )
    warmup: int | None = Field(
        None,
        ge=50,
        le=_MOST_DRAWS,
        description="Length of the pilot run; by default half the default number of draws",
    )
    chains: int = Field(5, ge=1, le=32, description="Number of chains")
    seed: int = Field(0, ge=0, description="The same seed gives the same draws")
    d_min: float = Field(-0.5, ge=-0.5, description="Lower end of the prior of d")
    d_max: float = Field(0.5, le=0.5, description="Upper end of the prior of d")
    d_prior_mean: float | None = Field(
        None, description="Centre of a truncated normal prior of d; by default 0"
    )
    d_prior_sd: float | None = Field(
        None, ge=1e-4, description="Spread of that prior; by default the prior of d is uniform"
    )
    const_prior_mean: float | None = Field(
        None, description="Centre of the normal prior of the mean; by default the series' own"
    )
    const_prior_sd: float | None = Field(
        None, gt=0, description="Spread of that prior; by default 100 sample standard deviations"
    )
    precision_prior_shape: float = Field(
        0.0, ge=0, description="Shape of the gamma prior of 1 / sigma^2"
    )
    precision_prior_rate: float = Field(
        0.0, ge=0, description="Rate of that prior; with both 0, log sigma is uniform"
    )
    order_prior_rate: float = Field(
        1.0, gt=0, description="Rate of the truncated Poisson prior of each unknown order"
    )
    p_max: int = Field(5, ge=1, le=HIGHEST_ORDER, description="Highest AR order, if it is unknown")
    q_max: int = Field(5, ge=1, le=HIGHEST_ORDER, description="Highest MA order, if it is unknown")

    @field_validator("p", "q", mode="before")
    @classmethod
    def _order(cls, value: Any) -> int | str:
        text = str(value).strip().lower().removesuffix(".0")
        if text == "unknown":
            return text
        if text.isdecimal() and int(text) <= HIGHEST_ORDER:
            return int(text)
        raise ValueError(f"write a whole number from 0 to {HIGHEST_ORDER}, or unknown")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.d_max - self.d_min >= 1e-3:
            raise ValueError(
                f"d_min = {self.d_min:g} must be at least 0.001 below d_max = {self.d_max:g}."
            )
        for name in ("d", "const"):
            centre, sd = f"{name}_prior_mean", f"{name}_prior_sd"
            if getattr(self, centre) is not None and getattr(self, sd) is None:
                raise ValueError(f"{centre} has no effect alone: set {sd} too.")
        if self.likelihood == "exact":
            for name, usual in (("innovations", "gaussian"), ("presample", "fixed")):
                if getattr(self, name) != usual:
                    raise ValueError(
                        f"{name} = {getattr(self, name)} needs the approximate likelihood: "
                        "leave out likelihood = exact."
                    )
        if self.chains * self.kept_draws > _MOST_DRAWS:
            raise ValueError(f"chains times draws must be at most {_MOST_DRAWS:,}.")
        return self

    @property
    def ar_orders(self) -> range:
        return range(self.p_max + 1) if self.p == "unknown" else range(self.p, self.p + 1)

    @property
    def ma_orders(self) -> range:
        return range(self.q_max + 1) if self.q == "unknown" else range(self.q, self.q + 1)

    @property
    def unknown_orders(self) -> bool:
        return "unknown" in (self.p, self.q)

    @property
    def only_d(self) -> bool:
        """Whether d is the only memory parameter."""
        return self.p == self.q == 0 and self.period is None

    @property
    def tabulated(self) -> bool:
        """Whether the likelihood can be tabulated in d before the sampler starts."""
        return self.only_d and self.innovations == "gaussian" and self.presample == "fixed"

    @property
    def kept_draws(self) -> int:
        return self.draws or self._usual_draws

    @property
    def pilot_draws(self) -> int:
        return self.warmup or self._usual_draws // 2

    @property
    def _usual_draws(self) -> int:
        if self.unknown_orders:
            return 5000
        return 1000 if self.p == self.q == 0 and self.presample == "fixed" else 2000
