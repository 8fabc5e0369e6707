"""The quantities that a fit may report, each of which has a row in the summary.

A quantity is a parameter with its estimate, such as ``d`` or ``ar1``; the error of a forecast, such
as ``forecast5``; a test's ``p_value``; or any other number, such as ``loglik``.
"""

import re
from collections.abc import Iterable
from numbers import Real
from typing import Any

from figures.data.errors import InputError

P_VALUE = "p_value"
FORECAST = "forecast"
"""The stem of the forecasts' names, which by itself stands for all of them."""

_FORECAST = re.compile(rf"{FORECAST}([1-9]\d*)")
_LAG = re.compile(r"(ar|ma)(\d+)")


def horizon_of(name: str) -> int | None:
    """Return the step of a forecast, or None if the name is not a forecast's."""
    match = _FORECAST.fullmatch(name)
    return int(match[1]) if match else None


def actual_column(name: str) -> str:
    """Return the column that holds the value which a forecast was for."""
    return f"{name}_true"


def is_named(name: str, wanted: str) -> bool:
    """Return whether a quantity is the wanted one; ``forecast`` stands for every forecast."""
    return name == wanted or (wanted == FORECAST and horizon_of(name) is not None)


def leading(names: Iterable[str]) -> list[str]:
    """Return what a method is judged by: d, a p-value and forecasts, or else all its numbers."""
    every = list(names)
    return [name for name in every if name in ("d", P_VALUE) or horizon_of(name)] or every


def sort_key(name: str) -> tuple[Any, ...]:
    """Put d first, then a p-value, the AR and MA terms by lag, the forecasts, and the rest."""
    base = name.removesuffix("_first")
    if lag := _LAG.fullmatch(base):
        return 2, lag[1], int(lag[2]), name
    if step := horizon_of(name):
        return 3, "", step, name
    return {"d": 0, P_VALUE: 1}.get(base, 4), base, 0, name


def default_significance(level: float) -> float:
    """Return 1 - `level` without its rounding error, so that a p-value of 0.05 is not below it."""
    return round(1 - level, 12)


def significance_levels(values: Iterable[Any]) -> tuple[float, ...]:
    """Check significance levels, and return each once, in the order given."""
    levels = list(values)
    for value in levels:
        if not isinstance(value, Real) or not 0 < float(value) < 1:
            raise InputError(
                f"{value!r} is not a significance level. Write a fraction, such as 0.05."
            )
    return tuple(dict.fromkeys(map(float, levels)))
