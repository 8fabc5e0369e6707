"""Check users' arrays and turn them into the forms that the methods take."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from estimators.support.arrays import Floats

_PARAMETER_NAME = re.compile(r"d|const|sigma2|(ar|ma)\d+|trend\d*")


class Regressors(dict[str, Floats]):
    """Numeric regressors by name. `bases` names each factor's category that has no indicator."""

    bases: tuple[str, ...] = ()


def as_level(level: float) -> float:
    """Check a confidence level."""
    if not 0 < level < 1:
        raise ValueError(f"level = {level!r} must lie between 0 and 1: write 0.95 for 95%.")
    return float(level)


def _numbers(values: ArrayLike, what: str) -> Floats:
    try:
        if np.iscomplexobj(values):
            raise TypeError("it has complex values")
        if getattr(getattr(values, "dtype", None), "kind", "") in ("M", "m"):
            raise TypeError("it holds dates or times")
        if isinstance(values, np.ma.MaskedArray):
            values = np.ma.filled(values.astype(float), np.nan)
        return np.asarray(values, dtype=float, order="C")
    except (TypeError, ValueError) as error:
        raise ValueError(f"The {what} must be an array of real numbers: {error}") from None


def as_series(y: ArrayLike, what: str = "series") -> Floats:
    """Convert to one finite series. A matrix with one row or one column is accepted too."""
    values = _numbers(y, what)
    if values.ndim == 2 and 1 in values.shape:
        values = values.ravel()
    if values.ndim != 1:
        raise ValueError(
            f"The {what} must have one dimension, not the shape {values.shape}. "
            "To fit several series, use fit_many."
        )
    if not (finite := np.isfinite(values)).all():
        place = int(np.argmin(finite))
        raise ValueError(
            f"The {what} is not finite: it has {values[place]} at position {place} (from 0). "
            "Remove or fill in missing and infinite values."
        )
    return values


def as_panel(panel: ArrayLike) -> Floats:
    """Convert to a matrix with a series in each row."""
    values = _numbers(panel, "panel")
    if values.ndim not in (1, 2):
        raise ValueError(f"The panel must have one series a row, not the shape {values.shape}.")
    return np.atleast_2d(values)


def as_regressors(regressors: Any, n: int, keep_base: bool = False) -> Regressors:
    """Convert to named numeric columns of length n.

    A text or categorical column becomes an indicator for each category but the first, or with
    `keep_base` for all of them.
    """
    columns = Regressors()
    if regressors is None:
        return columns
    if _has_names(regressors):
        named = [(str(name), column) for name, column in regressors.items()]
    elif np.ndim(regressors) == 1:
        named = [(str(getattr(regressors, "name", None) or "x1"), regressors)]
    else:
        matrix = np.atleast_2d(_numbers(regressors, "regressors"))
        named = [(f"x{place + 1}", column) for place, column in enumerate(matrix.T)]
    for name, column in named:
        if len(column) != n:
            raise ValueError(f"The regressor {name!r} has {len(column)} values; it needs {n}.")
        if _PARAMETER_NAME.fullmatch(name) or name in columns:
            raise ValueError(f"The regressor {name!r} has the name of a parameter. Rename it.")
        if str(getattr(column, "dtype", "")) == "category" or any(
            isinstance(value, str) for value in np.asarray(column)[:1]
        ):
            indicators = list(_indicators(name, column).items())
            columns.update(indicators if keep_base else indicators[1:])
            columns.bases += tuple(base for base, _ in indicators[:1])
        else:
            columns[name] = as_series(column, f"regressor {name!r}")
    return columns


def as_future_regressors(
    regressors: Any, steps: int, fitted: Mapping[str, Floats], needed: list[str]
) -> dict[str, Floats]:
    """Convert the future values of those `fitted` regressors that are `needed` for a forecast."""
    if regressors is None and needed:
        raise ValueError(f"A forecast needs the next {steps} values of {', '.join(needed)}.")
    columns = as_regressors(regressors, steps, keep_base=True)
    known = [*fitted, *getattr(fitted, "bases", ())]
    # A table may have columns to spare, but those of an array are told only by their places.
    if not (known and _has_names(regressors)) and not columns.bases and len(columns) > len(fitted):
        raise ValueError(f"The fit had {len(fitted)} regressor(s), not {len(columns)}.")
    factors = {name.partition("[")[0] for name in columns.bases}
    for name in needed:
        if name not in columns and name.partition("[")[0] not in factors:
            raise ValueError(f"A forecast needs the next {steps} values of {name}.")
    for factor in factors:
        seen = [name for name in known if name.startswith(f"{factor}[")]
        for name, column in columns.items():
            if seen and name.startswith(f"{factor}[") and name not in seen and column.any():
                raise ValueError(
                    f"The fit did not see the level {name}. It saw {', '.join(sorted(seen))}."
                )
    return {name: columns.get(name, np.zeros(steps)) for name in needed}


def _has_names(regressors: Any) -> bool:
    return isinstance(regressors, Mapping) or hasattr(regressors, "columns")


def _indicators(name: str, column: Any) -> dict[str, Floats]:
    import pandas as pd

    factor = pd.Categorical(column)
    if factor.isna().any():
        place = int(np.argmax(factor.isna()))
        raise ValueError(f"The regressor {name!r} is missing at position {place} (from 0).")
    return {
        f"{name}[{category}]": (factor.codes == code).astype(float)
        for code, category in enumerate(factor.categories)
    }
