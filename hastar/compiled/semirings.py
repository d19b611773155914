"""The arithmetic of a chart: ⊕ joins derivations, and ⊗ their parts.

Each question has a semiring, and the kernels are compiled anew for each. One with `Value`s in a
signature is traced into the kernels (see `hastar.compiled.simd`). The others work on NumPy arrays.

A new semiring needs `plus`, `times`, `of` and `costs`, and `star` unless it is idempotent. For the
dense layout it sets ``lanes``. tests/compiled/test_new_semiring.py adds one, and runs it. A rule
that skips empty symbols comes with their best derivations added to its cost, so where ⊗ is not the
adding of costs, `hastar.compiled.tables.Tables` has to work out those weights.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from hastar.arrays import Floats
from hastar.compiled.simd import (
    Array,
    Value,
    complex_of,
    exp2,
    floor_log2,
    maximum,
    minimum,
    saturating,
    traced,
    where,
)

LN2 = math.log(2)


class _Constants(NamedTuple):
    zero: Any
    one: Any
    unit: Any = 0.0
    modulus: Any = 0


class Semiring(_Constants):
    """What the kernels ask of one.

    In the dense layout a semiring with a ``unit`` keeps a span's values relative to its *base*: a
    cost in whole units, of ``unit`` nats each. The last three methods are for that.

    Attributes:
        zero, one: NumPy scalars, whose type is that of the chart.
        lanes: The spans in a vector of the dense layout: a power of 2.
        idempotent: Whether a ⊕ a = a, so that going round a cycle adds nothing.
        capped: Whether weights are small costs, of which all from ``zero`` on count as that.
    """

    lanes = 0
    idempotent = False
    capped = False

    def of(self, costs: Floats) -> Array:
        """The weights with these costs, in nats. An infinite cost is ``zero``."""
        raise NotImplementedError

    def costs(self, values: Array) -> Floats:
        """The reverse of that."""
        raise NotImplementedError

    def probabilities(self, values: Array) -> Floats:
        """The values as plain numbers."""
        return np.exp(-self.costs(values))

    def inverse(self, values: Array) -> Array:
        """What ⊗ makes ``one`` of with them."""
        return self.of(-self.costs(values))

    def plus(self, a: Value, b: Value) -> Value:
        raise NotImplementedError

    def times(self, a: Value, b: Value) -> Value:
        raise NotImplementedError

    def star(self, a: Value) -> Value:
        """1 ⊕ a ⊕ a⊗a ⊕ …"""
        raise NotImplementedError

    def beats(self, a: Value, b: Value) -> Value:
        """Whether a is better. Without a beam, any test that tells values apart will do."""
        return a != b

    def base_of(self, best: Value) -> Value:
        """What a span's base rises by, given the sum of its values. −∞ if they do not fit."""
        return best.astype(float).full(0)

    def rebased(self, a: Value, best: Value) -> Value:
        """A value, once the base has risen."""
        return a

    def factor(self, units: Value) -> Value:
        """The weight of a difference between bases."""
        one: Value = self.one
        return one


class MinPlus(Semiring):
    """The cost of the best derivation, in float64. A span's base is just its least cost."""

    lanes, idempotent = 8, True

    def of(self, costs: Floats) -> Array:
        return costs

    def costs(self, values: Array) -> Floats:
        return values

    def plus(self, a: Value, b: Value) -> Value:
        return minimum(a, b)

    def times(self, a: Value, b: Value) -> Value:
        return a + b

    def beats(self, a: Value, b: Value) -> Value:
        return a < b

    def base_of(self, best: Value) -> Value:
        return best


class Rounded(MinPlus):
    """A lower bound on that cost, in a small integer: costs are rounded down to whole units.

    ``zero`` is the *cap*: all that costs more than that over its span's base counts as costing just
    that much. Rounding down and stopping at the cap only lower a cost, so each value is an
    admissible estimate. Work that can bring no lane under the cap is skipped. So a parent must be
    at the cap or under it before rules are applied, though a product in 16 bits may exceed it.
    """

    lanes, capped = 32, True
    LOWEST = -(2**14)  # the most that span weights may gain, without an int16 overflowing

    @classmethod
    def with_cap(cls, nats: float, cap: np.integer[Any]) -> "Rounded":
        """The one whose cap, of 2¹⁴ or less, stands for so many nats."""
        return cls(cap, cap * 0, nats / int(cap))

    def widened(self) -> "Rounded":
        """The same in int16, which has room for the span weights below 0 and beyond the cap."""
        return Rounded(np.int16(self.zero), np.int16(0), self.unit)

    def of(self, costs: Floats) -> Array:
        lowest, highest = (0, 255) if self.zero.dtype == np.uint8 else (-(2**15), 2**15 - 1)
        units = np.maximum(np.minimum(costs / self.unit, highest), lowest)
        whole: Array = np.floor(units, out=units).astype(self.zero.dtype)
        return whole

    def costs(self, values: Array) -> Floats:
        costs: Floats = values * self.unit
        return costs

    def times(self, a: Value, b: Value) -> Value:
        return saturating("add", a, b)

    def base_of(self, best: Value) -> Value:
        return where(best.astype(float) > self.LOWEST, best.astype(float), -math.inf)

    def rebased(self, a: Value, best: Value) -> Value:
        return minimum(saturating("sub", a, best), self.zero)

    def factor(self, units: Value) -> Value:
        return minimum(units, self.zero).astype(np.int32).astype(self.zero.shape.dtype)


