"""Fit a user's series by name of method."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from inspect import cleandoc
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from estimators.api.fit_result import Fit
from estimators.batch import Batch
from estimators.evaluation import allows_missing, evaluate
from estimators.method import Method
from estimators.options import Options
from estimators.registry import get_method
from estimators.result import STATUS_NAMES, Status, gather
from estimators.support.arrays import Floats
from estimators.support.inputs import as_level, as_panel, labelled_series
from estimators.support.labels import Labels, warn
from estimators.support.missing import likely_codes
from estimators.support.regressors import Regressors, as_regressors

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
    """Estimate the memory parameter d, and the method's other parameters, for one series.

    The model is ``(1 - ar1 B - ...)(1 - B)^d (y - mean) = (1 + ma1 B + ...) e``.

    Parameters
    ----------
    y : array_like or Series
        The series, oldest value first. One with an index of dates or periods is sorted by it, and
        gets a warning if a date is repeated or absent.
    method : str, default "bfr"
        The estimator. ``bfr`` (the buffer rule) maximises the exact likelihood, differencing as
        often as the series needs, so it suits stationary and nonstationary series alike. Others
        are ``exact``, ``reml``, ``whittle``, ``local_whittle``, ``gph`` and ``bayes``.
    level : float, default 0.95
        The confidence level of the intervals.
    regressors : DataFrame, mapping or array_like, default None
        A column for each regressor, for the exact likelihood methods. Text and categorical columns
        become indicators of every category but the first, and a column of ones is the constant.
        Rows are aligned on the labels of `y` if they have them, and otherwise go by position.
    progress : callable, default None
        Slow methods call it with the work done and the work in all.
    **options
        The method's options, such as ``p`` and ``q`` (the AR and MA orders), ``trend``, ``d_max``,
        ``interval`` and ``allow_missing``. The Notes list them all.

    Returns
    -------
    Fit
        It has ``d``, its standard error ``se`` and its interval ``lower`` to ``upper``; the
        ``status`` and its ``message``; every parameter in ``params``; and ``summary()``. After an
        exact likelihood method, ``model`` gives residuals, forecasts and simulations.

    Raises
    ------
    ValueError
        For a bad option, or a series that is constant, too short or not finite.

    See Also
    --------
    fit_many : Fit each of several series.
    fit_shared : Fit one d to several series.

    Notes
    -----
    {options}

    References
    ----------
    Griffin, Samorodnitsky and Matteson (2022), section 2.2, for the default method.

    Examples
    --------
    >>> import estimators, sim
    >>> y = sim.simulate(n=2000, d=0.3, seed=1)
    >>> result = estimators.fit(y)
    >>> result.status, round(result.d, 2), round(result.se, 2)
    ('ok', 0.33, 0.02)
    >>> list(estimators.fit(y, "exact", trend=1).params)
    ['d', 'const', 'trend', 'sigma2']
    """
    chosen = get_method(method)
    parsed = chosen.parse(options)
    series, labels = labelled_series(y, allow_missing=allows_missing(parsed))
    for code in likely_codes(series)[0]:
        warn(
            f"The value {code:g} is a usual code for a missing one, and stands out from the rest "
            "of the series. It was fitted as a number; if it is a code, replace it by NaN."
        )
    columns, parsed = _regressors_for(chosen, parsed, regressors, series[None], labels)
    batch = Batch(
        series[None], as_level(level), regressors=columns, detailed=True, progress=progress
    )
    estimates = evaluate(batch, chosen, parsed)
    if estimates.status[0] == Status.FAILED:
        raise ValueError(f"Cannot fit {chosen.name}: {estimates.message[0]}.")
    observed = int(np.isfinite(series).sum())
    result = Fit.from_row(estimates, chosen.name, dict(parsed), observed, level)
    if result.model is None:
        return result
    return replace(result, model=replace(result.model, labels=labels))


if fit.__doc__:
    _OPTIONS = Path(__file__).with_name("options.txt").read_text(encoding="utf-8").strip()
    fit.__doc__ = cleandoc(fit.__doc__).replace("{options}", _OPTIONS)


def fit_many(
    panel: ArrayLike,
    method: str = "bfr",
    *,
    level: float = 0.95,
    regressors: Any = None,
    **options: Any,
) -> pd.DataFrame:
    """Fit each series of a panel, which is much quicker than calling `fit` for each.

    Parameters
    ----------
    panel : array_like or DataFrame
        Series of one length, with one in each row. A DataFrame that has dates or periods down its
        rows has one in each column instead.
    method : str, default "bfr"
        The estimator, as for `fit`.
    level : float, default 0.95
        The confidence level of the intervals.
    regressors : DataFrame, mapping or array_like, default None
        As for `fit`. They are the same for every series.
    **options
        The method's options, which ``help(estimators.fit)`` lists.

    Returns
    -------
    DataFrame
        A row for each series, with ``d_hat``, ``se``, ``lower``, ``upper``, ``d_max``, ``loglik``,
        ``status`` and ``message``; ``ar1_hat``, ``ar1_se``, ... for the other parameters; and the
        method's diagnostics. A series that cannot be fitted has the status ``failed``.

    Examples
    --------
    >>> import estimators, sim
    >>> panel = sim.simulate(n=200, d=0.3, size=3, seed=1)
    >>> estimators.fit_many(panel)["status"].tolist()
    ['ok', 'ok', 'ok']
    """
    import pandas as pd

    chosen = get_method(method)
    parsed = chosen.parse(options)
    values, labels, names = as_panel(panel, allows_missing(parsed))
    columns, parsed = _regressors_for(chosen, parsed, regressors, values, labels)
    size, n = values.shape
    step = max(1, _CHUNK_VALUES // max(n, 1))
    parts = []
    for start in range(0, max(size, 1), step):
        batch = Batch(values[start : start + step], as_level(level), regressors=columns)
        rows = np.arange(batch.size)
        parts.append((start + rows, evaluate(batch, chosen, parsed).without_details(), rows))
    estimates = gather(size, parts)
    outcomes = {
        "status": np.array(STATUS_NAMES, object)[estimates.status],
        "message": estimates.message,
    }
    return pd.DataFrame({"method": chosen.name, **estimates.columns(), **outcomes}, index=names)


def _regressors_for(
    method: Method[Any], options: Options, regressors: Any, series: Floats, labels: Labels
) -> tuple[Regressors, Options]:
    """Check the regressors of these series. One named ``const`` turns the constant on."""
    unused = np.asarray(np.isnan(series).all(axis=0)) if allows_missing(options) else None
    columns = as_regressors(regressors, labels, unused)
    if columns and not method.takes_regressors:
        raise ValueError(f"{method.name} takes no regressors. Use exact, bnd, bfr or reml.")
    if "const" in columns.sources and not getattr(options, "constant", True):
        options = options.model_copy(update={"constant": True})
    return columns, options
