"""How many frequencies or lags a semiparametric method uses."""

import math

import numpy as np

from estimators.support.arrays import Floats, Integers


def whole_power(n: int, exponent: Floats | float) -> Integers:
    """Return ``floor(n^exponent)``, counting 1000^(1/3) as 10 though it rounds to just below."""
    return np.floor(n ** np.asarray(exponent) * (1 + 1e-14)).astype(np.intp)


def frequency_count(n: int, alpha: float) -> int:
    """Return ``floor(n^alpha)``, or the number of Fourier frequencies below pi if that is less."""
    return min(int(whole_power(n, alpha)), (n - 1) // 2)


def length_for(count: int, alpha: float) -> int:
    """Return the length of the shortest series whose `frequency_count` reaches `count`."""
    return max(2 * count + 1, math.ceil(count ** (1 / alpha) * (1 - 1e-15)))
