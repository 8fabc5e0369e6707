"""Vectors for kernels that evaluate several models at once, one in each SIMD lane.

A kernel keeps its state in contiguous matrices of `WIDTH` columns, made by `zeros`. It computes on
their rows with the four arithmetic operators and with these functions, none of which checks bounds:

``load(matrix, row)``
    Return a row as a vector.
``store(matrix, row, value)``
    Write a vector to a row, or a number to each of its lanes.
``splat(number)``
    Return a vector with that number in each lane.

The vectors are those of `simd` if they compile. Otherwise `WIDTH` is 1 and a vector is a plain
float, so a kernel must be right for any `WIDTH`.
"""

import warnings
from typing import Any

import numpy as np

from estimators.support.arrays import Floats
from estimators.support.compiled import compiled


@compiled
def _load_float(matrix: Floats, row: int) -> float:
    return matrix[row, 0]


@compiled
def _store_float(matrix: Floats, row: int, value: float) -> None:
    matrix[row, 0] = value


@compiled
def _splat_float(number: float) -> float:
    return float(number)


@compiled
def _use_every_operation(matrix: Floats) -> None:
    row = load(matrix, 0)
    store(matrix, 1, (row + splat(1.0)) * row - row / 2.0)


load: Any
store: Any
splat: Any
try:
    from estimators.model.simd import WIDTH, load, splat, store

    _trial = np.arange(2.0 * WIDTH).reshape(2, WIDTH)
    _use_every_operation(_trial)
    if not np.array_equal(_trial[1], _trial[0] * (_trial[0] + 0.5)):
        raise ArithmeticError("a trial gave wrong numbers")
except Exception as _error:
    WIDTH, load, store, splat = 1, _load_float, _store_float, _splat_float
    warnings.warn(
        f"SIMD vectors do not compile with this version of Numba ({type(_error).__name__}), so "
        "fits with ARMA terms will be slower. Their results are the same.",
        RuntimeWarning,
        stacklevel=1,
    )


@compiled
def zeros(rows: int) -> Floats:
    """Return a matrix of zero vectors, aligned so that none straddles two cache lines."""
    memory = np.zeros(rows * WIDTH + 8)
    start = (64 - np.intp(memory.ctypes.data & 63)) // 8
    return memory[start : start + rows * WIDTH].reshape(rows, WIDTH)
