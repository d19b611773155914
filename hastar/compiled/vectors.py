"""Sixteen float32 lanes as a Numba value, and sixteen such vectors as a *tile*.

The functions here become operations on an LLVM ``<16 x float>``. LLVM lowers each to
whatever the CPU has: one AVX-512 instruction, two of AVX, or four of SSE or NEON. Only
kernels can call them. Indices are flat and unchecked.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model
from numpy.typing import NDArray

Costs: TypeAlias = NDArray[np.float32]
Indices: TypeAlias = NDArray[np.int32]

LANES = 16
INF = np.float32(np.inf)

_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_TILE = ir.ArrayType(_VECTOR, LANES)
_INT32 = ir.IntType(32)
_INT64 = ir.IntType(64)


class _Registers(types.Type):  # type: ignore[misc]
    """The Numba type of a value that is passed around as the given LLVM type."""

    def __init__(self, name: str, llvm_type: Any) -> None:
        super().__init__(name)
        self.llvm_type = llvm_type


@register_model(_Registers)
class _RegistersModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Registers) -> None:
        super().__init__(manager, kind, kind.llvm_type)


_vector = _Registers("vector", _VECTOR)
_tile = _Registers("tile", _TILE)


def _operation(result: Any, *operands: Any) -> Callable[[Callable[..., Any]], Any]:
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


def _lanes(indices: list[int]) -> Any:
    return ir.Constant(ir.VectorType(_INT32, LANES), indices)


def _address(builder: Any, data: Any, index: Any) -> Any:
    return builder.bitcast(builder.gep(data, [index]), _VECTOR.as_pointer())


def _splat(builder: Any, value: Any) -> Any:
    first = builder.insert_element(ir.Constant(_VECTOR, None), value, _INT32(0))
    return builder.shuffle_vector(first, first, _lanes([0] * LANES))


def _pick(builder: Any, order: str, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(order, a, b), a, b)


def _fold(builder: Any, order: str, a: Any) -> Any:
    for distance in (8, 4, 2, 1):
        other = builder.shuffle_vector(a, a, _lanes([lane ^ distance for lane in range(LANES)]))
        a = _pick(builder, order, a, other)
    return builder.extract_element(a, _INT32(0))


@_operation(_vector, types.Array, types.int64)
def load(builder: Any, data: Any, index: Any) -> Any:
    """The sixteen values from ``index`` on."""
    return builder.load(_address(builder, data, index), align=4)


@_operation(types.void, types.Array, types.int64, _vector)
def store(builder: Any, data: Any, index: Any, value: Any) -> None:
    """Write sixteen values from ``index`` on."""
    builder.store(value, _address(builder, data, index), align=4)


@_operation(types.void, types.Array, types.int64)
def prefetch(builder: Any, data: Any, index: Any) -> None:
    """Start fetching a vector into the second-level cache."""
    address = builder.bitcast(builder.gep(data, [index]), cgutils.voidptr_t)
    kind = ir.FunctionType(ir.VoidType(), [address.type, _INT32, _INT32, _INT32])
    function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    builder.call(function, [address, _INT32(0), _INT32(2), _INT32(1)])


@_operation(types.float32, types.Array, types.int64)
def peek(builder: Any, data: Any, index: Any) -> Any:
    """One float32, without the test for a negative index that ``data[index]`` pays."""
    return builder.load(builder.gep(data, [index]))


@_operation(types.int64, types.Array, types.int64)
def get(builder: Any, data: Any, index: Any) -> Any:
    """One int32, in the same way."""
    return builder.sext(builder.load(builder.gep(data, [index])), _INT64)


@_operation(types.void, types.Array, types.int64, types.int64)
def put(builder: Any, data: Any, index: Any, value: Any) -> None:
    """Write one int32."""
    builder.store(builder.trunc(value, _INT32), builder.gep(data, [index]))


@_operation(_vector, types.float32)
def splat(builder: Any, value: Any) -> Any:
    """``value`` in every lane."""
    return _splat(builder, value)


@_operation(_vector, _vector, _vector)
def add(builder: Any, a: Any, b: Any) -> Any:
    """The sum in each lane."""
    return builder.fadd(a, b)


@_operation(_vector, _vector, _vector)
def maximum(builder: Any, a: Any, b: Any) -> Any:
    """The greater value in each lane."""
    return _pick(builder, ">", a, b)


@_operation(_vector, _vector, _vector)
def minimum(builder: Any, a: Any, b: Any) -> Any:
    """The lesser value in each lane."""
    return _pick(builder, "<", a, b)


@_operation(_vector, _vector, _vector, _vector)
def min_plus(builder: Any, best: Any, a: Any, b: Any) -> Any:
    """``min(best, a + b)`` in each lane."""
    return _pick(builder, "<", builder.fadd(a, b), best)


@_operation(_vector, _vector, _vector)
def keep_below(builder: Any, a: Any, ceiling: Any) -> Any:
    """``a`` where it is below ``ceiling``, and infinity elsewhere."""
    infinite = ir.Constant(_VECTOR, [float("inf")] * LANES)
    return builder.select(builder.fcmp_ordered("<", a, ceiling), a, infinite)


@_operation(_vector, types.int64, _vector, _vector)
def select(builder: Any, mask: Any, a: Any, b: Any) -> Any:
    """``a`` in the lanes of a mask, and ``b`` in the others."""
    bits = builder.trunc(mask, ir.IntType(LANES))
    return builder.select(builder.bitcast(bits, ir.VectorType(ir.IntType(1), LANES)), a, b)


@_operation(types.int64, _vector, _vector)
def below(builder: Any, a: Any, b: Any) -> Any:
    """A mask with a bit for each lane in which ``a < b``."""
    bits = builder.bitcast(builder.fcmp_ordered("<", a, b), ir.IntType(LANES))
    return builder.zext(bits, _INT64)


@_operation(types.float32, _vector)
def least(builder: Any, a: Any) -> Any:
    """The least of the lanes."""
    return _fold(builder, "<", a)


@_operation(types.float32, _vector)
def greatest(builder: Any, a: Any) -> Any:
    """The greatest of the lanes."""
    return _fold(builder, ">", a)


@_operation(types.int64, types.int64)
def first_lane(builder: Any, mask: Any) -> Any:
    """The position of the lowest bit of a mask that is not zero."""
    return builder.cttz(mask, cgutils.true_bit)


@_operation(types.int64, types.int64)
def count_lanes(builder: Any, mask: Any) -> Any:
    """The number of bits in a mask."""
    return builder.ctpop(mask)


@_operation(_tile, _vector)
def tile_of(builder: Any, row: Any) -> Any:
    """A tile with this vector in each row."""
    tile = ir.Constant(_TILE, None)
    for b in range(LANES):
        tile = builder.insert_value(tile, row, b)
    return tile


@_operation(_tile, _tile, types.Array, types.int64, _vector)
def outer_min_plus(builder: Any, tile: Any, data: Any, index: Any, right: Any) -> Any:
    """``min(tile[b][c], data[index + b] + right[c])`` for all 256 pairs of b and c."""
    for b in range(LANES):
        left = _splat(builder, builder.load(builder.gep(data, [builder.add(index, _INT64(b))])))
        row = _pick(builder, "<", builder.fadd(left, right), builder.extract_value(tile, b))
        tile = builder.insert_value(tile, row, b)
    return tile


@_operation(_vector, _tile)
def least_of_rows(builder: Any, tile: Any) -> Any:
    """The least value of each column."""
    rows = [builder.extract_value(tile, b) for b in range(LANES)]
    while len(rows) > 1:
        rows = [_pick(builder, "<", *rows[b : b + 2]) for b in range(0, len(rows), 2)]
    return rows[0]


@_operation(types.void, types.Array, types.int64, _tile)
def store_tile(builder: Any, data: Any, index: Any, tile: Any) -> None:
    """Write 256 values from ``index`` on, row by row."""
    for b in range(LANES):
        address = _address(builder, data, builder.add(index, _INT64(b * LANES)))
        builder.store(builder.extract_value(tile, b), address, align=4)


def aligned(size: int, fill: float | None = None) -> Costs:
    """A float32 array that starts on a cache line, so that no vector straddles two."""
    buffer = np.empty(size + LANES, np.float32)
    skip = -buffer.ctypes.data // buffer.itemsize % LANES
    array = buffer[skip : skip + size]
    if fill is not None:
        array.fill(fill)
    return array
