"""The means to write LLVM's vector operations as functions that kernels can call.

LLVM lowers a vector of any size to whatever the CPU has: AVX-512, AVX2, SSE or NEON. Indices are
flat and unchecked.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model
from numpy.typing import DTypeLike, NDArray

Indices: TypeAlias = NDArray[np.int32]

CACHE_LINE = 64  # bytes
INT32 = ir.IntType(32)
INT64 = ir.IntType(64)


class Registers(types.Type):  # type: ignore[misc]
    """The Numba type of a value that is passed around as the given LLVM type."""

    def __init__(self, name: str, llvm_type: Any) -> None:
        super().__init__(name)
        self.llvm_type = llvm_type


@register_model(Registers)
class _RegistersModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Registers) -> None:
        super().__init__(manager, kind, kind.llvm_type)


def operation(result: Any, *operands: Any) -> Callable[[Callable[..., Any]], Any]:
    """Make an intrinsic of ``emit(builder, *values)``. An array arrives as its data pointer."""

    def define(emit: Callable[..., Any]) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            values = [
                context.make_array(kind)(context, builder, value).data
                if isinstance(kind, types.Array)
                else value
                for kind, value in zip(signature.args, values, strict=True)
            ]
            value = emit(builder, *values)
            return context.get_dummy_value() if result is types.void else value

        def typed(*given: Any) -> Any:
            kinds = (g if o is types.Array else o for g, o in zip(given, operands, strict=True))
            return result(*kinds), generate

        # Numba reads the number of operands from the signature of the typing function.
        typers: list[Callable[..., Any]] = [
            lambda _, a: typed(a),
            lambda _, a, b: typed(a, b),
            lambda _, a, b, c: typed(a, b, c),
            lambda _, a, b, c, d: typed(a, b, c, d),
        ]
        return intrinsic(typers[len(operands) - 1])

    return define


def emit_address(builder: Any, vector: Any, data: Any, index: Any) -> Any:
    """A pointer to the vector of this type that begins at ``data[index]``."""
    return builder.bitcast(builder.gep(data, [index]), vector.as_pointer())


def emit_splat(builder: Any, vector: Any, value: Any) -> Any:
    """A vector of this type with ``value`` in every lane."""
    first = builder.insert_element(ir.Constant(vector, None), value, INT32(0))
    zeros = ir.Constant(ir.VectorType(INT32, vector.count), None)
    return builder.shuffle_vector(first, first, zeros)


def emit_call(builder: Any, name: str, result: Any, *operands: Any) -> Any:
    """A call of one of LLVM's own functions."""
    kind = ir.FunctionType(result, [operand.type for operand in operands])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), operands)


@operation(types.int64, types.Array, types.int64)
def get(builder: Any, data: Any, index: Any) -> Any:
    """One integer, without the test for a negative index that ``data[index]`` pays.

    Integers of under 32 bits are taken to be unsigned.
    """
    value = builder.load(builder.gep(data, [index]))
    return builder.zext(value, INT64) if value.type.width < 32 else builder.sext(value, INT64)


@operation(types.void, types.Array, types.int64, types.int64)
def put(builder: Any, data: Any, index: Any, value: Any) -> None:
    """Write one integer, in the same way."""
    builder.store(builder.trunc(value, data.type.pointee), builder.gep(data, [index]))


def aligned_empty(size: int, kind: DTypeLike) -> NDArray[Any]:
    """An array that starts on a cache line, so that no vector straddles two."""
    itemsize = np.dtype(kind).itemsize
    buffer = np.empty(size + CACHE_LINE // itemsize, kind)
    skip = -buffer.ctypes.data % CACHE_LINE // itemsize
    return buffer[skip : skip + size]
