"""The Ljung-Box check that a fit has left no autocorrelation in its residuals."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from estimators.support.arrays import Floats


class ResidualCheck(NamedTuple):
    """The result of `FittedModel.residual_check`.

    Attributes
    ----------
    statistic, df, p_value
        The Ljung-Box statistic, its chi-squared degrees of freedom and its p-value.

    Examples
    --------
    >>> import estimators, sim
    >>> estimators.fit(sim.simulate(n=300, d=0.3, seed=1)).model.residual_check(lags=10).df
    9
    """

    statistic: float
    df: int
    p_value: float


def usual_lags(count: int, fitted: int) -> int:
    """Choose the lags for `count` residuals of a model with `fitted` free d and ARMA parameters.

    Few lags give the most power against a missing AR or MA term, and 12 reach a monthly season.
    """
    return min(11, max(count // 5, 2) - 1) + max(fitted, 1)


def ljung_box(residuals: Floats, lags: int, fitted: int) -> ResidualCheck:
    """Test the first `lags` autocorrelations, with `fitted` fewer degrees of freedom than lags.

    Residuals may be NaN. Each squared autocorrelation is then divided by the number of pairs that
    are there, in place of n - k.
    """
    there = np.isfinite(residuals)
    centered = np.where(there, residuals - residuals[there].mean(), 0.0)
    pairs = np.array([np.count_nonzero(there[k:] & there[:-k]) for k in range(1, lags + 1)])
    products = np.array([centered[k:] @ centered[:-k] for k in range(1, lags + 1)])
    count, total, seen = int(there.sum()), centered @ centered, pairs > 0
    df = int(seen.sum()) - fitted
    if df < 1 or not total > 0:
        return ResidualCheck(math.nan, max(df, 0), math.nan)
    statistic = count * (count + 2) * float(((products[seen] / total) ** 2 / pairs[seen]).sum())
    return ResidualCheck(statistic, df, float(chdtrc(df, statistic)))
