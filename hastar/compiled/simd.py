"""Vectors of any element type and width, for kernels.

A function under `traced` is plain Python over `Value`s. It runs while a kernel is being compiled,
and each operator writes one instruction into that kernel. So it has no branches, only `where`, and
the same text serves a scalar and a vector of any type. LLVM lowers a vector of any size to whatever
the CPU has: AVX-512, AVX2, SSE or NEON.

An array from `vectors` has a vector for each index, and any other array a scalar. Indices are flat
and unchecked.
"""

import inspect
from collections.abc import Callable
from ctypes import addressof, c_char
from functools import cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from llvmlite import ir
from numba import from_dtype, types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model
from numba.np.numpy_support import as_dtype
from numpy.typing import ArrayLike, DTypeLike, NDArray

Indices: TypeAlias = NDArray[np.int32]
Array: TypeAlias = NDArray[Any]

CACHE_LINE = 64  # bytes
BLOCK_BYTES = 16  # of a vector, within which every CPU shuffles in one instruction
_INT32 = ir.IntType(32)


def aligned_empty(size: int, kind: DTypeLike) -> Array:
    """An array that starts on a cache line, so that no vector straddles two."""
    buffer = np.empty(size * np.dtype(kind).itemsize + CACHE_LINE, np.uint8)
    return np.ndarray(size, kind, buffer, -addressof(c_char.from_buffer(buffer.data)) % CACHE_LINE)


def vectors(count: int, kind: DTypeLike, lanes: int) -> Array:
    """Room for so many vectors."""
    return aligned_empty(count, _vector_dtype(np.dtype(kind), lanes))


@cache
def _vector_dtype(kind: np.dtype[Any], lanes: int) -> np.dtype[Any]:
    return np.dtype([("lanes", kind, (lanes,))])


class Shape(NamedTuple):
    """The type of a `Value`. A scalar has no lanes."""

    dtype: np.dtype[Any]
    lanes: int = 0

    @property
    def llvm(self) -> Any:
        if self.dtype.kind == "c":
            return ir.LiteralStructType([ir.DoubleType()] * 2)
        bits = 1 if self.dtype.kind == "b" else 8 * self.dtype.itemsize
        floats = {32: ir.FloatType(), 64: ir.DoubleType()}
        element = floats[bits] if self.dtype.kind == "f" else ir.IntType(bits)
        return ir.VectorType(element, self.lanes) if self.lanes else element

    def of(self, kind: DTypeLike) -> "Shape":
        return Shape(np.dtype(kind), self.lanes)


def _arithmetic(of_integers: str, of_floats: str = "") -> Callable[["Value", Any], "Value"]:
    def operator(self: "Value", other: Any) -> "Value":
        a, b = self.beside(other)
        if a.shape.dtype.kind == "f":  # a product and a sum may become one instruction
            return a.like(getattr(a.builder, of_floats)(a.llvm, b.llvm, flags=["contract"]))
        return a.like(getattr(a.builder, of_integers)(a.llvm, b.llvm))

    return operator


def _comparison(sign: str) -> Callable[["Value", Any], "Value"]:
    def operator(self: "Value", other: Any) -> "Value":
        a, b = self.beside(other)
        name = {"f": "fcmp_ordered", "i": "icmp_signed"}.get(a.shape.dtype.kind, "icmp_unsigned")
        return Value(a.builder, getattr(a.builder, name)(sign, a.llvm, b.llvm), a.shape.of(bool))

    return operator


