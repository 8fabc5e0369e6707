"""The Schur recursion on autocovariances that are sums of exponentials.

The recursion updates the covariances of the forward and backward prediction errors with all later
values. Each such sequence is held as a *head*, its next few values, and a *tail*, the amplitudes
of the exponentials that give the rest. So a step costs one operation for each exponential and not
one for each lag. The last entry of a head is the sum of its tail.

It runs on z, the series passed through its AR polynomial, which stays well conditioned however near
the AR roots are to the unit circle. The first p values of the series come last, given all of z.

Several models run at once, one in each lane of a SIMD vector: every working matrix has a row for
each entry of its sequence and a column for each model. docs/fast-likelihoods.md derives each step.
"""

import math
from functools import partial

import numpy as np

from estimators.model.exponentials import Expansion, Vector, expand
from estimators.model.lanes import WIDTH, load, splat, store, zeros
from estimators.model.quadrature import Nodes
from estimators.support.arrays import Floats, Integers
from estimators.support.compiled import compiled

# The parts of a step are written into the loop, because a call would cost as much as their work.
_inlined = partial(compiled, forceinline=True)


@compiled
def schur_factors(
    series: Floats,
    rows: Integers,
    regressors: Floats,
    degrees: int,
    d: Floats,
    ar: Floats,
    ma: Floats,
    nodes: Nodes,
) -> tuple[Floats, Floats]:
    """Whiten a regression under each of many models, and return its QR factorisation.

    Parameters
    ----------
    series, rows
        Model i whitens ``series[rows[i]]``.
    regressors
        Columns that every model whitens, one in each row.
    degrees
        The polynomials ``binom(t, i)`` of degree i below this come before the regressors.
    d, ar, ma
        The models, one in each row, with -0.6 < d < 0.5 and stationary AR polynomials.
    nodes
        The rates on which their covariances are expanded.

    Returns
    -------
    log_determinants
        ``log|R|`` under each model.
    factors
        The triangle of the whitened polynomials, regressors and series, in that order.
    """
    size = degrees + len(regressors) + 1
    log_determinants, factors = np.empty(len(rows)), np.zeros((len(rows), size, size))
    values, group_ar, group_ma = zeros(series.shape[1]), zeros(ar.shape[1]), zeros(ma.shape[1])
    group, group_rows, group_d = np.empty(WIDTH, np.intp), np.empty(WIDTH, np.intp), np.empty(WIDTH)
    for first in range(0, len(rows), WIDTH):
        for lane in range(WIDTH):
            group[lane] = min(first + lane, len(rows) - 1)
            group_rows[lane], group_d[lane] = rows[group[lane]], d[group[lane]]
        _gather(series, group_rows, values)
        _gather(ar, group, group_ar)
        _gather(ma, group, group_ma)
        expansion = expand(nodes, group_d, group_ar, group_ma)
        logs, triangle = _factor(values, regressors, degrees, group_ar, expansion, nodes.decay)
        for lane in range(min(WIDTH, len(rows) - first)):
            log_determinants[first + lane] = logs[0, lane]
            for i in range(size):
                factors[first + lane, i, i] = root = math.sqrt(triangle[i * size + i, lane])
                for j in range(i + 1, size):
                    factors[first + lane, i, j] = root * triangle[i * size + j, lane]
    return log_determinants, factors


