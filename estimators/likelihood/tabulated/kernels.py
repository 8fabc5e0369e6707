"""Compiled loops that minimise a deviance known at Chebyshev nodes, and find its intervals.

A *piece* is a unit interval of d, with the coordinate e in [-0.5, 0.5]. The top piece ends at the
half-integer where the deviance has a multiple of ``-log(0.5 - e)``, which is kept apart. The
method is derived in docs/fast-likelihoods.md.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from estimators.optimize.bracket import step_within
from estimators.support.arrays import Floats
from estimators.support.compiled import compiled

# Inlining spares the reference counting of the arrays that each call would pass.
_inlined = partial(compiled, forceinline=True)


class Layout(NamedTuple):
    """What the deviances of all the series have in common.

    Attributes
    ----------
    nodes, to_chebyshev
        As `tables.chebyshev_nodes` returns them.
    penalty
        ``exp(determinants / power)``, by (piece, node). Q times this, the *score*, orders the nodes
        as the deviance does.
    determinants
        By (piece, term), the Chebyshev coefficients of the part of the deviance that is neither
        ``power log Q`` nor the pole.
    poles
        The multiple of ``-log(0.5 - e)`` in each piece.
    starts, ends
        The limits of e in each piece.
    """

    nodes: Floats
    to_chebyshev: Floats
    penalty: Floats
    determinants: Floats
    poles: Floats
    starts: Floats
    ends: Floats
    power: int


class _Curve(NamedTuple):
    """One series' deviance in one piece, where Q is the series `squares` times ``exp(rate e)``."""

    squares: Floats
    rate: float
    determinants: Floats
    pole: float
    power: int


@compiled
def fill_features(
    transform: NDArray[np.complex128], ends: Floats, symmetric: int, features: Floats
) -> None:
    """Fill each row with squared moduli, then products of coordinates of the same symmetry."""
    for row in range(len(ends)):
        spectrum, coordinates, line = transform[row], ends[row], features[row]
        for k in range(len(spectrum)):
            line[k] = spectrum[k].real ** 2 + spectrum[k].imag ** 2
        place = len(spectrum)
        for i in range(len(coordinates)):
            later = coordinates[i : symmetric if i < symmetric else len(coordinates)]
            products, value = line[place:], coordinates[i]
            for j in range(len(later)):
                products[j] = value * later[j]
            place += len(later)


@compiled
def difference_squares(series: Floats, factors: Floats, highest: int) -> Floats:
    """Return the sums of squares about the mean of the differences of each row times its factor.

    The result is indexed by (order, series), for the orders from 1 to `highest`. It errs low.
    """
    size, n = series.shape
    result, buffers = np.zeros((highest + 1, size)), np.empty((2, n))
    for row in range(size):
        values, factor = series[row], factors[row]
        for order in range(1, highest + 1):
            differences, total, squares = buffers[order % 2], 0.0, 0.0
            for t in range(n - order):
                differences[t] = value = values[t + 1] - values[t]
                total += value * factor
                squares += (value * factor) ** 2
            result[order, row] = squares * (1 - 1e-12) - total**2 / (n - order)
            values = differences
    return result


@compiled
def least_whitened_squares(values: Floats, whitening: Floats, penalty: Floats) -> Floats:
    """Whiten each row at every node, and return its least sum of squares times `penalty`.

    `whitening` is indexed by (row, column, node), and is lower triangular at each node.
    """
    count = len(penalty)
    least, whitened, squares = np.full(len(values), np.inf), np.empty(count), np.empty(count)
    for row in range(len(values)):
        for node in range(count):
            squares[node] = 0.0
        for i in range(values.shape[1]):
            for node in range(count):
                whitened[node] = 0.0
            for j in range(i + 1):
                value = values[row, j]
                for node in range(count):
                    whitened[node] += value * whitening[i, j, node]
            for node in range(count):
                squares[node] += whitened[node] ** 2
        for node in range(count):
            least[row] = min(least[row], squares[node] * penalty[node])
    return least


@_inlined
def _clenshaw(coefficients: Floats, e: float) -> tuple[float, float, float]:
    """Evaluate a Chebyshev series in 2e, and its first two derivatives in e."""
    x = 2 * e
    value = slope = curvature = old_value = old_slope = old_curvature = 0.0
    for k in range(len(coefficients) - 1, 0, -1):
        curvature, old_curvature = 2 * x * curvature - old_curvature + 4 * slope, curvature
        slope, old_slope = 2 * x * slope - old_slope + 2 * value, slope
        value, old_value = 2 * x * value - old_value + coefficients[k], value
    return (
        x * value - old_value + coefficients[0],
        2 * (x * slope - old_slope + value),
        4 * (x * curvature - old_curvature + 2 * slope),
    )


