"""Fit a power law to a statistic of blocks of growing size."""

import math
from collections.abc import Callable

import numpy as np

from estimators.result import Estimates, Parameter, Status
from estimators.support.arrays import Floats

_SIZES_PER_DOUBLING = 2


def block_sizes(smallest: int, largest: int) -> list[int]:
    """Whole numbers spaced evenly in their logarithm, both ends included."""
    count = 1 + math.ceil(_SIZES_PER_DOUBLING * math.log2(largest / smallest))
    return sorted({round(size) for size in np.geomspace(smallest, largest, count)})


def blocks(series: Floats, size: int) -> Floats:
    """Cut each row into blocks, dropping the values left over: shape (series, block, size)."""
    count = series.shape[1] // size
    return series[:, : count * size].reshape(len(series), count, size)


def power_law(sizes: list[int], statistic: Callable[[int], Floats]) -> Estimates:
    """Estimate d from a statistic that grows as ``size^(d + 1/2)``, by least squares on logs."""
    x = np.log(sizes) - np.log(sizes).mean()
    logs = np.log(np.stack([statistic(size) for size in sizes], axis=1))
    d = np.vecdot(logs, x) / (x @ x) - 0.5
    return Estimates.of({"d": Parameter.point(d)}).flag(
        ~np.isfinite(d), Status.FAILED, "the series does not fluctuate within the smallest blocks"
    )


def check_blocks(min_block: int, max_block: int | None) -> None:
    """Raise ValueError unless the block sizes span at least a doubling."""
    if max_block is not None and max_block < 2 * min_block:
        raise ValueError(f"max_block = {max_block} must be at least twice min_block = {min_block}.")
