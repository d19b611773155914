"""The binary rules over one vector of spans, in a capped semiring: where most of the time goes.

Only what can bring some lane under the cap is done. A pair is summed over the splits if its
children's floors leave room for its cheapest rule, and its list is read as far as its sum does.

Each test sets a bit of a mask: a branch would be mispredicted, and on many machines a store to an
address that depends on a test holds up all later loads.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from hastar.compiled.compiler import inline
from hastar.compiled.rules import AT_ONCE, SCREENED, Capped, apply_next
from hastar.compiled.semirings import Semiring
from hastar.compiled.simd import (
    BLOCK_BYTES,
    Array,
    Indices,
    Memory,
    Value,
    count_bits,
    fold_each,
    fold_range,
    get,
    lesser,
    load,
    lowest_bit,
    store,
    traced,
)

TOGETHER = 4  # pairs that share one loop over the splits


class Children(NamedTuple):
    """The left or the right ones: ``values`` is ``[child][split]``, and ``floors`` their sums."""

    values: Array
    floors: Array


class Screen(NamedTuple):
    """Room to work in.

    Attributes:
        listed: The pairs that have passed the first test.
        sums, floors, rooms: For `SCREENED` of those: the sum over the splits, the weight of the
            cheapest rule, and what a weight must stay under.
    """

    listed: Indices
    sums: Array
    floors: Array
    rooms: Array

    @classmethod
    def of(cls, pairs: Capped, sums: Array) -> "Screen":
        floors, rooms = np.empty((2, SCREENED), pairs.floors.dtype)
        return cls(np.empty(len(pairs.floors) + TOGETHER, np.int32), sums, floors, rooms)


@inline
def apply_capped(
    ring: Semiring,
    pairs: Capped,
    kind: int,
    size: int,
    left: Children,
    right: Children,
    screen: Screen,
    parents: Array,
) -> int:
    """Apply the rules of one kind over so many splits. Return the number of vector operations.

    Each round applies one group of each pair that has room for it.
    """
    count = 0
    for first in range(get(pairs.starts, kind), get(pairs.starts, kind + 1), SCREENED):
        mask = 0
        for part in range(0, SCREENED, _tested(ring)):
            mask |= _test_floors(ring, pairs, first + part, left.floors, right.floors) << part
        while mask:
            store(screen.listed, count, first + lowest_bit(mask))
            count, mask = count + 1, mask & (mask - 1)
    for place in range(count, count + TOGETHER):
        store(screen.listed, place, len(pairs.floors) - 1)

    operations = count * size
    for first in range(0, count, SCREENED):
        length, mask = lesser(SCREENED, count - first), 0
        for index in range(0, length, TOGETHER):
            _sum_pairs(ring, pairs, first, index, size, left.values, right.values, screen)
        for part in range(0, length, _tested(ring)):
            mask |= _test_sums(ring, screen, part) << part
        mask &= (2 << length - 1) - 1
        while mask:
            waiting, mask, operations = mask, 0, operations + AT_ONCE * count_bits(mask)
            while waiting:
                index, waiting = lowest_bit(waiting), waiting & (waiting - 1)
                group = get(screen.listed, first + index)
                successor = get(pairs.successors, group)
                fits = load(pairs.weights, AT_ONCE * successor) < load(screen.rooms, index)
                apply_next(ring, pairs, AT_ONCE * group, load(screen.sums, index), parents)
                store(screen.listed, first + index, successor)
                mask |= fits << index
    return operations


def _rooms(ring: Semiring, vector: Callable[[int], Value]) -> Value:
    """What the least lane of each of a few vectors lies under the cap."""
    least = fold_each(ring.plus, vector, ring.zero.shape.dtype)
    return least.full(ring.zero) - ring.plus(least, ring.zero)


def _passing(rooms: Value, floors: Memory, first: Value) -> Value:
    """A bit for each pair that has room for its cheapest rule."""
    return (rooms > floors.read(first, rooms.shape.lanes)).bits()


_tested = traced(lambda ring: ring.modulus.full(BLOCK_BYTES // ring.zero.shape.dtype.itemsize))


@traced
def _test_floors(ring: Semiring, pairs: Any, first: Value, lefts: Memory, rights: Memory) -> Value:
    def floor(n: int) -> Value:
        left, right = pairs.left[first + n], pairs.right[first + n]
        return ring.times(lefts.read(left, ring.lanes), rights.read(right, ring.lanes))

    rooms = _rooms(ring, floor)
    return _passing(rooms, pairs.floors, first)


@traced
def _sum_pairs(
    ring: Semiring,
    pairs: Any,
    first: Value,
    index: Value,
    size: Value,
    lefts: Memory,
    rights: Memory,
    screen: Any,
) -> None:
    """⨁ b ⊗ c over the splits, for `TOGETHER` pairs in one loop."""
    chosen = [screen.listed[first + index + n] for n in range(TOGETHER)]
    places = [(size * pairs.left[pair], size * pairs.right[pair]) for pair in chosen]
    floors = [pairs.floors[pair] for pair in chosen]

    def products(split: Value) -> list[Value]:
        at, lanes = split * ring.lanes, ring.lanes
        return [
            ring.times(lefts.read(at + b, lanes), rights.read(at + c, lanes)) for b, c in places
        ]

    for n, total in enumerate(fold_range(ring.plus, products, size)):
        screen.sums[index + n], screen.floors[index + n] = total, floors[n]


@traced
def _test_sums(ring: Semiring, screen: Any, first: Value) -> Value:
    rooms = _rooms(ring, lambda n: screen.sums[first + n])
    screen.rooms.write(first, rooms, rooms.shape.lanes)
    return _passing(rooms, screen.floors, first)
