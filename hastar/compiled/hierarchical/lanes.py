"""Thirty-two costs of one byte each as a Numba value. Sums stop at `CAP`."""

from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numpy.typing import NDArray

from hastar.compiled.intrinsics import (
    INT64,
    Registers,
    emit_address,
    emit_call,
    emit_splat,
    operation,
)

Bytes: TypeAlias = NDArray[np.uint8]

LANES = 32
CAP = 255

_BYTE = ir.IntType(8)
_VECTOR = ir.VectorType(_BYTE, LANES)
_vector = Registers("bytes", _VECTOR)


def _call(builder: Any, name: str, result: Any, *operands: Any) -> Any:
    return emit_call(builder, f"llvm.{name}.v{LANES}i8", result, *operands)


@operation(_vector, types.Array, types.int64)
def load(builder: Any, data: Any, index: Any) -> Any:
    """The bytes from ``index`` on."""
    return builder.load(emit_address(builder, _VECTOR, data, index), align=1)


@operation(types.void, types.Array, types.int64, _vector)
def store(builder: Any, data: Any, index: Any, value: Any) -> None:
    """Write the bytes from ``index`` on."""
    builder.store(value, emit_address(builder, _VECTOR, data, index), align=1)


@operation(_vector, types.int64)
def splat(builder: Any, value: Any) -> Any:
    """``value`` in every lane."""
    return emit_splat(builder, _VECTOR, builder.trunc(value, _BYTE))


@operation(_vector, _vector, _vector)
def add(builder: Any, a: Any, b: Any) -> Any:
    """``min(a + b, CAP)`` in each lane."""
    return _call(builder, "uadd.sat", _VECTOR, a, b)


@operation(_vector, _vector, _vector)
def subtract(builder: Any, a: Any, b: Any) -> Any:
    """``max(a - b, 0)`` in each lane."""
    return _call(builder, "usub.sat", _VECTOR, a, b)


@operation(_vector, _vector)
def halve(builder: Any, a: Any) -> Any:
    """``a // 2`` in each lane."""
    return builder.lshr(a, ir.Constant(_VECTOR, [1] * LANES))


@operation(_vector, _vector, _vector)
def minimum(builder: Any, a: Any, b: Any) -> Any:
    """The lesser value in each lane."""
    return _call(builder, "umin", _VECTOR, a, b)


@operation(types.int64, _vector)
def least(builder: Any, a: Any) -> Any:
    """The least of the lanes."""
    return builder.zext(_call(builder, "vector.reduce.umin", _BYTE, a), INT64)


@operation(types.boolean, _vector)
def any_under_cap(builder: Any, a: Any) -> Any:
    """Whether some lane holds less than `CAP`."""
    under = builder.icmp_unsigned("!=", a, ir.Constant(_VECTOR, [CAP] * LANES))
    mask = builder.bitcast(under, ir.IntType(LANES))
    return builder.icmp_unsigned("!=", mask, mask.type(0))
