"""The Schur recursion on autocovariances that are sums of exponentials.

The recursion updates the covariances of the forward and backward prediction errors with all later
values. Each such sequence is held as its next q values, the sum of its amplitudes, and the
amplitudes of an `Expansion`, so a step costs one operation for each exponential and not one for
each lag.

It runs on z, the series passed through its AR polynomial, which stays well conditioned however near
the AR roots are to the unit circle. The first p values of the series come last, given all of z.

Several models run at once, one in each lane of a SIMD vector.
"""

import math

import numpy as np

from estimators.model.lanes import WIDTH, load, splat, store, zeros
from estimators.support.arrays import Floats, Integers
from estimators.support.compiled import compiled


@compiled
def _binomial(t: int, degree: int) -> float:
    value = 1.0
    for k in range(degree):
        value *= (t - k) / (k + 1)
    return value


@compiled
def schur_factors(
    series: Floats,
    regressors: Floats,
    degrees: int,
    rows: Integers,
    ar: Floats,
    decay: Floats,
    filtered: Floats,
    filtered_amplitudes: Floats,
    cross: Floats,
    cross_amplitudes: Floats,
    original: Floats,
) -> tuple[Floats, Floats]:
    """Under each model i, ``log|R|`` and the QR triangle of the whitened columns.

    The columns are the binomials of degree below `degrees`, the regressors and ``series[rows[i]]``.
    """
    count, n, p, q = len(regressors) + 1, series.shape[1], ar.shape[1], filtered.shape[1] - 1
    rates, size = len(decay), degrees + count
    span, width = q + 1 + rates, p + size
    log_determinants, factors = np.zeros(len(rows)), np.zeros((len(rows), size, size))
    # This step's errors: of z's covariance with each of the first p values, then of the columns.
    errors = zeros(width)
    values, coefficients, scratch, block = zeros(n), zeros(p), zeros(1), zeros(p * width)
    for first in range(0, len(rows), WIDTH):
        forward, backward, predicted = zeros(span), zeros(span), zeros((p + count) * span)
        # The errors of each binomial, as in `recursions.whiten_binomials`, after a row of zeros.
        ahead, behind = zeros(degrees + 1), zeros(degrees + 1)
        # The QR factorisation so far: squared pivots on the diagonal of a unit triangle.
        triangle = zeros(size * size)
        used = min(WIDTH, len(rows) - first)
        for lane in range(WIDTH):
            point = first + min(lane, used - 1)
            scratch[0, lane] = filtered[point, 0]
            for t in range(n):
                values[t, lane] = series[rows[point], t]
            for i in range(size):
                triangle[i * size + i, lane] = 1e-150
            for j in range(q):
                forward[j, lane] = backward[j, lane] = filtered[point, j + 1]
            for i in range(rates):
                amplitude = filtered_amplitudes[point, i]
                forward[q + 1 + i, lane] = backward[q + 1 + i, lane] = amplitude
                backward[q, lane] += amplitude
                amplitude = cross_amplitudes[point, i]
                for t in range(p - 1, -1, -1):
                    predicted[t * span + q + 1 + i, lane] = -amplitude
                    predicted[t * span + q, lane] -= amplitude
                    amplitude *= decay[i]
            for i in range(degrees):
                start = _binomial(p, i)
                for t in range(p):
                    block[t * width + p + i, lane] = _binomial(t, i)
                    start -= ar[point, p - 1 - t] * _binomial(t, i)
                ahead[i + 1, lane] = behind[i + 1, lane] = start
            # A row of the block: one of the first p values' covariances, then its columns.
            for t in range(p):
                coefficients[t, lane] = ar[point, t]
                for j in range(q):
                    predicted[t * span + j, lane] = -cross[point, p - t + j]
                for j in range(p):
                    block[t * width + j, lane] = original[point, abs(t - j)]
                for column in range(count - 1):
                    block[t * width + p + degrees + column, lane] = regressors[column, t]
                block[t * width + width - 1, lane] = values[t, lane]
        variance = load(scratch, 0)
        # Logs are slow, so the variances are multiplied up, a stretch at a time.
        product = splat(1.0)
        for step in range(n):
            t = step + p
            if t >= n:
                variance = load(block, (t - n) * (width + 1))
                for j in range(width):
                    store(errors, j, load(block, (t - n) * width + j))
            weight = 1.0 / variance
            product = product * variance
            if step % 32 == 8 or t >= n - 1:
                store(scratch, 0, product)
                for lane in range(used):
                    log_determinants[first + lane] += math.log(scratch[0, lane])
                product = splat(1.0)

            if t < n:
                # Move each prediction on by a step, and add its share of the new error.
                for column in range(p + count):
                    observed = splat(0.0)
                    if column == p + count - 1:
                        observed = load(values, t)
                        for k in range(p):
                            observed = observed - load(coefficients, k) * load(values, t - 1 - k)
                    elif column >= p:
                        observed = splat(regressors[column - p, t])
                        for k in range(p):
                            earlier = regressors[column - p, t - 1 - k]
                            observed = observed - load(coefficients, k) * earlier
                    base = column * span
                    error = observed - load(predicted, base)
                    store(errors, column if column < p else column + degrees, error)
                    gain, total = error * weight, splat(0.0)
                    for j in range(q):
                        moved = load(predicted, base + j + 1)
                        store(predicted, base + j, moved + gain * load(forward, j))
                    for i in range(rates):
                        j = q + 1 + i
                        moved = decay[i] * load(predicted, base + j) + gain * load(forward, j)
                        store(predicted, base + j, moved)
                        total = total + moved
                    store(predicted, base + q, total)

                # Move the backward sequence on, and take kappa times each sequence from the other.
                kappa, total = load(backward, 0) * weight, splat(0.0)
                variance = variance * (1.0 - kappa * kappa)
                for j in range(q):
                    moved, kept = load(backward, j + 1), load(forward, j)
                    store(forward, j, kept - kappa * moved)
                    store(backward, j, moved - kappa * kept)
                for i in range(rates):
                    j = q + 1 + i
                    moved, kept = decay[i] * load(backward, j), load(forward, j)
                    store(forward, j, kept - kappa * moved)
                    moved = moved - kappa * kept
                    store(backward, j, moved)
                    total = total + moved
                store(backward, q, total)
                for i in range(degrees, 0, -1):
                    store(errors, p + i - 1, load(ahead, i))
                    moved, kept = load(ahead, i) + load(ahead, i - 1), load(behind, i)
                    store(ahead, i, moved - kappa * kept)
                    store(behind, i, kept - kappa * moved)

            # Condition those of the first p values that are still to come on this error.
            for i in range(max(0, t - n + 1), p):
                gain = load(errors, i) * weight
                for j in range(i, width):
                    store(block, i * width + j, load(block, i * width + j) - gain * load(errors, j))

            # Givens rotations without square roots take this step's weighted errors into the QR.
            for i in range(size):
                error, kept = load(errors, p + i), load(triangle, i * size + i)
                pivot = kept + weight * error * error
                store(triangle, i * size + i, pivot)
                share = weight / pivot
                weight = share * kept
                for j in range(i + 1, size):
                    kept = load(triangle, i * size + j)
                    moved = load(errors, p + j) - error * kept
                    store(errors, p + j, moved)
                    store(triangle, i * size + j, kept + share * error * moved)
        for lane in range(used):
            for i in range(size):
                factors[first + lane, i, i] = root = math.sqrt(triangle[i * size + i, lane])
                for j in range(i + 1, size):
                    factors[first + lane, i, j] = root * triangle[i * size + j, lane]
    return log_determinants, factors
