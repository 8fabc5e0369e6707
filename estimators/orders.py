"""The options that choose AR and MA terms, and one of the modes that those terms bring."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from estimators.options import Options

_MOST_TERMS = 24
MOST_SELECTED = 6
"""The highest AR or MA order that can be chosen by an information criterion."""


def _as_lags(value: Any) -> Any:
    if isinstance(value, str):
        value = value.replace(",", " ").split()
    return value if hasattr(value, "__iter__") else [value]


Lags = Annotated[tuple[Annotated[int, Field(ge=1, le=400)], ...], BeforeValidator(_as_lags)]

ModeRule = Annotated[
    Literal["probable", "highest"],
    Field(description="With ARMA terms, take the mode of greatest weight, or the highest"),
]

MODE_CORRECTION = "with ARMA terms it now returns the mode of greatest weight, not the highest"


def mode_version(options: Any) -> int:
    """Return the version of a method that chooses among modes: 2 where the weights decide."""
    return 2 if options.longest_lag and options.mode == "probable" else 1


class OrderOptions(Options):
    """Options that give the ARMA terms, either as the orders p and q or as chosen lags."""

    p: int = Field(0, ge=0, le=_MOST_TERMS, description="AR order")
    q: int = Field(0, ge=0, le=_MOST_TERMS, description="MA order")
    ar_lags: Lags = Field((), description="Only these AR lags, in place of p")
    ma_lags: Lags = Field((), description="Only these MA lags, in place of q")

    @model_validator(mode="after")
    def _check_lags(self) -> Self:
        for order, chosen in (("p", "ar_lags"), ("q", "ma_lags")):
            lags = getattr(self, chosen)
            if lags and getattr(self, order):
                raise ValueError(f"give {order} or {chosen}, not both")
            if len(set(lags)) < len(lags) or len(lags) > _MOST_TERMS:
                raise ValueError(f"{chosen} must be at most {_MOST_TERMS} different lags")
        return self

    @property
    def ar_terms(self) -> tuple[int, ...]:
        """The lags that have an AR coefficient."""
        return tuple(sorted(self.ar_lags) or range(1, self.p + 1))

    @property
    def ma_terms(self) -> tuple[int, ...]:
        """The lags that have an MA coefficient."""
        return tuple(sorted(self.ma_lags) or range(1, self.q + 1))

    @property
    def term_names(self) -> list[str]:
        return [f"ar{lag}" for lag in self.ar_terms] + [f"ma{lag}" for lag in self.ma_terms]

    @property
    def longest_lag(self) -> int:
        return max((0, *self.ar_terms, *self.ma_terms))
