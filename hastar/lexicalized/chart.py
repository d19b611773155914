"""The compiled engine: its kernel's chart, and the derivations in it, best first.

This is all that the formalism asks of `hastar.compiled`. Importing it loads Numba.
"""

import math
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from hastar.backend import Budget
from hastar.compiled.heads.kernel import Cells, Tables, fill_span
from hastar.deduction.enumeration import Choice, best_first
from hastar.grammar.arrays import Floats
from hastar.lexicalized.costs import Candidates, Costs
from hastar.lexicalized.model import LEFT, RIGHT, Distance
from hastar.lexicalized.system import GOAL, Complete, Growing


class LeftRest(NamedTuple):
    """A frame that comes to ``end`` at this distance takes siblings up to ``start``, and stops."""

    frame: int
    distance: int
    start: int
    end: int


_Node: TypeAlias = Complete | Growing | LeftRest | str
_Ways: TypeAlias = Iterator[tuple[float, list[_Node]]]


class Chart:
    """The cost of each item of a sentence, filled on creation."""

    def __init__(self, candidates: Candidates, costs: Costs, budget: Budget) -> None:
        self._costs, length, frames = costs, costs.length, len(costs.head)
        positions = np.array([position for _, position in candidates.phrases])
        spans = (length + 1) * (length + 2) // 2
        shapes = [(spans, len(positions)), (spans, len(Distance), frames), (spans, frames)]
        size = 8 * sum(map(math.prod, shapes))
        budget.check_memory(size + costs.sibling.nbytes + costs.word.nbytes)
        shapes.append((len(Distance) + 1, frames))
        self._cells = cells = Cells._make(np.full(shape, np.inf, np.float64) for shape in shapes)
        order = np.lexsort([costs.kind, costs.distance[costs.kind]]).astype(np.int32)
        firsts = np.searchsorted(positions[costs.parent], np.arange(length + 1)).astype(np.int32)
        tables = Tables(
            firsts, order, costs.kind, costs.distance, costs.parent, costs.child, costs.head,
            costs.sibling, costs.word,
        )  # fmt: skip
        for position, phrase, cost in costs.leaves:
            cells.complete[_row(position, position + 1), phrase] = cost
        with budget.paused():  # the first call loads the kernel, and this one fills no span
            fill_span(tables, cells, 0, 0)
        for end in range(length + 1):
            cells.growing[_row(end, end)] = costs.sibling[-1, LEFT]
            for start in reversed(range(end)):
                fill_span(tables, cells, start, end)
            budget.check_time()
        self._heads = positions[costs.parent]
        self.items = sum(int(np.isfinite(array).sum()) for array in cells[:3])
        self.has_parse = any(self._ways(GOAL))

    def __iter__(self) -> Iterator[list[Complete]]:
        """The phrases of each derivation, each before those under it."""

        @cache
        def choices(node: _Node) -> list[Choice[Complete, _Node]]:
            step = node if isinstance(node, Complete) else None
            ways = sorted(self._ways(node), key=lambda way: way[0])
            return [(cost, (step, parts)) for cost, parts in ways]

        goal: _Node = GOAL
        return best_first(lambda node, _: choices(node), goal)

    def _ways(self, node: _Node) -> _Ways:
        """The cost of each way to derive a node, and the nodes that it needs."""
        if isinstance(node, Complete):
            return self._completing(*node)
        if isinstance(node, Growing):
            return self._growing(node)
        if isinstance(node, LeftRest):
            return self._left_rest(*node)
        length = self._costs.length
        costs = self._cells.complete[_row(0, length)] + self._costs.root
        return ((cost, [Complete(p, 0, length)]) for cost, p in _finite(costs))

    def _completing(self, phrase: int, start: int, end: int) -> _Ways:
        frames, growing = np.flatnonzero(self._costs.parent == phrase), self._cells.growing
        if not len(frames):
            yield self._cells.complete.item(_row(start, end), phrase), []
            return
        stops = self._costs.sibling[-1, RIGHT][:, frames]
        for split in range(start, self._heads[frames[0]] + 1):
            left = growing[_row(start, split), Distance.ADJACENT, frames]
            for cost, distance, f in _finite(left + (growing[_row(split, end)][:, frames] + stops)):
                rest = LeftRest(frames.item(f), Distance.ADJACENT, start, split)
                yield cost, [rest, Growing(rest.frame, RIGHT, distance, split, end)]

    def _growing(self, item: Growing) -> _Ways:
        (frame, _, distance, start, end), cells = item, self._cells
        if distance == Distance.ADJACENT:
            child = Complete(self._costs.child.item(frame), start, end)
            yield cells.growing.item(_row(start, end), distance, frame), [child]
            return
        phrases = np.flatnonzero(self._costs.distance[self._costs.kind] == distance)
        choosing = self._choosing(frame, RIGHT)[phrases]
        for split in range(self._heads[frame] + 1, end):
            siblings = cells.complete[_row(split, end), phrases, None] + choosing
            for cost, p, before in _finite(siblings + cells.growing[_row(start, split), :, frame]):
                shorter = Growing(frame, RIGHT, before, start, split)
                yield cost, [shorter, Complete(phrases.item(p), split, end)]

    def _left_rest(self, frame: int, distance: int, start: int, end: int) -> _Ways:
        cells, after = self._cells, self._costs.distance[self._costs.kind]
        if start == end:
            yield cells.growing.item(_row(start, end), distance, frame), []
        choosing = self._choosing(frame, LEFT)[:, distance]
        for split in range(start, end):
            siblings = cells.complete[_row(split, end)] + choosing
            for cost, p in _finite(siblings + cells.growing[_row(start, split), after, frame]):
                yield cost, [LeftRest(frame, after.item(p), start, split), Complete(p, split, end)]

    def _choosing(self, frame: int, side: int) -> Floats:
        """``[phrase][distance]``: the cost of that sibling."""
        costs = self._costs
        return costs.sibling[costs.kind, side, :, frame] + costs.word[:, side, frame, None]


def _row(start: int, end: int) -> int:
    return end * (end + 1) // 2 + start


def _finite(costs: Floats) -> Iterator[tuple[Any, ...]]:
    """Each finite cost, with its indices."""
    places = np.nonzero(costs < np.inf)
    return zip(costs[places].tolist(), *(axis.tolist() for axis in places), strict=True)
