"""A filled chart, whatever its layout.

Tables that it hands out are ``[span][state]``, with the rows of its `Spans` and the level's own
numbers for the states.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hastar.arrays import Floats, Ints
from hastar.backend import Budget
from hastar.backend.task import Task
from hastar.backend.weights import SpanWeights, side_by_side
from hastar.compiled import sparse
from hastar.compiled.search import Bounds
from hastar.compiled.simd import Array, Indices
from hastar.compiled.spans import Spans
from hastar.compiled.tables import NOTHING_AND_BAN, Weighted
from hastar.compiled.unary import Closure
from hastar.compiled.words import Words

_NO_CELLS = np.empty(0, np.int64)
_NO_VALUES = {kind: np.empty(0, kind) for kind in (np.uint8, np.int16, np.float64)}
_NO_SPANS = Spans(_NO_CELLS, _NO_CELLS), sparse.Presence(0, _NO_CELLS, np.empty(0, np.int32))


class DoesNotFit(Exception):
    """The semiring cannot hold a chart's values, or a unary cycle has not settled in it."""


class Through(NamedTuple):
    """The sum over the derivations that have a thing in them, divided by the sum over all.

    Of probabilities that is its expected count, and of costs how much worse its best derivation is.
    ``rules`` are those of the level, if they were asked for. ``nodes`` is a table.
    """

    rules: Array
    readings: Array
    nodes: Array


class Chart:
    """What both layouts share. The inside pass runs on creation, and may raise `DoesNotFit`.

    Attributes:
        spans: The rows of its tables, which are about the first task.
        operations: Those spent on binary rules.
        bytes: The memory that it takes.
    """

    spans: Spans
    operations: int
    bytes: int
    _weights: SpanWeights

    def __init__(self, weighted: Weighted, tasks: Sequence[Task], cells: Ints, size: int) -> None:
        """``cells`` has one for each arc. Only the first ``size`` of all cells may have a word."""
        self.weighted, self.ring, self.rules = weighted, weighted.ring, weighted.rules
        self.tasks, self.task = tasks, tasks[0]
        self._words = Words.of(tasks, cells, size, self.rules.slots, float(self.ring.unit))

    def _joined_weights(self, rows: Indices, cells: Sequence[Ints]) -> SpanWeights:
        """Those of all tasks. Each that has some has cells for all its spans, and sets their rows.

        Row 0 adds nothing, and row 1 bans all.
        """
        by_slot, costs = np.zeros(self.rules.states, np.int32), NOTHING_AND_BAN
        if tables := [task.weights for task in self.tasks if task.weights]:
            by_slot[self.rules.slots], own = side_by_side(tables)
            costs, first = np.concatenate([costs.repeat(own[0].shape[1], axis=1), *own]), 2
            for spans, table in zip(cells, tables, strict=True):
                rows[spans], first = table.rows + first, first + len(table.costs)
        return SpanWeights(rows, by_slot, costs)

    @property
    def cost(self) -> float:
        """That of the goal: its best derivation's, or −ln of its sum."""
        root = self.spans.row(0, self.task.length)
        return float(self.costs_of(np.array([root]), np.array([self.task.goal]))[0])

    def costs_of(self, rows: Ints, states: Ints, *, bare: bool = False) -> Floats:
        """Some cells of the table `costs`."""
        distinct, places = np.unique(rows, return_inverse=True)
        costs: Floats = self.costs(distinct, bare=bare)[places, states]
        return costs

    def costs(self, rows: Ints | None = None, *, bare: bool = False) -> Floats:
        """A table of all items' costs, or of those over some spans. ``bare`` ones lack weights."""
        raise NotImplementedError

    def through(
        self, budget: Budget, *, rules: bool = False, negligible: float = math.inf
    ) -> Through:
        """Run the outside pass. The goal must have a finite cost.

        It may skip the pairs of children that cost more than ``negligible``, which is approximate.
        """
        raise NotImplementedError

    def items(self, sentence: int = 0) -> int:
        """How many have a derivation, or in a capped semiring, a bound."""
        raise NotImplementedError

    @property
    def bounds(self) -> Bounds:
        """The chart as the search reads it."""
        raise NotImplementedError

    def _bounds(
        self,
        values: Array,
        bases: Floats,
        reach: int,
        dense: tuple[Ints, Ints] = (_NO_CELLS, _NO_CELLS),
        sparse: tuple[Spans, sparse.Presence] = _NO_SPANS,
    ) -> Bounds:
        typed, rules = _NO_VALUES | {values.dtype.type: values}, self.rules
        shape = len(self.tasks), rules.long, reach, rules.level.closed, self.weighted.is_cyclic
        items = *dense, *sparse, self.ring.unit or 1.0, bases, *typed.values()
        return Bounds._make([*shape, *items, self._words, *self._weights])

    def _through(
        self, binary: Array, unary: Array, closure: Closure, words: Array, nodes: Array
    ) -> Through:
        """``binary`` is in the order of the level, and the others in that of the kernels."""
        rules = np.empty(len(binary) + len(unary), unary.dtype)
        if len(rules):
            rules[self.rules.binary] = binary
            rules[self.rules.unary[closure.rules]] = unary
        readings = np.empty_like(words)
        readings[self._words.numbers] = words
        return Through(rules, readings, nodes)


def reach_of(weighted: Weighted, tasks: Sequence[Task]) -> int:
    """The longest span of a short state. In a lattice a word may be longer than 1."""
    arcs = (arc for task in tasks if task.is_lattice for arc in task.arcs)
    return weighted.rules.reach * max((arc.end - arc.start for arc in arcs), default=1)
