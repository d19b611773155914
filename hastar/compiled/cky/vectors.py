"""Sixteen float32 lanes as a Numba value, and sixteen such vectors as a *tile*."""

from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numpy.typing import NDArray

from hastar.compiled.intrinsics import (
    INT32,
    INT64,
    Registers,
    aligned_empty,
    emit_address,
    emit_call,
    emit_splat,
    operation,
)

Costs: TypeAlias = NDArray[np.float32]

LANES = 16
INF = np.float32(np.inf)

_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_TILE = ir.ArrayType(_VECTOR, LANES)


_vector = Registers("vector", _VECTOR)
_tile = Registers("tile", _TILE)


def _lanes(indices: list[int]) -> Any:
    return ir.Constant(ir.VectorType(INT32, LANES), indices)


def _pick(builder: Any, order: str, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(order, a, b), a, b)


def _fold(builder: Any, order: str, a: Any) -> Any:
    for distance in (8, 4, 2, 1):
        other = builder.shuffle_vector(a, a, _lanes([lane ^ distance for lane in range(LANES)]))
        a = _pick(builder, order, a, other)
    return builder.extract_element(a, INT32(0))


@operation(_vector, types.Array, types.int64)
def load(builder: Any, data: Any, index: Any) -> Any:
    """The sixteen values from ``index`` on."""
    return builder.load(emit_address(builder, _VECTOR, data, index), align=4)


@operation(types.void, types.Array, types.int64, _vector)
def store(builder: Any, data: Any, index: Any, value: Any) -> None:
    """Write sixteen values from ``index`` on."""
    builder.store(value, emit_address(builder, _VECTOR, data, index), align=4)


@operation(types.void, types.Array, types.int64)
def prefetch(builder: Any, data: Any, index: Any) -> None:
    """Start fetching a vector into the second-level cache."""
    address = builder.bitcast(builder.gep(data, [index]), cgutils.voidptr_t)
    emit_call(builder, "llvm.prefetch.p0", ir.VoidType(), address, INT32(0), INT32(2), INT32(1))


@operation(types.float32, types.Array, types.int64)
def peek(builder: Any, data: Any, index: Any) -> Any:
    """One float32, without the test for a negative index that ``data[index]`` pays."""
    return builder.load(builder.gep(data, [index]))


@operation(_vector, types.float32)
def splat(builder: Any, value: Any) -> Any:
    """``value`` in every lane."""
    return emit_splat(builder, _VECTOR, value)


@operation(_vector, _vector, _vector)
def add(builder: Any, a: Any, b: Any) -> Any:
    """The sum in each lane."""
    return builder.fadd(a, b)


@operation(_vector, _vector, _vector)
def maximum(builder: Any, a: Any, b: Any) -> Any:
    """The greater value in each lane."""
    return _pick(builder, ">", a, b)


@operation(_vector, _vector, _vector)
def minimum(builder: Any, a: Any, b: Any) -> Any:
    """The lesser value in each lane."""
    return _pick(builder, "<", a, b)


@operation(_vector, _vector, _vector, _vector)
def min_plus(builder: Any, best: Any, a: Any, b: Any) -> Any:
    """``min(best, a + b)`` in each lane."""
    return _pick(builder, "<", builder.fadd(a, b), best)


@operation(_vector, _vector, _vector)
def keep_below(builder: Any, a: Any, ceiling: Any) -> Any:
    """``a`` where it is below ``ceiling``, and infinity elsewhere."""
    infinite = ir.Constant(_VECTOR, [float("inf")] * LANES)
    return builder.select(builder.fcmp_ordered("<", a, ceiling), a, infinite)


@operation(_vector, types.int64, _vector, _vector)
def select(builder: Any, mask: Any, a: Any, b: Any) -> Any:
    """``a`` in the lanes of a mask, and ``b`` in the others."""
    bits = builder.trunc(mask, ir.IntType(LANES))
    return builder.select(builder.bitcast(bits, ir.VectorType(ir.IntType(1), LANES)), a, b)


@operation(types.int64, _vector, _vector)
def below(builder: Any, a: Any, b: Any) -> Any:
    """A mask with a bit for each lane in which ``a < b``."""
    bits = builder.bitcast(builder.fcmp_ordered("<", a, b), ir.IntType(LANES))
    return builder.zext(bits, INT64)


@operation(types.float32, _vector)
def least(builder: Any, a: Any) -> Any:
    """The least of the lanes."""
    return _fold(builder, "<", a)


@operation(types.float32, _vector)
def greatest(builder: Any, a: Any) -> Any:
    """The greatest of the lanes."""
    return _fold(builder, ">", a)


@operation(types.int64, types.int64)
def first_lane(builder: Any, mask: Any) -> Any:
    """The position of the lowest bit of a mask that is not zero."""
    return builder.cttz(mask, cgutils.true_bit)


@operation(types.int64, types.int64)
def count_lanes(builder: Any, mask: Any) -> Any:
    """The number of bits in a mask."""
    return builder.ctpop(mask)


@operation(_tile, _vector)
def tile_of(builder: Any, row: Any) -> Any:
    """A tile with this vector in each row."""
    tile = ir.Constant(_TILE, None)
    for b in range(LANES):
        tile = builder.insert_value(tile, row, b)
    return tile


@operation(_tile, _tile, types.Array, types.int64, _vector)
def outer_min_plus(builder: Any, tile: Any, data: Any, index: Any, right: Any) -> Any:
    """``min(tile[b][c], data[index + b] + right[c])`` for all 256 pairs of b and c."""
    for b in range(LANES):
        left = emit_splat(
            builder, _VECTOR, builder.load(builder.gep(data, [builder.add(index, INT64(b))]))
        )
        row = _pick(builder, "<", builder.fadd(left, right), builder.extract_value(tile, b))
        tile = builder.insert_value(tile, row, b)
    return tile


@operation(_vector, _tile)
def least_of_rows(builder: Any, tile: Any) -> Any:
    """The least value of each column."""
    rows = [builder.extract_value(tile, b) for b in range(LANES)]
    while len(rows) > 1:
        rows = [_pick(builder, "<", *rows[b : b + 2]) for b in range(0, len(rows), 2)]
    return rows[0]


@operation(types.void, types.Array, types.int64, _tile)
def store_tile(builder: Any, data: Any, index: Any, tile: Any) -> None:
    """Write 256 values from ``index`` on, row by row."""
    for b in range(LANES):
        address = emit_address(builder, _VECTOR, data, builder.add(index, INT64(b * LANES)))
        builder.store(builder.extract_value(tile, b), address, align=4)


def aligned(size: int, fill: float | None = None) -> Costs:
    """A float32 array that starts on a cache line, so that no vector straddles two."""
    array = aligned_empty(size, np.float32)
    if fill is not None:
        array.fill(fill)
    return array