class Value:
    """A scalar or a vector in a kernel that is being written. It works like a NumPy array.

    The right side of an operator is converted to the type of the left. A complex number is only
    taken apart and put together.
    """

    def __init__(self, builder: Any, llvm: Any, shape: Shape) -> None:
        self.builder, self.llvm, self.shape = builder, llvm, shape

    __add__, __sub__ = _arithmetic("add", "fadd"), _arithmetic("sub", "fsub")
    __mul__, __truediv__ = _arithmetic("mul", "fmul"), _arithmetic("sdiv", "fdiv")
    __mod__, __and__, __or__ = _arithmetic("urem"), _arithmetic("and_"), _arithmetic("or_")
    __lshift__, __rshift__ = _arithmetic("shl"), _arithmetic("lshr")
    __lt__, __gt__ = _comparison("<"), _comparison(">")
    __eq__, __ne__ = _comparison("=="), _comparison("!=")  # type: ignore[assignment]

    def __neg__(self) -> "Value":
        return self.full(0) - self

    def __bool__(self) -> bool:
        raise TypeError("a traced function cannot branch on a value. Use where().")

    def like(self, llvm: Any) -> "Value":
        return Value(self.builder, llvm, self.shape)

    def full(self, other: Any) -> "Value":
        """A constant, or another value, with this one's type and lanes."""
        builder, (dtype, lanes) = self.builder, self.shape
        if not isinstance(other, Value):
            number = dtype.type(other).item()
            parts = [number.real, number.imag] if dtype.kind == "c" else number
            return self.like(ir.Constant(self.shape.llvm, [parts] * lanes if lanes else parts))
        other = other.astype(dtype)
        if other.shape.lanes == lanes:
            return self.like(other.llvm)
        first = builder.insert_element(ir.Constant(self.shape.llvm, None), other.llvm, _INT32(0))
        zeros = ir.Constant(ir.VectorType(_INT32, lanes), None)
        return self.like(builder.shuffle_vector(first, first, zeros))

    def beside(self, other: Any) -> tuple["Value", "Value"]:
        """Both, with this one's type and the lanes of either."""
        if isinstance(other, Value) and other.shape.lanes > self.shape.lanes:
            other = other.astype(self.shape.dtype)
            return other.full(self), other
        return self, self.full(other)

    def astype(self, kind: DTypeLike) -> "Value":
        """The same numbers, which must fit the type."""
        old, new = self.shape.dtype, self.shape.of(kind)
        if old == new.dtype:
            return self
        grows = new.dtype.itemsize > old.itemsize or old.kind == "b"
        if "f" not in (old.kind, new.dtype.kind):
            name = ("sext" if old.kind == "i" else "zext") if grows else "trunc"
        elif old.kind == new.dtype.kind:
            name = "fpext" if grows else "fptrunc"
        elif old.kind == "f":
            name = "fptosi" if new.dtype.kind == "i" else "fptoui"
        else:
            name = "sitofp" if old.kind == "i" else "uitofp"
        return Value(self.builder, getattr(self.builder, name)(self.llvm, new.llvm), new)

    def view(self, kind: DTypeLike) -> "Value":
        """The same bits."""
        shape = self.shape.of(kind)
        return Value(self.builder, self.builder.bitcast(self.llvm, shape.llvm), shape)

    def lane_numbers(self) -> "Value":
        """0, 1, 2, … in a vector like this one."""
        numbers = np.arange(self.shape.lanes).astype(self.shape.dtype).tolist()
        return self.like(ir.Constant(self.shape.llvm, numbers))

    def any(self) -> "Value":
        """Whether a comparison holds in some lane."""
        if not self.shape.lanes:
            return self
        mask = self.builder.bitcast(self.llvm, ir.IntType(self.shape.lanes))
        found = self.builder.icmp_unsigned("!=", mask, mask.type(0))
        return Value(self.builder, found, Shape(self.shape.dtype))

    def bits(self) -> "Value":
        """A comparison's lanes as the bits of an int64."""
        mask = self.builder.bitcast(self.llvm, ir.IntType(self.shape.lanes))
        return Value(self.builder, self.builder.zext(mask, ir.IntType(64)), Shape(np.dtype(int)))

    def pick(self, lanes: ArrayLike, other: "Value | None" = None) -> "Value":
        """Some lanes of this vector, or of it and another in a row."""
        numbers = np.ravel(lanes).tolist()
        picks = ir.VectorType(_INT32, len(numbers))(numbers)
        picked = self.builder.shuffle_vector(
            self.llvm, (self if other is None else other).llvm, picks
        )
        return Value(self.builder, picked, Shape(self.shape.dtype, len(numbers)))

    def fold(self, function: Callable[["Value", "Value"], "Value"], to: int = 0) -> "Value":
        """Join the lanes, half with half: into a scalar, or until so many are left."""
        value, (dtype, lanes), builder = self, self.shape, self.builder
        while lanes > max(to, 1):
            value = function(*map(value.pick, np.arange(lanes).reshape(2, -1)))
            lanes //= 2
        if to or not lanes:
            return value
        return Value(builder, builder.extract_element(value.llvm, _INT32(0)), Shape(dtype))

    def call(self, name: str, *others: Any) -> "Value":
        """One of LLVM's own functions."""
        operands = [value.llvm for value in (self.beside(*others) if others else [self])]
        result, (dtype, lanes) = operands[0].type, self.shape
        lanes = getattr(result, "count", 0)
        element = f"{'f' if dtype.kind == 'f' else 'i'}{8 * dtype.itemsize}"
        function = cgutils.get_or_insert_function(
            self.builder.module,
            ir.FunctionType(result, [result] * len(operands)),
            f"llvm.{name}.{f'v{lanes}' * bool(lanes)}{element}",
        )
        return Value(self.builder, self.builder.call(function, operands), Shape(dtype, lanes))

    def parts(self) -> tuple["Value", "Value"]:
        """Those of a complex number."""
        shape, part = self.shape.of(float), self.builder.extract_value
        real, imaginary = (Value(self.builder, part(self.llvm, n), shape) for n in range(2))
        return real, imaginary


