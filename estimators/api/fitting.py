"""Fit a user's series by name of method."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from estimators.api.fit_result import Fit
from estimators.batch import Batch
from estimators.evaluation import evaluate
from estimators.method import Method
from estimators.registry import get_method
from estimators.result import STATUS_NAMES, Estimates, Status, gather
from estimators.support.arrays import Floats
from estimators.support.inputs import as_level, as_panel, as_regressors, as_series

if TYPE_CHECKING:
    import pandas as pd

# Values in one chunk of a panel: small enough for the working arrays to stay in cache.
_CHUNK_VALUES = 250_000


def fit(
    y: ArrayLike,
    method: str = "bfr",
    *,
    level: float = 0.95,
    regressors: Any = None,
    progress: Callable[[int, int], None] | None = None,
    **options: Any,
) -> Fit:
    """Estimate d, and the method's other parameters, for one series.

    Parameters
    ----------
    y
        The series, oldest value first.
    method
        A name from ``python -m sim list``.
    level
        The level of the intervals.
    regressors
        A DataFrame, a mapping of names to columns, or an array with a column for each. Text and
        categorical columns become indicators of every level but the first.
    progress
        Called with (work done, work in all) by slow methods.
    **options
        The method's options.

    Raises
    ------
    ValueError
        For a bad option, or a series that is constant, too short or not finite.
    """
    chosen = get_method(method)
    parsed = chosen.parse(options)
    series = as_series(y)
    batch = Batch(
        series[None],
        as_level(level),
        regressors=_regressors_for(chosen, regressors, len(series)),
        detailed=True,
        progress=progress,
    )
    estimates = evaluate(batch, chosen, parsed)
    if estimates.status[0] == Status.FAILED:
        raise ValueError(f"Cannot fit {chosen.name}: {estimates.message[0]}.")
    return Fit.from_row(estimates, chosen.name, dict(parsed), len(series), level)


def fit_many(
    panel: ArrayLike,
    method: str = "bfr",
    *,
    level: float = 0.95,
    regressors: Any = None,
    **options: Any,
) -> pd.DataFrame:
    """Fit each row of a panel; the arguments are those of `fit`.

    Returns
    -------
    DataFrame
        A row for each series, with ``d_hat``, ``se``, ``lower``, ``upper``, ``d_max``, ``loglik``,
        ``status`` and ``message``; ``ar1_hat``, ``ar1_se``, ... for the other parameters; and the
        method's diagnostics. A series that cannot be fitted has the status ``failed``.
    """
    import pandas as pd

    chosen = get_method(method)
    parsed = chosen.parse(options)
    values = as_panel(panel)
    size, n = values.shape
    columns = _regressors_for(chosen, regressors, n)
    step = max(1, _CHUNK_VALUES // max(n, 1))
    parts = []
    for start in range(0, max(size, 1), step):
        batch = Batch(values[start : start + step], as_level(level), regressors=columns)
        rows = np.arange(batch.size)
        parts.append((start + rows, evaluate(batch, chosen, parsed).without_details(), rows))
    index = panel.index if isinstance(panel, pd.DataFrame) else None
    return pd.DataFrame(_columns(gather(size, parts), chosen.name), index=index)


def _regressors_for(method: Method[Any], regressors: Any, n: int) -> Mapping[str, Floats]:
    """Check the regressors, and that the method accepts them."""
    columns = as_regressors(regressors, n)
    if columns and not method.takes_regressors:
        raise ValueError(f"{method.name} takes no regressors. Use exact, bnd or bfr.")
    return columns


def _columns(estimates: Estimates, method: str) -> dict[str, Any]:
    d = estimates.params["d"]
    columns: dict[str, Any] = {
        "method": method,
        "d_hat": d.estimate,
        "se": d.se,
        "lower": d.lower,
        "upper": d.upper,
        "d_max": estimates.d_max,
        "loglik": estimates.loglik,
    }
    for name, values in estimates.params.items():
        if name != "d":
            columns[f"{name}_hat"], columns[f"{name}_se"] = values.estimate, values.se
            columns[f"{name}_lower"], columns[f"{name}_upper"] = values.lower, values.upper
    columns.update(estimates.diagnostics)
    columns["status"] = np.array(STATUS_NAMES, object)[estimates.status]
    columns["message"] = estimates.message
    return columns
