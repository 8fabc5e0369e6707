"""Turn users' regressors into named numeric columns, for a fit or for other times."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from estimators.support.arrays import Flags, Floats, Integers
from estimators.support.inputs import as_numbers, check_finite
from estimators.support.labels import Labels, index_of, warn

_PARAMETER_NAME = re.compile(r"d|const|sigma2|(ar|ma)\d+|trend\d*")


class Regressors(dict[str, Floats]):
    """Numeric regressors by name, which remember the columns that they were made from.

    Attributes
    ----------
    sources
        The user's columns in order, each with its categories, or None if it is numeric. A column
        of ones named ``const`` is listed only here, because the model has its own constant.
    """

    def __init__(self, columns: Mapping[str, Floats] | None = None) -> None:
        super().__init__(columns or {})
        self.sources: dict[str, list[Any] | None] = dict.fromkeys(self)


def as_regressors(regressors: Any, labels: Labels, unused: Flags | None = None) -> Regressors:
    """Copy regressors into numeric columns, in the order of the series that has these labels.

    A text or categorical column becomes an indicator for each category but the first. `unused`
    marks where the series is missing, and the regressors may be missing there too.
    """
    columns = Regressors()
    if regressors is None:
        return columns
    for name, given in _aligned(_named(regressors), labels):
        column, used = _used_values(name, given, labels, unused)
        is_factor = str(getattr(column, "dtype", "")) == "category" or any(
            isinstance(value, str) for value in np.asarray(column, object)[used][:1]
        )
        categories = _categories(column) if is_factor else None
        made = _numeric(name, column, used, categories)
        is_constant = name == "const" and not is_factor and (made[name][used] == 1).all()
        if name in columns.sources:
            raise ValueError(f"Two regressors have the name {name!r}. Rename one.")
        if _PARAMETER_NAME.fullmatch(name) and not is_constant:
            raise ValueError(f"The regressor {name!r} has the name of a parameter. Rename it.")
        columns.sources[name] = categories
        if not is_constant:
            columns.update({key: np.nan_to_num(labels.arrange(x)) for key, x in made.items()})
    return columns


def as_new_regressors(
    regressors: Any,
    fitted: Mapping[str, Floats],
    needed: Sequence[str],
    labels: Labels,
    request: str,
    unused: Flags | None = None,
) -> Regressors:
    """Convert other values of those `fitted` regressors that are `needed`, as the fit did.

    `request` begins the message about one that is absent, such as "A forecast needs 3 values".
    """
    sources = (fitted if isinstance(fitted, Regressors) else Regressors(fitted)).sources
    given = {} if regressors is None else _by_source(regressors, list(sources), labels.count)
    owners = {key: name for name, kinds in sources.items() for key in _keys(name, kinds)}
    # An indicator may also be given as a column of its own.
    wanted = dict.fromkeys(key if key in given else owners[key] for key in needed)
    for name in wanted.keys() - given.keys():
        if name in fitted and (fitted[name] == 1).all():
            given[name] = np.ones(labels.count)
    if absent := [name for name in wanted if name not in given]:
        raise ValueError(f"{request} of {', '.join(absent)}.")
    columns = Regressors()
    columns.sources = sources
    for name, aligned in _aligned([(name, given[name]) for name in wanted], labels):
        column, used = _used_values(name, aligned, labels, unused)
        made = _numeric(name, column, used, sources.get(name))
        columns.update({k: np.nan_to_num(labels.arrange(made[k])) for k in made if k in needed})
    return columns


def indicators(name: str, codes: Integers, categories: list[Any]) -> dict[str, Floats]:
    """Return an indicator column for each category of a factor but the first."""
    keys = _keys(name, categories)
    return {key: (codes == code).astype(float) for code, key in enumerate(keys) if code}


def _has_names(regressors: Any) -> bool:
    return isinstance(regressors, Mapping) or hasattr(regressors, "columns")


def _named(regressors: Any) -> list[tuple[str, Any]]:
    """Split into columns. Those of an array are named x1, x2, ..."""
    if _has_names(regressors):
        return [(str(name), column) for name, column in regressors.items()]
    if np.ndim(regressors) == 1:
        return [(str(getattr(regressors, "name", None) or "x1"), regressors)]
    matrix = np.atleast_2d(as_numbers(regressors, "regressors"))
    return [(f"x{place + 1}", column) for place, column in enumerate(matrix.T)]


def _by_source(regressors: Any, names: list[str], count: int) -> dict[str, Any]:
    """Match new regressors to the fit's columns: by name if they have names, or else by place."""
    index = index_of(regressors)
    # The row of a frame is labelled by its columns, whose names may be numbers.
    labels = (
        () if index is None or regressors.ndim > 1 else map(str, index) if count == 1 else index
    )
    is_row = not set(names).isdisjoint(labels)
    if names and (is_row or _has_names(regressors)):
        return {
            str(name): [column] if np.ndim(column) == 0 else column
            for name, column in regressors.items()
        }
    if count == 1 and np.ndim(regressors) == 1 and len(regressors) == len(names) > 1:
        return {name: [value] for name, value in zip(names, regressors, strict=True)}
    columns = _named(regressors)
    if names and getattr(regressors, "name", None):
        return dict(columns)
    if len(columns) < len(names):
        names = [name for name in names if name != "const"]
    # Where the fit named the columns by place, those at the end that it dropped may be left out.
    if len(columns) != len(names) and not dict(columns).keys() <= set(names):
        raise ValueError(f"The fit had {len(names)} regressor(s), not {len(columns)}.")
    return {name: column for name, (_, column) in zip(names, columns, strict=False)}


