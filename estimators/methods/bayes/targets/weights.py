"""The AR(infinity) weights of a long-memory model, in a compiled loop."""

from estimators.support.arrays import Floats
from estimators.support.compiled import compiled


@compiled
def _expand(partial: Floats) -> int:
    """Turn partial autocorrelations into coefficients in place, and return the order."""
    order = 0
    for k in range(len(partial)):
        last = partial[k]
        if last != 0:
            order = k + 1
            for i in range((k + 1) // 2):
                low, high = partial[i], partial[k - 1 - i]
                partial[i], partial[k - 1 - i] = low - last * high, high - last * low
    return order


@compiled
def fill_weights(
    out: Floats, lags: int, d: Floats, seasonal_d: Floats, cosine: float, ar: Floats, ma: Floats
) -> None:
    """Write lags 0 to `lags` of this filter at the start of each row of `out`::

        (1 - B)^d (1 - 2 cosine B + B^2)^seasonal_d AR(B) / MA(B)

    `ar` and `ma` hold the polynomials' partial autocorrelations, and are overwritten.
    """
    for row in range(len(out)):
        w, e, s = out[row], d[row], seasonal_d[row]
        last, second, third = 1.0, 0.0, 0.0
        w[0] = 1.0
        if s == 0:
            for k in range(1, lags + 1):
                w[k] = (k - 1 - e) / k
            for k in range(1, lags + 1):
                last *= w[k]
                w[k] = last
        else:
            # The two factors' product f solves (1 - z)(1 - 2 cosine z + z^2) f' = (b0 + b1 z +
            # b2 z^2) f. Equating powers of z gives the recurrence.
            c = 1 + 2 * cosine
            b0, b1, b2 = -e - 2 * s * cosine, 2 * (e * cosine + s * (1 + cosine)), -e - 2 * s
            for k in range(lags):
                total = (c * k + b0) * last + (b1 - c * (k - 1)) * second + (k - 2 + b2) * third
                last, second, third = total / (k + 1), last, second
                w[k + 1] = last
        p, q = _expand(ar[row]), _expand(ma[row])
        if p:
            for k in range(lags, 0, -1):
                total = w[k]
                for j in range(min(p, k)):
                    total -= ar[row, j] * w[k - 1 - j]
                w[k] = total
        if q:
            for k in range(1, lags + 1):
                total = w[k]
                for j in range(min(q, k)):
                    total += ma[row, j] * w[k - 1 - j]
                w[k] = total