def fold_each(
    function: Callable[[Value, Value], Value], vector: Callable[[int], Value], kind: np.dtype[Any]
) -> Value:
    """A vector of `BLOCK_BYTES`, whose lane n is the fold of ``vector(n)``.

    Two vectors are interleaved and folded to one, and two of those again. That takes three
    instructions for each, where a fold of its own would take ten.
    """
    count = BLOCK_BYTES // kind.itemsize

    def joined(first: int, step: int) -> Value:
        if step == count:
            return vector(first)
        a, b = joined(first, 2 * step), joined(first + step, 2 * step)
        halves = np.arange(2 * a.shape.lanes).reshape(2, -1, 2, count // 2).transpose(2, 1, 3, 0)
        return function(*(a.pick(half, b) for half in halves))

    return joined(0, 1).fold(function, to=count)


def fold_range(
    function: Callable[[Value, Value], Value], terms: Callable[[Value], list[Value]], stop: Value
) -> list[Value]:
    """Fold each of ``terms(n)`` over ``range(stop)``, which must not be empty, in one loop."""
    builder, firsts = stop.builder, terms(stop.full(0))
    totals = [cgutils.alloca_once_value(builder, first.llvm) for first in firsts]
    with cgutils.for_range(builder, stop.llvm, start=stop.full(1).llvm) as loop:
        for total, term in zip(totals, terms(stop.like(loop.index)), strict=True):
            builder.store(function(term.like(builder.load(total)), term).llvm, total)
    return [first.like(builder.load(total)) for first, total in zip(firsts, totals, strict=True)]


def complex_of(real: Value, imaginary: Value) -> Value:
    """The number with these parts."""
    shape, builder = Shape(np.dtype(complex)), real.builder
    half = builder.insert_value(ir.Constant(shape.llvm, None), real.llvm, 0)
    return Value(builder, builder.insert_value(half, imaginary.llvm, 1), shape)


def where(test: Value, a: Value, b: Any) -> Value:
    """``a`` in the lanes that pass the test, and ``b`` in the others."""
    a, b = Value(a.builder, None, Shape(a.shape.dtype, test.shape.lanes)).full(a).beside(b)
    return a.like(a.builder.select(test.llvm, a.llvm, b.llvm))


def minimum(a: Value, b: Any) -> Value:
    """The lesser in each lane, and ``b`` where either is NaN."""
    return where(a < b, a, b)


def maximum(a: Value, b: Any) -> Value:
    """The greater, likewise."""
    return where(a > b, a, b)


def saturating(operation: str, a: Value, b: Any) -> Value:
    """``add`` or ``sub`` for integers, which stops at the ends of their type."""
    return a.call(f"{'u' if a.shape.dtype.kind == 'u' else 's'}{operation}.sat", b)


def exp2(whole: Value) -> Value:
    """2 to a whole power, from its bits. It is 0 below float64's normal range, and for NaN."""
    biased = minimum(maximum(whole, -1023), 1023) + (2.0**52 + 1023)
    return (biased.view(np.int64) << 52).view(float)


def floor_log2(positive: Value) -> Value:
    """The exponent of a float, as a float."""
    bits = (positive.view(np.int64) >> 52) | np.float64(2.0**52).view(np.int64).item()
    return bits.view(float) - (2.0**52 + 1023)


class Memory:
    """An array in a kernel that is being written."""

    def __init__(self, builder: Any, pointer: Any, shape: Shape) -> None:
        self._builder, self._pointer, self.shape = builder, pointer, shape

    def __getitem__(self, index: Value) -> Value:
        return self.read(index.astype(np.int64) * max(self.shape.lanes, 1), self.shape.lanes)

    def __setitem__(self, index: Value, value: Value) -> None:
        self.write(index.astype(np.int64) * max(self.shape.lanes, 1), value, self.shape.lanes)

    def _address(self, index: Value, lanes: int) -> tuple[Any, Shape]:
        builder, shape = self._builder, Shape(self.shape.dtype, lanes)
        first = builder.bitcast(self._pointer, Shape(shape.dtype).llvm.as_pointer())
        address = builder.gep(first, [index.astype(np.int64).llvm])
        return builder.bitcast(address, shape.llvm.as_pointer()), shape

    def read(self, index: Value, lanes: int = 0) -> Value:
        """The scalar, or the vector, that begins at this element."""
        address, shape = self._address(index, lanes)
        return Value(self._builder, self._builder.load(address, align=1), shape)

    def prefetch(self, index: Value) -> None:
        address = self._builder.bitcast(self._address(index, 0)[0], cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [address.type, *[_INT32] * 3])
        function = cgutils.get_or_insert_function(self._builder.module, kind, "llvm.prefetch.p0")
        self._builder.call(function, [address, _INT32(0), _INT32(3), _INT32(1)])

    def write(self, index: Value, value: Value, lanes: int = 0) -> None:
        address, shape = self._address(index, lanes)
        self._builder.store(Value(self._builder, None, shape).full(value).llvm, address, align=1)


class _VectorType(types.Type):  # type: ignore[misc]
    def __init__(self, shape: Shape) -> None:
        super().__init__(f"{shape.dtype}x{shape.lanes}")
        self.shape = shape


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _VectorType) -> None:
        super().__init__(manager, kind, kind.shape.llvm)


