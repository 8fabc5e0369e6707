"""Check users' arrays and turn them into the forms that the methods take."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from estimators.support.arrays import Floats
from estimators.support.labels import Labels, as_dates, index_of
from estimators.support.missing import MISSING_ADVICE

if TYPE_CHECKING:
    import pandas as pd


def as_level(level: float) -> float:
    """Check a confidence level."""
    if not 0 < level < 1:
        raise ValueError(f"level = {level!r} must lie between 0 and 1: write 0.95 for 95%.")
    return float(level)


def as_numbers(values: Any, what: str) -> Floats:
    """Convert to an array of floats, with NaN for values that are masked or otherwise missing."""
    try:
        return _floats(values)
    except (TypeError, ValueError) as error:
        raise ValueError(f"The {what} must be an array of real numbers: {error}") from None


def _floats(values: Any) -> Floats:
    if isinstance(values, list | tuple) and any(map(_may_hide_missing, values)):
        return np.array([_floats(part) for part in values])
    if np.iscomplexobj(values):
        raise TypeError("it has complex values")
    types = values.dtypes if hasattr(values, "columns") else [getattr(values, "dtype", None)]
    if any(getattr(kind, "kind", "") in ("M", "m") for kind in types):
        raise TypeError("it holds dates or times, which belong in the index of a pandas object")
    if isinstance(values, np.ma.MaskedArray):
        values = np.ma.filled(values.astype(float), np.nan)
    elif index_of(values) is not None:
        values = np.where(values.isna(), np.nan, values.to_numpy())
    return np.asarray(values, dtype=float, order="C")


def _may_hide_missing(values: Any) -> bool:
    return isinstance(values, np.ma.MaskedArray | list) or hasattr(values, "isna")


def check_finite(values: Floats, what: str, fix: str, index: pd.Index | None = None) -> None:
    """Refuse a NaN or an infinity, naming its position and, given an index, its label."""
    if not (finite := np.isfinite(values)).all():
        place = int(np.argmin(finite))
        label = "" if index is None else f", labelled {index[[place]].astype(str)[0]}"
        raise ValueError(
            f"The {what} is not finite: it has {values[place]} at position {place} (from 0){label}."
            f" {fix}"
        )


def as_series(y: ArrayLike, what: str = "series") -> Floats:
    """Convert to one finite series, in time order if it has an index of dates."""
    return labelled_series(y, what)[0]


def labelled_series(
    y: Any, what: str = "series", allow_missing: bool = False
) -> tuple[Floats, Labels]:
    """Convert to one series in time order, and keep its labels.

    A matrix with one row or one column is accepted too. With `allow_missing` the series may hold
    NaN, and gaps between its dates are filled with NaN.
    """
    values, index = as_numbers(y, what), index_of(y)
    if values.ndim == 2 and 1 in values.shape:
        index = y.columns if index is not None and values.shape[1] > 1 else index
        values = values.ravel()
    if values.ndim != 1:
        raise ValueError(
            f"The {what} must have one dimension, not the shape {values.shape}. "
            "To fit several series, use fit_many."
        )
    dates = as_dates(index)
    check_finite(np.where(np.isnan(values), 0, values), what, "Remove infinite values.", dates)
    if not allow_missing:
        check_finite(values, what, f"The methods {MISSING_ADVICE}=True.", dates)
    labels = Labels.of(index, len(values), allow_missing)
    return labels.arrange(values), labels


def as_panel(panel: Any, allow_missing: bool = False) -> tuple[Floats, Labels, pd.Index | None]:
    """Convert to a matrix with a series in each row, in time order.

    Also return the labels of the times, and those of the series if they have any.
    """
    listed = panel if isinstance(panel, list | tuple) else ()
    if len(lengths := {len(y) for y in listed if hasattr(y, "__len__")}) > 1:
        raise ValueError(
            f"The series of a panel must have one length, not {min(lengths)} to {max(lengths)}. "
            "Fit them one by one, or pad them with NaN and give allow_missing=True."
        )
    if listed and all(index_of(y) is not None for y in listed):
        if not all(y.index.equals(panel[0].index) for y in panel):
            # Each series has its own dates, so they share no labels.
            rows = [
                Labels.of(y.index, len(y), allow_missing).arrange(as_numbers(y, "panel"))
                for y in panel
            ]
            return as_panel(rows)
        times, names = panel[0].index, None
    elif hasattr(panel, "iterrows"):
        panel = _series_in_rows(panel)
        times, names = panel.columns, panel.index
    else:
        times, names = index_of(panel), None
    values = as_numbers(panel, "panel")
    if values.ndim not in (1, 2):
        raise ValueError(f"The panel must have one series a row, not the shape {values.shape}.")
    if names is not None and as_dates(times) is None:
        times = None
    labels = Labels.of(times, values.shape[-1], allow_missing)
    return labels.arrange(np.atleast_2d(values)), labels, names


def each_series(series: Any) -> Mapping[Hashable, Any]:
    """Split a DataFrame, a mapping or a sequence into series by name, without checking them."""
    if not hasattr(series, "iterrows"):
        return series if isinstance(series, Mapping) else dict(enumerate(series))
    frame = _series_in_rows(series)
    if not frame.index.is_unique:
        twice = frame.index[frame.index.duplicated()][0]
        raise ValueError(f"Two series are named {twice!r}; there must be no label twice.")
    return dict(frame.iterrows())


def _series_in_rows(frame: pd.DataFrame) -> pd.DataFrame:
    """Transpose a frame that has dates down its rows, unless times run along its columns too."""
    along = frame.columns
    times_along = as_dates(along) is not None or along.inferred_type.startswith("time")
    return frame if times_along or as_dates(frame.index) is None else frame.T
