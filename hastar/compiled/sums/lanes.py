"""Eight float64 as a Numba value."""

from typing import Any

from llvmlite import ir
from numba import types

from hastar.compiled.intrinsics import Registers, emit_address, emit_call, emit_splat, operation

LANES = 8

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_ZEROS = ir.Constant(_VECTOR, None)
_vector = Registers("doubles", _VECTOR)


@operation(_vector, types.Array, types.int64)
def load(builder: Any, data: Any, index: Any) -> Any:
    """The values from ``index`` on."""
    return builder.load(emit_address(builder, _VECTOR, data, index), align=8)


@operation(types.void, types.Array, types.int64, _vector)
def store(builder: Any, data: Any, index: Any, value: Any) -> None:
    """Write the values from ``index`` on."""
    builder.store(value, emit_address(builder, _VECTOR, data, index), align=8)


@operation(_vector, types.float64)
def splat(builder: Any, value: Any) -> Any:
    """``value`` in every lane."""
    return emit_splat(builder, _VECTOR, value)


@operation(_vector, types.Array, types.int64)
def spread(builder: Any, data: Any, index: Any) -> Any:
    """``data[index]`` in every lane."""
    return emit_splat(builder, _VECTOR, builder.load(builder.gep(data, [index])))


@operation(_vector, _vector, _vector)
def times(builder: Any, a: Any, b: Any) -> Any:
    """The product in each lane."""
    return builder.fmul(a, b)


@operation(_vector, _vector, _vector, _vector)
def plus_product(builder: Any, total: Any, a: Any, b: Any) -> Any:
    """``total + a * b`` in each lane."""
    return emit_call(builder, f"llvm.fmuladd.v{LANES}f64", _VECTOR, a, b, total)


@operation(types.void, types.Array, types.int64, _vector, _vector)
def add_product(builder: Any, data: Any, index: Any, a: Any, b: Any) -> None:
    """Add ``a * b`` to the values from ``index`` on."""
    address = emit_address(builder, _VECTOR, data, index)
    total = builder.load(address, align=8)
    total = emit_call(builder, f"llvm.fmuladd.v{LANES}f64", _VECTOR, a, b, total)
    builder.store(total, address, align=8)


@operation(_vector, _vector, _vector)
def maximum(builder: Any, a: Any, b: Any) -> Any:
    """The greater value in each lane."""
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


@operation(_vector, _vector, _vector)
def least_positive(builder: Any, least: Any, a: Any) -> Any:
    """The lesser value in each lane where ``a`` is not zero, and ``least`` elsewhere."""
    lower = builder.and_(builder.fcmp_ordered(">", a, _ZEROS), builder.fcmp_ordered("<", a, least))
    return builder.select(lower, a, least)


@operation(_vector, _vector, _vector)
def where_positive(builder: Any, test: Any, a: Any) -> Any:
    """``a`` in the lanes where ``test`` is positive, and zero in the others."""
    return builder.select(builder.fcmp_ordered(">", test, _ZEROS), a, _ZEROS)


@operation(types.boolean, _vector)
def any_positive(builder: Any, a: Any) -> Any:
    """Whether some lane is."""
    mask = builder.bitcast(builder.fcmp_ordered(">", a, _ZEROS), ir.IntType(LANES))
    return builder.icmp_unsigned("!=", mask, mask.type(0))


@operation(types.float64, _vector)
def total(builder: Any, a: Any) -> Any:
    """The sum of the lanes."""
    for half in (4, 2, 1):
        lower, upper = (
            ir.Constant(ir.VectorType(ir.IntType(32), half), list(range(first, first + half)))
            for first in (0, half)
        )
        a = builder.fadd(builder.shuffle_vector(a, a, lower), builder.shuffle_vector(a, a, upper))
    return builder.extract_element(a, ir.IntType(32)(0))