def _proxy(context: Any, builder: Any, kind: Any, llvm: Any) -> Any:
    """What a traced function gets for an argument of this Numba type."""
    if isinstance(kind, types.BaseNamedTuple):
        fields = zip(kind, cgutils.unpack_tuple(builder, llvm), strict=True)
        return kind.instance_class(*(_proxy(context, builder, *field) for field in fields))
    if isinstance(kind, types.Array):
        dtype, data = as_dtype(kind.dtype), context.make_array(kind)(context, builder, llvm).data
        shape = Shape(dtype[0].base, *dtype[0].shape) if dtype.names else Shape(dtype)
        return Memory(builder, data, shape)
    shape = kind.shape if isinstance(kind, _VectorType) else Shape(as_dtype(types.unliteral(kind)))
    return Value(builder, llvm, shape)


def traced(function: Callable[..., Value | None]) -> Any:
    """Let kernels call a function of `Value`s, `Memory`s and named tuples of those."""

    def emit(context: Any, builder: Any, kinds: Any, values: Any) -> Value | None:
        return function(*(_proxy(context, builder, *x) for x in zip(kinds, values, strict=True)))

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        value = emit(context, builder, signature.args, values)
        return context.get_dummy_value() if value is None else value.llvm

    def typed(_: Any, *kinds: Any) -> Any:
        """A trial run, into a function that is thrown away, shows the type of the result."""
        from numba.core.registry import cpu_target

        context = cpu_target.target_context
        signature = ir.FunctionType(ir.VoidType(), list(map(context.get_value_type, kinds)))
        trial = ir.Function(ir.Module(), signature, "trial")
        value = emit(context, ir.IRBuilder(trial.append_basic_block()), kinds, trial.args)
        if value is None:
            return types.void(*kinds), generate
        result = _VectorType(value.shape) if value.shape.lanes else from_dtype(value.shape.dtype)
        return result(*kinds), generate

    names = "context", *inspect.signature(function).parameters
    parameters = [inspect.Parameter(x, inspect.Parameter.POSITIONAL_OR_KEYWORD) for x in names]
    typed.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    typed.__name__ = function.__name__
    return intrinsic(typed)


@traced
def load(array: Memory, index: Value) -> Value:
    """``array[index]``, without the test for a negative index."""
    return array[index]


@traced
def store(array: Memory, index: Value, value: Value) -> None:
    """``array[index] = value``. A scalar goes into every lane."""
    array[index] = value


@traced
def get(array: Memory, index: Value) -> Value:
    """An integer, as an int64."""
    return array.read(index).astype(np.int64)


lesser, greater = traced(minimum), traced(maximum)  # each `min` and `max` would be compiled apart


@traced
def load_run(array: Memory, element: Value, like: Memory) -> Value:
    """The elements from this one on: as many as a vector of the array ``like`` has."""
    return array.read(element, like.shape.lanes)


@traced
def store_run(array: Memory, element: Value, value: Value) -> None:
    """Write a vector's elements from this one on, or a single element."""
    array.write(element, value, value.shape.lanes)


@traced
def prefetch(array: Memory, element: Value) -> None:
    """Start to fetch the cache line of an element, which need not exist."""
    array.prefetch(element)


@traced
def load_lane(array: Memory, element: Value) -> Value:
    """One element of an array of vectors."""
    return array.read(element)


@traced
def spread(value: Value, like: Memory) -> Value:
    """A scalar in every lane of a vector of the array ``like``."""
    return Value(value.builder, None, like.shape).full(value)


@traced
def count_bits(word: Value) -> Value:
    """The number of its ones."""
    return word.call("ctpop")


@traced
def lowest_bit(word: Value) -> Value:
    """The position of its first one."""
    return ((word & -word) - 1).call("ctpop")
