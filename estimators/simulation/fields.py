"""Types for the numbers that users write in a process or a config."""

from __future__ import annotations

from numbers import Real
from typing import Annotated, Any

import numpy as np
from pydantic import (
    AfterValidator,
    BeforeValidator,
)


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