def _aligned(columns: list[tuple[str, Any]], labels: Labels) -> list[tuple[str, Any]]:
    """Take from each labelled column the rows that have the series' labels, if it has them all."""
    aligned, by_position = [], []
    for name, column in columns:
        if (index := index_of(column)) is not None:
            if (rows := labels.rows_of(index)) is not None:
                column = column.iloc[rows]
            elif len(index) == labels.count:
                by_position.append((name, index))
        aligned.append((name, column))
    if by_position and labels.given is not None:
        theirs, ours = (
            i[[0, -1]].to_flat_index().astype(str) for i in (by_position[0][1], labels.given)
        )
        warn(
            f"The labels of the regressor(s) {', '.join(name for name, _ in by_position[:5])} "
            f"({' to '.join(theirs)}) are not those of the series ({' to '.join(ours)}), so the "
            "values are matched by position. Give both the same index, or if matching by position "
            "is meant, pass the regressors through set_axis or to_numpy."
        )
    return aligned


def _used_values(name: str, column: Any, labels: Labels, unused: Flags | None) -> tuple[Any, Flags]:
    """Check a column's length, and mark those of its values that enter the likelihood."""
    if (size := len(column) if np.ndim(column) else 1) != labels.count:
        raise ValueError(f"The regressor {name!r} has {size} values; it needs {labels.count}.")
    if unused is None:
        return column, np.ones(size, bool)
    return column, ~(unused if labels.positions is None else unused[labels.positions])


def _categories(column: Any) -> list[Any]:
    import pandas as pd

    return list(pd.Categorical(column).categories)


def _keys(name: str, categories: list[Any] | None) -> list[str]:
    return [name] if categories is None else [f"{name}[{category}]" for category in categories]


def _numeric(
    name: str, column: Any, used: Flags, categories: list[Any] | None
) -> dict[str, Floats]:
    """Convert a column to numbers, or to an indicator for each category but the first."""
    what = f"regressor {name!r}"
    if categories is None:
        values = as_numbers(column, what)
        if values.size != len(used):
            raise ValueError(f"The {what} must have one dimension, not the shape {values.shape}.")
        values = values.ravel()
        fix = "Fill it in. A regressor may be missing only where the series is, with allow_missing."
        check_finite(np.where(used, values, 0), what, fix)
        return {name: np.where(np.isfinite(values), values, 0)}
    import pandas as pd

    factor, keys = pd.Categorical(column), _keys(name, categories)
    if (absent := factor.isna() & used).any():
        raise ValueError(f"The {what} is missing at position {np.argmax(absent)} (from 0).")
    code_of = {label: k for k, kind in enumerate(categories) for label in (str(kind), kind)}
    known = [code_of.get(kind, code_of.get(str(kind), -1)) for kind in factor.categories]
    codes = np.array([*known, -1])[factor.codes]
    if (unseen := (codes < 0) & used).any():
        raise ValueError(
            f"The fit did not see the level {name}[{factor[np.argmax(unseen)]}]. "
            f"It saw {', '.join(sorted(keys))}."
        )
    return indicators(name, codes, categories)