@compiled
def _factor(
    values: Floats,
    regressors: Floats,
    degrees: int,
    ar: Floats,
    expansion: Expansion,
    decay: Floats,
) -> tuple[Floats, Floats]:
    """Return ``log|R|``, and the unit QR triangle with its squared pivots on the diagonal."""
    forward_head, backward_head = expansion.head, _copy(expansion.head)
    forward, backward = expansion.tail, _copy(expansion.tail)
    forward_cross, backward_cross = expansion.cross, _copy(expansion.cross)
    cross_ratio = expansion.cross_ratio
    n, p, count = len(values), len(ar), len(regressors) + 1
    size, span = degrees + count, len(forward_head) + len(forward)
    presample = _presample(values, regressors, degrees, expansion.presample)
    forward_binomials = _filtered_binomials(ar, degrees)
    backward_binomials = _copy(forward_binomials)
    predictions, triangle, logs, scratch = zeros(count * span), zeros(size**2), zeros(1), zeros(1)
    for i in range(size):
        store(triangle, i * size + i, 1e-150)
    # This step's errors: of z's covariance with each of the first p values, then of the columns.
    errors = zeros(p + size)
    variance, product = load(expansion.variance, 0), splat(1.0)
    for t in range(p, n):
        weight = 1.0 / variance
        product = product * variance
        # Logs are slow, so the variances are multiplied up, a stretch at a time.
        if (t - p) % 32 == 8:
            _add_log(logs, product, scratch)
            product = splat(1.0)
        for column in range(count - 1):
            store(errors, p + degrees + column, _filtered_regressor(regressors, column, ar, t))
        store(errors, p + size - 1, _filtered_series(values, ar, t))
        for column in range(count):
            error = load(errors, p + degrees + column) - load(predictions, column * span)
            store(errors, p + degrees + column, error)
            _predict(predictions, column * span, error * weight, forward_head, forward, decay)
        for i in range(p):
            store(errors, i, load(backward_cross, p - 1 - i))
        kappa = load(backward_head, 0) * weight
        variance = variance * (1.0 - kappa * kappa)
        total, cross_total = _reflect_tails(forward, backward, kappa, decay, cross_ratio)
        _reflect_heads(forward_head, backward_head, kappa, total)
        _reflect_heads(forward_cross, backward_cross, kappa, cross_total)
        _reflect_binomials(forward_binomials, backward_binomials, kappa, errors, p)
        _condition(presample, errors, weight, 0, p)
        _rotate(triangle, errors, weight, p, size)
    _add_log(logs, product, scratch)
    for t in range(p):
        for j in range(p + size):
            store(errors, j, load(presample, t * (p + size) + j))
        variance = load(errors, t)
        _add_log(logs, variance, scratch)
        _condition(presample, errors, 1.0 / variance, t + 1, p)
        _rotate(triangle, errors, 1.0 / variance, p, size)
    return logs, triangle


@compiled
def _gather(matrix: Floats, rows: Integers, vectors: Floats) -> None:
    """Copy a row of a matrix into each lane of some vectors."""
    for i in range(len(vectors)):
        for lane in range(WIDTH):
            vectors[i, lane] = matrix[np.uintp(rows[lane]), i]


@compiled
def _copy(vectors: Floats) -> Floats:
    copy = zeros(len(vectors))
    for i in range(len(vectors)):
        store(copy, i, load(vectors, i))
    return copy


@compiled
def _binomial(t: int, degree: int) -> float:
    value = 1.0
    for k in range(degree):
        value *= (t - k) / (k + 1)
    return value


@compiled
def _presample(values: Floats, regressors: Floats, degrees: int, covariances: Floats) -> Floats:
    """Lay out, for each of the first p values, its covariances with them and then its columns."""
    p = len(covariances) - 1
    width = p + degrees + len(regressors) + 1
    block = zeros(p * width)
    for t in range(p):
        for j in range(p):
            store(block, t * width + j, load(covariances, abs(t - j)))
        for i in range(degrees):
            store(block, t * width + p + i, _binomial(t, i))
        for i in range(len(regressors)):
            store(block, t * width + p + degrees + i, regressors[i, t])
        store(block, (t + 1) * width - 1, load(values, t))
    return block


@compiled
def _filtered_binomials(ar: Floats, degrees: int) -> Floats:
    """Return a zero, then the first value of each binomial after the AR filter."""
    p, first = len(ar), zeros(degrees + 1)
    for i in range(degrees):
        value = splat(_binomial(p, i))
        for t in range(p):
            value = value - load(ar, p - 1 - t) * _binomial(t, i)
        store(first, i + 1, value)
    return first


@compiled
def _add_log(total: Floats, factor: Vector, scratch: Floats) -> None:
    store(scratch, 0, factor)
    for lane in range(WIDTH):
        total[0, lane] += math.log(scratch[0, lane])


