"""Types for the numbers that users write in a process or a config."""

from __future__ import annotations

from numbers import Real
from typing import Annotated, Any

import numpy as np
from pydantic import (
    AfterValidator,
    BeforeValidator,
)

# Pydantic leaves a bound under its own name when a validator comes before it.
_BOUNDS = {"ge": "minimum", "gt": "exclusiveMinimum", "le": "maximum", "lt": "exclusiveMaximum"}


def with_standard_bounds(schema: Any) -> Any:
    """Copy a JSON Schema that has these types, giving each bound its JSON Schema keyword."""
    if isinstance(schema, dict):
        return {_BOUNDS.get(key, key): with_standard_bounds(item) for key, item in schema.items()}
    return [with_standard_bounds(item) for item in schema] if isinstance(schema, list) else schema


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
