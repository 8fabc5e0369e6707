"""How many frequencies or lags a semiparametric method uses."""

import math
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from estimators.support.arrays import Floats, Integers

Alpha = Annotated[float, Field(ge=0.1, lt=1, description="Uses the lowest n^alpha frequencies.")]
FrequencyCount = Annotated[
    int | None, Field(ge=3, description="The number of frequencies, in place of a rule for it.")
]


def check_one_bandwidth(options: Any) -> None:
    """Raise ValueError if the count `m` is given beside an option that it would override."""
    for name, field in type(options).model_fields.items():
        overridden = name in ("alpha", "tau", "bandwidth") and options.m is not None
        if overridden and getattr(options, name) != field.default:
            raise ValueError(f"give m or {name}, not both")


def whole_power(n: int, exponent: Floats | float) -> Integers:
    """Return ``floor(n^exponent)``, counting 1000^(1/3) as 10 though it rounds to just below."""
    return np.floor(n ** np.asarray(exponent) * (1 + 1e-14)).astype(np.intp)


def frequency_count(n: int, alpha: float, m: int | None = None) -> int:
    """Return `m` if it is given, or else ``floor(n^alpha)`` kept below the frequency pi."""
    return m or min(int(whole_power(n, alpha)), (n - 1) // 2)


def length_for(count: int, alpha: float, m: int | None = None) -> int:
    """Return the length of the shortest series whose `frequency_count` reaches `count`."""
    if m:
        return 2 * m + 1
    return max(2 * count + 1, math.ceil(count ** (1 / alpha) * (1 - 1e-15)))
