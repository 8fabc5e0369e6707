"""The table of information criteria from which AR and MA orders are chosen."""

from __future__ import annotations

import math
from itertools import product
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
    ``bnd`` chooses without ARMA terms.

    Parameters
    ----------
    y, regressors, **options
        As for ``fit(y, "exact")``.

    Returns
    -------
    DataFrame
        A row for each model: ``p``, ``q``, ``d_max``, ``d``, ``se``, ``loglik``, ``parameters``,
        ``aic``, ``bic``, ``hqic`` and ``status``. The smallest criterion is the best.
    """
    import pandas as pd

    if not (0 <= max_p <= 6 and 0 <= max_q <= 6):
        raise ValueError(f"max_p = {max_p} and max_q = {max_q} must each be from 0 to 6.")
    if fixed := options.keys() & {"p", "q", "ar_lags", "ma_lags", "start"}:
        raise ValueError(f"The orders are being chosen, so leave out {', '.join(sorted(fixed))}.")
    if options.get("criterion", "ml") != "ml":
        raise ValueError("Information criteria need criterion: ml.")
    if "d_max" not in options and not options.get("smemory"):
        mean = {name: options[name] for name in ("constant", "trend") if name in options}
        options["d_max"] = fit(y, "bnd", regressors=regressors, **mean).d_max
    rows = []
    for p, q in product(range(max_p + 1), range(max_q + 1)):
        result = fit(y, "exact", regressors=regressors, p=p, q=q, **options)
        if (model := result.model) is not None:
            penalty = math.log(math.log(result.n - model.differences)) * model.parameter_count
            rows.append(
                {
                    "p": p,
                    "q": q,
                    "d_max": result.d_max,
                    "d": result.d,
                    "se": result.se,
                    "loglik": result.loglik,
                    "parameters": model.parameter_count,
                    "aic": model.aic,
                    "bic": model.bic,
                    "hqic": 2 * (penalty - result.loglik),
                    "status": result.status,
                }
            )
    return pd.DataFrame(rows)
