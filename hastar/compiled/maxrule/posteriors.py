"""The nodes and edges of what pruning has left of a chart on one level, and their posteriors."""

import math
from typing import Any, NamedTuple

import numpy as np

from hastar.backend import Budget
from hastar.backend.task import Task
from hastar.backend.weights import row_of
from hastar.compiled.maxrule.grouping import Grouping
from hastar.compiled.maxrule.kernel import (
    ABSENT,
    UNARY,
    Edges,
    Guide,
    Nodes,
    list_edges,
)
from hastar.compiled.maxrule.passes import Passes, Scores
from hastar.compiled.rules import starts_of
from hastar.grammar.arrays import Ints

BYTES_PER_ITEM = 100
BYTES_PER_EDGE = 32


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
    """The passes over all edges between some items."""

    def __init__(self, grouping: Grouping, task: Task, items: Items, budget: Budget) -> None:
        self._grouping, length, size = grouping, task.length, len(grouping.place)
        budget.check_memory(BYTES_PER_ITEM * len(items.cells))
        keys = items.cells * size + grouping.place[items.states]
        order = np.argsort(keys)
        self._cells, self._places = np.divmod(keys[order], size)
        self.nodes = nodes = self._nodes(length)
        unguided = Guide(np.zeros(len(nodes.group)), np.zeros(len(nodes.group)), -math.inf)
        guide = items.take(order[nodes.item_starts[:-2]]).guide or unguided
        edges = self._list_edges(guide, budget)
        super().__init__(grouping, task, nodes, edges, self._scores(task, edges), budget)

    @property
    def derived(self) -> int:
        """The number of items that have a derivation."""
        return int(np.count_nonzero(self.inside.full))

    def likely(self, least: float) -> Items:
        """The items that stand at the top or at the bottom of their span with this posterior."""
        bare, full = (a * b for a, b in zip(self.inside, self.outside, strict=True))
        kept = np.flatnonzero(np.maximum(bare, full)[:-1] > least)
        return Items(self._cells[kept], self._grouping.order[self._places[kept]])

    def _scores(self, task: Task, edges: Edges) -> Scores:
        """An edge has that of its head, and those of the nodes in the middle of its chain."""
        nodes, grouping = self.nodes, self._grouping
        if not task.given_weights:
            return Scores(np.zeros(len(edges.rule)), np.zeros(len(nodes.group)))
        rows, columns, costs = task.given_weights.on(grouping.group_at[grouping.seed_places])
        lengths, starts = np.divmod(nodes.cell, task.length)
        spans = rows[row_of(starts, starts + lengths + 1)]
        of_nodes, middles = -costs[spans, columns[nodes.group]], grouping.middles[edges.rule]
        between = np.where(middles < 0, 0, costs[spans[edges.head, None], columns[middles]])
        return Scores(of_nodes[edges.head] - between.sum(axis=1), of_nodes)

    def _nodes(self, length: int) -> Nodes:
        cells, groups = self._cells, self._grouping.group_at[self._places]
        firsts = np.flatnonzero(np.diff(cells * len(self._grouping.place) + groups, prepend=-1))

        def and_last(column: Ints, *last: int) -> Ints:
            return np.concatenate([column, last], dtype=np.int32)

        return Nodes(
            length=length,
            starts=starts_of(cells[firsts], length * length),
            cell=and_last(cells[firsts], 0),
            group=and_last(groups[firsts], UNARY),
            item_starts=and_last(firsts, len(cells), len(cells) + 1),
            substate=and_last(self._places - self._grouping.first_place[groups], 0),
        )

    def _list_edges(self, guide: Guide, budget: Budget) -> Edges:
        rules, nodes = self._grouping.rules, self.nodes
        starts, room = np.empty(2 * nodes.length**2 + 1, np.int32), 16 * len(nodes.group)
        heads = np.full(len(rules.sizes), ABSENT, np.int32)
        while True:
            budget.check_memory(BYTES_PER_EDGE * room + BYTES_PER_ITEM * len(nodes.substate))
            edges = Edges(starts, *np.empty((4, room), np.int32))
            count = list_edges(rules, nodes, guide, edges, heads)
            if count <= room:
                return Edges(starts, *(column[:count] for column in edges[1:]))
            room = count
