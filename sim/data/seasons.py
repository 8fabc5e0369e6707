"""Estimate the seasonal cycle of a series."""

import numpy as np

from estimators.support.arrays import Floats
from sim.support.errors import InputError


def seasonal_component(values: Floats, period: int, window: int | None = None) -> Floats:
    """Return the seasonal part of an STL decomposition; subtract it to deseasonalize.

    By default the cycle is the same in every period, as with ``s.window = "periodic"`` in R. A
    cycle that is free to change, over `window` periods, also absorbs noise and seasonal memory.
    """
    from statsmodels.tsa.seasonal import STL

    values = np.asarray(values, float)
    n = len(values)
    if n < 2 * period + 1:
        raise InputError(
            f"Removing a cycle of period {period} needs more than two periods, and the series has "
            f"{n} values. Give a shorter period."
        )
    if window is not None:
        if window < 3 or window % 2 == 0:
            raise InputError(f"The seasonal window must be odd and at least 3, not {window}.")
        return np.asarray(STL(values, period=period, seasonal=window).fit().seasonal)
    # Smoothers that are evaluated every tenth of their span, as R's are, keep the time linear.
    decomposition = STL(
        values,
        period=period,
        seasonal=10 * n + 1,
        seasonal_deg=0,
        seasonal_jump=n,
        trend_jump=1 + period // 7,
        low_pass_jump=1 + period // 10,
    ).fit()
    season = np.arange(n) % period
    return (np.bincount(season, decomposition.seasonal) / np.bincount(season))[season]
