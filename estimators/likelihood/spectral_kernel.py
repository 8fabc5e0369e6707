"""The compiled search for Whittle's estimate of fractional noise."""

import math

import numpy as np

from estimators.optimize.bracket import step_within
from estimators.support.arrays import Floats
from estimators.support.compiled import compiled


@compiled
def minimize_series(
    coefficients: Floats,
    rate: float,
    count: int,
    profiled: bool,
    drift: float,
    lower: Floats,
    upper: Floats,
) -> Floats:
    """Minimise the convex ``count log S - drift x``, or ``S - drift x``, for each row's S.

    S(x) is ``exp(rate x)`` times a power series. The rows of the result are x, the second
    derivative there, and S.
    """
    result = np.empty((3, len(coefficients)))
    for row in range(len(coefficients)):
        low, high = lower[row], upper[row]
        low_seen = high_seen = False
        x = min(max(0.0, low), high)
        for _ in range(100):
            value = first = second = 0.0
            for k in range(coefficients.shape[1] - 1, -1, -1):
                second = second * x + 2 * first
                first = first * x + value
                value = value * x + coefficients[row, k]
            total, mean = value * math.exp(rate * x), first / value + rate
            variance = second / value - (first / value) ** 2
            slope = (count if profiled else total) * mean - drift
            second_derivative = count * variance if profiled else total * (variance + mean**2)
            result[0, row], result[1, row], result[2, row] = x, second_derivative, total
            if slope > 0:
                high, high_seen = x, True
            else:
                low, low_seen = x, True
            step = -slope / abs(second_derivative)
            if not abs(step) > 1e-13 or high - low < 1e-13:
                break
            x = step_within(x, step, low, high, low_seen, high_seen)
    return result
