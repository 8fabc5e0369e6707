"""The process that generates one cell of a study."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Mapping
from typing import Any, Literal

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    field_validator,
    model_validator,
)

from estimators.model.seasonal import Poles, seasonal_poles
from estimators.simulation.fields import Count, Number, Numbers, with_standard_bounds
from estimators.simulation.limits import LONGEST_SERIES, check_poles, check_stationary, check_tails

# Raise it when a change alters any series, so that stored rows are not mixed with new ones.
SAMPLER_VERSION = 1

_RANGE_OF_D = "d must lie from -2.5 to 3.5, or from -3.5 with definition: type2"
# The fields that only the ARFIMA model has.
_ARFIMA_ONLY = ("ar", "ma", "innovations", "definition", "seasonal_d", "gegenbauer_d")

# Fields that mean something only beside another: the other's name, the value that it must have
# (None for any but zero), and the field's default there.
_DEPENDENT: dict[str, tuple[str, str | None, float | None]] = {
    "df": ("innovations", "t", 5.0),
    "alpha": ("innovations", "stable", 1.75),
    "garch_alpha": ("innovations", "garch", 0.1),
    "garch_beta": ("innovations", "garch", 0.8),
    "shift_at": ("shift", None, 0.5),
    "shift_sigma": ("shift_count", None, 1.0),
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
    """The process ``(1 - ar1 B - ...)(1 - B)^d x = (1 + ma1 B + ...) sigma e``, and additions to x.

    A field that does not apply, such as `df` for Gaussian innovations, is None.
    """

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        defer_build=True,
        json_schema_extra=lambda schema: schema.update(with_standard_bounds(schema)),
    )

    d: Number = Field(
        0.0, description="The memory parameter, from -2.5 (or -3.5 for type2) to 3.5."
    )
    n: Count = Field(ge=1, le=LONGEST_SERIES, description="The length of each series.")
    ar: Numbers = Field((), max_length=100, description="AR coefficients: 1 - ar1 B - ...")
    ma: Numbers = Field((), max_length=100, description="MA coefficients: 1 + ma1 B + ...")
    mean: Number = Field(0.0, ge=-1e100, le=1e100, description="A constant added to the series.")
    sigma: Number = Field(
        1.0,
        gt=0,
        le=1e100,
        description="The innovations' standard deviation; their scale, if t or stable. For fgn, "
        "the standard deviation of the noise itself.",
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
    model: Literal["arfima", "fgn"] = Field(
        "arfima",
        description="ARFIMA, or fractional Gaussian noise with H = d + 0.5 (above 0.5, its sums).",
    )
    noise_sigma: Number = Field(
        0.0, ge=0, le=1e100, description="The standard deviation of added Gaussian white noise."
    )
    shift_count: Number = Field(
        0.0, ge=0, description="The expected number of random level shifts among the n values."
    )
    shift_sigma: Number | None = Field(
        None,
        gt=0,
        le=1e100,
        description="The standard deviation of a random shift (1 if not given).",
    )
    missing_rate: Number = Field(
        0.0, ge=0, lt=1, description="Probability that a value is lost, and replaced by NaN."
    )

    @staticmethod
    def inapplicable(values: Mapping[str, Any]) -> dict[str, str]:
        """Find the given fields that mean nothing beside the others, and give a message for each.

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

    @field_validator("innovations", "definition", "model", mode="before")
    @classmethod
    def _respell(cls, value: Any) -> str:
        return _spelling(value)

    @field_validator("d")
    @classmethod
    def _check_d(cls, d: float) -> float:
        d = round(d, 12) + 0.0
        if not -3.5 <= d <= 3.5:
            raise ValueError(_RANGE_OF_D)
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
    def _check_ar(cls, ar: tuple[float, ...]) -> tuple[float, ...]:
        check_stationary(ar)
        return ar

    @model_validator(mode="after")
    def _check_combination(self) -> Process:
        for message in self.inapplicable(vars(self)).values():
            raise ValueError(message)
        if self.d < -2.5 and self.definition == "type1":
            raise ValueError(f"d = {self.d:g}: {_RANGE_OF_D}")
        if self.shift_count > self.n:
            raise ValueError(f"shift_count = {self.shift_count:g} must be at most n = {self.n}")
        if self.model == "fgn":
            self._check_fgn()
        if (self.garch_alpha or 0) + (self.garch_beta or 0) >= 1:
            raise ValueError(
                f"garch_alpha + garch_beta = {self.garch_alpha} + {self.garch_beta} must be "
                "below 1, or the innovations have no variance"
            )
        if self.seasonal_d or self.gegenbauer_d or self.gegenbauer_period:
            self._check_seasonal()
        if self.definition == "type1" and (index := self.alpha or self.df):
            memories = [self.stationary_d, *(memory for _, memory in self.poles())]
            check_tails("alpha" if self.alpha else "df", index, memories)
        return self

    def _check_fgn(self) -> None:
        if given := [name for name in self.specified() if name in _ARFIMA_ONLY]:
            raise ValueError(
                f"fractional Gaussian noise has no {given[0]}. Remove it, or use model: arfima"
            )
        if self.stationary_d == -0.5:
            raise ValueError(
                f"fractional Gaussian noise and its sums do not exist at d = {self.d:g}, where H "
                "would be 0 or 1. Use a d on either side, or model: arfima"
            )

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
        check_poles(self.poles(), self.n, self.ar)

    @property
    def sums(self) -> int:
        """The number of times that the stationary part is summed, or differenced if negative."""
        return math.floor(round(self.d + self.seasonal_d + 0.5, 13))

    @property
    def stationary_d(self) -> float:
        """The memory of the stationary part at frequency zero, in [-0.5, 0.5)."""
        return round(self.d + self.seasonal_d - self.sums, 13)

    def poles(self) -> Poles:
        """Return each frequency above zero that has memory, with that memory."""
        return seasonal_poles(
            self.seasonal_d, self.period, self.gegenbauer_d, self.gegenbauer_period
        )

    def specified(self) -> dict[str, Any]:
        """Return the fields that differ from their defaults, in the order of declaration."""
        fields = type(self).model_fields
        return {name: value for name, value in self if value != fields[name].default}

    def identity(self) -> str:
        """Return the text that seeds the cell's series. A field added later cannot change it."""
        return json.dumps(self.specified(), sort_keys=True, separators=(",", ":"))

    def truth(self) -> dict[str, float]:
        """Return true values by the estimators' names. An AR or MA lag that is absent is zero."""
        values = {"d": self.d}
        values |= {f"ar{lag}": value for lag, value in enumerate(self.ar, 1)}
        values |= {f"ma{lag}": value for lag, value in enumerate(self.ma, 1)}
        values |= {"const": self.mean, "trend": self.trend}
        if self.model == "fgn":
            return values  # Its sigma is not that of innovations, which is what estimators report.
        values["sigma"] = self.sigma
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