@compiled
def chebyshev_terms(e: Floats, count: int) -> Floats:
    """Return the first Chebyshev polynomials at each 2e, stacked on their derivatives in e."""
    terms = np.zeros((2, len(e), count))
    for row in range(len(e)):
        x, values, slopes = 2 * e[row], terms[0, row], terms[1, row]
        values[0], values[1], slopes[1] = 1.0, x, 2.0
        for k in range(2, count):
            values[k] = 2 * x * values[k - 1] - values[k - 2]
            slopes[k] = 2 * x * slopes[k - 1] - slopes[k - 2] + 4 * values[k - 1]
    return terms


@_inlined
def _curve(squares: Floats, layout: Layout, piece: int, expansions: Floats) -> _Curve:
    """Expand a piece's Q, unless its row of `expansions` already ends in a rate that is not NaN.

    Q can change by a factor of n^2 over a piece, which would cost its precision. So what is
    expanded is ``Q exp(-rate e)``, with the rate that makes its two ends equal.
    """
    nodes, to_chebyshev, count = layout.nodes, layout.to_chebyshev, len(layout.nodes)
    coefficients = expansions[piece, :count]
    if math.isnan(expansions[piece, count]):
        rate = math.log(squares[-1] / squares[0]) / (nodes[-1] - nodes[0])
        expansions[piece, count] = rate
        for k in range(count):
            coefficients[k] = 0.0
        for i in range(count):
            flattened = squares[i] * math.exp(-rate * nodes[i])
            for k in range(count):
                coefficients[k] += flattened * to_chebyshev[i, k]
    rate = expansions[piece, count]
    return _Curve(coefficients, rate, layout.determinants[piece], layout.poles[piece], layout.power)


@_inlined
def _deviance(curve: _Curve, e: float) -> tuple[float, float, float, float, float]:
    """Return the deviance with two derivatives, then log Q with one."""
    q, dq, ddq = _clenshaw(curve.squares, e)
    value, slope, curvature = _clenshaw(curve.determinants, e)
    if curve.pole:
        value -= curve.pole * math.log(0.5 - e)
        slope += curve.pole / (0.5 - e)
        curvature += curve.pole / (0.5 - e) ** 2
    log_q, log_slope, power = math.log(q) + curve.rate * e, dq / q + curve.rate, curve.power
    curvature += power * (ddq / q - (dq / q) ** 2)
    return value + power * log_q, slope + power * log_slope, curvature, log_q, log_slope


@_inlined
def _error(curve: _Curve, e: float) -> float:
    """Bound the error of the deviance over its power, from the last terms of the expansions."""
    squares, determinants = curve.squares, curve.determinants
    tail = abs(squares[-1]) + abs(squares[-2]) + 1e-15 * squares[0]
    rest = (abs(determinants[-1]) + abs(determinants[-2])) / curve.power
    return tail / abs(_clenshaw(squares, e)[0]) + rest


@_inlined
def _descend(curve: _Curve, low: float, e: float, high: float) -> float:
    """Find the e of least deviance from low to high, by Newton steps in a shrinking bracket."""
    barrier = curve.pole > 0
    low_seen, high_seen = False, barrier and high == 0.5
    for _ in range(100):
        _, slope, curvature, _, _ = _deviance(curve, e)
        if slope > 0:
            high, high_seen = e, True
        else:
            low, low_seen = e, True
        if barrier:
            # Newton's method for (0.5 - e) * slope, which has no pole.
            curvature -= slope / (0.5 - e)
        step = -slope / curvature if curvature > 0 else -math.copysign(1.0, slope)
        if abs(step) < 1e-9 * (0.5 - e if barrier else 1.0):
            return min(max(e + step, low), high)
        if high - low < 1e-15:
            break
        e = step_within(e, step, low, high, low_seen, high_seen)
    return e


