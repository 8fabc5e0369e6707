"""The AR(infinity) weights of a long-memory model, and its ARMA filter, in compiled loops."""

import numpy as np

from estimators.methods.bayes.partials import expand
from estimators.methods.bayes.targets.tabulation import interpolate
from estimators.support.arrays import Floats, Integers
from estimators.support.compiled import compiled


@compiled
def fill_weights(
    out: Floats, lags: int, d: Floats, seasonal_d: Floats, cosine: float, ar: Floats, ma: Floats
) -> None:
    """Write lags 0 to `lags` of this filter at the start of each row of `out`::

        (1 - B)^d (1 - 2 cosine B + B^2)^seasonal_d AR(B) / MA(B)

    `ar` and `ma` hold the polynomials' partial autocorrelations, and are overwritten.
    """
    unused, spare = np.zeros(lags + 1), np.empty(lags + 1)
    for row in range(len(out)):
        weights = out[row, : lags + 1]
        if seasonal_d[row] == 0:
            _fractional(weights, d[row])
        else:
            _seasonal(weights, d[row], seasonal_d[row], cosine)
        _filter_both(weights, unused, ar[row], ma[row], spare)


@compiled
def filter_from_table(
    table: Floats, series: Integers, d: Floats, ar: Floats, ma: Floats, out: Floats
) -> Floats:
    """Filter some series into the rows of `out`, and return the sum of each filter's weights.

    `table` is the `table_in_d` of their fractional differences. A row of `out` has one place more
    than a series, as the weights do. `ar` and `ma` are as in `fill_weights`.
    """
    totals = np.empty(len(series))
    weights, spare = np.empty(out.shape[1]), np.empty(out.shape[1])
    for row in range(len(series)):
        interpolate(table, series[row], d[row], out[row])
        out[row, -1] = 0.0
        _fractional(weights, d[row])
        _filter_both(weights, out[row], ar[row], ma[row], spare)
        total = 0.0
        for k in range(len(weights)):
            total += weights[k]
        totals[row] = total
    return totals


@compiled
def _fractional(weights: Floats, d: float) -> None:
    # The divisions are kept out of the running product, so that they can be vectorised.
    for k in range(1, len(weights)):
        weights[k] = (k - 1 - d) / k
    weights[0] = last = 1.0
    for k in range(1, len(weights)):
        last *= weights[k]
        weights[k] = last


@compiled
def _seasonal(weights: Floats, d: float, seasonal_d: float, cosine: float) -> None:
    """Expand the product f of the two fractional factors.

    It solves ``(1 - z)(1 - 2 cosine z + z^2) f' = (b0 + b1 z + b2 z^2) f``, and equating powers of
    z gives the recurrence.
    """
    c, b0, b2 = 1 + 2 * cosine, -d - 2 * seasonal_d * cosine, -d - 2 * seasonal_d
    b1 = 2 * (d * cosine + seasonal_d * (1 + cosine))
    weights[0] = last = 1.0
    second = third = 0.0
    for k in range(len(weights) - 1):
        total = (c * k + b0) * last + (b1 - c * (k - 1)) * second + (k - 2 + b2) * third
        last, second, third = total * (1 / (k + 1)), last, second
        weights[k + 1] = last


@compiled
def _filter_both(first: Floats, second: Floats, ar: Floats, ma: Floats, spare: Floats) -> None:
    """Apply ``AR(B) / MA(B)`` in place to two sequences as long as `spare`, from a zero start.

    Each step of the MA recursion waits for the one before, so two sequences cost little more than
    one.
    """
    p, q = expand(ar), expand(ma)
    if p:
        _apply_ar(first, ar[:p], spare)
        _apply_ar(second, ar[:p], spare)
    if q:
        last_first, last_second = first[0], second[0]
        for t in range(1, len(first)):
            one, other = first[t], second[t]
            for j in range(1, min(q, t)):
                one += ma[j] * first[np.uintp(t - 1 - j)]
                other += ma[j] * second[np.uintp(t - 1 - j)]
            first[t] = last_first = one + ma[0] * last_first
            second[t] = last_second = other + ma[0] * last_second


@compiled
def _apply_ar(values: Floats, ar: Floats, spare: Floats) -> None:
    for t in range(len(values)):
        spare[t] = values[t]
    for j in range(len(ar)):
        later, coefficient = values[j + 1 :], ar[j]
        for t in range(len(later)):
            later[t] -= coefficient * spare[t]
