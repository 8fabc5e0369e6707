"""The table of information criteria from which AR and MA orders are chosen."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from estimators.api.fitting import fit

if TYPE_CHECKING:
    import pandas as pd


def select_order(
    y: ArrayLike, max_p: int = 2, max_q: int = 2, *, regressors: Any = None, **options: Any
) -> pd.DataFrame:
    """Fit every ARFIMA(p, d, q) up to the given orders by exact maximum likelihood.

    Likelihoods compare only at one bound on d. Unless `d_max` is given, it is the bound that
    ``bnd`` chooses without ARMA terms. To get the best model's fit as well as this table, give
    ``select`` to `estimators.fit`.

    Parameters
    ----------
    y : array_like
        The series, oldest value first.
    max_p : int, default 2
        The highest AR order, at most 6.
    max_q : int, default 2
        The highest MA order, at most 6.
    regressors : DataFrame, mapping or array, default None
        As for `estimators.fit`.
    **options
        Options of the method ``exact``.

    Returns
    -------
    DataFrame
        A row for each model: ``p``, ``q``, ``d_max``, ``d``, ``se``, ``loglik``, ``parameters``,
        ``aic``, ``bic``, ``hqic`` and ``status``. The smallest criterion is the best.

    Examples
    --------
    >>> import estimators, sim
    >>> y = sim.simulate(n=300, d=0.2, ma=[0.6], seed=1)
    >>> table = estimators.select_order(y, 1, 1, d_max=1.5)
    >>> table.loc[table["bic"].idxmin(), ["p", "q"]].tolist()
    [0, 1]
    """
    import pandas as pd

    options = {"select": "bic", **options, "max_p": max_p, "max_q": max_q}
    options = with_common_bound(y, regressors, options)
    return pd.DataFrame(fit(y, "exact", regressors=regressors, **options).orders)


def with_common_bound(y: ArrayLike, regressors: Any, options: dict[str, Any]) -> dict[str, Any]:
    """Unless the options have a bound, add the one that ``bnd`` chooses without ARMA terms."""
    if "d_max" in options or options.get("smemory"):
        return options
    kept = {
        name: options[name] for name in ("constant", "trend", "allow_missing") if name in options
    }
    return {**options, "d_max": fit(y, "bnd", regressors=regressors, **kept).d_max}
