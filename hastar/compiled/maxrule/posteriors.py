"""The nodes and edges of what pruning has left of a chart on one level, and their posteriors."""

import math
from typing import Any, NamedTuple

import numpy as np

from hastar.arrays import Floats, Ints
from hastar.backend import Budget
from hastar.backend.task import Task
from hastar.backend.weights import SpanWeights, row_of
from hastar.compiled.maxrule.grouping import Grouping
from hastar.compiled.maxrule.kernel import ABSENT, UNARY, Edges, Guide, Nodes, list_edges
from hastar.compiled.maxrule.passes import Factors, Passes, capped, item_starts
from hastar.compiled.rules import starts_of

BYTES_PER_KEPT_ITEM, BYTES_PER_ITEM, BYTES_PER_EDGE = 70, 50, 40


class Items(NamedTuple):
    """States of one level, each over a cell of `Nodes`. A ``guide`` has values for each."""

    cells: Ints
    states: Ints
    guide: Guide | None = None

    def take(self, which: Any) -> "Items":
        """Those at some positions, or where a mask is true."""
        guide = self.guide and Guide(
            self.guide.inside[which], self.guide.outside[which], self.guide.log_least
        )
        return Items(self.cells[which], self.states[which], guide)


def cell_of(start: Ints, end: Ints, length: int) -> Ints:
    """The cells of some spans, in a sentence of this length."""
    cells: Ints = (end - start - 1) * length + start
    return cells


class Posteriors(Passes):
    """The passes over all edges between some items.

    Attributes:
        scores, boosts: What the span scores add to each edge and tag, and e to that power.
    """

    def __init__(self, grouping: Grouping, task: Task, items: Items, budget: Budget) -> None:
        budget.check_memory(BYTES_PER_KEPT_ITEM * len(items.cells))
        places, count = grouping.place[items.states], len(grouping.sizes)
        groups = grouping.group_at[places]
        keys, node = np.unique(items.cells * count + groups, return_inverse=True)
        nodes = _nodes(grouping, task.length, *np.divmod(keys, count))
        self._items = items
        self._numbers = nodes.item_starts[node] + places - grouping.first_place[groups]
        guide = Guide(np.zeros(len(nodes.group)), np.zeros(len(nodes.group)), -math.inf)
        if items.guide:  # the items of one node agree
            guide.inside[node], guide.outside[node], log_least = items.guide
            guide = guide._replace(log_least=log_least)
        edges = _edges(grouping, nodes, guide, budget)

        is_kept = np.zeros(nodes.item_starts[-1], bool)
        is_kept[self._numbers] = True
        self.scores = factors_of(grouping, task.given_weights, nodes, edges)
        self.boosts = Factors(*(np.exp(capped(x)) for x in self.scores))
        words = grouping.words(task.length, task.arc, task.readings.states, task.costs)
        super().__init__(grouping, nodes, edges, words, task.goal, self.boosts, is_kept)
        budget.check_time()

    @property
    def derived(self) -> int:
        """The number of items that have a derivation."""
        return int(np.count_nonzero(self.inside.full))

    def likely(self, least: float) -> Items:
        """The items that stand at the top or at the bottom of their span with this posterior."""
        bare, full = (a * b for a, b in zip(self.inside, self.outside, strict=True))
        kept = np.maximum(bare, full)[self._numbers] > least
        return Items(self._items.cells[kept], self._items.states[kept])


def _nodes(grouping: Grouping, length: int, cells: Ints, groups: Ints) -> Nodes:
    starts = starts_of(cells, length * length)
    cells, groups = (np.concatenate(x, dtype=np.int32) for x in ((cells, [0]), (groups, [UNARY])))
    return Nodes(length, starts, cells, groups, item_starts(grouping, groups))


def _edges(grouping: Grouping, nodes: Nodes, guide: Guide, budget: Budget) -> Edges:
    starts, room = np.empty(2 * nodes.length**2 + 1, np.int32), 16 * len(nodes.group)
    heads = np.full(len(grouping.sizes), ABSENT, np.int32)
    while True:
        budget.check_memory(BYTES_PER_EDGE * room + BYTES_PER_ITEM * nodes.item_starts.item(-1))
        edges = Edges(starts, *np.empty((4, room), np.int32))
        count = list_edges(grouping.rules, nodes, guide, edges, heads)
        budget.check_time()
        if count <= room:
            return Edges(starts, *(column[:count] for column in edges[1:]))
        room = count


def factors_of(
    grouping: Grouping, weights: SpanWeights | None, nodes: Nodes, edges: Edges
) -> Factors:
    """An edge has that of its head, and those of the nodes in the middle of its chain."""
    tags = nodes.starts[nodes.length]
    if not weights:
        return Factors(np.zeros(len(edges.rule)), np.zeros(tags))
    rows, columns, costs = weights.on(grouping.group_at[grouping.seed_places])
    lengths, starts = np.divmod(nodes.cell, nodes.length)
    spans = rows[row_of(starts, starts + lengths + 1)]
    of_nodes, middles = -costs[spans, columns[nodes.group]], grouping.middles[edges.rule]
    between = np.where(middles < 0, 0, costs[spans[edges.head, None], columns[middles]])
    return Factors(of_nodes[edges.head] - between.sum(axis=1), of_nodes[:tags])


def by_group(grouping: Grouping, task: Task, scores: Floats) -> Floats:
    """``[position][group]``: the best of the scores of its readings, or −∞."""
    best = np.full((task.length, len(grouping.sizes)), -np.inf)
    groups = grouping.group_at[grouping.place[task.readings.states]]
    np.maximum.at(best, (task.arc, groups), scores)
    return best
