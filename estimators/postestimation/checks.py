"""Checks that a fit has left no autocorrelation and no seasonal cycle in its residuals."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, fdtri

from estimators.support.arrays import Floats

# The hours of a day, the months, the days of a week, its business days, and the quarters. A cycle
# also shows at the periods that divide its own, so the longest comes first.
_USUAL_PERIODS = (24, 12, 7, 5, 4)
# The p-value below which a peak of the periodogram is taken for a cycle.
_CYCLE = 1e-4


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


def seasonal_period(residuals: Floats) -> int | None:
    """Return the usual period, if any, at which the residuals have a seasonal cycle.

    The periodogram at the cycle's frequency is divided by its mean at the k nearest frequencies.
    Where the spectrum is smooth, as a missing AR or MA term leaves it, that ratio is about
    F(2, 2k). Residuals may be NaN.
    """
    centered = np.nan_to_num(residuals - np.nanmean(residuals))
    for period in _USUAL_PERIODS:
        cycles = len(centered) // period
        if cycles < 3:
            continue
        periodogram = np.abs(np.fft.rfft(centered[-cycles * period :])) ** 2
        steps = np.arange(1, min(cycles, 11))
        nearest = periodogram[np.r_[cycles - steps, cycles + steps]]
        if periodogram[cycles] > nearest.mean() * fdtri(2, 2 * len(nearest), 1 - _CYCLE):
            return period
    return None
