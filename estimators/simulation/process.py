"""The process that generates one cell of a study."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Mapping
from numbers import Real
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    field_validator,
    model_validator,
)

from estimators.model.polynomials import largest_root, to_partial
from estimators.model.seasonal import Poles, seasonal_poles

# Raise it when a change alters any series, so that stored rows are not mixed with new ones.
SAMPLER_VERSION = 1

LONGEST_SERIES = 10_000_000
LONGEST_SEASONAL_SERIES = 100_000
LARGEST_ROOT = 0.99999
LARGEST_SEASONAL_ROOT = 0.9999


def _not_a_flag(value: Any) -> Any:
    if isinstance(value, bool | np.bool_):
        raise ValueError("write a number, not true or false")
    return value


def _canonical(value: float) -> float:
    """Drop the rounding noise of arithmetic, so that 0.1 + 0.2 is 0.3, and the sign of zero."""
    return float(f"{value:.14g}") + 0.0


def _as_tuple(value: Any) -> Any:
    if value is None:
        return ()
    if isinstance(value, np.ndarray):
        value = value.tolist()
    return (value,) if isinstance(value, Real) else value


Number = Annotated[float, BeforeValidator(_not_a_flag), AfterValidator(_canonical)]
Count = Annotated[int, BeforeValidator(_not_a_flag)]
Numbers = Annotated[tuple[Number, ...], BeforeValidator(_as_tuple)]

# Fields that mean something only beside another: the other's name, the value that it must have
# (None for any but zero), and the field's default there.
_DEPENDENT: dict[str, tuple[str, str | None, float | None]] = {
    "df": ("innovations", "t", 5.0),
    "alpha": ("innovations", "stable", 1.75),
    "garch_alpha": ("innovations", "garch", 0.1),
    "garch_beta": ("innovations", "garch", 0.8),
    "shift_at": ("shift", None, 0.5),
    "outlier_size": ("outlier_rate", None, 5.0),
    "period": ("seasonal_d", None, None),
}

_SPELLINGS = {
    "normal": "gaussian",
    "student": "t",
    "studentt": "t",
    "alphastable": "stable",
    **dict.fromkeys(["1", "i", "typei"], "type1"),
    **dict.fromkeys(["2", "ii", "typeii"], "type2"),
}


def _spelling(value: Any) -> str:
    word = re.sub(r"[\s_-]", "", str(value).lower())
    return _SPELLINGS.get(word, word)


class Process(BaseModel):
    """``(1 - ar1 B - ...)(1 - B)^d x = (1 + ma1 B + ...) sigma e``, plus what is added to x.

    A field that does not apply, such as `df` for Gaussian innovations, is None.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    d: Number = Field(0.0, description="The memory parameter, from -2.5 to 3.5.")
    n: Count = Field(ge=1, le=LONGEST_SERIES, description="The length of each series.")
    ar: Numbers = Field((), max_length=100, description="AR coefficients: 1 - ar1 B - ...")
    ma: Numbers = Field((), max_length=100, description="MA coefficients: 1 + ma1 B + ...")
    mean: Number = Field(0.0, ge=-1e100, le=1e100, description="A constant added to the series.")
    sigma: Number = Field(
        1.0,
        gt=0,
        le=1e100,
        description="The innovations' standard deviation; their scale, if t or stable.",
    )
    innovations: Literal["gaussian", "t", "stable", "garch"] = Field(
        "gaussian", description="Gaussian, Student t, symmetric alpha-stable or GARCH(1,1)."
    )
    df: Number | None = Field(
        None, ge=1, description="Degrees of freedom of t innovations (5 if not given)."
    )
    alpha: Number | None = Field(
        None, ge=0.5, le=2, description="Index of stable innovations (1.75 if not given)."
    )
    garch_alpha: Number | None = Field(
        None, ge=0, description="GARCH weight of the last squared innovation (0.1 if not given)."
    )
    garch_beta: Number | None = Field(
        None, ge=0, description="GARCH weight of the last variance (0.8 if not given)."
    )
    trend: Number = Field(
        0.0, ge=-1e100, le=1e100, description="Slope of a linear trend: adds trend * t, t = 1..n."
    )
    shift: Number = Field(
        0.0, ge=-1e100, le=1e100, description="A level shift, in the units of the series."
    )
    shift_at: Number | None = Field(
        None, gt=0, lt=1, description="Share of the series before the shift (0.5 if not given)."
    )
    outlier_rate: Number = Field(
        0.0, ge=0, le=1, description="Probability that a value gets an additive outlier."
    )
    outlier_size: Number | None = Field(
        None,
        gt=0,
        le=1e100,
        description="Size of an outlier, of either sign, in the series' units (5 if not given).",
    )
    definition: Literal["type1", "type2"] = Field(
        "type1",
        description="type1 is stationary, or a sum of a stationary process; type2 starts at zero.",
    )
    seasonal_d: Number = Field(
        0.0, gt=-0.5, lt=0.5, description="D in the seasonal factor (1 - B^period)^D."
    )
    period: Count | None = Field(None, ge=2, le=1000, description="The period of seasonal_d.")
    gegenbauer_d: Numbers = Field(
        (),
        max_length=20,
        description="The exponent of each Gegenbauer factor 1 - 2 cos(2 pi / period) B + B^2.",
    )
    gegenbauer_period: Numbers = Field(
        (), max_length=20, description="The period of each Gegenbauer factor; need not be whole."
    )

    @staticmethod
    def inapplicable(values: Mapping[str, Any]) -> dict[str, str]:
        """The given fields that mean nothing beside the others, each with a message.

        `Process` refuses them. A grid such as ``innovations: [gaussian, t], df: [3, 5]`` should
        drop them from a cell, and refuse only those that apply to none of its cells.
        """
        return {
            name: f"{name} has no effect without "
            + (f"{other}: {needed}" if needed else f"a non-zero {other}")
            + f". Add that, or remove {name}"
            for name, (other, needed, _) in _DEPENDENT.items()
            if values.get(name) is not None and not _applies(name, values)
        }

    @model_validator(mode="before")
    @classmethod
    def _complete(cls, values: Any) -> Any:
        if not isinstance(values, Mapping):
            return values
        defaults = {
            name: default
            for name, (_, _, default) in _DEPENDENT.items()
            if values.get(name) is None and _applies(name, values)
        }
        return {**values, **defaults}

    @field_validator("innovations", "definition", mode="before")
    @classmethod
    def _respell(cls, value: Any) -> str:
        return _spelling(value)

    @field_validator("d")
    @classmethod
    def _check_d(cls, d: float) -> float:
        d = round(d, 12) + 0.0
        if not -2.5 <= d <= 3.5:
            raise ValueError("d must lie from -2.5 to 3.5")
        return d

    @field_validator("ar", "ma")
    @classmethod
    def _drop_trailing_zeros(cls, coefficients: tuple[float, ...]) -> tuple[float, ...]:
        while coefficients and abs(coefficients[-1]) < 1e-14:
            coefficients = coefficients[:-1]
        if any(abs(value) > 1e6 for value in coefficients):
            raise ValueError("coefficients must lie from -1e6 to 1e6")
        return coefficients

    @field_validator("ar")
    @classmethod
    def _check_stationary(cls, ar: tuple[float, ...]) -> tuple[float, ...]:
        if not ar:
            return ar
        root = largest_root(ar)
        if root >= 1 - 1e-12 or not (abs(to_partial(np.array(ar))) < 1).all():
            raise ValueError(
                f"the AR polynomial 1 - ar1 B - ... is not stationary: its largest inverse root "
                f"has modulus {root:.6g}, which must be below 1. Use smaller coefficients; "
                "for a unit root, add 1 to d instead"
            )
        if root > LARGEST_ROOT + 1e-12:
            raise ValueError(
                f"the AR polynomial is too nearly non-stationary: its largest inverse root has "
                f"modulus {root:.10g}, and the limit is {LARGEST_ROOT}. "
                "For a unit root, add 1 to d instead"
            )
        return ar

    @model_validator(mode="after")
    def _check_combination(self) -> Process:
        for message in self.inapplicable(vars(self)).values():
            raise ValueError(message)
        if (self.garch_alpha or 0) + (self.garch_beta or 0) >= 1:
            raise ValueError(
                f"garch_alpha + garch_beta = {self.garch_alpha} + {self.garch_beta} must be "
                "below 1, or the innovations have no variance"
            )
        if self.seasonal_d or self.gegenbauer_d or self.gegenbauer_period:
            self._check_seasonal()
        self._check_tails()
        return self

    def _check_seasonal(self) -> None:
        if self.seasonal_d and self.period is None:
            raise ValueError("seasonal_d needs a period, such as period: 12")
        if len(self.gegenbauer_d) != len(self.gegenbauer_period):
            raise ValueError(
                f"gegenbauer_d has {len(self.gegenbauer_d)} values and gegenbauer_period has "
                f"{len(self.gegenbauer_period)}: give one of each for every factor"
            )
        if not all(2 <= period <= 10_000 for period in self.gegenbauer_period):
            raise ValueError("each gegenbauer_period must lie from 2 to 10,000 (not a frequency)")
        poles = self.poles()
        for frequency, memory in poles:
            if not -0.5 < memory < 0.5:
                raise ValueError(
                    f"the memory at period {2 * math.pi / frequency:g} comes to {memory:g}, and "
                    "must lie between -0.5 and 0.5: bring gegenbauer_d nearer to zero "
                    "(at period 2 it counts twice)"
                )
        if (np.diff(sorted({0.0, math.pi, *dict(poles)})) < 1e-4).any():
            raise ValueError(
                "gegenbauer_period has a frequency within 1e-4 of another, or of period 2: "
                "make them equal or move them apart"
            )
        if self.n > LONGEST_SEASONAL_SERIES:
            raise ValueError(f"n is at most {LONGEST_SEASONAL_SERIES:,} with seasonal memory")
        if largest_root(self.ar) > LARGEST_SEASONAL_ROOT + 1e-12:
            raise ValueError(
                f"with seasonal memory, the inverse roots of ar are at most {LARGEST_SEASONAL_ROOT}"
            )

    def _check_tails(self) -> None:
        """The infinite moving average must converge (Kokoszka and Taqqu, 1995)."""
        index = min(self.alpha or self.df or 2, 2)
        if self.definition == "type2" or index == 2:
            return
        for memory in (self.stationary_d, *(memory for _, memory in self.poles())):
            if memory and memory >= 1 - 1 / index:
                name = "alpha" if self.alpha else "df"
                raise ValueError(
                    f"with {name} = {index:g} no stationary process has memory {memory:g} (d, less "
                    f"its whole differences): that must be below 1 - 1/{name} = "
                    f"{1 - 1 / index:.4g}. Lower d, raise {name}, or use definition: type2"
                )

    @property
    def sums(self) -> int:
        """How often the stationary part is summed; if negative, differenced."""
        return math.floor(round(self.d + self.seasonal_d + 0.5, 13))

    @property
    def stationary_d(self) -> float:
        """The memory of the stationary part at frequency zero, in [-0.5, 0.5)."""
        return round(self.d + self.seasonal_d - self.sums, 13)

    def poles(self) -> Poles:
        """Each frequency above zero that has memory, with that memory."""
        return seasonal_poles(
            self.seasonal_d, self.period, self.gegenbauer_d, self.gegenbauer_period
        )

    def specified(self) -> dict[str, Any]:
        """The fields that differ from their defaults, in the order of their declaration."""
        fields = type(self).model_fields
        return {name: value for name, value in self if value != fields[name].default}

    def identity(self) -> str:
        """Canonical text, which seeds the cell's series. A field added later cannot change it."""
        return json.dumps(self.specified(), sort_keys=True, separators=(",", ":"))

    def truth(self) -> dict[str, float]:
        """True values by the estimators' names. An AR or MA lag that is not here is zero."""
        values = {"d": self.d}
        values |= {f"ar{lag}": value for lag, value in enumerate(self.ar, 1)}
        values |= {f"ma{lag}": value for lag, value in enumerate(self.ma, 1)}
        values |= {"const": self.mean, "trend": self.trend, "sigma": self.sigma}
        if self.df is not None:
            values["df"] = self.df
            if self.df > 2:
                values["sigma2"] = self.sigma**2 * self.df / (self.df - 2)
        elif self.alpha is not None:
            values["alpha"] = self.alpha
            if self.alpha == 2:
                values["sigma2"] = 2 * self.sigma**2
        else:
            values["sigma2"] = self.sigma**2
        if len(self.gegenbauer_d) + bool(self.seasonal_d) <= 1:
            values["D"] = self.seasonal_d + sum(self.gegenbauer_d)
        return values


def _applies(name: str, values: Mapping[str, Any]) -> bool:
    other, needed, _ = _DEPENDENT[name]
    value = values.get(other, 0)
    if needed:
        return _spelling(value) == needed
    try:
        return float(value) != 0
    except (TypeError, ValueError):
        return True  # The other field's own check will name the fault.
