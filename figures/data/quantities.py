"""The quantities that a fit may report, each of which has a row in the summary.

A quantity is a parameter with its estimate, such as ``d`` or ``ar1``; the error of a forecast, such
as ``forecast5``; a test's ``p_value``; or any other number. The summary's column ``quantity`` tells
which: ``parameter``, ``forecast``, ``p_value``, ``number``, or ``diagnostic`` for a number such as
``loglik`` that a built-in method gives beside its results.
"""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterable, Mapping
from numbers import Real
from typing import TYPE_CHECKING, Any

from estimators.result import columns_of
from estimators.support.errors import InputError
from estimators.support.spelling import suggestion

if TYPE_CHECKING:
    from estimators.support.arrays import Floats
    from figures.data.fits import Fits

Row = Mapping[str, Any]
"""A row of the summary."""

P_VALUE = "p_value"
R_HAT = "r_hat"
"""The sampler's diagnostic. Its name ends as an estimate's does, but there is no parameter r."""

FORECAST = "forecast"
"""The stem of the forecasts' names, which by itself stands for all of them."""

HORIZON = "horizon"
"""The axis that a figure of all the forecasts has besides those of the grid."""

_FORECAST = re.compile(rf"{FORECAST}([1-9]\d*)")
_LAG = re.compile(r"(ar|ma)(\d+)")


USUAL_MEASURES = {
    "parameter": ("bias", "rmse", "coverage", "width"),
    "forecast": ("bias", "mse", "coverage", "width"),
    P_VALUE: ("rejection",),
    "number": ("mean", "sd", "median"),
    "diagnostic": ("mean", "sd", "median"),
}
"""The measures that a table shows for each kind of quantity."""


def horizon_of(name: str) -> int | None:
    """Return the step of a forecast, or None if the name is not a forecast's."""
    match = _FORECAST.fullmatch(name)
    return int(match[1]) if match else None


def actual_column(name: str) -> str:
    """Return the column that holds the value which a forecast was for."""
    return f"{name}_true"


def names_in(columns: Iterable[str]) -> list[str]:
    """Return the quantities that some stored columns hold, in the summary's order."""
    stored = set(columns)
    estimated = {name.removesuffix("_hat") for name in stored if name.endswith("_hat")}
    parts = {column for name in {"d", *estimated} for column in columns_holding(name)}
    return sorted(estimated | (stored - parts), key=sort_key)


def columns_holding(name: str) -> list[str]:
    """Return the columns that `values_of` may need."""
    return [name, *columns_of(name), *([actual_column(name)] if horizon_of(name) else [])]


def values_of(fits: Fits, name: str) -> tuple[Floats, Floats, Floats, Floats]:
    """Return each fit's value of a quantity, its standard error, and the ends of its interval.

    The actual value is subtracted from a forecast and from its interval. What is left is the error,
    whose ideal is 0 in every fit, so that it can be judged as any estimate is.
    """
    value, se, lower, upper = map(fits.column, columns_of(name))
    if f"{name}_hat" not in fits.numbers:
        value = fits.column(name)
    if horizon_of(name) and (actual := fits.numbers.get(actual_column(name))) is not None:
        return value - actual, se, lower - actual, upper - actual
    return value, se, lower, upper


def is_named(name: str, wanted: str) -> bool:
    """Return whether a quantity is the wanted one; ``forecast`` stands for every forecast."""
    return name == wanted or (wanted == FORECAST and horizon_of(name) is not None)


def leading(names: Iterable[str]) -> list[str]:
    """Return what a method is judged by: d, a p-value and forecasts, or else all its numbers."""
    every = list(names)
    return [name for name in every if name in ("d", P_VALUE) or horizon_of(name)] or every


def by_estimator(summary: Iterable[Row]) -> dict[tuple[str, str], dict[str, Row]]:
    """Group a summary's rows by cell and estimator, and within those by quantity."""
    groups: dict[tuple[str, str], dict[str, Row]] = {}
    for row in summary:
        groups.setdefault((row["cell"], row["estimator"]), {})[row["parameter"]] = row
    return groups


def chosen_rows(summary: Iterable[Row], parameters: Collection[str] = ()) -> list[Row]:
    """Return the rows of the named quantities, of ``all``, or by default of all but diagnostics."""
    rows = list(summary)
    known = list(dict.fromkeys(row["parameter"] for row in rows))
    for wanted in parameters:
        if wanted != "all" and not any(is_named(name, wanted) for name in known):
            raise InputError(
                f"The summary has no parameter {wanted!r}.{suggestion(wanted, known)} "
                f"It has: {', '.join(known)}."
            )
    if not parameters:
        return [row for row in rows if row["quantity"] != "diagnostic"]
    names = {name for name in known if any(w == "all" or is_named(name, w) for w in parameters)}
    return [row for row in rows if row["parameter"] in names]


def first_rows(summary: Iterable[Row]) -> list[Row]:
    """Return one row for each cell and estimator, since all its rows have the same counts."""
    return [next(iter(own.values())) for own in by_estimator(summary).values()]


def selecting(summary: Iterable[Row]) -> list[Row]:
    """Return the summary's row for d of each cell and estimator whose fits have ``p`` and ``q``."""
    return [own["d"] for own in by_estimator(summary).values() if own.keys() >= {"d", "p", "q"}]


def sort_key(name: str) -> tuple[Any, ...]:
    """Put d first, then a p-value, the AR and MA terms by lag, the forecasts, and the rest."""
    base = name.removesuffix("_first")
    if lag := _LAG.fullmatch(base):
        return 2, lag[1], int(lag[2]), name
    if step := horizon_of(name):
        return 3, "", step, name
    return {"d": 0, P_VALUE: 1}.get(base, 4), base, 0, name


def proportion(hits: float, trials: int) -> tuple[float, float]:
    """Return a share and its Monte Carlo standard error, which are NaN if there are no trials."""
    if not trials:
        return math.nan, math.nan
    share = hits / trials
    return share, math.sqrt(share * (1 - share) / trials)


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
