"""ARFIMA autocovariances as a short sum of exponentials, for a group of models at once.

Every matrix has a column for each model, as `lanes` describes. The formulas are derived in
docs/fast-likelihoods.md.
"""

import math
from typing import Any, NamedTuple

from estimators.model.lanes import WIDTH, load, splat, store, zeros
from estimators.model.quadrature import Nodes
from estimators.support.arrays import Floats
from estimators.support.compiled import compiled

Vector = Any
"""One number for each model of a group."""

# Below this rate, a term of the variance is summed through its Taylor series in the rate.
_TAYLOR_RATE = 0.007


class Expansion(NamedTuple):
    """Covariances of a series x and of z, which is x passed through its AR polynomial.

    The autocovariance of z at lag ``q + 1 + j`` is ``sum(tail * decay^j)``.

    Attributes
    ----------
    variance, head
        The variance of z, and its autocovariances at lags 1 to q + 1.
    cross
        The covariances of z with earlier x, at lags 1 to ``max(p, q + 1)``.
    cross_ratio
        The amplitudes of those covariances at their last lag, as multiples of `tail`.
    presample
        The autocovariances of x at lags 0 to p.
    """

    variance: Floats
    head: Floats
    tail: Floats
    cross: Floats
    cross_ratio: Floats
    presample: Floats


@compiled
def expand(nodes: Nodes, d: Floats, ar: Floats, ma: Floats) -> Expansion:
    """Expand the covariances of models with -0.6 < d < 0.5 and stationary AR polynomials."""
    p, q, count = len(ar), len(ma), len(nodes.rates)
    last = max(p, q + 1)
    weights, fractional = zeros(count), zeros(2 * q + 1)
    for lane in range(WIDTH):
        fractional[0, lane] = _fractional_noise(nodes, d[lane], weights[:, lane])
    head, cross = zeros(q + 2), zeros(p + q + 2)
    tail, cross_tail = zeros(count), zeros(count)
    for i in range(count):
        decay = nodes.all_decay[i]
        _add_powers(fractional, 1, decay * load(weights, i), decay)
        # The MA filter scales each exponential by theta(decay) theta(1 / decay).
        ahead, behind, denominator, power = splat(1.0), splat(1.0), splat(1.0), 1.0
        for k in range(max(p, q)):
            power *= decay
            if k < q:
                ahead, behind = ahead + load(ma, k) * power, behind * decay + load(ma, k)
            if k < p:
                denominator = denominator - load(ar, k) * power
        amplitude = load(weights, i) * decay * ahead * behind
        store(tail, i, amplitude)
        store(cross_tail, i, amplitude / denominator * decay ** (last - q - 1))
        _add_powers(head, q + 1, amplitude, decay)
        _add_powers(cross, q + 1, amplitude / denominator, decay)
    _apply_ma(fractional, ma, head)
    for lag in range(q, -1, -1):
        value = load(head, lag)
        for k in range(p):
            value = value + load(ar, k) * load(cross, lag + 1 + k)
        store(cross, lag, value)
    tail, cross_ratio = _merged(nodes, tail), _merged(nodes, cross_tail)
    for i in range(len(tail)):
        # An amplitude that underflowed to zero needs some ratio, and any will do.
        store(cross_ratio, i, load(cross_ratio, i) / (load(tail, i) + 1e-300))
    presample = _yule_walker(ar, cross)
    return Expansion(head[:1], head[1:], tail, cross[1 : last + 1], cross_ratio, presample)


