"""A Numba type for a SIMD vector of floats, with the four arithmetic operators.

Numba vectorises a loop only after checks for overlapping arrays, and those cost more than the
short loops of a recursion. Stating the vectors outright is three times as fast, and LLVM fits them
to whatever registers the processor has.

This relies on Numba's internals, so kernels import it through `lanes`, which has a fallback.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types

WIDTH = 16
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_INSTRUCTIONS = {
    operator.add: "fadd",
    operator.sub: "fsub",
    operator.mul: "fmul",
    operator.truediv: "fdiv",
}


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__(name=f"lanes{WIDTH}")


_LANES = _Lanes()


@extending.register_model(_Lanes)
class _LanesModel(extending.models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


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


load: Any = extending.intrinsic(_load)
store: Any = extending.intrinsic(_store)
splat: Any = extending.intrinsic(_splat)


def _define(operation: Callable[[Any, Any], Any], instruction: str) -> None:
    def typed(typing: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            first = _as_vector(context, builder, arguments[0], left)
            second = _as_vector(context, builder, arguments[1], right)
            return getattr(builder, instruction)(first, second, flags=("contract",))

        return _LANES(left, right), generate

    apply: Any = extending.intrinsic(typed)

    @extending.overload(operation)
    def choose(left: Any, right: Any) -> Any:
        def implementation(left: Any, right: Any) -> Any:
            return apply(left, right)

        # Cached code from different processes is linked by name, so each operator needs its own.
        implementation.__qualname__ = instruction
        return implementation if _LANES in (left, right) else None


for _operation in _INSTRUCTIONS:
    _define(_operation, _INSTRUCTIONS[_operation])
