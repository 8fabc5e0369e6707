"""Compiled loops that make each value of a series from those before it."""

import math

import numpy as np

from estimators.support.arrays import Floats
from estimators.support.compiled import compiled


@compiled
def arma_filter(noise: Floats, ar: Floats, ma: Floats, start: Floats) -> Floats:
    """Run the AR recursion on each row from `start` (latest value first), then the MA filter."""
    size, n = noise.shape
    p = len(ar)
    result = np.empty((size, n))
    values = np.empty(p + n)
    for row in range(size):
        for i in range(p):
            values[p - 1 - i] = start[row, i]
        for t in range(n):
            total = noise[row, t]
            for i in range(p):
                total += ar[i] * values[p + t - 1 - i]
            values[p + t] = total
            for i in range(min(len(ma), t)):
                total += ma[i] * values[p + t - 1 - i]
            result[row, t] = total
    return result


@compiled
def durbin_levinson_sample(covariances: Floats, normals: Floats) -> Floats:
    """Replace each normal by the best prediction plus its scaled self (Hosking, 1984)."""
    size, n = normals.shape
    # The predictor's coefficients, nearest value last, fill this from its end.
    coefficients = np.zeros(n)
    variance = covariances[0]
    for t in range(n):
        current = coefficients[n - t :]
        if t:
            total = covariances[t]
            for i in range(1, t):
                total -= current[i] * covariances[i]
            partial = total / variance
            for i in range(1, t // 2 + 1):
                far, near = current[i], current[t - i]
                current[i], current[t - i] = far - partial * near, near - partial * far
            current[0] = partial
            variance *= 1 - partial * partial
        for row in range(size):
            past = normals[row]
            total = 0.0
            for i in range(t):
                total += current[i] * past[i]
            past[t] = total + math.sqrt(variance) * past[t]
    return normals


@compiled
def garch_filter(normals: Floats, alpha: float, beta: float) -> Floats:
    """Turn normals into GARCH(1,1) values of variance 1, in place, starting at that variance."""
    for row in range(normals.shape[0]):
        variance = 1.0
        for t in range(normals.shape[1]):
            value = math.sqrt(variance) * normals[row, t]
            normals[row, t] = value
            variance = 1 - alpha - beta + alpha * value * value + beta * variance
    return normals
