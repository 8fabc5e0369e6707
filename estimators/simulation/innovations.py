"""White noise of unit scale."""

from collections.abc import Iterable

import numpy as np

from estimators.simulation.process import Process
from estimators.support.arrays import Floats


def draw_innovations(
    process: Process, generators: Iterable[np.random.Generator], shape: tuple[int, int]
) -> Floats:
    """Draw a row of the process's innovations from each generator."""
    innovations = np.empty(shape)
    for row, generator in zip(innovations, generators, strict=False):
        if process.df is not None:
            row[:] = generator.standard_t(process.df, len(row))
        elif process.alpha is not None:
            row[:] = symmetric_stable(process.alpha, generator, len(row))
        else:
            generator.standard_normal(out=row)
    if process.garch_alpha is not None and process.garch_beta is not None:
        from estimators.simulation.sequential import garch_filter

        return garch_filter(innovations, process.garch_alpha, process.garch_beta)
    return innovations


def symmetric_stable(alpha: float, generator: np.random.Generator, count: int) -> Floats:
    """Draw from the law of ``exp(-|t|^alpha)``, as in Chambers, Mallows and Stuck (1976)."""
    angle = np.pi * (generator.random(count) - 0.5)
    ratio = np.cos((1 - alpha) * angle) / generator.standard_exponential(count)
    return np.sin(alpha * angle) / np.cos(angle) ** (1 / alpha) * ratio ** (1 / alpha - 1)
