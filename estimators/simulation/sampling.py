"""Draw the replications of a process."""

import math
from functools import lru_cache

import numpy as np

from estimators.simulation.colouring import (
    Colouring,
    LinearModel,
    exact_gaussian,
    with_presample,
    zero_start,
)
from estimators.simulation.innovations import draw_innovations
from estimators.simulation.process import Process
from estimators.simulation.streams import streams
from estimators.support.arrays import Floats

# Draws in one chunk: few enough to stay in cache between the generator and the FFT.
_CHUNK_DRAWS = 64_000


def sample(process: Process, seed: int, replications: range) -> Floats:
    """Draw a row for each replication. It depends only on the seed, the process and its number."""
    colouring = colouring_of(process)
    identity = process.identity()
    generators = streams(seed, identity, replications)
    series = np.empty((len(replications), process.n))
    step = max(8, _CHUNK_DRAWS // colouring.draws) if colouring.draws < 500_000 else 1
    for start in range(0, len(series), step):
        rows = series[start : start + step]
        innovations = draw_innovations(process, generators, (len(rows), colouring.draws))
        np.multiply(colouring.apply(innovations), process.sigma, out=rows)
    if process.mean or process.trend:
        series += process.mean + process.trend * np.arange(1, process.n + 1)
    if process.shift_at is not None:
        series[:, math.floor(round(process.shift_at * process.n, 6)) :] += process.shift
    if process.outlier_size is not None:
        generators = streams(seed, f"{identity}:outliers", replications)
        for row, generator in zip(series, generators, strict=True):
            uniform = generator.uniform(-1, 1, process.n)
            row += np.copysign(process.outlier_size, uniform) * (
                abs(uniform) < process.outlier_rate
            )
    return series


@lru_cache(maxsize=4)
def colouring_of(process: Process) -> Colouring:
    """The linear map from unit innovations to the series, before anything is added to it."""
    model = LinearModel(process.stationary_d, process.poles(), process.ar, process.ma)
    sums, zero_before = process.sums, process.definition == "type2"
    if zero_before:
        stationary = zero_start(model, process.n)
    else:
        build = exact_gaussian if process.innovations == "gaussian" else with_presample
        stationary = build(model, process.n + max(-sums, 0))

    def apply(innovations: Floats) -> Floats:
        series = stationary.apply(innovations)
        for _ in range(sums):
            series = np.cumsum(series, axis=1)
        for _ in range(-sums):
            series = np.diff(series, prepend=0) if zero_before else np.diff(series)
        return series

    return Colouring(stationary.draws, apply)
