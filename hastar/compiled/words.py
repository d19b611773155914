"""The readings of a chart's sentences, in the order of its cells."""

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from hastar.arrays import Floats, Ints
from hastar.backend.task import Task
from hastar.compiled.compiler import kernel
from hastar.compiled.simd import Array, Indices, get, greater, lesser, load, store, traced


class Words(NamedTuple):
    """Those over the cell c are ``starts[c]:starts[c + 1]``.

    Attributes:
        states: In slots.
        numbers: Those that they have in their own task.
        bases: By cell, the cost of its cheapest in whole units. Without a unit that is 0.
        excess: What each costs beyond that, in nats.
    """

    starts: Indices
    states: Indices
    numbers: Indices
    costs: Floats
    bases: Floats
    excess: Floats

    @classmethod
    def of(
        cls, tasks: Sequence[Task], cells: Ints, size: int, slots: Indices, unit: float = 0.0
    ) -> "Words":
        """``cells`` has one for each arc of each task, among the first ``size``."""
        states = _joined([task.readings.states for task in tasks], np.int32)
        costs = _joined([task.costs for task in tasks], np.float64)
        counts = [count for task in tasks for count in task.counts]
        ends = [end for task in tasks for end in accumulate(task.counts)]
        whole, real = np.empty((2, len(costs)), np.int32), np.empty((2, len(costs)))
        starts, bases = np.zeros(size + 1, np.int32), np.zeros(size)
        words = cls(starts, whole[0], whole[1], real[0], bases, real[1])
        _sort(np.array([cells, counts, ends], np.int64), states, slots, costs, unit, words)
        return words


def _joined(parts: Sequence[Array], kind: DTypeLike) -> Array:
    """`np.concatenate` would give up the global lock for each part, and have to wait for it."""
    return np.frombuffer(b"".join([np.ascontiguousarray(part, kind).data for part in parts]), kind)


_floor = traced(lambda number: number.call("floor"))


@kernel
def _sort(
    arcs: Ints, states: Indices, slots: Indices, costs: Floats, unit: float, words: Words
) -> None:
    """A counting sort. Each of ``arcs`` has a cell, a count, and where that ends in its task."""
    starts, reading = words.starts, len(costs)
    for arc in range(arcs.shape[1]):
        starts[arcs[0, arc]] += arcs[1, arc]
    for cell in range(1, len(starts)):
        store(starts, cell, get(starts, cell - 1) + get(starts, cell))
    for arc in range(arcs.shape[1] - 1, -1, -1):
        cell, count = arcs[0, arc], arcs[1, arc]
        place, reading, number = get(starts, cell) - count, reading - count, arcs[2, arc] - count
        store(starts, cell, place)
        for n in range(count):
            store(words.states, place + n, get(slots, get(states, reading + n)))
            store(words.numbers, place + n, number + n)
            store(words.costs, place + n, load(costs, reading + n))

    for cell in range(len(words.bases)):
        least, first, last = math.inf, get(starts, cell), get(starts, cell + 1)
        for word in range(first, last):
            least = lesser(least, load(words.costs, word))
        base = _floor(least / unit) if unit else 0.0
        store(words.bases, cell, base)
        for word in range(first, last):
            store(words.excess, word, greater(load(words.costs, word) - base * unit, 0.0))
