"""The compiled chart of level 0, and the derivations in it, best first. This loads Numba."""

import math
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from hastar.arrays import Floats
from hastar.backend import Budget
from hastar.compiled.heads.kernel import Cells, Frames, Reals, Siblings, fill_span
from hastar.deduction.enumeration import Choice, best_first
from hastar.lexicalized.costs import Costs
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
    """The cost of each item, filled on creation. Phrases stay under ``ceilings[row][phrase]``.

    It adds in the type of the costs, ``real``.
    """

    def __init__(self, costs: Costs, ceilings: Floats, budget: Budget) -> None:
        self._costs, length = costs, costs.length
        shapes = shapes_of_cells(length, len(costs.root), len(costs.head), len(Distance))
        self.real = costs.head.dtype.type
        self._cells = cells = Cells._make(np.full(shape, np.inf, self.real) for shape in shapes)
        self._heads = costs.position[costs.parent]
        firsts = np.searchsorted(self._heads, np.arange(length + 1))
        frames = Frames(firsts, costs.parent, costs.child, costs.head, costs.sibling[-1])
        order = np.lexsort([costs.kind, costs.distance[costs.kind]])
        siblings = Siblings(order, costs.kind, costs.distance, costs.sibling, costs.word)
        paid = np.zeros(len(costs.root))  # by the leaf of each phrase, for a choice outside it
        for position, leaf, cost in costs.leaves:
            cells.complete[row_of(position, position + 1), leaf] = paid[leaf:] = cost
        ceilings = ceilings + paid
        with budget.paused():  # the first call loads the kernel, and this one fills no span
            fill_span(frames, siblings, cells, ceilings[0], 0, 0)
        for end in range(length + 1):
            cells.growing[row_of(end, end)] = frames.stops[LEFT]
            for start in reversed(range(end)):
                fill_span(frames, siblings, cells, ceilings[row_of(start, end)], start, end)
            budget.check_time()
        self.items = count_items(cells)
        self.best: float = (cells.complete[row_of(0, length)] + costs.root).min().item()

    def within(self, limit: float) -> Iterator[list[Complete]]:
        """The phrases of each derivation up to this cost, each before those under it."""

        @cache
        def choices(node: _Node) -> list[Choice[tuple[_Node, float], _Node]]:
            ways = sorted(self._ways(node), key=lambda way: way[0])
            return [(cost, ((node, cost - ways[0][0]), parts)) for cost, parts in ways]

        goal: _Node = GOAL
        if self.best > limit or self.best == math.inf:
            return
        for steps in best_first(lambda node, _: choices(node), goal):
            if self.best + sum(excess for _, excess in steps) > limit:
                return
            yield [node for node, _ in steps if isinstance(node, Complete)]

    def _ways(self, node: _Node) -> _Ways:
        """The cost of each way to derive a node, and the nodes that it needs."""
        if isinstance(node, Complete):
            return self._completing(*node)
        if isinstance(node, Growing):
            return self._growing(node)
        if isinstance(node, LeftRest):
            return self._left_rest(*node)
        length = self._costs.length
        costs = self._cells.complete[row_of(0, length)] + self._costs.root
        return ((cost, [Complete(p, 0, length)]) for cost, p in _finite(costs))

    def _completing(self, phrase: int, start: int, end: int) -> _Ways:
        frames, growing = np.flatnonzero(self._costs.parent == phrase), self._cells.growing
        if not len(frames):
            yield self._cells.complete.item(row_of(start, end), phrase), []
            return
        stops = self._costs.sibling[-1, RIGHT][:, frames]
        for split in range(start, self._heads[frames[0]] + 1):
            left = growing[row_of(start, split), Distance.ADJACENT, frames]
            for cost, distance, f in _finite(
                left + (growing[row_of(split, end)][:, frames] + stops)
            ):
                rest = LeftRest(frames.item(f), Distance.ADJACENT, start, split)
                yield cost, [rest, Growing(rest.frame, RIGHT, distance, split, end)]

    def _growing(self, item: Growing) -> _Ways:
        (frame, _, distance, start, end), cells = item, self._cells
        if distance == Distance.ADJACENT:
            child = Complete(self._costs.child.item(frame), start, end)
            yield cells.growing.item(row_of(start, end), distance, frame), [child]
            return
        phrases = np.flatnonzero(self._costs.distance[self._costs.kind] == distance)
        choosing = self._choosing(frame, RIGHT)[phrases]
        for split in range(self._heads[frame] + 1, end):
            siblings = cells.complete[row_of(split, end), phrases, None] + choosing
            for cost, p, before in _finite(
                siblings + cells.growing[row_of(start, split), :, frame]
            ):
                shorter = Growing(frame, RIGHT, before, start, split)
                yield cost, [shorter, Complete(phrases.item(p), split, end)]

    def _left_rest(self, frame: int, distance: int, start: int, end: int) -> _Ways:
        cells, after = self._cells, self._costs.distance[self._costs.kind]
        if start == end:
            yield cells.growing.item(row_of(start, end), distance, frame), []
        choosing = self._choosing(frame, LEFT)[:, distance]
        for split in range(start, end):
            siblings = cells.complete[row_of(split, end)] + choosing
            for cost, p in _finite(siblings + cells.growing[row_of(start, split), after, frame]):
                yield cost, [LeftRest(frame, after.item(p), start, split), Complete(p, split, end)]

    def _choosing(self, frame: int, side: int) -> Floats:
        """``[phrase][distance]``: the cost of that sibling."""
        costs = self._costs
        return costs.sibling[costs.kind, side, :, frame] + costs.word[:, side, frame, None]


def shapes_of_cells(
    length: int, phrases: int, frames: int, distances: int
) -> list[tuple[int, ...]]:
    spans = row_of(length, length) + 1
    return [(spans, phrases), (spans, distances, frames), (spans, frames), (distances + 1, frames)]


def count_items(cells: Cells) -> int:
    return sum(int(np.count_nonzero(array < np.inf)) for array in cells[:3])


def row_of(start: int, end: int) -> int:
    return end * (end + 1) // 2 + start


def _finite(costs: Reals) -> Iterator[tuple[Any, ...]]:
    """Each finite cost, with its indices."""
    places = np.nonzero(costs < np.inf)
    return zip(costs[places].tolist(), *(axis.tolist() for axis in places), strict=True)