@_inlined
def _local_minima(
    squares: Floats, layout: Layout, margin: float, expansions: Floats, minima: Floats
) -> int:
    """Refine each local minimum on the nodes whose score is within `margin` times the least.

    They go into the rows of `minima` as (piece, e, deviance), in increasing order of d. Return
    how many there are.
    """
    nodes, penalty = layout.nodes, layout.penalty
    pieces, count = squares.shape
    least, found = np.inf, 0
    for piece in range(pieces):
        start, end = layout.starts[piece], layout.ends[piece]
        for i in range(count):
            if start <= nodes[i] <= end:
                least = min(least, squares[piece, i] * penalty[piece, i])
    for piece in range(pieces):
        start, end = layout.starts[piece], layout.ends[piece]
        for i in range(count):
            score = squares[piece, i] * penalty[piece, i]
            if not score <= margin * least:
                continue
            low = max(nodes[i - 1], start) if i else start
            high = min(nodes[i + 1], end) if i < count - 1 else end
            if (
                low >= high
                or (low > start and squares[piece, i - 1] * penalty[piece, i - 1] < score)
                or (high < end and squares[piece, i + 1] * penalty[piece, i + 1] < score)
            ):
                continue
            curve = _curve(squares[piece], layout, piece, expansions)
            e = _descend(curve, low, min(max(nodes[i], low), high), high)
            minima[found, 0], minima[found, 1], minima[found, 2] = piece, e, _deviance(curve, e)[0]
            found += 1
    return found


@_inlined
def _gain(squares: Floats, layout: Layout, delta: float, expansions: Floats) -> float:
    """Return the gain in the criterion from 2 delta below the upper limit to delta below it."""
    gain, top = 0.0, len(squares) - 1
    for steps in (1, 2):
        e = layout.ends[top] - steps * delta
        piece, e = (top, e) if e >= -0.5 else (top - 1, e + 1)
        gain += (steps - 1.5) * _deviance(_curve(squares[piece], layout, piece, expansions), e)[0]
    return gain


@_inlined
def _crossing(curve: _Curve, cut: float, inside: float, e: float, outside: float) -> float:
    """Find where the deviance reaches `cut`, by Newton steps from e in a shrinking bracket."""
    for _ in range(100):
        if not min(inside, outside) < e < max(inside, outside):
            e = (inside + outside) / 2
        value, slope, _, _, _ = _deviance(curve, e)
        if value <= cut:
            inside = e
        else:
            outside = e
        step = (cut - value) / slope
        if abs(step) < 1e-8 * (0.5 - e if curve.pole else 1.0):
            return e + step
        if abs(outside - inside) < 1e-13:
            break
        e += step
    return inside


@compiled
def _limit(
    squares: Floats, layout: Layout, expansions: Floats, minimum: Floats, cut: float, step: float
) -> tuple[float, float]:
    """Go from the outermost accepted `minimum`, in the direction of `step`, until `cut` is passed.

    No other minimum lies that way below the cut, so it is passed once at most. Return the piece
    plus e at that place or at the end of the range of d, and the error there.
    """
    piece, inside, direction = int(minimum[0]), minimum[1], 1 if step > 0 else -1
    while True:
        curve = _curve(squares[piece], layout, piece, expansions)
        end = layout.ends[piece] if step > 0 else layout.starts[piece]
        if not _deviance(curve, end)[0] <= cut:
            end = _crossing(curve, cut, inside, inside + step, end)
        elif 0 <= piece + direction < len(squares):
            piece, inside = piece + direction, -end
            continue
        return piece + end, _error(curve, end)


@compiled
def minimize_deviance(
    squares: Floats, layout: Layout, margin: float, delta: float, threshold: float
) -> Floats:
    """Find each series' least deviance, and the outermost d whose deviance is `threshold` more.

    `squares` is Q by (series, piece, node). The rows of the result are the fields of `fit._Minima`.
    With no threshold the two limits are NaN.
    """
    size, pieces, count = squares.shape
    result = np.full((10, size), np.nan)
    expansions, minima = np.empty((pieces, count + 1)), np.empty((pieces * count, 3))
    for row in range(size):
        own, out = squares[row], result[:, row]
        for piece in range(pieces):
            expansions[piece, count] = np.nan
        found = _local_minima(own, layout, margin, expansions, minima)
        best, least = -1, np.inf
        for i in range(found):
            if minima[i, 2] < least:
                best, least = i, minima[i, 2]
        if best < 0:
            continue
        piece, e = int(minima[best, 0]), minima[best, 1]
        curve = _curve(own[piece], layout, piece, expansions)
        out[0], out[1] = piece, e
        out[2], _, out[3], out[4], out[5] = _deviance(curve, e)
        out[6], error = _gain(own, layout, delta, expansions), _error(curve, e)
        if threshold:
            cut, first, last = least + threshold, 0, found - 1
            while not minima[first, 2] <= cut:
                first += 1
            while not minima[last, 2] <= cut:
                last -= 1
            wald = math.sqrt(2 * threshold / out[3]) if out[3] > 0 else 0.1
            out[7], below = _limit(own, layout, expansions, minima[first], cut, -wald)
            out[8], above = _limit(own, layout, expansions, minima[last], cut, wald)
            error += below + above
        out[9] = error
    return result