class Scaled(Semiring):
    """The sum of probabilities, in float64. A base is a power of 2, so rescaling loses no digit."""

    lanes = 8

    def of(self, costs: Floats) -> Array:
        with np.errstate(over="ignore"):
            return np.exp(-costs)

    def costs(self, values: Array) -> Floats:
        with np.errstate(divide="ignore"):
            return -np.log(values)

    def probabilities(self, values: Array) -> Floats:
        return values

    def plus(self, a: Value, b: Value) -> Value:
        return a + b

    def times(self, a: Value, b: Value) -> Value:
        return a * b

    def beats(self, a: Value, b: Value) -> Value:
        return a > b

    def base_of(self, best: Value) -> Value:
        return where(best < 2.0**1000, where(best > 0, -floor_log2(best), math.inf), -math.inf)

    def rebased(self, a: Value, best: Value) -> Value:
        return a * exp2(-floor_log2(best))

    def factor(self, units: Value) -> Value:
        return exp2(-units)


class Wide(Semiring):
    """The sum of probabilities of any size: m · 2ᵉ, as the complex number m + ie.

    It has float64's precision, never underflows, and adds several times as fast as a logarithm.
    Zero has e = −∞, and a sum that diverges has e = ∞.
    """

    def of(self, costs: Floats) -> Array:
        values, bits = np.empty(costs.shape, complex), -costs / LN2
        values.imag = np.floor(bits)
        with np.errstate(invalid="ignore"):
            values.real = np.where(np.isfinite(bits), np.exp2(bits - values.imag), bits > 0)
        return values

    def costs(self, values: Array) -> Floats:
        with np.errstate(divide="ignore"):
            costs: Floats = -np.log(values.real) - values.imag * LN2
        return costs

    def inverse(self, values: Array) -> Array:
        return np.asarray(1 / values.real - 1j * values.imag)

    def plus(self, a: Value, b: Value) -> Value:
        (m, e), (n, f) = a.parts(), b.parts()
        lesser = where(e < f, m, n) * exp2(-(e - f).call("fabs"))
        return complex_of(where(e < f, n, m) + lesser, maximum(e, f))

    def times(self, a: Value, b: Value) -> Value:
        (m, e), (n, f) = a.parts(), b.parts()
        carry = floor_log2(m * n)
        return complex_of(m * n * exp2(-carry), maximum(e + f + carry, -math.inf))

    def star(self, a: Value) -> Value:
        m, e = a.parts()
        rest = -m * exp2(e) + 1
        converges = rest > 1e-13
        return complex_of(
            where(converges, m.full(1) / rest, 1), where(converges, m.full(0), np.inf)
        )

    def beats(self, a: Value, b: Value) -> Value:
        return a.parts()[1] > b.parts()[1]


class Residues(Semiring):
    """The number of derivations, modulo a number below 2³¹. No cycle may be part of one."""

    @classmethod
    def modulo(cls, modulus: int) -> "Residues":
        return cls(np.int64(0), np.int64(1), modulus=modulus)

    def of(self, costs: Floats) -> Array:
        return (costs < math.inf).astype(np.int64)

    def plus(self, a: Value, b: Value) -> Value:
        total = a + b
        return where(total < self.modulus, total, total - self.modulus)

    def times(self, a: Value, b: Value) -> Value:
        product: Value = a * b % self.modulus
        return product

    def star(self, a: Value) -> Value:
        return a.full(1)


MIN_PLUS = MinPlus(np.float64(math.inf), np.float64(0))
SCALED = Scaled(np.float64(0), np.float64(1), LN2)
WIDE = Wide(np.complex128(0, -math.inf), np.complex128(1))


# The kernels call a semiring's methods through these. A test holds if it does in any lane.
plus = traced(lambda ring, a, b: ring.plus(a, b))
times = traced(lambda ring, a, b: ring.times(a, b))
plus_times = traced(lambda ring, total, a, b: ring.plus(total, ring.times(a, b)))
star = traced(lambda ring, a: ring.star(a))
beats = traced(lambda ring, a, b: ring.beats(a, b).any())
is_present = traced(lambda ring, a: ring.beats(a, ring.zero).any())
if_present = traced(lambda ring, a, b: where(ring.beats(a, ring.zero), b, ring.zero))
over_lanes = traced(lambda ring, a: a.fold(ring.plus))
base_of = traced(lambda ring, best: ring.base_of(best))
rebased = traced(lambda ring, a, best: ring.rebased(a, best))
factor = traced(lambda ring, units: ring.factor(units))


@traced
def entered(ring: Semiring, word: Value) -> Value:
    """A word's weight. In a capped semiring it is given as a cost, as that is quickly rounded."""
    return ring.factor((word / ring.unit).call("floor")) if ring.capped else word


@traced
def room_under_cap(ring: Semiring, a: Value) -> Value:
    """What a weight must stay under, to keep some lane of ``a`` under the cap."""
    cap: Value = ring.zero
    return cap.astype(np.int64) - a.fold(ring.plus) if ring.capped else cap


@traced
def fits_in(ring: Semiring, weight: Value, room: Value) -> Value:
    """Whether it does. Without a cap, all do."""
    fits: Value = room > weight if ring.capped else ring.unit == ring.unit
    return fits


@traced
def improves(ring: Semiring, new: Value, old: Value) -> Value:
    """Whether another turn of a cycle has added more than an error of rounding."""
    if isinstance(ring, MinPlus) and not ring.capped:
        new = new + maximum(new.call("fabs"), 1) * 1e-14
    return ring.beats(new, old).any()
