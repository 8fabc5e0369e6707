"""Compiled conversions between one polynomial's partial autocorrelations and its coefficients.

They are the steps of the Durbin-Levinson recursion, as in `estimators.model.polynomials`, but work
in place. The polynomial is ``1 - c1 B - ...``.
"""

from estimators.support.arrays import Floats
from estimators.support.compiled import compiled


@compiled
def expand(values: Floats) -> int:
    """Turn partial autocorrelations into coefficients, and return the order."""
    order = 0
    for k in range(len(values)):
        last = values[k]
        if last != 0:
            order = k + 1
            for i in range((k + 1) // 2):
                low, high = values[i], values[k - 1 - i]
                values[i], values[k - 1 - i] = low - last * high, high - last * low
    return order


@compiled
def contract(values: Floats) -> None:
    """Turn coefficients into partial autocorrelations, all inside (-1, 1) if it is stationary."""
    for k in range(len(values) - 1, 0, -1):
        last = values[k]
        for i in range((k + 1) // 2):
            low, high = values[i], values[k - 1 - i]
            values[i] = (low + last * high) / (1 - last**2)
            values[k - 1 - i] = (high + last * low) / (1 - last**2)