@_inlined
def _filtered_series(values: Floats, ar: Floats, t: int) -> Vector:
    """Apply the AR polynomial to each model's own series, at time t."""
    filtered = load(values, t)
    for k in range(len(ar)):
        filtered = filtered - load(ar, k) * load(values, t - 1 - k)
    return filtered


@_inlined
def _filtered_regressor(regressors: Floats, column: int, ar: Floats, t: int) -> Vector:
    """Apply the AR polynomial to a regressor that the models share, at time t."""
    filtered = splat(regressors[column, t])
    for k in range(len(ar)):
        filtered = filtered - load(ar, k) * regressors[column, t - 1 - k]
    return filtered


@_inlined
def _predict(
    predictions: Floats, first: int, gain: Vector, head: Floats, tail: Floats, decay: Floats
) -> None:
    """Move the predictions of one column on by a step, and add their shares of the new error."""
    q, total = len(head) - 1, splat(0.0)
    for j in range(q):
        store(predictions, first + j, load(predictions, first + j + 1) + gain * load(head, j))
    for i in range(len(decay)):
        moved = decay[i] * load(predictions, first + q + 1 + i) + gain * load(tail, i)
        store(predictions, first + q + 1 + i, moved)
        total = total + moved
    store(predictions, first + q, total)


@_inlined
def _reflect_tails(
    forward: Floats, backward: Floats, kappa: Vector, decay: Floats, cross_ratio: Floats
) -> tuple[Vector, Vector]:
    """Move the backward tail on, and take kappa times each tail from the other.

    Return the backward tail's sum, and that of the cross-covariances. Their amplitudes obey the
    same linear recursion, so they keep their first ratio to these and need no tails of their own.
    """
    total, cross_total = splat(0.0), splat(0.0)
    for i in range(len(decay)):
        moved, kept = decay[i] * load(backward, i), load(forward, i)
        store(forward, i, kept - kappa * moved)
        moved = moved - kappa * kept
        store(backward, i, moved)
        total = total + moved
        cross_total = cross_total + load(cross_ratio, i) * moved
    return total, cross_total


@_inlined
def _reflect_heads(forward: Floats, backward: Floats, kappa: Vector, tail_total: Vector) -> None:
    """Move the backward head on, and take kappa times each head from the other."""
    for j in range(len(forward) - 1):
        moved, kept = load(backward, j + 1), load(forward, j)
        store(forward, j, kept - kappa * moved)
        store(backward, j, moved - kappa * kept)
    store(backward, len(forward) - 1, tail_total)


@_inlined
def _reflect_binomials(
    forward: Floats, backward: Floats, kappa: Vector, errors: Floats, first: int
) -> None:
    """Record the binomials' errors and update them, as `recursions.whiten_binomials` does."""
    for i in range(len(forward) - 1, 0, -1):
        store(errors, first + i - 1, load(forward, i))
        moved, kept = load(forward, i) + load(forward, i - 1), load(backward, i)
        store(forward, i, moved - kappa * kept)
        store(backward, i, kept - kappa * moved)


@_inlined
def _condition(presample: Floats, errors: Floats, weight: Vector, first: int, p: int) -> None:
    """Condition the presample values from `first` on upon this step's error."""
    width = len(errors)
    for i in range(first, p):
        gain = load(errors, i) * weight
        for j in range(i, width):
            store(presample, i * width + j, load(presample, i * width + j) - gain * load(errors, j))


@_inlined
def _rotate(triangle: Floats, errors: Floats, weight: Vector, first: int, size: int) -> None:
    """Take a step's weighted errors into the QR by Givens rotations without square roots."""
    for i in range(size - 1):
        error, kept = load(errors, first + i), load(triangle, i * size + i)
        pivot = kept + weight * error * error
        store(triangle, i * size + i, pivot)
        share = weight / pivot
        weight = share * kept
        for j in range(i + 1, size):
            kept = load(triangle, i * size + j)
            moved = load(errors, first + j) - error * kept
            store(errors, first + j, moved)
            store(triangle, i * size + j, kept + share * error * moved)
    error = load(errors, first + size - 1)
    store(triangle, size * size - 1, load(triangle, size * size - 1) + weight * error * error)