@compiled
def _fractional_noise(nodes: Nodes, d: float, weights: Floats) -> float:
    """Fill in the weight of each rate in fractional noise, and return its variance."""
    d = d if abs(d) > 1e-100 else 1e-100
    step, rates = nodes.step, nodes.rates
    factor = step * math.sin(math.pi * d) / math.pi
    # The variance that makes the autocovariances sum to zero, as they do for d < 0. Choosing it so
    # keeps the relative accuracy of the spectrum near its zero, and it continues analytically to
    # d > 0. Slow rates are summed through a Taylor series in s, for they would cancel.
    total, edge = 0.0, 0.0
    for i in range(len(rates) - 1, 0, -1):
        weights[i] = factor * rates[i] * math.exp(-2 * d * nodes.log_sinh[i])
        if rates[i] >= _TAYLOR_RATE:
            total, edge = total + weights[i] * nodes.odds[i], rates[i]
    c, scale = (1 + 2 * d) / 24, factor * edge ** (-2 * d)
    taylor = (1.0, -0.5, 1 / 8 - c, c / 2 - 1 / 48, 1 / 384 - 7 * c / 60 + c * c / 2)
    for power, term in enumerate(taylor):
        total += term * scale * edge**power / math.expm1((power - 2 * d) * step)
    # The mass and first moment of the rates that are left out go onto the two slowest that are not.
    # The mass holds the pole at d = 0.5.
    scale = factor * rates[1] ** (1 - 2 * d)
    mass, moment = scale / math.expm1((1 - 2 * d) * step), scale / math.expm1((2 - 2 * d) * step)
    weights[0] = mass - moment
    weights[1] += moment
    return -2 * total


@compiled
def _add_powers(sequence: Floats, first: int, amplitude: Vector, decay: float) -> None:
    """Add an exponential to a sequence, from one of its entries on."""
    for lag in range(first, len(sequence)):
        store(sequence, lag, load(sequence, lag) + amplitude)
        amplitude = amplitude * decay


@compiled
def _apply_ma(covariances: Floats, ma: Floats, filtered: Floats) -> None:
    """Pass autocovariances at lags 0 to 2q through the MA filter, giving those at lags 0 to q."""
    q = len(ma)
    for shift in range(-q, q + 1):
        gain = load(ma, abs(shift) - 1) if shift else splat(1.0)
        for k in range(q - abs(shift)):
            gain = gain + load(ma, k) * load(ma, k + abs(shift))
        for lag in range(q + 1):
            store(filtered, lag, load(filtered, lag) + gain * load(covariances, abs(lag + shift)))


@compiled
def _merged(nodes: Nodes, amplitudes: Floats) -> Floats:
    """Move the amplitudes of the slow rates onto their stand-ins."""
    (stand_ins, slow), merged = nodes.merge.shape, zeros(len(nodes.decay))
    for i in range(stand_ins):
        total = splat(0.0)
        for j in range(slow):
            total = total + nodes.merge[i, j] * load(amplitudes, j)
        store(merged, i, total)
    for i in range(stand_ins, len(merged)):
        store(merged, i, load(amplitudes, slow - stand_ins + i))
    return merged


@compiled
def _yule_walker(ar: Floats, cross: Floats) -> Floats:
    """Solve ``gamma(h) - sum_k ar_k gamma(|h - k|) = cross(h)`` for h = 0..p.

    Each step of Levinson's recursion, run backwards, leaves a system of the same form one smaller.
    """
    p = len(ar)
    # The polynomial of each order starts at the row order (order - 1) / 2.
    polynomials, right = zeros(p * (p + 1) // 2), zeros(p + 1)
    for k in range(p):
        store(polynomials, p * (p - 1) // 2 + k, load(ar, k))
    for lag in range(p + 1):
        store(right, lag, load(cross, lag))
    for order in range(p, 0, -1):
        first = order * (order - 1) // 2
        last = load(polynomials, first + order - 1)
        shrink = (1.0 - last) * (1.0 + last)
        for k in range(order - 1):
            mirrored = load(polynomials, first + order - 2 - k)
            lower = (load(polynomials, first + k) + last * mirrored) / shrink
            store(polynomials, first - order + 1 + k, lower)
        for lag in range(order // 2 + 1):
            early, late = load(right, lag), load(right, order - lag)
            if lag:
                store(right, order - lag, (late + last * early) / shrink)
            store(right, lag, (early + last * late) / shrink)
    for order in range(1, p + 1):
        value = load(right, order)
        for k in range(order):
            coefficient = load(polynomials, order * (order - 1) // 2 + k)
            value = value + coefficient * load(right, order - 1 - k)
        store(right, order, value)
    return right
