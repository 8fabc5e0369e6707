"""A SIMD vector of floats for compiled code, with the four arithmetic operators.

Numba vectorises a loop only after checks for overlapping arrays, and those cost more than the
short loops of a recursion. Stating the vectors outright is three times as fast, and LLVM fits them
to whatever registers the processor has.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

from estimators.support.arrays import Floats
from estimators.support.compiled import compiled

WIDTH = 16
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__(name=f"lanes{WIDTH}")


_LANES = _Lanes()


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


@compiled
def zeros(rows: int) -> Floats:
    """A matrix whose rows are vectors, aligned so that none straddles two cache lines."""
    memory = np.zeros(rows * WIDTH + 8)
    start = (64 - np.intp(memory.ctypes.data & 63)) // 8
    return memory[start : start + rows * WIDTH].reshape(rows, WIDTH)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), [arguments[1]])


def _as_vector(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind == _LANES:
        return value
    number = context.cast(builder, value, kind, types.float64)
    first = builder.insert_element(_VECTOR(ir.Undefined), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))


def _load(typing: Any, matrix: Any, row: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8)

    return _LANES(matrix, types.intp), generate


def _store(typing: Any, matrix: Any, row: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        vector = _as_vector(context, builder, arguments[2], value)
        builder.store(vector, _address(context, builder, signature, arguments), align=8)

    return types.none(matrix, types.intp, value), generate


def _splat(typing: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _as_vector(context, builder, arguments[0], value)

    return _LANES(value), generate


load: Any = intrinsic(_load)
"""``load(matrix, row)``: a row of a contiguous matrix with `WIDTH` columns. It is not checked."""

store: Any = intrinsic(_store)
"""``store(matrix, row, value)``: write a vector, or a number in every lane, to such a row."""

splat: Any = intrinsic(_splat)
"""``splat(number)``: that number in every lane."""


def _define(operation: Callable[[Any, Any], Any], instruction: str) -> None:
    def typed(typing: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            first = _as_vector(context, builder, arguments[0], left)
            second = _as_vector(context, builder, arguments[1], right)
            return getattr(builder, instruction)(first, second, flags=("contract",))

        return _LANES(left, right), generate

    apply: Any = intrinsic(typed)

    @overload(operation)
    def choose(left: Any, right: Any) -> Any:
        def implementation(left: Any, right: Any) -> Any:
            return apply(left, right)

        return implementation if _LANES in (left, right) else None


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")
