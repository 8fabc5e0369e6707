"""Draw the replications of a process."""

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from estimators.simulation.colouring import (
    Colouring,
    LinearModel,
    exact_gaussian,
    fractional_gaussian_noise,
    with_presample,
    zero_start,
)
from estimators.simulation.innovations import draw_innovations
from estimators.simulation.process import Process
from estimators.simulation.streams import streams
from estimators.support.arrays import Floats

# Draws in one chunk: few enough to stay in cache between the generator and the FFT.
_CHUNK_DRAWS = 64_000


def sample(process: Process, seed: int, replications: range, ahead: int = 0) -> Floats:
    """Draw a row for each replication. It depends only on the seed, the process and its number.

    With `ahead`, each row goes on for that many values past n, none of which is missing. Its first
    n values then have the same law as without, but are other draws from it.
    """
    n, identity = process.n, process.identity()
    colouring = colouring_of(process, ahead)
    generators = streams(seed, identity, replications)
    series = np.empty((len(replications), n + ahead))
    step = max(8, _CHUNK_DRAWS // colouring.draws) if colouring.draws < 500_000 else 1
    for start in range(0, len(series), step):
        rows = series[start : start + step]
        innovations = draw_innovations(process, generators, (len(rows), colouring.draws))
        np.multiply(colouring.apply(innovations), process.sigma, out=rows)
    if process.mean or process.trend:
        series += process.mean + process.trend * np.arange(1, n + ahead + 1)
    if process.shift_at is not None:
        series[:, math.floor(round(process.shift_at * n, 6)) :] += process.shift

    def each_row(name: str) -> Iterator[tuple[Floats, np.random.Generator]]:
        return zip(series, streams(seed, f"{identity}:{name}", replications), strict=True)

    if process.outlier_size is not None:
        for row, generator in each_row("outliers"):
            uniform = generator.uniform(-1, 1, len(row))
            hit = abs(uniform) < process.outlier_rate
            row += np.copysign(process.outlier_size, uniform) * hit
    if process.noise_sigma:
        for row, generator in each_row("noise"):
            row += generator.normal(0, process.noise_sigma, len(row))
    if process.shift_sigma is not None:
        for row, generator in each_row("shifts"):
            steps = np.zeros(len(row))
            times = np.flatnonzero(generator.random(len(row)) < process.shift_count / n)
            steps[times] = generator.normal(0, process.shift_sigma, len(times))
            row += steps.cumsum()
    if process.missing_rate:
        for row, generator in each_row("missing"):
            row[:n][generator.random(n) < process.missing_rate] = np.nan
    return series


@lru_cache(maxsize=4)
def colouring_of(process: Process, ahead: int = 0) -> Colouring:
    """Return the linear map from unit innovations to the series, before anything is added."""
    model = LinearModel(process.stationary_d, process.poles(), process.ar, process.ma)
    sums, zero_before = process.sums, process.definition == "type2"
    length = process.n + ahead + (0 if zero_before else max(-sums, 0))
    if zero_before:
        stationary = zero_start(model, length)
    elif process.model == "fgn":
        stationary = fractional_gaussian_noise(model.d + 0.5, length)
    elif process.innovations == "gaussian":
        stationary = exact_gaussian(model, length)
    else:
        stationary = with_presample(model, length)

    def apply(innovations: Floats) -> Floats:
        series = stationary.apply(innovations)
        for _ in range(sums):
            series = np.cumsum(series, axis=1)
        for _ in range(-sums):
            series = np.diff(series, prepend=0) if zero_before else np.diff(series)
        return series

    return Colouring(stationary.draws, apply)
